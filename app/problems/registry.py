"""The kinds there are: every folder here, by the `KIND` in its `kind.py`."""

from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path

from app.contract.kind import AnyKind
from app.intake.documents import Json


@cache
def kinds() -> Mapping[str, AnyKind]:
    folders = sorted(path.parent.name for path in Path(__file__).parent.glob("*/kind.py"))
    return {folder: import_module(f"app.problems.{folder}.kind").KIND for folder in folders}


@cache
def examples() -> Mapping[str, Callable[[], Json]]:
    return {name: build for kind in kinds().values() for name, build in kind.examples.items()}
