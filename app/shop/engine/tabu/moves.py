"""Picks the best move of a critical operation, estimated from heads and tails.

Within a block the moves are those of N7 (Zhang, Li, Guan and Rao 2007, after Balas and Vazacopoulos 1998). To another
machine they are those of Mastrolilli and Gambardella (2000).
"""

from typing import NamedTuple

import numpy as np

from app.search.jit import inline, wide
from app.search.rng import random_below
from app.search.types import Ints, RandomState, SmallInts
from app.shop.engine.stepped import Links
from app.shop.engine.tabu.graph import Graph
from app.shop.engine.tabu.timing import Plan

PAIR_SLOTS = 1 << 12
SCORE, NODE, MODE, BEFORE = range(4)
NO_MOVE = 1 << 62
_BARRED = 1 << 40
"""The estimate of a tabu move: it is taken only if there is no other."""
_TIE_BREAKS = 256
"""A score is an estimate times this, plus a random number below it."""


class Memory(NamedTuple):
    """What is tabu, and the buffers of one iteration."""

    pair_barred: SmallInts  # [PAIR_SLOTS] until this iteration, one node may not go back ahead of another
    mode_barred: SmallInts  # [mode] until this iteration, its node may not return to it
    near: Links  # [mode] the node behind which it last fitted, from which the next look starts
    path: Links  # [node] a critical path, from its end back
    move: Ints  # [SCORE, NODE, MODE, BEFORE] the best so far
    random: RandomState


class _Run(NamedTuple):
    """The longest paths over some neighbours in a queue. Two runs join in constant time, so estimates take no loop."""

    time: int
    """From its first start to its last end."""
    end: int
    """Entering by a route, to its last end."""
    tail: int
    """From its first start, leaving by a route."""
    through: int
    """Entering and leaving by routes."""


@inline
def pair_slot(ahead: int, behind: int) -> int:
    return ((ahead * 0x9E3779B1 + behind * 0x85EBCA6B) >> 15) & (PAIR_SLOTS - 1)


@inline
def pick_move(graph: Graph, plan: Plan, memory: Memory, makespan: int, record: int, iteration: int) -> None:
    """Leaves it in `memory.move`. A tabu move is allowed if it promises to beat `record`."""
    memory.move[SCORE] = NO_MOVE
    length, path = _trace_path(graph, plan, memory, makespan), memory.path
    last = 0
    while last < length:
        first, queue = last, plan.queue[path[last]]
        while first + 1 < length and plan.queue[path[first + 1]] == queue:
            first += 1
        if first > last and queue != graph.size:
            # A block that starts when its machine is free gains nothing from a new first; so too at the other end.
            if plan.end[path[first]] - plan.time[path[first]] > plan.end[queue]:
                _try_block_edge(graph, plan, memory, first, last, -1, record, iteration)
            if plan.tail[path[last]] > plan.time[path[last]]:
                _try_block_edge(graph, plan, memory, last, first, 1, record, iteration)
        last = first + 1
    if len(graph.mode_time) > graph.size:
        for index in range(length):
            _try_other_machines(graph, plan, memory, wide(path[index]), record, iteration)


@inline
def _trace_path(graph: Graph, plan: Plan, memory: Memory, makespan: int) -> int:
    """One critical path, drawn at random. Returns its length."""
    node, ties, length = 0, 0, 0
    for index in range(len(graph.finals)):
        if plan.end[graph.finals[index]] == makespan:
            ties += 1
            if ties == 1 or random_below(memory.random, ties) == 0:
                node = wide(graph.finals[index])
    while node < graph.size:
        memory.path[np.uint32(length)] = node
        length += 1
        by_route, by_queue = wide(graph.route_before[node]), wide(plan.queue_before[node])
        lead = plan.end[by_route] - plan.end[by_queue]
        if lead == 0:
            lead = random_below(memory.random, 2)
        node = by_route if lead > 0 else by_queue
    return length


