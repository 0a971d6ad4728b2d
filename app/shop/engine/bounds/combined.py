"""Adds up the bounds on the objective's terms, and reports the sum to the search."""

import numpy as np

from app.search.types import Stop
from app.shop.engine.bounds.grids import objective_grid
from app.shop.engine.bounds.loads import crew_loads, machine_pools
from app.shop.engine.bounds.outlook import Outlook
from app.shop.engine.bounds.prices import priced_bounds
from app.shop.engine.bounds.queueing import least_makespan, queueing_charge
from app.shop.engine.problem import Problem

_ROUNDS = 150
"""Of tuning for each load."""


def at_once(problem: Problem) -> None:
    """Takes about as long as one pass over the options."""
    if _has_options(problem):
        _Terms(problem).add_loads(0, lambda: False)


def tighten(problem: Problem, stop: Stop) -> None:
    """Ends by itself once it gains no more. A good plan in hand makes it faster."""
    search = problem.search
    if not _has_options(problem) or search.optimal or stop():
        return
    terms = _Terms(problem)
    terms.add_loads(_ROUNDS, lambda: search.optimal or stop())
    terms.add_prices(lambda: search.optimal or stop())


def warm_up(problem: Problem) -> None:
    terms = _Terms(problem)
    terms.add_loads(0, lambda: False)
    if problem.options.engine != "dispatch":
        terms.add_prices(iter([False, True]).__next__)


def _has_options(problem: Problem) -> bool:
    operations = problem.arrays.operations[problem.open]
    return bool((operations["end_option"] > operations["first_option"]).all())


class _Terms:
    def __init__(self, problem: Problem) -> None:
        self._problem, self._weights, floor = problem, problem.arrays.weights, problem.floor
        outlook = self._outlook = Outlook(problem.compiled)
        self._grid = objective_grid(problem.compiled, outlook.grid)
        self._pools, self._machines = machine_pools(outlook)
        self._past = self._weights.setup_time * floor.past_setup_time + self._weights.cost * floor.past_cost
        self._changeovers = sum(pool.changeover_fees() for pool in self._pools)
        self._makespan = float(outlook.order_end.max())
        self._alone = float(outlook.charges(outlook.order_end).sum() + outlook.least(outlook.fees).sum())
        self._sums = self._alone
        """The orders' charges and the options' fees."""
        self._report()

    def add_loads(self, rounds: int, stop: Stop) -> None:
        weights, outlook = self._weights, self._outlook
        if not (weights.makespan or weights.weighted_tardiness or weights.flow_time):
            return
        pooled = (pool.load(rounds) for pool in (*self._pools, *self._machines))
        for loads in pooled, crew_loads(outlook):
            for load in loads:
                if weights.makespan:
                    self._makespan = least_makespan(outlook, load, self._makespan)
                self._sums = max(self._sums, self._alone + queueing_charge(outlook, load, rounds))
                self._report()
                if stop():
                    return

    def add_prices(self, stop: Stop) -> None:
        best, weights = self._problem.search.best, self._weights
        if best is None or stop() or not (weights.weighted_tardiness or weights.late_orders or weights.flow_time):
            return
        makespan = best.payload.makespan
        target = best.objective - self._past - self._changeovers - weights.makespan * makespan
        for bound in priced_bounds(self._outlook, makespan, target):
            self._sums = max(self._sums, bound)
            if stop():
                break
        self._report()

    def _report(self) -> None:
        makespan = self._outlook.grid.round_bound(self._makespan)
        bound = self._grid.round_bound(self._weights.makespan * makespan + self._sums + self._changeovers) + self._past
        if np.isfinite(bound):
            self._problem.search.raise_bound(float(bound))
