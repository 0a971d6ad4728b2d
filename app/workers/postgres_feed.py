"""Feeds a worker from Procrastinate."""

import asyncio

import procrastinate

from app.storage.queue import TASK
from app.workers.worker import Worker

_TIDY_INTERVAL = 30


def feed(worker: Worker) -> None:
    """Returns when the worker closes, or when Procrastinate stops because a connection was cut."""
    asyncio.run(_consume(worker))


async def _consume(worker: Worker) -> None:
    address = worker.database.url.set(drivername="postgresql").render_as_string(hide_password=False)
    queue = procrastinate.App(
        connector=procrastinate.PsycopgConnector(conninfo=address, min_size=1, max_size=2, timeout=5)
    )
    busy = asyncio.Lock()

    @queue.task(name=TASK)
    async def execute_run(run_id: str) -> None:
        async with busy:
            await asyncio.to_thread(worker.execute, run_id)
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
                async with busy:  # a solver that died while idle is replaced now, not when a run is waiting
                    await asyncio.to_thread(worker.wait_for_solver)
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
