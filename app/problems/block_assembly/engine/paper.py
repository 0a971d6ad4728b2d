"""`hierarchical_ga`: Choi, Ryu, Cho, Lim and Hwang's two levels. Teams are allocated first, then dates are levelled."""

import math
from typing import NamedTuple

import numpy as np

from app.contract.options import Options
from app.problems.block_assembly.engine.arrays import Yard
from app.problems.block_assembly.engine.gaps import add_load, tally
from app.problems.block_assembly.engine.incumbent import Incumbent
from app.problems.block_assembly.schema import LevelSpread
from app.search.jit import inline, kernel
from app.search.rng import random_below, random_state, random_unit
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, Ints, RandomState, SmallInts, Stop

_ALLOCATION_POPULATION, _LEVELLING_POPULATION = 2000, 1000
_ALLOCATION_GENERATIONS, _LEVELLING_GENERATIONS = 300, 500
_GENERATIONS = _ALLOCATION_GENERATIONS + _LEVELLING_GENERATIONS
_MUTATION_A_BIT = 0.000053
_WORK_A_CALL = 1_000_000


class Genes(NamedTuple):
    """Allele a of a gene is the placement `base + a × stride`."""

    base: Ints
    """[gene]"""
    stride: Ints
    """[gene]"""
    alleles: Ints
    """[gene] How many it has."""
    mutation: Floats
    """[gene] The chance that it is redrawn."""


class Usage(NamedTuple):
    load: Floats
    """[cell]"""
    welded: Ints
    """[slot]"""


class Level(NamedTuple):
    """One level's problem in some shops."""

    allocating: bool
    genes: Genes
    teams: Ints
    """Those of these shops, shop by shop."""
    shop_first: Ints
    """[shop + 1] Each shop's entries in `teams`."""
    workers: Floats
    """[team]"""
    slots: Ints
    penalty: Floats
    """[slot] For each panel too many."""
    settled: Usage
    """By the units that are set aside."""
    scratch: Usage


class HierarchicalGa:
    def __init__(self, incumbent: Incumbent, options: Options) -> None:
        self._incumbent, self._options, self._search = incumbent, options, incumbent.search
        self._arrays, self._yard = incumbent.arrays, incumbent.arrays.yard
        self._generator = self._search.generator()
        self._staffings = np.array([len(unit.staffings) for unit in self._arrays.units])
        instance = self._arrays.instance
        self._workers = np.array([team.workers for team in instance.teams], dtype=float)
        self._penalty = np.append(
            0.0, np.repeat([float(line.penalty) for line in instance.panel_lines], self._yard.days)
        )
        self._scratch = Usage(load=np.zeros(len(self._yard.cells.hours)), welded=np.zeros_like(self._yard.panels.room))
        self.levels: list[LevelSpread] = []

    def run(self) -> None:
        search, plan = self._search, self._yard.first[:-1].copy()
        generations = self._options.generations or _GENERATIONS
        allocating = round(generations * _ALLOCATION_GENERATIONS / _GENERATIONS)
        # Levelling is what makes the panels fit, so a short time limit must leave it its turn.
        self._evolve(plan, True, allocating, search.slice(search.budget.remaining() / 2))
        cut_short = search.budget.generation < allocating
        self._evolve(plan, False, generations - allocating, search.over)
        if cut_short and not search.over():
            search.stop_reason = "time_limit"

    def _evolve(self, plan: Ints, allocating: bool, generations: int, stop: Stop) -> None:
        """All shops advance together, a generation at a time. Leaves their best members in `plan`."""
        size = self._options.population or (_ALLOCATION_POPULATION if allocating else _LEVELLING_POPULATION)
        linked = self._arrays.linked_shops(by_line=not allocating)
        settled, populations = self._settled(plan, allocating), []
        for label in np.unique(linked):
            units = np.flatnonzero((linked[self._arrays.shop_of_unit] == label) & (self._alleles(allocating) > 1))
            if len(units) and not stop():
                level = self._level(plan, allocating, units, np.flatnonzero(linked == label), settled)
                populations.append(_LevelPopulation(self._yard, level, units, size, self._generator, stop))
        self.levels.append({"level": "allocation" if allocating else "levelling", "spread": 0.0})
        self._publish(plan, populations)
        for _ in range(generations):
            if stop():
                break
            for population in populations:
                population.advance(float(self._options.crossover_rate or 0), stop)
            self._publish(plan, populations)
            self._search.budget.generation += 1
            self._search.evaluations += size * len(populations)

    def _publish(self, plan: Ints, populations: list["_LevelPopulation"]) -> None:
        for population in populations:
            plan[population.units] = population.best()
        self.levels[-1]["spread"] = self._incumbent.measure(plan).objective
        self._incumbent.report(plan.copy())

    def _alleles(self, allocating: bool) -> Ints:
        return self._staffings if allocating else np.diff(self._yard.first) // self._staffings

    def _settled(self, plan: Ints, allocating: bool) -> Usage:
        """The load and the panels of the units that have no choice at this level."""
        yard = self._yard
        load, panels = np.zeros(len(yard.cells.hours)), np.zeros_like(yard.panels.room)
        tally(yard, plan[self._alleles(allocating) == 1], np.empty_like(load), np.empty_like(load), panels)
        add_loads(yard, plan[self._alleles(allocating) == 1], load)
        return Usage(load=load, welded=panels)

    def _level(self, plan: Ints, allocating: bool, units: Ints, shops: Ints, settled: Usage) -> Level:
        arrays, alleles, rate = self._arrays, self._alleles(allocating)[units], self._options.mutation_rate
        teams = [np.flatnonzero(arrays.shop_of_team == shop) for shop in shops]
        lines = np.unique(arrays.line_of_shop[shops])
        return Level(
            allocating=allocating,
            genes=Genes(
                base=plan[units],
                stride=np.ones_like(units) if allocating else self._staffings[units],
                alleles=alleles,
                mutation=_MUTATION_A_BIT * np.ceil(np.log2(alleles))
                if rate is None
                else np.full(len(units), float(rate)),
            ),
            teams=np.concatenate(teams),
            shop_first=np.cumsum([0, *map(len, teams)]),
            workers=self._workers,
            slots=(1 + lines[lines >= 0, None] * self._yard.days + np.arange(self._yard.days)).ravel(),
            penalty=self._penalty,
            settled=settled,
            scratch=self._scratch,
        )


