"""The local searches of a plain line, as cooling schedules over their kernels. Each thread has its own."""

import numpy as np

from app.problems.flow_shop.engine import insertion, sweep
from app.problems.flow_shop.engine.arrays import Timed, load
from app.problems.flow_shop.engine.builder import Builder
from app.search.cooling import between, cooling
from app.search.types import RandomState
from app.shop.engine.problem import Problem

_SOFTNESS, _SWEEP_HEAT = (0.04, 0.16), (0.03, 0.3)
"""Cold and hot: in typical times, and as the share that a move may add to the weight of all paths."""
_INSERTION_TEMPERATURE = 0.025, 0.12
"""In typical times."""


class Sweeper:
    """For stages with several machines."""

    def __init__(self, problem: Problem, builder: Builder, state: RandomState) -> None:
        line, self._problem, self._builder, self._state = builder.line, problem, builder, state
        self._paths = sweep.empty_paths(line, problem.twins.first)
        self._typical, self._operations = line.typical_time(), int(line.visits.sum())
        self._partners = min(8, len(line.stage_of) / len(line.visits))
        self.enough_effort = 3e3 * self._operations**2
        """Past this, a second start is a better use of time than a slower cooling."""

    def improve(self, plan: Timed, effort: float, heat: float) -> Timed:
        """The best plan met while cooling from `heat`: 1 starts afresh, and 0 only settles what is there."""
        line, paths, queues = self._builder.line, self._paths, self._builder.queues
        load(queues, plan)
        sweep.link(line, queues, paths)
        best, makespan = np.inf, plan.makespan
        for rounds, level in cooling(effort, 60 * self._partners * self._operations, heat, self._problem.done):
            softness = self._typical * between(*_SOFTNESS, level)
            sweep.soften(line, paths, max(softness, makespan / sweep.MOST_EXPONENT), makespan)
            best, makespan = sweep.sweep(line, paths, self._state, rounds, between(*_SWEEP_HEAT, level), best)
            self._problem.search.evaluations += int(8 * rounds * self._operations * self._partners)
        if best == np.inf:
            return plan
        sweep.unlink(line, paths.best_first, paths.best_following, queues)
        return self._builder.timed()


class Reinserter:
    """For lines with one machine a stage."""

    def __init__(self, problem: Problem, builder: Builder, state: RandomState) -> None:
        line, self._problem, self._builder, self._state = builder.line, problem, builder, state
        self._gaps, self._typical = insertion.empty_gaps(line), line.typical_time()
        self.enough_effort = 100.0 * line.visits.size * len(line.release) ** 2

    def improve(self, plan: Timed, effort: float, heat: float) -> Timed:
        line, queues = self._builder.line, self._builder.queues
        load(queues, plan)
        best, makespan = np.inf, plan.makespan
        for moves, level in cooling(effort, 5 * line.visits.size + 200, heat, self._problem.done):
            temperature = self._typical * between(*_INSERTION_TEMPERATURE, level)
            best, makespan = insertion.reinsert(
                line, queues, self._gaps, self._state, moves, temperature, makespan, best
            )
            self._problem.search.evaluations += moves * line.visits.size
        if best == np.inf:
            return plan
        queues.queue[:] = self._gaps.best
        return self._builder.timed()
