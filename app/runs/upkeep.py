"""Chores that any process may do, at any time and at the same time as others."""

from datetime import UTC, datetime, timedelta

from app.runs.attempts import Attempt
from app.storage import instances, leases, queue, runs
from app.storage.database import Database

_BATCH = 100


def reap(database: Database) -> None:
    """Requeues the runs whose workers have gone quiet."""
    with database.read() as connection:
        expired = leases.expired(connection)
    for lease in expired:
        Attempt(database, lease).die("the worker stopped answering", if_expired=True)
    if database.is_postgres:
        with database.write() as connection:
            queue.announce_forgotten(connection)


def forget_old(database: Database, days: float) -> None:
    """Deletes runs that ended more than `days` ago, then instances of that age that no run uses."""
    before = datetime.now(UTC) - timedelta(days=min(days, 100_000))
    for delete in (runs.delete_ended, instances.delete_unused):
        deleted = _BATCH
        while deleted == _BATCH:
            with database.write() as connection:
                deleted = delete(connection, before, _BATCH)
