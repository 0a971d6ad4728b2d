"""Tells callers that their runs have ended: signed per Standard Webhooks, at least once."""

from datetime import UTC, datetime

import httpx
import sqlalchemy as sa
from standardwebhooks.webhooks import Webhook

from app.intake.documents import Json, dumps
from app.runs.views import run_summary
from app.settings import Settings
from app.storage import outbox
from app.storage.database import Row

TIMEOUT = 10
"""Seconds for a whole exchange."""
MOST_TRIES = 84
"""With waits that double up to an hour, about three days."""
_HEADLINE = ("outcome", "stop_reason", "lower_bound", "gap", "ties", "ranking_proven")


def objection(settings: Settings, url: str, workspace: str | None = None) -> str | None:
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
        if any(entry.rpartition(":")[0] in (host, f"[{host}]") for entry in allowed):
            return f"Port {port} is not among those that this service's SHOPWRIGHT_WEBHOOK_HOSTS lists for {host}."
        return f"The host {host} is not among this service's SHOPWRIGHT_WEBHOOK_HOSTS."
    if not settings.secrets_of(workspace):
        return "This service cannot sign webhooks, as it has no SHOPWRIGHT_WEBHOOK_SECRET."
    return None


def enqueue(connection: sa.Connection, run: Row, result: Json | None = None) -> None:
    """In the transaction that ends the run."""
    if run.webhook_url:
        data = run_summary(run) | {"result": result and {name: result[name] for name in _HEADLINE}}
        payload = dumps({"type": f"run.{run.status}", "timestamp": run.finished_at, "data": data})
        outbox.add(connection, run.id, run.workspace, run.webhook_url, payload)


def signed_headers(settings: Settings, workspace: str | None, run_id: str, payload: bytes) -> dict[str, str]:
    """With a signature for each of the workspace's secrets, so that a receiver can change over at its own pace."""
    now, message_id = datetime.now(UTC), f"msg_{run_id}"
    signatures = (Webhook(secret).sign(message_id, now, payload.decode()) for secret in settings.secrets_of(workspace))
    return {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": " ".join(signatures),
    }
