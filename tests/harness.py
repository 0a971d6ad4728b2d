"""Real databases, processes and receivers for the tests of the service."""

import json
import os
import re
import secrets
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import psutil
import psycopg
import pytest
import sqlalchemy as sa
from fastapi.testclient import TestClient

from app.main import create_app
from app.settings import Settings
from app.storage.database import Database
from app.storage.migrate import migrate

ROOT = Path(__file__).parents[1]
POSTGRES = os.environ.get("SHOPWRIGHT_TEST_POSTGRES", "postgresql:///postgres")
SECRET = "whsec_c2hvcHdyaWdodCB0ZXN0IHNlY3JldCAxMjM0"
SHOPWRIGHT = [sys.executable, "-m", "app.cli"]


def absent(reason):
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def eventually(condition, seconds=90):
    """The condition's first true value. The limit only keeps a broken test from hanging."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.05)
    return value


@contextmanager
def empty_database(backend, folder):
    if backend == "sqlite":
        yield f"sqlite:///{folder}/test.db"
        return
    try:
        admin = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        absent("PostgreSQL is not reachable: start it, or set SHOPWRIGHT_TEST_POSTGRES")
    name = f"shopwright_test_{secrets.token_hex(6)}"
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield sa.make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def api_alone(database_url, **settings):
    """The API in this process, with no workers: runs stay queued. Yields a client and the database."""
    database = Database(database_url)
    migrate(database)
    app = create_app(Settings(database_url=database_url, **settings), database)
    app.state.offloader.warm_up = lambda: None
    with TestClient(app, base_url="http://localhost") as client:
        yield client, database
    database.close()


def environment(**settings):
    inherited = {k: v for k, v in os.environ.items() if not k.startswith("SHOPWRIGHT_") or k.endswith("KERNEL_CACHE")}
    settings = {"warm_ahead": False} | settings
    return inherited | {"PYTHONPATH": str(ROOT)} | {f"SHOPWRIGHT_{k.upper()}": str(v) for k, v in settings.items()}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Launched:
    """A `shopwright serve` or `shopwright worker` process."""

    def __init__(self, folder, *words, program=SHOPWRIGHT, env=None, **settings):
        self._log = folder / f"{secrets.token_hex(4)}.log"
        port = ["--port", "0"] if words[0] == "serve" else []
        with self._log.open("w") as log:
            self.process = psutil.Popen(
                [*program, *words, *port],
                cwd=folder,
                env=env or environment(**settings),
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        self.url = self.client = None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.client:
            self.client.close()
        if self.process.poll() is None:
            self.process.resume()
            self.process.terminate()
            with suppress(psutil.TimeoutExpired):
                self.process.wait(20)
        with suppress(psutil.NoSuchProcess):
            self.process.kill()
        print(self.log[-4000:])

    @property
    def log(self):
        return self._log.read_text()

    def wait_for(self, pattern):
        def found():
            assert self.process.poll() is None, self.log
            return re.search(pattern, self.log)

        return eventually(found, 600)

    def ready(self):
        self.url = "http://127.0.0.1:" + self.wait_for(r"is at http://[^:]+:(\d+)")[1]
        self.client = httpx.Client(base_url=self.url, timeout=120, trust_env=False)
        eventually(lambda: self.client.get("/readyz").status_code == 200, 600)
        return self

    def solvers(self):
        """They are told from other children by their lower priority."""
        return [
            child for child in self.process.children() if is_alive(child) and child.nice() == self.process.nice() + 5
        ]


class Receiver(ThreadingHTTPServer):
    """Takes webhooks on loopback. It answers with each of `statuses` in turn, then with 200."""

    def __init__(self, *statuses):
        super().__init__(("127.0.0.1", 0), _Hook)
        self.statuses, self.calls = list(statuses), []
        self.url = f"http://127.0.0.1:{self.server_port}/hook"
        self.settings = {"webhook_hosts": f"127.0.0.1:{self.server_port}", "webhook_secret": SECRET}
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()

    def __exit__(self, *_):
        self.shutdown()
        self.server_close()

    def events(self):
        return [json.loads(body) for _, _, body in self.calls]


class _Hook(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["content-length"]))
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 200)
        self.send_header("Location", "/elsewhere")
        self.server.calls.append((self.path, dict(self.headers), body))
        self.end_headers()

    def log_message(self, *_):
        pass
