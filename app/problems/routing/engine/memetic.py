"""The `memetic` engine. Founders are annealed. Crossover and local search both repack machines by beam search."""

from dataclasses import dataclass

import numpy as np

from app.problems.routing.engine.annealer import Annealer
from app.problems.routing.engine.arrays import RoutingArrays
from app.problems.routing.engine.bounds import Prices, dearest
from app.problems.routing.engine.greedy import fit
from app.problems.routing.engine.offers import offer_neighbours, report
from app.problems.routing.engine.repacking import Repacker
from app.search.population import Member, Population
from app.search.state import Search
from app.search.types import SmallInts


@dataclass(frozen=True)
class MemeticParameters:
    large_shop: int = 2000
    """Operations. In a smaller shop a founder is annealed briefly, and then repacked stage by stage."""
    short_annealing: int = 400
    """Rounds."""
    long_annealing: int = 1200
    """Rounds, for a large shop's founders and for any plan that overloads."""
    founder_noise: float = 0.5
    """On the reduced costs that a founder starts from, in critical reduced costs."""
    traded_stages: int = 10
    """The most that one crossover tries to take from the other parent."""
    large_repackings: float = 0.1
    """The share of crossovers in a large shop that go on to a beam search, which is slow there."""
    mutated_operations: int = 3
    mutation_reach: float = 4
    """In typical regrets."""
    members: tuple[int, int] = (2, 8)
    """The least and the most in a small shop's population."""
    operations_in_population: int = 1600
    """Over all members, which sets their number within that range."""
    large_members: int = 3


TUNING = MemeticParameters()


def new_population(operations: int, size: int | None) -> Population[SmallInts]:
    """A large shop has time for few children, which had better all go to its best plans."""
    if operations > TUNING.large_shop:
        return Population(size or TUNING.large_members, spacing=0)
    return Population(size or int(np.clip(TUNING.operations_in_population // operations, *TUNING.members)))


class RoutingBreeder:
    def __init__(
        self,
        search: Search,
        arrays: RoutingArrays,
        prices: Prices,
        starts: list[SmallInts],
        generator: np.random.Generator,
    ) -> None:
        self._search, self._shop, self._stage = search, arrays.shop, arrays.stage
        self._reduced, self._starts, self._generator = prices.reduced, starts, generator
        self._annealer = Annealer(search, arrays.shop, prices, generator, search.over)
        self._repacker = Repacker(search, arrays.shop, prices, generator)
        self._dearest = dearest(arrays.shop)

    def found(self, number: int) -> SmallInts:
        if number < len(self._starts):
            return self._starts[number]
        large = len(self._stage) > TUNING.large_shop
        rounds = TUNING.long_annealing if large else TUNING.short_annealing
        noisy = self._noisy_plan(TUNING.founder_noise * self._annealer.scale)
        annealed = self._annealer.anneal(noisy, rounds, every_choice=False)
        plan = fit(self._shop, annealed, self._reduced)
        if report(self._search, self._shop, plan) == 0 and not large:
            for stage in self._generator.permutation(np.unique(self._stage)):
                plan = plan if self._search.over() else self._repacker.whole_stage(plan, self._stage == stage)
        return plan

    def cross(self, better: SmallInts, other: SmallInts) -> SmallInts:
        if self._shop.excess(other) > 0 or self._shop.excess(better) > 0:
            return np.where(self._generator.random(len(better)) < 0.5, better, other)
        child = self._with_cheaper_stages(better, other)
        if child is better and (len(better) <= TUNING.large_shop or self._generator.random() < TUNING.large_repackings):
            return self._repacker.towards(better, other)
        return child

    def _with_cheaper_stages(self, plan: SmallInts, other: SmallInts) -> SmallInts:
        """Stages share only the shop's overtime, so each that the other parent does for less is taken if that fits."""
        savings = np.bincount(self._stage, self._shop.cost[plan] - self._shop.cost[other])
        for stage in np.argsort(-savings)[: min(TUNING.traded_stages, (savings > 0).sum())]:
            trial = np.where(self._stage == stage, other, plan)
            plan = plan if self._shop.excess(trial) > 0 else trial
        return plan

    def mutate(self, genome: SmallInts) -> SmallInts:
        child, redrawn = genome.copy(), self._generator.integers(len(genome), size=TUNING.mutated_operations)
        child[redrawn] = self._noisy_plan(TUNING.mutation_reach * self._repacker.regret)[redrawn]
        return child

    def improve(self, genome: SmallInts) -> Member[SmallInts]:
        search, shop = self._search, self._shop
        before = search.best_objective
        plan = fit(shop, genome, self._reduced) if shop.excess(genome) > 0 else genome
        if report(search, shop, plan) > 0:
            plan = self._annealer.anneal(plan, TUNING.long_annealing, every_choice=search.best is None)
            if (excess := report(search, shop, plan)) > 0:
                return Member(plan, self._dearest + excess, plan)
        plan = self._repacker.somewhere(plan)
        cost = float(shop.cost[plan].sum())
        if cost <= before and search.archive.size > 1:
            offer_neighbours(search, shop, plan)
        return Member(plan, cost, plan)

    def _noisy_plan(self, noise: float) -> SmallInts:
        return self._shop.cheapest(self._reduced + noise * self._generator.random(len(self._reduced)))
