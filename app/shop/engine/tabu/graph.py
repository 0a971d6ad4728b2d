"""A shop as a graph in which each node has two arcs in and two arcs out, so that timing it needs no inner loops.

An operation has a route arc and a queue arc each way. Waits, forks and joins become junctions: nodes on no machine,
whose queue arcs are fixed and serve as second route arcs. Operations and junctions are numbered first, in an order
that respects the routes. Posts follow, which have a fixed end and no tail: one that stands for no node, one for each
queue, which is a ring through its post, and one for each release.
"""

from typing import NamedTuple

import numpy as np

from app.search.types import Ints, SmallInts
from app.shop.engine.stepped import Links, Work
from app.shop.model import Shop


class Graph(NamedTuple):
    """Times are in steps. A mode is a queue that a node may stand in, with its time there."""

    size: int
    """Operations and junctions. It is also the number of the post that stands for no node."""
    route_before: Links  # [node]
    route_after: Links  # [node]
    fixed_before: Links  # [node] a junction's second arcs
    fixed_after: Links  # [node]
    finals: Links  # nodes that no route arc leaves
    post_end: SmallInts  # [node or post]
    first_mode: Links  # [node + 1]
    mode_queue: Links  # [mode] the queue's post; `size` for a junction
    mode_time: SmallInts  # [mode]


class Legend(NamedTuple):
    """From the graph back to the shop."""

    operation: Ints  # [node] its own, or the one that a junction belongs to
    operation_nodes: Ints  # the nodes that are no junctions
    mode_node: Ints  # [mode]
    mode_machine: Ints  # [mode] -1 for a junction


def build_graph(shop: Shop, work: Work) -> tuple[Graph, Legend]:
    builder = _Builder(shop, work)
    for index in range(len(work.operations)):
        builder.add_operation(index)
    return builder.finish()


_ROUTE, _FIXED = 0, 1
_Port = tuple[int, int]
"""A node, and which of its two arcs. Until the nodes are counted, post p is numbered -1 - p."""
_NO_NODE = -1


class _Builder:
    def __init__(self, shop: Shop, work: Work) -> None:
        self._work, self._unlimited = work, [machine.unlimited for machine in shop.machines]
        self._followers = [0] * len(work.operations)
        for before in work.after:
            for index in before:
                self._followers[index] += 1
        self._exits: list[list[_Port]] = []
        self._before: tuple[list[int], list[int]] = ([], [])
        self._after: tuple[list[int], list[int]] = ([], [])
        self._post_end = [0, *work.free_from]
        self._operation: list[int] = []
        self._modes: list[tuple[int, int, int, int]] = []
        """Node, machine, queue and time."""

    def add_operation(self, index: int) -> None:
        work, number = self._work, self._work.operations[index]
        entries = [self._exits[other].pop() for other in work.after[index]]
        if work.release[index] > max([0, *(work.release[other] for other in work.after[index])]):
            entries.append((self._post(work.release[index]), _ROUTE))
        while len(entries) > 1:
            entries.append((self._junction(number, 0, entries.pop(), entries.pop()), _ROUTE))
        node = self._node(number, *entries)
        self._modes += [(node, m, self._queue(m, time), time) for m, time in work.times[index].items()]
        exits = [(node, _ROUTE)]
        if work.wait[index]:
            exits = [(self._junction(number, work.wait[index], exits.pop()), _ROUTE)]
        while len(exits) < self._followers[index]:
            fork = self._junction(number, 0, exits.pop())
            exits += [(fork, _FIXED), (fork, _ROUTE)]
        self._exits.append(exits)

    def finish(self) -> tuple[Graph, Legend]:
        size = len(self._operation)

        def links(numbers: list[int] | Ints) -> Links:
            given = np.asarray(numbers)
            return np.where(given < 0, size - 1 - given, given).astype(np.uint32)

        node, machine, queue, time = np.array(self._modes, np.int64).T.copy()
        route_after = links(self._after[_ROUTE])
        graph = Graph(
            size=size,
            route_before=links(self._before[_ROUTE]),
            route_after=route_after,
            fixed_before=links(self._before[_FIXED]),
            fixed_after=links(self._after[_FIXED]),
            finals=links(np.flatnonzero(route_after == size)),
            post_end=np.concatenate([np.zeros(size), self._post_end]).astype(np.int32),
            first_mode=links(np.searchsorted(node, np.arange(size + 1))),
            mode_queue=links(queue),
            mode_time=time.astype(np.int32),
        )
        operation_nodes = np.flatnonzero(machine[graph.first_mode[:-1]] >= 0)
        return graph, Legend(np.array(self._operation, np.int64), operation_nodes, node, machine)

    def _node(self, operation: int, *entries: _Port) -> int:
        node = len(self._operation)
        self._operation.append(operation)
        for arcs in (*self._before, *self._after):
            arcs.append(_NO_NODE)
        for arc, (source, source_arc) in enumerate(entries):
            self._before[arc][node] = source
            if source >= 0:
                self._after[source_arc][source] = node
        return node

    def _junction(self, operation: int, time: int, *entries: _Port) -> int:
        node = self._node(operation, *entries)
        self._modes.append((node, -1, _NO_NODE, time))
        return node

    def _post(self, end: int) -> int:
        self._post_end.append(end)
        return -len(self._post_end)

    def _queue(self, machine: int, time: int) -> int:
        """Work that takes no place on its machine has a queue to itself."""
        if time == 0:
            return self._post(0)
        return self._post(self._work.free_from[machine]) if self._unlimited[machine] else -2 - machine
