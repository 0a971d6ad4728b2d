"""The background of a service process: its workers, the reaper, retention and webhook delivery."""

import logging
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from app.runs import upkeep
from app.settings import Settings
from app.storage.database import Database, Unavailable
from app.workers.compiler import IdleCompiler
from app.workers.deliveries import deliver
from app.workers.solver_process import SolverProcess
from app.workers.worker import Worker

log = logging.getLogger(__name__)

_QUEUE_POLL = 0.03
_CLOSING_SECONDS = 8
"""A thread that waits on a database which does not answer is left behind."""


@contextmanager
def working(
    database: Database, settings: Settings, solvers: Sequence[SolverProcess], closing: threading.Event
) -> Iterator[list[Worker]]:
    """Once `closing` is set, running runs are stopped and go back to the queue with their best plans saved."""
    workers = [Worker(database, solver, settings.lease_seconds, closing) for solver in solvers]
    chores: list[tuple[Callable[[], None], float]] = [(partial(_feed, worker), 1) for worker in workers]
    chores.append((partial(upkeep.reap, database, settings.lease_seconds), settings.lease_seconds / 5))
    if settings.webhook_secret or settings.webhook_secrets:
        chores.append((partial(deliver, database, settings, closing), 1))
    if settings.retention_days is not None:
        interval = min(3600, max(1, settings.retention_days * 8640))
        chores.append((partial(upkeep.forget_old, database, settings.retention_days), interval))
    compiler = IdleCompiler(solvers, settings.log_level)
    if solvers and settings.warm_ahead:
        chores.append((compiler.tend, 0.05))
    threads = [threading.Thread(target=_repeat, args=(*chore, closing), daemon=True) for chore in chores]
    for thread in threads:
        thread.start()
    try:
        yield workers
    finally:
        closing.set()
        deadline = time.monotonic() + _CLOSING_SECONDS
        for thread in threads:
            thread.join(max(0.0, deadline - time.monotonic()))
        compiler.stop()


def _repeat(chore: Callable[[], None], interval: float, closing: threading.Event) -> None:
    while not closing.is_set():
        try:
            chore()
        except Unavailable as error:
            log.warning("The database %s: %s", Database.trouble(error), getattr(error, "orig", error))
        except Exception:
            log.exception("A background task failed, and will be started again")
        closing.wait(interval)


def _feed(worker: Worker) -> None:
    if not worker.wait_for_solver():
        return None
    log.info("Worker ready")
    if worker.database.is_postgres:
        from app.workers import postgres_feed  # slow to import, and of no use on SQLite

        while worker.take_next():  # what is waiting must not depend on Procrastinate's starting
            pass
        return postgres_feed.feed(worker)
    while not worker.closing.is_set():
        if not worker.take_next():
            worker.closing.wait(_QUEUE_POLL)
    return None
