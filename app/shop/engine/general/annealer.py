"""The local search for any shop: a cooling schedule over the annealing kernels. Each thread has its own."""

import os
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.search.rng import random_state
from app.search.types import Stop
from app.shop.engine.general import annealing
from app.shop.engine.general.walk import MOST_STEPS, NODE, PRICE, STEP, TALLY, Best, Guide, Journal, Walk
from app.shop.engine.problem import Problem
from app.shop.engine.records import ALWAYS_OPEN, NONE
from app.shop.engine.scheduler import Schedule

P = lambda k, d: type(d)(os.environ.get(k, d))
_EFFORT_A_STRETCH = 3e6
_SORTING_EFFORT = 8000
"""For each operation: annealing between two sortings of the list, so that they take little of the time."""
_LEAST_STRETCHES = 8
_ALL_MOVES = 2**62
_TIE_BREAK_SHARE = 0.02
"""While tie-breaks are searched for, a time unit of makespan counts as this share of a time unit of delay."""


class Scales:
    """The sizes that temperatures and prices are measured in."""

    def __init__(self, problem: Problem, typical: Schedule) -> None:
        shop, weights, open_ = problem.arrays, problem.arrays.weights, problem.open
        self.clocks, self.stretch = _clocks(problem, typical)
        options = shop.options[typical.option[open_]]
        queued = options["queues"] if options["queues"].any() else slice(None)
        setup = float(typical.setup[open_].sum()) / max(1, np.count_nonzero(typical.setup[open_]))
        self.time = float(((options["time"] + typical.setup[open_]) * self.stretch[options["machine"]])[queued].mean()) or 1.0
        """An operation with its setup, in elapsed time."""
        order_weight = float(shop.orders["weight"].mean())
        delay = order_weight * (weights.weighted_tardiness + weights.flow_time) * self.time
        delay += order_weight * weights.late_orders * P("LATE", 0.5) + weights.makespan * self.time * P("MK", 0.1)
        fees = weights.setup_time * setup + weights.cost * (0.2 * float(options["cost"].mean()) + setup * float(shop.machines["rate"].mean()))
        self.cost = delay + fees or weights.change or 1.0
        """What a poor move adds to the objective."""
        self.is_convex = not len(shop.staff.crews) and not self.clocks.any() and not weights.late_orders
        self.fees_matter = bool(weights.setup_time or weights.cost or weights.change)


@dataclass(frozen=True)
class Cooling:
    effort: float
    """In rough nanoseconds."""
    first_heat: float
    """1 starts afresh, and 0 only settles what is there."""
    last_heat: float = 0.0


