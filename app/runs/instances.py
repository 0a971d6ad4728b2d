"""Storing, reading and deleting instances."""

from collections.abc import Sequence

import sqlalchemy as sa
from orjson import Fragment

from app.contract.findings import Finding
from app.intake.documents import Json, as_json, dumps
from app.intake.fields import BaseInstance
from app.problems.registry import kinds
from app.problems.task import read_instance
from app.runs.context import Context
from app.runs.errors import Conflict
from app.runs.requests import Body
from app.runs.views import instance_summary, page_of
from app.sheets.grid import Upload
from app.sheets.habits import Hints
from app.sheets.importing import import_files
from app.storage import instances


def add_instance(context: Context, body: Body) -> Json:
    instance = read_instance(body.json(context), context.settings.limits)
    notes = _notes(instance)
    return _store(context, instance) | {"notes": notes}


def add_from_files(context: Context, uploads: Sequence[Upload], hints: Hints) -> Json:
    context.set_apart()
    instance, notes, baseline = import_files(
        uploads, context.settings.limits, context.settings.max_unpacked_bytes, hints
    )
    imported = {"notes": notes, "baseline": baseline}
    told = [*notes, *(note["message"] for note in _notes(instance))]
    stored: Json = _store(context, instance, dumps(imported)) | as_json(imported) | {"notes": told}
    return stored


def get_instance(context: Context, instance_id: str) -> Json:
    with context.database.read() as connection:
        summary = instance_summary(context.instance(connection, instance_id))
        imported = Fragment(instances.imported(connection, instance_id) or b"null")
        return summary | {"imported": imported, "instance": Fragment(instances.document(connection, instance_id))}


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


def _notes(instance: BaseInstance) -> list[Finding]:
    return kinds()[instance.kind].evaluator(instance, None).notes()


def _store(context: Context, instance: BaseInstance, imported: bytes | None = None) -> Json:
    document = dumps(instance)
    with context.database.write() as connection:
        return instance_summary(
            instances.add(connection, context.workspace, instance.kind, instance.name, document, imported)
        )
