"""The `memetic` engine: a population for each group of shops, bred by trading shops and stretches of days."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count, repeat

import numpy as np

from app.contract.options import Options
from app.problems.block_assembly.engine.bounds import Relaxation
from app.problems.block_assembly.engine.incumbent import Incumbent
from app.problems.block_assembly.engine.leveller import TUNING as LEVELLING
from app.problems.block_assembly.engine.leveller import Leveller, ShopGroup, shop_groups
from app.search.evolution import Evolution, Rates
from app.search.population import Member, Population
from app.search.types import Ints


@dataclass(frozen=True)
class MemeticParameters:
    """Effort is in *sweeps*, each a visit to every unit concerned. Heats are as in `LevellerParameters`."""

    placements_a_second: float = 30e6
    """Roughly what a thread sweeps. Effort is planned from this and never from the clock, so seeded runs repeat."""
    annealings: int = 60
    """How many times a run could anneal the whole yard at the planned effort."""
    first_sweeps: int = 20
    """For the first plan, and the least planned effort."""
    first_heat: float = 0.075
    most_sweeps: int = 2000
    counted_sweeps: int = 200
    """The planned effort when generations are counted."""
    founder_sweeps: int = 100
    """For the first founder."""
    founder_growth: int = 4
    """Each founder gets this many times the sweeps of the one before, so that early answers come soon."""
    longest_founder: int = 3
    """In planned efforts."""
    cuts: int = 16
    """That a crossover chooses from."""
    whole_shop: float = 0.3
    """The share of cuts that take a whole shop, where a group has several."""
    narrow_share: float = 0.8
    """Of the children: those that skip the placements that the relaxation finds dear."""
    melted_reach: tuple[float, float] = (1.4, 3)
    """How far from its seam a child is melted, in its group's reaches."""
    least_heat: float = 0.02
    """Of the melt."""
    melts_an_effort: int = 3
    polish_heat: float = 0.008
    polishes_an_effort: int = 10
    excess_weight: float = 1e3
    """A member's cost for each panel too many, in best objectives."""
    listed_plans_a_generation: int = 20
    """A long list's runners-up are sought only as often as keeps to this."""


TUNING = MemeticParameters()


class Memetic:
    """What the threads of a run share."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, options: Options) -> None:
        self.incumbent, self.search, self._relaxation = incumbent, incumbent.search, relaxation
        self.groups = shop_groups(incumbent.arrays, relaxation)
        self._options = options
        affordable = options.time_limit * self.search.threads * TUNING.placements_a_second
        sweeps = affordable / incumbent.arrays.yard.placements / TUNING.annealings
        self.sweeps = int(np.clip(sweeps, TUNING.first_sweeps, TUNING.most_sweeps))
        if options.generations is not None:
            self.sweeps = min(self.sweeps, TUNING.counted_sweeps)
        self._turns = count()
        self._evolutions: list[Evolution[Ints]] = []
        self._generators: list[np.random.Generator] = []
        self.rest_of_yard = incumbent.plan
        """The rest of the yard while a group is bred. It stays the same, so that members' costs compare."""

    def first_plan(self, starts: list[Ints]) -> None:
        """Levels each plan in hand, and the relaxation's rounding, briefly."""
        leveller, search = self._leveller(self.search.generator()), self.search
        rounded = self.incumbent.arrays.cheapest(-self._relaxation.mixture.share)
        for plan, heat in [*zip(starts, repeat(0.0)), (rounded, TUNING.first_heat)]:
            self.incumbent.report(plan)
            for group in self.groups:
                if not search.over():
                    plan = leveller.level(plan, group, group.units, heat, TUNING.first_sweeps, search.over)
            self.incumbent.report(plan)
        self.rest_of_yard = self.incumbent.plan

    def prepare(self) -> None:
        """Before any thread breeds. A thread's breeders share one leveller, whose buffers span the whole yard."""
        self._generators = [self.search.generator(1 + thread) for thread in range(self.search.threads)]
        levellers = {generator: self._leveller(generator) for generator in self._generators}
        rates = Rates(crossover=self._options.crossover_rate or 0, mutation=self._options.mutation_rate or 0)

        def evolution(group: ShopGroup) -> Evolution[Ints]:
            population = Population[Ints](self._options.population or 1)
            return Evolution(
                self.search, population, lambda own: GroupBreeder(self, group, levellers[own]), rates, self._generators
            )

        self._evolutions = [evolution(group) for group in self.groups]

    def breed(self, thread: int) -> None:
        """The groups take turns, one child at a time."""
        while not self.search.over():
            index = next(self._turns) % len(self.groups)
            self._evolutions[index].breed_one(thread)
            if self.search.archive.min_distance > 1 and index == len(self.groups) - 1:
                self.incumbent.report(self._mix_of_members(self._generators[thread]))

    def _mix_of_members(self, generator: np.random.Generator) -> Ints:
        """A member of each population: a plan that is good, yet far from the best in every group."""
        plan = self.incumbent.plan.copy()
        for group, evolution in zip(self.groups, self._evolutions, strict=True):
            if members := evolution.population.members:
                plan[group.units] = members[generator.integers(len(members))].genome
        return plan

    def _leveller(self, generator: np.random.Generator) -> Leveller:
        return Leveller(self.search, self.incumbent.arrays.yard, self._relaxation, generator)


