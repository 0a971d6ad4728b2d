"""The genetic algorithm for any shop: whole plans, crossed by their times and improved by annealing.

With time to bring several plans to maturity, founders are annealed apart and a child takes its early orders
from one parent and its late ones from the other. Without, one family cools together, and a child joins what one
parent gained early to what the other gained late.
"""

from collections.abc import Sequence

import numpy as np

from app.search.evolution import Evolution
from app.search.population import Member, Population
from app.search.types import Stop
from app.shop.engine.dispatch import Dispatcher
from app.shop.engine.general.annealer import Annealer, Cooling
from app.shop.engine.general.scales import Scales
from app.shop.engine.method import COUNTED_EFFORT, total_effort
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE
from app.shop.engine.rules import Rule
from app.shop.engine.scheduler import Schedule

_LEAST_EFFORT = 1e6
_MATURING_EFFORT = 1e4
"""Times the square of the operations: what annealing needs to bring one plan to maturity."""
_LEAST_EFFORT_AN_OPERATION = 1e4
_LEAST_MATURE_PLANS = 12
"""With time for fewer, the run is rushed."""
_LEAST_CHILDREN, _RUSHED_CHILDREN = 35, 200
_POPULATION, _RUSHED_POPULATION, _SPACING = 6, 3, 0.3
_FIRST_CHILD_HEAT, _LAST_CHILD_HEAT = 1.1, 0.6
_DRAFT_RUSHED_HEAT, _DRAFT_HEATS = 0.6, (0.4, 0.8)
_CUTS_TRIED = 3
_TUNING_SHARE = 0.1


class Pace:
    """How the run's time is divided among children."""

    def __init__(self, problem: Problem, drafted: bool) -> None:
        search, size = problem.search, len(problem.open)
        budget, enough = search.budget, max(_LEAST_EFFORT, _MATURING_EFFORT * size**2)
        total = total_effort(problem)
        self.rushed = enough * _LEAST_MATURE_PLANS > total
        self.effort = (
            max(total / _RUSHED_CHILDREN, _LEAST_EFFORT_AN_OPERATION * size)
            if self.rushed
            else min(enough, total / _LEAST_CHILDREN)
        )
        if budget.generations:
            self.effort = min(self.effort, COUNTED_EFFORT)
        self.first_heat = float(np.clip(0.75 + 0.08 * np.log2(max(total, 1) / enough), 0.4, 1.0))
        """Of a rushed run. The less time there is, the less of its start it can afford to melt."""
        self.first_heat = _DRAFT_RUSHED_HEAT if drafted else self.first_heat
        self.tuning = self.rushed * (not drafted) * _TUNING_SHARE * total / search.threads
        """For a dispatching rule."""
        self._budget, self._began = budget, budget.progress()

    def progress(self) -> float:
        return (self._budget.progress() - self._began) / max(1e-9, 1 - self._began)


class GeneralSearch:
    def __init__(self, problem: Problem, drafts: Sequence[Schedule] = ()) -> None:
        self._problem, self._pace, scales = problem, Pace(problem, bool(drafts)), Scales(problem, problem.best())
        size = problem.options.population or (_RUSHED_POPULATION if self._pace.rushed else _POPULATION)
        population = Population[Schedule](size, spacing=0.0 if self._pace.rushed else _SPACING)
        self._evolution = Evolution(
            problem.search,
            population,
            lambda generator: _Breeder(problem, scales, self._pace, drafts, generator),
            problem.rates(),
        )

    def run(self, stop: Stop) -> None:
        self._evolution.run(stop)

    def warm_up(self) -> None:
        problem = self._problem
        annealer = Annealer(problem, Scales(problem, problem.best()), problem.search.generator(), lambda: False)
        annealer.improve(problem.best(), Cooling(1.0, 0.0))


