"""Connections and transactions, on SQLite or PostgreSQL."""

import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import sqlalchemy as sa

Unavailable = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)
"""Errors that say the database is out of reach, full or busy, and that trying again may help."""


Row = sa.Row[*tuple[Any, ...]]


class Database:
    def __init__(self, url: str) -> None:
        self.url = sa.make_url(url)
        self.is_postgres = self.url.get_backend_name() in ("postgres", "postgresql")
        if self.is_postgres:
            self.url = self.url.set(drivername="postgresql+psycopg")
            self.engine = _postgres(self.url)
        elif self.url.get_backend_name() == "sqlite" and self.url.database not in (None, "", ":memory:"):
            self.engine = _sqlite(self.url)
        else:
            raise ValueError("The database must be a SQLite file (sqlite:///PATH) or PostgreSQL (postgresql://...).")
        # SQLite has one writer, and its own way of waiting is to sleep.
        self._write_lock: AbstractContextManager[Any] = nullcontext() if self.is_postgres else threading.Lock()

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Several statements here see one state of the database."""
        with self.engine.connect() as connection:
            if self.is_postgres:
                connection.execution_options(isolation_level="REPEATABLE READ")
            else:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        with self._write_lock, self.engine.begin() as connection:
            if not self.is_postgres:
                # A read that upgrades to a write fails at once, whatever the busy timeout.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def ping(self) -> None:
        with self.read() as connection:
            connection.execute(sa.select(1))

    def close(self) -> None:
        self.engine.dispose()


def clock(connection: sa.Connection) -> sa.ColumnElement[float]:
    """Seconds since 1970 by the database's clock, which is the only one that all machines share."""
    if connection.dialect.name == "postgresql":
        return sa.cast(sa.extract("epoch", sa.func.clock_timestamp()), sa.Double)
    return sa.literal_column("((julianday('now') - 2440587.5) * 86400)", sa.Double)


def new_id() -> str:
    """Ids sort by age, so they serve as cursors and as the queue's order."""
    return f"{time.time_ns():016x}{secrets.token_hex(8)}"


def _postgres(url: sa.URL) -> sa.Engine:
    patience = {"connect_timeout": 5, "keepalives_idle": 10, "keepalives_interval": 2, "tcp_user_timeout": 20_000}
    engine = sa.create_engine(
        url, pool_pre_ping=True, pool_size=5, max_overflow=15, hide_parameters=True, connect_args=patience
    )

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        # A worker frozen inside a transaction must not keep its run's row locked against the reaper.
        connection.execute("SET idle_in_transaction_session_timeout = '15s'")
        connection.commit()

    return engine


def _sqlite(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, pool_size=10, max_overflow=50, hide_parameters=True, connect_args={"timeout": 30})

    @sa.event.listens_for(engine, "connect")
    def prepare(connection: Any, _: object) -> None:
        connection.isolation_level = None  # transactions are begun by `read` and `write`, not by the driver
        for pragma in ("journal_mode = WAL", "synchronous = FULL", "foreign_keys = ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
