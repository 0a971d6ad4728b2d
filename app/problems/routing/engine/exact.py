"""The routing model on CP-SAT, over the choices that the prices do not rule out."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python import cp_model

from app.problems.routing.engine.arrays import Shop
from app.problems.routing.engine.bounds import Prices
from app.problems.routing.engine.offers import report
from app.search.archive import Candidate
from app.search.cpsat import run_cpsat
from app.search.integers import grid_for
from app.search.ranking import Answer
from app.search.state import Search
from app.search.tolerance import below, margin
from app.search.types import Flags, Ints, SmallInts, Stop

MOST_CHOICES = 30_000
"""A larger model takes too long to build and to stop. It is cut down to the most promising choices, and proves less."""


@dataclass
class Effort:
    stop: Stop
    workers: int
    work_left: float
    """In CP-SAT's deterministic seconds."""


def next_best(
    search: Search,
    shop: Shop,
    prices: Prices,
    ranks: Sequence[Candidate],
    known: Candidate | None,
    effort: Effort,
) -> Answer:
    """A best plan at least `min_distance` from all of `ranks`."""
    ceiling = min(known.objective if known else np.inf, search.archive.ceiling())
    keep = prices.bound + prices.reduced <= ceiling + margin(ceiling)
    beyond = np.inf  # the least that a plan outside the model could cost, of those that matter
    if keep.sum() > MOST_CHOICES + len(shop.first):
        width = float(np.partition(prices.reduced, MOST_CHOICES + len(shop.first))[MOST_CHOICES + len(shop.first)])
        keep, beyond = prices.reduced < width, prices.bound + width
    keep[shop.cheapest(prices.reduced)] = True
    if known is not None:
        keep[known.decisions] = True
    model = _Model(shop, keep)
    for rank in ranks:
        model.keep_away(rank.decisions, search.archive.min_distance)

    def raise_bound(steps: float) -> None:
        if not ranks:
            search.raise_bound(min(model.cost_of(steps), beyond, ceiling))

    while not effort.stop() and effort.work_left > 0:
        if known is not None:
            model.hint(known.decisions)
        verdict = run_cpsat(
            model.cp,
            effort.stop,
            workers=effort.workers,
            seed=search.seed,
            on_bound=raise_bound,
            linearization_level=2,
            on_solution=lambda values: report(search, shop, model.plan(values)),
            max_deterministic_time=effort.work_left,
        )
        effort.work_left -= verdict.work
        if not verdict.complete:
            break
        if verdict.values is None:
            return Answer(beyond == np.inf or (known is not None and not below(beyond, known.objective)), known)
        raise_bound(verdict.bound)
        plan = model.plan(verdict.values)
        if report(search, shop, plan) == 0 and (known is None or shop.candidate(plan) < known):
            known = shop.candidate(plan)
        if known is not None and not below(model.cost_of(verdict.bound), known.objective):
            return Answer(not below(beyond, known.objective), known)
        model.keep_away(plan, 1)  # rounding made it look feasible or cheaper than it is
    return Answer(False)


class _Model:
    """Decimals are rounded so that every true plan stays feasible and looks no dearer: bounds and proofs hold."""

    def __init__(self, shop: Shop, keep: Flags) -> None:
        self.cp = cp_model.CpModel()
        self._choices, self._shop = np.flatnonzero(keep), shop.only(keep)
        self._taken = [self.cp.new_bool_var("") for _ in self._choices]
        self._costs = grid_for(self._shop.cost, 1e15 / len(self._choices))
        self._one_choice_each()
        self._respect_capacities()
        self.cp.minimize(cp_model.LinearExpr.weighted_sum(self._taken, self._costs.down(self._shop.cost).tolist()))

    def cost_of(self, steps: float) -> float:
        return steps * self._costs.step

    def plan(self, values: Ints) -> SmallInts:
        return np.array(self._choices[values[: len(self._choices)] == 1], dtype=np.int32)

    def hint(self, plan: ArrayLike) -> None:
        self.cp.clear_hints()  # type: ignore[no-untyped-call]
        for variable, taken in zip(self._taken, np.isin(self._choices, plan).tolist(), strict=True):
            self.cp.add_hint(variable, taken)

    def keep_away(self, plan: ArrayLike, distance: int) -> None:
        shared = [self._taken[index] for index in np.flatnonzero(np.isin(self._choices, plan))]
        self.cp.add(cp_model.LinearExpr.sum(shared) <= len(self._shop.first) - 1 - distance)

    def _one_choice_each(self) -> None:
        for first, end in zip(self._shop.first[:-1], self._shop.first[1:], strict=True):
            self.cp.add_exactly_one(self._taken[first:end])

    def _respect_capacities(self) -> None:
        shop = self._shop
        for resource in range(1, len(shop.capacity)):
            users = np.flatnonzero((shop.resource == resource) | (shop.own_overtime == resource))
            if shop.time[users].sum() > shop.capacity[resource]:
                times = grid_for(shop.time[users], 1e10)
                load = cp_model.LinearExpr.weighted_sum(
                    [self._taken[u] for u in users], times.down(shop.time[users]).tolist()
                )
                self.cp.add(load <= int(times.down(shop.capacity[resource])))
