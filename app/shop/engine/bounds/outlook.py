"""What each operation and order could do with the shop to itself."""

import math

import numpy as np

from app.search.jit import inline, kernel, wide
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.arrays import CompiledShop
from app.shop.engine.bounds.grids import time_grid
from app.shop.engine.bounds.least_setups import least_setups
from app.shop.engine.records import Arrays, Records, Timetable, record
from app.shop.engine.timing import arrival
from app.shop.engine.working_time import ALWAYS_PAUSES, first_span, pausing_of

_EARLIEST = record(start=float, end=float)
_TAIL = record(to_order_end=float, to_makespan=float)


class Outlook:
    def __init__(self, compiled: CompiledShop) -> None:
        """Every open operation must have an option."""
        self.compiled, self.shop = compiled, compiled.arrays
        shop, plan, owners = self.shop, compiled.timetable(), compiled.owners
        self.setups, self.grid = least_setups(compiled), time_grid(compiled)
        self.earliest = np.zeros(len(shop.options), _EARLIEST)
        """By option."""
        self.tails = np.zeros(len(shop.operations), _TAIL)
        """From each operation's end."""
        _time_alone(shop, plan, compiled.open, self.setups.always, self.earliest, self.tails)
        self.first_start: Floats = plan.bookings["start"][: len(shop.operations)].copy()
        self.leaves: Floats = plan.bookings["end"][: len(shop.operations)] + shop.operations["wait"]
        """The first moment at which each operation and its wait can be over."""
        self.order_end: Floats = shop.orders["past_end"].copy()
        np.maximum.at(self.order_end, shop.operations["order"][compiled.open], self.leaves[compiled.open])
        rate = shop.weights.setup_time + shop.weights.cost * shop.machines["rate"][shop.options["machine"]]
        self.setup_rate: Floats = rate
        """By option: what a time unit of setup adds to the objective."""
        self.fees: Floats = shop.weights.cost * shop.options["cost"] + rate * self.setups.always
        """By option: the least that choosing it adds."""
        baseline = shop.operations["baseline_machine"][owners]
        decided = np.zeros(len(shop.operations), bool)
        decided[list(compiled.floor.decisions)] = True
        self.fees += shop.weights.change * (decided[owners] & (baseline != shop.options["machine"]))

    def least(self, by_option: Floats) -> Floats:
        """For each open operation, by rising number."""
        return np.minimum.reduceat(by_option, firsts_of(self.compiled.owners)) if len(by_option) else by_option

    def charges(self, ends: Floats) -> Floats:
        """What each order adds to the objective if it ends then, the makespan apart."""
        orders, weights = self.shop.orders, self.shop.weights
        late = ends > orders["due"] + LIMIT_SLACK
        lateness = weights.weighted_tardiness * np.maximum(0, ends - orders["due"]) + weights.late_orders
        return np.asarray(orders["weight"] * (weights.flow_time * (ends - orders["release"]) + late * lateness))

    @property
    def overrun(self) -> float:
        """By how much work may pass a window's edge or a due date. On a coarse grid no plan gains from that."""
        return 0.0 if self.grid.exact and self.grid.step > 2 * LIMIT_SLACK else LIMIT_SLACK


def firsts_of(keys: Ints) -> Ints:
    """Where each run of equal keys begins."""
    return np.flatnonzero(np.diff(keys, prepend=-1))


@inline
def ever_fits(shop: Arrays, number: int, work: float, team: int) -> bool:
    room = shop.staff.teams[team]
    return bool(
        work <= (room.longest_work if shop.operations[number].may_pause else room.longest_unbroken) + LIMIT_SLACK
    )


@inline
def time_with_team(shop: Arrays, number: int, work: float, timeline: int, ready: float) -> tuple[float, float, float]:
    """Its start, when its first pieces are done, and its end."""
    operation = shop.operations[number]
    pausing = pausing_of(operation)
    start, end = first_span(shop.hours, timeline, ready, work, pausing)
    if operation.transfer_share == 1.0:
        return start, end, end
    return start, first_span(shop.hours, timeline, start, operation.transfer_share * work, ALWAYS_PAUSES)[1], end


@kernel
def _time_alone(
    shop: Arrays, plan: Timetable, sequence: SmallInts, setups: Floats, earliest: Records, tails: Records
) -> None:
    for turn in range(len(sequence)):
        number = wide(sequence[turn])
        operation, booking, place = shop.operations[number], plan.bookings[number], plan.places[number]
        booking.start = booking.end = place.first_pieces = math.inf
        for choice in range(operation.first_option, operation.end_option):
            option, times = shop.options[choice], earliest[choice]
            free = shop.machines[option.machine].free_from + setups[choice] if option.time > 0.0 else 0.0
            times.start = times.end = math.inf
            for team in range(option.first_team, option.end_team):
                if not ever_fits(shop, number, option.time, team):
                    continue
                timeline = wide(shop.staff.teams[team].timeline)
                ready = max(free, arrival(shop, plan, number, timeline, option.time)[0])
                start, first_pieces, end = time_with_team(shop, number, option.time, timeline, ready)
                times.start, times.end = min(times.start, start), min(times.end, end)
                place.first_pieces = min(place.first_pieces, first_pieces)
            booking.start, booking.end = min(booking.start, times.start), min(booking.end, times.end)
    for turn in range(len(sequence) - 1, -1, -1):
        operation, tail = shop.operations[sequence[turn]], tails[sequence[turn]]
        for link in range(operation.first_after, operation.end_after):
            follower, further = shop.operations[shop.links[link]], tails[shop.links[link]]
            work = operation.transfer_share * follower.least_time
            tail.to_makespan = max(tail.to_makespan, work + further.to_makespan)
            if follower.order == operation.order:
                tail.to_order_end = max(tail.to_order_end, work + further.to_order_end)
        tail.to_makespan += operation.wait
        tail.to_order_end += operation.wait
