"""What the orders of a line ask of it, by the line's clock."""

import numpy as np

from app.search.types import Floats
from app.shop.engine.beams.chains import Chains
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE

_FUSSINESS = 6
"""A machine is expected to get an operation in inverse proportion to this power of its time."""
_LEAST_OPEN = 0.1
"""Of the time, for a line that hardly opens while the dispatched plan lasts."""


class Demand:
    """Arrays are by order, unless they say otherwise."""

    def __init__(self, problem: Problem, chains: Chains, line: Stages) -> None:
        shop, self._windows = problem.arrays, problem.compiled.windows(line.clock)
        firsts = np.flatnonzero(np.diff(chains.owner, prepend=-1))
        self.ready, self.due = self.clock(chains.ready[firsts]), self.clock(chains.due)
        span = np.array([chains.ready.min(), problem.best().makespan])
        stretch = 1 / max(_LEAST_OPEN, float(np.ptp(self.clock(span)) / np.ptp(span)))
        self.tardiness_price, self.flow_price = stretch * chains.tardiness_price, stretch * chains.flow_price
        self.late_price = chains.late_price
        self.last = chains.operations[np.append(firsts[1:], len(chains.owner)) - 1]
        self.upstream = np.full(len(shop.operations), NONE)
        """By operation: the open one before it in its order."""
        self.upstream[chains.operations[1:]] = chains.operations[:-1]
        self.upstream[chains.operations[firsts]] = NONE
        owners, options = problem.compiled.owners, shop.options
        liking = (shop.operations["least_time"][owners] / options["time"]) ** _FUSSINESS
        cells = chains.owner[np.searchsorted(chains.operations, owners)], options["machine"]
        self.chance, self.load = np.zeros((2, len(firsts), len(shop.machines)))
        """[orders, machines]: that it goes there, and the time that it is expected to take there."""
        self.chance[cells] = liking / np.bincount(owners, liking)[owners]
        self.load[cells] = self.chance[cells] * options["time"]
        self.fees = shop.weights.cost * np.bincount(cells[0], self.chance[cells] * options["cost"])
        self.work = self.load.sum(axis=1)

    def clock(self, moments: Floats) -> Floats:
        window = self._windows[np.searchsorted(self._windows["end"], moments, "right")]
        return np.asarray(np.minimum(moments, window["start"]) - window["closed_before"])


def logistic(values: Floats) -> Floats:
    return np.asarray(0.5 + 0.5 * np.tanh(0.5 * values))
