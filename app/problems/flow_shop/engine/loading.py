"""Kernels that load a plain line from lists of orders, a stage at a time, and the annealing of one such list."""

from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine.arrays import Line, Queues
from app.search.jit import inline, kernel, wide
from app.search.rng import accepts, random_below, random_unit
from app.search.types import Floats, RandomState, SmallInts
from app.shop.engine.records import NONE


class Buffers(NamedTuple):
    free: Floats
    """[M]"""
    sequence: SmallInts
    """[N]"""
    ready: Floats
    """[N]"""


def empty_buffers(line: Line) -> Buffers:
    return Buffers(np.zeros(len(line.stage_of)), np.zeros(len(line.release), np.int32), np.zeros(len(line.release)))


@kernel
def fill_stage(line: Line, queues: Queues, buffers: Buffers, stage: int, wanted: SmallInts, bias: float) -> None:
    """Takes the orders of `buffers.sequence`, each to its `wanted` machine or else to the one that ends it first.

    `bias` counts the machine time used on top of that. `buffers.ready` is by order, and is brought up to date.
    """
    first, past, free, ready = line.first_machine[stage], line.first_machine[stage + 1], buffers.free, buffers.ready
    for machine in range(first, past):
        queues.length[machine], free[machine] = 0, line.free_from[machine]
    for order in buffers.sequence:
        least, chosen = np.inf, first
        for machine in range(first, past):
            score = max(free[machine], ready[order]) + (1 + bias) * line.time[order, machine]
            if score < least and (wanted[order] == NONE or wanted[order] == machine):
                least, chosen = score, machine
        if least < np.inf:
            free[chosen] = ready[order] = max(free[chosen], ready[order]) + line.time[order, chosen]
            queues.queue[chosen, queues.length[chosen]] = order
            queues.length[chosen] += 1


@kernel
def time_queues(
    line: Line, queues: Queues, ready: Floats, machines: SmallInts, start: Floats, previous: SmallInts
) -> float:
    """`ready` comes with the releases. Returns the makespan."""
    makespan = 0.0
    for machine in range(len(line.stage_of)):
        stage, free, before = line.stage_of[machine], line.free_from[machine], NONE
        for place in range(queues.length[machine]):
            order = wide(queues.queue[machine, place])
            machines[stage, order], start[stage, order], previous[stage, order] = (
                machine,
                max(free, ready[order]),
                before,
            )
            free = ready[order] = start[stage, order] + line.time[order, machine]
            makespan, before = max(makespan, free), order
    return makespan


@inline
def _sort_by_arrival(sequence: SmallInts, keys: Floats) -> None:
    """Insertion sort, because orders leave a stage nearly as they came."""
    for index in range(1, len(sequence)):
        key, order, slot = keys[index], sequence[index], index
        while slot > 0 and keys[np.uint64(slot - 1)] > key:
            keys[np.uint64(slot)], sequence[np.uint64(slot)] = keys[np.uint64(slot - 1)], sequence[np.uint64(slot - 1)]
            slot -= 1
        keys[np.uint64(slot)], sequence[np.uint64(slot)] = key, order


@inline
def _plain_makespan(line: Line, buffers: Buffers, orders: SmallInts, delivery: Floats, bias: float) -> float:
    """Of a list that is served first come, first served after the first stage, with a little of its mean end."""
    sequence, ready, free = buffers.sequence, buffers.ready, buffers.free
    for index in range(len(orders)):
        sequence[index], ready[index] = orders[index], line.release[orders[index]]
    for number in range(len(free)):
        free[number] = line.free_from[number]
    for stage in range(len(line.visits)):
        first, past = np.uint64(line.first_machine[stage]), np.uint64(line.first_machine[stage + 1])
        if stage:
            _sort_by_arrival(sequence, ready)
        for index in range(len(orders)):
            order, least, chosen = np.uint64(sequence[index]), np.inf, first
            for machine in range(first, past):
                score = max(free[machine], ready[index]) + (1 + bias) * line.time[order, machine]
                chosen, least = np.uint64(machine) if score < least else chosen, min(score, least)
            if least < np.inf:
                free[chosen] = ready[index] = max(free[chosen], ready[index]) + line.time[order, chosen]
    makespan, total = 0.0, 0.0
    for index in range(len(orders)):
        makespan = max(makespan, ready[index] + delivery[sequence[index]])
    for machine in range(line.first_machine[-2], line.first_machine[-1]):
        total += free[machine]
    return float(0.7 * makespan + 0.3 * total / (line.first_machine[-1] - line.first_machine[-2]))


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
    line: Line,
    buffers: Buffers,
    orders: SmallInts,
    delivery: Floats,
    bias: float,
    state: RandomState,
    moves: int,
    temperature: float,
) -> None:
    """Half the moves touch an end of the list, where the bottleneck starves or the line drains."""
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
        trial = _plain_makespan(line, buffers, orders, delivery, bias)
        if accepts(state, trial - cost, temperature):
            cost = trial
        else:
            _shift(orders, target, source, swap)
