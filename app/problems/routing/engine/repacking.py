"""The memetic engine's one move: decide anew, by beam search, the work on and around a few machines."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.problems.routing.engine import packing
from app.problems.routing.engine.arrays import FIRST_MACHINE, Shop
from app.problems.routing.engine.bounds import Prices
from app.problems.routing.engine.offers import report
from app.problems.routing.engine.packing import Packing
from app.search.state import Search
from app.search.tolerance import margin
from app.search.types import Flags, Floats, Ints, SmallInts


@dataclass(frozen=True)
class RepackingParameters:
    """Each repacking draws its size from the three ranges."""

    operations: tuple[int, int] = (30, 250)
    machines: tuple[int, int] = (3, 40)
    beam_width: tuple[int, int] = (100, 600)
    core_choices: int = 6
    """An operation, on average. The *core* is that many choices of least reduced cost, and no others are tried."""
    crossover_choices: int = 2
    """The same for the choices of the core that crossover may use besides the parents'."""
    overtime_traders: int = 10
    """Operations that no toured machine could take, freed only so that overtime can pass between stages."""
    blind_share: float = 0.2
    """Of the odds on where to start, the part that is spread evenly."""
    subgradient_steps: int = 80
    """To raise the knapsack bound before each beam."""


TUNING = RepackingParameters()


class Repacker:
    """Each move takes a feasible plan and returns one that is no dearer, and a different one if it can."""

    def __init__(self, search: Search, shop: Shop, prices: Prices, generator: np.random.Generator) -> None:
        self._search, self._shop, self._prices, self._generator = search, shop, prices, generator
        self.regret = packing.typical_regret(shop, prices)
        most = min(len(shop.cost) - 1, TUNING.core_choices * len(shop.first))
        self._in_core = prices.reduced <= np.partition(prices.reduced, most)[most]
        self._core, self._operation = shop.only(self._in_core), shop.operation
        self._appeal = packing.appeal_of(shop, prices.reduced, self.regret)

    def somewhere(self, plan: SmallInts) -> SmallInts:
        """Most often where the plan loses most. The operations that would lose least by moving are freed first."""
        reduced = self._prices.reduced
        others = np.where(self._in_core, reduced, np.inf)
        others[plan] = np.inf
        reluctance = self._shop.least(others) - reduced[plan] + self.regret * self._generator.random(len(plan))
        tour = self._tour(self._losses(plan), self._draw(TUNING.machines))
        return self._repack(plan, self._in_core, reluctance, tour, self._draw(TUNING.operations))

    def towards(self, plan: SmallInts, other: SmallInts) -> SmallInts:
        """Crossover: the best mix of two plans' choices, most often where the other one does better."""
        allowed = self._in_core & (
            self._generator.random(len(self._operation)) < TUNING.crossover_choices / TUNING.core_choices
        )
        allowed[other] = True
        reluctance = self._generator.random(len(plan)) - (plan != other)
        tour = self._tour(
            np.maximum(0, self._losses(plan) - self._losses(other)), self._draw(TUNING.machines) + TUNING.machines[0]
        )
        return self._repack(plan, allowed, reluctance, tour, TUNING.operations[1])

    def whole_stage(self, plan: SmallInts, in_stage: Flags) -> SmallInts:
        resources = np.unique(self._core.resource[in_stage[self._core.operation]])
        machines = resources[resources >= FIRST_MACHINE]
        odds = np.isin(np.arange(len(self._shop.capacity)), machines).astype(np.float64)
        tour = packing.machine_tour(self._core, self._appeal[self._in_core], len(machines), odds, self._generator)
        return self._repack(plan, self._in_core, np.where(in_stage, 0.0, 1.0), tour, len(plan))

    def _draw(self, sizes: tuple[int, int]) -> int:
        return round(sizes[0] * math.pow(sizes[1] / sizes[0], self._generator.random()))

    def _losses(self, plan: SmallInts) -> Floats:
        """[resource] What each machine loses against the bound, in idle time at its price and in dear lots."""
        shop, machines, losses = self._shop, slice(FIRST_MACHINE, None), np.zeros(len(self._shop.capacity))
        losses[machines] = np.bincount(shop.resource[plan], self._prices.reduced[plan], len(losses))[machines]
        losses[machines] += (shop.capacity - shop.loads(plan))[machines] * self._prices.of_resource[machines]
        return losses

    def _tour(self, promise: Floats, length: int) -> Ints:
        odds = promise + TUNING.blind_share * promise.mean() + 1e-9
        return packing.machine_tour(self._core, self._appeal[self._in_core], length, odds, self._generator)

    def _repack(self, plan: SmallInts, allowed: Flags, reluctance: Floats, tour: Ints, operations: int) -> SmallInts:
        shop, search, cost = self._shop, self._search, float(self._shop.cost[plan].sum())
        if search.over():
            return plan
        toured = np.isin(np.arange(len(shop.capacity)), tour)[shop.resource]
        keep = self._free(plan, allowed, reluctance, toured, operations)
        order = packing.precedence(shop, self._appeal * (keep & toured), tour, self._generator)
        part = Packing(shop, self._prices.of_resource, keep, order)
        if not part.usable:
            return plan
        part.tune(self.regret, TUNING.subgradient_steps, cost - margin(cost), search.over)
        found = islice(part.plans(self._draw(TUNING.beam_width), cost + margin(cost), search.over), 2)
        search.evaluations += part.arcs
        return next((new for new in found if (new != plan).any() and report(search, shop, new) == 0), plan)

    def _free(self, plan: SmallInts, allowed: Flags, reluctance: Floats, toured: Flags, most: int) -> Flags:
        """[choice] The plan's own, and those that the `most` least reluctant operations may take instead."""
        shop, spare = self._shop, self._shop.capacity - self._shop.loads(plan)
        in_play = toured | (shop.resource < FIRST_MACHINE)
        others = allowed & (in_play | (shop.time <= spare[shop.resource]))
        others[plan] = False
        movable = np.flatnonzero(in_play[plan] & np.logical_or.reduceat(others, shop.first[:-1]))
        near = (toured[plan] | np.logical_or.reduceat(others & toured, shop.first[:-1]))[movable]
        freed = np.zeros(len(plan), np.bool_)
        freed[movable[np.lexsort((reluctance[movable], ~near))[: min(most, near.sum() + TUNING.overtime_traders)]]] = (
            True
        )
        keep: Flags = others & freed[self._operation]
        keep[plan] = True
        return keep
