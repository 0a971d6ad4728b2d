"""The genetic algorithm for projects: lists of operations, crossed at two points and annealed."""

import numpy as np

from app.search.cooling import between, cooling
from app.search.evolution import Evolution
from app.search.population import Member, Population
from app.search.rng import random_state
from app.shop.engine.method import COUNTED_EFFORT, Bred, Method, only_makespan_counts
from app.shop.engine.problem import Problem
from app.shop.engine.projects.annealing import Lists, anneal
from app.shop.engine.projects.network import Network, build_network, crew_needs, directions
from app.shop.engine.projects.serial import empty_profile, schedule_and_turn
from app.shop.engine.stepped import Links, Work, open_work

_POPULATION, _SPACING, _CHILDREN, _SHAKE = 16, 0.3, 400, 0.4
_COLD, _HOT = 0.02, 0.08
"""In the time of a typical operation."""
_MOST_SHIFTS, _REACH = 4, 30
_EFFORT_AN_OPERATION = 70
"""Of one trial, in rough nanoseconds."""
_MOST_OPERATIONS = 2000
_UNSEEN = 2**62


def project_search(problem: Problem) -> Method | None:
    shop = problem.arrays
    if not only_makespan_counts(problem) or not problem.shop.crews or problem.floor.holds:
        return None
    if shop.options["queues"].any() or len(problem.open) > _MOST_OPERATIONS:
        return None
    work = open_work(problem.compiled)
    if (needs := crew_needs(problem.shop, work)) is None:
        return None
    network, population = (
        build_network(problem.shop, work, needs),
        Population[Links](problem.options.population or _POPULATION, _SPACING),
    )
    return Bred(Evolution(problem.search, population, lambda g: _Breeder(problem, work, network, g), problem.rates()))


class _Starts(Member[Links]):
    def distance(self, other: Member[Links]) -> int:
        return int(np.abs(self.traits - other.traits).sum())


class _Breeder:
    def __init__(self, problem: Problem, work: Work, network: Network, generator: np.random.Generator) -> None:
        self._problem, self._work, self._network, self._generator = problem, work, network, generator
        self._directions, self._profile, self._random = (
            directions(work),
            empty_profile(network),
            random_state(generator),
        )
        self._scheduler, budget, count = problem.scheduler(), problem.search.budget, len(work.operations)
        most = COUNTED_EFFORT if budget.generations else 1e9 * budget.time_limit / _CHILDREN
        self._effort = min(most, 1e3 * count**2)

    def found(self, number: int) -> Links:
        if number == 0:
            turn = np.argsort(self._problem.best().sequence)
            return np.argsort(turn[np.argsort(np.argsort(self._work.operations))]).astype(np.uint32)
        return self._drawn()

    def cross(self, better: Links, other: Links) -> Links:
        """The middle of the list is in the other parent's order (Hartmann, 1998)."""
        low, high = np.sort(self._generator.integers(len(better) + 1, size=2))
        child, left = better[:low], np.ones(len(better), bool)
        for parent, until in (other, high), (better, len(better)):
            left[child] = False
            child = np.concatenate([child, parent[left[parent]][: until - len(child)]])
        return child

    def mutate(self, genome: Links) -> Links:
        keys = np.argsort(genome) + _SHAKE * np.argsort(self._drawn())
        return np.argsort(keys).astype(np.uint32)

    def improve(self, genome: Links) -> Member[Links]:
        network, problem, count = self._network, self._problem, len(genome)
        lists, kept, best = Lists(genome.copy(), genome.copy(), genome.copy()), _UNSEEN, _UNSEEN
        typical = float(network.time.mean())
        for trials, heat in cooling(self._effort, _EFFORT_AN_OPERATION * count, 1.0, problem.done):
            temperature = typical * between(_COLD, _HOT, heat)
            kept, best = anneal(
                network,
                *self._directions,
                self._profile,
                lists,
                self._random,
                trials,
                temperature,
                _MOST_SHIFTS,
                _REACH,
                kept,
                best,
            )
            problem.search.evaluations += trials
        makespan = schedule_and_turn(network, self._directions[0], self._profile, lists.best.copy())
        if (
            makespan * self._work.grid.step * problem.shop.objective.makespan * (1 - 1e-6)
            < problem.search.archive.cutoff()
        ):
            problem.offer(
                self._scheduler.decode(
                    self._work.operations[np.argsort(self._profile.end - network.time, kind="stable")]
                )
            )
        return _Starts(lists.best, float(makespan), self._profile.end.copy())

    def _drawn(self) -> Links:
        """Operations with much work behind them tend to come first."""
        behind = self._network.time * self._generator.uniform(0, 2, len(self._network.time)) + 1e-3
        tails = behind.copy()
        for index in reversed(range(len(tails))):
            for before in self._work.after[index]:
                tails[before] = max(tails[before], tails[index] + behind[before])
        return np.argsort(-tails).astype(np.uint32)
