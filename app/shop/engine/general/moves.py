"""Draws a move around one operation, and makes it in the machines' queues.

A move takes an operation, a run of one family, or two operations or orders that change places. The work before or
after them in their routes may come along, as one operation alone can seldom carry its order past others.
"""

import math
from typing import Any

from app.search.jit import inline, wide
from app.search.rng import random_below, random_unit
from app.shop.engine.general.linking import note_links, note_stretch, relink, take_option
from app.shop.engine.general.walk import Walk
from app.shop.engine.records import NO_FAMILY, NONE, Arrays, Timetable

_LONGEST_ROUTE = 12
_FARTHEST_FAMILY = 30
_CREW_REACH = 24
"""Places in the list."""


@inline
def _option_on(shop: Arrays, number: int, machine: int) -> int:
    for option in range(wide(shop.operations[number].first_option), wide(shop.operations[number].end_option)):
        if shop.options[option].machine == machine and shop.options[option].queues:
            return option
    return NONE


@inline
def _is_open(walk: Walk, number: int) -> bool:
    return bool(walk.nodes[number].position < len(walk.sequence))


@inline
def _gap_at(walk: Walk, after: int, moment: float) -> int:
    """The node behind which that moment falls, looking from `after` along its queue."""
    nodes = walk.nodes
    while _is_open(walk, after) and nodes[after].start + nodes[after].end > 2 * moment:
        after = wide(nodes[after].previous)
    while _is_open(walk, wide(nodes[after].next)) and nodes[nodes[after].next].start + nodes[nodes[after].next].end <= 2 * moment:
        after = wide(nodes[after].next)
    return after


@inline
def _hop(walk: Walk, after: int, hops: int, later: bool, family: int) -> int:
    """The gap so many places on, or with a `family` the next one from there that has it on either side."""
    nodes = walk.nodes
    for hop in range(hops + _FARTHEST_FAMILY):
        if hop >= hops and (family == NO_FAMILY or family in (nodes[after].family, nodes[nodes[after].next].family)):
            break
        if not _is_open(walk, wide(nodes[after].next) if later else after):
            break
        after = wide(nodes[after].next if later else nodes[after].previous)
    return after


@inline
def _place(shop: Arrays, walk: Walk, first: int, last: int, after: int, later: bool) -> float:
    """Moves a run into a gap. Returns about when it will start."""
    nodes, left = walk.nodes, wide(walk.nodes[last].next)
    stays, number, moment = nodes[after].post == nodes[first].post, left if later else wide(nodes[first].previous), nodes[after].end
    if stays and after in (last, wide(nodes[first].previous)):
        return nodes[first].start  # type: ignore[no-any-return]
    while stays and number != after and _is_open(walk, number):  # those that it passes
        note_links(walk, number)
        number = wide(nodes[number].next if later else nodes[number].previous)
    number = first
    while True:
        note_links(walk, number)
        if not stays:
            take_option(shop, walk, number, _option_on(shop, number, wide(nodes[after].machine)))
        if number == last:
            break
        number = wide(nodes[number].next)
    if not stays or later:
        note_stretch(walk, left, nodes[first].start)
    if not stays or not later:
        note_stretch(walk, first, moment)
    relink(walk, first, last, after)
    if stays and later:
        return moment - (nodes[last].end - nodes[first].start)  # type: ignore[no-any-return]
    return max(moment, nodes[nodes[last].next].start - nodes[first].work) if _is_open(walk, wide(nodes[last].next)) else moment  # type: ignore[no-any-return]


@inline
def _take_route_along(shop: Arrays, walk: Walk, number: int, moment: float) -> None:
    """`moment` is about when the operation will start."""
    nodes = walk.nodes
    later = moment > nodes[number].start
    for _ in range(_LONGEST_ROUTE):
        other = wide(nodes[number].route_after if later else nodes[number].route_before)
        if not _is_open(walk, other):
            return
        first = nodes[number if later else other]
        moment += (first.end - first.start + first.wait) * (1 if later else -1)
        if (moment > nodes[other].start) != later:
            return
        if nodes[other].post != len(nodes) - 1:
            _place(shop, walk, other, other, _gap_at(walk, other, moment + (nodes[other].end - nodes[other].start) * later), later)
        number = other


@inline
def _swap(shop: Arrays, walk: Walk, one: int, other: int) -> bool:
    nodes, nobody = walk.nodes, len(walk.nodes) - 1
    early, late = (one, other) if nodes[one].start <= nodes[other].start else (other, one)
    if nobody in (nodes[one].post, nodes[other].post) or one == other:
        return False
    if NONE in (_option_on(shop, one, wide(nodes[other].machine)), _option_on(shop, other, wide(nodes[one].machine))):
        return False
    gap = wide(nodes[late].previous)
    for number, after, later in ((late, wide(nodes[early].previous), False), (early, gap, True)):
        _place(shop, walk, number, number, after, later)
    return True


