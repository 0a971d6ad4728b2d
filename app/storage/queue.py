"""On PostgreSQL, Procrastinate carries run ids to workers. The runs table stays the truth: a job is only a call to try
a claim, so a stale or doubled one does no harm. On SQLite workers poll the table, and nothing here has work to do."""

from functools import cache
from typing import TYPE_CHECKING

import sqlalchemy as sa

if TYPE_CHECKING:
    import procrastinate

TASK = "execute_run"

_UNANNOUNCED = sa.text(
    "SELECT id, priority FROM runs WHERE status = 'queued' AND NOT EXISTS"
    " (SELECT FROM procrastinate_jobs WHERE procrastinate_jobs.status = 'todo' AND args ->> 'run_id' = runs.id)"
)


def announce(connection: sa.Connection, run_id: str, priority: int) -> None:
    """In the caller's transaction, so that the job exists if and only if the run is queued."""
    if connection.dialect.name != "postgresql":
        return
    from procrastinate.exceptions import ConnectorException

    try:
        job = _producer().configure_task(TASK, priority=priority, connection=connection.connection.driver_connection)
        job.defer(run_id=run_id)
    except ConnectorException as error:
        raise sa.exc.OperationalError(None, None, error) from error


def announce_forgotten(connection: sa.Connection) -> None:
    """For runs whose job was taken by a worker that died, or lost its connection, before it could claim them."""
    if connection.dialect.name == "postgresql":
        for run_id, priority in connection.execute(_UNANNOUNCED).all():
            announce(connection, run_id, priority)


@cache
def _producer() -> "procrastinate.App":
    import procrastinate  # slow to import, and of no use on SQLite

    return procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
