"""Turns a guide into a plan for a line, and learns from that plan."""

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.beams.chains import Chains
from app.shop.engine.beams.guides import MOST_BYTES, Guide, strides
from app.shop.engine.beams.lines.beam import best_plan, empty_beam
from app.shop.engine.beams.lines.demand import Demand
from app.shop.engine.beams.lines.forecast import MOST_MARKS, forecast_of, outlook_of
from app.shop.engine.beams.lines.lessons import lesson_of
from app.shop.engine.beams.lines.search import extend
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.beams.lines.taste import Taste, taste_of
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE
from app.shop.engine.scheduler import Schedule

_EXAMINED, _EXAMINED_WITHOUT_CHOICE = 3.0, 1.5
"""Pairs of a plan and an order, for each plan in the beam."""
_LEARNING = 0.1
"""The share of the lore that each plan's lesson replaces. With more, the bottleneck swings from stage to stage."""
_FIRST_LEARNING, _FIRST_WIDTH = (0.7, 0.5, 0.35, 0.25, 0.2, 0.15), 4
_LEAST_PRICE = 1e-4
"""Of what it costs to hold an order up, so that no time is wasted even where nothing is late."""


class LineDesigner:
    genes = len(Taste._fields)

    def __init__(self, problem: Problem, chains: Chains, line: Stages, demand: Demand) -> None:
        self._problem, self._chains, self._line, self._demand = problem, chains, line, demand
        self._scheduler, (orders, stages), machines = problem.scheduler(), line.operation.shape, line.first_machine[-1]
        options = len(problem.arrays.options)
        has_choice = options > len(problem.open)
        self._examined = _EXAMINED if has_choice else _EXAMINED_WITHOUT_CHOICE
        self.setup_effort = 2e6 + 200.0 * orders * MOST_MARKS
        self.effort_a_width = orders * (700.0 + 30 * machines) + self._examined * options * (130 if has_choice else 45)
        self.widest = int(MOST_BYTES / (orders * (stages + 8) + 80 * machines + 500))

    def first_guide(self) -> Guide:
        """The dispatched plan is a poor teacher, so a few narrow beams put it right."""
        plan, chains, genes = self._problem.best(), self._chains, np.zeros(self.genes)
        middle = np.bincount(chains.owner, plan.start[chains.operations]) / np.bincount(chains.owner)
        guide = Guide(genes, self._lesson(genes, plan, np.argsort(middle, kind="stable")))
        for learning in _FIRST_LEARNING:
            guide = self.design(guide, _FIRST_WIDTH, learning)
        return guide

    def design(self, guide: Guide, width: int, learning: float = _LEARNING) -> Guide:
        problem, line, unit, taste = self._problem, self._line, self._chains.typical_time, taste_of(guide.genes)
        if problem.done():
            return guide
        outlook = outlook_of(line, guide.lore, taste, unit, _LEAST_PRICE * problem.compiled.time_worth)
        forecast = forecast_of(line, self._demand, guide.lore, taste, unit, outlook.prices)
        beam = empty_beam(line, width, round(self._examined * width))
        for begin, end in strides(len(line.order), self.effort_a_width * width):
            if problem.done():
                return guide
            extend(problem.arrays, line, outlook, forecast, beam, begin, end)
        problem.search.evaluations += len(line.order) * beam.examined
        orders, machines = best_plan(beam)
        routes, machine = line.operation[orders], np.full(len(problem.arrays.operations), NONE)
        machine[routes[routes != NONE]] = machines[routes != NONE]
        plan = problem.offer(self._scheduler.decode(routes[routes != NONE], machine))
        return Guide(guide.genes, guide.lore + learning * (self._lesson(guide.genes, plan, orders) - guide.lore), plan)

    def _lesson(self, genes: Floats, plan: Schedule, orders: Ints) -> Floats:
        return lesson_of(self._problem.arrays, self._chains, self._line, self._demand, taste_of(genes), plan, orders)
