"""The local search for any shop: a cooling schedule over the annealing kernels. Each thread has its own."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.search.cooling import between
from app.search.rng import random_state
from app.search.types import Stop
from app.shop.engine.general import annealing
from app.shop.engine.general.recipes import recipes_for, share_effort
from app.shop.engine.general.scales import Scales
from app.shop.engine.general.walk import (
    MOST_STRETCHES,
    NODE,
    OLD_LINKS,
    OLD_TIMES,
    STRETCH,
    TALLY,
    Best,
    Guide,
    Journal,
    Walk,
)
from app.shop.engine.problem import Problem
from app.shop.engine.records import Records, Timetable
from app.shop.engine.scheduler import Schedule
from app.shop.engine.working_time import NEVER_PAUSES, PAUSES_FOR_BREAKS

_EFFORT_A_STRETCH = 3e6
_SORTING_EFFORT = 8000
"""For each operation: annealing between two sortings of the list, so that they take little of the time."""
_LEAST_STRETCHES = 8
_EFFORT_A_STEP = 2.4
"""Of the kernels' own count of work."""
_COLD, _HOT = 0.05, 1.0
"""Temperatures, in what it costs to delay a typical operation by its own time."""
_LOAD_POWER, _FEE_SHARE = 0.7, 0.1
"""How that cost grows with the late orders that an operation holds up, and with the setups and costs at stake."""
_PRESSURE, _SOFTNESS, _IDLE_SHARE = 0.002, 0.5, 0.1
"""See `Guide`."""
_LEAST_LOAD = 0.01
_ALL_MOVES = 2**62
_TIE_BREAK_SHARE = 0.02
"""While tie-breaks are searched for, a time unit of makespan counts as this share of a time unit of delay."""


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
        self._walk, count = _empty_walk(problem, self._scheduler.plan, scales, generator), len(problem.shop.operations)
        self._best = Best(problem.open.copy(), np.zeros(count, np.int32), np.zeros(2 * count, np.int32))
        self._load: float | None = None
        """How many late orders the mean operation holds up."""
        self._last_operations = np.flatnonzero(problem.arrays.operations["ends_order"])

    def improve(self, start: Schedule, cooling: Cooling, *, for_ties: bool = False) -> tuple[Schedule, Schedule]:
        """The best plan met, and the last."""
        tally, best, current = self._walk.tally, self._best, start
        tally["best_missed"] = tally["best_objective"] = np.inf
        tally["recorded_at"] = -np.inf
        if self._load is None:
            self._walk_on(self._timed(start), self._guide(start, 0.0, False), 0.0)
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
                hot = guide._replace(temperature=self._scales.rate * self._scales.time * 2.0 ** min(hotter - 2, 20))
                yield self._walk_on(self._timed(schedule), hot, 2e4 * moves, moves)

    def shaken(self, schedule: Schedule, moves: int) -> Schedule:
        guide = self._guide(schedule, 1.0, False)
        return self._walk_on(
            self._timed(schedule), guide._replace(temperature=30 * guide.temperature), 2e4 * moves, moves
        )

    def _timed(self, schedule: Schedule) -> Schedule:
        if schedule is self._scheduler.held:
            return schedule
        return self._scheduler.time(schedule.sequence, schedule.option, schedule.wish)

    def _sorted(self, schedule: Schedule, temperature: float) -> Schedule:
        """The list decides who gets a crew first, so putting it into time order is a move like any other."""
        for sequence in self._scheduler.time_orders(schedule) if self._problem.shop.crews else ():
            timed = self._scheduler.time(sequence, schedule.option, schedule.wish)
            if (timed.missed, timed.objective) <= (schedule.missed, schedule.objective + temperature):
                return timed
        return self._timed(schedule)

    def _walk_on(self, timed: Schedule, guide: Guide, effort: float, most_kept: int = _ALL_MOVES) -> Schedule:
        """`timed` is what the scheduler's plan holds."""
        shop, plan, walk = self._problem.arrays, self._scheduler.plan, self._walk
        walk.sequence[:] = timed.sequence
        share_effort(walk.recipes)
        tried = walk.recipes["tried"].sum()
        annealing.begin(shop, plan, walk, guide)
        annealing.anneal(shop, plan, walk, self._best, guide, effort / _EFFORT_A_STEP, most_kept)
        self._problem.search.evaluations += int(walk.recipes["tried"].sum() - tried)
        load = float(walk.nodes["worth"][self._problem.open].mean()) / self._scales.rate
        if not timed.missed or self._load is None:
            self._load = min(max(load, _LEAST_LOAD), len(shop.orders))
        options = walk.nodes["option"][: len(timed.option)].astype(np.int32)
        return self._scheduler.time(walk.sequence, options, plan.bookings["wish"].copy())

    def _guide(self, schedule: Schedule, heat: float, for_ties: bool) -> Guide:
        scales, shop = self._scales, self._problem.arrays
        rate, warmth, softness = scales.rate, between(_COLD, _HOT, heat), _SOFTNESS * scales.time
        temperature = warmth * (
            scales.time * rate * (self._load or _LEAST_LOAD) ** _LOAD_POWER + _FEE_SHARE * scales.fees
        )
        makespan_weight, setup_price = shop.weights.makespan, 0.0
        if for_ties:
            makespan_weight += _TIE_BREAK_SHARE * rate
            temperature, setup_price = 0.1 * _TIE_BREAK_SHARE * rate * scales.time * warmth, _TIE_BREAK_SHARE**2 * rate
        ends = (schedule.end + shop.operations["wait"])[self._last_operations]
        return Guide(
            temperature=temperature,
            pressure=0.0 if for_ties else _PRESSURE * rate,
            setup_price=setup_price,
            miss_price=100 * (rate * len(shop.orders) + shop.weights.change / scales.time),
            late_scale=3 * scales.time,
            makespan_price=makespan_weight / float(np.exp((ends - ends.max()) / softness).sum()),
            makespan=float(ends.max()),
            softness=softness,
            idle_share=2 * _IDLE_SHARE if scales.fees_matter or for_ties else _IDLE_SHARE,
        )


