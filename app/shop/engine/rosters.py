"""Kernels that book crews. A booking goes into the first gap that the bookings before it have left."""

import math

from app.search.jit import inline, kernel, wide
from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.records import ALWAYS_OPEN, NONE, Hours, Records, Rosters, Staff
from app.shop.engine.working_time import first_span, next_open, window_at


@inline
def enter_duties(staff: Staff, rosters: Rosters, bookings: Records, number: int) -> None:
    booking = bookings[number]
    team = staff.teams[booking.team]
    for index in range(team.first_member, team.end_member):
        member = staff.members[index]
        top = rosters.ends[member.crew]
        duty = rosters.duties[top]
        duty.start, duty.end, duty.booking, duty.heads = booking.start, booking.end, number, member.heads
        duty.timeline = team.timeline if booking.paused else ALWAYS_OPEN
        first = top == staff.crews[member.crew].first_duty
        duty.reach = booking.end if first else max(booking.end, rosters.duties[top - 1].reach)
        rosters.ends[member.crew] = top + 1


@inline
def _gather(staff: Staff, rosters: Rosters, crew: int, ready: float, first: int) -> tuple[int, float, int]:
    """Lists the crew's duties that end after `ready`. If they are too many, `ready` moves past those that end first.

    Returns where the list ends, the new `ready`, and the booking that moved it.
    """
    end, full, blocker = first, first + staff.crews[crew].most_compared, NONE
    for index in range(rosters.ends[crew] - 1, staff.crews[crew].first_duty - 1, -1):
        if rosters.duties[index].reach <= ready + LIMIT_SLACK:
            break
        if rosters.duties[index].end > ready + LIMIT_SLACK:
            rosters.compared[end] = index
            end += 1
            if end == full:
                end -= 1
                soonest = end
                for other in range(first, end):
                    if rosters.duties[rosters.compared[other]].end < rosters.duties[rosters.compared[soonest]].end:
                        soonest = other
                dropped = rosters.duties[rosters.compared[soonest]]
                if dropped.end > ready:
                    ready, blocker = dropped.end, wide(dropped.booking)
                rosters.compared[soonest] = rosters.compared[end]
    return end, ready, blocker


@inline
def _spare_heads(
    hours: Hours, rosters: Rosters, timeline: int, member: int, moment: float
) -> tuple[int, float, float, int]:
    """Those free at `moment`; when they may next be fewer, and more; and the booking that then lets go."""
    shift = hours.windows[window_at(hours, timeline, moment)]
    spare, fewer, more, holder = wide(shift.heads), shift.end, shift.end, NONE
    for index in range(rosters.compared_ends[member], rosters.compared_ends[member + 1]):
        duty = rosters.duties[rosters.compared[index]]
        if duty.start > moment + LIMIT_SLACK:
            fewer = min(fewer, duty.start)
        elif duty.end > moment + LIMIT_SLACK:
            until = duty.end
            if duty.timeline != ALWAYS_OPEN:
                pause = hours.windows[window_at(hours, duty.timeline, moment)]
                if pause.start < until:
                    fewer, until = min(fewer, pause.end), pause.start
            if until > moment + LIMIT_SLACK:
                spare -= duty.heads
                if until <= more:
                    more, holder = until, wide(duty.booking)
    return spare, fewer, more, holder


@kernel
def staffed_span(
    hours: Hours, staff: Staff, rosters: Rosters, number: int, ready: float, work: float, pausing: int
) -> tuple[float, float, int]:
    """The first start and end at which a team has enough free heads throughout, and the booking that it waited for."""
    team, blocker = staff.teams[number], NONE
    size = team.end_member - team.first_member
    for member in range(size):
        crew = staff.members[team.first_member + member].crew
        listed, ready, dropped = _gather(staff, rosters, crew, ready, wide(rosters.compared_ends[member]))
        rosters.compared_ends[member + 1] = listed
        blocker = blocker if dropped == NONE else dropped
    while True:
        start, end = first_span(hours, team.timeline, ready, work, pausing)
        moment, short = start, False
        while not short:
            next_check = math.inf
            for member in range(size):
                need = staff.members[team.first_member + member]
                spare, fewer, more, holder = _spare_heads(
                    hours, rosters, staff.crews[need.crew].timeline, member, moment
                )
                if spare < need.heads:
                    ready, short = more, True
                    blocker = blocker if holder == NONE else holder
                    break
                next_check = min(next_check, fewer)
            if not short:
                if next_check >= end - LIMIT_SLACK:
                    return start, end, blocker
                moment = next_open(hours, team.timeline, next_check)
