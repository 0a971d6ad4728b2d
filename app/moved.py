"""Keeps the import paths of earlier releases working."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "app.problems.baseline": "app.contract.baseline",
    "app.problems.documents": "app.intake.documents",
    "app.problems.faults": "app.intake.faults",
    "app.problems.fields": "app.intake.fields",
    "app.problems.findings": "app.contract.findings",
    "app.problems.kind": "app.contract.kind",
    "app.problems.options": "app.contract.options",
    "app.problems.reading": "app.intake.reading",
    "app.problems.spelling": "app.intake.spelling",
    "app.problems.svg": "app.contract.svg",
    "app.problems.tables": "app.contract.tables",
    "app.problems.validation": "app.intake.validation",
}


class MovedModules(MetaPathFinder, Loader):
    """An old path gives the very module that has the new one, so its classes are the same classes."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