def _empty_walk(problem: Problem, plan: Timetable, scales: Scales, generator: np.random.Generator) -> Walk:
    nodes, listed = _nodes(problem, plan), len(problem.open)
    journal = Journal(
        links=np.zeros(len(nodes), OLD_LINKS),
        times=np.zeros(len(nodes), OLD_TIMES),
        places=plan.places.copy(),
        bookings=plan.bookings.copy(),
        sequence=problem.open.copy(),
    )
    return Walk(
        nodes=nodes,
        sequence=problem.open.copy(),
        stale=np.zeros(listed // 64 + 1, np.int64),
        stack=np.zeros(listed + 1, np.int32),
        near=np.full(len(problem.arrays.options), len(nodes) - 1, np.int32),
        stretches=np.zeros(MOST_STRETCHES, STRETCH),
        recipes=recipes_for(problem),
        tally=np.zeros(1, TALLY),
        order_end=np.zeros(len(problem.shop.orders)),
        clocks=scales.clocks,
        clock_rates=scales.stretch,
        journal=journal,
        random=random_state(generator),
    )


def _nodes(problem: Problem, plan: Timetable) -> Records:
    """With all that no move changes."""
    operations, machines, links = problem.arrays.operations, problem.arrays.machines, problem.arrays.links
    count, nobody = len(operations), len(operations) + len(machines)
    nodes = np.zeros(nobody + 1, NODE)
    for field in "previous", "next", "cause", "post", "route_before", "route_after":
        nodes[field] = nobody
    nodes["position"], nodes["transfer_share"] = len(problem.open), 1.0
    own, posts = nodes[:count], nodes[count:nobody]
    for field in "wait", "transfer_share", "family", "ends_order":
        own[field] = operations[field]
    own["end"], own["first_pieces"] = plan.bookings["end"][:count], plan.places["first_pieces"]
    own["pausing"] = np.where(operations["may_pause"], PAUSES_FOR_BREAKS, NEVER_PAUSES)
    own["is_staffed"] = (operations["crew_bits"] != 0) | operations["pinned"]
    for side in "before", "after":
        linked = operations[f"end_{side}"] - operations[f"first_{side}"]
        own[f"route_{side}"][linked > 0] = links[operations[f"first_{side}"][linked > 0]]
        own["branches"] |= linked > 1
    posts["post"], posts["machine"] = np.arange(count, nobody), np.arange(len(machines))
    posts["start"], posts["end"], posts["family"] = machines["free_from"], machines["free_from"], machines["family"]
    return nodes
