"""Tabu search from one plan, in stretches short enough for Python to watch the clock between them."""

from typing import NamedTuple

import numpy as np

from app.search.jit import inline, kernel, wide
from app.search.rng import random_below, random_state
from app.search.types import Ints
from app.shop.engine.stepped import Links
from app.shop.engine.tabu.graph import Graph
from app.shop.engine.tabu.moves import BEFORE, MODE, NO_MOVE, NODE, PAIR_SLOTS, SCORE, Memory, pair_slot, pick_move
from app.shop.engine.tabu.timing import Plan, relocate

ITERATION, MAKESPAN, RECORD, RECORD_ITERATION = range(4)
_TENURE_SPREAD = 2.5


class Tactics(NamedTuple):
    tenure: int
    """A move may not be undone for this many iterations, and up to `_TENURE_SPREAD` times as many."""
    mode_tenure: int


class Progress(NamedTuple):
    counts: Ints  # [ITERATION, MAKESPAN, RECORD, RECORD_ITERATION]
    order: Links  # [rank] of the plan that holds the record
    mode: Links  # [node]


def empty_memory(graph: Graph, generator: np.random.Generator) -> Memory:
    return Memory(
        pair_barred=np.zeros(PAIR_SLOTS, np.int32),
        mode_barred=np.zeros(len(graph.mode_time), np.int32),
        near=graph.mode_queue.copy(),
        path=np.zeros(graph.size, np.uint32),
        move=np.zeros(4, np.int64),
        random=random_state(generator),
    )


@kernel
def search_on(graph: Graph, plan: Plan, memory: Memory, progress: Progress, tactics: Tactics, iterations: int) -> bool:
    """Makes that many moves. Returns False if it met a plan that offers none."""
    counts, move = progress.counts, memory.move
    for _ in range(iterations):
        counts[ITERATION] += 1
        pick_move(graph, plan, memory, counts[MAKESPAN], counts[RECORD], counts[ITERATION])
        if move[SCORE] == NO_MOVE:
            return False
        tenure = tactics.tenure if move[MODE] == plan.mode[move[NODE]] else tactics.mode_tenure
        tenure += random_below(memory.random, int(tenure * (_TENURE_SPREAD - 1)) + 1)
        _bar_return(plan, memory, counts[ITERATION] + tenure)
        counts[MAKESPAN] = relocate(graph, plan, move[NODE], move[MODE], move[BEFORE])
        if counts[MAKESPAN] < counts[RECORD]:
            counts[RECORD], counts[RECORD_ITERATION] = counts[MAKESPAN], counts[ITERATION]
            for node in range(graph.size):
                progress.order[node], progress.mode[node] = plan.order[node], plan.mode[node]
    return True


@inline
def _bar_return(plan: Plan, memory: Memory, until: int) -> None:
    node, before = memory.move[NODE], memory.move[BEFORE]
    if memory.move[MODE] != plan.mode[node]:
        memory.mode_barred[plan.mode[node]] = until
        return
    other = node
    if plan.rank[before] > plan.rank[node]:
        while other != before:
            other = wide(plan.queue_after[other])
            memory.pair_barred[pair_slot(node, other)] = until
    else:
        while plan.queue_before[other] != before:
            other = wide(plan.queue_before[other])
            memory.pair_barred[pair_slot(other, node)] = until
