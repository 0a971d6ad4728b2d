"""The moves that the annealer tries: operations, runs of them, or whole orders, shifted or exchanged."""

import math
from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine.arrays import NONE, Schedule, Shop
from app.problems.flow_shop.engine.kernels import setup_time
from app.search.jit import inline, wide
from app.search.rng import random_below, random_unit
from app.search.types import Floats, Ints, RandomState

_LONGEST_RUN = 6


class Move(NamedTuple):
    """Operations to take out and put back, in this order."""

    stage: Ints
    order: Ints
    machine: Ints
    """NONE for whichever has a cheap place near `moment`."""
    place: Ints
    old_machine: Ints
    old_place: Ints
    moment: Floats


def empty_move(shop: Shop) -> Move:
    size = 2 * max(len(shop.visits), _LONGEST_RUN)
    stage, order, machine, place, old_machine, old_place = np.zeros((6, size), np.int64)
    return Move(stage, order, machine, place, old_machine, old_place, np.zeros(size))


@inline
def work_added(shop: Shop, schedule: Schedule, order: int, machine: int, place: int) -> float:
    """The machine time that an order would take at this place, with the difference in setups."""
    queue, family = schedule.queue[machine], wide(shop.family[order])
    before = wide(shop.family[queue[place - 1]]) if place else wide(shop.initial_family[machine])
    work = shop.time[order, machine] + setup_time(shop, machine, before, family)
    if place < schedule.length[machine]:
        after = wide(shop.family[queue[place]])
        work += setup_time(shop, machine, family, after) - setup_time(shop, machine, before, after)
    return float(work)


@inline
def _place_at(schedule: Schedule, stage: int, machine: int, moment: float) -> int:
    """The first place whose operation ends at this moment or later."""
    low, high = 0, wide(schedule.length[machine])
    queue, end = schedule.queue[machine], schedule.ready[stage + 1]
    while low < high:
        middle = (low + high) >> 1
        early = end[np.uint64(queue[np.uint64(middle)])] < moment
        low, high = middle + 1 if early else low, high if early else middle
    return low


@inline
def nearby_place(
    shop: Shop, schedule: Schedule, stage: int, order: int, moment: float, state: RandomState, reach: float
) -> tuple[int, int]:
    least, chosen = np.inf, (0, 0)
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        if shop.time[order, machine] < np.inf:
            middle = _place_at(schedule, stage, machine, moment)
            for place in range(max(0, middle - 1), min(middle + 1, wide(schedule.length[machine])) + 1):
                cost = work_added(shop, schedule, order, machine, place) + 0.4 * reach * random_unit(state)
                if cost < least:
                    least, chosen = cost, (machine, place)
    return chosen


@inline
def _add(move: Move, size: int, stage: int, order: int, machine: int, place: int, moment: float) -> int:
    move.stage[size], move.order[size], move.machine[size], move.place[size] = stage, order, machine, place
    move.moment[size] = moment
    return size + 1


@inline
def _exchange(shop: Shop, schedule: Schedule, move: Move, size: int, stage: int, x: int, y: int, shift: float) -> int:
    """Each takes the other's place. One that cannot goes near that time, which is `shift` later for x."""
    if schedule.place[stage, x] < schedule.place[stage, y]:  # on one machine, the earlier place is filled first
        x, y, shift = y, x, -shift
    for _ in range(2):
        machine = wide(schedule.machine[stage, y])
        if shop.visits[stage, x]:
            moment = schedule.ready[stage + 1, x] + shift if machine == NONE else schedule.ready[stage + 1, y]
            machine = machine if machine != NONE and shop.time[x, machine] < np.inf else NONE
            size = _add(move, size, stage, x, machine, wide(schedule.place[stage, y]), moment)
        x, y, shift = y, x, -shift
    return size


@inline
def _run(
    shop: Shop, schedule: Schedule, move: Move, size: int, source: int, first: int, count: int, target: int, place: int
) -> int:
    """Consecutive operations to a place on the target machine, as far as it can take them."""
    for step in range(min(count, schedule.length[source] - first)):
        order = wide(schedule.queue[source, first + step])
        if shop.time[order, target] == np.inf:
            break
        size = _add(move, size, shop.stage_of[source], order, target, place + step, 0.0)
    return size


@inline
def propose(shop: Shop, schedule: Schedule, move: Move, state: RandomState, reach: float) -> int:
    """Fills in a random move and returns its size, which may be 0."""
    stages, orders = shop.visits.shape
    stage, order, kind = random_below(state, stages), random_below(state, orders), random_unit(state)
    if not shop.visits[stage, order]:
        return 0
    source, place, end = (
        wide(schedule.machine[stage, order]),
        wide(schedule.place[stage, order]),
        schedule.ready[stage + 1, order],
    )
    # Most moves are short, and a few go anywhere.
    shift = 2 * reach * math.tan(math.pi * (random_unit(state) - 0.5))
    first, past = shop.first_machine[stage], shop.first_machine[stage + 1]
    target = first + random_below(state, past - first)
    target = target if shop.time[order, target] < np.inf else source
    there, size = _place_at(schedule, stage, target, end + shift), 0
    if kind < 0.1:
        return _add(move, size, stage, order, NONE, 0, end + shift)
    if kind < 0.4:
        count = 1 if kind < 0.25 else 2 + random_below(state, _LONGEST_RUN - 1)
        there += target == source and there == place
        return _run(shop, schedule, move, size, source, place, count, target, there)
    if kind < 0.5 and target != source:
        size = _run(shop, schedule, move, size, source, place, 1 + random_below(state, _LONGEST_RUN), target, there)
        return _run(shop, schedule, move, size, target, there, 1 + random_below(state, _LONGEST_RUN), source, place)
    if kind > 0.9:
        for other in range(stages):
            if shop.visits[other, order]:
                size = _add(move, size, other, order, NONE, 0, schedule.ready[other + 1, order] + shift)
        return size
    if schedule.length[target] == 0:
        return 0
    partner = wide(schedule.queue[target, min(there, schedule.length[target] - 1)])
    if partner == order:
        return 0
    shift = schedule.ready[stage + 1, partner] - end
    for other in range(0 if kind > 0.8 else stage, stages if kind > 0.75 else stage + 1):
        size = _exchange(shop, schedule, move, size, other, order, partner, shift)
    return size
