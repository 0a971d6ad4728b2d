"""The genetic algorithm for lines of single machines: lists of orders, crossed by position and annealed."""

import numpy as np

from app.search.cooling import between, cooling
from app.search.evolution import Evolution
from app.search.population import Member, Population
from app.search.rng import random_state
from app.search.types import Ints, SmallInts
from app.shop.engine.general.scales import P
from app.shop.engine.lists.anneal import Moves, anneal, begin
from app.shop.engine.lists.line import Line, build_line, routes_of
from app.shop.engine.lists.timetable import FIRST, ORDER, PAST, empty_outlook, empty_timetable
from app.shop.engine.method import COUNTED_EFFORT, Bred, Method
from app.shop.engine.problem import Problem

Legs = SmallInts
_MOST_ORDERS = 3000
_LONGEST_BLOCK = 8


def list_search(problem: Problem) -> Method | None:
    routes = routes_of(problem)
    if routes is None or len(routes) > _MOST_ORDERS or problem.shop.objective.late_orders:
        return None
    line, budget = build_line(problem, routes), problem.search.budget
    enough = max(1e6, P("LEN", 300.0) * len(routes) ** 2 * (10 + routes.shape[1]))
    effort = min(enough, COUNTED_EFFORT if budget.generations else 1e9 * budget.remaining() / P("LKIDS", 20))
    children = budget.generations or 1e9 * budget.remaining() * problem.search.threads / effort
    population = Population[Legs](problem.options.population or int(np.clip(P("LPOP", 0.6) * children**0.5, 2, 30)), P("LSP", 0.3))
    return Bred(Evolution(problem.search, population, lambda g: _Breeder(problem, routes, line, effort, g), problem.rates()))


class _Breeder:
    def __init__(self, problem: Problem, routes: Ints, line: Line, effort: float, generator: np.random.Generator) -> None:
        self._problem, self._routes, self._line, self._effort, self._generator = problem, routes, line, effort, generator
        self._scheduler, self._random, (count, stages) = problem.scheduler(), random_state(generator), routes.shape
        room = 2 * count if stages > 1 else count
        self._kept, self._outlook = empty_timetable(line, room), empty_outlook(line, room)
        # A glance at the far end of a move writes the moved block past the list's own end.
        self._trial = empty_timetable(line, room + _LONGEST_BLOCK + 1)
        self._best_legs, self._founding = self._kept.legs.copy(), False
        work, setup = float(line.work_before[:, -1].mean()) / stages, float(line.mean_setup.mean())
        time = work + setup
        self._scale = P("LMK", 0.1) * line.makespan_price * time + float((line.tardiness_price + line.flow_price).mean()) * time
        self._scale += float(line.setup_price.mean()) * setup
        self._moves = Moves(
            overtaking=P("OVER", 0.15) if stages > 1 else 0.0,
            swaps=P("SWAPS", 0.4),
            blocks=P("BLOCKS", 0.6) if setup else P("BLOCKS0", 0.15),
            longest_block=min(count // 2, _LONGEST_BLOCK),
            near=P("NEAR", 0.5),
            reach=P("REACH", 10),
            setup_tolerance=P("TOL", 1.0) * setup,
            leg_price=P("LEGP", 0.5),
        )

    def found(self, number: int) -> Legs:
        self._founding = True
        return self._legs(np.argsort(self._problem.best().start[self._routes[:, 0]], kind="stable"))

    def cross(self, better: Legs, other: Legs) -> Legs:
        """A stretch of one parent stays in its place, and the other orders fill the rest in the other's sequence."""
        mine, theirs = self._orders(better), self._orders(other)
        if self._generator.random() < P("BLEND", 0.0):
            return self._legs(np.argsort(np.argsort(mine) + self._generator.uniform(0.3, 1) * np.argsort(theirs)))
        low, high = np.sort(self._generator.integers(len(mine) + 1, size=2))
        rest = theirs[np.isin(theirs, mine[low:high])]
        return self._legs(np.concatenate([mine[:low], rest, mine[high:]]))

    def mutate(self, genome: Legs) -> Legs:
        """Two neighbouring stretches change places."""
        orders = self._orders(genome)
        front, first, second, back = np.split(orders, np.sort(self._generator.integers(len(orders) + 1, size=3)))
        return self._legs(np.concatenate([front, second, first, back]))

    def improve(self, genome: Legs) -> Member[Legs]:
        line, problem, tables = self._line, self._problem, (self._kept, self._outlook, self._trial)
        count, best = begin(line, genome, *tables)
        self._best_legs[:count], best_count = self._kept.legs[:count], count
        first_heat = 1.0 if self._founding else P("LH0", 0.8) - P("LH1", 0.3) * problem.search.budget.progress()
        for effort, heat in cooling(self._effort, 1.0, first_heat, problem.done):
            temperature = self._scale * between(P("LC", 0.05), P("LH", 2.0), heat)
            count, best_count, best = anneal(
                line, *tables, count, self._best_legs, best_count, best, self._moves, self._random, float(effort), temperature
            )
            problem.search.evaluations += effort // 100
        legs, self._founding = self._best_legs[:best_count].copy(), False
        self._offer(legs)
        orders = self._orders(legs)
        previous = np.empty_like(orders)
        previous[orders] = np.roll(orders, 1)
        return Member(legs, best, previous)

    def _offer(self, legs: Legs) -> None:
        stages = np.arange(self._routes.shape[1])
        inside = (legs[:, FIRST, None] <= stages) & (stages < legs[:, PAST, None])
        self._problem.offer(self._scheduler.decode(self._routes[legs[:, ORDER]][inside]))

    def _legs(self, orders: Ints) -> Legs:
        return np.column_stack([orders, np.zeros_like(orders), np.full_like(orders, self._routes.shape[1])]).astype(np.int32)

    def _orders(self, legs: Legs) -> Ints:
        return legs[legs[:, FIRST] == 0, ORDER].astype(np.int64)