class Annealer:
    def __init__(self, problem: Problem, scales: Scales, generator: np.random.Generator, stop: Stop) -> None:
        self._problem, self._scales, self._stop, self._scheduler = problem, scales, stop, problem.scheduler()
        plan, count = self._scheduler.plan, len(problem.shop.operations)
        self._walk = Walk(
            sequence=problem.open.copy(),
            nodes=np.zeros(count, NODE),
            prices=np.zeros(2 * count, PRICE),
            steps=np.zeros(MOST_STEPS, STEP),
            tally=np.zeros(1, TALLY),
            order_end=np.zeros(len(problem.shop.orders)),
            clocks=scales.clocks,
            stretch=scales.stretch,
            journal=Journal(np.zeros(count, np.int32), plan.places.copy(), plan.bookings.copy(), problem.open.copy()),
            random=random_state(generator),
        )
        self._walk.nodes["position"] = NONE
        self._best = Best(problem.open.copy(), np.zeros(count, np.int32), np.zeros(2 * count, np.int32))
        self._last_operations = np.flatnonzero(problem.arrays.operations["ends_order"])

    def improve(self, start: Schedule, cooling: Cooling, *, for_ties: bool = False) -> tuple[Schedule, Schedule]:
        """The best plan met, and the last."""
        tally, best, current = self._walk.tally, self._best, start
        tally["best_missed"] = tally["best_objective"] = np.inf
        tally["recorded_at"] = -np.inf
        stretch = max(_EFFORT_A_STRETCH, _SORTING_EFFORT * len(start.sequence))
        stretches = max(_LEAST_STRETCHES if cooling.last_heat == 0 else 1, round(cooling.effort / stretch))
        for heat in np.linspace(cooling.first_heat, cooling.last_heat, stretches).tolist():
            if self._stop():
                break
            guide = self._guide(current, heat, for_ties)
            current = self._walk_on(self._sorted(current, guide.temperature), guide, cooling.effort / stretches)
        found = start if tally["best_missed"] == np.inf else self._scheduler.time(best.sequence, best.option, best.wish)
        return min(found, current, start, key=lambda schedule: schedule.standing), current

    def neighbours(self, schedule: Schedule, count: int) -> Iterator[Schedule]:
        """A walk among plans that are no worse, and then steps to worse ones if the ranking has room."""
        archive, current = self._problem.search.archive, schedule
        moves = min(archive.min_distance + 1, 200)
        guide = self._guide(schedule, 0.0, False)._replace(temperature=0.0, pressure=0.0, idle_share=1.0)
        for _ in range(count):
            if not self._stop():
                yield (current := self._walk_on(self._timed(current), guide, 2e4 * moves, 4 * moves))
        for hotter in range(4 * count):
            if not self._stop() and archive.cutoff() == np.inf:
                hot = guide._replace(temperature=self._scales.cost * 2.0 ** min(hotter - 2, 20))
                yield self._walk_on(self._timed(schedule), hot, 2e4 * moves, moves)

    def shaken(self, schedule: Schedule, moves: int) -> Schedule:
        guide = self._guide(schedule, 1.0, False)
        return self._walk_on(self._timed(schedule), guide._replace(temperature=30 * guide.temperature), 2e4 * moves, moves)

    def _timed(self, schedule: Schedule) -> Schedule:
        return self._scheduler.time(schedule.sequence, schedule.option, schedule.wish)

    def _sorted(self, schedule: Schedule, temperature: float) -> Schedule:
        """Moves are drawn as if the list were in time order. But it also decides who gets a crew first."""
        scheduler, staffed = self._scheduler, bool(self._problem.shop.crews)
        for sequence in scheduler.time_orders(schedule) if staffed else [scheduler.in_order(schedule.start)]:
            timed = scheduler.time(sequence, schedule.option, schedule.wish)
            if not staffed or (timed.missed, timed.objective) <= (schedule.missed, schedule.objective + temperature):
                return timed
        return self._timed(schedule)

    def _walk_on(self, timed: Schedule, guide: Guide, effort: float, most_kept: int = _ALL_MOVES) -> Schedule:
        """`timed` is what the scheduler's plan holds."""
        shop, plan, walk = self._problem.arrays, self._scheduler.plan, self._walk
        walk.sequence[:], walk.tally["moves"] = timed.sequence, 0
        annealing.begin(shop, plan, walk, guide)
        annealing.anneal(shop, plan, walk, self._best, guide, float(effort), most_kept)
        self._problem.search.evaluations += int(walk.tally["moves"][0])
        return self._scheduler.read(walk.sequence.copy())

    def _guide(self, schedule: Schedule, heat: float, for_ties: bool) -> Guide:
        scales, shop = self._scales, self._problem.arrays
        cold, hot = P("COLD", 0.03), P("HOT", 1.0)
        temperature, rate = scales.cost * cold * (hot / cold) ** heat, scales.cost / scales.time
        makespan_weight, setup_price = shop.weights.makespan, 0.0
        if for_ties:
            makespan_weight += _TIE_BREAK_SHARE * rate
            temperature *= _TIE_BREAK_SHARE * 0.1
            setup_price = _TIE_BREAK_SHARE**2 * rate
        softness = scales.time * P("SOFT", 0.5)
        ends = (schedule.end + shop.operations["wait"])[self._last_operations]
        return Guide(
            temperature=temperature,
            pressure=0.0 if for_ties else P("PRESS", 0.002) * rate,
            setup_price=setup_price,
            miss_price=100 * (rate * len(shop.orders) + shop.weights.change / scales.time),
            late_scale=3 * scales.time,
            makespan_price=makespan_weight / float(np.exp((ends - ends.max()) / softness).sum()),
            makespan=float(ends.max()),
            softness=softness,
            doubt=0.0 if scales.is_convex else P("DOUBT", 1.0) * scales.cost,
            idle_share=P("IDLEF", 0.5) if scales.fees_matter or for_ties else P("IDLE", 0.2),
        )


def _clocks(problem: Problem, typical: Schedule) -> tuple[np.ndarray, np.ndarray]:
    """By machine: the timeline that most of its work runs on. One that never closes goes by the shop's commonest."""
    shop, open_ = problem.arrays, problem.open
    used = shop.staff.teams["timeline"][typical.team[open_]]
    clocks, stretch = shop.machines["timeline"].copy(), np.ones(len(shop.machines))
    pairs, counts = np.unique(typical.machine[open_].astype(np.int64) * len(shop.hours.timelines) + used, return_counts=True)
    machines, timelines = np.divmod(pairs[np.argsort(counts)], len(shop.hours.timelines))
    clocks[machines] = timelines
    clocks[clocks == ALWAYS_OPEN] = np.bincount(used).argmax()
    since, until = problem.floor.now, max(typical.makespan, problem.floor.now + 1e-6)
    for timeline in np.unique(clocks).tolist():
        windows = problem.compiled.windows(timeline)
        closed = float((np.clip(windows["end"], since, until) - np.clip(windows["start"], since, until)).sum())
        stretch[clocks == timeline] = (until - since) / max(until - since - closed, 0.1 * (until - since))
    return clocks, stretch
