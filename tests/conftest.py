import logging
import os

import pytest
from hypothesis import HealthCheck, settings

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
