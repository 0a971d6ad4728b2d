"""Runs CP-SAT under a search's stopping rules."""

import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from ortools.sat.python import cp_model

from app.search.types import Ints, Stop


class Verdict(NamedTuple):
    complete: bool
    """Whether CP-SAT proved its answer: the optimum, or with no `values` that the model has no solution."""
    values: Ints | None
    """The best solution, by variable index."""
    bound: float
    work: float = 0.0
    """In deterministic seconds, which do not depend on the clock."""


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: Callable[[Ints], object]) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(np.array(self.response_proto.solution, dtype=np.int64))


def run_cpsat(
    model: cp_model.CpModel,
    stop: Stop,
    *,
    workers: int,
    seed: int,
    on_solution: Callable[[Ints], object] | None = None,
    on_bound: Callable[[float], None] | None = None,
    **parameters: Any,
) -> Verdict:
    """Solves until proof or `stop`. Further keywords are CP-SAT's parameters; a list extends a repeated one."""
    solver = cp_model.CpSolver()
    settings = {"num_workers": workers, "random_seed": seed % 2**31, "catch_sigint_signal": False}
    for name, value in (settings | {"absolute_gap_limit": 0.0} | parameters).items():
        if isinstance(value, list):
            getattr(solver.parameters, name).extend(value)
        else:
            setattr(solver.parameters, name, value)
    solver.best_bound_callback = on_bound
    done = threading.Event()

    def watch() -> None:
        # A request to stop is lost if it comes before the search begins, so it is repeated.
        while not done.wait(0.01):
            if stop():
                solver.stop_search()

    watchdog = threading.Thread(target=watch, name="cpsat-watchdog", daemon=True)
    watchdog.start()
    try:
        status = solver.solve(model, _Listener(on_solution) if on_solution else None)
    finally:
        done.set()
        watchdog.join()
    if status == cp_model.MODEL_INVALID:
        raise ValueError(f"CP-SAT refused the model: {model.validate() or solver.solution_info()}")
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    values = np.array(solver.response_proto.solution, dtype=np.int64) if found else None
    complete = status in (cp_model.OPTIMAL, cp_model.INFEASIBLE)
    return Verdict(complete, values, solver.best_objective_bound if found else -np.inf, solver.deterministic_time)
