"""Connections and transactions, on SQLite or PostgreSQL."""

import math
import re
import secrets
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import sqlalchemy as sa

Unavailable = (sa.exc.OperationalError, sa.exc.InterfaceError, sa.exc.InternalError, sa.exc.TimeoutError)
"""Errors that say the database is out of reach, full or busy, and that trying again may help."""

_FULL = "has no room left on its disk"
_TROUBLES: dict[tuple[str, ...], str] = {
    ("SQLITE_FULL", "53100"): _FULL,
    ("SQLITE_READONLY", "25006"): "is read-only",
    ("SQLITE_BUSY", "55P03", "40"): "is locked by other work",
    ("SQLITE_IOERR", "58030"): "cannot read or write its files",
}
"""By SQLite's names of errors, and PostgreSQL's codes."""

Row = sa.Row[*tuple[Any, ...]]


_PATIENCE = {
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "2",
    "keepalives_count": "5",
    "tcp_user_timeout": "20000",
    "client_encoding": "utf8",
}
"""Without these, a connection that is silently dropped hangs for good. The URL may set them otherwise."""


class Database:
    """Its SQL needs no more than SQLite 3.24, so no RETURNING."""

    def __init__(self, url: str) -> None:
        self.url = _read_url(url)
        self.is_postgres = self.url.get_backend_name() in ("postgres", "postgresql")
        if self.is_postgres:
            self.url = self.url.set(drivername="postgresql+psycopg")
            self.engine = _postgres(self.url.set(query=_PATIENCE | dict(self.url.query)))
        elif self.url.get_backend_name() == "sqlite" and self.url.database not in (None, "", ":memory:"):
            self.engine = _sqlite(self.url)
        else:
            raise ValueError("The database must be a SQLite file (sqlite:///PATH) or PostgreSQL (postgresql://...).")
        # SQLite has one writer, and its own way of waiting is to sleep.
        self._write_lock: AbstractContextManager[Any] = nullcontext() if self.is_postgres else threading.Lock()
        self.failed_at = -math.inf
        """When it was last out of reach or full, by `time.monotonic`."""
        self.was_full = False

    @property
    def name(self) -> str:
        """For messages: without passwords."""
        return str(self.url.difference_update_query([key for key in self.url.query if "password" in key.lower()]))

    def connection_settings(self) -> dict[str, Any]:
        """For libpq. The two libraries spell a URL's spaces and lists of hosts differently, so none is passed on."""
        _, settings = self.engine.dialect.create_connect_args(self.engine.url)
        return {key: value for key, value in settings.items() if key != "context"}

    @contextmanager
    def read(self) -> Iterator[sa.Connection]:
        """Several statements here see one state of the database."""
        with self._watching(), self.engine.connect() as connection:
            if self.is_postgres:
                connection.execution_options(isolation_level="REPEATABLE READ")
            else:
                connection.exec_driver_sql("BEGIN")
            yield connection

    @contextmanager
    def write(self) -> Iterator[sa.Connection]:
        with self._watching(), self._write_lock, self.engine.begin() as connection:
            if not self.is_postgres:
                # A read that upgrades to a write fails at once, whatever the busy timeout.
                connection.exec_driver_sql("BEGIN IMMEDIATE")
            yield connection

    def ping(self) -> None:
        with self.read() as connection:
            connection.execute(sa.select(1))

    def note_fault(self, error: Exception) -> None:
        self.failed_at, self.was_full = time.monotonic(), self.was_full or self.trouble(error) == _FULL

    @staticmethod
    def trouble(error: Exception) -> str:
        """It goes on from "The database"."""
        cause = getattr(error, "orig", error)
        code = getattr(cause, "sqlite_errorname", None) or getattr(cause.__cause__ or cause, "sqlstate", None) or ""
        return next((words for codes, words in _TROUBLES.items() if code.startswith(codes)), "is out of reach")

    @contextmanager
    def _watching(self) -> Iterator[None]:
        try:
            yield
        except Unavailable as error:
            self.note_fault(error)
            raise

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


def _read_url(url: str) -> sa.URL:
    """libpq's own list of hosts, as in postgresql://a:5432,b:5432/name, too."""
    if not re.match(r"postgres(ql)?://([^/?]*@)?[^/?@]*,[^/?@]*([/?]|$)", url):
        return sa.make_url(url)
    import psycopg  # slow to import, and of no use on SQLite

    try:
        settings = {key: str(value) for key, value in psycopg.conninfo.conninfo_to_dict(url).items()}
    except psycopg.ProgrammingError:
        raise ValueError("The list of hosts cannot be read.") from None
    return sa.URL.create("postgresql", query=settings)


def _postgres(url: sa.URL) -> sa.Engine:
    engine = sa.create_engine(url, pool_pre_ping=True, pool_size=5, max_overflow=15, hide_parameters=True)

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
