"""Solves one task: the engine on a thread of its own, and this one watching the clock and reporting."""

import threading
import time
from collections.abc import Callable
from typing import Any

from app.contract.kind import AnyKind, Concluding, Solver
from app.intake.documents import Json
from app.problems.result import ResultWriter
from app.problems.task import Task, read_task
from app.processes import usable_cores
from app.search.archive import Archive
from app.search.budget import Budget
from app.search.state import Search
from app.search.types import Stop

ENGINE_THREAD = "engine"
_WIND_DOWN = 0.2
"""Seconds that an engine gets to return once the search is over. Then the result is written without it."""
_NEAR_THE_END = 0.5
"""Seconds left at which saving plans would only take time from the search."""
_CLOSING_SECONDS = 0.15, 3.0
"""The least and the most that a solver gets to conclude in."""


class Observer:
    """Hears of a run while it goes on."""

    def progressed(self, progress: Json, history: list[Json]) -> None:
        """The objective or the bound has improved, or a second has passed."""

    def found(self, solutions: list[Json]) -> None:
        """The best plans so far, checked. Called about once a second, and less often where checking is slow."""


def solve(
    task: Task,
    *,
    stop: threading.Event | None = None,
    observer: Observer | None = None,
    resume_from: Any = None,
    began: float | None = None,
) -> Json:
    """The run's result. `resume_from` is an earlier attempt's best plan, and `began` a `time.monotonic()`."""
    options = task.options
    budget = Budget(options.time_limit, options.generations, options.stall_seconds, stop or threading.Event())
    budget.began = budget.began if began is None else began
    archive = Archive(options.alternatives, options.within, options.min_distance)
    search = Search(budget, archive, options.seed or 0, min(options.threads, usable_cores()))
    solver: Solver[Any] = task.kind.load_engines().Solver(task.instance, task.baseline, options, search)
    writer = ResultWriter(task, search, solver)
    for plan in (task.baseline.plan if task.baseline else None, resume_from):
        if plan is not None:
            solver.start_from(plan)
    engine = _EngineThread(solver.run)
    engine.start()
    _watch(
        engine, search, writer, observer or Observer(), solver.closing_seconds if isinstance(solver, Concluding) else 0
    )
    engine.join(_WIND_DOWN)
    if engine.error is not None:
        raise engine.error
    if isinstance(solver, Concluding):
        solver.conclude(_closing_time(budget, solver.closing_seconds))
    return writer.result()


def warm_up(kind: AnyKind) -> None:
    """Compiles or loads the kernels that a kind's examples need, so that no run's clock pays for it."""
    engines = kind.load_engines()
    example = next(iter(kind.examples.values()))()
    for options in getattr(engines, "WARM_UP", ()):
        solve(read_task(example, {"time_limit": 3600, "threads": 1, "seed": 0} | options))
        wait_for_engines()
    if hasattr(engines, "warm_up"):
        for build in kind.examples.values():
            engines.warm_up(read_task(build()))
        wait_for_engines()


def wait_for_engines() -> None:
    """An engine that is slow to stop may outlive its result. Wait for it before the next run."""
    for thread in threading.enumerate():
        if thread.name == ENGINE_THREAD:
            thread.join()


class _EngineThread(threading.Thread):
    def __init__(self, work: Callable[[], None]) -> None:
        super().__init__(name=ENGINE_THREAD, daemon=True)
        self._work = work
        self.error: BaseException | None = None

    def run(self) -> None:
        try:
            self._work()
        except BaseException as error:
            self.error = error


def _closing_time(budget: Budget, kept_back: float) -> Stop:
    """A search that ended early leaves more time than was kept back. One that was told to stop leaves none."""
    least, most = _CLOSING_SECONDS
    until = budget.elapsed() + max(least, min(most, kept_back + budget.remaining()))
    soonest = budget.elapsed() + least
    return lambda: budget.elapsed() >= (soonest if budget.stop_request.is_set() else until)


def _watch(engine: threading.Thread, search: Search, writer: ResultWriter, observer: Observer, closing: float) -> None:
    reported, next_tick, next_save = 0, 0.0, 0.0
    while True:
        engine.join(0.05)
        if not engine.is_alive() or search.over():
            return
        if len(search.history) > reported or time.monotonic() >= next_tick:
            reported, next_tick = len(search.history), time.monotonic() + 1
            observer.progressed(writer.progress(), writer.history())
        if search.best is not None and time.monotonic() >= next_save and search.budget.remaining() > _NEAR_THE_END:
            started = time.monotonic()
            if solutions := writer.interim_solutions():
                observer.found(solutions)
            # Checking holds the interpreter, which the engine needs between kernels.
            next_save = time.monotonic() + max(1.0, 25 * (time.monotonic() - started))
        search.budget.reserve = writer.reserve() + closing
