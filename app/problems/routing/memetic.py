"""The `memetic` engine. Founders are annealed. Crossover and local search both repack a few machines by beam search."""

from itertools import islice

import numpy as np

from app.problems.routing import packing
from app.problems.routing.annealing import Annealer
from app.problems.routing.arrays import FIRST_MACHINE, RoutingArrays
from app.problems.routing.bounds import Prices, dearest
from app.problems.routing.greedy import fit
from app.problems.routing.offers import offer_neighbours, report
from app.problems.routing.packing import Packing
from app.search.population import Member
from app.search.state import Search
from app.search.tolerance import margin
from app.search.types import Flags, Floats, Ints, SmallInts, Stop

import os


def P(n, d):
    return type(d)(os.environ.get(n, d))


_FOUNDER_ROUNDS = P("ROUNDS", 1200)
_MUTATED_OPERATIONS = 3
_REPACKED_FOUNDER = 2000
"""Up to this many operations, a founder is repacked stage by stage."""
_CORE_CHOICES = P("CORE", 6)
"""An operation, on average: those of least reduced cost are the ones that repacking may use."""
_REPACKED_OPERATIONS = P("LO", 40), P("HI", 300)
_REPACKED_MACHINES = P("MLO", 3), P("MHI", 40)
_TUNING_STEPS = P("STEPS", 120)
_BEAM_WIDTH = P("W", 300)
_CROSSOVER_CHOICES = P("XC", 1.0)
"""An operation, on average: the new choices that crossover may use besides the parents'."""


