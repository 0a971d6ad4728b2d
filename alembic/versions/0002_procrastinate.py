"""Procrastinate's tables, on PostgreSQL.

The schema is the installed library's. The name of the newest of its migration files is kept as the comment on its jobs
table, so that a later revision can tell which of them this database still needs.
"""

from importlib.resources import files

from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    connection = op.get_bind()
    if connection.dialect.name != "postgresql":
        return
    scripts = files("procrastinate.sql")
    newest = max(script.name for script in (scripts / "migrations").iterdir() if script.name.endswith(".sql"))
    # Straight to the driver, which leaves the script's percent signs alone.
    connection.connection.driver_connection.execute((scripts / "schema.sql").read_text(encoding="utf-8"))
    op.create_table_comment("procrastinate_jobs", newest)
