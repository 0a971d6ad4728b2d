"""Lets any number of clients wait on runs for the price of one query a tick, and without a thread each."""

import asyncio
import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from threading import Event

from app.intake.documents import Json, loads
from app.runs.views import run_summary
from app.storage import runs
from app.storage.database import Database, Unavailable

log = logging.getLogger(__name__)

_TICK = 0.02


@dataclass
class Watch:
    """The latest that is known of one run."""

    version: int = -1
    """-1 until it is first read."""
    run: Json | None = None
    """None once it is deleted."""
    history: list[Json] = field(default_factory=list)
    clients: int = 0
    changed: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def over(self) -> bool:
        return self.version >= 0 and (self.run is None or self.run["status"] not in runs.ACTIVE)

    async def next_change(self, seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self.changed.wait()

    def wake(self) -> None:
        changed, self.changed = self.changed, asyncio.Event()
        changed.set()


class Watcher:
    def __init__(self, database: Database, closing: Event) -> None:
        self._database, self.closing = database, closing
        self._watches: dict[str, Watch] = {}

    @contextmanager
    def watch(self, run_id: str) -> Iterator[Watch]:
        watch = self._watches.setdefault(run_id, Watch())
        watch.clients += 1
        try:
            yield watch
        finally:
            watch.clients -= 1
            if not watch.clients:
                del self._watches[run_id]

    async def until_over(self, run_id: str, seconds: float) -> None:
        """Or until the time is up, or the service is shutting down."""
        clock = asyncio.get_running_loop().time
        deadline = clock() + seconds
        with self.watch(run_id) as watch:
            while not watch.over and not self.closing.is_set() and clock() < deadline:
                await watch.next_change(deadline - clock())

    async def keep_watch(self) -> None:
        while True:
            await asyncio.sleep(_TICK * (1 + len(self._watches) / 100))
            watches = dict(self._watches)
            try:
                news = (
                    await asyncio.to_thread(self._read, {i: w.version for i, w in watches.items()}) if watches else {}
                )
            except Exception as error:  # whatever it is, the waiting clients must not be abandoned
                log.warning("Cannot read the watched runs", exc_info=not isinstance(error, Unavailable))
                news = {}
                await asyncio.sleep(0.5)
            for run_id, watch in watches.items():
                if run_id in news:
                    watch.version, watch.run, watch.history = news[run_id]
                if run_id in news or self.closing.is_set():
                    watch.wake()

    def _read(self, known: dict[str, int]) -> dict[str, tuple[int, Json | None, list[Json]]]:
        with self._database.read() as connection:
            current = runs.versions(connection, list(known))
            changed = [run_id for run_id, version in current.items() if version != known[run_id]]
            rows = runs.with_history(connection, changed) if changed else []
        news: dict[str, tuple[int, Json | None, list[Json]]] = {
            run_id: (0, None, []) for run_id in known.keys() - current
        }
        return news | {row.id: (row.version, run_summary(row), loads(row.history or "[]")) for row in rows}
