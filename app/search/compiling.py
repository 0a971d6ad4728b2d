"""Tells when kernels are compiled, and how long it takes."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from numba.core import event


class _FirstCompile(event.Listener):  # type: ignore[misc]
    def __init__(self, announce: Callable[[], object]) -> None:
        self._waiting = [announce]

    def on_start(self, _: object) -> None:
        if self._waiting:
            self._waiting.pop()()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def watch_compiling(announce: Callable[[], object]) -> Iterator[Callable[[], float]]:
    """Calls `announce` once, if a kernel is not in the cache. Gives the seconds spent compiling and loading so far."""
    timer = event.TimingListener()
    with (
        event.install_listener("numba:compile", _FirstCompile(announce)),
        event.install_listener("numba:compiler_lock", timer),
    ):
        yield lambda: timer.duration if timer.done else 0.0
