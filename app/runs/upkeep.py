"""Chores that any process may do, at any time and at the same time as others."""

import time
from datetime import UTC, datetime, timedelta

from app.runs.attempts import Attempt
from app.storage import health, instances, leases, queue, runs
from app.storage.database import Database

_BATCH = 100


def reap(database: Database, lease_seconds: float = 0) -> None:
    """Requeues the runs whose workers have gone quiet.

    While the database was down, no worker could renew its lease. So they get time to do that, and a lease that lapses
    all the same is not held against its run.
    """
    if lease_seconds:
        health.try_writing(database)
    since_a_fault = time.monotonic() - database.failed_at
    with database.read() as connection:
        expired = leases.expired(connection) if since_a_fault >= lease_seconds / 2 else []
    for lease in expired:
        if since_a_fault < 2 * lease_seconds:
            with database.write() as connection:
                leases.requeue(connection, lease, if_expired=True)
        else:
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
