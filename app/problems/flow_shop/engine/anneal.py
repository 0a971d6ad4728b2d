"""Anneals the whole schedule of any shop. A move is retimed only as far as it has an effect, and undone from a log."""

import math
from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine.arrays import NONE, Schedule, Shop
from app.problems.flow_shop.engine.kernels import changes_on, copy_row, next_window, run_next, setup_from, setup_time
from app.problems.flow_shop.engine.moves import Move, nearby_place, propose, work_added
from app.search.jit import inline, kernel, wide
from app.search.rng import random_unit
from app.search.types import Floats, Ints, RandomState, SmallInts

TARDINESS, MISSED, CHANGES, BEST, BEST_MISSED = range(5)
_CLEAN = 2**30


class Walk(NamedTuple):
    stale_from: Ints
    """[M]: the first place in the queue that needs retiming."""
    intact: Ints
    """[M]: how many at its end do not, unless a delay reaches them."""
    changes: Ints
    """[2, M]: the machine's changes against the baseline, and those that the move in hand would make."""
    log_cell: Ints
    """Where in `ready` the move in hand has written."""
    log_value: Floats
    totals: Floats
    """By TARDINESS, MISSED, CHANGES, BEST and BEST_MISSED."""
    best_machine: SmallInts
    best_place: SmallInts


class Terms(NamedTuple):
    temperature: float
    pressure: float
    """The cost of the machines' mean end. It gives a slope where the objective has none."""
    pin_penalty: float
    patience: float
    """A move that adds much more machine time than this is not even timed."""
    reach: float
    """How far in time a typical move goes."""


def empty_walk(shop: Shop) -> Walk:
    machines, cells = len(shop.stage_of), shop.visits.size
    marks = np.full(machines, _CLEAN), np.full(machines, _CLEAN), np.zeros((2, machines), np.int64)
    best_machine, best_place = np.zeros((2, *shop.visits.shape), np.int32)
    return Walk(*marks, np.zeros(cells, np.int64), np.zeros(cells), np.zeros(5), best_machine, best_place)


@inline
def _mark(schedule: Schedule, walk: Walk, machine: int, first: int, last: int) -> None:
    at = np.uint64(machine)
    walk.stale_from[at] = min(walk.stale_from[at], first)
    walk.intact[at] = min(walk.intact[at], schedule.length[at] - 1 - last)


@inline
def _take(schedule: Schedule, stage: int, order: int) -> None:
    machine = wide(schedule.machine[stage, order])
    queue, places = schedule.queue[machine], schedule.place[stage]
    schedule.length[machine] -= 1
    for place in range(places[order], schedule.length[machine]):
        moved = queue[np.uint64(place)] = queue[np.uint64(place + 1)]
        places[np.uint64(moved)] = place


@inline
def _put(schedule: Schedule, stage: int, order: int, machine: int, target: int) -> None:
    queue, places = schedule.queue[machine], schedule.place[stage]
    for place in range(schedule.length[machine], target, -1):
        moved = queue[np.uint64(place)] = queue[np.uint64(place - 1)]
        places[np.uint64(moved)] = place
    queue[target], places[order], schedule.machine[stage, order] = order, target, machine
    schedule.length[machine] += 1


@inline
def _apply(
    shop: Shop, schedule: Schedule, walk: Walk, move: Move, size: int, state: RandomState, reach: float
) -> float:
    """Takes all the move's operations out, then puts them in. Returns the machine time that this adds."""
    added = 0.0
    for step in range(size):
        stage, order = move.stage[step], move.order[step]
        machine, place = wide(schedule.machine[stage, order]), wide(schedule.place[stage, order])
        move.old_machine[step], move.old_place[step] = machine, place
        _take(schedule, stage, order)
        _mark(schedule, walk, machine, place, place)
        added -= work_added(shop, schedule, order, machine, place)
    for step in range(size):
        stage, order, machine, place = move.stage[step], move.order[step], move.machine[step], move.place[step]
        if machine == NONE:
            machine, place = nearby_place(shop, schedule, stage, order, move.moment[step], state, reach)
        place = min(max(0, place), wide(schedule.length[machine]))
        added += work_added(shop, schedule, order, machine, place)
        _put(schedule, stage, order, machine, place)
        _mark(schedule, walk, machine, place, place + 1)
    return added


@inline
def _undo(schedule: Schedule, walk: Walk, move: Move, size: int, logged: int) -> None:
    for entry in range(logged):
        cell = walk.log_cell[entry]
        schedule.ready[np.uint64(cell >> 32), np.uint64(cell & 0xFFFFFFFF)] = walk.log_value[entry]
    for step in range(size - 1, -1, -1):
        _take(schedule, move.stage[step], move.order[step])
    for step in range(size - 1, -1, -1):
        _put(schedule, move.stage[step], move.order[step], move.old_machine[step], move.old_place[step])


