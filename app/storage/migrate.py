"""Brings a database to the current schema. Any number of processes may do so at once."""

import logging
from importlib.resources import files
from pathlib import Path

import sqlalchemy as sa
from alembic import command
from alembic.config import Config
from alembic.script import ScriptDirectory
from filelock import FileLock

from app.storage.database import Database

log = logging.getLogger(__name__)

_PACKAGE = Path(__file__).resolve().parents[1]
_ADVISORY_LOCK = 0x73686F70


class Unusable(Exception):
    """Its message goes on from "The database ...". Nothing in it was changed."""


def migrate(database: Database, revision: str = "head") -> None:
    if database.is_postgres:
        with database.write() as connection:
            connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({_ADVISORY_LOCK})")
            _check_encoding(connection)
            _upgrade(connection, revision)
            _upgrade_procrastinate(connection)
        return
    # The lock also covers the switch to WAL, which SQLite refuses rather than waits for.
    with FileLock(f"{database.url.database}.lock"), database.engine.connect() as connection:
        # Rebuilding a table with foreign keys on would delete the rows that cascade from it.
        connection.exec_driver_sql("PRAGMA foreign_keys = OFF")
        try:
            connection.exec_driver_sql("BEGIN IMMEDIATE")
            _upgrade(connection, revision)
            connection.commit()
        finally:
            connection.invalidate()


def _upgrade(connection: sa.Connection, revision: str) -> None:
    config, tables = Config(), sa.inspect(connection)
    scripts = _PACKAGE / "migrations" if (_PACKAGE / "migrations").is_dir() else _PACKAGE.parent / "alembic"
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    found = (
        connection.scalars(sa.text("SELECT version_num FROM alembic_version")).all()
        if tables.has_table("alembic_version")
        else []
    )
    is_ours = tables.has_table("runs") and any(column["name"] == "lease_until" for column in tables.get_columns("runs"))
    if not is_ours and (found or tables.has_table("runs") or tables.has_table("instances")):
        sign = f"its alembic_version is {', '.join(found)}" if found else "it has tables of the same names"
        raise Unusable(f"belongs to another application: {sign}. Give Shopwright a database or a schema of its own.")
    if unknown := set(found) - {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}:
        raise Unusable(f"was written by a newer Shopwright: its schema is {', '.join(unknown)}.")
    config.attributes["connection"] = connection
    command.upgrade(config, revision)


def _check_encoding(connection: sa.Connection) -> None:
    """One that is in use already stays open."""
    encoding = connection.scalar(sa.text("SHOW server_encoding"))
    if encoding != "UTF8":
        words = f"has the encoding {encoding}, and names in any script need UTF8. Create one with ENCODING 'UTF8'."
        if not sa.inspect(connection).has_table("runs"):
            raise Unusable(words)
        log.warning("The database %s", words)


def _upgrade_procrastinate(connection: sa.Connection) -> None:
    """The comment on its jobs table names the last of its migrations that this database has."""
    applied = connection.scalar(sa.text("SELECT obj_description(to_regclass('procrastinate_jobs'), 'pg_class')"))
    scripts = {
        script.name: script
        for script in (files("procrastinate.sql") / "migrations").iterdir()
        if script.name.endswith(".sql")
    }
    if applied is None:
        return
    if applied > max(scripts):
        raise Unusable(f"has a newer schema of Procrastinate than the one installed: {applied}. Upgrade that library.")
    driver = connection.connection.driver_connection
    assert driver is not None
    for name in sorted(name for name in scripts if name > applied):
        log.info("Applying Procrastinate's migration %s", name)
        driver.execute(scripts[name].read_text(encoding="utf-8"))
        driver.execute(f"COMMENT ON TABLE procrastinate_jobs IS '{name}'")
