"""Brief searches around the best plan: for better tie-breaks, and for alternatives to list beside it."""

from app.search.tolerance import below
from app.search.types import Stop
from app.shop.engine.general.annealer import Annealer, Cooling
from app.shop.engine.general.scales import Scales
from app.shop.engine.problem import Problem

_ROUNDS = 3
_EFFORT_A_PAIR, _LEAST_EFFORT, _MOST_EFFORT = 2e3, 1e6, 2e8
"""Of one round, for each pair of operations."""
_STREAM = 1000
"""Of random numbers, clear of the threads'."""


def finish(problem: Problem, stop: Stop) -> None:
    search = problem.search
    if search.best is None or not len(problem.open):
        return
    annealer = Annealer(problem, Scales(problem, problem.best()), search.generator(_STREAM), stop)
    effort = min(_MOST_EFFORT, max(_LEAST_EFFORT, _EFFORT_A_PAIR * len(problem.open) ** 2))
    ties_may_differ = (
        problem.arrays.weights.makespan == 0 or sum(map(bool, problem.arrays.weights)) > 1 or problem.best().setup_time
    )
    for _ in range(_ROUNDS if ties_may_differ and (search.optimal or effort < _MOST_EFFORT / 10) else 0):
        found = annealer.improve(problem.best(), Cooling(effort, 1.0), for_ties=True)[0]
        if not below(search.best_objective, found.objective):
            problem.offer(found)
    for neighbour in annealer.neighbours(problem.best(), min(search.archive.size - 1, 50)):
        problem.offer(neighbour)
