"""`serve`, `worker` and `migrate`. Solver processes are started first: they take longest to be ready."""

import _thread
import logging
import signal
import socket
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import TYPE_CHECKING

from pydantic import ValidationError

from app.cli.exits import Exit, fail
from app.logs import configure_logging
from app.processes import usable_cores
from app.settings import Settings, is_loopback
from app.workers.solver_process import SolverProcess

if TYPE_CHECKING:
    from app.storage.database import Database
    from app.workers.worker import Worker

_LONGEST_SILENCE = 30

log = logging.getLogger(__name__)


def load_settings() -> Settings:
    try:
        settings = Settings()
    except ValidationError as refusal:
        faults = (
            f"SHOPWRIGHT_{str(e['loc'][0]).upper()}: {e['msg'].removeprefix('Value error, ')}" for e in refusal.errors()
        )
        fail(Exit.BAD_INPUT, "\n".join(faults))
    configure_logging(settings.log_level)
    return settings


def open_database(settings: Settings) -> "Database":
    import sqlalchemy as sa

    from app.storage.database import Database
    from app.storage.migrate import Unusable, migrate

    try:
        database = Database(settings.database_url.get_secret_value())
    except (ValueError, sa.exc.ArgumentError):
        fail(Exit.BAD_INPUT, "SHOPWRIGHT_DATABASE_URL must be sqlite:///PATH or postgresql://USER:PASSWORD@HOST/NAME.")
    try:
        migrate(database)
    except (sa.exc.DBAPIError, OSError) as error:
        fail(Exit.FAILURE, f"Cannot open the database {database.name}: {getattr(error, 'orig', error)}")
    except Unusable as error:
        fail(Exit.FAILURE, f"The database {database.name} {error}")
    return database


def serve(host: str, port: int, workers: int | None, allow_anonymous: bool) -> None:
    settings = load_settings()
    settings.allow_anonymous |= allow_anonymous
    if not (settings.workspaces or settings.allow_anonymous or is_loopback(host)):
        fail(Exit.BAD_INPUT, f"Refusing to serve {host} to anyone. Set SHOPWRIGHT_API_KEYS, or pass --allow-anonymous.")
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET, backlog=2048
        )
    except OSError as error:
        fail(Exit.FAILURE, f"Cannot listen on {host}:{port}: {error.strerror}")
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # accepted sockets inherit it
    address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    with _background(settings, workers, f"Shopwright is at {address}") as (database, pool, closing):
        import uvicorn

        from app.main import create_app

        class Server(uvicorn.Server):
            def handle_exit(self, sig: int, frame: FrameType | None) -> None:
                _set_from_a_signal(closing)
                super().handle_exit(sig, frame)

        app = create_app(settings, database, _Readiness(pool), closing)
        server = Server(
            uvicorn.Config(app, log_config=None, access_log=settings.log_level == "DEBUG", timeout_graceful_shutdown=5)
        )
        if not closing.is_set():
            server.run([listener])


def work(workers: int | None) -> None:
    with _background(load_settings(), workers, "Shopwright's workers are starting") as (_, _, closing):
        while not closing.is_set():
            time.sleep(0.1)


@contextmanager
def _background(
    settings: Settings, workers: int | None, greeting: str
) -> Iterator[tuple["Database", list["Worker"], threading.Event]]:
    closing = threading.Event()
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, lambda *_: _set_from_a_signal(closing))
    _allow_many_connections()
    count = max(2, usable_cores() // 2) if workers is None else workers
    solvers = [SolverProcess(settings.log_level, settings.warm_ahead) for _ in range(count)]
    try:
        from app.workers.pool import working

        database = open_database(settings)
        log.info(greeting)
        with working(database, settings, solvers, closing) as pool:
            yield database, pool, closing
        database.close()
    finally:
        for solver in solvers:
            solver.kill()


class _Readiness:
    """Ready once every solver has been warm, and for as long as any worker sees the queue or looks after a run."""

    def __init__(self, workers: list["Worker"]) -> None:
        self._workers = self._cold = workers

    def __call__(self) -> bool:
        self._cold = [worker for worker in self._cold if not worker.solver.warm]
        heard_at = max((worker.heard_at for worker in self._workers), default=time.monotonic())
        return not self._cold and time.monotonic() - heard_at < _LONGEST_SILENCE


def _allow_many_connections() -> None:
    """Each waiting client holds a socket, and the usual limit is 1,024."""
    with suppress(ImportError, ValueError, OSError):
        import resource

        soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
        resource.setrlimit(resource.RLIMIT_NOFILE, (max(soft, min(hard, 65_536)), hard))


def _set_from_a_signal(event: threading.Event) -> None:
    """A second signal can interrupt the first one's `set`, and would wait for good on the lock that it holds."""
    _thread.start_new_thread(event.set, ())
