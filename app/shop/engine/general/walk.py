"""A plan that is being annealed, as a graph with all that its inner loop reads side by side.

With N operations and M machines, node N + m is machine m's post, through which its queue runs as a ring. Node N + M
stands for nobody. So every link leads to a node, and being unsigned it is followed without a test.
"""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats, RandomState, SmallInts
from app.shop.engine.records import Records, record

Link = np.uint32

NODE = record(
    end=float,
    start=float,
    first_pieces=float,
    work=float,
    setup=float,
    earliest=float,
    wait=float,
    transfer_share=float,
    worth=float,  # what a time unit of delay adds to the cost, through all that waits for it
    own=float,  # the part of that which is its own order's
    shift=float,  # of its end in the move on trial, by its machine's clock
    clock=float,  # that clock at its end
    pending=float,  # a change of worth that is still to be handed back
    charge=float,  # for its machine, its setup, and a change from the baseline
    previous=Link,  # on its machine
    next=Link,
    route_before=Link,  # the first of those that it waits for
    route_after=Link,
    cause=Link,  # what it waited for last
    position=Link,  # in the list
    post=Link,  # its machine's, or nobody if it takes no place there
    machine=Link,
    option=Link,
    timeline=Link,
    family=int,
    pausing=np.uint8,
    visit=np.uint8,  # while the list is sorted
    branches=bool,  # its route has more links than those two
    is_staffed=bool,  # or pinned: it is timed by the scheduler's own rules
    ends_order=bool,
    relinked=bool,
    timed=bool,
)
OLD_LINKS = record(setup=float, charge=float, node=Link, previous=Link, next=Link, option=Link)
OLD_TIMES = record(end=float, start=float, first_pieces=float, clock=float, node=Link, cause=Link)
STRETCH = record(start=float, node=Link)
"""Where a run of relinked operations begins, and about when."""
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
    guided_change=float,  # what the move on trial adds so far
    objective_change=float,
    missed_change=float,
    setup_change=float,
    crews_upset_until=float,
    crews_upset=np.uint64,
    focus=np.int64,  # the place in the list that moves are drawn around
    relinked=np.int64,
    timed=np.int64,
    stretches=np.int64,
    first_sorted=np.int64,  # the part of the list that the move has reordered
    last_sorted=np.int64,
    entered=np.int64,  # the rosters hold the list up to here
    ahead=np.int64,  # the move puts this node before `behind` in the list, and so first in the claim for crews
    behind=np.int64,
    wishing=np.int64,  # the booking that it gives another team
    old_wish=np.int64,
)
RECIPE = record(  # a kind of move
    chance=float,  # summed up to here
    tried=float,
    effort=float,
    gain=float,
    most_hops=int,
    longest_run=int,  # of one family, that moves together
    other_machine=bool,
    seeks_family=bool,
    takes_route=bool,  # the work before or after it comes along, just in time
    thrifty=bool,  # each operation takes the gap near its place that costs the least machine time
    swaps=bool,
    swaps_orders=bool,
    for_crews=bool,
)
MOST_STRETCHES = 128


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
    idle_share: float
    """How often an operation that holds nothing up is tried, beside one that does."""


class Journal(NamedTuple):
    """What the move on trial has overwritten."""

    links: Records
    times: Records
    places: Records
    """By operation, of those that are staffed."""
    bookings: Records
    sequence: SmallInts
    """By position."""


class Best(NamedTuple):
    sequence: SmallInts
    option: SmallInts
    wish: SmallInts


class Walk(NamedTuple):
    nodes: Records
    sequence: SmallInts
    """The open operations, each after all that it waits for."""
    stale: np.ndarray
    """A bit for each position whose operation waits to be timed again."""
    stack: SmallInts
    near: SmallInts
    """[options]: the node behind which it last fitted, from which the next look starts."""
    stretches: Records
    recipes: Records
    tally: Records
    """One record."""
    order_end: Floats
    clocks: SmallInts
    """[machines]: the timeline by whose open time a shift is measured. A night's jump is then no large delay."""
    clock_rates: Floats
    """[machines]: elapsed time for each unit of that open time."""
    journal: Journal
    random: RandomState
