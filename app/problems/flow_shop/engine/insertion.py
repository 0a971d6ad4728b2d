"""Anneals a plain line of single machines by taking out an order and drawing its new place from all places at once.

Heads and tails price every place in one pass (Taillard, 1990). That includes the places from which the order overtakes
its neighbour between two stages (after Benavides and Ritt, 2018).
"""

import math
from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine.arrays import Line, Queues
from app.search.jit import inline, kernel
from app.search.rng import random_below, random_unit
from app.search.types import Floats, Ints, RandomState, SmallInts

_OVERTAKING_HANDICAP = 1.5
"""In temperatures. There are many such places, and they would crowd out the straight ones."""


class Gaps(NamedTuple):
    """The N gaps among the other orders, at each stage."""

    time: Floats
    """[S, N]: by order."""
    label: Ints
    """[N]: random numbers, whose sums tell sets of orders apart."""
    head: Floats
    """[S, N]: when the machine is free at the gap."""
    tail: Floats
    """[S, N]: the longest path from the operation after the gap."""
    barrier: Floats
    """[S + 1, N]: infinite where other orders cross the gap on their way into the stage, else 0."""
    end: Floats
    """[S + 1, N]: of the inserted order, after so many stages."""
    longest: Floats
    """[S + 1, N]: the longest path that leaves it within so many stages."""
    rows: Floats
    """[6, N]: buffers."""
    passing_stage: Ints
    """[N]: the best stage from which to be one place further ahead."""
    old_place: Ints
    """[S]"""
    best: SmallInts
    """[S, N]: the best queues."""


def suits(line: Line) -> bool:
    return len(line.stage_of) == len(line.visits) and bool(line.visits.all()) and len(line.release) > 1


def empty_gaps(line: Line) -> Gaps:
    stages, orders = line.visits.shape
    head, tail, barrier, end, longest = np.zeros((5, stages + 1, orders))
    label = np.random.default_rng(0).integers(2**40, size=len(line.release))
    places = np.zeros(orders, np.int64), np.zeros(stages, np.int64), np.zeros((stages, orders), np.int32)
    return Gaps(line.time.T.copy(), label, head, tail, barrier, end, longest, np.zeros((6, orders)), *places)


@inline
def _heads_and_tails(line: Line, queue: SmallInts, gaps: Gaps) -> float:
    """Of the first N - 1 orders of each queue. Returns their makespan."""
    stages, others = len(queue), len(line.release) - 1
    ready, onwards, free = gaps.rows[0], gaps.rows[1], 0.0
    for order in range(others + 1):
        ready[order], onwards[order] = line.release[order], 0.0
    for stage in range(stages):
        mirrored, free, tail = stages - 1 - stage, line.free_from[stage], 0.0
        gaps.head[stage, 0] = free
        for place in range(others):
            back = np.uint64(others - 1 - place)
            early, late = np.uint64(queue[stage, place]), np.uint64(queue[mirrored, back])
            gaps.head[stage, place + 1] = ready[early] = free = max(free, ready[early]) + gaps.time[stage, early]
            gaps.tail[mirrored, back] = onwards[late] = tail = max(tail, onwards[late]) + gaps.time[mirrored, late]
    for stage in range(1, stages):
        crossing = 0
        for place in range(others):
            crossing += gaps.label[np.uint64(queue[stage, place])] - gaps.label[np.uint64(queue[stage - 1, place])]
            gaps.barrier[stage, place + 1] = np.inf if crossing else 0.0
    return free


@inline
def _price_straight(line: Line, gaps: Gaps, order: int, floor: float) -> None:
    count = len(line.release)
    for gap in range(count):
        gaps.end[0, gap], gaps.longest[0, gap] = line.release[order], floor
    for stage in range(len(gaps.time)):
        work, head, tail, barrier = gaps.time[stage, order], gaps.head[stage], gaps.tail[stage], gaps.barrier[stage]
        arrival, end, before, longest = (
            gaps.end[stage],
            gaps.end[stage + 1],
            gaps.longest[stage],
            gaps.longest[stage + 1],
        )
        for gap in range(count):
            end[gap] = max(arrival[gap], head[gap]) + work
        for gap in range(count):
            longest[gap] = max(before[gap], end[gap] + tail[gap]) + barrier[gap]


