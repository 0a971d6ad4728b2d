"""Tells callers that their runs have ended: signed per Standard Webhooks, at least once."""

import logging
from concurrent.futures import Future, ThreadPoolExecutor
from datetime import UTC, datetime
from functools import cached_property

import httpx
import sqlalchemy as sa
from standardwebhooks.webhooks import Webhook

from app.intake.documents import Json, dumps
from app.runs.views import run_summary
from app.settings import Settings
from app.storage import outbox
from app.storage.database import Database, Row

log = logging.getLogger(__name__)

TIMEOUT = 10
MOST_TRIES = 84
"""With waits that double up to an hour, about three days."""
_SENDERS = 8
_HEADLINE = ("outcome", "stop_reason", "lower_bound", "gap", "ties", "ranking_proven")


def objection(settings: Settings, url: str) -> str | None:
    """Why this address may not be called. It is parsed by the library that would call it, so both see one host."""
    try:
        address = httpx.URL(url)
        host, port = address.host, address.port or {"http": 80, "https": 443}.get(address.scheme)
    except (httpx.InvalidURL, ValueError):
        return "webhook_url is not a valid URL."
    if address.scheme not in ("http", "https") or not host or port not in range(1, 2**16):
        return "webhook_url must be an http or https URL."
    allowed = {entry.strip().lower() for entry in settings.webhook_hosts.split(",")}
    if not allowed & {host, f"[{host}]", f"{host}:{port}", f"[{host}]:{port}"}:
        return f"The host {host} is not among this service's SHOPWRIGHT_WEBHOOK_HOSTS."
    if settings.webhook_secret is None:
        return "This service cannot sign webhooks, as it has no SHOPWRIGHT_WEBHOOK_SECRET."
    return None


def enqueue(connection: sa.Connection, run: Row, result: Json | None = None) -> None:
    """In the transaction that ends the run."""
    if run.webhook_url:
        data = run_summary(run) | {"result": result and {name: result[name] for name in _HEADLINE}}
        payload = dumps({"type": f"run.{run.status}", "timestamp": run.finished_at, "data": data})
        outbox.add(connection, run.id, run.webhook_url, payload)


class Sender:
    """Delivers what is due, several at a time, so that one slow receiver does not hold up the rest."""

    def __init__(self, database: Database, settings: Settings) -> None:
        self._database, self._settings = database, settings
        self._pool = ThreadPoolExecutor(_SENDERS, thread_name_prefix="webhook")
        self._sending: list[Future[None]] = []

    def send_due(self) -> None:
        self._sending = [future for future in self._sending if not future.done()]
        with self._database.read() as connection:
            due = outbox.due(connection, 4 * _SENDERS - len(self._sending))
        for message in due:
            with self._database.write() as connection:
                taken = outbox.take(connection, message.run_id, message.tries, 5 * TIMEOUT)
            if taken:
                self._sending.append(self._pool.submit(self._deliver, message))

    def close(self) -> None:
        self._pool.shutdown(cancel_futures=True)

    @cached_property
    def _client(self) -> httpx.Client:
        return httpx.Client(timeout=TIMEOUT, follow_redirects=False)

    def _deliver(self, message: Row) -> None:
        failure = objection(self._settings, message.url) or self._post(message)
        last = message.tries + 1 >= MOST_TRIES
        with self._database.write() as connection:
            if failure is None or last:
                outbox.remove(connection, message.run_id)
            else:
                outbox.postpone(connection, message.run_id, min(3600, 2**message.tries))
        if failure is None:
            log.info("Webhook delivered", extra={"run_id": message.run_id})
        else:
            log.warning("Webhook %s: %s", "given up" if last else "failed", failure, extra={"run_id": message.run_id})

    def _post(self, message: Row) -> str | None:
        assert self._settings.webhook_secret is not None
        now, message_id = datetime.now(UTC), f"msg_{message.run_id}"
        signer = Webhook(self._settings.webhook_secret.get_secret_value())
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(now.timestamp())),
            "webhook-signature": signer.sign(message_id, now, message.payload.decode()),
        }
        try:
            # Streamed, so that the receiver's answer is never read, however long it is.
            with self._client.stream("POST", message.url, content=message.payload, headers=headers) as response:
                return None if response.is_success else f"the receiver answered {response.status_code}"
        except httpx.HTTPError as error:
            return type(error).__name__
