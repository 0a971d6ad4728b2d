"""Beam search under the knapsack bound: a heuristic when it is narrow, and a proof when it is wide enough.

Plans grow one operation a layer. Partial plans that load the open resources alike merge into one node, so stages
that share only the shop's overtime add their sizes instead of multiplying them. Each layer keeps its arcs of least
bound. The least bound of any arc that was dropped is the *horizon*: every cheaper plan is a path.
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from app.problems.routing.engine.knapsacks import CLOSED, Knapsacks, units_on, worth
from app.search.jit import inline, kernel
from app.search.types import Floats, Ints, SmallInts, Stop

MOST_ARCS = 6_000_000
"""Of 20 bytes each. A beam that is about to run out of them narrows."""
_ROOT = 0
_ARCS_A_CALL = 200_000
_SHARING_LAYERS = 8
"""A layer leaves enough arcs for so many layers as wide as itself."""
_MIXER = 0x2545F4914F6CDD1D


class Arcs(NamedTuple):
    parent: SmallInts
    """The best arc into the node that this one leaves."""
    choice: SmallInts
    bound: Floats
    rival: SmallInts
    """Another arc into the same node, or -1. The list starts at the best."""


class Layers(NamedTuple):
    slot: Ints
    """[resource] Its column in `loads`. Resources that are never open together share one."""
    loads: Ints
    """[layer's parity, node, slot] In units."""
    best_arc: Ints
    """[layer's parity, node]"""
    nodes: Ints
    """[layer's parity] How many there are."""
    buckets: SmallInts
    """A hash table of the new layer's nodes."""
    scratch: Floats
    horizon: Floats
    """[1]"""


class Beam(NamedTuple):
    arcs: Arcs
    size: int
    last_arc: int | None
    """The end of the best path, if any reached the last layer."""
    horizon: float

    def plans(self) -> Iterator[SmallInts]:
        """Every path, cheapest first. Each departs from an earlier one at a single node."""
        arcs, empty = self.arcs, np.zeros(0, np.int32)
        heap = [] if self.last_arc is None else [(float(arcs.bound[self.last_arc]), 0, self.last_arc, empty)]
        pushed = 0
        while heap:
            cost, _, arc, ending = heappop(heap)
            path = []
            while arc != _ROOT:
                path.append(arc)
                arc = arcs.parent.item(arc)
            backwards = np.concatenate([ending, arcs.choice[path]])
            yield backwards[::-1]
            for index in np.flatnonzero(arcs.rival[path] >= 0).tolist():
                # A path that starts with a detour leaves that node's other detours to the path it departed from.
                rival = arcs.rival.item(path[index]) if index or not pushed else -1
                while rival >= 0:
                    detour = arcs.bound.item(rival) - arcs.bound.item(path[index])
                    pushed += 1
                    heappush(heap, (cost + detour, -pushed, rival, backwards[: len(ending) + index]))
                    rival = arcs.rival.item(rival)


def beam_search(sacks: Knapsacks, bound: float, cutoff: float, width: int, stop: Stop) -> Beam | None:
    """Keeps up to `width` arcs a layer, and none with a bound above `cutoff`. None if it was stopped."""
    operations, slot = len(sacks.reward), _slots(sacks)
    spare = 2 * width + int(np.diff(sacks.first).max())
    size = 1 + min(operations * width, MOST_ARCS) + operations + spare
    parent, choice, rival = np.empty((3, size), np.int32)
    arcs = Arcs(parent=parent, choice=choice, bound=np.empty(size), rival=rival)
    layers = Layers(
        slot=slot,
        loads=np.zeros((2, width, int(slot.max()) + 1), np.int64),
        best_arc=np.zeros((2, width), np.int64),
        nodes=np.ones(2, np.int64),
        buckets=np.empty(4 * width + 1, np.int32),
        scratch=np.empty(spare),
        horizon=np.full(1, np.inf),
    )
    arcs.bound[_ROOT], end, done = bound, 1, 0
    while done < operations:
        if stop():
            return None
        end, done = grow(sacks, layers, arcs, end, done, float(cutoff))
    last_arc = int(layers.best_arc[operations % 2, 0]) if layers.nodes[operations % 2] else None
    return Beam(arcs=arcs, size=end, last_arc=last_arc, horizon=float(layers.horizon[0]))


def _slots(sacks: Knapsacks) -> Ints:
    slot, free, used = np.zeros(len(sacks.room), np.int64), list[int](), 0
    resources, first_touch = np.unique(sacks.touched, return_index=True)
    last_touch = np.flatnonzero(sacks.last)
    operation = np.searchsorted(sacks.first_touch, np.concatenate([first_touch, last_touch]), side="right")
    closing = np.arange(len(operation)) >= len(resources)
    resources = np.concatenate([resources, sacks.touched[last_touch]])
    for event in np.lexsort((closing, operation)).tolist():
        if closing[event]:
            free.append(slot[resources[event]])
        elif free:
            slot[resources[event]] = free.pop()
        else:
            slot[resources[event]], used = used, used + 1
    return slot


@kernel
def grow(sacks: Knapsacks, layers: Layers, arcs: Arcs, end: int, operation: int, cutoff: float) -> tuple[int, int]:
    """Adds some layers after `end` arcs, from this operation's on. Returns the new end and the next operation."""
    pause = end + _ARCS_A_CALL
    while operation < len(sacks.reward) and end < pause:
        free = len(arcs.bound) - len(layers.scratch) - end - (len(sacks.reward) - operation)
        width = min(layers.best_arc.shape[1], 1 + free // min(_SHARING_LAYERS, len(sacks.reward) - operation))
        count = _branch(sacks, layers, arcs, end, operation, width, cutoff)
        _merge(sacks, layers, arcs, end, count, operation)
        end, operation = end + count, operation + 1
    return end, operation


@inline
def _later_row(sacks: Knapsacks, touch: int) -> int:
    return int(CLOSED if sacks.last[touch] else sacks.after[touch])


@inline
def _crowding(sacks: Knapsacks, layers: Layers, loads: Ints, choice: int, touch: int) -> float:
    """What the choice takes from the worth of a resource to later operations."""
    resource, row = sacks.touched[touch], _later_row(sacks, touch)
    room, units = sacks.room[resource] - loads[layers.slot[resource]], units_on(sacks, choice, resource)
    if units > room:
        return np.inf
    return worth(sacks, resource, row, room) - worth(sacks, resource, row, room - units)


@inline
def _branch(sacks: Knapsacks, layers: Layers, arcs: Arcs, start: int, operation: int, width: int, cutoff: float) -> int:
    """Writes the best arcs out of the current layer. Until they are merged, their parents are node numbers."""
    now, count, horizon = operation % 2, 0, layers.horizon[0]
    for node in range(layers.nodes[now]):
        loads = layers.loads[now, node]
        base = arcs.bound[layers.best_arc[now, node]] - sacks.reward[operation]
        for touch in range(sacks.first_touch[operation], sacks.first_touch[operation + 1]):
            if sacks.before[touch] != _later_row(sacks, touch):
                resource = sacks.touched[touch]
                room = sacks.room[resource] - loads[layers.slot[resource]]
                base += worth(sacks, resource, sacks.before[touch], room)
                base -= worth(sacks, resource, _later_row(sacks, touch), room)
        for choice in range(sacks.first[operation], sacks.first[operation + 1]):
            bound = base + sacks.cost[choice] + _crowding(sacks, layers, loads, choice, sacks.touch[choice])
            if sacks.second_touch[choice] >= 0:
                bound += _crowding(sacks, layers, loads, choice, sacks.second_touch[choice])
            if bound < cutoff:
                arcs.parent[start + count], arcs.choice[start + count], arcs.bound[start + count] = node, choice, bound
                count += 1
            else:
                horizon = min(horizon, bound)
        if count > 2 * width or (count > width and node == layers.nodes[now] - 1):
            cutoff, count = keep_least(arcs, layers.scratch, start, count, width), width
            horizon = min(horizon, cutoff)
    layers.horizon[0] = horizon
    return count


@kernel
def keep_least(arcs: Arcs, scratch: Floats, start: int, count: int, width: int) -> float:
    """Keeps `width` of the arcs, by quickselect. Returns the least bound of the others."""
    for index in range(count):
        scratch[index] = arcs.bound[start + index]
    low, high = 0, count - 1
    while low < high:
        pivot, left, right = scratch[width], low, high
        while left <= right:
            while scratch[left] < pivot:
                left += 1
            while scratch[right] > pivot:
                right -= 1
            if left <= right:
                scratch[left], scratch[right] = scratch[right], scratch[left]
                left, right = left + 1, right - 1
        low, high = left if right < width else low, right if width < left else high
    limit, equals, kept = scratch[width], 0, start
    for index in range(width):
        equals += scratch[index] == limit
    for arc in range(start, start + count):
        bound = arcs.bound[arc]
        arcs.parent[kept], arcs.choice[kept], arcs.bound[kept] = arcs.parent[arc], arcs.choice[arc], bound
        kept += bound < limit or (bound == limit and equals > 0)
        equals -= bound == limit
    return float(limit)


@inline
def _merge(sacks: Knapsacks, layers: Layers, arcs: Arcs, start: int, count: int, operation: int) -> None:
    """Makes the next layer's nodes: one for each different load that the arcs lead to."""
    now, then, nodes, mask, closes = operation % 2, 1 - operation % 2, 0, 1, 0
    while mask < 2 * count:
        mask = 2 * mask + 1
    layers.buckets[: mask + 1] = -1
    touches = range(sacks.first_touch[operation], sacks.first_touch[operation + 1])
    for touch in touches:
        closes += sacks.last[touch]
    for arc in range(start, start + count):
        old, loads, choice = layers.loads[now, arcs.parent[arc]], layers.loads[then, nodes], arcs.choice[arc]
        arcs.parent[arc], arcs.rival[arc] = layers.best_arc[now, arcs.parent[arc]], -1
        for slot in range(len(loads)):
            loads[slot] = old[slot]
        for touch in (sacks.touch[choice], sacks.second_touch[choice]):
            if touch >= 0:
                loads[layers.slot[sacks.touched[touch]]] += units_on(sacks, choice, sacks.touched[touch])
        if closes:
            for touch in touches:
                loads[layers.slot[sacks.touched[touch]]] *= 1 - sacks.last[touch]
        bucket = _bucket(layers, then, loads, mask)
        twin = layers.buckets[bucket]
        if twin < 0:
            layers.buckets[bucket], layers.best_arc[then, nodes] = nodes, arc
            nodes += 1
            continue
        best = layers.best_arc[then, twin]
        if arcs.bound[arc] < arcs.bound[best]:
            arcs.rival[arc], layers.best_arc[then, twin] = best, arc
        else:
            arcs.rival[arc], arcs.rival[best] = arcs.rival[best], arc
    layers.nodes[then] = nodes


@inline
def _bucket(layers: Layers, parity: int, loads: Ints, mask: int) -> int:
    """Where the node with these loads is in the hash table, or belongs."""
    mixed = 0
    for slot in range(len(loads)):
        mixed = (mixed + loads[slot]) * _MIXER
    bucket = (mixed >> 36) & mask
    while layers.buckets[bucket] >= 0:
        other, slot = layers.loads[parity, layers.buckets[bucket]], 0
        while slot < len(loads) and other[slot] == loads[slot]:
            slot += 1
        if slot == len(loads):
            break
        bucket = (bucket + 1) & mask
    return bucket
