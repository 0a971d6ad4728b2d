"""The sizes that a shop's temperatures and prices are measured in."""

import numpy as np

from app.search.types import Floats, SmallInts
from app.shop.engine.problem import Problem
from app.shop.engine.records import ALWAYS_OPEN
from app.shop.engine.scheduler import Schedule


class Scales:
    def __init__(self, problem: Problem, typical: Schedule) -> None:
        shop, weights, open_ = problem.arrays, problem.arrays.weights, problem.open
        self.clocks, self.stretch = _clocks(problem, typical)
        options = shop.options[typical.option[open_]]
        queued = options["queues"] if options["queues"].any() else slice(None)
        setup = float(typical.setup[open_].sum()) / max(1, int(np.count_nonzero(typical.setup[open_])))
        self.time = (
            float(((options["time"] + typical.setup[open_]) * self.stretch[options["machine"]])[queued].mean()) or 1.0
        )
        """An operation with its setup, in elapsed time."""
        order_weight = float(shop.orders["weight"].mean())
        self.rate = order_weight * (
            weights.weighted_tardiness + weights.flow_time + 0.5 * weights.late_orders / self.time
        )
        self.rate += weights.makespan
        """What it costs to hold one late order up for a time unit."""
        self.fees = weights.setup_time * setup + weights.cost * (
            0.2 * float(options["cost"].mean()) + setup * float(shop.machines["rate"].mean())
        )
        """What a poor move adds in setups and costs."""
        self.rate = self.rate or 0.01 * (self.fees or 1.0) / self.time
        self.fees_matter = bool(weights.setup_time or weights.cost or weights.change)


def _clocks(problem: Problem, typical: Schedule) -> tuple[SmallInts, Floats]:
    """By machine: the timeline that most of its work runs on. One that never closes goes by the shop's commonest."""
    shop, open_ = problem.arrays, problem.open
    used = shop.staff.teams["timeline"][typical.team[open_]]
    clocks, stretch = shop.machines["timeline"].copy(), np.ones(len(shop.machines))
    pairs, counts = np.unique(
        typical.machine[open_].astype(np.int64) * len(shop.hours.timelines) + used, return_counts=True
    )
    machines, timelines = np.divmod(pairs[np.argsort(counts)], len(shop.hours.timelines))
    clocks[machines] = timelines
    clocks[clocks == ALWAYS_OPEN] = np.bincount(used).argmax()
    since, until = problem.floor.now, max(typical.makespan, problem.floor.now + 1e-6)
    for timeline in np.unique(clocks).tolist():
        windows = problem.compiled.windows(timeline)
        closed = float((np.clip(windows["end"], since, until) - np.clip(windows["start"], since, until)).sum())
        stretch[clocks == timeline] = (until - since) / max(until - since - closed, 0.1 * (until - since))
    return clocks, stretch
