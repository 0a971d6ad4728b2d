"""Anneals the whole schedule of a plain line against a smoothed makespan.

The makespan is the longest path through the schedule, and most moves leave it as it is. Here every path counts, with
the weight exp(length / softness), so each move shows a slope. Sums and products then take the place of maxima and sums,
and the paths through one operation weigh (all paths up to it) × (all paths on from it).

A sweep walks each stage from its first operations to its last. Behind it the heads are fresh and ahead of it the tails
still hold, so a move among the machines' next operations is priced exactly in a few multiplications. Sweeps alternate
in direction: the heads that one leaves are the tails of the next.
"""

from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine.arrays import Line, Queues
from app.search.jit import inline, kernel, wide
from app.search.rng import random_below
from app.search.types import Floats, Ints, RandomState

MOST_EXPONENT = 1150.0
"""The makespan over the softness, at most. Heads and tails each start at exp(-half of it), which a double can hold."""
_PARTNERS = 8
_EXPONENTIAL = -np.log((np.arange(1024) + 0.5) / 1024)


class Paths(NamedTuple):
    """Queues as linked lists, and the weights of paths. The first index of 2 is the direction; order N ends a queue."""

    first: Ints
    """[2, M]"""
    following: Ints
    """[2, S, N + 1]"""
    arriving: Floats
    """[2, S + 1, N + 1]: the paths that reach an order after so many stages in that direction."""
    factor: Floats
    """[M, N + 1]: exp(time / softness)."""
    endings: Floats
    """[2, M]: the path on from a queue's end. Going backwards it leads to `available_from`; forwards there is none."""
    onwards: Floats
    """[N + 1]: at the stage in hand, the paths from an operation's start to the end."""
    behind: Floats
    """[M]: the paths up to the machine's last swept operation."""
    upcoming: Ints
    """[M]: its next operation."""
    swept: Ints
    """[M]: its last swept one."""
    twin: Ints
    """[M]: machines with the same number may exchange the rest of their queues."""
    ready: Floats
    """[N]: a buffer for true times."""
    best_first: Ints
    best_following: Ints


def empty_paths(line: Line, twin: Ints) -> Paths:
    (stages, orders), machines = line.visits.shape, len(line.stage_of)
    first, following = np.zeros((2, machines), np.int64), np.full((2, stages, orders + 1), orders)
    endings, behind = np.zeros((2, machines)), np.zeros(machines)
    upcoming, swept = np.zeros((2, machines), np.int64)
    weights = np.zeros((2, stages + 1, orders + 1)), np.ones((machines, orders + 1)), endings, np.zeros(orders + 1)
    best = first[0].copy(), following[0].copy()
    return Paths(first, following, *weights, behind, upcoming, swept, twin, np.zeros(orders), *best)


def soften(line: Line, paths: Paths, softness: float, makespan: float) -> None:
    orders = len(line.release)
    with np.errstate(over="ignore"):
        np.exp(line.time.T / softness, out=paths.factor[:, :orders])
    paths.arriving[0, 0, :orders] = np.exp((line.release - makespan / 2) / softness)
    paths.arriving[1, 0, :orders] = np.exp(-makespan / 2 / softness)
    paths.endings[1] = np.exp(np.minimum(700, (line.free_from - makespan / 2) / softness))


@kernel
def link(line: Line, queues: Queues, paths: Paths) -> None:
    for machine in range(len(line.stage_of)):
        later = len(line.release)
        for place in range(queues.length[machine] - 1, -1, -1):
            order = wide(queues.queue[machine, place])
            paths.following[0, line.stage_of[machine], order], later = later, order
        paths.first[0, machine] = later


@kernel
def unlink(line: Line, first: Ints, following: Ints, queues: Queues) -> None:
    for machine in range(len(line.stage_of)):
        order, length = first[machine], 0
        while order < len(line.release):
            queues.queue[machine, length] = order
            order, length = following[line.stage_of[machine], order], length + 1
        queues.length[machine] = length


class Front(NamedTuple):
    """One stage in one direction, as a sweep's moves see it."""

    following: Ints
    head: Floats
    tail: Floats
    ending: Floats


@inline
def _beyond(paths: Paths, front: Front, machine: int, order: int) -> float:
    return float(paths.onwards[np.uint64(order)] if order < len(paths.ready) else front.ending[np.uint64(machine)])


