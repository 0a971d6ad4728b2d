"""What one more unit of each limit would save if lots could be split: a linear programme, solved again for each."""

from collections import defaultdict

import numpy as np
from ortools.linear_solver import pywraplp

from app.problems.routing.engine.arrays import OUTSIDE, Shop
from app.problems.routing.engine.bounds import price
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, Ints, SmallInts, Stop

_LEAST_ENTERING, _ENTERING_A_RESOURCE = 200, 4
"""Choices that join the programme at a time."""
_NOISE = 1e-9
"""A gain under this share of an operation's priced cost is rounding."""


def split_lot_worth(shop: Shop, plan: SmallInts, prices: Floats, stop: Stop) -> Floats:
    """[resource] `plan` is feasible. A limit that there is no time for keeps its price, the saving at the margin."""
    programme = _Programme(shop, plan)
    programme.admit(np.argsort(price(shop, prices).reduced + programme.is_in * 1e300, kind="stable"))
    cost = programme.solve(stop)
    if cost is None:
        return _with_unfitting_lots(shop, prices)
    worth = programme.prices.copy()
    for resource in np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)].tolist():
        programme.set_extra(resource, 1)
        if (relieved := programme.solve(stop)) is None:
            break
        worth[resource] = max(0.0, cost - relieved)
        programme.set_extra(resource, 0)
    return worth


def _with_unfitting_lots(shop: Shop, prices: Floats) -> Floats:
    """The search's prices ignore lots that are too long for a limit. Each is raised to what those would pay."""
    priced, fits = shop.cost + shop.time * (prices[shop.resource] + prices[shop.own_overtime]), shop.fits_alone()
    gain = (shop.least(np.where(fits, priced, np.inf))[shop.operation] - priced) / np.maximum(shop.time, LIMIT_SLACK)
    rise, over = np.zeros(len(prices)), shop.time > shop.capacity[shop.resource]
    np.maximum.at(rise, np.where(over, shop.resource, shop.own_overtime)[~fits], gain[~fits])
    return prices + rise


class _Programme:
    """A variable is the share of a lot that leaves the plan's choice for another.

    Few choices ever pay, so each joins only once the prices say that it would (column generation).
    """

    def __init__(self, shop: Shop, plan: SmallInts) -> None:
        self._shop, self._plan, self._operation = shop, plan, shop.operation
        self._spare = np.maximum(0, shop.capacity - LIMIT_SLACK - shop.loads(plan)).tolist()
        self._entering = max(_LEAST_ENTERING, _ENTERING_A_RESOURCE * len(shop.capacity))
        self._solver = pywraplp.Solver.CreateSolver("GLOP")
        # Without presolve, each solve starts from the last one's basis.
        self._solver.SetSolverSpecificParametersAsString("use_preprocessing: false use_dual_simplex: true")
        self._limits = {r: self._solver.Constraint(-np.inf, self._spare[r]) for r in range(1, len(self._spare))}
        self._lots = defaultdict[int, pywraplp.Constraint](lambda: self._solver.Constraint(-np.inf, 1))
        self.is_in = np.zeros(len(shop.cost), np.bool_)
        self.is_in[plan] = True
        self.prices = np.full(len(shop.capacity), np.nan)

    def set_extra(self, resource: int, time: float) -> None:
        self._limits[resource].SetUb(self._spare[resource] + time)

    def admit(self, choices: Ints) -> None:
        """The first few of them."""
        shop, choices = self._shop, choices[~self.is_in[choices]][: self._entering]
        self.is_in[choices] = True
        for choice, operation in zip(choices.tolist(), self._operation[choices].tolist(), strict=True):
            share, left, use = self._solver.NumVar(0, 1, ""), self._plan[operation], defaultdict[int, float](float)
            self._solver.Objective().SetCoefficient(share, shop.cost[choice] - shop.cost[left])
            self._lots[operation].SetCoefficient(share, 1)
            for resources in (shop.resource, shop.own_overtime):
                use[resources[choice]] += shop.time[choice]
                use[resources[left]] -= shop.time[left]
            for resource, time in use.items():
                if resource != OUTSIDE:
                    self._limits[resource].SetCoefficient(share, time)

    def solve(self, stop: Stop) -> float | None:
        """The least cost over every choice, less the plan's. None if it was stopped, or the numbers are too unlike."""
        while not stop() and self._solver.Solve() == pywraplp.Solver.OPTIMAL:
            cost: float = self._solver.Objective().Value()
            prices = np.maximum(0, [0, *(-limit.dual_value() for limit in self._limits.values())])
            known, self.prices = np.array_equal(prices, self.prices), prices
            if known or not len(paying := self._paying()):
                return cost
            self.admit(paying)
            self.prices = np.full(len(prices), np.nan)
        return None

    def _paying(self) -> Ints:
        """Choices that beat all of their operation's in the programme, by falling gain for each unit of time."""
        shop = self._shop
        priced = shop.cost + shop.time * (self.prices[shop.resource] + self.prices[shop.own_overtime])
        gain = (1 - _NOISE) * shop.least(np.where(self.is_in, priced, np.inf))[self._operation] - priced
        paying = np.flatnonzero(gain > 0)
        return paying[np.argsort(-gain[paying] / np.maximum(shop.time[paying], LIMIT_SLACK), kind="stable")]
