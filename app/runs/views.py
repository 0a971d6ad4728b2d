"""Stored rows as the documents that callers get."""

from collections.abc import Sequence

from app.intake.documents import Json, loads
from app.storage.database import Row

_NO_PROGRESS = {"elapsed": 0, "best_objective": None, "lower_bound": None}


def run_summary(run: Row) -> Json:
    """The run without its result."""
    return {
        "id": run.id,
        "instance_id": run.instance_id,
        "kind": run.kind,
        "name": run.name,
        "status": run.status,
        "priority": run.priority,
        "attempts": run.attempts,
        "options": loads(run.options),
        "created_at": run.created_at,
        "started_at": run.started_at,
        "finished_at": run.finished_at,
        "progress": loads(run.progress) if run.progress else _NO_PROGRESS,
        "error": run.error,
        "came_from": run.baseline_run_id and {"run_id": run.baseline_run_id, "rank": run.baseline_rank},
        "result": None,
    }


def instance_summary(instance: Row) -> Json:
    return {"id": instance.id, "kind": instance.kind, "name": instance.name, "created_at": instance.created_at}


def page_of(items: Sequence[Json], limit: int) -> Json:
    """`items` has one more than `limit` if another page follows."""
    return {"items": items[:limit], "next_cursor": items[limit - 1]["id"] if len(items) > limit else None}
