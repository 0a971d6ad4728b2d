"""The `memetic` engine: a population for each district, bred by trading shops and stretches of days."""

from collections.abc import Iterator
from itertools import chain, count, repeat

import numpy as np

from app.contract.options import Options
from app.problems.block_assembly.engine.bounds import Relaxation
from app.problems.block_assembly.engine.incumbent import Incumbent
from app.problems.block_assembly.engine.leveller import HOT, District, Leveller, districts
from app.search.evolution import Rates, evolve
from app.search.population import Member, Population
from app.search.types import Ints, Stop

_PLACEMENTS_A_SECOND = 30e6
"""Roughly what a thread sweeps. Effort is planned from this and never from the clock, so seeded runs repeat."""
_FIRST_SWEEPS, _COUNTED_SWEEPS, _MOST_SWEEPS = 20, 200, 2000
_ANNEALINGS = 60
"""How many times a run could anneal the whole yard at the planned effort."""
_CUTS = 16
_WHOLE_SHOP = 0.3
"""The share of cuts that take a whole shop, where a district has several."""
_WARM, _POLISH = 0.02, 0.008


class Memetic:
    """What the threads of a run share."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, options: Options) -> None:
        self.incumbent, self.search, self._relaxation = incumbent, incumbent.search, relaxation
        self.districts = districts(incumbent.arrays, relaxation)
        self._rates = Rates(options.crossover_rate or 0, options.mutation_rate or 0)
        affordable = options.time_limit * self.search.threads * _PLACEMENTS_A_SECOND / len(incumbent.arrays.yard.fee)
        self.sweeps = int(np.clip(affordable / _ANNEALINGS, _FIRST_SWEEPS, _MOST_SWEEPS))
        if options.generations is not None:
            self.sweeps = min(self.sweeps, _COUNTED_SWEEPS)
        self._populations: list[Population[Ints]] = [Population(options.population or 1) for _ in self.districts]
        self._turns = count()
        self.backdrop = incumbent.plan
        """The rest of the yard while a district is bred. It stays the same, so that members' costs compare."""

    def first_plan(self, starts: list[Ints]) -> None:
        """Levels each plan in hand, and the relaxation's rounding, briefly."""
        leveller, search = self._leveller(0), self.search
        rounded = self.incumbent.arrays.cheapest(-self._relaxation.mixture.share)
        for plan, heat in [*zip(starts, repeat(0.0)), (rounded, HOT / 2)]:
            self.incumbent.report(plan)
            for district in self.districts:
                if not search.over():
                    plan = leveller.level(plan, district, district.units, heat, _FIRST_SWEEPS, search.over)
            self.incumbent.report(plan)
        self.backdrop = self.incumbent.plan

    def breed(self, thread: int, stop: Stop) -> None:
        """The districts take turns, one child at a time."""
        leveller = self._leveller(1 + thread)
        breeders = [DistrictBreeder(self, district, leveller, stop) for district in self.districts]
        while not stop():
            turn = next(self._turns)
            index = turn % len(breeders)
            one_child = chain([False], repeat(True)).__next__
            evolve(self.search, self._populations[index], breeders[index], self._rates, leveller.generator, one_child)
            if self.search.archive.min_distance > 1 and index == len(breeders) - 1:
                self.incumbent.report(self._assortment(leveller.generator))

    def _assortment(self, generator: np.random.Generator) -> Ints:
        """A member of each population: a plan that is good, yet far from the best in every district."""
        plan = self.incumbent.plan.copy()
        for district, population in zip(self.districts, self._populations, strict=True):
            if members := population.members:
                plan[district.units] = members[generator.integers(len(members))].genome
        return plan

    def _leveller(self, stream: int) -> Leveller:
        return Leveller(self.search, self.incumbent.arrays.yard, self._relaxation, self.search.generator(stream))


class DistrictBreeder:
    """A genome is the placement of each of a district's units."""

    def __init__(self, memetic: Memetic, district: District, leveller: Leveller, stop: Stop) -> None:
        self._memetic, self._district, self._leveller, self._stop = memetic, district, leveller, stop
        self._generator, self._incumbent = leveller.generator, memetic.incumbent
        self._founder: int | None = None
        self._seam: int | None = None
        self._shaken = False
        self._neighbours_due = 0

    def found(self, number: int) -> Ints:
        self._founder = number
        return self._incumbent.plan[self._district.units]

    def cross(self, better: Ints, other: Ints) -> Ints:
        """One shop's work before or after some day comes from the other parent: the best of a few such cuts."""
        district, plan = self._district, self._memetic.backdrop.copy()
        position, children = np.arange(len(better)), []
        for cut in self._generator.integers(len(better), size=_CUTS).tolist():
            side = position <= cut if self._generator.random() < 0.5 else position >= cut
            whole = self._generator.random() < _WHOLE_SHOP and district.shop[0] != district.shop[-1]
            child = np.where((side | whole) & (district.shop == district.shop[cut]), other, better)
            plan[district.units] = child
            children.append((self._incumbent.measure(plan).objective, cut, child))
        _, self._seam, child = min(children, key=lambda entry: entry[0])
        return child

    def mutate(self, genome: Ints) -> Ints:
        """The annealing that follows melts its stretch of days fully."""
        self._shaken = True
        return genome

    def improve(self, genome: Ints) -> Member[Ints]:
        district, incumbent, plan = self._district, self._incumbent, self._memetic.backdrop.copy()
        plan[district.units] = genome
        narrow = incumbent.score.excess == 0 and self._generator.random() < 0.8
        for units, heat, sweeps in self._treatment():
            plan = self._leveller.level(plan, district, units, heat, sweeps, self._stop, narrow=narrow)
        self._founder, self._seam, self._shaken = None, None, False
        genome, score = plan[district.units], incumbent.measure(plan)
        if incumbent.splice(district.units, genome):
            for neighbour in self._neighbours():
                incumbent.report(neighbour)
        return Member(genome, score.objective + score.excess * 1e3 * (1 + incumbent.score.objective), genome)

    def _treatment(self) -> list[tuple[Ints, float, int]]:
        """The (units, heat, sweeps) of each annealing that the child in hand gets.

        A founder is annealed whole. A child is melted around its seam, or any day if it has none, and then polished.
        """
        district, sweeps, generator = self._district, self._memetic.sweeps, self._generator
        if self._founder is not None:
            heat = 0.0 if self._founder == 0 and district.fee else HOT
            return [(district.units, heat, min(3 * sweeps, 5 * _FIRST_SWEEPS * 4 ** min(self._founder, 9)))]
        centre = int(generator.integers(len(district.units))) if self._seam is None else self._seam
        same_shop = district.shop == district.shop[centre]
        near = np.abs(np.arange(len(same_shop)) - centre) <= district.reach * generator.uniform(1.4, 3)
        heat = HOT if self._shaken else _WARM * (HOT / _WARM) ** generator.random()
        return [
            (district.units[near & same_shop], heat, sweeps // 3),
            (district.units[same_shop], _POLISH, sweeps // 10),
        ]

    def _neighbours(self) -> Iterator[Ints]:
        """The runners-up to a new best plan are mostly one change away from it."""
        search, plan = self._memetic.search, self._incumbent.plan
        if self._incumbent.score.excess or search.budget.generation < self._neighbours_due:
            return
        self._neighbours_due = search.budget.generation + search.archive.size // 20
        for objective, placement in self._leveller.single_changes(plan, self._district.units, search.archive.size - 1):
            if objective > search.archive.cutoff() or self._stop():
                return
            neighbour = plan.copy()
            neighbour[self._incumbent.arrays.unit_of[placement]] = placement
            yield neighbour
