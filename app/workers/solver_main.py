"""The inside of a solver process. It knows no database: it is sent runs, and sends back plans."""

import gc
import logging
import os
import queue
import sys
import threading
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from app.contract.kind import AnyKind
from app.intake.documents import Json, dumps, loads
from app.intake.validation import validate
from app.logs import current_run
from app.problems.registry import kinds
from app.problems.solve import Observer, solve, wait_for_engines
from app.problems.task import read_task
from app.problems.warming import is_compiled, warm_up_all, warm_up_for
from app.processes import become_child, collect_seldom

log = logging.getLogger(__name__)

_IDLE_TICK = 0.2


class Work(NamedTuple):
    assignment: tuple[Any, ...]
    used: float
    """Seconds that the run has used already."""
    stop: threading.Event


def serve_runs(pipe: Connection, log_level: str, warm_ahead: bool) -> None:
    become_child(log_level, niceness=5)
    work: queue.SimpleQueue[Work] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, work), daemon=True).start()
    collect_seldom()
    unloaded = [kind for kind in kinds().values() if warm_ahead]
    while True:
        pipe.send(("ready",))
        run = _load_until_wanted(pipe, unloaded, work)
        pipe.send(("taken",))
        modules = len(sys.modules)
        try:
            pipe.send(_solve(pipe, run))
        except Exception as error:
            log.exception("The solver failed")
            pipe.send(("crashed", type(error).__name__))
        current_run.set(None)
        wait_for_engines()
        gc.collect()
        if len(sys.modules) > modules:
            gc.freeze()  # what was loaded stays for good, so later collections need not walk through it


def _load_until_wanted(pipe: Connection, unloaded: list[AnyKind], work: queue.SimpleQueue[Work]) -> Work:
    """Loads the kinds that the cache holds, one by one, until a run comes."""
    warm = False
    while True:
        cached = next(filter(is_compiled, unloaded), None)
        if cached is None and not warm:
            warm = True
            pipe.send(("warm",))
        with suppress(queue.Empty):
            return work.get(timeout=0.01 if cached else _IDLE_TICK if unloaded else None)
        if cached is not None:
            unloaded.remove(cached)
            try:
                warm_up_all(_say_compiling, [cached])
            except Exception:
                log.exception("The %s engine cannot be loaded", cached.name)
            gc.collect()
            gc.freeze()


def _say_compiling(kind: str) -> None:
    log.info("Compiling the %s kernels. Only the first run that needs them does this.", kind)


def _listen(pipe: Connection, work: queue.SimpleQueue[Work]) -> None:
    stop = threading.Event()
    while True:
        try:
            order, *details = pipe.recv()
        except (EOFError, OSError):
            os._exit(0)
        if order == "stop":
            stop.set()
        else:
            stop = threading.Event()
            work.put(Work(details[0], details[1], stop))


def _solve(pipe: Connection, work: Work) -> tuple[Any, ...]:
    """The message that ends the run."""
    run_id, instance, options, baseline, saved_best = work.assignment
    began = time.monotonic() - work.used
    current_run.set(run_id)
    task = read_task(loads(instance), loads(options), baseline and loads(baseline))

    def announce(kind: str) -> None:
        _say_compiling(kind)
        pipe.send(("compiling",))

    try:
        began += warm_up_for(task, announce)
    except Exception as error:
        log.exception("The %s engine cannot be loaded", task.kind.name)
        return "unfit", f"The {task.kind.name} engine cannot be loaded. {type(error).__name__}: {str(error)[:500]}"
    pipe.send(("began", time.monotonic() - began))
    resume_from = saved_best and validate(task.kind.plan_shape, loads(saved_best)["plan"])
    result = solve(task, stop=work.stop, observer=_Relay(pipe), resume_from=resume_from, began=began)
    ranking = _ranking(result.pop("solutions"))
    return "finished", loads(dumps(result)), ranking


def _ranking(solutions: list[Json]) -> list[tuple[float, bytes]]:
    return [(float(solution["objective"]), dumps(solution)) for solution in solutions]


class _Relay(Observer):
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def progressed(self, progress: Json, history: list[Json]) -> None:
        self._pipe.send(("progressed", dumps(progress), dumps(history)))

    def found(self, solutions: list[Json]) -> None:
        self._pipe.send(("found", _ranking(solutions)))
