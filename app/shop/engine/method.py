"""What a search for good plans provides, whatever shops it suits."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from app.search.evolution import Evolution
from app.search.types import Stop
from app.shop.engine.problem import Problem

COUNTED_EFFORT = 2e7
"""In rough nanoseconds: the most for one child when generations are counted, so that the time limit has no say."""


class Method(Protocol):
    def run(self, stop: Stop) -> None:
        """Searches on the run's threads and offers what it finds. A later call goes on from there."""

    def warm_up(self) -> None:
        """Calls each kernel that `run` needs."""


Specialist = Callable[[Problem], Method | None]
"""Gives a method if the problem has the structure that it needs."""


@dataclass
class Bred:
    evolution: Evolution[Any]

    def run(self, stop: Stop) -> None:
        self.evolution.run(stop)

    def warm_up(self) -> None:
        breeder = self.evolution.breeders[0]
        genome = breeder.improve(breeder.found(1)).genome
        breeder.cross(genome, breeder.mutate(genome))


def total_effort(problem: Problem) -> float:
    """That is left, over all threads."""
    search = problem.search
    generations = search.budget.generations
    return generations * COUNTED_EFFORT if generations else 1e9 * search.budget.remaining() * search.threads


def runs_without_a_stop(problem: Problem) -> bool:
    """No closed hours, transfers, pinned starts or charge for changes: an end is a longest path through fixed times."""
    shop = problem.arrays
    return not (
        shop.staff.teams["timeline"].any()
        or (shop.operations["transfer_share"] < 1).any()
        or shop.operations["pinned"].any()
        or (shop.weights.change and problem.floor.decisions)
    )


def has_setups(problem: Problem) -> bool:
    return bool((problem.arrays.setups.times > 0).any() or problem.arrays.operations["setup"].any())


def only_makespan_counts(problem: Problem) -> bool:
    goal = problem.shop.objective
    return goal.makespan > 0 and not any(goal[1:]) and runs_without_a_stop(problem) and not has_setups(problem)