@inline
def _retime(shop: Shop, schedule: Schedule, walk: Walk, machine: int, logged: int) -> tuple[int, float, float]:
    """Retimes one machine and marks what that touches downstream. Returns the log's length, and what it adds to
    the tardiness and to the missed pins."""
    stage, ready, queue = shop.stage_of[machine], schedule.ready, schedule.queue[machine]
    first, length, tardiness, missed = walk.stale_from[machine], wide(schedule.length[machine]), 0.0, 0.0
    if first >= length:
        return logged, tardiness, missed
    if first:
        family, free = wide(shop.family[queue[first - 1]]), ready[stage + 1, queue[first - 1]]
    else:
        family, free = wide(shop.initial_family[machine]), setup_from(shop, machine, wide(shop.family[queue[0]]))
    window, settled = next_window(shop, machine, free), length - 1 - walk.intact[machine]
    for place in range(first, length):
        order = np.uint64(queue[np.uint64(place)])
        setup, family = setup_time(shop, machine, family, wide(shop.family[order])), wide(shop.family[order])
        _, free, window = run_next(
            shop, stage, machine, wide(order), window, free, setup, ready[np.uint64(stage), order]
        )
        onward = np.uint64(stage + 1)
        old = ready[onward, order]
        if free == old:
            if place >= settled:
                break
            continue
        if len(shop.pin_order) and shop.pin_start[stage, order] >= 0:
            missed += free - old
        while True:
            walk.log_cell[np.uint64(logged)], walk.log_value[np.uint64(logged)] = (
                (wide(onward) << 32) + wide(order),
                old,
            )
            ready[onward, order], logged = free, logged + 1
            if wide(onward) == len(shop.visits):
                tardiness += shop.weight[order] * (max(0.0, free - shop.due[order]) - max(0.0, old - shop.due[order]))
                break
            if schedule.machine[onward, order] != NONE:
                there = wide(schedule.place[onward, order])
                _mark(schedule, walk, wide(schedule.machine[onward, order]), there, there)
                break
            onward += np.uint64(1)
    return logged, tardiness, missed


@inline
def _costs(shop: Shop, schedule: Schedule, tardiness: float, changes: float, pressure: float) -> tuple[float, float]:
    """The objective, and what the pressure adds."""
    makespan, total = shop.past_makespan, 0.0
    for machine in range(len(shop.stage_of)):
        if schedule.length[machine]:
            end = schedule.ready[shop.stage_of[machine] + 1, schedule.queue[machine, schedule.length[machine] - 1]]
            makespan, total = max(makespan, end), total + end
        else:
            total += min(shop.free_from[machine], makespan)
    objective = (tardiness if shop.by_tardiness else makespan) + changes * shop.change_cost
    return objective, pressure * total / len(shop.stage_of)


@inline
def _count_changes(shop: Shop, schedule: Schedule, walk: Walk) -> int:
    changes = 0
    for machine in range(len(shop.stage_of)):
        edited = walk.stale_from[machine] != _CLEAN
        walk.changes[1, machine] = changes_on(shop, schedule, machine) if edited else walk.changes[0, machine]
        changes += walk.changes[1, machine]
    return changes


@kernel
def begin(shop: Shop, schedule: Schedule, walk: Walk, missed: float) -> None:
    """Starts a walk at a schedule that has been timed. It is not itself a candidate for the best."""
    totals = walk.totals
    totals[TARDINESS], totals[MISSED], totals[CHANGES] = shop.past_tardiness, missed, 0
    totals[BEST], totals[BEST_MISSED] = np.inf, np.inf
    for order in range(len(shop.release)):
        totals[TARDINESS] += shop.weight[order] * max(0.0, schedule.ready[-1, order] - shop.due[order])
    for machine in range(len(shop.stage_of)):
        walk.changes[0, machine] = changes_on(shop, schedule, machine)
        totals[CHANGES] += walk.changes[0, machine]


@kernel
def anneal(
    shop: Shop, schedule: Schedule, walk: Walk, move: Move, state: RandomState, moves: int, terms: Terms
) -> None:
    totals = walk.totals
    objective, guide = _costs(shop, schedule, totals[TARDINESS], totals[CHANGES], terms.pressure)
    cost = objective + guide + terms.pin_penalty * totals[MISSED]
    for _ in range(moves):
        size = propose(shop, schedule, move, state, terms.reach)
        if size == 0:
            continue
        luck = -math.log(1 - random_unit(state))
        hopeful = _apply(shop, schedule, walk, move, size, state, terms.reach) <= terms.patience * luck
        changes = float(_count_changes(shop, schedule, walk)) if shop.change_cost > 0 else 0.0
        logged, tardiness, missed, limit = 0, totals[TARDINESS], totals[MISSED], cost + terms.temperature * luck
        hopeful = hopeful and changes * shop.change_cost <= limit
        for machine in range(len(shop.stage_of)):
            if hopeful and walk.stale_from[machine] != _CLEAN:
                logged, later, missing = _retime(shop, schedule, walk, machine, logged)
                tardiness, missed = tardiness + later, missed + missing
            walk.stale_from[machine] = walk.intact[machine] = _CLEAN
        if hopeful:
            objective, guide = _costs(shop, schedule, tardiness, changes, terms.pressure)
            missed = missed if missed > 1e-7 else 0.0
        if not hopeful or objective + guide + terms.pin_penalty * missed > limit:
            _undo(schedule, walk, move, size, logged)
            continue
        cost = objective + guide + terms.pin_penalty * missed
        totals[TARDINESS], totals[MISSED], totals[CHANGES] = tardiness, missed, changes
        for machine in range(len(shop.stage_of)):
            walk.changes[0, machine] = walk.changes[1, machine]
        if missed < totals[BEST_MISSED] or (missed == totals[BEST_MISSED] and objective + 1e-6 * guide < totals[BEST]):
            totals[BEST], totals[BEST_MISSED] = objective + 1e-6 * guide, missed
            for stage in range(len(shop.visits)):
                copy_row(schedule.machine[stage], walk.best_machine[stage], len(shop.release))
                copy_row(schedule.place[stage], walk.best_place[stage], len(shop.release))
