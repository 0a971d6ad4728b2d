"""Kernels that time setups and work as early as every rule allows."""

import math
from typing import Any

from app.search.jit import inline, kernel, wide
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, SmallInts
from app.shop.engine.records import ALWAYS_OPEN, NO_DECISION, NONE, Arrays, Timetable
from app.shop.engine.rosters import enter_duties, staffed_span
from app.shop.engine.setups import setup_time
from app.shop.engine.working_time import ALWAYS_PAUSES, NEVER_PAUSES, first_span, pausing_of, start_for_end

MISS_PRICE = 1e6
"""What a time unit by which a pin is missed counts for, in time units of delay."""
SETUP, WORK = range(2)
_NOBODY = 0
"""The team without members or closed hours."""


@inline
def arrival(shop: Arrays, plan: Timetable, number: int, timeline: int, work: float) -> tuple[float, int]:
    """The first start that its release and the work before it allow, and the booking that sets it."""
    operation = shop.operations[number]
    ready, cause = operation.release, NONE
    for link in range(operation.first_before, operation.end_before):
        other = wide(shop.links[link])
        before = shop.operations[other]
        arrives = plan.bookings[other].end + before.wait
        if before.transfer_share < 1.0 and work > 0.0 and arrives > ready:
            caught_up = start_for_end(shop.hours, timeline, arrives, (1.0 - before.transfer_share) * work)
            arrives = max(plan.places[other].first_pieces + before.wait, caught_up)
        if arrives > ready:
            ready, cause = arrives, other
    return ready, cause


@inline
def _can_do(shop: Arrays, number: int, work: float, pausing: int) -> bool:
    team = shop.staff.teams[number]
    longest: float = team.longest_unbroken
    if pausing != NEVER_PAUSES:
        longest = team.longest_setup if pausing == ALWAYS_PAUSES else team.longest_work
    return longest > 0.0 and work <= longest + LIMIT_SLACK


@inline
def _book(
    shop: Arrays, plan: Timetable, number: int, is_setup: bool, work: float, free: float, machine_cause: int
) -> None:
    """With the team that ends first. Its duties are not entered yet."""
    place, operation = plan.places[number], shop.operations[number]
    option = shop.options[place.option]
    booking = plan.bookings[number + len(plan.places) if is_setup else number]
    first = wide(option.first_setup_team if is_setup else option.first_team)
    end_team = wide(option.end_setup_team if is_setup else option.end_team)
    pausing = ALWAYS_PAUSES if is_setup else pausing_of(operation)
    if 0 <= booking.wish < end_team - first and _can_do(shop, first + booking.wish, work, pausing):
        first += booking.wish
        end_team = first + 1
    least = math.inf
    for candidate in range(first, end_team):
        team = shop.staff.teams[candidate]
        if not _can_do(shop, candidate, work, pausing):
            continue
        ready, cause = free, machine_cause
        if not is_setup:
            arrives, before = arrival(shop, plan, number, team.timeline, work)
            if arrives > free:
                ready, cause = arrives, before
        if team.first_member == team.end_member:
            start, end = first_span(shop.hours, team.timeline, ready, work, pausing)
        else:
            place.ready = min(place.ready, ready)
            start, end, blocker = staffed_span(shop.hours, shop.staff, plan.rosters, candidate, ready, work, pausing)
            cause = cause if blocker == NONE else blocker
        score = end + MISS_PRICE * (start - operation.release) if operation.pinned and not is_setup else end
        if score < least:
            least = score
            booking.start, booking.end, booking.team, booking.cause = start, end, candidate, cause
    if least == math.inf:
        ready = free if is_setup else max(free, operation.release)
        booking.start, booking.end, booking.team, booking.cause = ready, ready + work, _NOBODY, machine_cause
        place.missed += 1.0 + work
    booking.paused = booking.end > booking.start + work + LIMIT_SLACK
    place.missed += max(0.0, booking.end - shop.hours.timelines[shop.staff.teams[booking.team].timeline].horizon)


@inline
def _follow_previous(shop: Arrays, plan: Timetable, number: int) -> float:
    """Works out its setup, and returns when the machine is free for that."""
    place, operation = plan.places[number], shop.operations[number]
    option, machine, previous = shop.options[place.option], shop.machines[place.machine], wide(place.previous)
    free, family, decided = machine.free_from if option.time > 0.0 else 0.0, machine.family, NONE
    if previous != NONE:
        free, family = plan.bookings[previous].end, shop.operations[previous].family
        decided = wide(plan.places[previous].decided)
    known = operation.baseline_machine != NO_DECISION
    place.decided = number if known else decided
    place.changed = known and (place.machine != operation.baseline_machine or decided != operation.baseline_previous)
    place.setup, place.missed, place.ready = 0.0, 0.0, math.inf
    if option.queues and (previous != NONE or machine.prepared_for != number):
        place.setup = setup_time(shop.setups, machine.setup_table, family, operation.family, operation.setup)
    return free


