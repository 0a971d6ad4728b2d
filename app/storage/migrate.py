"""Brings a database to the current schema. Any number of processes may do so at once."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from filelock import FileLock

from app.storage.database import Database

_PACKAGE = Path(__file__).resolve().parents[1]
_ADVISORY_LOCK = 0x73686F70


def migrate(database: Database, revision: str = "head") -> None:
    config = Config()
    scripts = _PACKAGE / "migrations" if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parent / "alembic"
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    if database.is_postgres:
        with database.write() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
            config.attributes["connection"] = connection
            command.upgrade(config, revision)
        return
    # The lock also covers the switch to WAL, which SQLite refuses rather than waits for.
    with FileLock(f"{database.url.database}.lock"), database.engine.connect() as connection:
        # Rebuilding a table with foreign keys on would delete the rows that cascade from it.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            config.attributes["connection"] = connection
            command.upgrade(config, revision)
            connection.commit()
        finally:
            connection.invalidate()
