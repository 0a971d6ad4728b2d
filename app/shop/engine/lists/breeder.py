"""The genetic algorithm for lines of single machines: lists of orders, crossed by position and annealed."""

from collections.abc import Sequence

import numpy as np

from app.search.cooling import between, cooling
from app.search.evolution import Evolution
from app.search.population import Member, Population
from app.search.rng import random_state
from app.search.types import Ints, SmallInts
from app.shop.engine.lists.anneal import Moves, anneal, begin
from app.shop.engine.lists.line import Line, build_line, routes_of
from app.shop.engine.lists.timetable import FIRST, ORDER, PAST, empty_outlook, empty_timetable
from app.shop.engine.method import COUNTED_EFFORT, Bred, Method, total_effort
from app.shop.engine.problem import Problem
from app.shop.engine.scheduler import Schedule

Legs = SmallInts
_MATURING_EFFORT, _LEAST_CHILDREN = 3000.0, 20
_SPACING, _ONE_MACHINE_SPACING = 0.3, 0.8
"""Lists for one machine mature fast, so they can be kept further apart."""
_TEMPERATURES, _OVERTAKING_TEMPERATURES = (0.1, 1.2), (0.02, 0.2)
_FIRST_CHILD_HEAT, _CHILD_HEAT_LOST = 0.8, 0.3
_DRAFT_HEATS = 0.2, 1.0
_MAKESPAN_SHARE = 0.15
"""Of an operation's time: what a typical move adds to the makespan."""
_MOST_ORDERS = 3000
_LONGEST_BLOCK = 20
_EFFORT_A_STEP, _STEPS_A_MOVE = 2.5, 100
_OVERTAKING_FROM, _OVERTAKING_SHARE, _OVERTAKING_HEATS, _CUTS_TRIED = 0.5, 0.8, (0.6, 1.0), 3


def list_search(problem: Problem, drafts: Sequence[Schedule] = ()) -> Method | None:
    routes = routes_of(problem)
    if routes is None or len(routes) > _MOST_ORDERS or problem.shop.objective.late_orders:
        return None
    line, budget = build_line(problem, routes), problem.search.budget
    effort = min(
        _enough_effort(routes), COUNTED_EFFORT if budget.generations else 1e9 * budget.remaining() / _LEAST_CHILDREN
    )
    children = budget.generations or 1e9 * budget.remaining() * problem.search.threads / effort
    size = problem.options.population or int(np.clip(0.6 * children**0.5, 2, 30))
    population = Population[Legs](size, _SPACING if routes.shape[1] > 1 else _ONE_MACHINE_SPACING)
    return Bred(
        Evolution(
            problem.search, population, lambda g: _Breeder(problem, routes, line, effort, drafts, g), problem.rates()
        )
    )


def lists_mature(problem: Problem) -> bool:
    """Whether the shop is such a line, and there is time to anneal many lists in full."""
    routes = routes_of(problem)
    return routes is not None and _LEAST_CHILDREN * _enough_effort(routes) <= total_effort(problem)


def _enough_effort(routes: Ints) -> float:
    return float(max(1e6, _MATURING_EFFORT * len(routes) ** 2 * (10 + routes.shape[1])))


