"""Reading, stopping and deleting runs."""

from orjson import Fragment

from app.contract.findings import differences
from app.intake.documents import Json, dumps
from app.problems.registry import kinds
from app.runs import webhooks
from app.runs.context import Context
from app.runs.views import page_of, run_summary
from app.storage import runs


def get_run(context: Context, run_id: str, with_result: bool = True) -> Json:
    """Stored documents are passed on unparsed, so a large result costs no more than copying it."""
    with context.database.read() as connection:
        run = run_summary(context.run(connection, run_id))
        if with_result and (result := runs.result(connection, run_id)):
            solutions = b",".join(runs.ranking(connection, run_id))
            run["result"] = Fragment(b'%b,"solutions":[%b]}' % (result[:-1], solutions))
    return run


def list_runs(context: Context, cursor: str | None, limit: int, filters: dict[str, str | None]) -> Json:
    with context.database.read() as connection:
        found = runs.page(connection, context.workspace, cursor, limit + 1, **filters)
    return page_of([run_summary(run) for run in found], limit)


def stop_run(context: Context, run_id: str) -> Json:
    with context.database.write() as connection:
        context.run(connection, run_id)
        # The request comes first: it locks the row, so the run cannot change state between the two statements.
        runs.request_stop(connection, context.workspace, run_id)
        if cancelled := runs.cancel(connection, context.workspace, run_id):
            webhooks.enqueue(connection, cancelled)
        return run_summary(context.run(connection, run_id))


def delete_run(context: Context, run_id: str) -> None:
    """A worker that has the run finds its lease gone, and stops."""
    with context.database.write() as connection:
        context.run(connection, run_id)
        runs.delete(connection, context.workspace, run_id)


def list_solutions(context: Context, run_id: str, after: int, limit: int) -> Json:
    with context.database.read() as connection:
        found = runs.ranking(connection, context.run(connection, run_id).id, after, limit + 1)
    return {"items": [Fragment(s) for s in found[:limit]], "next_cursor": str(after + limit) if found[limit:] else None}


def get_solution(context: Context, run_id: str, rank: int) -> bytes:
    with context.database.read() as connection:
        return context.solution(connection, context.run(connection, run_id), rank)


def diff_solutions(context: Context, run_id: str, rank: int, against: int) -> bytes:
    with context.database.read() as connection:
        run = context.run(connection, run_id)
        before, after = (context.parse(context.solution(connection, run, r)) for r in (against, rank))
    decisions = kinds()[run.kind].decisions
    changes = differences(decisions(before["plan"]), decisions(after["plan"]))
    metrics = {
        name: _shift(before["metrics"][name], value)
        for name, value in after["metrics"].items()
        if isinstance(value, int | float) and isinstance(before["metrics"].get(name), int | float)
    }
    return dumps(
        {
            "rank": rank,
            "against": against,
            "distance": len(changes),
            "changes": changes,
            "objective": _shift(before["objective"], after["objective"]),
            "metrics": metrics,
        }
    )


def _shift(before: float, after: float) -> Json:
    return {"before": before, "after": after, "change": after - before}
