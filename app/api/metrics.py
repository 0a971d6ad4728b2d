"""Prometheus metrics. Those of runs come from the database, so every API process reports the same."""

import time
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.problems.registry import kinds
from app.storage import outbox, runs
from app.storage.database import Database, Unavailable

_METHODS = ("GET", "POST", "DELETE")


class RunCollector(Collector):
    def __init__(self, database: Database) -> None:
        self._database = database

    def collect(self) -> Iterator[GaugeMetricFamily]:
        try:
            with self._database.read() as connection:
                census, webhooks = runs.census(connection), outbox.count(connection)
        except Unavailable:
            census = None
        yield GaugeMetricFamily("shopwright_database_up", "Whether the database answers.", census is not None)
        if census is None:
            return
        counts = {(kind, status): 0 for kind in kinds() for status in get_args(runs.Status)}
        stored = GaugeMetricFamily("shopwright_runs", "Stored runs.", labels=["kind", "status"])
        for labels, count in (counts | {(kind, status): count for kind, status, count, _ in census}).items():
            stored.add_metric(labels, count)
        waits = [(datetime.now(UTC) - oldest).total_seconds() for _, status, _, oldest in census if status == "queued"]
        yield stored
        yield GaugeMetricFamily("shopwright_queue_age_seconds", "Age of the oldest queued run.", max(waits, default=0))
        yield GaugeMetricFamily("shopwright_webhooks_pending", "Webhooks not yet delivered.", webhooks)


def new_registry(database: Database) -> CollectorRegistry:
    registry = CollectorRegistry()
    ProcessCollector(registry=registry)
    registry.register(RunCollector(database))
    return registry


class RequestTimer:
    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "shopwright_http_request_seconds",
            "Time to the start of a response.",
            ["method", "route", "status"],
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.perf_counter()

        async def timed_send(message: Message) -> None:
            if message["type"] == "http.response.start":
                # Labels come from short lists, never from what a caller typed.
                method, route = (
                    scope["method"] if scope["method"] in _METHODS else "other",
                    getattr(scope.get("route"), "path", "other"),
                )
                self._seconds.labels(method, route, message["status"]).observe(time.perf_counter() - began)
            await send(message)

        await self._app(scope, receive, timed_send)
