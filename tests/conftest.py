import logging
import os
from contextlib import ExitStack
from functools import cache

import pytest
from hypothesis import HealthCheck, settings

from tests.harness import Launched, empty_database

# Kernels have no bounds checks of their own. With this, a stray index fails a test instead of corrupting memory.
os.environ.setdefault("NUMBA_BOUNDSCHECK", "1")

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def evaluator_agrees(caplog):
    """The service survives an engine that its evaluator contradicts. A test must not."""
    yield
    records = [r for r in caplog.get_records("call") if r.name == "app.problems.result" and r.levelno >= logging.ERROR]
    assert not [record.getMessage() for record in records]


@pytest.fixture(params=["sqlite", "postgresql"])
def database_url(request, tmp_path):
    with empty_database(request.param, tmp_path) as url:
        yield url


@pytest.fixture
def postgres_url(tmp_path):
    with empty_database("postgresql", tmp_path) as url:
        yield url


@pytest.fixture
def sqlite_url(tmp_path):
    return f"sqlite:///{tmp_path}/test.db"


@pytest.fixture
def launch(tmp_path):
    """Starts real `shopwright` processes, and ends them with the test."""
    with ExitStack() as stack:
        yield lambda *words, **settings: stack.enter_context(Launched(tmp_path, *words, **settings))


@pytest.fixture(scope="session")
def services(tmp_path_factory):
    """One running service for each database, shared by the tests that leave it as they found it."""
    with ExitStack() as stack:

        @cache
        def service(backend):
            folder = tmp_path_factory.mktemp(backend)
            url = stack.enter_context(empty_database(backend, folder))
            return stack.enter_context(Launched(folder, "serve", database_url=url)).ready()

        yield service


@pytest.fixture(params=["sqlite", "postgresql"])
def api(request, services):
    return services(request.param).client


@pytest.fixture
def service(services):
    return services("sqlite")
