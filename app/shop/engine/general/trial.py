"""Times a move, only as far as its effects reach or until it is plainly too dear, and then keeps or undoes it."""

import math

from app.search.jit import inline, wide
from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.general.pricing import guided_makespan, guided_order, hand_worth_back, own_slope
from app.shop.engine.general.walk import Guide, Walk, make_stale, position_of, save
from app.shop.engine.records import ALWAYS_OPEN, NONE, Arrays, Timetable
from app.shop.engine.timing import enter_both, order_charge, order_end, place_charge, time_operation
from app.shop.engine.working_time import open_time_until

_WORTH_KEPT_FRESH = 400
"""Places in the list before a move."""


@inline
def wind_rosters_back(shop: Arrays, plan: Timetable, walk: Walk, position: int) -> None:
    """To the list before `position`, which the move on trial has not changed."""
    tally, rosters = walk.tally[0], plan.rosters
    if tally.entered <= position:
        return
    for crew in range(len(rosters.ends)):
        while rosters.ends[crew] > shop.staff.crews[crew].first_open_duty:
            booking = wide(rosters.duties[rosters.ends[crew] - 1].booking)
            if position_of(walk, booking if booking < len(plan.places) else booking - len(plan.places)) < position:
                break
            rosters.ends[crew] -= 1
    tally.entered = position


@inline
def _carried_on(plan: Timetable, walk: Walk, booking: int, machine: int, shop: Arrays) -> float:
    """How the estimate changes now that the booking's own shift is known, in place of its cause's."""
    price, old, timeline = walk.prices[booking], walk.journal.bookings[booking], wide(walk.clocks[machine])
    price.shift = plan.bookings[booking].end - old.end
    if timeline != ALWAYS_OPEN and price.shift != 0.0:
        worked = open_time_until(shop.hours, timeline, plan.bookings[booking].end)
        price.shift = (worked - open_time_until(shop.hours, timeline, old.end)) * walk.stretch[machine]
    change: float = (price.worth - price.spent - price.own) * price.shift
    if old.cause != NONE:
        walk.prices[old.cause].spent += price.worth
        change -= price.worth * walk.prices[old.cause].shift
    return change


@inline
def _pass_on(shop: Arrays, plan: Timetable, walk: Walk, number: int) -> None:
    """Marks what depends on an operation that has been timed again."""
    operation, place, work = shop.operations[number], plan.places[number], plan.bookings[number]
    old_place, old_work, tally = walk.journal.places[number], walk.journal.bookings[number], walk.tally[0]
    if work.end != old_work.end or place.decided != old_place.decided:
        make_stale(walk, wide(place.next))
    if work.end != old_work.end or place.first_pieces != old_place.first_pieces:
        for link in range(operation.first_after, operation.end_after):
            make_stale(walk, wide(shop.links[link]))
    if operation.crew_bits:
        for booking in range(number, len(plan.bookings), len(plan.places)):
            new, old = plan.bookings[booking], walk.journal.bookings[booking]
            if new.start != old.start or new.end != old.end or new.team != old.team:
                tally.crews_upset |= operation.crew_bits
                tally.crews_upset_until = max(tally.crews_upset_until, new.end, old.end)


