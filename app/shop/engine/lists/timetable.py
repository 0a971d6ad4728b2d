"""Times a list of legs on a line, and prices a delay at each place in it.

A leg takes one order through consecutive stages. Most orders have a single leg. One that has several is overtaken by
the legs between them (the pseudo-jobs of Benavides and Ritt, 2018).
"""

from typing import NamedTuple

import numpy as np

from app.search.jit import at, inline, later
from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.lists.line import Line, order_cost, order_slope

ORDER, FIRST, PAST = range(3)
"""A leg's columns: its order, its first stage, and the stage after its last."""


class Timetable(NamedTuple):
    """Room for L legs. Row q of the other arrays is the state of the line before leg q."""

    legs: SmallInts
    """[L, 3]"""
    free: Floats
    """[L + 1, S]: when each machine is free."""
    family: SmallInts
    """[L + 1, S]: what each machine is set up for."""
    cost: Floats
    """[L + 1]: of the legs so far, without the makespan."""


class Outlook(NamedTuple):
    """What the legs from q on make of a change in the state before them."""

    slope: Floats
    """[L + 1, S]: the price of a delay of each machine, from the orders whose critical paths pass through it."""
    tail: Floats
    """[L + 1, S]: the longest path from each machine to the end."""
    least_makespan: Floats
    """[L + 1]: the longest path from a release."""
    under_way: Ints
    """[L + 1]: orders with legs on both sides. Only where there is none does the rest of the row tell all."""
    onwards: Floats
    """[N]: a buffer for what an order's later leg hands to its earlier one."""


def empty_timetable(line: Line, room: int) -> Timetable:
    return Timetable(
        legs=np.zeros((room, 3), np.int32),
        free=np.tile(line.free_from, (room + 1, 1)),
        family=np.tile(line.initial_family.astype(np.int32), (room + 1, 1)),
        cost=np.zeros(room + 1),
    )


def empty_outlook(line: Line, room: int) -> Outlook:
    shape = room + 1, len(line.free_from)
    return Outlook(
        slope=np.zeros(shape),
        tail=np.zeros(shape),
        least_makespan=np.zeros(room + 1),
        under_way=np.zeros(room + 1, np.int64),
        onwards=np.zeros(len(line.release)),
    )


@inline
def copy_state(line: Line, source: Timetable, row: int, target: Timetable, to_row: int) -> None:
    target.cost[at(to_row)] = source.cost[at(row)]
    for stage in range(len(line.free_from)):
        target.free[at(to_row), stage] = source.free[at(row), stage]
    if len(line.setup) > 1:
        for stage in range(len(line.free_from)):
            target.family[at(to_row), stage] = source.family[at(row), stage]


@inline
def run_leg(line: Line, table: Timetable, place: int, order: int, first: int, past: int, ready: float) -> None:
    """Writes the leg and the state after it."""
    stages, before, after, j = len(line.free_from), at(place), at(place + 1), at(order)
    table.legs[before, ORDER], table.legs[before, FIRST], table.legs[before, PAST] = order, first, past
    if past - first < stages:
        copy_state(line, table, place, table, place + 1)
    # `lead` is the start less the order's work so far, so that each stage waits for one maximum and no sum.
    cost, lead = table.cost[before], ready - line.work_before[j, at(first)]
    if len(line.setup) > 1:
        family = at(line.family[j])
        for stage in range(at(first), at(past)):
            setup = line.setup[at(table.family[before, stage]), family, stage]
            lead = later(table.free[before, stage] + setup - line.work_before[j, stage], lead)
            table.free[after, stage], table.family[after, stage] = lead + line.work_before[j, stage + at(1)], family
            cost += setup * line.setup_price[stage]
    else:
        for stage in range(at(first), at(past)):
            lead = later(table.free[before, stage] - line.work_before[j, stage], lead)
            table.free[after, stage] = lead + line.work_before[j, stage + at(1)]
    if line.prices_orders and past == stages:
        cost += order_cost(line, j, lead + line.work_before[j, at(past)])
    table.cost[after] = cost


