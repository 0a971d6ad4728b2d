"""Runs use cases off the event loop: light ones on a thread, heavy ones in another process.

Parsing megabytes holds the interpreter for seconds, and on a thread that would stall every other request.
"""

import asyncio
import gc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import cache
from typing import Any, Concatenate, ParamSpec, TypeVar

from starlette.concurrency import run_in_threadpool

from app.problems.registry import kinds
from app.processes import SPAWN, become_child
from app.runs.context import Context
from app.runs.errors import TooHeavy
from app.settings import Settings
from app.storage.database import Database

P = ParamSpec("P")
T = TypeVar("T")

LIGHT_BYTES = 100_000
_PROCESSES = 2


class Offloader:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._pool = self._new_pool()

    def warm_up(self) -> None:
        self._pool.submit(_load, self._settings.database_url.get_secret_value())

    async def run(
        self, workspace: str, use_case: Callable[Concatenate[Context, P], T], /, *args: P.args, **kwargs: P.kwargs
    ) -> T:
        try:
            return await run_in_threadpool(
                use_case, Context(self._database, self._settings, workspace, LIGHT_BYTES), *args, **kwargs
            )
        except TooHeavy:
            pass
        try:
            work = self._pool.submit(_in_process, self._settings, workspace, use_case, args, kwargs)
        except BrokenProcessPool:  # a process died earlier, and this work has not begun
            self._pool = self._new_pool()
            work = self._pool.submit(_in_process, self._settings, workspace, use_case, args, kwargs)
        result: T = await asyncio.wrap_future(work)
        return result

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(_PROCESSES, SPAWN, become_child, (self._settings.log_level, 2))


@cache
def _load(url: str) -> None:
    kinds()
    _open(url)


@cache
def _open(url: str) -> Database:
    return Database(url)


def _in_process(
    settings: Settings, workspace: str, use_case: Callable[..., Any], args: tuple[Any, ...], kwargs: dict[str, Any]
) -> Any:
    gc.disable()  # millions of young objects, none of them garbage yet
    try:
        return use_case(Context(_open(settings.database_url.get_secret_value()), settings, workspace), *args, **kwargs)
    finally:
        gc.enable()
