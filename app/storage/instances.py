"""Stored instances."""

from collections.abc import Sequence
from datetime import UTC, datetime

import sqlalchemy as sa

from app.storage.database import Row, new_id
from app.storage.tables import instances, runs

_SUMMARY = (instances.c.id, instances.c.kind, instances.c.name, instances.c.created_at)


def add(
    connection: sa.Connection,
    workspace: str,
    kind: str,
    name: str | None,
    document: bytes,
    imported: bytes | None = None,
) -> Row:
    values = {"id": new_id(), "workspace": workspace, "kind": kind, "name": name, "created_at": datetime.now(UTC)}
    connection.execute(sa.insert(instances), values | {"document": document, "imported": imported})
    return connection.execute(sa.select(*_SUMMARY).where(instances.c.id == values["id"])).one()


def imported(connection: sa.Connection, instance_id: str) -> bytes | None:
    stored: bytes | None = connection.scalar(sa.select(instances.c.imported).where(instances.c.id == instance_id))
    return stored


def find(connection: sa.Connection, workspace: str, instance_id: str) -> Row | None:
    query = sa.select(*_SUMMARY, sa.func.length(instances.c.document).label("size"))
    return connection.execute(query.where(instances.c.id == instance_id, instances.c.workspace == workspace)).first()


def document(connection: sa.Connection, instance_id: str) -> bytes:
    stored: bytes = connection.execute(
        sa.select(instances.c.document).where(instances.c.id == instance_id)
    ).scalar_one()
    return stored


def page(connection: sa.Connection, workspace: str, before: str | None, limit: int, kind: str | None) -> Sequence[Row]:
    query = sa.select(*_SUMMARY).filter_by(workspace=workspace, **({"kind": kind} if kind else {}))
    if before:
        query = query.where(instances.c.id < before)
    return connection.execute(query.order_by(instances.c.id.desc()).limit(limit)).all()


def delete(connection: sa.Connection, workspace: str, instance_id: str) -> bool:
    """Raises `IntegrityError` if it has runs."""
    return connection.execute(sa.delete(instances).filter_by(id=instance_id, workspace=workspace)).rowcount > 0


def delete_unused(connection: sa.Connection, before: datetime, limit: int) -> int:
    used = sa.exists().where(runs.c.instance_id == instances.c.id)
    old = sa.select(instances.c.id).where(instances.c.created_at < before, ~used).limit(limit)
    return connection.execute(sa.delete(instances).where(instances.c.id.in_(old))).rowcount
