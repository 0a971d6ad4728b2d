"""Delivers webhooks. Each receiver has its own connections and each exchange a deadline, so none holds up another."""

import asyncio
import logging
import ssl
import threading
from collections import Counter
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import NamedTuple

import httpx

from app.runs import webhooks
from app.settings import Settings
from app.storage import outbox
from app.storage.database import Database, Row, Unavailable

log = logging.getLogger(__name__)

_POLL = 0.25
_AT_ONCE_TO_A_URL, _AT_ONCE_TO_A_HOST = 4, 32
"""For each workspace."""
_LONGEST_BACK_OFF, _LONGEST_RETRY_AFTER = 3600, 86_400


class _Failure(NamedTuple):
    cause: str
    retry_after: float = 0
    is_final: bool = False


def deliver(database: Database, settings: Settings, closing: threading.Event) -> None:
    """Until `closing` is set. What is then under way is sent again later."""
    asyncio.run(_Sender(database, settings).run(closing))


class _Sender:
    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._sending: dict[asyncio.Task[None], Row] = {}
        # httpx alone would trust only its own list, and not a company's authority that the system has.
        authorities = httpx.create_ssl_context()
        authorities.load_default_certs(ssl.Purpose.SERVER_AUTH)
        limits = httpx.Limits(max_connections=None)
        self._client = httpx.AsyncClient(verify=authorities, timeout=None, limits=limits, follow_redirects=False)

    async def run(self, closing: threading.Event) -> None:
        async with self._client:
            while not closing.is_set():
                self._sending = {task: message for task, message in self._sending.items() if not task.done()}
                try:
                    for message in await asyncio.to_thread(self._take_due, list(self._sending.values())):
                        self._sending[asyncio.create_task(self._deliver(message))] = message
                except Unavailable as error:
                    log.warning("Webhooks wait, as the database %s", self._database.trouble(error))
                    await asyncio.sleep(4 * _POLL)
                await asyncio.sleep(_POLL / 5 if self._sending else _POLL)
            await asyncio.wait(self._sending, timeout=1) if self._sending else None

    def _take_due(self, under_way: list[Row]) -> list[Row]:
        busy = Counter(lane for message in under_way for lane in _lanes(message))
        taken: list[Row] = []
        with self._database.read() as connection:
            due = outbox.due(connection)
        for waiting in due:
            url, host = _lanes(waiting)
            if busy[url] < _AT_ONCE_TO_A_URL and busy[host] < _AT_ONCE_TO_A_HOST:
                busy.update((url, host))
                with self._database.write() as connection:
                    taken += filter(
                        None, [outbox.take(connection, waiting.run_id, waiting.tries, 2 * webhooks.TIMEOUT)]
                    )
        return taken

    async def _deliver(self, message: Row) -> None:
        about = {"run_id": message.run_id}
        try:
            objection = webhooks.objection(self._settings, message.url, message.workspace)
            failure = _Failure(objection) if objection else await self._post(message)
        except TimeoutError:
            failure = _Failure(f"the receiver had not answered after {webhooks.TIMEOUT} s")
        except Exception as error:
            # Not httpx's own words, which may hold the address and a token in it.
            failure = _Failure(
                type(error).__name__ + (": the certificate is not trusted" * ("CERTIFICATE" in str(error)))
            )
        is_over = failure is None or failure.is_final or message.tries >= webhooks.MOST_TRIES
        if failure is None:
            log.info("Webhook delivered", extra=about)
        else:
            log.warning("Webhook %s: %s", "given up" if is_over else "failed", failure.cause, extra=about)
        wait = max(min(_LONGEST_BACK_OFF, 2 ** (message.tries - 1)), failure.retry_after if failure else 0)
        try:
            await asyncio.to_thread(self._record, message.run_id, None if is_over else wait)
        except Exception:
            log.exception("A webhook's outcome could not be stored, so it will be sent again", extra=about)

    def _record(self, run_id: str, wait: float | None) -> None:
        with self._database.write() as connection:
            if wait is None:
                outbox.remove(connection, run_id)
            else:
                outbox.postpone(connection, run_id, wait)

    async def _post(self, message: Row) -> _Failure | None:
        headers = webhooks.signed_headers(self._settings, message.workspace, message.run_id, message.payload)
        # Streamed, so that the receiver's answer is never read, however long it is.
        async with (
            asyncio.timeout(webhooks.TIMEOUT),
            self._client.stream("POST", message.url, content=message.payload, headers=headers) as response,
        ):
            if response.is_success:
                return None
            wait, is_gone = _seconds(response.headers.get("retry-after", "")), response.status_code == httpx.codes.GONE
            return _Failure(f"the receiver answered {response.status_code}", wait, is_gone)


def _lanes(message: Row) -> tuple[tuple[str, ...], tuple[str, ...]]:
    address = message.url.partition("?")[0]
    return (message.workspace, "url", address), (message.workspace, "host", *address.split("/")[:3])


def _seconds(retry_after: str) -> float:
    with suppress(ValueError, TypeError, OverflowError):
        wait = (
            int(retry_after)
            if retry_after.isdecimal()
            else (parsedate_to_datetime(retry_after) - datetime.now(UTC)).total_seconds()
        )
        return min(wait, _LONGEST_RETRY_AFTER)
    return 0
