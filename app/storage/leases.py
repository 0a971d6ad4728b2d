"""A worker's hold on a run. A claim sets the attempt number, and every later write is conditional on it."""

from collections.abc import Sequence
from datetime import UTC, datetime
from typing import NamedTuple, cast

import sqlalchemy as sa

from app.storage import queue, turns
from app.storage.database import Row, clock
from app.storage.runs import changed
from app.storage.tables import runs, solutions


class Lease(NamedTuple):
    run_id: str
    attempt: int


Ranking = Sequence[tuple[float, bytes]]
"""Each solution's objective and document, best first."""


def claim(connection: sa.Connection, run_id: str, seconds: float) -> Row | None:
    """None if the run is not waiting: it was taken, cancelled or deleted."""
    change = sa.update(runs).filter_by(id=run_id, status="queued")
    change = change.values(
        status="running",
        attempts=runs.c.attempts + 1,
        version=runs.c.version + 1,
        lease_until=clock(connection) + seconds,
        started_at=datetime.now(UTC),
        progress=None,
        history=None,
    )
    if run := changed(connection, run_id, change):
        turns.take(connection, run.workspace)
    return run


def stop_requested(connection: sa.Connection, lease: Lease) -> bool | None:
    """None if the lease is lost."""
    return cast(bool | None, connection.scalar(sa.select(runs.c.stop_requested).where(_held(lease))))


def renew(connection: sa.Connection, lease: Lease, seconds: float, **news: object) -> bool:
    """Saves any `progress` and `history` too. False if the lease is lost."""
    values = {"lease_until": clock(connection) + seconds, "version": runs.c.version + int(bool(news))}
    return connection.execute(sa.update(runs).where(_held(lease)).values(**values, **news)).rowcount > 0


def replace_solutions(connection: sa.Connection, run_id: str, ranking: Ranking) -> None:
    """Only after a conditional write in the same transaction has shown that the lease is held."""
    connection.execute(sa.delete(solutions).where(solutions.c.run_id == run_id))
    for rank, (objective, document) in enumerate(ranking, 1):
        connection.execute(
            sa.insert(solutions), {"run_id": run_id, "rank": rank, "objective": objective, "document": document}
        )


def end(connection: sa.Connection, lease: Lease, status: str, **values: object) -> Row | None:
    ending = {"status": status, "finished_at": datetime.now(UTC), "lease_until": None, "version": runs.c.version + 1}
    return changed(connection, lease.run_id, sa.update(runs).where(_held(lease)).values(ending | values))


def count_death(connection: sa.Connection, lease: Lease, *, if_expired: bool) -> int | None:
    """How many deaths the run has now seen, or None if this one does not count."""
    change = sa.update(runs).where(_held(lease)).values(deaths=runs.c.deaths + 1)
    if if_expired:
        change = change.where(runs.c.lease_until < clock(connection))
    run = changed(connection, lease.run_id, change)
    return None if run is None else int(run.deaths)


def requeue(connection: sa.Connection, lease: Lease, *, if_expired: bool = False) -> None:
    change = sa.update(runs).where(_held(lease)).values(status="queued", lease_until=None, version=runs.c.version + 1)
    if connection.execute(change.where(runs.c.lease_until < clock(connection)) if if_expired else change).rowcount:
        queue.announce(connection, lease.run_id)


def expired(connection: sa.Connection) -> list[Lease]:
    query = sa.select(runs.c.id, runs.c.attempts).where(
        runs.c.status == "running", runs.c.lease_until < clock(connection)
    )
    return [Lease(*row) for row in connection.execute(query)]


def _held(lease: Lease) -> sa.ColumnElement[bool]:
    return sa.and_(runs.c.id == lease.run_id, runs.c.attempts == lease.attempt, runs.c.status == "running")
