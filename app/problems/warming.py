"""Compiles or loads the kernels before any run's clock starts. For solver processes only, as it imports numba."""

from collections.abc import Callable, Iterable
from pathlib import Path

from filelock import FileLock, Timeout

from app.contract.kind import AnyKind
from app.problems.registry import kinds
from app.problems.solve import warm_up
from app.search.jit import cache_folder


def warm_up_all(on_compile: Callable[[str], object], only: Iterable[AnyKind] | None = None) -> None:
    """Processes that start together share the compiling: each takes a kind that no other is working on."""
    waiting = list(kinds().values() if only is None else only)
    while waiting:
        kind = waiting.pop(0)
        folder = cache_folder(Path(__file__).parent / kind.name / "engine")
        if (folder / "compiled").exists():
            warm_up(kind)
            continue
        try:
            with FileLock(folder / "compiling", timeout=0.2):
                if not (folder / "compiled").exists():
                    on_compile(kind.name)
                warm_up(kind)
                (folder / "compiled").touch()
        except Timeout:
            waiting.append(kind)
