"""The `memetic` engine.

Changing one supplier saves no overtime while another is as late, which is what stalls a gene-by-gene search. These
operators move a plan's *cap*, its largest surcharge, and with it every supplier that the cap concerns.
"""

from functools import cache

import numpy as np

from app.problems.supply.engine.arrays import OptionTable, taken
from app.problems.supply.engine.neighbours import offer_distant_plans, offer_single_changes
from app.search.population import Member
from app.search.state import Search
from app.search.types import Ints

_FIRST_STEPS_ACROSS = 8
"""The local search's first step is at most one part in so many of all the caps."""


class SupplyBreeder:
    def __init__(self, search: Search, table: OptionTable, starts: list[Ints], generator: np.random.Generator) -> None:
        self._search, self._table, self._starts, self._generator = search, table, starts, generator
        self._caps = table.caps()
        self._cost_at = cache(self._evaluate)
        self._explored: set[bytes] = set()

    def found(self, number: int) -> Ints:
        return self._starts[number] if number < len(self._starts) else self._cheapest_at(self._any_level())

    def cross(self, better: Ints, other: Ints) -> Ints:
        """Draws a cap between the parents'. Each supplier inherits the cheaper of their options that fit under it."""
        low, high = sorted((self._level(better), self._level(other)))
        cost = self._table.costs_under(self._caps[self._generator.integers(low, high + 1)])
        return np.where(taken(cost, other) < taken(cost, better), other, better)

    def mutate(self, genome: Ints) -> Ints:
        """Draws any cap. Suppliers above it are pulled in, and one is let out to it."""
        level = self._any_level()
        cap, table = self._caps[level], self._table
        child = np.where(taken(table.surcharge, genome) > cap, self._cheapest_at(level), genome)
        supplier, option = np.argwhere((table.surcharge == cap) & np.isfinite(table.cost))[0]
        child[supplier] = option
        return child

    def improve(self, genome: Ints) -> Member[Ints]:
        """Every supplier takes its cheapest option under the cap, and the cap moves by halving steps while it pays."""
        level, step = self._level(genome), 1 + int(self._generator.integers(1 + len(self._caps) // _FIRST_STEPS_ACROSS))
        self._cost_at(level)
        while step and not self._search.over():
            near = [n for n in (level, level - step, level + step) if 0 <= n < len(self._caps)]
            best = min(near, key=self._cost_at)
            level, step = best, step // 2 if best == level else step
        plan = self._cheapest_at(level)
        self._explore_alternatives()
        return Member(plan, self._cost_at(level), plan)

    def _any_level(self) -> int:
        return int(self._generator.integers(len(self._caps)))

    def _level(self, plan: Ints) -> int:
        return int(np.searchsorted(self._caps, self._table.cap(plan)))

    def _cheapest_at(self, level: int) -> Ints:
        plan: Ints = self._table.costs_under(self._caps[level]).argmin(axis=1)
        return plan

    def _evaluate(self, level: int) -> float:
        candidate = self._table.candidate(self._cheapest_at(level))
        self._search.offer(candidate)
        self._search.evaluations += 1
        return candidate.objective

    def _explore_alternatives(self) -> None:
        """Looks around the best listed plan that has not had its turn."""
        search = self._search
        fresh = next((plan for plan in search.ranking() if plan.key not in self._explored), None)
        if fresh is not None and search.archive.size > 1:
            self._explored.add(fresh.key)
            offer = offer_single_changes if search.archive.min_distance == 1 else offer_distant_plans
            offer(search, self._table, fresh.decisions.astype(np.int64))
