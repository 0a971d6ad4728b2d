"""`solve --output`."""

import json
import os
from collections.abc import Callable
from pathlib import Path

from app.cli import display
from app.cli.exits import Exit, fail
from app.intake.documents import Json
from app.intake.fields import BaseInstance
from app.problems.registry import kinds
from app.sheets.exporting import solution_csv, solutions_workbook
from app.web.report import render_report

_FORMS = (".json", ".xlsx", ".html", ".csv", ".svg")


def check_output(path: Path, inputs: list[Path]) -> None:
    """Before the search, so that a typing slip does not cost its result or the data."""
    if path.suffix.lower() not in _FORMS:
        fail(Exit.BAD_INPUT, f"--output must end in one of {', '.join(_FORMS)}.")
    if path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK):
        fail(Exit.BAD_INPUT, f"Cannot write {path}: its folder is missing or it is not writable.")
    if path.exists() and any(path.samefile(file) for file in inputs):
        fail(Exit.BAD_INPUT, f"--output would overwrite the input {path}.")


def write_output(path: Path, instance: Callable[[], BaseInstance], run: Json) -> None:
    form, solutions = path.suffix.lower(), run["result"]["solutions"]
    if form == ".json":
        content = json.dumps(run, ensure_ascii=False, indent=1).encode()
    elif form == ".html":
        content = render_report(instance(), run, len(solutions)).encode()
    elif not solutions:
        return display.remark(f"There is no plan, so {path} was not written.")
    elif form == ".xlsx":
        content = solutions_workbook(instance(), solutions)
    elif form == ".csv":
        content = solution_csv(instance(), solutions[0])
    else:
        content = kinds()[run["kind"]].chart(instance(), solutions[0], frozenset()).encode()
    try:
        path.write_bytes(content)
    except OSError as error:
        fail(Exit.FAILURE, f"Cannot write {path}: {error.strerror}")
    return display.remark(f"Wrote {path}")