@inline
def _exchange_neighbours(paths: Paths, front: Front, machine: int, allowance: float) -> float:
    """Each move is made if it adds less than `allowance` to the weight of all paths, and returns what it added."""
    x = np.uint64(paths.upcoming[machine])
    y = np.uint64(front.following[x])
    if y == len(paths.ready):
        return 0.0
    from_x = (_beyond(paths, front, machine, front.following[y]) + front.tail[x]) * paths.factor[machine, x]
    from_y = (from_x + front.tail[y]) * paths.factor[machine, y]
    added = paths.behind[machine] * (from_y - paths.onwards[x])
    added += front.head[x] * (from_x - paths.onwards[x]) + front.head[y] * (from_y - paths.onwards[y])
    if not added < allowance:
        return 0.0
    paths.onwards[x], paths.onwards[y], paths.upcoming[machine] = from_x, from_y, y
    front.following[x], front.following[y] = front.following[y], x
    return float(added)


@inline
def _join(paths: Paths, a: int, b: int, rest_a: int, rest_b: int, crossed: bool) -> None:
    paths.upcoming[a], paths.upcoming[b] = (rest_b, rest_a) if crossed else (rest_a, rest_b)


@inline
def _cheaper(paths: Paths, a: int, b: int, from_a: float, from_b: float) -> tuple[float, bool]:
    """The paths from behind into two rests of queues, which twins take whichever way round is lighter."""
    straight = paths.behind[a] * from_a + paths.behind[b] * from_b
    crossed = paths.behind[a] * from_b + paths.behind[b] * from_a if paths.twin[a] == paths.twin[b] else np.inf
    return min(straight, crossed), crossed < straight


@inline
def _trade(paths: Paths, front: Front, a: int, b: int, allowance: float) -> float:
    """With x next on `a` and y next on `b`: swap them, or put x after y, y before x, or x before y."""
    following, head, tail, onwards, factor = front.following, front.head, front.tail, paths.onwards, paths.factor
    x, y = paths.upcoming[a], paths.upcoming[b]
    at_x, at_y = np.uint64(x), np.uint64(y)
    after_x, after_y = following[at_x], following[at_y]
    rest_a, rest_b, from_y = (
        _beyond(paths, front, a, after_x),
        _beyond(paths, front, b, after_y),
        _beyond(paths, front, b, y),
    )
    old = (paths.behind[a] + head[at_x]) * onwards[at_x] + (paths.behind[b] + head[at_y]) * from_y
    if y < len(paths.ready):
        new_x, new_y = (rest_b + tail[at_x]) * factor[b, at_x], (rest_a + tail[at_y]) * factor[a, at_y]
        entering, crossed = _cheaper(paths, a, b, new_y, new_x)
        added = entering + head[at_x] * new_x + head[at_y] * new_y - old
        if added < allowance:
            following[at_x], following[at_y], onwards[at_x], onwards[at_y] = after_y, after_x, new_x, new_y
            _join(paths, a, b, y, x, crossed)
            return float(added)
        new_y = (new_x + tail[at_y]) * factor[b, at_y]
        entering, crossed = _cheaper(paths, a, b, rest_a, new_y)
        added = entering + head[at_x] * new_x + head[at_y] * new_y - old
        if added < allowance:
            following[at_x], following[at_y], onwards[at_x], onwards[at_y] = after_y, x, new_x, new_y
            _join(paths, a, b, after_x, y, crossed)
            return float(added)
        new_y = (onwards[at_x] + tail[at_y]) * factor[a, at_y]
        entering, crossed = _cheaper(paths, a, b, new_y, rest_b)
        added = entering + head[at_x] * onwards[at_x] + head[at_y] * new_y - old
        if added < allowance:
            following[at_y], onwards[at_y] = x, new_y
            _join(paths, a, b, y, after_y, crossed)
            return float(added)
    new_x = (from_y + tail[at_x]) * factor[b, at_x]
    entering, crossed = _cheaper(paths, a, b, rest_a, new_x)
    added = entering + head[at_x] * new_x + head[at_y] * from_y - old
    if added < allowance:
        following[at_x], onwards[at_x] = y, new_x
        _join(paths, a, b, after_x, x, crossed)
        return float(added)
    return 0.0


@inline
def _exchange_rests(paths: Paths, front: Front, a: int, b: int, allowance: float) -> float:
    x, y = paths.upcoming[a], paths.upcoming[b]
    if paths.twin[a] != paths.twin[b] or y == len(paths.ready):
        return 0.0
    added = (paths.behind[a] - paths.behind[b]) * (paths.onwards[np.uint64(y)] - paths.onwards[np.uint64(x)])
    if not added < allowance:
        return 0.0
    _join(paths, a, b, x, y, True)
    return float(added)


@inline
def _earliest(paths: Paths, front: Front, first: int, past: int) -> int:
    """The machine whose next operation starts first, or `past` when all are swept."""
    chosen, least = past, np.inf
    for machine in range(first, past):
        order = paths.upcoming[np.uint64(machine)]
        start = min(1e308, paths.behind[np.uint64(machine)] + front.head[np.uint64(order)])
        start = start if order < len(paths.ready) else np.inf
        chosen, least = machine if start < least else chosen, min(start, least)
    return chosen


