"""The shop's rules of time, compiled: setups, windows, pins, and what a whole schedule costs."""

import numpy as np

from app.problems.flow_shop.engine.arrays import NONE, Schedule, Shop
from app.search.jit import inline, kernel, wide
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, Ints, SmallInts


@inline
def first_above(values: Floats | Ints, low: int, high: int, threshold: float) -> int:
    """The first index from `low` up to `high` whose value exceeds the threshold, in sorted values."""
    while low < high:
        middle = (low + high) >> 1
        if values[middle] > threshold:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def listed_setup(keys: Ints, times: Floats, own: int, shared: int) -> float:
    """For shops with too many families to tabulate."""
    for key in (own, shared):
        index = first_above(keys, 0, len(keys), key) - 1
        if index >= 0 and keys[index] == key:
            return float(times[index])
    return 0.0


@inline
def setup_time(shop: Shop, machine: int, before: int, after: int) -> float:
    key = (shop.setup_table[machine] * shop.families + before) * shop.families + after
    if len(shop.setup_keys) == 0:
        return float(shop.setup_times[np.uint64(key)])
    shared = (shop.stage_of[machine] * shop.families + before) * shop.families + after
    return listed_setup(shop.setup_keys, shop.setup_times, key, shared)


@inline
def setup_from(shop: Shop, machine: int, family: int) -> float:
    """When the machine's first setup can begin."""
    prepared = family == shop.prepared_family[machine]
    return float(shop.prepared_from[machine] if prepared else shop.free_from[machine])


@inline
def next_window(shop: Shop, machine: int, moment: float) -> int:
    """The machine's first window that has not ended by this moment."""
    return first_above(shop.window_end, shop.first_window[machine], shop.first_window[machine + 1] - 1, moment)


@inline
def after_setup(shop: Shop, window: int, free: float, setup: float) -> float:
    """`window` is any of the machine's that is not later than the next one."""
    while setup > 0 and free + setup > shop.window_start[window] + LIMIT_SLACK:
        if shop.window_end[window] > free:
            setup -= max(0.0, shop.window_start[window] - free)
            free = shop.window_end[window]
        window += 1
    return free + setup


@inline
def fit(shop: Shop, window: int, free: float, setup: float, ready: float, work: float) -> tuple[float, float, int]:
    """An operation's earliest start and end, and a window to search on from."""
    start = max(free + setup, ready)
    if start + work < shop.window_start[np.uint64(window)] - LIMIT_SLACK:
        return start, start + work, window
    start = moment = max(after_setup(shop, window, free, setup), ready)
    left = work
    while True:
        opens, closes = shop.window_start[window], shop.window_end[window]
        if moment < closes - LIMIT_SLACK:
            inside = moment == start and start >= opens - LIMIT_SLACK
            if not inside and moment + left <= opens + LIMIT_SLACK:
                return start, moment + left, window
            if inside or shop.window_blocks[window]:
                start, left = closes, work
            else:
                left -= opens - moment
            moment = closes
        window += 1


@inline
def run_next(
    shop: Shop, stage: int, machine: int, order: int, window: int, free: float, setup: float, ready: float
) -> tuple[float, float, int]:
    """Like `fit`, for an order that may be pinned. A pin that is missed ends late by as much."""
    if len(shop.pin_order) and shop.pin_start[stage, order] >= 0:
        pin = shop.pin_start[stage, order]
        delay = max(after_setup(shop, window, free, setup), ready) - pin
        return pin, shop.pin_end[stage, order] + (delay if delay > LIMIT_SLACK else 0.0), window
    return fit(shop, window, free, setup, ready, shop.time[np.uint64(order), np.uint64(machine)])


@inline
def changes_on(shop: Shop, schedule: Schedule, machine: int) -> int:
    stage, previous, changes = shop.stage_of[machine], NONE, 0
    for place in range(schedule.length[machine]):
        order = wide(schedule.queue[machine, place])
        if shop.old_machine[stage, order] != NONE:
            changes += shop.old_machine[stage, order] != machine or shop.old_previous[stage, order] != previous
            previous = order
    return changes


@inline
def completion_costs(shop: Shop, complete: Floats) -> tuple[float, float]:
    """The makespan and the weighted tardiness."""
    makespan, tardiness = shop.past_makespan, shop.past_tardiness
    for order in range(len(complete)):
        makespan = max(makespan, complete[order])
        tardiness += shop.weight[order] * max(0.0, complete[order] - shop.due[order])
    return makespan, tardiness


@inline
def copy_row(source: Floats | SmallInts, target: Floats | SmallInts, count: int) -> None:
    for index in range(count):
        target[index] = source[index]


@kernel
def timetable(shop: Shop, schedule: Schedule, start: Floats, previous: SmallInts) -> tuple[float, float, float, float]:
    """Starts everything as early as the queues allow, and fills in the rest of the schedule from them.

    Returns the objective, the makespan, the setup time, and by how much pins are missed.
    """
    ready, setups, missed, changes = schedule.ready, 0.0, 0.0, 0
    for stage in range(len(shop.visits)):
        copy_row(ready[stage], ready[stage + 1], len(shop.release))
        for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
            window, family, before, free = shop.first_window[machine], wide(shop.initial_family[machine]), NONE, 0.0
            for place in range(schedule.length[machine]):
                order = wide(schedule.queue[machine, place])
                if place == 0:
                    free = setup_from(shop, machine, wide(shop.family[order]))
                setup = setup_time(shop, machine, family, wide(shop.family[order]))
                begin, free, window = run_next(shop, stage, machine, order, window, free, setup, ready[stage, order])
                start[stage, order], ready[stage + 1, order], previous[stage, order] = begin, free, before
                schedule.machine[stage, order], schedule.place[stage, order] = machine, place
                if shop.pin_start[stage, order] >= 0:
                    missed += free - shop.pin_end[stage, order]
                setups, family, before = setups + setup, wide(shop.family[order]), order
            if shop.change_cost > 0:
                changes += changes_on(shop, schedule, machine)
    makespan, tardiness = completion_costs(shop, ready[-1])
    return (tardiness if shop.by_tardiness else makespan) + changes * shop.change_cost, makespan, setups, missed


@kernel
def alone(shop: Shop, arrival: Floats, end: Floats) -> None:
    """With the shop to itself and no setups: each order's `arrival` [S + 1, N], and its `end` [N, M]."""
    for order in range(len(shop.release)):
        arrival[0, order] = shop.release[order]
        for stage in range(len(shop.visits)):
            ready = arrival[stage, order]
            arrival[stage + 1, order] = np.inf if shop.visits[stage, order] else ready
            for machine in range(shop.first_machine[stage], shop.first_machine[stage + 1]):
                end[order, machine] = np.inf
                if shop.time[order, machine] < np.inf:
                    window, free = next_window(shop, machine, ready), shop.free_from[machine]
                    end[order, machine] = run_next(shop, stage, machine, order, window, free, 0.0, ready)[1]
                    arrival[stage + 1, order] = min(arrival[stage + 1, order], end[order, machine])


@kernel
def latest_end(shop: Shop, machine: int, moment: float, count: int, setup: float, work: float) -> float:
    """When the machine is through with `count` operations of this size."""
    window = shop.first_window[machine]
    for _ in range(count):
        _, moment, window = fit(shop, window, moment, setup, moment, work)
    return moment


@kernel
def setup_matrix(shop: Shop, machine: int, before: SmallInts, after: SmallInts, setups: Floats) -> None:
    for row in range(len(before)):
        for column in range(len(after)):
            setups[row, column] = setup_time(shop, machine, wide(before[row]), wide(after[column]))