class RoutingBreeder:
    def __init__(
        self,
        search: Search,
        arrays: RoutingArrays,
        prices: Prices,
        starts: list[SmallInts],
        generator: np.random.Generator,
        stop: Stop,
    ) -> None:
        shop, self._stage = arrays.shop, arrays.stage
        self._search, self._shop, self._prices, self._starts = search, shop, prices, starts
        self._generator, self._stop = generator, stop
        self._annealer = Annealer(search, shop, prices, generator, stop)
        self._operation, self._dearest = shop.operation, dearest(shop)
        self._regret = packing.typical_regret(shop, prices)
        most = min(len(shop.cost) - 1, _CORE_CHOICES * len(shop.first))
        self._in_core = prices.reduced <= np.partition(prices.reduced, most)[most]
        self._core = shop.only(self._in_core)
        self._appeal = packing.appeal_of(shop, prices.reduced, self._regret)

    def found(self, number: int) -> SmallInts:
        shop, reduced = self._shop, self._prices.reduced
        if number < len(self._starts):
            return fit(shop, self._starts[number], reduced)
        noise = self._generator.random(len(reduced)) * self._annealer.scale / 2
        plan = self._annealer.anneal(shop.cheapest(reduced + noise), _FOUNDER_ROUNDS, every_choice=False)
        plan = fit(shop, plan, reduced)
        if report(self._search, shop, plan) == 0 and len(plan) <= _REPACKED_FOUNDER:
            for stage in self._generator.permutation(np.unique(self._stage)):
                mine = self._stage == stage
                machines = np.unique(self._core.resource[mine[self._core.operation]])
                plan = self._repack(
                    plan, self._in_core, -1.0 * mine, self._tour(plan, len(machines), machines), len(plan)
                )
        return plan

    def cross(self, better: SmallInts, other: SmallInts) -> SmallInts:
        """The best mix of the parents' choices that the beam finds where they differ, if it is not a parent."""
        differing = np.flatnonzero(better != other)
        if not len(differing) or self._shop.excess(better) > 0:
            return np.where(self._generator.random(len(better)) < 0.5, better, other)
        keep = self._in_core & (self._generator.random(len(self._operation)) < _CROSSOVER_CHOICES / _CORE_CHOICES)
        keep[other] = True
        urge = self._generator.random(len(better)) - (better != other)
        return self._repack(better, keep, urge, self._tour(better, _REPACKED_MACHINES[1]), _REPACKED_OPERATIONS[1])

    def mutate(self, genome: SmallInts) -> SmallInts:
        redrawn = self._generator.integers(len(genome), size=_MUTATED_OPERATIONS)
        noise = self._generator.random(len(self._operation)) * 4 * self._regret
        child = genome.copy()
        child[redrawn] = self._shop.cheapest(self._prices.reduced + noise)[redrawn]
        return child

    def improve(self, genome: SmallInts) -> Member[SmallInts]:
        search, shop, reduced = self._search, self._shop, self._prices.reduced
        before, plan = search.best_objective, genome
        if shop.excess(plan) > 0:
            plan = fit(shop, plan, reduced)
        if report(search, shop, plan) > 0:
            plan = self._annealer.anneal(plan, _FOUNDER_ROUNDS, every_choice=search.best is None)
        if (excess := report(search, shop, plan)) > 0:
            return Member(plan, self._dearest + excess, plan)
        others = np.where(self._in_core, reduced, np.inf)
        others[plan] = np.inf
        # The operations that would lose least by moving are freed first.
        urge = shop.least(others) - reduced[plan] + self._regret * self._generator.random(len(plan))
        plan = self._repack(
            plan,
            self._in_core,
            urge,
            self._tour(plan, self._draw(_REPACKED_MACHINES)),
            self._draw(_REPACKED_OPERATIONS),
        )
        cost = float(shop.cost[plan].sum())
        if cost < before and search.archive.size > 1:
            offer_neighbours(search, shop, plan)
        return Member(plan, cost, plan)

    def _draw(self, sizes: tuple[int, int]) -> int:
        return round(np.exp(self._generator.uniform(*np.log(sizes))))

    def _tour(self, plan: SmallInts, length: int, start_among: Ints | None = None) -> Ints:
        """Machines to repack. It tends to start at one that loses much against the bound, in idle time or dear lots."""
        shop, machines = self._shop, slice(FIRST_MACHINE, None)
        loss = np.bincount(shop.resource[plan], self._prices.reduced[plan], len(shop.capacity))
        loss[machines] += (shop.capacity - shop.loads(plan))[machines] * self._prices.of_resource[machines]
        odds = loss + 0.2 * loss[machines].sum() / len(loss) + 1e-9
        if start_among is not None:
            odds = np.isin(np.arange(len(odds)), start_among) * 1.0
            length -= int((start_among < FIRST_MACHINE).sum())
        return packing.machine_tour(self._core, self._appeal[self._in_core], length, odds, self._generator)

    def _repack(self, plan: SmallInts, allowed: Flags, urge: Floats, tour: Ints, operations: int) -> SmallInts:
        """A feasible plan that is no dearer, with some operations on and around the toured machines decided anew."""
        shop, search = self._shop, self._search
        spare = shop.capacity - shop.loads(plan)
        open_ = np.arange(len(shop.capacity)) < FIRST_MACHINE
        open_[tour] = True
        keep = allowed & (open_[shop.resource] | (shop.time <= spare[shop.resource]))
        keep[plan] = True
        toured = np.add.reduceat(keep & open_[shop.resource] & (shop.resource >= FIRST_MACHINE), shop.first[:-1]) > 0
        movable = open_[shop.resource[plan]] & (np.add.reduceat(keep, shop.first[:-1], dtype=np.int64) > 1)
        # Operations that no toured machine could take come last: they only trade overtime.
        candidates = np.flatnonzero(movable)
        candidates = candidates[np.lexsort((urge[candidates], ~toured[candidates]))]
        freed = np.zeros(len(plan), np.bool_)
        freed[candidates[: min(operations, int((movable & toured).sum()) + 10)]] = True
        keep &= freed[self._operation]
        keep[plan] = True

        order = packing.precedence(shop, self._appeal * keep * open_[shop.resource], tour, self._generator)
        repacking = Packing(shop, self._prices.of_resource, keep, order)
        if not repacking.usable or self._stop():
            return plan
        cost = float(shop.cost[plan].sum())
        repacking.tune(self._regret, _TUNING_STEPS, cost - margin(cost), self._stop)
        search.evaluations += repacking.operations * _BEAM_WIDTH
        found = islice(repacking.plans(_BEAM_WIDTH, cost + margin(cost), self._stop), 2)
        return next((new for new in found if (new != plan).any() and report(search, shop, new) == 0), plan)


def default_population(operations: int) -> int:
    """A large shop has time for few children, which had better all go to its best plans."""
    return min(P("POP", 12), max(2, P("PO", 3000) // operations))