@inline
def _weigh_tails(paths: Paths, front: Front, machine: int, order: int, back: Ints) -> float:
    """Fills `onwards` for a queue that begins with `order`, and returns the weight of all paths through it."""
    none = last = len(paths.ready)
    while order < none:
        back[np.uint64(order)], last, order = last, order, front.following[np.uint64(order)]
    onwards, total = front.ending[machine], 0.0
    while last < none:
        at = np.uint64(last)
        paths.onwards[at] = onwards = (onwards + front.tail[at]) * paths.factor[machine, at]
        total, last = total + onwards * front.head[at], back[at]
    return float(total + onwards * paths.behind[machine])


@inline
def _sweep_stage(line: Line, paths: Paths, direction: int, step: int, state: RandomState, heat: float) -> None:
    stages, none = line.visits.shape
    stage = stages - 1 - step if direction else step
    first, past = line.first_machine[stage], line.first_machine[stage + 1]
    head, leaving, back = (
        paths.arriving[direction, step],
        paths.arriving[direction, step + 1],
        paths.following[1 - direction, stage],
    )
    tail = paths.arriving[1 - direction, stages - 1 - step]
    front, total = Front(paths.following[direction, stage], head, tail, paths.endings[direction]), 0.0
    for order in range(none):
        leaving[order] = head[order]
        total += 0.0 if line.visits[stage, order] else head[order] * tail[order]
    for machine in range(first, past):
        paths.behind[machine], paths.swept[machine] = paths.endings[1 - direction, machine], none
        paths.upcoming[machine] = paths.first[direction, machine]
        total += _weigh_tails(paths, front, machine, paths.upcoming[machine], back)
    while True:
        a = _earliest(paths, front, first, past)
        if a == past:
            break
        b = first + random_below(state, past - first)
        for _ in range(min(past - first, _PARTNERS) if heat > 0 else 0):
            b = b + 1 if b + 1 < past else first
            allowance = heat * total * _EXPONENTIAL[np.uint64(random_below(state, len(_EXPONENTIAL)))]
            if paths.upcoming[a] == none:
                break
            if a == b:
                total += _exchange_neighbours(paths, front, a, allowance)
            else:
                total += _exchange_rests(paths, front, a, b, allowance)
                total += _trade(paths, front, a, b, allowance)
        a = _earliest(paths, front, first, past)
        order, previous = paths.upcoming[a], paths.swept[a]
        leaving[order] = paths.behind[a] = (paths.behind[a] + head[order]) * paths.factor[a, order]
        paths.upcoming[a], paths.swept[a], back[order] = front.following[order], order, previous
        if previous == none:
            paths.first[direction, a] = order
        else:
            front.following[previous] = order
    for machine in range(first, past):
        paths.first[1 - direction, machine], front.following[paths.swept[machine]] = paths.swept[machine], none
        if paths.swept[machine] == none:
            paths.first[direction, machine] = none


@inline
def _true_makespan(line: Line, paths: Paths) -> float:
    ready, makespan = paths.ready, 0.0
    for order in range(len(ready)):
        ready[order] = line.release[order]
    for machine in range(len(line.stage_of)):
        order, free, following = (
            paths.first[0, machine],
            line.free_from[machine],
            paths.following[0, line.stage_of[machine]],
        )
        while order < len(ready):
            at = np.uint64(order)
            ready[at] = free = max(free, ready[at]) + line.time[at, machine]
            order, makespan = following[at], max(makespan, free)
    return makespan


@kernel
def sweep(line: Line, paths: Paths, state: RandomState, rounds: int, heat: float, best: float) -> tuple[float, float]:
    """Sweeps there and back `rounds` times, after one pass without moves that brings the weights up to date.

    A move may add about the share `heat` to the weight of all paths. Keeps a schedule that is no worse than `best`, and
    returns the best makespan and the last.
    """
    makespan = np.inf
    for number in range(2 * rounds + 1):
        for step in range(len(line.visits)):
            _sweep_stage(line, paths, number % 2, step, state, heat if number else 0.0)
        if number % 2 == 0:
            makespan = _true_makespan(line, paths)
            if makespan <= best:
                best = makespan
                for machine in range(len(line.stage_of)):
                    paths.best_first[machine] = paths.first[0, machine]
                for stage in range(len(line.visits)):
                    for order in range(len(line.release)):
                        paths.best_following[stage, order] = paths.following[0, stage, order]
    return best, makespan
