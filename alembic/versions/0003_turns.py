"""Turns for workspaces, where a run's baseline came from, and what an import said beside its instance."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_table(
        "turns",
        sa.Column("workspace", sa.Text, primary_key=True),
        sa.Column("taken_at", sa.Double, nullable=False),
    )
    op.add_column("instances", sa.Column("imported", sa.LargeBinary))
    op.add_column("runs", sa.Column("baseline_run_id", sa.String(32)))
    op.add_column("runs", sa.Column("baseline_rank", sa.Integer))
    op.add_column("outbox", sa.Column("workspace", sa.Text))
    op.execute("UPDATE outbox SET workspace = (SELECT workspace FROM runs WHERE runs.id = outbox.run_id)")
    op.drop_index("runs_in_queue_order", "runs")
    op.create_index("runs_in_queue_order", "runs", ["status", "workspace", sa.text("priority DESC"), "id"])