@inline
def _try_block_edge(
    graph: Graph, plan: Plan, memory: Memory, edge: int, far: int, step: int, record: int, iteration: int
) -> None:
    """Moves the operation at `edge` into its block, and each other one out past it. `edge` and `far` index the path.

    It is written for a block's front (`step` -1). For its back, time runs the other way: ends and tails swap roles.
    """
    front = step < 0
    end, tail = (plan.end, plan.tail) if front else (plan.tail, plan.end)
    route_in, route_out = (graph.route_before, graph.route_after) if front else (graph.route_after, graph.route_before)
    queue_in, queue_out = (plan.queue_before, plan.queue_after) if front else (plan.queue_after, plan.queue_before)
    outer = wide(memory.path[edge])
    outside, follower = wide(queue_in[outer]), wide(route_out[outer])
    free = wide(end[outside])
    alone = _single(wide(end[route_in[outer]]), wide(plan.time[outer]), wide(tail[follower]))
    passed, inner = alone, _Run(0, 0, 0, 0)
    index = edge
    while index != far:
        index += step
        node = wide(memory.path[np.uint32(index)])
        leader, rest = wide(route_in[node]), wide(tail[queue_out[node]])
        own = _single(wide(end[leader]), wide(plan.time[node]), wide(tail[route_out[node]]))
        inner = _join(inner, own)

        estimate = _longest(free, _join(inner, alone), rest)
        if _may_win(memory, estimate) and _cannot_reach(graph, plan, end, tail, follower, node):
            barred = estimate >= record and _is_barred(memory, outer, edge + step, index, step, front, iteration)
            before = node if front else wide(plan.queue_before[node])
            _consider(memory, _BARRED if barred else estimate, outer, wide(plan.mode[outer]), before)

        estimate = _longest(free, _join(own, passed), rest)
        if index != edge + step and _may_win(memory, estimate) and _cannot_reach(graph, plan, end, tail, outer, leader):
            barred = estimate >= record and _is_barred(memory, node, edge, index - step, step, not front, iteration)
            _consider(memory, _BARRED if barred else estimate, node, wide(plan.mode[node]), outside if front else outer)
        passed = _join(passed, own)


@inline
def _try_other_machines(graph: Graph, plan: Plan, memory: Memory, node: int, record: int, iteration: int) -> None:
    end, tail, present = plan.end, plan.tail, wide(plan.time[node])
    if present == 0:
        return
    ready, rest = wide(end[graph.route_before[node]]), wide(tail[graph.route_after[node]])
    for mode in range(wide(graph.first_mode[node]), wide(graph.first_mode[node + 1])):
        time = wide(graph.mode_time[mode])
        if mode == plan.mode[node] or not _may_win(memory, ready + time + rest):
            continue
        queue = wide(graph.mode_queue[mode])
        before = wide(memory.near[mode])
        if plan.queue[before] != queue:
            before = queue
        while before != queue and end[before] > ready:
            before = wide(plan.queue_before[before])
        while plan.queue_after[before] != queue and end[plan.queue_after[before]] <= ready:
            before = wide(plan.queue_after[before])
        memory.near[mode] = before
        # No cycle can come of a place from here on, up to the first operation whose tail is no longer than `rest`.
        shortest, best = NO_MOVE, before
        while True:
            after = wide(plan.queue_after[before])
            through = max(ready, wide(end[before])) + time + max(rest, wide(tail[after]))
            if through < shortest:
                shortest, best = through, before
            if tail[after] <= rest:
                break
            before = after
        if _may_win(memory, shortest):
            barred = shortest >= record and memory.mode_barred[mode] > iteration
            _consider(memory, _BARRED if barred else shortest, node, mode, best)


@inline
def _single(ready: int, time: int, rest: int) -> _Run:
    return _Run(time, ready + time, time + rest, ready + time + rest)


@inline
def _join(ahead: _Run, behind: _Run) -> _Run:
    return _Run(
        ahead.time + behind.time,
        max(ahead.end + behind.time, behind.end),
        max(ahead.tail, ahead.time + behind.tail),
        max(ahead.through, behind.through, ahead.end + behind.tail),
    )


@inline
def _longest(free: int, run: _Run, rest: int) -> int:
    """Over a run whose machine is `free` from then on, and has `rest` to do afterwards."""
    return max(run.through, free + run.tail, max(run.end, free + run.time) + rest)


@inline
def _cannot_reach(graph: Graph, plan: Plan, end: SmallInts, tail: SmallInts, source: int, target: int) -> bool:
    """True only if no path leads from `source` to `target`."""
    if max(source, target) >= graph.size:
        return True
    overlap = end[source] > end[target] - plan.time[target] or tail[target] > tail[source] - plan.time[source]
    return source != target and bool(overlap)


@inline
def _is_barred(memory: Memory, node: int, first: int, last: int, step: int, later: bool, iteration: int) -> bool:
    """Whether `node` may not pass the path's operations from `first` to `last`, going later or earlier."""
    index = first - step
    while index != last:
        index += step
        other = wide(memory.path[np.uint32(index)])
        if memory.pair_barred[pair_slot(other, node) if later else pair_slot(node, other)] > iteration:
            return True
    return False


@inline
def _may_win(memory: Memory, estimate: int) -> bool:
    return bool(estimate * _TIE_BREAKS <= memory.move[SCORE])


@inline
def _consider(memory: Memory, estimate: int, node: int, mode: int, before: int) -> None:
    score = estimate * _TIE_BREAKS + random_below(memory.random, _TIE_BREAKS)
    if score < memory.move[SCORE]:
        memory.move[SCORE], memory.move[NODE], memory.move[MODE], memory.move[BEFORE] = score, node, mode, before
