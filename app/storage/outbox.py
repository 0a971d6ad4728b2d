"""Webhooks that are still to be delivered."""

from collections.abc import Sequence

import sqlalchemy as sa

from app.storage.database import Row, clock
from app.storage.tables import outbox


def add(connection: sa.Connection, run_id: str, workspace: str, url: str, payload: bytes) -> None:
    values = {"run_id": run_id, "workspace": workspace, "url": url, "payload": payload}
    connection.execute(sa.insert(outbox).values(**values, tries=0, due=clock(connection)))


def due(connection: sa.Connection) -> Sequence[Row]:
    """All of them, without their payloads: a limit would let one receiver's backlog hide the others."""
    query = sa.select(outbox.c.run_id, outbox.c.workspace, outbox.c.url, outbox.c.tries)
    return connection.execute(query.where(outbox.c.due <= clock(connection)).order_by(outbox.c.due)).all()


def take(connection: sa.Connection, run_id: str, tries: int, seconds: float) -> Row | None:
    """Counts a try, and keeps other senders off for `seconds`. None if one of them was first."""
    change = (
        sa.update(outbox).filter_by(run_id=run_id, tries=tries).values(tries=tries + 1, due=clock(connection) + seconds)
    )
    return (
        connection.execute(sa.select(outbox).filter_by(run_id=run_id)).one()
        if connection.execute(change).rowcount
        else None
    )


def postpone(connection: sa.Connection, run_id: str, seconds: float) -> None:
    connection.execute(sa.update(outbox).filter_by(run_id=run_id).values(due=clock(connection) + seconds))


def remove(connection: sa.Connection, run_id: str) -> None:
    connection.execute(sa.delete(outbox).filter_by(run_id=run_id))


def count(connection: sa.Connection) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(outbox)).scalar_one()
