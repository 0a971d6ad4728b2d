"""The genetic algorithm for plain lines: a population of whole plans, spliced in time and annealed."""

from operator import attrgetter

import numpy as np

from app.problems.flow_shop.engine import insertion
from app.problems.flow_shop.engine.arrays import Line, PlainLine, Timed
from app.problems.flow_shop.engine.builder import Builder
from app.problems.flow_shop.engine.improve import Reinserter, Sweeper
from app.problems.flow_shop.engine.loading import anneal_list
from app.search.cooling import between, cooling
from app.search.evolution import Evolution
from app.search.population import Member, Population
from app.search.rng import random_state
from app.shop.engine.dispatch import Dispatcher
from app.shop.engine.method import COUNTED_EFFORT, Bred, Method, only_makespan_counts
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE

_LEAST_EFFORT, _MOST_EFFORT, _TIME_SHARE = 2e6, 1e9, 0.02
"""Of one child."""
_TUNING_EFFORTS = 4
"""Children's worth of effort for a dispatching rule."""
_FEW_OPERATIONS = 200
_MEMBERS, _RUSHED_MEMBERS, _RUSHED_CUTS = 6, 3, 4
_LIST_TEMPERATURE = 0.008, 0.06
"""Cold and hot, in typical times."""
_MAKESPAN = attrgetter("makespan")


def plain_line_search(problem: Problem) -> Method | None:
    if not only_makespan_counts(problem) or problem.arrays.operations["crew_bits"].any():
        return None
    plain, size = PlainLine(problem), problem.options.population
    if not plain.line.visits.any():
        return None
    rushed = _is_rushed(problem, plain.line)
    population = (
        Population[Timed](size or _RUSHED_MEMBERS, spacing=0) if rushed else Population[Timed](size or _MEMBERS)
    )
    return Bred(Evolution(problem.search, population, lambda g: _Breeder(problem, plain, rushed, g), problem.rates()))


def _is_rushed(problem: Problem, line: Line) -> bool:
    """Whether there is no time to bring several independent plans to maturity. Then one family is bred."""
    budget = problem.search.budget
    seconds = 10 if budget.generations else budget.time_limit
    return bool(line.visits.sum() > 200 * seconds**0.5) and not insertion.suits(line)


class _Breeder:
    def __init__(self, problem: Problem, plain: PlainLine, rushed: bool, generator: np.random.Generator) -> None:
        line, self._problem, self._plain, self._generator = plain.line, problem, plain, generator
        self._builder, self._scheduler, self._state = Builder(line), problem.scheduler(), random_state(generator)
        self._single_line, self._rushed, budget = insertion.suits(line), rushed, problem.search.budget
        self._local = (Reinserter if self._single_line else Sweeper)(problem, self._builder, self._state)
        most = COUNTED_EFFORT if budget.generations else min(_MOST_EFFORT, 1e9 * budget.time_limit * _TIME_SHARE)
        self._effort, self._founding = min(most, max(_LEAST_EFFORT, self._local.enough_effort)), False

    def found(self, number: int) -> Timed:
        if self._rushed and number < 2:
            Dispatcher(self._problem).tuned_rule(_TUNING_EFFORTS * self._effort, self._generator)
        in_hand = self._builder.follow(*self._plain.machines_and_starts(self._problem.best()))
        if self._rushed and number >= 2:
            return in_hand
        self._founding = True
        if self._single_line:
            return in_hand
        listed = self._plain.offer(self._by_annealed_list(in_hand, backwards=number % 2 == 1), self._scheduler)
        return min(in_hand, listed, key=_MAKESPAN) if number == 0 or self._rushed else listed

    def cross(self, better: Timed, other: Timed) -> Timed:
        return min((self._splice(better, other) for _ in range(_RUSHED_CUTS if self._rushed else 1)), key=_MAKESPAN)

    def mutate(self, genome: Timed) -> Timed:
        """Two orders change places at every stage."""
        pair = self._generator.integers(genome.start.shape[1], size=2)
        turn, machine = genome.start.copy(), genome.machine.copy()
        turn[:, pair] = np.where(machine[:, pair[::-1]] != NONE, turn[:, pair[::-1]], np.nan)
        machine[:, pair] = NONE
        return self._builder.follow(machine, turn)

    def improve(self, genome: Timed) -> Member[Timed]:
        heat = 1.0 if self._founding else 1 - 0.6 * self._problem.search.budget.progress()
        if genome.start.size <= _FEW_OPERATIONS and not self._single_line:
            # A tight fit is found by chance among many, more than by cooling.
            heat = self._generator.uniform(0.6, 1.8)
        plan, self._founding = min(self._local.improve(genome, self._effort, heat), genome, key=_MAKESPAN), False
        self._plain.offer(plan, self._scheduler)
        traits = self._problem.twins.first[plan.machine] * (plan.start.shape[1] + 1) + plan.previous
        return Member(plan, plan.makespan, traits)

    def _splice(self, better: Timed, other: Timed) -> Timed:
        """The orders that one parent starts early keep its sequence and machines. The rest follow the other parent."""
        early, late = (better, other) if self._generator.random() < 0.5 else (other, better)
        visits, twin = self._plain.line.visits, self._problem.twins.first
        middle = early.start.sum(axis=0) / np.maximum(1, visits.sum(axis=0))
        kept = middle <= np.quantile(middle, self._generator.uniform(0.1, 0.9))
        turn = np.where(kept, early.start, np.inf)
        for stage, visiting in enumerate(visits & ~kept):
            # They fill the moments at which the first parent starts them, in the second one's sequence.
            orders = np.flatnonzero(visiting)
            turn[stage, orders[np.argsort(late.start[stage, orders], kind="stable")]] = np.sort(
                early.start[stage, orders]
            )
        interchangeable = np.bincount(twin)[twin[late.machine]] > 1
        machine = np.where(kept, early.machine, np.where(interchangeable, NONE, late.machine))
        return self._builder.follow(machine.astype(np.int32), turn)

    def _by_annealed_list(self, plan: Timed, *, backwards: bool) -> Timed:
        """A list moves an order at all stages at once, which the sweeps cannot."""
        line, bias = self._plain.line, self._generator.uniform(0.5, 2)
        mirrored = line.mirrored() if backwards else None
        turn = -plan.start.max(axis=0) if backwards else np.where(line.visits, plan.start, np.inf).min(axis=0)
        orders, delivery = np.argsort(turn, kind="stable").astype(np.int32), line.release * backwards
        typical, buffers = line.typical_time(), self._builder.buffers
        for moves, heat in cooling(
            2 * self._effort, 8 * line.visits.size + 2 * line.time.size, 1.0, self._problem.done
        ):
            temperature = typical * between(*_LIST_TEMPERATURE, heat)
            anneal_list(mirrored or line, buffers, orders, delivery, bias, self._state, moves, temperature)
            self._problem.search.evaluations += moves
        return self._builder.from_list(orders, bias, mirrored)
