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
from app.shop.engine.setups import setup_time

_LONGEST_ROUTE = 12
_FARTHEST_FAMILY = 30
_MOST_MACHINES, _GAPS_TRIED = 8, 5
_SPARE_PRICE, _MISFIT_PRICE, _NOISE = 0.1, 0.5, 0.2
"""In choosing a gap: a time unit on the safe side of the moment, and one on the wrong side, in machine time."""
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
    while (
        _is_open(walk, wide(nodes[after].next))
        and nodes[nodes[after].next].start + nodes[nodes[after].next].end <= 2 * moment
    ):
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
    stays, moment = nodes[after].post == nodes[first].post, nodes[after].end
    if stays and later != (moment > nodes[first].start + 1e-9) and first == last and not nodes[after].relinked:
        later = not later
    number = left if later else wide(nodes[first].previous)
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
    return (  # type: ignore[no-any-return]
        max(moment, nodes[nodes[last].next].start - nodes[first].work)
        if _is_open(walk, wide(nodes[last].next))
        else moment
    )


@inline
def _setup_between(shop: Arrays, walk: Walk, table: int, before: int, after: int) -> float:
    if after >= len(shop.operations):
        return 0.0
    return setup_time(
        shop.setups, table, walk.nodes[before].family, walk.nodes[after].family, shop.operations[after].setup
    )


@inline
def _best_gap(shop: Arrays, walk: Walk, number: int, moment: float, later: bool, thrifty: bool) -> int:
    """For a start at `moment`. If `thrifty`, any gap near it, on any machine, that takes the least machine time.

    Work that is put off must not come before that moment, and work that is brought forward not after it.
    """
    nodes, node, operation = walk.nodes, walk.nodes[number], shop.operations[number]
    if not thrifty:
        return _gap_at(walk, number, moment + (node.end - node.start) * later)
    choices, chosen, least = operation.end_option - operation.first_option, number, math.inf
    offset = random_below(walk.random, choices)
    for turn in range(min(choices, _MOST_MACHINES)):
        option = operation.first_option + (offset + turn) % choices
        way, machine = shop.options[option], wide(shop.options[option].machine)
        after, post, table = (
            wide(walk.near[option]),
            len(shop.operations) + machine,
            wide(shop.machines[machine].setup_table),
        )
        after = walk.near[option] = _gap_at(walk, after if nodes[after].post == post else post, moment)
        after = _hop(walk, after, 1, not later, NO_FAMILY)
        for _ in range(_GAPS_TRIED if way.queues else 0):
            following = wide(nodes[after].next)
            if number not in (after, following):
                off = (nodes[after].end - moment) * (1 if later else -1)
                score = (
                    way.time
                    + _setup_between(shop, walk, table, after, number)
                    + _setup_between(shop, walk, table, number, following)
                )
                score += max(_SPARE_PRICE * off, -_MISFIT_PRICE * off) / walk.clock_rates[machine] - (
                    nodes[following].setup if following != post else 0.0
                )
                score *= 1.0 + _NOISE * random_unit(walk.random)
                chosen, least = (after, score) if score < least else (chosen, least)
            if (following if later else after) == post:
                break
            after = following if later else wide(nodes[after].previous)
        walk.tally[0].effort += 100
    return chosen


@inline
def _take_route_along(shop: Arrays, walk: Walk, number: int, moment: float, thrifty: bool) -> None:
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
            placed = _place(shop, walk, other, other, _best_gap(shop, walk, other, moment, later, thrifty), later)
            moment = moment if not thrifty else max(moment, placed) if later else min(moment, placed)
        number = other


@inline
def _run_end(shop: Arrays, walk: Walk, first: int, length: int, machine: int, of_one_family: bool) -> int:
    """The last of up to so many operations in a row that could go on that machine."""
    nodes, last = walk.nodes, first
    for _ in range(length - 1):
        following = wide(nodes[last].next)
        if not _is_open(walk, following) or _option_on(shop, following, machine) == NONE:
            break
        if of_one_family and nodes[following].family != nodes[first].family:
            break
        last = following
    return last


@inline
def _swap(shop: Arrays, walk: Walk, one: int, last: int, other: int, other_last: int) -> bool:
    """Two runs, which on one machine must be single operations."""
    nodes, nobody = walk.nodes, len(walk.nodes) - 1
    if nobody in (nodes[one].post, nodes[other].post) or one == other:
        return False
    if NONE in (_option_on(shop, one, wide(nodes[other].machine)), _option_on(shop, other, wide(nodes[one].machine))):
        return False
    if nodes[one].start > nodes[other].start:
        one, last, other, other_last = other, other_last, one, last
    gaps = wide(nodes[one].previous), wide(nodes[other].previous)
    for turn in range(2):
        _place(shop, walk, one if turn else other, last if turn else other_last, gaps[turn], turn == 1)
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
        # An order may skip a step that the other has.
        swapped, skips = _swap(shop, walk, one, one, other, other), nodes[one].machine > nodes[other].machine
        one = wide(nodes[one].route_after) if swapped or not skips else one
        other = wide(nodes[other].route_after) if swapped or skips else other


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
        tally.old_wish, plan.bookings[tally.wishing].wish = (
            plan.bookings[tally.wishing].wish,
            wish if wish < teams else NONE,
        )
        return
    cause = wide(plan.bookings[number + for_setup * len(plan.places)].cause)
    tally.ahead, tally.behind = number, cause % len(plan.places)
    if (
        cause == NONE
        or tally.behind in (number, wide(node.previous), wide(node.route_before))
        or not _is_open(walk, tally.behind)
    ):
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
        option = (
            operation.first_option + (option - operation.first_option + 1 + random_below(random, choices - 1)) % choices
        )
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
    machine = wide(shop.options[option].machine)
    last = _run_end(shop, walk, number, 1 + random_below(random, recipe.longest_run), machine, recipe.seeks_family)
    after = last if later else wide(node.previous)
    if recipe.other_machine:
        post, hops = len(plan.places) + machine, hops - 1
        after = wide(walk.near[option])
        after = walk.near[option] = _gap_at(walk, after if nodes[after].post == post else post, node.start)
    after = _hop(walk, after, hops, later, wide(node.family) if recipe.seeks_family else NO_FAMILY)
    other, moment, other_moment = after if later else wide(nodes[after].next), node.start, node.start
    if recipe.seeks_family and nodes[other].family != node.family:
        other = wide(nodes[after].next) if later else after
    if recipe.thrifty and recipe.longest_run == 1 and not recipe.swaps:
        after = _best_gap(shop, walk, number, nodes[after].end, later, True)
    if not recipe.swaps:
        moment = _place(shop, walk, number, last, after, later)
    elif not _is_open(walk, other):
        return
    elif recipe.swaps_orders:
        _swap_orders(shop, walk, number, other)
        return
    else:
        length, moment = 1 + random_below(random, recipe.longest_run), nodes[other].start
        if not _swap(shop, walk, number, last, other, _run_end(shop, walk, other, length, wide(node.machine), False)):
            return
    while recipe.takes_route:
        following = wide(nodes[number].next)
        _take_route_along(shop, walk, number, moment, recipe.thrifty)
        if number != last and _is_open(walk, following):
            number, moment = following, moment + nodes[number].end - nodes[number].start
        elif recipe.swaps and number != other:
            number, last, moment = other, other, other_moment
        else:
            break