class _Breeder:
    def __init__(
        self, problem: Problem, scales: Scales, pace: Pace, drafts: Sequence[Schedule], generator: np.random.Generator
    ) -> None:
        self._problem, self._pace, self._generator, self._scheduler = problem, pace, generator, problem.scheduler()
        self._annealer, self._dispatcher = Annealer(problem, scales, generator, problem.done), Dispatcher(problem)
        self._drafts, self._founding = drafts, False
        self._rule: Rule | None = None

    def found(self, number: int) -> Schedule:
        problem, self._founding = self._problem, True
        if self._drafts and not self._pace.rushed:
            return self._drafts[number % len(self._drafts)]
        rule = self._rule = self._rule or self._dispatcher.tuned_rule(self._pace.tuning, self._generator)
        if number == 0 or self._pace.rushed or problem.floor.change_cost or problem.arrays.operations["pinned"].any():
            return problem.best()
        return self._dispatcher.by_rule(
            rule.varied(self._generator, 0.3), self._generator.normal(size=len(problem.shop.orders))
        )

    def cross(self, better: Schedule, other: Schedule) -> Schedule:
        if self._pace.rushed:
            children = [self._spliced(*pair) for _ in range(_CUTS_TRIED) for pair in ((better, other), (other, better))]
            return min([better, *children], key=lambda child: child.standing)
        orders = self._problem.arrays.operations["order"]
        early, late = (better, other) if self._generator.random() < 0.5 else (other, better)
        middle = np.bincount(orders, early.start) / np.bincount(orders)
        from_late = (middle > np.quantile(middle, self._generator.uniform(0.1, 0.9)))[orders]
        return self._child(np.where(from_late, late.start, early.start), early, late, from_late)

    def mutate(self, genome: Schedule) -> Schedule:
        return genome if self._pace.rushed else self._annealer.shaken(genome, 3 + len(genome.sequence) // 20)

    def improve(self, genome: Schedule) -> Member[Schedule]:
        problem, pace, before = self._problem, self._pace, self._problem.search.best_objective
        if pace.rushed:
            heat = pace.first_heat * (1 - pace.progress())
            cooling = Cooling(pace.effort, heat, heat + 1e-9)
        elif self._drafts:
            cooling = Cooling(pace.effort, self._generator.uniform(*_DRAFT_HEATS))
        else:
            cooling = Cooling(
                pace.effort,
                1.0 if self._founding else _FIRST_CHILD_HEAT + (_LAST_CHILD_HEAT - _FIRST_CHILD_HEAT) * pace.progress(),
            )
        best, last = self._annealer.improve(genome, cooling)
        self._founding = False
        problem.offer(best)
        if not pace.rushed and not best.missed and best.objective <= before and problem.search.archive.size > 1:
            for neighbour in self._annealer.neighbours(best, min(problem.search.archive.size, 50)):
                problem.offer(neighbour)
        return problem.member(last if pace.rushed else best)

    def _spliced(self, early: Schedule, late: Schedule) -> Schedule:
        """The first part of one parent's list, and the rest in the other's order."""
        kept = early.sequence[: self._generator.integers(len(early.sequence))]
        from_late = np.ones(len(early.option), bool)
        from_late[kept] = False
        sequence = np.concatenate([kept, late.sequence[from_late[late.sequence]]])
        wishes = np.where(np.tile(from_late, 2), late.wish, early.wish)
        return self._scheduler.time(sequence, np.where(from_late, late.option, early.option), wishes)

    def _child(self, keys: np.ndarray, early: Schedule, late: Schedule, from_late: np.ndarray) -> Schedule:
        """Twins may have exchanged their queues between the parents, so among them the machine is chosen anew."""
        twins = self._problem.twins.first
        unsure = from_late & (np.bincount(twins)[twins[late.machine]] > 1)
        options = np.where(unsure, NONE, np.where(from_late, late.option, early.option))
        return self._scheduler.time(self._scheduler.in_order(keys), options)
