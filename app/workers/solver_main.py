"""The inside of a solver process. It knows no database: it is sent runs, and sends back plans."""

import gc
import logging
import os
import queue
import threading
import time
from multiprocessing.connection import Connection
from typing import Any

from app.intake.documents import Json, dumps, loads
from app.intake.validation import validate
from app.logs import current_run
from app.problems.solve import Observer, solve, wait_for_engines
from app.problems.task import read_task
from app.problems.warming import warm_up_all
from app.processes import become_child

log = logging.getLogger(__name__)


def serve_runs(pipe: Connection, log_level: str) -> None:
    become_child(log_level, niceness=5)
    work: queue.SimpleQueue[tuple[Any, ...]] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(pipe, work), daemon=True).start()
    warm_up_all(lambda kind: log.info("Compiling the %s kernels. Only the first start does this.", kind))
    # Large plans are made of many small objects and few cycles, so frequent collections would only cost time.
    gc.freeze()
    gc.set_threshold(200_000, 20, 20)
    while True:
        pipe.send(("ready",))
        assignment, began, stop = work.get()
        try:
            pipe.send(("finished", *_solve(pipe, assignment, began, stop)))
        except Exception as error:
            log.exception("The solver failed")
            pipe.send(("crashed", type(error).__name__))
        wait_for_engines()
        gc.collect()


def _listen(pipe: Connection, work: queue.SimpleQueue[tuple[Any, ...]]) -> None:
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
            work.put((details[0], time.monotonic() - details[1], stop))


def _solve(pipe: Connection, assignment: tuple[Any, ...], began: float, stop: threading.Event) -> tuple[Json, object]:
    run_id, instance, options, baseline, saved_best = assignment
    current_run.set(run_id)
    task = read_task(loads(instance), loads(options), baseline and loads(baseline))
    resume_from = saved_best and validate(task.kind.plan_shape, loads(saved_best)["plan"])
    result = solve(task, stop=stop, observer=_Relay(pipe), resume_from=resume_from, began=began)
    ranking = _ranking(result.pop("solutions"))
    return loads(dumps(result)), ranking


def _ranking(solutions: list[Json]) -> list[tuple[float, bytes]]:
    return [(float(solution["objective"]), dumps(solution)) for solution in solutions]


class _Relay(Observer):
    def __init__(self, pipe: Connection) -> None:
        self._pipe = pipe

    def progressed(self, progress: Json, history: list[Json]) -> None:
        self._pipe.send(("progressed", dumps(progress), dumps(history)))

    def found(self, solutions: list[Json]) -> None:
        self._pipe.send(("found", _ranking(solutions)))
