"""Runs use cases off the event loop: light ones on a thread, heavy ones in another process.

Parsing megabytes holds the interpreter for seconds, and on a thread that would stall every other request. A process can
also be given a deadline and a memory cap.
"""

import asyncio
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Concatenate, ParamSpec, TypeVar

from starlette.concurrency import run_in_threadpool

from app.api.file_process import FileProcess
from app.intake.reading import TooLarge
from app.runs.context import Context
from app.runs.errors import Interrupted, TooHeavy
from app.settings import Settings
from app.storage.database import Database, Unavailable

P = ParamSpec("P")
T = TypeVar("T")

LIGHT_BYTES = 100_000
_MOST_PROCESSES, _KEPT_WARM = 8, 2
_TICK = 0.1


class Offloader:
    def __init__(self, database: Database, settings: Settings, closing: threading.Event) -> None:
        self._database, self._settings, self._closing = database, settings, closing
        # A workspace queues for its own share first, so each has few in the common queue and they take turns.
        share = 2 if 2 * len(set(settings.workspaces.values())) <= _MOST_PROCESSES else 1
        self._shares: dict[str, asyncio.Semaphore] = defaultdict(lambda: asyncio.Semaphore(share))
        self._places, self._waiters = asyncio.Semaphore(_MOST_PROCESSES), ThreadPoolExecutor(_MOST_PROCESSES, "offload")
        self._idle: list[FileProcess] = []

    def warm_up(self) -> None:
        self._idle.append(FileProcess(self._settings))

    async def run(
        self, workspace: str, use_case: Callable[Concatenate[Context, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        try:
            return await run_in_threadpool(
                use_case, Context(self._database, self._settings, workspace, LIGHT_BYTES), *args, **kwargs
            )
        except TooHeavy:
            pass
        async with self._shares[workspace], self._places:
            succeeded, answer = await self._in_a_process((workspace, use_case, args, kwargs))
        if succeeded:
            return answer  # type: ignore[no-any-return]
        if isinstance(answer, Unavailable):
            self._database.note_fault(answer)
        raise answer

    def close(self) -> None:
        while self._idle:
            self._idle.pop().kill()
        self._waiters.shutdown(wait=False)

    async def _in_a_process(self, call: tuple[Any, ...]) -> tuple[bool, Any]:
        self._idle = [process for process in self._idle if process.is_alive()]
        process = self._idle.pop() if self._idle else FileProcess(self._settings)
        work = asyncio.get_running_loop().run_in_executor(self._waiters, process.call, call)
        seconds, began = self._settings.max_file_seconds, time.monotonic()
        try:
            while not (await asyncio.wait([work], timeout=_TICK))[0]:
                if self._closing.is_set():
                    raise Interrupted("The service is shutting down. Try again.")
                if time.monotonic() - began > seconds:
                    raise TooLarge(f"Reading or writing this took more than the limit of {seconds:g} seconds.")
            return work.result()
        finally:
            if work.done() and process.is_fit and len(self._idle) < _KEPT_WARM:
                self._idle.append(process)
            else:
                process.kill()
