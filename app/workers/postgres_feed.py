"""Feeds a worker from Procrastinate."""

import asyncio
import time
from contextlib import suppress

import procrastinate

from app.storage.database import Unavailable
from app.storage.queue import TASK
from app.workers.worker import Worker

_TIDY_INTERVAL, _QUEUE_POLL = 30, 2


def feed(worker: Worker) -> None:
    """Returns when the worker closes, or when Procrastinate stops because a connection was cut."""
    # psycopg refuses the loop that is the default on Windows.
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        runner.run(_consume(worker))


async def _consume(worker: Worker) -> None:
    connector = procrastinate.PsycopgConnector(
        kwargs=worker.database.connection_settings(), min_size=1, max_size=2, timeout=5
    )
    queue = procrastinate.App(connector=connector)
    busy = asyncio.Lock()

    @queue.task(name=TASK)
    async def execute_run(run_id: str) -> None:
        async with busy:
            await asyncio.to_thread(worker.take_next)
            await asyncio.to_thread(worker.wait_for_solver)

    async with queue.open_async():
        # One job at a time for each worker: if its Procrastinate worker has to drain, the others carry on.
        consuming = asyncio.create_task(
            queue.run_worker_async(install_signal_handlers=False, delete_jobs="always", fetch_job_polling_interval=2)
        )
        tidying = asyncio.create_task(_retry_stalled(queue))
        while not consuming.done() and not worker.closing.is_set():
            await asyncio.wait([consuming], timeout=0.2)
            if not busy.locked():
                # A solver that died while idle is replaced now. And should no job come, the queue is looked at anyway.
                async with busy:
                    is_due = time.monotonic() - worker.heard_at > _QUEUE_POLL
                    with suppress(*Unavailable):
                        await asyncio.to_thread(worker.take_next if is_due else worker.wait_for_solver)
        tidying.cancel()
        consuming.cancel()  # Procrastinate takes this as a request to finish its job and stop
        outcome, _ = await asyncio.gather(consuming, tidying, return_exceptions=True)
    if isinstance(outcome, Exception):
        raise outcome


async def _retry_stalled(queue: procrastinate.App) -> None:
    """A dead worker's job stays `doing` for ever otherwise. Retried, it finds its run dealt with and is deleted."""
    while True:
        await asyncio.sleep(_TIDY_INTERVAL)
        try:
            for job in await queue.job_manager.get_stalled_jobs():
                await queue.job_manager.retry_job(job)
        except procrastinate.exceptions.ConnectorException:
            continue
