"""A run as a stream of server-sent events."""

import math
from collections.abc import AsyncIterator

from fastapi.sse import format_sse_event

from app.api.watcher import Watcher
from app.intake.documents import Json, dumps

END = "end"
"""The last event's id. A browser sends it back when it reconnects, and is then told that no more will come."""
_KEEP_ALIVE = 15


async def run_events(watcher: Watcher, run_id: str) -> AsyncIterator[bytes]:
    """A client that connects late is told the story so far."""
    status, version, told = None, -1, _Told()
    with watcher.watch(run_id) as watch:
        while not watcher.closing.is_set():
            if watch.version == version and not watch.over:
                await watch.next_change(_KEEP_ALIVE)
                if watch.version == version and not watch.over:
                    yield b": still here\n\n"
                continue
            version, run, history, over = watch.version, watch.run, watch.history, watch.over
            if run is None:
                yield _event("end", {"id": run_id, "status": "deleted"})
                return
            events = [_event("status", run)] if (run["status"], run["attempts"]) != status else []
            status = run["status"], run["attempts"]
            events += [_event("progress", progress) for progress in told.news(run, history)]
            yield b"".join(events + [_event("end", run)] * over)
            if over:
                return


class _Told:
    """Keeps a stream to what is new. A resumed attempt starts its history afresh, but never from a worse plan."""

    def __init__(self) -> None:
        self._objective, self._bound = math.inf, -math.inf

    def news(self, run: Json, history: list[Json]) -> list[Json]:
        """Each gain or, without one, the time that has passed."""
        gains = []
        for point in history:
            objective, bound = math.inf if point["objective"] is None else point["objective"], point["lower_bound"]
            if objective < self._objective or (objective == self._objective and bound > self._bound):
                self._objective, self._bound = objective, bound
                gains.append({"elapsed": point["elapsed"], "best_objective": point["objective"], "lower_bound": bound})
        return gains or [run["progress"]] * (run["status"] == "running")


def _event(name: str, data: Json) -> bytes:
    return format_sse_event(data_str=dumps(data).decode(), event=name, id=END if name == "end" else None)