class _Breeder:
    def __init__(
        self,
        problem: Problem,
        routes: Ints,
        line: Line,
        effort: float,
        drafts: Sequence[Schedule],
        generator: np.random.Generator,
    ) -> None:
        self._drafts = drafts
        self._problem, self._routes, self._line, self._effort, self._generator = (
            problem,
            routes,
            line,
            effort,
            generator,
        )
        self._scheduler, self._random, (count, stages) = problem.scheduler(), random_state(generator), routes.shape
        room = 2 * count if stages > 1 else count
        self._kept, self._outlook = empty_timetable(line, room), empty_outlook(line, room)
        # A glance at the far end of a move writes the moved block past the list's own end.
        self._trial = empty_timetable(line, room + _LONGEST_BLOCK + 1)
        self._best_legs, self._founding = self._kept.legs.copy(), False
        work, setup = float(line.work_before[:, -1].mean()) / stages, float(line.mean_setup.mean())
        time = work + setup
        self._scale = (
            _MAKESPAN_SHARE * line.makespan_price * time + float((line.tardiness_price + line.flow_price).mean()) * time
        )
        self._scale += float(line.setup_price.mean()) * setup
        self._moves = Moves(
            overtaking=0.0,
            swaps=0.4 if setup else 0.6,
            blocks=(0.9 if stages == 1 else 0.6) if setup else 0.15,
            longest_block=min(count // 2, _LONGEST_BLOCK if stages == 1 else _LONGEST_BLOCK // 2 if setup else 4),
            near=0.35,
            reach=10,
            setup_tolerance=0.25 * setup,
            doubt=3 * self._scale,
            leg_price=1.5,
        )

    def found(self, number: int) -> Legs:
        self._founding = True
        plan = self._drafts[number % len(self._drafts)] if self._drafts else self._problem.best()
        return self._legs(np.argsort(plan.start[self._routes[:, 0]], kind="stable"))

    def cross(self, better: Legs, other: Legs) -> Legs:
        """A stretch of one parent stays in its place, and the other orders fill the rest in the other's sequence."""
        if self._overtakes():
            children = [self._spliced(*pair) for _ in range(_CUTS_TRIED) for pair in ((better, other), (other, better))]
            return min(children, key=lambda legs: begin(self._line, legs, self._kept, self._outlook, self._trial)[1])
        mine, theirs = self._orders(better), self._orders(other)
        low, high = np.sort(self._generator.integers(len(mine) + 1, size=2))
        rest = theirs[np.isin(theirs, mine[low:high])]
        return self._legs(np.concatenate([mine[:low], rest, mine[high:]]))

    def mutate(self, genome: Legs) -> Legs:
        """Two neighbouring stretches change places."""
        if self._overtakes():
            return genome
        orders = self._orders(genome)
        front, first, second, back = np.split(orders, np.sort(self._generator.integers(len(orders) + 1, size=3)))
        return self._legs(np.concatenate([front, second, first, back]))

    def improve(self, genome: Legs) -> Member[Legs]:
        progress = self._problem.search.budget.progress()
        if self._overtakes():
            moves, heat = (
                self._moves._replace(overtaking=_OVERTAKING_SHARE),
                self._generator.uniform(*_OVERTAKING_HEATS),
            )
            legs, cost = self._annealed(genome, moves, self._effort, _OVERTAKING_TEMPERATURES, heat)
        else:
            heat = 1.0 if self._founding else _FIRST_CHILD_HEAT - _CHILD_HEAT_LOST * progress
            heat = self._generator.uniform(*_DRAFT_HEATS) if self._drafts else heat
            legs, cost = self._annealed(genome, self._moves, self._effort, _TEMPERATURES, heat)
        self._founding = False
        orders = self._orders(legs)
        previous = np.empty_like(orders)
        previous[orders] = np.roll(orders, 1)
        return Member(legs, cost, previous)

    def _overtakes(self) -> bool:
        """Only late in the run: a list that is cut into legs no longer moves as a whole."""
        return self._routes.shape[1] > 1 and self._problem.search.budget.progress() > _OVERTAKING_FROM

    def _spliced(self, early: Legs, late: Legs) -> Legs:
        """The first legs of one parent, and the work that they leave in the other's sequence."""
        front, done, back = (
            early[: self._generator.integers(len(early))],
            np.zeros(len(self._routes), np.int32),
            late.copy(),
        )
        np.maximum.at(done, front[:, ORDER], front[:, PAST])
        back[:, FIRST] = np.maximum(back[:, FIRST], done[back[:, ORDER]])
        legs = np.concatenate([front, back[back[:, FIRST] < back[:, PAST]]])
        return legs if len(legs) <= len(self._kept.legs) else early

    def _annealed(
        self, legs: Legs, moves: Moves, effort: float, temperatures: tuple[float, float], first_heat: float
    ) -> tuple[Legs, float]:
        line, problem, tables = self._line, self._problem, (self._kept, self._outlook, self._trial)
        count, best = begin(line, legs, *tables)
        self._best_legs[:count], best_count = self._kept.legs[:count], count
        for batch, heat in cooling(effort, _EFFORT_A_STEP, first_heat, problem.done):
            temperature = self._unit(min(best, problem.search.best_objective)) * between(*temperatures, heat)
            count, best_count, best = anneal(
                line, *tables, count, self._best_legs, best_count, best, moves, self._random, float(batch), temperature
            )
            problem.search.evaluations += batch // _STEPS_A_MOVE
        self._offer(legs := self._best_legs[:best_count].copy())
        return legs, best

    def _unit(self, objective: float) -> float:
        """Of temperature. The more orders are late, the more a move costs."""
        each = min(objective / len(self._routes), 10 * self._scale) if self._line.prices_orders else self._scale
        return float(max(each, 1e-3 * self._scale) ** 0.8 * self._scale**0.2)

    def _offer(self, legs: Legs) -> None:
        stages = np.arange(self._routes.shape[1])
        inside = (legs[:, FIRST, None] <= stages) & (stages < legs[:, PAST, None])
        self._problem.offer(self._scheduler.decode(self._routes[legs[:, ORDER]][inside]))

    def _legs(self, orders: Ints) -> Legs:
        return np.column_stack([orders, np.zeros_like(orders), np.full_like(orders, self._routes.shape[1])]).astype(
            np.int32
        )

    def _orders(self, legs: Legs) -> Ints:
        return np.asarray(legs[legs[:, FIRST] == 0, ORDER], np.int64)
