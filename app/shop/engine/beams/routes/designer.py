"""Turns a guide into a plan for a job shop. A guide's lore is its prices."""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats
from app.shop.engine.beams.chains import Chains
from app.shop.engine.beams.guides import MOST_BYTES, Guide, strides
from app.shop.engine.beams.routes.market import TASK, Market, haggle
from app.shop.engine.beams.routes.search import PROGRESS, extend, first_beam, last_ends, tasks_of
from app.shop.engine.method import has_setups, runs_without_a_stop
from app.shop.engine.problem import Problem

_BUCKETS_AN_OPERATION, _MOST_BUCKETS = 4, 400
_HORIZON = 1.2
"""Of the dispatched plan's length."""
_FIRST_ROUNDS, _ROUNDS, _STEP = 150, 6, 0.03
_LAST_STEP = 0.3
"""Rounds of haggling for the first guide and for each later one. The step shrinks to this share of its first size."""
_FAVOUR = 0.3
"""How much a gene changes the price of an order's lateness, beside one that changes a taste."""
_EFFORT_A_CELL = 15


class Taste(NamedTuple):
    blur: float = 0.22
    """Of an order's choice of start, in what it costs to be late by a typical operation."""
    reserve: float = 0.05
    """The share of machine time that is not for sale, as no real plan fills it."""
    patience: float = 0.88


_TASTE = Taste()


def has_plain_routes(problem: Problem) -> bool:
    options = problem.arrays.options
    is_fixed = len(options) == len(problem.open) and options["queues"].all()
    return bool(is_fixed and runs_without_a_stop(problem) and not has_setups(problem))


class RouteDesigner:
    def __init__(self, problem: Problem, chains: Chains) -> None:
        self._problem, self._chains, self._scheduler = problem, chains, problem.scheduler()
        shop, orders, machines = problem.arrays, len(chains.order), len(problem.arrays.machines)
        self._origin = float(chains.ready.min())
        span = _HORIZON * (problem.best().makespan - self._origin)
        buckets = 3 + min(_MOST_BUCKETS, int(_BUCKETS_AN_OPERATION * span / chains.typical_time))
        self._bucket = span / (buckets - 3 or 1)
        self._rows = np.arange(len(chains.owner)) + chains.owner
        tasks = np.zeros(len(self._rows) + orders, TASK)
        tasks["time"], tasks["machine"] = np.inf, machines
        tasks["time"][self._rows], tasks["machine"][self._rows] = (
            shop.options["time"] / self._bucket,
            shop.options["machine"],
        )
        tasks["wait"][self._rows] = shop.operations["wait"][chains.operations] / self._bucket
        tasks["ready"][self._rows] = (chains.ready - self._origin) / self._bucket
        self._ends = np.flatnonzero(tasks["time"] == np.inf)
        self._progress = np.zeros(orders, PROGRESS)
        self._progress["task"] = np.append(0, self._ends[:-1] + 1)
        self._progress["ready"] = tasks["ready"][self._progress["task"]]
        self._free = np.append(np.maximum(0, shop.machines["free_from"] - self._origin) / self._bucket, 0)
        self._market = Market(
            tasks=tasks,
            prices=np.zeros((machines, buckets)),
            paid=np.zeros((machines, buckets)),
            prospects=np.zeros((len(tasks), buckets)),
            keenness=np.zeros((len(tasks), buckets)),
            demand=np.zeros((machines, buckets + 1)),
            drift=np.zeros((machines, buckets)),
            arriving=np.zeros((2, buckets + 1)),
        )
        self._rate = float(
            (chains.tardiness_price + chains.flow_price + chains.late_price / (3 * chains.typical_time)).mean()
        )
        self.genes = len(Taste._fields) + orders
        self.effort_a_width = len(self._rows) * (150 + 9.0 * orders)
        self.setup_effort = float(_ROUNDS * _EFFORT_A_CELL * len(tasks) * buckets)
        self.widest = int(MOST_BYTES / (8 * len(self._rows) + 32 * orders + 500))

    def first_guide(self) -> Guide:
        for step in np.linspace(1, _LAST_STEP, _FIRST_ROUNDS // _ROUNDS).tolist():
            if not self._problem.done():
                self._haggle(np.zeros(self.genes), step)
        return Guide(np.zeros(self.genes), self._market.prices.copy())

    def design(self, guide: Guide, width: int) -> Guide:
        self._market.prices[:], self._market.drift[:] = guide.lore, 0
        taste, count = self._haggle(guide.genes, _LAST_STEP), len(self._rows)
        beam, nodes = first_beam(self._free, self._progress, count, width), 1
        for begin, end in strides(count, self.effort_a_width * width):
            if self._problem.done():
                return guide
            nodes = extend(self._market, beam, min(0.999, taste.patience), nodes, begin, end)
        self._problem.search.evaluations += count * width
        ends = self._origin + self._bucket * last_ends(beam, nodes)
        costs = self._charges(ends.T).sum(axis=0) + self._problem.arrays.weights.makespan * ends.max(axis=1)
        sequence = self._chains.operations[np.searchsorted(self._rows, tasks_of(beam, int(costs.argmin())))]
        plan = self._problem.offer(self._scheduler.decode(sequence))
        return Guide(guide.genes, self._market.prices.copy(), plan)

    def _haggle(self, genes: Floats, step: float) -> Taste:
        taste, market = Taste(*np.exp(genes[: len(_TASTE)]) * _TASTE), self._market
        favour = np.exp(_FAVOUR * genes[len(_TASTE) :, None])
        market.prospects[self._ends] = favour * self._charges(
            self._origin + self._bucket * np.arange(market.prices.shape[1])
        )
        blur = taste.blur * self._rate * self._chains.typical_time
        haggle(market, blur, 1 - min(0.5, taste.reserve), step * _STEP * self._rate * self._bucket, _ROUNDS)
        return taste

    def _charges(self, ends: Floats) -> Floats:
        """[orders, anything]"""
        chains = self._chains
        late = np.maximum(0, ends - chains.due[:, None])
        lateness = chains.tardiness_price[:, None] * late + chains.late_price[:, None] * (late > 1e-6)
        return np.asarray(lateness + chains.flow_price[:, None] * (ends - self._origin))
