"""The order of the queue: workspaces take turns, and `priority` orders the runs within one."""

import sqlalchemy as sa
from sqlalchemy.dialects import postgresql, sqlite

from app.storage.database import clock
from app.storage.tables import runs, turns

NOBODY = ""
"""No workspace has this name, so its row is free for trying whether the database takes writes."""

_IS_QUEUED = runs.c.status == "queued"
_WAITING = sa.select(runs.c.workspace).where(_IS_QUEUED).distinct()
_RUNNING = sa.select(runs.c.workspace, sa.func.count()).where(runs.c.status == "running").group_by(runs.c.workspace)
_FIRST = (
    sa.select(runs.c.id, runs.c.attempts)
    .where(_IS_QUEUED, runs.c.workspace == sa.bindparam("workspace"))
    .order_by(runs.c.priority.desc(), runs.c.id)
    .limit(1)
)


def next_in_queue(connection: sa.Connection) -> str | None:
    """An interrupted run has had its turn already. Then comes the workspace with the fewest runs under way, and among
    those the one that has waited longest."""
    waiting = connection.scalars(_WAITING).all()
    firsts = {name: run for name in waiting if (run := connection.execute(_FIRST, {"workspace": name}).first())}
    if len(firsts) < 2:
        return next((run.id for run in firsts.values()), None)
    running = dict(connection.execute(_RUNNING).all())
    served: dict[str, float] = dict(connection.execute(sa.select(turns)).all())
    chosen = min(firsts, key=lambda w: (not firsts[w].attempts, running.get(w, 0), served.get(w, 0), firsts[w].id))
    return str(firsts[chosen].id)


def take(connection: sa.Connection, workspace: str) -> None:
    insert = (postgresql if connection.dialect.name == "postgresql" else sqlite).insert(turns)
    moment = {"taken_at": clock(connection)}
    connection.execute(
        insert.values(workspace=workspace, **moment).on_conflict_do_update(index_elements=["workspace"], set_=moment)
    )
