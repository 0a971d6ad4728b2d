"""`solve`: from files and flags to the body of a `POST /v1/runs`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast, get_args

from app.cli import display
from app.cli.exits import Exit, fail
from app.cli.service import load_settings
from app.intake.documents import Json, as_json
from app.intake.faults import Fault, InvalidInput
from app.intake.reading import read_json
from app.runs.context import is_id
from app.runs.requests import with_imported
from app.sheets.dates import DateOrder
from app.sheets.grid import Upload
from app.sheets.habits import Hints, read_columns
from app.sheets.importing import import_files, import_sheet
from app.sheets.workbook import is_workbook


def given(flags: Json) -> Json:
    return {name: value for name, value in flags.items() if value is not None}


def read_hints(decimal_mark: str | None, date_order: str | None, columns: Sequence[str]) -> Hints:
    if decimal_mark not in (None, ".", ","):
        fail(Exit.BAD_INPUT, '--decimal-mark must be "." or ",".')
    if date_order is not None and date_order.lower() not in get_args(DateOrder):
        fail(Exit.BAD_INPUT, "--date-order must be dmy, mdy or ymd.")
    return Hints(decimal_mark, cast(DateOrder | None, date_order and date_order.lower()), read_columns(columns))


class Files:
    def __init__(self, charset: str | None, hints: Hints) -> None:
        self._charset, self._hints, self._settings = charset, hints, load_settings()

    def request(self, files: Sequence[Path], options: Json) -> Json:
        """Flags outrank a request's own options."""
        uploads, settings = [self._upload(file) for file in files], self._settings
        if len(uploads) == 1 and _is_json(uploads[0]):
            document = self._json(uploads[0])
        else:
            instance, notes, baseline = import_files(uploads, settings.limits, settings.max_unpacked_bytes, self._hints)
            document = as_json(given({"instance": instance, "baseline": baseline}))
            display.remark(*notes)
        is_request = isinstance(document, dict) and ("instance" in document or "instance_id" in document)
        request: Json = document if is_request else {"instance": document}
        if not isinstance(own := request.get("options") or {}, dict):
            raise InvalidInput([Fault(("options",), "options must be an object.")])
        return request | {"options": own | options}

    def add_baseline(self, request: Json, plan: str | None, actuals: Path | None, terms: Json) -> None:
        if plan is not None:
            terms = terms | (
                {"run_id": plan} if is_id(plan) and not Path(plan).exists() else self._plan(Path(plan), request)
            )
        if actuals is not None:
            reports = self._part("actuals", actuals, request)
            terms = (reports if isinstance(reports, dict) and "actuals" in reports else {"actuals": reports}) | terms
        if terms and isinstance(own := request.get("baseline") or {}, dict):
            dropped = ("run_id", "rank") if plan is not None else ()
            request["baseline"] = with_imported(
                terms, {name: value for name, value in own.items() if name not in dropped}
            )

    def _plan(self, file: Path, request: Json) -> Json:
        """From a run, a solution, a baseline or a plan. The ends in what a run wrote are only what it expected."""
        found = self._part("baseline", file, request)
        if not isinstance(found, dict):
            return {"plan": found}
        result = found.get("result") or found
        if isinstance(result, dict) and "solutions" in result:
            if not result["solutions"]:
                fail(Exit.BAD_INPUT, f"{file} has no plan.")
            found = result["solutions"][0]
        if "objective" in found:
            return {"plan": found.get("plan"), "expected": True}
        return found if "plan" in found else {"plan": found}

    def _part(self, sheet: str, file: Path, request: Json) -> Any:
        upload = self._upload(file)
        if _is_json(upload):
            return self._json(upload)
        if not isinstance(request.get("instance"), dict):
            fail(Exit.BAD_INPUT, f"To read {file}, the instance must be given too, and not only its id.")
        part, notes = import_sheet(sheet, upload, request["instance"], self._settings.max_unpacked_bytes, self._hints)
        display.remark(*notes)
        return as_json(part)

    def _json(self, upload: Upload) -> Any:
        return read_json(upload.data, self._charset, self._settings.limits)

    def _upload(self, file: Path) -> Upload:
        try:
            return Upload(file.name, file.read_bytes(), self._charset)
        except OSError as error:
            fail(Exit.BAD_INPUT, f"Cannot read {file}: {error.strerror}")


def _is_json(upload: Upload) -> bool:
    start = upload.data[:200].lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n")
    return not is_workbook(upload) and (upload.name.lower().endswith(".json") or start.startswith(b"{"))
