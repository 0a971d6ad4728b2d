"""Shopwright from Python, with no server. Both functions take and return plain JSON data."""

import atexit
import math
import threading
from functools import cache

from app.intake.documents import Json, as_json
from app.intake.faults import Fault, InvalidInput, Limits
from app.problems import solve as solving
from app.problems.registry import examples, kinds
from app.problems.task import evaluate_plan, read_task

__all__ = ["InvalidInput", "evaluate", "example", "solve"]

_LIMITS = Limits(time_limit=math.inf)
"""The service's limits on size guard memory, so they hold here too. The time is the caller's own."""

# Python must not shut down under an engine that has outlived its result.
atexit.register(solving.wait_for_engines)


def solve(instance: Json, *, baseline: Json | None = None, **options: object) -> Json:
    """A run's `result`, with its `options` as resolved. Raises `InvalidInput` with every fault of the arguments."""
    _refuse_stored_runs(baseline)
    task = read_task(instance, options, baseline, _LIMITS)
    _load_kernels(task.kind.name)
    stop = threading.Event()
    try:
        result = solving.solve(task, stop=stop)
    finally:
        stop.set()  # after Ctrl-C the engine would otherwise use up its time
    return dict(as_json(result | {"options": task.options}))


def evaluate(instance: Json, plan: Json, *, baseline: Json | None = None) -> Json:
    """Judges a plan as it is given. Raises `InvalidInput` with every fault of the arguments."""
    _refuse_stored_runs(baseline)
    return dict(as_json(evaluate_plan(instance, plan, baseline, _LIMITS)))


def example(name: str) -> Json:
    """A fresh copy of one of the instances that the service lists under `/v1/examples`."""
    if name not in examples():
        raise KeyError(f"There is no example {name!r}. The examples are {', '.join(examples())}.")
    return dict(as_json(examples()[name]()))


def _refuse_stored_runs(baseline: object) -> None:
    if isinstance(baseline, dict) and "run_id" in baseline:
        detail = "run_id needs a service. Give the plan itself, such as result['solutions'][0]['plan']."
        raise InvalidInput([Fault(("baseline", "run_id"), detail)])


@cache
def _load_kernels(kind: str) -> None:
    """Before the run's clock starts."""
    from app.problems.warming import warm_up_all  # it loads numba, which `evaluate` has no need of

    warm_up_all(lambda _: None, [kinds()[kind]])
