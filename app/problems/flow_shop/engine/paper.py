"""The study's two genetic algorithms, on one random key for each order at each stage."""

from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine.arrays import stages_of
from app.search.jit import inline, kernel, wide
from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.loading import time_booking
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE, Arrays, Timetable
from app.shop.engine.timing import append, clear, enter_both, totals, try_last

_ELITE = 2
_OPERATIONS_A_CALL = 20_000
_MOST_KEYS = 20_000_000


class Stages(NamedTuple):
    operation: Ints
    """[S, N]: `NONE` where the order skips the stage."""
    sequence: SmallInts
    """The operations in the order of loading."""
    turn: Floats
    """Beside `sequence`."""


@inline
def _option_by_key(shop: Arrays, number: int, key: float) -> int:
    operation = shop.operations[number]
    able = operation.end_option - operation.first_option
    return wide(operation.first_option + min(int(key * able), able - 1))


@inline
def _free(shop: Arrays, plan: Timetable, option: int) -> float:
    machine = shop.options[option].machine
    return float(
        shop.machines[machine].free_from if plan.last[machine] == NONE else plan.bookings[plan.last[machine]].end
    )


@inline
def _free_first(shop: Arrays, plan: Timetable, number: int) -> int:
    chosen = wide(shop.operations[number].first_option)
    for option in range(chosen + 1, wide(shop.operations[number].end_option)):
        chosen = option if _free(shop, plan, option) < _free(shop, plan, chosen) else chosen
    return chosen


@inline
def _arrival(shop: Arrays, plan: Timetable, number: int) -> float:
    operation = shop.operations[number]
    is_first = operation.first_before == operation.end_before
    return float(operation.release if is_first else plan.bookings[shop.links[operation.first_before]].end)


@inline
def _line_up(
    shop: Arrays, plan: Timetable, stages: Stages, stage: int, keys: Floats, assign_first: bool, first: int
) -> int:
    """Sorts the stage's operations into `sequence`, by arrival or by falling key. Returns where they end."""
    end = first
    for order in range(len(keys)):
        number = stages.operation[stage, order]
        if number != NONE:
            turn, slot = _arrival(shop, plan, number) if assign_first else -keys[order], end
            while slot > first and stages.turn[slot - 1] > turn:
                stages.turn[slot], stages.sequence[slot] = stages.turn[slot - 1], stages.sequence[slot - 1]
                slot -= 1
            stages.turn[slot], stages.sequence[slot], end = turn, number, end + 1
            plan.places[number].option = _option_by_key(shop, number, keys[order])
    return end


@inline
def _put_quickest_first(shop: Arrays, plan: Timetable, stages: Stages, first: int, end: int) -> None:
    """The first stage of `assign_first`: of the remaining orders, arrived or not, the one that would end first."""
    least, chosen = np.inf, first
    for place in range(first, end):
        number = stages.sequence[place]
        option = wide(plan.places[number].option)
        ends = max(shop.operations[number].release, _free(shop, plan, option)) + shop.options[option].time
        if ends < least:
            least, chosen = ends, place
    stages.sequence[first], stages.sequence[chosen] = stages.sequence[chosen], stages.sequence[first]


@kernel
def decode(
    shop: Arrays, plan: Timetable, stages: Stages, genomes: Floats, assign_first: bool, objectives: Floats
) -> None:
    """`genomes` is [members, S, N]. The last one is left in the plan."""
    for member in range(len(genomes)):
        clear(shop, plan)
        end = 0
        for stage in range(len(stages.operation)):
            first, end = end, _line_up(shop, plan, stages, stage, genomes[member, stage], assign_first, wide(end))
            for place in range(first, end):
                if assign_first and stage == 0:
                    _put_quickest_first(shop, plan, stages, place, end)
                number = wide(stages.sequence[place])
                try_last(
                    shop,
                    plan,
                    number,
                    wide(plan.places[number].option) if assign_first else _free_first(shop, plan, number),
                )
                append(shop, plan, number)
                time_booking(shop, plan, number + len(plan.places))
                time_booking(shop, plan, number)
                enter_both(shop, plan, number)
        objectives[member] = totals(shop, plan, stages.sequence)[0]


class KeyDecoder:
    def __init__(self, problem: Problem) -> None:
        shop, self._problem, self._scheduler = problem.arrays, problem, problem.scheduler()
        stage_of, count = stages_of(problem), len(shop.operations)
        operation = np.full((stage_of[-1] + 1, len(shop.orders)), NONE)
        operation[stage_of[shop.options["machine"][shop.operations["first_option"]]], shop.operations["order"]] = (
            np.arange(count)
        )
        self._stages, self.shape = Stages(operation, np.zeros(count, np.int32), np.zeros(count)), operation.shape

    def objectives(self, genomes: Floats) -> Floats:
        found, assign_first = np.zeros(len(genomes)), self._problem.options.engine == "assign_first"
        decode(self._problem.arrays, self._scheduler.plan, self._stages, genomes, assign_first, found)
        return found

    def offer(self, genome: Floats) -> None:
        self.objectives(genome[None])
        self._problem.offer(self._scheduler.read(self._stages.sequence.copy()))


def evolve_keys(problem: Problem) -> None:
    search, options, decoder, generator = (
        problem.search,
        problem.options,
        KeyDecoder(problem),
        problem.search.generator(),
    )
    genes = decoder.shape[0] * decoder.shape[1]
    size, batch = min(options.population or _ELITE, max(3, _MOST_KEYS // genes)), max(1, _OPERATIONS_A_CALL // genes)
    mutation_rate = min(0.5, 1.5 / genes) if options.mutation_rate is None else options.mutation_rate
    keys, objectives = generator.random((size, *decoder.shape)), np.zeros(size)
    while True:
        for first in range(0, size, batch):
            objectives[first : first + batch] = decoder.objectives(keys[first : first + batch])
            search.evaluations += len(objectives[first : first + batch])
            for member in first + np.argsort(objectives[first : first + batch], kind="stable")[: search.archive.size]:
                if objectives[member] < search.archive.cutoff():
                    decoder.offer(keys[member])
            if problem.done():
                return
        keys = _next_generation(keys, objectives, options.crossover_rate or 0, mutation_rate, generator)
        search.budget.generation += 1


def _next_generation(
    keys: Floats, objectives: Floats, crossover_rate: float, mutation_rate: float, generator: np.random.Generator
) -> Floats:
    size, flat = len(keys), keys.reshape(len(keys), -1)
    fitness, genes = objectives.max() - objectives, flat.shape[1]
    mothers, fathers = generator.choice(size, (2, size), p=fitness / fitness.sum() if fitness.any() else None)
    cuts = np.where(generator.random(size) < crossover_rate, generator.integers(1, max(2, genes), size), genes)
    children = np.where(np.arange(genes) < cuts[:, None], flat[mothers], flat[fathers])
    redrawn = generator.choice(children.size, generator.binomial(children.size, mutation_rate), replace=False)
    children.flat[redrawn] = generator.random(len(redrawn))
    children[:_ELITE] = flat[np.argsort(objectives, kind="stable")[:_ELITE]]
    return np.asarray(children.reshape(keys.shape))
