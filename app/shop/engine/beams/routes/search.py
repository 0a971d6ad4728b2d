"""The beam: each plan branches on the machine that can next finish something (Giffler and Thompson, 1960).

A plan is judged by the machine time that it has used up or let pass, at its price, and by its orders' prospects.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from app.search.jit import at, inline, kernel, later, wide
from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.beams.routes.market import Market, read_at
from app.shop.engine.beams.selection import (
    Pool,
    Register,
    empty_pool,
    empty_register,
    enter,
    keep_least,
    lineage,
    mixed,
)
from app.shop.engine.records import NONE, Records, record

_CHILDREN = 12
"""Room for so many of each plan, on the mean."""
PROGRESS = record(ready=float, task=np.uint64)
_NODE = record(score=float, key=np.uint64)
_CHILD = record(end=float, parent=np.uint32, order=np.uint32)
_QUEUED = record(start=float, order=np.uint64)


class Beam(NamedTuple):
    """Of width W. Plans with an even number of operations use the first W rows of the first three."""

    nodes: Records
    free: Floats
    """[2 W, machines]"""
    progress: Records
    """[2 W, orders]"""
    pool: Pool
    register: Register
    children: Records
    queue: Records
    parents: SmallInts
    """[operations, W], like `tasks`: how each plan came about."""
    tasks: SmallInts


def first_beam(free: Floats, progress: Records, operations: int, width: int) -> Beam:
    room = _CHILDREN * width + len(progress)
    beam = Beam(
        nodes=np.zeros(2 * width, _NODE),
        free=np.empty((2 * width, len(free))),
        progress=np.empty((2 * width, len(progress)), PROGRESS),
        pool=empty_pool(room),
        register=empty_register(room),
        children=np.zeros(room, _CHILD),
        queue=np.zeros(len(progress), _QUEUED),
        parents=np.empty((operations, width), np.int32),
        tasks=np.empty((operations, width), np.int32),
    )
    beam.free[0], beam.progress[0] = free, progress
    return beam


def last_ends(beam: Beam, nodes: int) -> Floats:
    """Once all operations are placed: [plans, orders]."""
    count, width = beam.parents.shape
    return beam.progress["ready"][count % 2 * width :][:nodes]


def tasks_of(beam: Beam, node: int) -> Ints:
    return beam.tasks[lineage(beam.parents, node)].astype(np.int64)


@inline
def _branch(market: Market, beam: Beam, node: Any, patience: float, count: int) -> int:
    """Enters the plan's children in the pool, of which it returns the new size."""
    tasks, first_end, machine = market.tasks, math.inf, np.uint32(0)
    for order in range(beam.progress.shape[1]):
        task = tasks[beam.progress[node, order].task]
        end = later(beam.progress[node, order].ready, beam.free[node, task.machine]) + task.time
        first_end, machine = (end, task.machine) if end < first_end else (first_end, machine)
    queued, free, first_start = 0, beam.free[node, machine], math.inf
    for order in range(beam.progress.shape[1]):
        beam.queue[at(queued)].order = order
        queued += tasks[beam.progress[node, order].task].machine == machine
    score = beam.nodes[node].score - read_at(market.paid, machine, free)
    for index in range(queued):
        progress = beam.progress[node, beam.queue[index].order]
        start = beam.queue[index].start = later(progress.ready, free)
        score, first_start = score - read_at(market.prospects, progress.task, start), min(first_start, start)
    for index in range(queued):
        start, order = beam.queue[index].start, beam.queue[index].order
        if start > first_start + patience * (first_end - first_start):
            continue
        number = beam.progress[node, order].task
        end, following = start + tasks[number].time, number + at(1)
        goes_on = later(end + tasks[number].wait, beam.free[node, tasks[following].machine])
        after = score + read_at(market.paid, machine, end) + read_at(market.prospects, following, goes_on)
        for other in range(queued):
            progress = beam.progress[node, beam.queue[other].order]
            after += read_at(market.prospects, progress.task, later(progress.ready, end)) * (other != index)
        place = enter(beam.pool, beam.register, count, beam.nodes[node].key + mixed(wide(order)), after)
        if place != NONE:
            child = beam.children[at(place)]
            child.end, child.parent, child.order = end, node, order
            count += place == count
    return count


@kernel
def extend(market: Market, beam: Beam, patience: float, nodes: int, begin: int, end: int) -> int:
    """From so many plans of `begin` operations to plans of `end`, whose number it returns.

    A machine may wait for an operation during the share `patience` of the time in which it could finish another.
    """
    width = beam.parents.shape[1]
    for placed in range(begin, end):
        base, count = placed % 2 * width, wide(0)
        for node in range(base, base + nodes):
            if count <= _CHILDREN * width:
                count = _branch(market, beam, at(node), patience, count)
        keep_least(beam.pool, count, width)
        nodes = min(count, width)
        for index in range(nodes):
            place, row = at(beam.pool.item[index]), at(width - base + index)
            child = beam.children[place]
            for machine in range(beam.free.shape[1]):
                beam.free[row, machine] = beam.free[child.parent, machine]
            for order in range(beam.progress.shape[1]):
                beam.progress[row, order] = beam.progress[child.parent, order]
            progress = beam.progress[row, child.order]
            task = market.tasks[progress.task]
            beam.parents[placed, index], beam.tasks[placed, index] = child.parent - base, progress.task
            beam.nodes[row].score, beam.nodes[row].key = beam.pool.score[index], beam.register.key[place]
            beam.free[row, task.machine], progress.task = child.end, progress.task + at(1)
            progress.ready = later(child.end + task.wait, market.tasks[progress.task].ready)
    return nodes
