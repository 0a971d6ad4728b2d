"""The shop and a plan in the making, as the kernels see them. Times are in the instance's unit.

Operations, machines, crews and orders keep the shop's numbers. A pair of fields `first_x` and `end_x` is a range.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from app.search.types import Floats, Ints, SmallInts

Records = NDArray[Any]

NONE = -1
"""No operation, machine, team or booking."""
NO_DECISION = -3
"""In place of the baseline's machine: the baseline does not have this operation."""
NO_FAMILY = 0
ALWAYS_OPEN = 0
"""The timeline without windows."""


def record(**fields: type) -> np.dtype[Any]:
    return np.dtype([(name, np.int32 if kind is int else kind) for name, kind in fields.items()], align=True)


OPERATION = record(
    release=float,  # with `now`, a pinned start, and the finished parts that it waits for
    wait=float,
    transfer_share=float,
    setup=float,
    least_time=float,
    crew_bits=np.uint64,  # bit c % 64 for each crew c that it may use
    order=int,
    family=int,
    first_option=int,
    end_option=int,
    first_before=int,  # in `Arrays.links`: what it waits for, begun or not
    end_before=int,
    first_after=int,  # in `Arrays.links`: the open operations that wait for it
    end_after=int,
    baseline_machine=int,
    baseline_previous=int,
    may_pause=bool,
    pinned=bool,  # to start at its release
    ends_order=bool,  # no open operation of its order follows it
)
OPTION = record(  # an operation on one machine
    time=float,
    cost=float,  # without that of its setup
    machine=int,
    first_team=int,
    end_team=int,
    first_setup_team=int,
    end_setup_team=int,
    queues=bool,  # it takes a place in the machine's sequence
)
MACHINE = record(free_from=float, rate=float, family=int, prepared_for=int, setup_table=int, timeline=int)
ORDER = record(
    release=float,
    due=float,
    weight=float,
    past_end=float,  # of its work that has begun
    first_last=int,  # in `Arrays.links`: its operations that have `ends_order`
    end_last=int,
)
TIMELINE = record(buckets_a_unit=float, horizon=float, first_bucket=int, last_bucket=int)
WINDOW = record(  # closed hours; on a crew's own timeline, a stretch with one head count
    start=float,
    end=float,
    closed_before=float,
    heads=int,
    downtime=bool,  # work may not pause over it
)
TEAM = record(  # one choice of crews on one machine. Work without needs has a team without members
    longest_work=float,
    longest_unbroken=float,
    longest_setup=float,
    timeline=int,
    first_member=int,
    end_member=int,
)
MEMBER = record(crew=int, heads=int)
CREW = record(timeline=int, first_duty=int, first_open_duty=int, most_compared=int)
DUTY = record(  # a booking on a crew's roster
    start=float,
    end=float,
    reach=float,  # the latest end up to here on the roster
    booking=int,
    heads=int,
    timeline=int,  # `ALWAYS_OPEN` if it does not pause
)
BOOKING = record(  # work or a setup
    start=float,
    end=float,
    team=int,
    wish=int,  # the team to take, counted from its option's first; `NONE` for the one that ends first
    cause=int,  # the booking whose end it waited for
    paused=bool,
)
PLACE = record(  # an operation in a plan
    first_pieces=float,
    setup=float,
    ready=float,  # when its work or setup could have begun, had crews been free
    missed=float,  # by how much it misses its pin, or runs past the calendars
    option=int,
    machine=int,
    previous=int,  # in the machine's sequence
    next=int,
    decided=int,  # the last operation up to it on the machine that the baseline has
    changed=bool,
)


class Hours(NamedTuple):
    timelines: Records
    windows: Records
    """Timeline by timeline, in time order. Each timeline's last one ends at infinity."""
    buckets: SmallInts
    """For each equal slice of a timeline, the first window that ends after the slice begins."""


class Setups(NamedTuple):
    """Families that rows name are numbered from 1 up to `named`, and all others share row and column 0."""

    named: int
    times: Floats
    """By (table × named + from) × named + to, NaN where no row applies: directly, or beside `keys` if there are any."""
    keys: Ints
    scopes: SmallInts
    """[tables, 3]: with `keys`, the tables of rows to try in turn, then `NONE`."""


class Staff(NamedTuple):
    crews: Records
    teams: Records
    members: Records


class Weights(NamedTuple):
    makespan: float
    weighted_tardiness: float
    late_orders: float
    flow_time: float
    setup_time: float
    cost: float
    change: float


class Arrays(NamedTuple):
    operations: Records
    options: Records
    machines: Records
    orders: Records
    links: SmallInts
    setups: Setups
    hours: Hours
    staff: Staff
    weights: Weights


class Rosters(NamedTuple):
    duties: Records
    """Crew by crew, in the order of booking."""
    ends: SmallInts
    """[crews]: where each one's duties end."""
    compared: SmallInts
    """Room for the duties that one booking is compared with."""
    compared_ends: SmallInts
    """[crews + 1]: where those of each member of its team end."""


class Timetable(NamedTuple):
    """A plan that kernels work on in place. With N operations, booking i is operation i's work and N + i its setup."""

    places: Records
    bookings: Records
    rosters: Rosters
    last: SmallInts
    """[machines]: the last operation of each one's sequence, while a plan is built from the front."""
