"""A plan on the graph, and its heads and tails, kept up to date from move to move."""

from typing import NamedTuple

import numpy as np

from app.search.jit import inline, kernel, wide
from app.search.rng import random_unit
from app.search.types import Flags, Floats, RandomState, SmallInts
from app.shop.engine.stepped import Links
from app.shop.engine.tabu.graph import Graph


class Plan(NamedTuple):
    order: Links  # [rank] the nodes, each after all that it waits for
    rank: SmallInts  # [node or post] -1 for a post
    mode: Links  # [node]
    queue: Links  # [node or post] a post is in its own
    time: SmallInts  # [node or post]
    queue_before: Links  # [node or post]
    queue_after: Links  # [node or post]
    end: SmallInts  # [node or post] at the earliest
    tail: SmallInts  # [node or post] the longest path from its start on
    carried: Flags  # [node or post] scratch, all false between moves
    load: Links  # [node] scratch: the nodes that are carried


def empty_plan(graph: Graph) -> Plan:
    places = len(graph.post_end)
    return Plan(
        order=np.zeros(graph.size, np.uint32),
        rank=np.full(places, -1, np.int32),
        mode=np.zeros(graph.size, np.uint32),
        queue=np.arange(places, dtype=np.uint32),
        time=np.zeros(places, np.int32),
        queue_before=np.zeros(places, np.uint32),
        queue_after=np.zeros(places, np.uint32),
        end=graph.post_end.copy(),
        tail=np.zeros(places, np.int32),
        carried=np.zeros(places, np.bool_),
        load=np.zeros(graph.size, np.uint32),
    )


@kernel
def lay_out(graph: Graph, plan: Plan) -> int:
    """Fills in the plan from its `order` and `mode`. Returns its makespan."""
    for post in range(graph.size, len(plan.end)):
        plan.queue_before[post] = plan.queue_after[post] = post
    for rank in range(graph.size):
        node = wide(plan.order[rank])
        queue = wide(graph.mode_queue[plan.mode[node]])
        plan.rank[node], plan.queue[node], plan.time[node] = rank, queue, graph.mode_time[plan.mode[node]]
        if queue == graph.size:
            plan.queue_before[node], plan.queue_after[node] = graph.fixed_before[node], graph.fixed_after[node]
        else:
            _link(plan, node, wide(plan.queue_before[queue]))
    return _retime(graph, plan, 0, graph.size - 1)


@kernel
def draw_ends(graph: Graph, mode: Links, ends: Floats, random: RandomState) -> None:
    """Random ends that respect the routes, and take no notice of the machines. Posts keep theirs."""
    for node in range(graph.size):
        ready = max(ends[graph.route_before[node]], ends[graph.fixed_before[node]])
        ends[node] = ready + 2 * random_unit(random) * graph.mode_time[mode[node]]


@inline
def relocate(graph: Graph, plan: Plan, node: int, mode: int, before: int) -> int:
    """Puts `node` behind `before`, which must make no cycle. Returns the makespan."""
    plan.queue_after[plan.queue_before[node]] = plan.queue_after[node]
    plan.queue_before[plan.queue_after[node]] = plan.queue_before[node]
    _link(plan, node, before)
    plan.mode[node], plan.queue[node], plan.time[node] = mode, graph.mode_queue[mode], graph.mode_time[mode]
    rank = wide(plan.rank[node])
    target = rank
    if plan.rank[before] > rank:
        target = wide(plan.rank[before])
        _carry(plan, graph.route_before, plan.queue_before, rank, target, 1)
    elif 0 <= plan.rank[plan.queue_after[node]] < rank:
        target = wide(plan.rank[plan.queue_after[node]])
        _carry(plan, graph.route_after, plan.queue_after, rank, target, -1)
    return _retime(graph, plan, min(rank, target), max(rank, target))


@inline
def _link(plan: Plan, node: int, before: int) -> None:
    after = plan.queue_after[before]
    plan.queue_before[node], plan.queue_after[node] = before, after
    plan.queue_after[before] = plan.queue_before[after] = node


@inline
def _carry(plan: Plan, route_arc: Links, queue_arc: Links, origin: int, target: int, step: int) -> None:
    """Mends the order: the node at `origin` goes past `target`, with all between them that hang on it."""
    plan.load[0] = plan.order[origin]
    plan.carried[plan.order[origin]] = True
    count, free, rank = 1, origin, origin
    while rank != target:
        rank += step
        node = plan.order[np.uint32(rank)]
        if plan.carried[route_arc[node]] | plan.carried[queue_arc[node]]:
            plan.carried[node], plan.load[count] = True, node
            count += 1
        else:
            plan.order[np.uint32(free)], plan.rank[node] = node, free
            free += step
    for index in range(count):
        node = plan.load[index]
        plan.order[free], plan.rank[node], plan.carried[node] = node, free, False
        free += step


@inline
def _retime(graph: Graph, plan: Plan, first: int, last: int) -> int:
    """Ends from rank `first` on, and tails from rank `last` back."""
    end, tail = plan.end, plan.tail
    for rank in range(first, graph.size):
        node = plan.order[np.uint32(rank)]
        end[node] = max(end[graph.route_before[node]], end[plan.queue_before[node]]) + plan.time[node]
    for rank in range(last, -1, -1):
        node = plan.order[np.uint32(rank)]
        tail[node] = max(tail[graph.route_after[node]], tail[plan.queue_after[node]]) + plan.time[node]
    makespan = 0
    for index in range(len(graph.finals)):
        makespan = max(makespan, wide(end[graph.finals[index]]))
    return makespan
