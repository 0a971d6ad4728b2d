"""Turns an earlier plan into one for today's shop."""

from collections.abc import Sequence
from graphlib import TopologicalSorter
from heapq import heappop, heappush

import numpy as np

from app.search.types import Ints, SmallInts
from app.shop.engine.dispatch import Dispatcher
from app.shop.engine.problem import Problem
from app.shop.engine.records import NONE
from app.shop.engine.scheduler import Schedule
from app.shop.floor import Booking


def follow(problem: Problem, bookings: Sequence[Booking]) -> Schedule:
    """The best of a few ways to fit in the work that is new, pinned elsewhere, or has lost its machine."""
    floor, scheduler, count = problem.floor, problem.scheduler(), len(problem.shop.operations)
    by_number = {booking.operation: booking for booking in bookings if booking.operation not in floor.begun}
    for number, pin in floor.pins.items():
        old = by_number.get(number)
        if old is None or old.machine != pin.machine or pin.start not in (None, old.start):
            by_number[number] = Booking(number, pin.machine, pin.start or (old.start if old else floor.now))
    kept, numbers = list(by_number.values()), np.array(list(by_number), np.int64)
    turns, options = np.full(count, np.inf), np.full(count, NONE)
    turns[numbers] = [booking.start for booking in kept]
    options[numbers] = problem.compiled.options_on(numbers, np.array([booking.machine for booking in kept], np.int64))
    ways = [scheduler.settle(kept)]
    if len(kept) < len(problem.open):
        ways.append(scheduler.settle(kept, others_at=floor.now))
    if (options[numbers] == NONE).any():
        # Work that has lost its machine disturbs least at the end of a queue.
        ways.append(scheduler.settle([booking for booking in kept if options[booking.operation] != NONE]))
        ways.append(scheduler.time(_displaced_last(problem, ways[0].sequence, options), options))
    if all(way.missed for way in ways):
        ways.append(Dispatcher(problem).by_turns(np.minimum(turns, ways[0].makespan), options))
    return min(ways, key=lambda way: way.standing)


def _displaced_last(problem: Problem, sequence: SmallInts, options: Ints) -> SmallInts:
    """Work without an option gets its turn only when nothing else can go on with every queue in its old order."""
    shop, turn = problem.arrays, {number: place for place, number in enumerate(sequence.tolist())}
    graph: TopologicalSorter[int] = TopologicalSorter()
    last_on: dict[int, int] = {}
    for number in turn:
        operation = shop.operations[number]
        graph.add(
            number, *(n for n in shop.links[operation["first_before"] : operation["end_before"]].tolist() if n in turn)
        )
        if options[number] != NONE and shop.options[options[number]]["queues"]:
            if (machine := int(shop.options[options[number]]["machine"])) in last_on:
                graph.add(number, last_on[machine])
            last_on[machine] = number
    graph.prepare()
    ready: list[tuple[bool, int, int]] = []
    listed = []
    while graph.is_active():
        for number in graph.get_ready():
            heappush(ready, (bool(options[number] == NONE), turn[number], number))
        listed.append(heappop(ready)[2])
        graph.done(listed[-1])
    return np.array(listed, np.int32)
