"""Kernels that turn lists of orders into schedules, a stage at a time, and the annealing of one such list."""

from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine.arrays import NONE, Schedule, Shop
from app.problems.flow_shop.engine.kernels import copy_row, run_next, setup_from, setup_time
from app.search.jit import inline, kernel, wide
from app.search.rng import accepts, random_below, random_unit
from app.search.types import Floats, Ints, RandomState, SmallInts

URGENCY, SETUP, IDLING, SLOWNESS, ALLOWANCE, WORTH = range(6)
"""The weights of the dispatching rule, by index."""
_LOOKAHEAD = 400


class Floor(NamedTuple):
    """The machines while a stage is being filled, each [M], and buffers of [N]."""

    free: Floats
    family: Ints
    window: Ints
    next_pin: Ints
    sequence: SmallInts
    keys: Floats


def empty_floor(shop: Shop) -> Floor:
    machines, orders = len(shop.stage_of), len(shop.release)
    family, window, next_pin = np.zeros((3, machines), np.int64)
    return Floor(np.zeros(machines), family, window, next_pin, np.zeros(orders, np.int32), np.zeros(orders))


@inline
def open_stage(shop: Shop, schedule: Schedule, floor: Floor, stage: int) -> None:
    copy_row(schedule.ready[stage], schedule.ready[stage + 1], len(shop.release))
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        schedule.length[machine] = 0
        floor.free[machine], floor.family[machine] = shop.free_from[machine], shop.initial_family[machine]
        floor.window[machine], floor.next_pin[machine] = shop.first_window[machine], shop.first_pin[machine]


@inline
def append(shop: Shop, schedule: Schedule, floor: Floor, stage: int, machine: int, order: int) -> None:
    family, length = wide(shop.family[order]), wide(schedule.length[machine])
    free = floor.free[machine] if length else setup_from(shop, machine, family)
    setup = setup_time(shop, machine, floor.family[machine], family)
    _, end, window = run_next(
        shop, stage, machine, order, floor.window[machine], free, setup, schedule.ready[stage, order]
    )
    floor.free[machine], floor.family[machine], floor.window[machine] = end, family, window
    schedule.queue[machine, length], schedule.length[machine] = order, length + 1
    schedule.ready[stage + 1, order] = end


@inline
def _try_out(shop: Shop, floor: Floor, stage: int, machine: int, order: int, ready: float) -> tuple[float, float, int]:
    """The end and the setup of an order if it went next, and the machine's first pin that would come after it."""
    free, family, pin = floor.free[machine], floor.family[machine], floor.next_pin[machine]
    while True:
        setup = setup_time(shop, machine, family, wide(shop.family[order]))
        _, end, window = run_next(shop, stage, machine, order, floor.window[machine], free, setup, ready)
        if pin == shop.first_pin[machine + 1]:
            return end, setup, pin
        pinned = wide(shop.pin_order[pin])
        family, free = wide(shop.family[pinned]), shop.pin_end[stage, pinned]
        onwards = setup_time(shop, machine, wide(shop.family[order]), family)
        if run_next(shop, stage, machine, pinned, window, end, onwards, 0.0)[1] == free:
            return end, setup, pin
        pin += 1


@kernel
def fill_stage(
    shop: Shop, schedule: Schedule, floor: Floor, stage: int, wanted: SmallInts, bias: float, around_pins: bool
) -> None:
    """Takes the orders of `floor.sequence`, each to its `wanted` machine or else to the one that ends it first.

    `bias` counts the machine time used on top of that. With `around_pins`, other work gives way to pinned work.
    """
    open_stage(shop, schedule, floor, stage)
    first, past = shop.first_machine[stage], shop.first_machine[stage + 1]
    if not around_pins:
        for machine in range(first, past):
            floor.next_pin[machine] = shop.first_pin[machine + 1]
    for index in range(len(floor.sequence)):
        order = wide(floor.sequence[index])
        if not shop.visits[stage, order] or (around_pins and shop.pin_start[stage, order] >= 0):
            continue
        least, chosen, pins = np.inf, first, 0
        for machine in range(first, past):
            if shop.time[order, machine] < np.inf and (wanted[order] == NONE or wanted[order] == machine):
                end, setup, pin = _try_out(shop, floor, stage, machine, order, schedule.ready[stage, order])
                score = end + bias * (setup + shop.time[order, machine])
                if score < least:
                    least, chosen, pins = score, machine, pin
        for pin in range(floor.next_pin[chosen], pins + 1):
            append(shop, schedule, floor, stage, chosen, order if pin == pins else wide(shop.pin_order[pin]))
        floor.next_pin[chosen] = pins
    for machine in range(first, past):
        for pin in range(floor.next_pin[machine], shop.first_pin[machine + 1]):
            append(shop, schedule, floor, stage, machine, wide(shop.pin_order[pin]))


@inline
def sort_by_arrival(sequence: SmallInts, keys: Floats) -> None:
    """Insertion sort, because orders leave a stage nearly as they came."""
    for index in range(1, len(sequence)):
        key, order, slot = keys[index], sequence[index], index
        while slot > 0 and keys[np.uint64(slot - 1)] > key:
            keys[np.uint64(slot)], sequence[np.uint64(slot)] = keys[np.uint64(slot - 1)], sequence[np.uint64(slot - 1)]
            slot -= 1
        keys[np.uint64(slot)], sequence[np.uint64(slot)] = key, order


