"""A plan that is being annealed: a list of the open operations, their times, and what a delay of each would cost."""

from typing import NamedTuple

import numpy as np

from app.search.jit import inline, wide
from app.search.types import Floats, RandomState, SmallInts
from app.shop.engine.records import NONE, Records, Timetable, record

NODE = record(  # an operation
    position=int,  # in the list
    queue=int,  # its machine, or `NONE` if it takes no place there
    stale=bool,  # it waits to be timed again
    saved=bool,  # the journal has it
    moved=bool,
    timed=bool,
)
PRICE = record(  # a booking
    worth=float,  # what a time unit of delay adds to the cost, through all that waits for it
    own=float,  # the part of that which is its own order's
    shift=float,  # of its end in the move on trial, by its machine's clock
    spent=float,  # the part of its worth that belongs to bookings which that move has timed again
    pending=float,  # a change of worth that is still to be handed back
)
STEP = record(operation=int, option=int, target=int, later=bool)
"""Part of a move. `target` is a place between two operations of the list as it was before the move."""
TALLY = record(
    objective=float,  # without the makespan and the past
    missed=float,
    setup_time=float,
    best_objective=float,
    best_missed=float,
    best_makespan=float,
    best_setup_time=float,
    effort=float,  # in rough nanoseconds, never read from a clock, so that seeded runs repeat
    recorded_at=float,
    crews_upset_until=float,
    crews_upset=np.uint64,
    moves=np.int64,
    focus=int,  # the place in the list that moves are drawn around
    saved=int,
    steps=int,
    stale=int,
    first_moved=int,  # the part of the list that the move on trial has reordered
    last_moved=int,
    entered=int,  # the rosters hold the list up to here
)
MOST_STEPS = 256


class Guide(NamedTuple):
    """What the walk minimises beside the objective, so that it feels a slope where the objective is flat."""

    temperature: float
    pressure: float
    """On each order's end, for each time unit."""
    setup_price: float
    miss_price: float
    late_scale: float
    """Under `late_orders`, an order that is this late counts three quarters."""
    makespan_price: float
    """Each last operation costs this × `softness` × exp((its end − `makespan`) / `softness`)."""
    makespan: float
    softness: float
    doubt: float
    """A move is timed to its end unless its estimate is worse than what would be accepted by this much."""
    idle_share: float
    """How often an operation that holds nothing up is tried, beside one that does."""


class Journal(NamedTuple):
    """What a move has overwritten."""

    operations: SmallInts
    places: Records
    bookings: Records
    sequence: SmallInts


class Best(NamedTuple):
    sequence: SmallInts
    option: SmallInts
    wish: SmallInts


class Walk(NamedTuple):
    sequence: SmallInts
    nodes: Records
    prices: Records
    steps: Records
    tally: Records
    """One record."""
    order_end: Floats
    clocks: SmallInts
    """[machines]: the timeline by whose open time a shift is measured. A night's jump is then no large delay."""
    stretch: Floats
    """[machines]: elapsed time for each unit of that open time."""
    journal: Journal
    random: RandomState


@inline
def save(plan: Timetable, walk: Walk, number: int) -> None:
    if not walk.nodes[number].saved:
        tally, journal, setup = walk.tally[0], walk.journal, number + len(plan.places)
        walk.nodes[number].saved = True
        journal.operations[tally.saved] = number
        tally.saved += 1
        journal.places[number] = plan.places[number]
        journal.bookings[number] = plan.bookings[number]
        journal.bookings[setup] = plan.bookings[setup]


@inline
def make_stale(walk: Walk, number: int) -> None:
    if number != NONE and not walk.nodes[number].stale:
        walk.nodes[number].stale = True
        walk.tally[0].stale += 1


@inline
def position_of(walk: Walk, number: int) -> int:
    return wide(walk.nodes[number].position)