@inline
def _swap_orders(shop: Arrays, walk: Walk, one: int, other: int) -> None:
    """Their operations change places in pairs, wherever their routes run side by side."""
    nodes = walk.nodes
    for _ in range(_LONGEST_ROUTE):
        if not (_is_open(walk, wide(nodes[one].route_before)) and _is_open(walk, wide(nodes[other].route_before))):
            break
        one, other = wide(nodes[one].route_before), wide(nodes[other].route_before)
    for _ in range(_LONGEST_ROUTE):
        if not (_is_open(walk, one) and _is_open(walk, other)):
            break
        _swap(shop, walk, one, other)
        one, other = wide(nodes[one].route_after), wide(nodes[other].route_after)


@inline
def _draw_for_crews(shop: Arrays, plan: Timetable, walk: Walk, number: int) -> None:
    """Another team, or a turn before the work that it waited for."""
    tally, node, random = walk.tally[0], walk.nodes[number], walk.random
    if not shop.operations[number].crew_bits:
        return
    option, for_setup = shop.options[node.option], random_below(random, 2)
    teams = option.end_setup_team - option.first_setup_team if for_setup else option.end_team - option.first_team
    note_links(walk, number)
    if teams > 1 and random_unit(random) < 0.5:
        tally.wishing, wish = number + for_setup * len(plan.places), random_below(random, 2 * teams)
        tally.old_wish, plan.bookings[tally.wishing].wish = plan.bookings[tally.wishing].wish, wish if wish < teams else NONE
        return
    cause = wide(plan.bookings[number + for_setup * len(plan.places)].cause)
    tally.ahead, tally.behind = number, cause % len(plan.places)
    if cause == NONE or tally.behind in (number, wide(node.previous), wide(node.route_before)) or not _is_open(walk, tally.behind):
        tally.behind = walk.sequence[max(0, node.position - 1 - random_below(random, _CREW_REACH))]


@inline
def draw_move(shop: Arrays, plan: Timetable, walk: Walk, recipe: Any, number: int) -> None:
    nodes, random, node, operation = walk.nodes, walk.random, walk.nodes[number], shop.operations[number]
    if recipe.for_crews:
        _draw_for_crews(shop, plan, walk, number)
        return
    later, nobody, option = random_below(random, 2) == 1, len(nodes) - 1, wide(node.option)
    hops = int(math.exp(random_unit(random) * math.log(recipe.most_hops + 1))) if recipe.most_hops > 1 else 1
    if recipe.other_machine:
        choices = operation.end_option - operation.first_option
        if choices < 2:
            return
        option = operation.first_option + (option - operation.first_option + 1 + random_below(random, choices - 1)) % choices
        if not shop.options[option].queues:
            note_stretch(walk, wide(node.next), node.start)
            note_stretch(walk, number, node.start)
            relink(walk, number, number, nobody)
            take_option(shop, walk, number, option)
            return
    elif node.post == nobody:
        return
    elif recipe.most_hops == 1:
        if node.cause != node.previous and node.setup == 0.0 and node.charge == 0.0:
            return
        later = False
    machine, last = wide(shop.options[option].machine), number
    for _ in range(random_below(random, recipe.longest_run)):
        following = wide(nodes[last].next)
        if not _is_open(walk, following) or nodes[following].family != node.family or _option_on(shop, following, machine) == NONE:
            break
        last = following
    after = last if later else wide(node.previous)
    if recipe.other_machine:
        post, hops = len(plan.places) + machine, hops - 1
        after = wide(walk.near[option])
        after = walk.near[option] = _gap_at(walk, after if nodes[after].post == post else post, node.start)
    after = _hop(walk, after, hops, later, wide(node.family) if recipe.seeks_family else NO_FAMILY)
    other, moment, other_moment = after if later else wide(nodes[after].next), node.start, node.start
    if not recipe.swaps:
        moment = _place(shop, walk, number, last, after, later)
    elif not _is_open(walk, other):
        return
    elif recipe.swaps_orders:
        _swap_orders(shop, walk, number, other)
        return
    elif _swap(shop, walk, number, other):
        moment = nodes[other].start
    else:
        return
    while recipe.takes_route:
        following = wide(nodes[number].next)
        _take_route_along(shop, walk, number, moment)
        if number != last and _is_open(walk, following):
            number, moment = following, moment + nodes[number].end - nodes[number].start
        elif recipe.swaps and number != other:
            number, last, moment = other, other, other_moment
        else:
            break
