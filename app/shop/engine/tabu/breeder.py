"""The genetic algorithm for job shops in which only the makespan counts: path relinking, and tabu search."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.search.evolution import Evolution
from app.search.population import Member, Population
from app.search.types import Floats, SmallInts
from app.shop.engine.method import COUNTED_EFFORT, Bred, Method, only_makespan_counts, total_effort
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE
from app.shop.engine.scheduler import Schedule
from app.shop.engine.stepped import Links, open_work
from app.shop.engine.tabu.graph import Graph, Legend, build_graph
from app.shop.engine.tabu.search import ITERATION, RECORD, RECORD_ITERATION, Progress, Tactics, empty_memory, search_on
from app.shop.engine.tabu.timing import draw_ends, empty_plan, lay_out

_CHILDREN, _SPACING, _SHAKE, _TIME_NOISE = 400, 0.3, 0.1, 1.3
_NEAREST, _FURTHEST = 0.3, 0.6
"""How far a child lies along the path from one parent to the other."""
_MOVED_DISTANCE = 4
"""An operation on another machine counts as this many places along its own."""
_EFFORT_A_STRETCH = 5e6
"""In rough nanoseconds."""
_STRETCHES_AN_OFFER = 50
_MOST_OPTIONS = 300_000


class Genome(NamedTuple):
    order: Links  # [rank]
    mode: Links  # [node]


@dataclass(frozen=True, eq=False)
class _Placed(Member[Genome]):
    """Its traits are [queue or place in the queue, node]."""

    def distance(self, other: Member[Genome]) -> int:
        moved = self.traits[0] != other.traits[0]
        return int(np.where(moved, _MOVED_DISTANCE, np.abs(self.traits[1] - other.traits[1])).sum())


def tabu_search(problem: Problem) -> Method | None:
    shop = problem.arrays
    if not only_makespan_counts(problem) or shop.operations["crew_bits"].any() or len(shop.options) > _MOST_OPTIONS:
        return None
    work = open_work(problem.compiled)
    graph, legend = build_graph(problem.shop, work)
    budget = problem.search.budget
    effort_a_move = (
        300 + 2.5 * graph.size + 3.0 * (len(graph.mode_time) - graph.size) / len(problem.shop.machines) ** 0.5
    )
    moves = total_effort(problem) / effort_a_move
    patience = int(max(10, min(moves / _CHILDREN, 0.5 * graph.size**2)))
    if budget.generations:
        patience = int(max(10, min(COUNTED_EFFORT / effort_a_move / 3, 0.5 * graph.size**2)))
    size = problem.options.population or int(np.clip(0.04 * (moves / graph.size) ** 0.5, 3, 30))
    terms = _Terms(graph, legend, work.grid.step, patience, 1 + int(_EFFORT_A_STRETCH / effort_a_move))
    population = Population[Genome](size, _SPACING)
    return Bred(Evolution(problem.search, population, lambda g: _Breeder(problem, terms, g), problem.rates()))


class _Terms(NamedTuple):
    graph: Graph
    legend: Legend
    step: float
    patience: int
    """A tabu search ends after so many moves without a gain."""
    stretch: int


class _Breeder:
    def __init__(self, problem: Problem, terms: _Terms, generator: np.random.Generator) -> None:
        self._problem, self._terms, self._generator, self._scheduler = problem, terms, generator, problem.scheduler()
        self._graph, self._legend = terms.graph, terms.legend
        self._plan, self._memory = empty_plan(terms.graph), empty_memory(terms.graph, generator)

    def found(self, number: int) -> Genome:
        return self._genome_of(self._problem.best()) if number == 0 else self._drawn()

    def cross(self, better: Genome, other: Genome) -> Genome:
        return self._towards(better, other, self._generator.uniform(_NEAREST, _FURTHEST))

    def mutate(self, genome: Genome) -> Genome:
        return self._towards(genome, self._drawn(), _SHAKE)

    def improve(self, genome: Genome) -> Member[Genome]:
        graph, memory, terms, problem = self._graph, self._memory, self._terms, self._problem
        makespan = self._lay_out(genome)
        memory.pair_barred[:], memory.mode_barred[:] = 0, 0
        counts = np.array([0, makespan, makespan, 0])
        progress = Progress(counts, genome.order.copy(), genome.mode.copy())
        tactics = Tactics(tenure=5, mode_tenure=10)
        best, stretches = Genome(progress.order, progress.mode), 0
        while search_on(graph, self._plan, memory, progress, tactics, min(terms.stretch, 1 + terms.patience // 4)):
            if (
                counts[ITERATION] - counts[RECORD_ITERATION] >= terms.patience
                or problem.done()
                or self._is_optimal(counts[RECORD])
            ):
                break
            if (stretches := stretches + 1) % _STRETCHES_AN_OFFER == 0:
                self._offer(best, counts[RECORD])
        problem.search.evaluations += int(counts[ITERATION])
        self._offer(best, counts[RECORD])
        return _Placed(best, float(counts[RECORD]), self._places(best))

    def _objective(self, steps: int) -> float:
        return steps * self._terms.step * self._problem.shop.objective.makespan

    def _is_optimal(self, steps: int) -> bool:
        return self._objective(steps) <= self._problem.search.bound

    def _offer(self, genome: Genome, steps: int) -> None:
        if self._objective(steps) * (1 - 1e-6) > self._problem.search.archive.cutoff():
            return
        legend = self._legend
        machine_of_node, machine = legend.mode_machine[genome.mode], np.full(len(self._problem.shop.operations), NONE)
        nodes = genome.order[machine_of_node[genome.order] >= 0]
        machine[legend.operation[nodes]] = machine_of_node[nodes]
        self._problem.offer(self._scheduler.decode(legend.operation[nodes], machine))

    def _genome_of(self, schedule: Schedule) -> Genome:
        graph, legend = self._graph, self._legend
        owner = legend.operation[legend.mode_node]
        mode = np.flatnonzero((legend.mode_machine < 0) | (legend.mode_machine == schedule.machine[owner]))
        turn = np.zeros(len(schedule.machine), np.int64)
        turn[schedule.sequence] = np.arange(len(schedule.sequence))
        return Genome(
            np.argsort(turn[legend.operation], kind="stable").astype(np.uint32), mode[: graph.size].astype(np.uint32)
        )

    def _drawn(self) -> Genome:
        """Quick machines, in a random order."""
        graph = self._graph
        noisy = graph.mode_time * self._generator.uniform(1, _TIME_NOISE, len(graph.mode_time))
        mode = np.lexsort((noisy, self._legend.mode_node))[graph.first_mode[:-1]].astype(np.uint32)
        ends = graph.post_end.astype(np.float64)
        draw_ends(graph, mode, ends, self._memory.random)
        return Genome(np.argsort(ends[: graph.size], kind="stable").astype(np.uint32), mode)

    def _towards(self, origin: Genome, guide: Genome, share: float) -> Genome:
        """A plan on the path between two: it keeps each pair of operations that both have the same way round."""
        mode = np.where(self._generator.random(len(origin.mode)) < share, guide.mode, origin.mode)
        key = (1 - share) * self._middles(origin) + share * self._middles(guide)
        return Genome(origin.order[np.argsort(key[origin.order], kind="stable")], mode)

    def _middles(self, genome: Genome) -> Floats:
        """Twice the middle of each node's leeway, less the makespan."""
        plan, size = self._plan, self._graph.size
        self._lay_out(genome)
        return (plan.end[:size] - plan.tail[:size]).astype(np.float64)

    def _lay_out(self, genome: Genome) -> int:
        self._plan.order[:], self._plan.mode[:] = genome
        return lay_out(self._graph, self._plan)

    def _places(self, genome: Genome) -> SmallInts:
        queue = self._graph.mode_queue[genome.mode].astype(np.int32)
        by_queue = genome.order[np.argsort(queue[genome.order], kind="stable")]
        place = np.empty_like(queue)
        place[by_queue] = np.arange(len(queue)) - np.searchsorted(queue[by_queue], queue[by_queue])
        return np.stack([queue, place])[:, self._legend.operation_nodes]
