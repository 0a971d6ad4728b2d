"""Anneals a line's list of legs. Most moves are turned down after timing two or three legs."""

from typing import NamedTuple

import numpy as np

from app.search.jit import at, inline, kernel, wide
from app.search.rng import random_below, random_unit
from app.search.types import RandomState, SmallInts
from app.shop.engine.lists.line import Line
from app.shop.engine.lists.timetable import (
    FIRST,
    ORDER,
    PAST,
    Outlook,
    Timetable,
    arrival,
    copy_state,
    least_added,
    look_ahead,
    run_leg,
)

_LUCK = -np.log((np.arange(1024) + 0.5) / 1024)
"""Quantiles of the exponential distribution."""


class Moves(NamedTuple):
    """How moves are drawn."""

    overtaking: float
    """The share that let an order overtake or be overtaken."""
    swaps: float
    """The share of the others in which two blocks of orders change places. The rest move one block."""
    blocks: float
    """The share of blocks that may have more than one order."""
    longest_block: int
    near: float
    """The share of blocks that go no further than `reach` places."""
    reach: int
    setup_tolerance: float
    """A move that adds more setup time to the mean stage than this, times a random factor, is not timed."""
    doubt: float
    """A long move is timed in full unless a glance at its ends is worse than what would be accepted by this much."""
    leg_price: float
    """In temperatures: each further leg makes every later move slower."""


class Splice(NamedTuple):
    """A new list, in which the legs from `start` to `middle` and those from `second` to `end` have changed places."""

    start: int
    middle: int
    second: int
    end: int
    stage: int
    """If above 0, the leg at `start` leaves its stages before this one where they are. If below 0, the leg at `second`
    leaves those from minus this one on."""


@inline
def _block(moves: Moves, state: RandomState) -> int:
    return 1 + random_below(state, moves.longest_block) if random_unit(state) < moves.blocks else 1


@inline
def _draw_exchange(moves: Moves, state: RandomState, count: int) -> Splice:
    size, other = _block(moves, state), _block(moves, state) if random_unit(state) < moves.swaps else 0
    if random_unit(state) < 0.5:
        size, other = other, size
    room = count - size - other
    start = random_below(state, max(1, room + 1))
    if random_unit(state) < moves.near:
        second = start + random_below(state, moves.reach) + (size * other == 0)
    else:
        second = random_below(state, max(1, room + 1))
        start, second = min(start, second), max(start, second)
    return Splice(start, start + size, second + size, second + size + other, 0)


@inline
def _draw_overtaking(kept: Timetable, state: RandomState, count: int) -> Splice:
    place, passed = random_below(state, count), 1 + random_below(state, 2) * random_below(state, 3)
    first, past = wide(kept.legs[at(place), FIRST]), wide(kept.legs[at(place), PAST])
    stage = first + random_below(state, past - first)
    if random_unit(state) < 0.5:
        return Splice(place, place + 1, place + 1 + passed, place + 1 + passed, stage if stage > first else 0)
    return Splice(place - passed, place - passed, place, place + 1, -stage - 1 if stage + 1 < past else 0)


@inline
def _keeps_routes(line: Line, kept: Timetable, move: Splice) -> bool:
    """Whether no leg passes another of its own order."""
    for place in range(move.start, move.middle):
        if kept.legs[at(place), PAST] < len(line.free_from):
            for other in range(move.middle, move.end):
                if kept.legs[at(other), ORDER] == kept.legs[at(place), ORDER]:
                    return False
    for place in range(move.second, move.end):
        if kept.legs[at(place), FIRST] > 0:
            for other in range(move.second - 1, move.middle - 1, -1):
                if kept.legs[at(other), ORDER] == kept.legs[at(place), ORDER]:
                    return False
    return True


@inline
def _cuts_no_order(outlook: Outlook, move: Splice) -> bool:
    under_way = outlook.under_way
    return not (
        under_way[at(move.start)] or under_way[at(move.middle)] or under_way[at(move.second)] or under_way[at(move.end)]
    )


@inline
def _setup_between(line: Line, kept: Timetable, count: int, before: int, after: int) -> float:
    if after == count:
        return 0.0
    family = line.family[at(kept.legs[at(before), ORDER])] if before >= 0 else line.initial_family[0]
    return float(line.mean_setup[at(family), at(line.family[at(kept.legs[at(after), ORDER])])])


@inline
def _setup_added(line: Line, kept: Timetable, count: int, move: Splice) -> float:
    added, last = 0.0, move.start - 1
    for low, high in (
        (move.second, move.end),
        (move.middle, move.second),
        (move.start, move.middle),
        (move.end, count + 1),
    ):
        if low < high:
            added += _setup_between(line, kept, count, last, low) - _setup_between(line, kept, count, low - 1, low)
            last = high - 1
    return added


@inline
def _legs_added(kept: Timetable, count: int, move: Splice) -> int:
    added, last = wide(move.stage != 0), move.start - (move.stage <= 0)
    for low, high in (
        (move.second, move.end),
        (move.middle, move.second),
        (move.start, move.middle),
        (move.end, count),
    ):
        if low < high:
            added -= last >= 0 and kept.legs[at(last), ORDER] == kept.legs[at(low), ORDER]
            last = move.second if move.stage < 0 and low == move.middle else high - 1
    return added


