"""Webhooks that are still to be delivered."""

from collections.abc import Sequence

import sqlalchemy as sa

from app.storage.database import Row, clock
from app.storage.tables import outbox


def add(connection: sa.Connection, run_id: str, url: str, payload: bytes) -> None:
    connection.execute(
        sa.insert(outbox).values(run_id=run_id, url=url, payload=payload, tries=0, due=clock(connection))
    )


def due(connection: sa.Connection, limit: int) -> Sequence[Row]:
    return connection.execute(
        sa.select(outbox).where(outbox.c.due <= clock(connection)).order_by(outbox.c.due).limit(limit)
    ).all()


def take(connection: sa.Connection, run_id: str, tries: int, seconds: float) -> bool:
    """Keeps other senders off for `seconds`. False if one of them was first."""
    change = sa.update(outbox).filter_by(run_id=run_id, tries=tries)
    return connection.execute(change.values(tries=tries + 1, due=clock(connection) + seconds)).rowcount > 0


def postpone(connection: sa.Connection, run_id: str, seconds: float) -> None:
    connection.execute(sa.update(outbox).filter_by(run_id=run_id).values(due=clock(connection) + seconds))


def remove(connection: sa.Connection, run_id: str) -> None:
    connection.execute(sa.delete(outbox).filter_by(run_id=run_id))


def count(connection: sa.Connection) -> int:
    return connection.execute(sa.select(sa.func.count()).select_from(outbox)).scalar_one()
