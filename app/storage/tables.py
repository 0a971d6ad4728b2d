"""The schema. Change it only together with a new revision in `alembic/versions`."""

from datetime import UTC, datetime

import sqlalchemy as sa


class UtcTime(sa.TypeDecorator[datetime]):
    """SQLite forgets time zones."""

    impl = sa.DateTime(timezone=True)
    cache_ok = True

    def process_result_value(self, value: datetime | None, dialect: sa.Dialect) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


metadata = sa.MetaData()

# Documents are UTF-8 JSON in binary columns: they are served as they are, and never queried into. They come last in
# each table, because SQLite reads through a row to reach a later column.

instances = sa.Table(
    "instances",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("workspace", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("document", sa.LargeBinary, nullable=False),
    sa.Column("imported", sa.LargeBinary),  # the notes and the baseline of the files that it came from
    sa.Index("instances_by_workspace", "workspace", "id"),
)

runs = sa.Table(
    "runs",
    metadata,
    sa.Column("id", sa.String(32), primary_key=True),
    sa.Column("workspace", sa.Text, nullable=False),
    sa.Column("instance_id", sa.String(32), sa.ForeignKey("instances.id", name="run_instance"), nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("name", sa.Text),
    sa.Column("status", sa.Text, nullable=False),
    sa.Column("priority", sa.Integer, nullable=False),
    sa.Column("attempts", sa.Integer, nullable=False),
    sa.Column("deaths", sa.Integer, nullable=False),
    sa.Column("version", sa.Integer, nullable=False),  # rises with every change that a caller can see
    sa.Column("lease_until", sa.Double),  # seconds since 1970, by the database's clock
    sa.Column("stop_requested", sa.Boolean, nullable=False),
    sa.Column("idempotency_key", sa.Text),
    sa.Column("request_hash", sa.Text),
    sa.Column("webhook_url", sa.Text),
    sa.Column("created_at", UtcTime, nullable=False),
    sa.Column("started_at", UtcTime),
    sa.Column("finished_at", UtcTime),
    sa.Column("error", sa.Text),
    sa.Column("options", sa.LargeBinary, nullable=False),
    sa.Column("progress", sa.LargeBinary),
    sa.Column("history", sa.LargeBinary),
    sa.Column("result", sa.LargeBinary),  # without its solutions
    sa.Column("baseline_run_id", sa.String(32)),  # no foreign key: that run may be deleted
    sa.Column("baseline_rank", sa.Integer),
    sa.Index("runs_by_workspace", "workspace", "id"),
    sa.Index("runs_by_instance", "instance_id"),
    sa.Index("runs_by_idempotency_key", "workspace", "idempotency_key", unique=True),
)
sa.Index("runs_in_queue_order", runs.c.status, runs.c.workspace, runs.c.priority.desc(), runs.c.id)

turns = sa.Table(
    "turns",
    metadata,
    sa.Column("workspace", sa.Text, primary_key=True),
    sa.Column("taken_at", sa.Double, nullable=False),  # when one of its runs last started
)


def _run_key() -> sa.Column[str]:
    return sa.Column("run_id", sa.String(32), sa.ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)


baselines = sa.Table("baselines", metadata, _run_key(), sa.Column("document", sa.LargeBinary, nullable=False))

solutions = sa.Table(
    "solutions",
    metadata,
    _run_key(),
    sa.Column("rank", sa.Integer, primary_key=True),
    sa.Column("objective", sa.Double, nullable=False),
    sa.Column("document", sa.LargeBinary, nullable=False),
)

outbox = sa.Table(
    "outbox",
    metadata,
    sa.Column("run_id", sa.String(32), primary_key=True),  # no foreign key: deleting a run must not lose its webhook
    sa.Column("url", sa.Text, nullable=False),
    sa.Column("tries", sa.Integer, nullable=False),
    sa.Column("due", sa.Double, nullable=False),
    sa.Column("payload", sa.LargeBinary, nullable=False),
    sa.Column("workspace", sa.Text),
    sa.Index("outbox_by_due", "due"),
)
