"""Stored runs and their solutions, as callers see them. What workers do to them is in `leases`."""

from collections.abc import Collection, Sequence
from datetime import UTC, datetime
from typing import Literal, cast

import sqlalchemy as sa

from app.storage import queue
from app.storage.database import Row, new_id
from app.storage.tables import baselines, runs, solutions

Status = Literal["queued", "running", "finished", "failed", "cancelled"]

ACTIVE = ("queued", "running")
SUMMARY = tuple(column for column in runs.c if column.name not in ("history", "result"))

_FIND = sa.select(*SUMMARY).where(runs.c.id == sa.bindparam("id"), runs.c.workspace == sa.bindparam("workspace"))
_BY_ID = sa.select(*SUMMARY).where(runs.c.id == sa.bindparam("id"))


def add(connection: sa.Connection, baseline: bytes | None, **values: object) -> Row:
    """Queues a run. Raises `IntegrityError` if its idempotency key is taken or its instance is gone."""
    fresh = {"status": "queued", "attempts": 0, "deaths": 0, "version": 0, "stop_requested": False}
    connection.execute(sa.insert(runs), values | fresh | {"id": (run_id := new_id()), "created_at": datetime.now(UTC)})
    run = connection.execute(_BY_ID, {"id": run_id}).one()
    if baseline is not None:
        connection.execute(sa.insert(baselines), {"run_id": run.id, "document": baseline})
    queue.announce(connection, run.id)
    return run


def changed(connection: sa.Connection, run_id: str, change: sa.Update) -> Row | None:
    """The run after a conditional change, or None if its condition did not hold."""
    return connection.execute(_BY_ID, {"id": run_id}).one() if connection.execute(change).rowcount else None


def find(connection: sa.Connection, workspace: str, run_id: str) -> Row | None:
    return connection.execute(_FIND, {"id": run_id, "workspace": workspace}).first()


def find_by_key(connection: sa.Connection, workspace: str, key: str) -> Row | None:
    return connection.execute(sa.select(*SUMMARY).filter_by(workspace=workspace, idempotency_key=key)).first()


def page(
    connection: sa.Connection, workspace: str, before: str | None, limit: int, **filters: str | None
) -> Sequence[Row]:
    query = sa.select(*SUMMARY).filter_by(workspace=workspace, **{k: v for k, v in filters.items() if v is not None})
    if before:
        query = query.where(runs.c.id < before)
    return connection.execute(query.order_by(runs.c.id.desc()).limit(limit)).all()


def result(connection: sa.Connection, run_id: str) -> bytes | None:
    return cast(bytes | None, connection.scalar(sa.select(runs.c.result).where(runs.c.id == run_id)))


def history(connection: sa.Connection, run_id: str) -> bytes | None:
    return cast(bytes | None, connection.scalar(sa.select(runs.c.history).where(runs.c.id == run_id)))


def baseline(connection: sa.Connection, run_id: str) -> bytes | None:
    return cast(bytes | None, connection.scalar(sa.select(baselines.c.document).where(baselines.c.run_id == run_id)))


def ranking(connection: sa.Connection, run_id: str, after: int = 0, limit: int | None = None) -> Sequence[bytes]:
    query = sa.select(solutions.c.document).where(solutions.c.run_id == run_id, solutions.c.rank > after)
    return connection.scalars(query.order_by(solutions.c.rank).limit(limit)).all()


def objectives(connection: sa.Connection, run_id: str) -> Sequence[float]:
    query = sa.select(solutions.c.objective).where(solutions.c.run_id == run_id)
    return connection.scalars(query.order_by(solutions.c.rank)).all()


def versions(connection: sa.Connection, run_ids: Collection[str]) -> dict[str, int]:
    return {
        row.id: row.version
        for row in connection.execute(sa.select(runs.c.id, runs.c.version).where(runs.c.id.in_(run_ids)))
    }


def with_history(connection: sa.Connection, run_ids: Collection[str]) -> Sequence[Row]:
    return connection.execute(sa.select(*SUMMARY, runs.c.history).where(runs.c.id.in_(run_ids))).all()


def count_queued(connection: sa.Connection, workspace: str) -> int:
    return connection.execute(
        sa.select(sa.func.count()).select_from(runs).filter_by(status="queued", workspace=workspace)
    ).scalar_one()


def census(connection: sa.Connection) -> Sequence[Row]:
    """(kind, status, count, the oldest one's creation)"""
    query = sa.select(runs.c.kind, runs.c.status, sa.func.count(), sa.func.min(runs.c.created_at))
    return connection.execute(query.group_by(runs.c.kind, runs.c.status)).all()


def cancel(connection: sa.Connection, workspace: str, run_id: str) -> Row | None:
    """Ends the run if it is still queued."""
    ending = {"status": "cancelled", "finished_at": datetime.now(UTC), "version": runs.c.version + 1}
    change = sa.update(runs).filter_by(id=run_id, workspace=workspace, status="queued").values(ending)
    return changed(connection, run_id, change)


def request_stop(connection: sa.Connection, workspace: str, run_id: str) -> None:
    change = sa.update(runs).filter_by(id=run_id, workspace=workspace).where(runs.c.status.in_(ACTIVE))
    connection.execute(change.values(stop_requested=True))


def delete(connection: sa.Connection, workspace: str, run_id: str) -> bool:
    return connection.execute(sa.delete(runs).filter_by(id=run_id, workspace=workspace)).rowcount > 0


def delete_ended(connection: sa.Connection, before: datetime, limit: int) -> int:
    old = sa.select(runs.c.id).where(runs.c.finished_at < before).limit(limit)
    return connection.execute(sa.delete(runs).where(runs.c.id.in_(old))).rowcount