@inline
def _plain_makespan(shop: Shop, floor: Floor, orders: SmallInts, delivery: Floats, bias: float) -> float:
    """Of a list that is served first come, first served after the first stage, with a little of its mean end."""
    sequence, ready, free = floor.sequence, floor.keys, floor.free
    for index in range(len(orders)):
        sequence[index], ready[index] = orders[index], shop.release[orders[index]]
    copy_row(shop.free_from, free, len(free))
    for stage in range(len(shop.visits)):
        first, past = np.uint64(shop.first_machine[stage]), np.uint64(shop.first_machine[stage + 1])
        if stage:
            sort_by_arrival(sequence, ready)
        for index in range(len(orders)):
            order, least, chosen = np.uint64(sequence[index]), np.inf, first
            for machine in range(first, past):
                score = max(free[machine], ready[index]) + (1 + bias) * shop.time[order, machine]
                chosen, least = np.uint64(machine) if score < least else chosen, min(score, least)
            if least < np.inf:
                free[chosen] = ready[index] = max(free[chosen], ready[index]) + shop.time[order, chosen]
    makespan, total = 0.0, 0.0
    for index in range(len(orders)):
        makespan = max(makespan, ready[index] + delivery[sequence[index]])
    for machine in range(shop.first_machine[-2], shop.first_machine[-1]):
        total += free[machine]
    return float(0.7 * makespan + 0.3 * total / (shop.first_machine[-1] - shop.first_machine[-2]))


@inline
def _shift(orders: SmallInts, source: int, target: int, swap: bool) -> None:
    moved, step = orders[source], 1 if target > source else -1
    if swap:
        orders[source] = orders[target]
    else:
        for index in range(source, target, step):
            orders[index] = orders[index + step]
    orders[target] = moved


@kernel
def anneal_list(
    shop: Shop,
    floor: Floor,
    orders: SmallInts,
    delivery: Floats,
    bias: float,
    state: RandomState,
    moves: int,
    temperature: float,
) -> None:
    """For a plain shop. Half the moves touch an end of the list, where the bottleneck starves or the line drains."""
    count, cost = len(orders), np.inf
    for move in range(moves + 1):
        source, target, swap = random_below(state, count), random_below(state, count), random_unit(state) < 0.5
        if random_unit(state) < 0.5:
            source = random_below(state, min(count, 12))
            source = source if random_unit(state) < 0.5 else count - 1 - source
        if random_unit(state) < 0.3:
            target = min(count - 1, max(0, source + random_below(state, 21) - 10))
        if move == 0:
            target = source
        elif random_unit(state) < 0.5:
            source, target = target, source
        _shift(orders, source, target, swap)
        trial = _plain_makespan(shop, floor, orders, delivery, bias)
        if accepts(state, trial - cost, temperature):
            cost = trial
        else:
            _shift(orders, target, source, swap)


@kernel
def dispatch_stage(
    shop: Shop, schedule: Schedule, floor: Floor, stage: int, least: Floats, latest: Floats, worth: Floats, rule: Floats
) -> None:
    """The machine that is free first takes the order with the best index, after Lee, Bhaskaran and Pinedo's ATCS.

    By order: its `least` time here, its `latest` start to be on time, and the log of its `worth` per unit of work.
    `floor.sequence` lists the orders as they come into question. Pins are not heeded.
    """
    open_stage(shop, schedule, floor, stage)
    first, past, pending, left = shop.first_machine[stage], shop.first_machine[stage + 1], floor.sequence, 0
    for order in floor.sequence:
        pending[left] = order
        left += shop.visits[stage, order]
    done = 0
    while done < left:
        machine = first
        for other in range(first, past):
            machine = other if floor.free[other] < floor.free[machine] else machine
        now, best, chosen = floor.free[machine], np.inf, NONE
        for index in range(done, left):
            order = wide(pending[index])
            if chosen != NONE and index - done > _LOOKAHEAD:
                break
            if shop.time[order, machine] < np.inf:
                setup = setup_time(shop, machine, floor.family[machine], wide(shop.family[order]))
                score = rule[URGENCY] * max(0.0, latest[order] - now) - rule[WORTH] * worth[order]
                score += rule[SETUP] * setup + rule[SLOWNESS] * (shop.time[order, machine] - least[order])
                score += rule[IDLING] * max(0.0, schedule.ready[stage, order] - now - setup)
                if score < best or chosen == NONE:
                    best, chosen = score, index
        if chosen == NONE:
            floor.free[machine] = np.inf
            continue
        order = wide(pending[chosen])
        machine = _better_machine(shop, floor, stage, machine, order, schedule.ready[stage, order])
        append(shop, schedule, floor, stage, machine, order)
        _shift(pending, chosen, done, False)
        done += 1


@inline
def _better_machine(shop: Shop, floor: Floor, stage: int, chosen: int, order: int, ready: float) -> int:
    """One that ends the order sooner, counting the machine time that it uses twice."""
    least = np.inf
    for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
        setup, work = (
            setup_time(shop, machine, floor.family[machine], wide(shop.family[order])),
            shop.time[order, machine],
        )
        score = max(floor.free[machine] + setup, ready) + 2 * work + setup
        if score < least:
            least, chosen = score, machine
    return chosen
