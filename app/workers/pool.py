"""The background of a service process: its workers, the reaper, retention and webhook delivery."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial

from app.runs import upkeep
from app.runs.webhooks import Sender
from app.settings import Settings
from app.storage import leases
from app.storage.database import Database, Unavailable
from app.workers.compiler import IdleCompiler
from app.workers.solver_process import SolverProcess
from app.workers.worker import Worker

log = logging.getLogger(__name__)

_QUEUE_POLL = 0.03


@contextmanager
def working(
    database: Database, settings: Settings, solvers: Sequence[SolverProcess], closing: threading.Event
) -> Iterator[None]:
    """Once `closing` is set, running runs are stopped and go back to the queue with their best plans saved."""
    sender = Sender(database, settings)
    chores: list[tuple[Callable[[], None], float]] = [
        (partial(_feed, Worker(database, solver, settings.lease_seconds, closing)), 1) for solver in solvers
    ]
    chores.append((partial(upkeep.reap, database), settings.lease_seconds / 5))
    if settings.webhook_secret is not None:
        chores.append((sender.send_due, 0.25))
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
        yield
    finally:
        closing.set()
        for thread in threads:
            thread.join()
        compiler.stop()
        sender.close()


def _repeat(chore: Callable[[], None], interval: float, closing: threading.Event) -> None:
    while not closing.is_set():
        try:
            chore()
        except Unavailable as error:
            log.warning("The database is out of reach: %s", getattr(error, "orig", error))
        except Exception:
            log.exception("A background task failed, and will be started again")
        closing.wait(interval)


def _feed(worker: Worker) -> None:
    if not worker.wait_for_solver():
        return None
    log.info("Worker ready")
    if worker.database.is_postgres:
        from app.workers import postgres_feed  # slow to import, and of no use on SQLite

        return postgres_feed.feed(worker)
    while worker.wait_for_solver():
        with worker.database.read() as connection:
            run_id = leases.next_in_queue(connection)
        if run_id is None:
            worker.closing.wait(_QUEUE_POLL)
        else:
            worker.execute(run_id)
    return None