class GroupBreeder:
    """A genome is the placement of each of a group's units."""

    def __init__(self, memetic: Memetic, group: ShopGroup, leveller: Leveller) -> None:
        self._memetic, self._group, self._leveller, self._stop = memetic, group, leveller, memetic.search.over
        self._generator, self._incumbent = leveller.generator, memetic.incumbent
        self._founder: int | None = None
        self._seam: int | None = None
        self._shaken = False
        self._neighbours_due = 0

    def found(self, number: int) -> Ints:
        self._founder = number
        return self._incumbent.plan[self._group.units]

    def cross(self, better: Ints, other: Ints) -> Ints:
        """One shop's work before or after some day comes from the other parent: the best of a few such cuts."""
        group, plan = self._group, self._memetic.rest_of_yard.copy()
        position, children = np.arange(len(better)), []
        for cut in self._generator.integers(len(better), size=TUNING.cuts).tolist():
            side = position <= cut if self._generator.random() < 0.5 else position >= cut
            whole = self._generator.random() < TUNING.whole_shop and group.shop[0] != group.shop[-1]
            child = np.where((side | whole) & (group.shop == group.shop[cut]), other, better)
            plan[group.units] = child
            children.append((self._incumbent.measure(plan).objective, cut, child))
        _, self._seam, child = min(children, key=lambda entry: entry[0])
        return child

    def mutate(self, genome: Ints) -> Ints:
        """The annealing that follows melts its stretch of days fully."""
        self._shaken = True
        return genome

    def improve(self, genome: Ints) -> Member[Ints]:
        group, incumbent, plan = self._group, self._incumbent, self._memetic.rest_of_yard.copy()
        plan[group.units] = genome
        narrow = incumbent.score.excess == 0 and self._generator.random() < TUNING.narrow_share
        for units, heat, sweeps in self._annealings():
            plan = self._leveller.level(plan, group, units, heat, sweeps, self._stop, narrow=narrow)
        self._founder, self._seam, self._shaken = None, None, False
        genome, score = plan[group.units], incumbent.measure(plan)
        if incumbent.splice(group.units, genome):
            for neighbour in self._neighbours():
                incumbent.report(neighbour)
        penalty = score.excess * TUNING.excess_weight * (1 + incumbent.score.objective)
        return Member(genome, score.objective + penalty, genome)

    def _annealings(self) -> list[tuple[Ints, float, int]]:
        """The (units, heat, sweeps) of each annealing that the child in hand gets.

        A founder is annealed whole. A child is melted around its seam, or any day if it has none, and then polished.
        """
        group, sweeps, generator = self._group, self._memetic.sweeps, self._generator
        if self._founder is not None:
            heat = 0.0 if self._founder == 0 and group.change_cost else LEVELLING.hot
            grown = TUNING.founder_sweeps * TUNING.founder_growth**self._founder
            return [(group.units, heat, min(TUNING.longest_founder * sweeps, grown))]
        centre = int(generator.integers(len(group.units))) if self._seam is None else self._seam
        same_shop = group.shop == group.shop[centre]
        near = np.abs(np.arange(len(same_shop)) - centre) <= group.reach * generator.uniform(*TUNING.melted_reach)
        warm, hot = TUNING.least_heat, LEVELLING.hot
        heat = hot if self._shaken else warm * (hot / warm) ** generator.random()
        return [
            (group.units[near & same_shop], heat, sweeps // TUNING.melts_an_effort),
            (group.units[same_shop], TUNING.polish_heat, sweeps // TUNING.polishes_an_effort),
        ]

    def _neighbours(self) -> Iterator[Ints]:
        """The runners-up to a new best plan are mostly one change away from it."""
        search, plan = self._memetic.search, self._incumbent.plan
        if self._incumbent.score.excess or search.budget.generation < self._neighbours_due:
            return
        self._neighbours_due = search.budget.generation + search.archive.size // TUNING.listed_plans_a_generation
        for objective, placement in self._leveller.single_changes(plan, self._group.units, search.archive.size - 1):
            if objective > search.archive.cutoff() or self._stop():
                return
            neighbour = plan.copy()
            neighbour[self._incumbent.arrays.unit_of[placement]] = placement
            yield neighbour