@inline
def time_parts(shop: Arrays, plan: Timetable, number: int, first: int, last: int) -> None:
    """From `SETUP` to `WORK`, or one of them. Needs its place's `option`, `machine` and `previous`."""
    place, operation = plan.places[number], shop.operations[number]
    work, setup = plan.bookings[number], plan.bookings[number + len(plan.places)]
    if first == SETUP:
        setup.start = setup.end = _follow_previous(shop, plan, number)
        setup.team, setup.cause = _NOBODY, place.previous
    # A loop, so that the rules are compiled once for both.
    for part in range(first if place.setup > 0.0 else WORK, last + 1):
        length, cause = place.setup if part == SETUP else shop.options[place.option].time, wide(place.previous)
        if part == WORK and shop.staff.teams[setup.team].first_member != shop.staff.teams[setup.team].end_member:
            cause = number + len(plan.places)
        _book(shop, plan, number, part == SETUP, length, setup.end, cause)
    if last == WORK and operation.transfer_share < 1.0:
        timeline = shop.staff.teams[work.team].timeline if work.paused else ALWAYS_OPEN
        share = operation.transfer_share * shop.options[place.option].time
        place.first_pieces = first_span(shop.hours, wide(timeline), work.start, share, wide(ALWAYS_PAUSES))[1]
    if last == WORK and operation.pinned and work.start > operation.release + LIMIT_SLACK:
        place.missed += work.start - operation.release


@inline
def time_operation(shop: Arrays, plan: Timetable, number: int) -> None:
    time_parts(shop, plan, number, wide(SETUP), wide(WORK))


@inline
def enter_both(shop: Arrays, plan: Timetable, number: int) -> None:
    """Work begins after its setup has ended, so the two never compete, and may be entered together."""
    if shop.operations[number].crew_bits:
        enter_duties(shop.staff, plan.rosters, plan.bookings, number + len(plan.places))
        enter_duties(shop.staff, plan.rosters, plan.bookings, number)


@inline
def clear(shop: Arrays, plan: Timetable) -> None:
    for machine in range(len(plan.last)):
        plan.last[machine] = NONE
    for crew in range(len(shop.staff.crews)):
        plan.rosters.ends[crew] = shop.staff.crews[crew].first_open_duty


@inline
def try_last(shop: Arrays, plan: Timetable, number: int, option: int) -> None:
    """Puts it behind the machine's last operation, which does not learn of it until `append`."""
    place = plan.places[number]
    place.option, place.machine, place.next = option, shop.options[option].machine, NONE
    place.previous = plan.last[place.machine] if shop.options[option].queues else NONE


@inline
def append(shop: Arrays, plan: Timetable, number: int) -> None:
    place = plan.places[number]
    if shop.options[place.option].queues:
        plan.last[place.machine] = number
        if place.previous != NONE:
            plan.places[place.previous].next = number


@inline
def order_end(shop: Arrays, plan: Timetable, number: int) -> float:
    order = shop.orders[number]
    end: float = order.past_end
    for link in range(order.first_last, order.end_last):
        end = max(end, plan.bookings[shop.links[link]].end + shop.operations[shop.links[link]].wait)
    return end


@inline
def order_charge(shop: Arrays, number: int, end: float) -> float:
    """What an order's end adds to the objective, the makespan apart."""
    order, weights = shop.orders[number], shop.weights
    charge: float = weights.flow_time * (end - order.release)
    if end > order.due + LIMIT_SLACK:
        charge += weights.weighted_tardiness * (end - order.due) + weights.late_orders
    return order.weight * charge  # type: ignore[no-any-return]


@inline
def place_charge(shop: Arrays, place: Any) -> float:
    """What an operation's machine and setup add to the objective."""
    weights = shop.weights
    cost = shop.options[place.option].cost + shop.machines[place.machine].rate * place.setup
    return weights.cost * cost + weights.setup_time * place.setup + weights.change * place.changed  # type: ignore[no-any-return]


@kernel
def totals(shop: Arrays, plan: Timetable, sequence: SmallInts) -> tuple[float, float, float, float, int]:
    """The objective without what the past adds to it; makespan; setup time; what is missed; changes."""
    objective = makespan = setups = missed = 0.0
    changes = 0
    for number in sequence:
        objective += place_charge(shop, plan.places[number])
        setups += plan.places[number].setup
        missed += plan.places[number].missed
        changes += plan.places[number].changed
    for order in range(len(shop.orders)):
        end = order_end(shop, plan, order)
        objective += order_charge(shop, order, end)
        makespan = max(makespan, end)
    return objective + shop.weights.makespan * makespan, makespan, setups, missed, changes


@kernel
def delay_keys(shop: Arrays, sequence: SmallInts, previous: SmallInts, keys: Floats) -> None:
    """Raises each operation's key to those of the work before it. `sequence` respects precedence, and `previous`."""
    for number in sequence:
        if previous[number] != NONE:
            keys[number] = max(keys[number], keys[previous[number]])
        operation = shop.operations[number]
        for link in range(operation.first_after, operation.end_after):
            keys[shop.links[link]] = max(keys[shop.links[link]], keys[number])
