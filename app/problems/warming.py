"""Compiles or loads kernels before any run's clock starts. For solver processes only, as it imports numba."""

import logging
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from functools import partial
from pathlib import Path

from filelock import FileLock

from app.contract.kind import AnyKind
from app.problems.registry import kinds
from app.problems.solve import wait_for_engines, warm_up
from app.problems.task import Task
from app.search.compiling import watch_compiling
from app.search.jit import cache_folder

log = logging.getLogger(__name__)

_LONGEST_WAIT = 300
"""Seconds to wait for another process's compiling. It may be frozen."""
_FIRST = "job_shop"
"""The page opens on it."""


_warm_kinds: set[str] = set()


def warm_up_for(task: Task, on_compile: Callable[[str], object] = lambda _: None) -> float:
    """Readies just what a task needs. Returns the seconds that this took and that its clock must not count."""
    began, kind = time.monotonic(), task.kind
    hook = getattr(kind.load_engines(), "warm_up", None)
    if hook is None:
        warm_up_all(on_compile, [kind])
        return time.monotonic() - began
    importing = time.monotonic() - began
    # Only the compiler's own time is free: the hook may also build what the search goes on to use.
    with watch_compiling(lambda: on_compile(kind.name)) as seconds:
        hook(task)
        wait_for_engines()
    return importing + seconds()


def warm_up_all(on_compile: Callable[[str], object], only: Iterable[AnyKind] | None = None) -> None:
    """Of several processes that need a kind, one compiles it and the others load it."""
    for kind in kinds().values() if only is None else only:
        if kind.name in _warm_kinds:
            continue
        with ExitStack() as stack:
            if is_compiled(kind):
                stack.enter_context(watch_compiling(partial(on_compile, kind.name)))
            else:
                on_compile(kind.name)
                with suppress(OSError):
                    stack.enter_context(FileLock(_folder(kind) / "compiling", timeout=_LONGEST_WAIT))
            _fill_cache(kind)


def compile_missing() -> None:
    """Takes no lock: this runs at the lowest priority, so nobody may wait for it."""
    for kind in sorted(kinds().values(), key=lambda kind: kind.name != _FIRST):
        if not is_compiled(kind):
            log.info("Compiling the %s kernels while idle. Only the first start does this.", kind.name)
            try:
                _fill_cache(kind)
            except Exception:
                log.exception("The %s engine cannot be compiled", kind.name)


def is_compiled(kind: AnyKind) -> bool:
    return (_folder(kind) / "compiled").exists()


def _fill_cache(kind: AnyKind) -> None:
    warm_up(kind)
    _warm_kinds.add(kind.name)
    with suppress(OSError):
        (_folder(kind) / "compiled").touch()


def _folder(kind: AnyKind) -> Path:
    return cache_folder(Path(__file__).parent / kind.name / "engine")