class _LevelPopulation:
    """The population of one level in one group of shops."""

    def __init__(
        self, yard: Yard, level: Level, units: Ints, size: int, generator: np.random.Generator, stop: Stop
    ) -> None:
        self._yard, self._level, self.units, self._state = yard, level, units, random_state(generator)
        self._at_once = max(1, _WORK_A_CALL // (10 * len(units) + len(level.teams) * yard.days))
        self._members = generator.integers(level.genes.alleles, size=(size, len(units)), dtype=np.int32)
        if not level.allocating:
            self._members[0] = 0  # the planned dates
        self._costs = self._judge(self._members, stop)

    def best(self) -> Ints:
        placements: Ints = self._level.genes.base + self._members[self._costs.argmin()] * self._level.genes.stride
        return placements

    def advance(self, crossover_rate: float, stop: Stop) -> None:
        """Roulette on how far each member is ahead of the worst. The best one is kept."""
        if stop() or not np.isfinite(self._costs).all():
            return
        wheel = np.cumsum(self._costs.max() - self._costs + 1e-12)
        children = np.empty_like(self._members)
        breed(self._level, self._state, self._members, wheel, crossover_rate, children)
        children[0] = self._members[self._costs.argmin()]
        self._members, self._costs = children, self._judge(children, stop)

    def _judge(self, members: SmallInts, stop: Stop) -> Floats:
        costs = np.full(len(members), np.inf)
        for first in range(0, len(members), self._at_once):
            judge(self._yard, self._level, members[first : first + self._at_once], costs[first : first + self._at_once])
            if stop():
                break
        return costs


@kernel
def add_loads(yard: Yard, placements: Ints, load: Floats) -> None:
    for placement in placements:
        add_load(yard, load, placement, 1.0)


@kernel
def breed(
    level: Level, state: RandomState, members: SmallInts, wheel: Floats, crossover_rate: float, children: SmallInts
) -> None:
    genes = members.shape[1]
    for child in range(len(children)):
        mother, father = _spin(state, wheel), _spin(state, wheel)
        begin = end = 0
        if random_unit(state) < crossover_rate:
            begin, end = random_below(state, genes + 1), random_below(state, genes + 1)
        for gene in range(genes):
            children[child, gene] = members[father if (begin <= gene) != (end <= gene) else mother, gene]
            if random_unit(state) < level.genes.mutation[gene]:
                children[child, gene] = random_below(state, level.genes.alleles[gene])


@kernel
def judge(yard: Yard, level: Level, members: SmallInts, costs: Floats) -> None:
    for member in range(len(members)):
        for team in level.teams:
            for cell in range(team * (yard.days + 1), (team + 1) * (yard.days + 1)):
                level.scratch.load[cell] = level.settled.load[cell]
        for slot in level.slots:
            level.scratch.welded[slot] = level.settled.welded[slot]
        for gene in range(members.shape[1]):
            placement = level.genes.base[gene] + members[member, gene] * level.genes.stride[gene]
            add_load(yard, level.scratch.load, placement, 1.0)
            for half in range(2):
                level.scratch.welded[yard.panels.slot[placement, half]] += yard.panels.needed[placement, half]
        costs[member] = _imbalance(yard, level) if level.allocating else _penalised_spread(yard, level)


@inline
def _spin(state: RandomState, wheel: Floats) -> int:
    mark, low, high = random_unit(state) * wheel[-1], 0, len(wheel) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if wheel[middle] <= mark else (low, middle)
    return low


@inline
def _imbalance(yard: Yard, level: Level) -> float:
    total = 0.0
    for shop in range(len(level.shop_first) - 1):
        for day in range(yard.days):
            summed, staffed = 0.0, 0
            for entry in range(level.shop_first[shop], level.shop_first[shop + 1]):
                team = level.teams[entry]
                if level.workers[team] > LIMIT_SLACK:
                    summed += level.scratch.load[team * (yard.days + 1) + day] / level.workers[team]
                    staffed += 1
            for entry in range(level.shop_first[shop], level.shop_first[shop + 1]):
                team = level.teams[entry]
                if level.workers[team] > LIMIT_SLACK:
                    total += abs(
                        level.scratch.load[team * (yard.days + 1) + day] / level.workers[team] - summed / staffed
                    )
    return total


@inline
def _penalised_spread(yard: Yard, level: Level) -> float:
    summed = squares = penalty = 0.0
    for team in level.teams:
        for cell in range(team * (yard.days + 1), (team + 1) * (yard.days + 1)):
            gap = level.scratch.load[cell] - yard.cells.capacity[cell]
            summed, squares = summed + gap, squares + gap * gap
    for slot in level.slots:
        penalty += level.penalty[slot] * max(0, level.scratch.welded[slot] - yard.panels.room[slot])
    count = len(level.teams) * yard.days
    return math.sqrt(max(0.0, squares / count - (summed / count) ** 2)) + penalty
