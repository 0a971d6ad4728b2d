"""Times a move, only as far as its effects reach or until it is plainly too dear, and then keeps or undoes it.

Without crews and calendars the cost is convex in the ends. The estimate from the worths then only rises towards the
truth, once all the operations with new neighbours have been timed.
"""

import math

from app.search.jit import inline, lowest_bit, wide
from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.general.linking import find_disorder, make_stale, sort_list, undo_links
from app.shop.engine.general.pricing import hand_worth_back, order_end, own_slope, price_order_end
from app.shop.engine.general.retiming import note_times, read_clock, time_staffed, time_unstaffed, wind_rosters_back
from app.shop.engine.general.walk import Guide, Walk
from app.shop.engine.records import NONE, Arrays, Timetable

_WORTH_KEPT_FRESH = 300
"""Places in the list before a move."""


@inline
def _follow_up(shop: Arrays, walk: Walk, guide: Guide, number: int, index: int) -> None:
    node, old = walk.nodes[number], walk.journal.times[index]
    walk.tally[0].effort += 40 if node.timeline else 20
    if node.end != old.end:
        node.clock = read_clock(shop, walk, wide(node.machine), node.end)
        node.shift = node.clock - (read_clock(shop, walk, wide(node.machine), old.end) if node.relinked else old.clock)
        if node.ends_order:
            price_order_end(shop, walk, guide, number, old.end)
    elif node.relinked:
        node.clock = read_clock(shop, walk, wide(node.machine), node.end)


@inline
def _still_to_come(walk: Walk, first: int) -> float:
    """What the shifts of the journal's nodes from `first` on should do to those that have not been timed."""
    expected = 0.0
    for index in range(first, walk.tally[0].timed):
        old = walk.journal.times[index]
        node = walk.nodes[old.node]
        expected += (node.worth - node.own) * node.shift - node.worth * walk.nodes[old.cause].shift
    return expected


@inline
def _undo_times(shop: Arrays, plan: Timetable, walk: Walk, staffed_too: bool) -> None:
    tally, journal = walk.tally[0], walk.journal
    for index in range(tally.timed):
        old = journal.times[index]
        number, node = wide(old.node), walk.nodes[old.node]
        node.end, node.start, node.first_pieces, node.clock, node.cause = (
            old.end,
            old.start,
            old.first_pieces,
            old.clock,
            old.cause,
        )
        node.shift, node.timed = 0.0, False
        if node.ends_order:
            walk.order_end[shop.operations[number].order] = order_end(shop, walk, wide(shop.operations[number].order))
        if node.is_staffed and staffed_too:
            plan.places[number] = journal.places[number]
            plan.bookings[number] = journal.bookings[number]
            plan.bookings[number + len(plan.places)] = journal.bookings[number + len(plan.places)]
    tally.timed = 0


@inline
def glance(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide) -> float:
    """About what the move adds, from the relinked operations alone, as if crews were always free."""
    tally = walk.tally[0]
    guided, objective = tally.guided_change, tally.objective_change
    for stretch in range(tally.stretches):
        number = wide(walk.stretches[stretch].node)
        while number < len(plan.places) and walk.nodes[number].relinked and not walk.nodes[number].timed:
            index = note_times(walk, number)
            time_unstaffed(shop, walk, number)
            _follow_up(shop, walk, guide, number, index)
            number = wide(walk.nodes[number].next)
    estimate = tally.guided_change + _still_to_come(walk, 0)
    _undo_times(shop, plan, walk, False)
    tally.guided_change, tally.objective_change = guided, objective
    return estimate  # type: ignore[no-any-return]


@inline
def _next_to_time(shop: Arrays, plan: Timetable, walk: Walk, position: int) -> int:
    """From this position on. The list's length if there is none."""
    tally, count = walk.tally[0], len(walk.sequence)
    word = position >> 6
    while walk.stale[word] == 0 and word < len(walk.stale) - 1:
        word += 1
    found = min(count, 64 * word + lowest_bit(walk.stale[word])) if walk.stale[word] else count
    for other in range(position, found if tally.crews_upset else 0):
        number = walk.sequence[other]
        if (
            shop.operations[number].crew_bits & tally.crews_upset
            and plan.places[number].ready < tally.crews_upset_until - LIMIT_SLACK
        ):
            return other
    return found


