"""Times one operation again. What needs no crew takes a short way, and the rest the scheduler's own."""

from app.search.jit import inline, wide
from app.shop.engine.general.walk import Guide, Walk
from app.shop.engine.records import ALWAYS_OPEN, NONE, Arrays, Timetable
from app.shop.engine.timing import enter_both, time_operation
from app.shop.engine.working_time import ALWAYS_PAUSES, first_span, open_time_until, start_for_end


@inline
def read_clock(shop: Arrays, walk: Walk, machine: int, moment: float) -> float:
    return open_time_until(shop.hours, wide(walk.clocks[machine]), moment) * walk.clock_rates[machine]  # type: ignore[no-any-return]


@inline
def note_times(walk: Walk, number: int) -> int:
    """Returns its place in the journal."""
    node, index = walk.nodes[number], walk.tally[0].timed
    old, node.timed = walk.journal.times[index], True
    old.node, old.cause, old.end, old.start = number, node.cause, node.end, node.start
    old.first_pieces, old.clock = node.first_pieces, node.clock
    walk.tally[0].timed = index + 1
    return index  # type: ignore[no-any-return]


@inline
def _arrival(shop: Arrays, walk: Walk, number: int, other: int) -> float:
    node, before = walk.nodes[number], walk.nodes[other]
    arrives: float = before.end + before.wait
    if before.transfer_share < 1.0 and node.work > 0.0 and arrives > 0.0:
        caught_up = start_for_end(shop.hours, wide(node.timeline), arrives, (1.0 - before.transfer_share) * node.work)
        arrives = max(before.first_pieces + before.wait, caught_up)
    return arrives


@inline
def time_unstaffed(shop: Arrays, walk: Walk, number: int) -> None:
    node, timeline = walk.nodes[number], wide(walk.nodes[number].timeline)
    free, arrives, upstream = (
        walk.nodes[node.previous].end,
        _arrival(shop, walk, number, wide(node.route_before)),
        node.route_before,
    )
    if node.branches:
        for link in range(shop.operations[number].first_before + 1, shop.operations[number].end_before):
            other = _arrival(shop, walk, number, wide(shop.links[link]))
            arrives, upstream = (other, shop.links[link]) if other > arrives else (arrives, upstream)
    if timeline == ALWAYS_OPEN or node.setup == 0.0:
        free += node.setup
    else:
        free = first_span(shop.hours, timeline, free, node.setup, wide(ALWAYS_PAUSES))[1]
    ready = max(free, arrives)
    node.cause = len(walk.nodes) - 1 if node.earliest > ready else node.previous if free >= arrives else upstream
    node.start, node.end = first_span(shop.hours, timeline, max(ready, node.earliest), node.work, wide(node.pausing))
    if node.transfer_share < 1.0:
        node.first_pieces = first_span(
            shop.hours, timeline, node.start, node.transfer_share * node.work, wide(ALWAYS_PAUSES)
        )[1]


@inline
def wind_rosters_back(shop: Arrays, plan: Timetable, walk: Walk, position: int) -> None:
    """To the list before `position`, which the move on trial has not changed."""
    tally, rosters = walk.tally[0], plan.rosters
    if tally.entered <= position:
        return
    for crew in range(len(rosters.ends)):
        while rosters.ends[crew] > shop.staff.crews[crew].first_open_duty:
            booking = wide(rosters.duties[rosters.ends[crew] - 1].booking)
            if walk.nodes[booking if booking < len(plan.places) else booking - len(plan.places)].position < position:
                break
            rosters.ends[crew] -= 1
    tally.entered = position


@inline
def time_staffed(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide, number: int) -> None:
    node, operation, place, count = walk.nodes[number], shop.operations[number], plan.places[number], len(plan.places)
    tally, journal, nobody = walk.tally[0], walk.journal, len(walk.nodes) - 1
    journal.places[number] = plan.places[number]
    journal.bookings[number] = plan.bookings[number]
    journal.bookings[number + count] = plan.bookings[number + count]
    tally.effort += 250 + 5 * (node.position - tally.entered)
    for earlier in range(tally.entered, wide(node.position)):
        enter_both(shop, plan, wide(walk.sequence[earlier]))
    tally.entered = node.position
    place.option, place.machine, place.previous = (
        node.option,
        node.machine,
        node.previous if node.previous < count else NONE,
    )
    if node.previous < count:
        plan.bookings[node.previous].end = walk.nodes[node.previous].end
    for link in range(operation.first_before, operation.end_before):
        before = shop.links[link]
        plan.bookings[before].end, plan.places[before].first_pieces = (
            walk.nodes[before].end,
            walk.nodes[before].first_pieces,
        )
    time_operation(shop, plan, number)
    node.start, node.end, node.first_pieces = plan.bookings[number].start, plan.bookings[number].end, place.first_pieces
    cause = wide(plan.bookings[number].cause)
    cause = wide(plan.bookings[cause].cause) if cause == number + count else cause
    node.cause = nobody if cause == NONE else cause if cause < count else wide(walk.nodes[cause - count].previous)
    tally.missed_change += place.missed - journal.places[number].missed
    tally.guided_change += guide.miss_price * (place.missed - journal.places[number].missed)
    for booking in (number, number + count):
        new, old = plan.bookings[booking], journal.bookings[booking]
        is_manned = max(
            shop.staff.teams[new.team].end_member - shop.staff.teams[new.team].first_member,
            shop.staff.teams[old.team].end_member - shop.staff.teams[old.team].first_member,
        )
        if is_manned and (new.start != old.start or new.end != old.end or new.team != old.team):
            tally.crews_upset |= operation.crew_bits
            tally.crews_upset_until = max(tally.crews_upset_until, new.end, old.end)
