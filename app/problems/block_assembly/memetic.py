"""The `memetic` engine: a population for each district, bred by trading shops and stretches of days."""

from collections.abc import Iterator
from itertools import chain, count, repeat

import numpy as np

from app.problems.block_assembly.bounds import Relaxation
from app.problems.block_assembly.incumbent import Incumbent
from app.problems.block_assembly.leveller import HOT, District, Leveller, districts
from app.problems.options import Options
from app.search.evolution import Rates, evolve
from app.search.population import Member, Population
from app.search.types import Flags, Ints, Stop

_PLACEMENTS_A_SECOND = 30e6
"""Roughly what a thread sweeps. Effort is planned from this and never from the clock, so seeded runs repeat."""
_FIRST_SWEEPS, _COUNTED_SWEEPS, _MOST_SWEEPS = 20, 200, 2000
_CHILDREN = 60
_WARM = 0.02
_SEAM = 0.15
_MODE = 0
_NARROW = True
_FOUNDER = 2


class Memetic:
    """What the threads of a run share."""

    def __init__(self, incumbent: Incumbent, relaxation: Relaxation, options: Options) -> None:
        self.incumbent, self.search, self._relaxation = incumbent, incumbent.search, relaxation
        self.districts = districts(incumbent.arrays, relaxation)
        self._rates = Rates(options.crossover_rate or 0, options.mutation_rate or 0)
        affordable = options.time_limit * self.search.threads * _PLACEMENTS_A_SECOND / len(incumbent.arrays.yard.fee)
        self.sweeps = int(np.clip(affordable / _CHILDREN, _FIRST_SWEEPS, _MOST_SWEEPS))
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
        self._everything = np.ones(len(district.units), dtype=np.bool_)
        self._focus, self._heat, self._sweeps = self._everything, _WARM, memetic.sweeps
        self._neighbours_due = 0

    def found(self, number: int) -> Ints:
        self._heat, self._sweeps = HOT, min(_FOUNDER * self._memetic.sweeps, 5 * _FIRST_SWEEPS * 4 ** min(number, 9))
        if number == 0 and self._district.fee:
            self._heat = 0.0
        return self._incumbent.plan[self._district.units]

    def cross(self, better: Ints, other: Ints) -> Ints:
        """In each shop, a stretch of days comes from the other parent. It may be the whole period, or nothing."""
        taken = self._stretches()
        if _MODE == 1 and (better != other).any():
            self._focus = better != other
        return np.where(taken, other, better)

    def mutate(self, genome: Ints) -> Ints:
        """A stretch of days is melted, and the rest holds its shape."""
        taken = self._stretches()
        if taken.any():
            self._focus, self._heat = taken, HOT
        return genome

    def improve(self, genome: Ints) -> Member[Ints]:
        district, incumbent, plan = self._district, self._incumbent, self._memetic.backdrop.copy()
        plan[district.units] = genome
        narrow = _NARROW and incumbent.score.excess == 0 and self._generator.random() < 0.8
        units = district.units[self._focus]
        plan = self._leveller.level(plan, district, units, self._heat, self._sweeps, self._stop, narrow=narrow)
        self._focus, self._heat, self._sweeps = self._everything, _WARM, self._memetic.sweeps
        genome, score = plan[district.units], incumbent.measure(plan)
        if incumbent.splice(district.units, genome):
            for neighbour in self._neighbours():
                incumbent.report(neighbour)
        return Member(genome, score.objective + score.excess * 1e3 * (1 + incumbent.score.objective), genome)

    def _stretches(self) -> Flags:
        district = self._district
        early, late = district.middle.min(), district.middle.max()
        _, shop = np.unique(district.shop, return_inverse=True)
        cut = self._generator.uniform(-0.2, 1.2, shop.max() + 1) * (late - early) + early
        before = self._generator.random(len(cut)) < 0.5
        taken: Flags = (district.middle < cut[shop]) == before[shop]
        return taken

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