@inline
def arrival(line: Line, kept: Timetable, trial: Timetable, shared: int, place: int, order: int, first: int) -> float:
    """When the order can begin a leg at `place` of a trial, whose first `shared` legs stand only in `kept`."""
    if first == 0:
        return float(line.release[at(order)])
    while place > shared:
        if trial.legs[at(place - 1), ORDER] == order:
            return float(trial.free[at(place), at(first - 1)])
        place -= 1
    while kept.legs[at(place - 1), ORDER] != order:
        place -= 1
    return float(kept.free[at(place), at(first - 1)])


@inline
def _setup_before(line: Line, table: Timetable, place: int, order: int, stage: int) -> float:
    if len(line.setup) == 1:
        return 0.0
    return float(line.setup[at(table.family[place, stage]), at(line.family[order]), stage])


@inline
def _pass_slopes_back(line: Line, table: Timetable, outlook: Outlook, count: int) -> None:
    stages = len(line.free_from)
    for stage in range(stages):
        outlook.slope[count, stage] = 0.0
    for place in range(count - 1, -1, -1):
        before, after = at(place), at(place + 1)
        order, first, past = at(table.legs[before, ORDER]), table.legs[before, FIRST], table.legs[before, PAST]
        if past - first < stages:
            for stage in range(stages):
                outlook.slope[before, stage] = outlook.slope[after, stage]
        slope = (
            order_slope(line, order, table.free[after, at(stages - 1)]) if past == stages else outlook.onwards[order]
        )
        for step in range(past - first):
            k = at(past - 1 - step)
            start = table.free[after, k] - line.work_before[order, k + at(1)] + line.work_before[order, k]
            slope += outlook.slope[after, k]
            held = start - 1e-7 < table.free[before, k] + _setup_before(line, table, before, order, k)
            outlook.slope[before, k], slope = slope if held else 0.0, 0.0 if held else slope
        outlook.onwards[order] = slope


@inline
def _pass_tails_back(line: Line, table: Timetable, outlook: Outlook, count: int) -> None:
    stages = len(line.free_from)
    outlook.least_makespan[count] = 0.0
    for stage in range(stages):
        outlook.tail[count, stage] = 0.0
    for place in range(count - 1, -1, -1):
        before, after = at(place), at(place + 1)
        order, first, past = at(table.legs[before, ORDER]), table.legs[before, FIRST], table.legs[before, PAST]
        if past - first < stages:
            for stage in range(stages):
                outlook.tail[before, stage] = outlook.tail[after, stage]
        longest = 0.0 if past == stages else outlook.onwards[order]
        for step in range(past - first):
            k = at(past - 1 - step)
            longest = later(outlook.tail[after, k] + line.work_before[order, k + at(1)], longest)
            outlook.tail[before, k] = (
                longest - line.work_before[order, k] + _setup_before(line, table, before, order, k)
            )
        outlook.onwards[order] = longest
        outlook.least_makespan[before] = later(outlook.least_makespan[after], line.release[order] + longest)


@inline
def look_ahead(line: Line, table: Timetable, outlook: Outlook, count: int) -> None:
    under_way = 0
    for place in range(count):
        under_way += (table.legs[place, FIRST] == 0) - (table.legs[place, PAST] == len(line.free_from))
        outlook.under_way[place + 1] = under_way
    if line.prices_orders:
        _pass_slopes_back(line, table, outlook, count)
    if line.makespan_price > 0:
        _pass_tails_back(line, table, outlook, count)


@inline
def least_added(
    line: Line, kept: Timetable, outlook: Outlook, row: int, trial: Timetable, trial_row: int, makespan: float
) -> float:
    """What the trial adds to the cost at least, if the kept legs from `row` on follow it.

    The makespan's part is exact. Tardiness is convex in the machines' delays, so its slopes give a lower bound.
    """
    old, new = at(row), at(trial_row)
    added = trial.cost[new] - kept.cost[old]
    if line.prices_orders:
        for stage in range(len(line.free_from)):
            added += outlook.slope[old, stage] * (trial.free[new, stage] - kept.free[old, stage])
    if line.makespan_price > 0:
        longest = outlook.least_makespan[old]
        for stage in range(len(line.free_from)):
            longest = later(trial.free[new, stage] + outlook.tail[old, stage], longest)
        added += line.makespan_price * (longest - makespan)
    return float(added)