@inline
def try_move(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide, allowance: float) -> bool:
    """Whether it adds no more than `allowance` to the guided cost. Updates the tally if so.

    Without crews and calendars the cost is convex in the ends, so the estimate from the worths only ever rises
    towards the truth, once all the operations with new neighbours have been timed.
    """
    tally, journal, staffed = walk.tally[0], walk.journal, len(shop.staff.crews) > 0
    first, decisive = wide(tally.first_moved), 0
    for index in range(tally.saved):
        if walk.nodes[journal.operations[index]].stale:
            position = position_of(walk, wide(journal.operations[index]))
            first, decisive = min(first, position), max(decisive, position)
    wind_rosters_back(shop, plan, walk, first)
    guided = objective = missed = setups = expected = 0.0
    for position in range(first, len(walk.sequence)):
        number = wide(walk.sequence[position])
        node = walk.nodes[number]
        if node.stale:
            node.stale = False
            tally.stale -= 1
        elif tally.stale == 0 and not tally.crews_upset:
            break
        elif not (
            tally.crews_upset
            and shop.operations[number].crew_bits & tally.crews_upset
            and plan.places[number].ready < tally.crews_upset_until - LIMIT_SLACK
        ):
            continue
        operation, place = shop.operations[number], plan.places[number]
        save(plan, walk, number)
        old = journal.places[number]
        node.timed = True
        tally.effort += 45
        if operation.crew_bits:
            tally.effort += 100 + 4 * (position - tally.entered)
            for earlier in range(tally.entered, position):
                enter_both(shop, plan, wide(walk.sequence[earlier]))
            tally.entered = position
        time_operation(shop, plan, number)
        _pass_on(shop, plan, walk, number)
        charge = place_charge(shop, place) - place_charge(shop, old)
        objective, missed, setups = objective + charge, missed + place.missed - old.missed, setups + place.setup - old.setup
        guided += charge + guide.miss_price * (place.missed - old.missed) + guide.setup_price * (place.setup - old.setup)
        if operation.ends_order:
            order = wide(operation.order)
            end, old_end = order_end(shop, plan, order), walk.order_end[order]
            walk.order_end[order] = end
            objective += order_charge(shop, order, end) - order_charge(shop, order, old_end)
            guided += guided_order(shop, guide, order, end) - guided_order(shop, guide, order, old_end)
            guided += guided_makespan(guide, plan.bookings[number].end + operation.wait)
            guided -= guided_makespan(guide, journal.bookings[number].end + operation.wait)
        for booking in range(number + staffed * len(plan.places), -1, -len(plan.places)):
            expected += _carried_on(plan, walk, booking, wide(place.machine), shop)
        if position >= decisive and guided + expected > allowance + guide.doubt:
            return False
    if guided > allowance:
        return False
    tally.objective, tally.setup_time = tally.objective + objective, tally.setup_time + setups
    tally.missed = tally.missed + missed if tally.missed + missed > 0.1 * LIMIT_SLACK else 0.0
    return True


@inline
def end_move(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide, keep: bool) -> None:
    tally, journal, count = walk.tally[0], walk.journal, len(plan.places)
    first, last = len(walk.sequence), -1
    if not keep:
        wind_rosters_back(shop, plan, walk, wide(min(tally.first_moved, tally.entered)))
    for index in range(tally.saved):
        number = wide(journal.operations[index])
        node, operation = walk.nodes[number], shop.operations[number]
        if keep and node.timed:
            price, slope = walk.prices[number], own_slope(shop, plan, walk, guide, number)
            price.pending, price.own = price.pending + slope - price.own, slope
            first, last = min(first, wide(node.position)), max(last, wide(node.position))
        for booking in range(number, 2 * count if len(shop.staff.crews) else count, count):
            price, old_cause, cause = walk.prices[booking], journal.bookings[booking].cause, plan.bookings[booking].cause
            price.shift = 0.0
            if old_cause != NONE:
                walk.prices[old_cause].spent = 0.0
                walk.prices[old_cause].pending -= price.worth if keep and cause != old_cause else 0.0
            if keep and cause != old_cause and cause != NONE:
                walk.prices[cause].pending += price.worth
        if not keep:
            walk.nodes[max(0, plan.places[number].next)].stale = False
            for link in range(operation.first_after, operation.end_after):
                walk.nodes[shop.links[link]].stale = False
            plan.places[number] = journal.places[number]
            plan.bookings[number] = journal.bookings[number]
            plan.bookings[number + count] = journal.bookings[number + count]
            option = shop.options[plan.places[number].option]
            node.queue = option.machine if option.queues else NONE
            if operation.ends_order:
                walk.order_end[operation.order] = order_end(shop, plan, wide(operation.order))
        node.saved = node.moved = node.timed = node.stale = False
    for position in range(tally.first_moved, tally.last_moved + 1):
        if keep:
            journal.sequence[position] = walk.sequence[position]
        else:
            walk.sequence[position] = journal.sequence[position]
            walk.nodes[walk.sequence[position]].position = position
    if last >= 0:
        first = max(0, first - _WORTH_KEPT_FRESH)
        hand_worth_back(shop, plan, walk, last, first)
        tally.effort += 2 * (last - first)
    tally.saved = tally.steps = tally.stale = tally.crews_upset = 0
    tally.first_moved, tally.last_moved, tally.crews_upset_until = len(walk.sequence), -1, -math.inf
