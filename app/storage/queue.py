"""On PostgreSQL, Procrastinate wakes a worker for each queued run. The runs table stays the truth: a job is only a call
to claim whichever run is next, so a stale or doubled one does no harm. On SQLite workers poll the table."""

from functools import cache
from typing import TYPE_CHECKING

import sqlalchemy as sa

if TYPE_CHECKING:
    import procrastinate

TASK = "execute_run"

_UNANNOUNCED = sa.text(
    "SELECT id FROM runs WHERE status = 'queued' OFFSET (SELECT count(*) FROM procrastinate_jobs WHERE status = 'todo')"
)


def announce(connection: sa.Connection, run_id: str) -> None:
    """In the caller's transaction, so that the job exists if and only if the run is queued."""
    if connection.dialect.name != "postgresql":
        return
    from procrastinate.exceptions import ConnectorException

    try:
        job = _producer().configure_task(TASK, connection=connection.connection.driver_connection)
        job.defer(run_id=run_id)
    except ConnectorException as error:
        raise sa.exc.OperationalError(None, None, error) from error


def announce_forgotten(connection: sa.Connection) -> None:
    """For runs whose job was taken by a worker that died, or lost its connection, before it could claim them."""
    if connection.dialect.name == "postgresql":
        for run_id in connection.scalars(_UNANNOUNCED).all():
            announce(connection, run_id)


@cache
def _producer() -> "procrastinate.App":
    import procrastinate  # slow to import, and of no use on SQLite

    return procrastinate.App(connector=procrastinate.SyncPsycopgConnector())