@inline
def _time_trial(
    line: Line,
    kept: Timetable,
    outlook: Outlook,
    trial: Timetable,
    count: int,
    move: Splice,
    allowance: float,
    pending: float,
    glance: bool,
) -> tuple[float, int]:
    """Times the new list until it plainly adds more than `allowance`. Returns what it adds, and where it stopped.

    A `glance` times only the far end of a long move, whose `pending` estimate then lets the near end stop early.
    """
    makespan = kept.free[at(count), at(len(line.free_from) - 1)]
    shared = place = move.second if glance else move.start
    copy_state(line, kept, place, trial, place)
    for part in range(3 if glance else 0, 6):
        if part == 0:
            low, high = move.start, move.start + (move.stage > 0)
        elif part == 1:
            low, high = move.second, move.end
        elif part == 2:
            low, high = move.middle, move.second
        elif part == 3:
            low, high = move.start, move.middle
        elif part == 4:
            low, high = move.second, move.second + (move.stage < 0)
        else:
            low, high, pending = move.end, count, 0.0
        check = low if part == 5 or (part == 2 and pending > -np.inf) else high
        for old in range(low, high):
            order, first, past = (
                wide(kept.legs[at(old), ORDER]),
                wide(kept.legs[at(old), FIRST]),
                wide(kept.legs[at(old), PAST]),
            )
            if move.stage > 0:
                first, past = move.stage if part == 3 else first, move.stage if part == 0 else past
            elif move.stage < 0:
                first, past = -move.stage if part == 4 else first, -move.stage if part == 1 else past
            run_leg(line, trial, place, order, first, past, arrival(line, kept, trial, shared, place, order, first))
            place += 1
            if old >= check and outlook.under_way[at(old + 1)] == 0:
                added = pending + least_added(line, kept, outlook, old + 1, trial, place, makespan)
                if added > allowance or glance:
                    return added, place
                check = old + 1 + (old - low) // 2
    return least_added(line, kept, outlook, count, trial, place, makespan), place


@inline
def _keep(line: Line, trial: Timetable, kept: Timetable, start: int, end: int) -> int:
    """Joins an order's legs where they meet. Returns the number of legs."""
    count = start
    for place in range(start, end):
        if count == 0 or kept.legs[at(count - 1), ORDER] != trial.legs[at(place), ORDER]:
            kept.legs[at(count), ORDER], kept.legs[at(count), FIRST] = (
                trial.legs[at(place), ORDER],
                trial.legs[at(place), FIRST],
            )
            count += 1
        kept.legs[at(count - 1), PAST] = trial.legs[at(place), PAST]
        copy_state(line, trial, place + 1, kept, count)
    return count


@inline
def _cost(line: Line, table: Timetable, count: int) -> float:
    return float(table.cost[count] + line.makespan_price * table.free[count, len(line.free_from) - 1])


@kernel
def begin(line: Line, legs: SmallInts, kept: Timetable, outlook: Outlook, trial: Timetable) -> tuple[int, float]:
    for place in range(len(legs)):
        order, first, past = wide(legs[place, ORDER]), wide(legs[place, FIRST]), wide(legs[place, PAST])
        if place == 0:
            copy_state(line, kept, 0, trial, 0)
        run_leg(line, trial, place, order, first, past, arrival(line, kept, trial, 0, place, order, first))
    count = _keep(line, trial, kept, 0, len(legs))
    look_ahead(line, kept, outlook, count)
    return count, _cost(line, kept, count)


@kernel
def anneal(
    line: Line,
    kept: Timetable,
    outlook: Outlook,
    trial: Timetable,
    count: int,
    best_legs: SmallInts,
    best_count: int,
    best: float,
    moves: Moves,
    state: RandomState,
    work: float,
    temperature: float,
) -> tuple[int, int, float]:
    leg_work = 8 + len(line.free_from) * (1 + (len(line.setup) > 1))
    while work > 0:
        work -= 20
        overtaking = random_unit(state) < moves.overtaking and count < len(kept.legs)
        move = _draw_overtaking(kept, state, count) if overtaking else _draw_exchange(moves, state, count)
        if (
            move.start < 0
            or move.end > count
            or (move.middle == move.second and (move.start == move.middle or move.second == move.end))
        ):
            continue
        luck = _LUCK[at(random_below(state, len(_LUCK)))]
        if (
            len(line.setup) > 1
            and not overtaking
            and _setup_added(line, kept, count, move) > moves.setup_tolerance * luck
        ):
            continue
        if count > len(line.release) and not _keeps_routes(line, kept, move):
            continue
        far = move.second - move.middle > 3 and not overtaking and _cuts_no_order(outlook, move)
        allowance, added, end = temperature * (luck - moves.leg_price * _legs_added(kept, count, move)), -np.inf, 0
        for step in range(0 if far else 1, 2):
            added, end = _time_trial(line, kept, outlook, trial, count, move, allowance, added - moves.doubt, step == 0)
            work -= leg_work * (2 + end - (move.start if step else move.second))
        if added > allowance:
            continue
        count = _keep(line, trial, kept, move.start, end)
        look_ahead(line, kept, outlook, count)
        work -= leg_work * count * 1.5
        if _cost(line, kept, count) < best:
            best, best_count = _cost(line, kept, count), count
            for place in range(count):
                for column in range(3):
                    best_legs[place, column] = kept.legs[place, column]
    return count, best_count, best