@inline
def _price_overtaking(gaps: Gaps, order: int) -> None:
    """For each gap, the best makespan with the order one gap later at the first stages."""
    onwards, longest, best, trial, count = gaps.rows[2], gaps.rows[3], gaps.rows[4], gaps.rows[5], len(gaps.label) - 1
    for gap in range(count + 1):
        onwards[gap], longest[gap], best[gap] = 0.0, 0.0, np.inf
    for stage in range(len(gaps.time) - 1, 0, -1):
        work, head, tail, barrier = gaps.time[stage, order], gaps.head[stage], gaps.tail[stage], gaps.barrier[stage]
        arrival, before, later = gaps.end[stage], gaps.longest[stage], gaps.barrier[stage + 1]
        for gap in range(count):
            onwards[gap] = max(onwards[gap], tail[gap]) + work
            longest[gap] = max(longest[gap], onwards[gap] + head[gap]) + later[gap]
        for gap in range(count):
            through = max(max(before[gap + 1], longest[gap]), arrival[gap + 1] + onwards[gap])
            trial[gap] = through + barrier[gap] + barrier[gap + 1]
        for gap in range(count):
            gaps.passing_stage[gap] = stage if trial[gap] < best[gap] else gaps.passing_stage[gap]
            best[gap] = min(best[gap], trial[gap])


@inline
def _draw(gaps: Gaps, state: RandomState, temperature: float, staying: float) -> tuple[int, int, float]:
    """A gap, the stage from which the order is in it, and the makespan, by the Gumbel trick. Gap -1 is to stay."""
    straight, overtaking, least = gaps.longest[len(gaps.time)], gaps.rows[4], staying
    for gap in range(len(straight)):
        least = min(least, min(straight[gap], overtaking[gap]))
    chosen, lowest = (-1, 0, staying), staying + temperature * math.log(-math.log(1 - random_unit(state)))
    for gap in range(len(straight)):
        for passes in range(2):
            makespan = overtaking[gap] if passes else straight[gap]
            if makespan < least + 8 * temperature:
                noise = math.log(-math.log(1 - random_unit(state))) + passes * _OVERTAKING_HANDICAP
                if makespan + temperature * noise < lowest:
                    chosen, lowest = (gap, passes * gaps.passing_stage[gap], makespan), makespan + temperature * noise
    return chosen


@kernel
def reinsert(
    line: Line,
    queues: Queues,
    gaps: Gaps,
    state: RandomState,
    moves: int,
    temperature: float,
    makespan: float,
    best: float,
) -> tuple[float, float]:
    """Keeps queues that are no worse than `best`, and returns the best makespan and the last."""
    queue, count = queues.queue, len(line.release)
    for _ in range(moves):
        order = random_below(state, count)
        for stage in range(len(queue)):
            row, place = queue[stage], 0
            while row[np.uint64(place)] != order:
                place += 1
            gaps.old_place[stage] = place
            for later in range(np.uint64(place), np.uint64(count - 1)):
                row[later] = row[later + np.uint64(1)]
        _price_straight(line, gaps, order, _heads_and_tails(line, queue, gaps))
        _price_overtaking(gaps, order)
        gap, from_stage, makespan = _draw(gaps, state, temperature, makespan)
        for stage in range(len(queue)):
            row, place = queue[stage], gaps.old_place[stage] if gap < 0 else gap + (stage < from_stage)
            for later in range(count - 1, place, -1):
                row[np.uint64(later)] = row[np.uint64(later - 1)]
            row[place] = order
        if makespan <= best:
            best = makespan
            for stage in range(len(queue)):
                for place in range(count):
                    gaps.best[stage, place] = queue[stage, place]
    return best, makespan
