"""Storing, reading and deleting instances."""

from collections.abc import Sequence

import sqlalchemy as sa
from orjson import Fragment

from app.intake.documents import Json, dumps
from app.intake.fields import BaseInstance
from app.problems.task import read_instance
from app.runs.context import Context
from app.runs.errors import Conflict, TooHeavy
from app.runs.requests import Body
from app.runs.views import instance_summary, page_of
from app.sheets.grid import Upload
from app.sheets.importing import import_instance
from app.storage import instances


def add_instance(context: Context, body: Body) -> Json:
    return _store(context, read_instance(body.json(context), context.settings.limits))


def add_from_files(context: Context, uploads: Sequence[Upload], decimal_mark: str | None) -> Json:
    if context.most_bytes < float("inf"):
        raise TooHeavy  # a small workbook may unpack to a large one
    settings = context.settings
    instance, notes = import_instance(uploads, settings.limits, settings.max_unpacked_bytes, decimal_mark)
    return _store(context, instance) | {"notes": notes}


def get_instance(context: Context, instance_id: str) -> Json:
    with context.database.read() as connection:
        summary = instance_summary(context.instance(connection, instance_id))
        return summary | {"instance": Fragment(instances.document(connection, instance_id))}


def list_instances(context: Context, cursor: str | None, limit: int, kind: str | None) -> Json:
    with context.database.read() as connection:
        found = instances.page(connection, context.workspace, cursor, limit + 1, kind)
    return page_of([instance_summary(instance) for instance in found], limit)


def delete_instance(context: Context, instance_id: str) -> None:
    try:
        with context.database.write() as connection:
            context.instance(connection, instance_id)
            instances.delete(connection, context.workspace, instance_id)
    except sa.exc.IntegrityError:
        raise Conflict(f"Instance {instance_id} has runs. Delete them first.") from None


def _store(context: Context, instance: BaseInstance) -> Json:
    document = dumps(instance)
    with context.database.write() as connection:
        return instance_summary(instances.add(connection, context.workspace, instance.kind, instance.name, document))