@inline
def try_move(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide, allowance: float) -> bool:
    """Whether it adds no more than `allowance` to the guided cost."""
    tally, nodes, count = walk.tally[0], walk.nodes, len(walk.sequence)
    find_disorder(shop, walk)
    wind_rosters_back(shop, plan, walk, tally.first_sorted)
    if not sort_list(shop, walk):
        return False
    first, decisive = tally.first_sorted, 0
    for index in range(tally.relinked):
        number = wide(walk.journal.links[index].node)
        if number < len(plan.places):
            make_stale(walk, number)
            first, decisive = min(first, wide(nodes[number].position)), max(decisive, wide(nodes[number].position))
    wind_rosters_back(shop, plan, walk, first)
    position, expected, estimated = _next_to_time(shop, plan, walk, first), 0.0, 0
    while position < count:
        number = wide(walk.sequence[position])
        node, index = nodes[number], note_times(walk, number)
        walk.stale[position >> 6] &= ~(1 << (position & 63))
        if node.is_staffed:
            time_staffed(shop, plan, walk, guide, number)
        else:
            time_unstaffed(shop, walk, number)
        _follow_up(shop, walk, guide, number, index)
        if node.end != walk.journal.times[index].end or node.first_pieces != walk.journal.times[index].first_pieces:
            make_stale(walk, wide(node.next))
            make_stale(walk, wide(node.route_after))
            for link in range(
                shop.operations[number].first_after + 1, shop.operations[number].end_after if node.branches else 0
            ):
                make_stale(walk, wide(shop.links[link]))
        if position >= decisive:
            expected, estimated = expected + _still_to_come(walk, estimated), tally.timed
            if tally.guided_change + expected > allowance:
                return False
        position = _next_to_time(shop, plan, walk, position + 1)
    return bool(tally.guided_change <= allowance)


@inline
def _keep(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide) -> None:
    tally, nodes, first, last = walk.tally[0], walk.nodes, len(walk.sequence), -1
    tally.objective += tally.objective_change
    tally.setup_time += tally.setup_change
    tally.missed = tally.missed + tally.missed_change if tally.missed + tally.missed_change > 0.1 * LIMIT_SLACK else 0.0
    for index in range(tally.timed):
        old = walk.journal.times[index]
        node = nodes[old.node]
        slope = own_slope(shop, plan, walk, guide, wide(old.node))
        if slope != node.own or (node.cause != old.cause and node.worth != 0.0):
            node.pending, node.own = node.pending + slope - node.own, slope
            nodes[old.cause].pending -= node.worth
            nodes[node.cause].pending += node.worth
            first, last = min(first, wide(node.position)), wide(node.position)
        node.shift, node.timed = 0.0, False
    if last >= 0:
        hand_worth_back(walk, max(last, tally.last_sorted), max(0, first - _WORTH_KEPT_FRESH))
    tally.timed = 0


@inline
def end_move(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide, keep: bool) -> None:
    tally = walk.tally[0]
    if keep:
        _keep(shop, plan, walk, guide)
    else:
        if tally.timed:
            wind_rosters_back(
                shop, plan, walk, min(tally.first_sorted, wide(walk.nodes[walk.journal.times[0].node].position))
            )
        for word in range(len(walk.stale) if tally.timed or tally.last_sorted >= 0 else 0):
            walk.stale[word] = 0
        _undo_times(shop, plan, walk, True)
        undo_links(shop, walk)
        if tally.wishing != NONE:
            plan.bookings[tally.wishing].wish = tally.old_wish
    for index in range(tally.relinked):
        walk.nodes[walk.journal.links[index].node].relinked = False
    tally.effort += 25 * tally.relinked
    forget_move(walk)


@inline
def forget_move(walk: Walk) -> None:
    tally = walk.tally[0]
    tally.relinked = tally.stretches = tally.crews_upset = 0
    tally.guided_change = tally.objective_change = tally.missed_change = tally.setup_change = 0.0
    tally.first_sorted, tally.last_sorted, tally.crews_upset_until = len(walk.sequence), -1, -math.inf
    tally.ahead, tally.behind, tally.wishing = len(walk.nodes) - 1, len(walk.nodes) - 1, NONE
