"""Draws a move around one operation, and makes it in the list and the machines' queues.

A move takes an operation, a run of one family, or two operations or orders that change places. The work before or
after them in their routes comes along, as one operation alone can seldom carry its order past others.
"""

import math

from app.search.jit import inline, kernel, wide
from app.search.rng import random_below, random_unit
from app.shop.engine.general.walk import MOST_STEPS, Walk, make_stale, position_of, save
from app.shop.engine.records import NO_FAMILY, NONE, Arrays, Timetable

_OTHER_MACHINE, _CREW_MOVE, _SEEK_FAMILY, _FAR = 0.5, 0.25, 0.3, 0.15
"""Shares of the moves that they apply to."""
_RUN, _SWAP, _SWAP_ORDERS = 0.15, 0.2, 0.1
_WHOLE_ROUTE = 0.4
"""The share of moves in which the route comes along just in time, and not only as far as the list demands."""
_LONGEST_RUN, _LONGEST_ROUTE, _MOST_HOPS = 12, 12, 40
_FARTHEST = 2000
"""Places in the list."""


@inline
def _add_step(walk: Walk, number: int, option: int, target: int, later: bool) -> None:
    tally = walk.tally[0]
    if tally.steps < MOST_STEPS:
        step = walk.steps[tally.steps]
        step.operation, step.option, step.target, step.later = number, option, target, later
        tally.steps += 1


@inline
def _option_on(shop: Arrays, plan: Timetable, number: int, machine: int) -> int:
    """Or else the one that it has."""
    for option in range(shop.operations[number].first_option, shop.operations[number].end_option):
        if shop.options[option].machine == machine:
            return wide(option)
    return wide(plan.places[number].option)


@inline
def _neighbour(shop: Arrays, walk: Walk, number: int, later: bool) -> int:
    """The open operation of its route that is next to it in the list."""
    operation, found = shop.operations[number], NONE
    first, end = (operation.first_after, operation.end_after) if later else (operation.first_before, operation.end_before)
    for link in range(first, end):
        other = wide(shop.links[link])
        position = position_of(walk, other)
        if position != NONE and (found == NONE or (position < position_of(walk, found)) == later):
            found = other
    return found


@inline
def _partner(shop: Arrays, walk: Walk, number: int, machine: int, hops: int, later: bool, family: int) -> int:
    """The operation so many places away on that machine, or with a `family` the next one of it from there."""
    position, found = position_of(walk, number), NONE
    for _ in range(_FARTHEST):
        position += 1 if later else -1
        if not 0 <= position < len(walk.sequence):
            break
        other = wide(walk.sequence[position])
        if walk.nodes[other].queue == machine:
            found, hops = other, hops - 1
            if hops <= 0 and (family == NO_FAMILY or shop.operations[other].family == family or hops < -_MOST_HOPS):
                break
    return found


@inline
def _take_route_along(shop: Arrays, plan: Timetable, walk: Walk, number: int, target: int, later: bool, whole: bool) -> None:
    count, moment = len(walk.sequence), plan.bookings[walk.sequence[target - later]].start
    for _ in range(_LONGEST_ROUTE):
        other = _neighbour(shop, walk, number, later)
        if other == NONE:
            return
        position, first = position_of(walk, other), number if later else other
        length = plan.bookings[first].end - plan.bookings[first].start + shop.operations[first].wait
        if whole and later:
            moment += length
            while target < count and plan.bookings[walk.sequence[target]].start < moment:
                target += 1
        elif whole:
            moment -= length
            while target > 0 and plan.bookings[walk.sequence[target - 1]].start > moment:
                target -= 1
        if (position >= target) == later:
            return
        _add_step(walk, other, wide(plan.places[other].option), target, later)
        number = other


@inline
def _swap_orders(shop: Arrays, plan: Timetable, walk: Walk, one: int, other: int) -> None:
    """Their operations change places in pairs, from these two on and back."""
    for _ in range(_LONGEST_ROUTE):
        before, other_before = _neighbour(shop, walk, one, False), _neighbour(shop, walk, other, False)
        if before == NONE or other_before == NONE:
            break
        one, other = before, other_before
    pairs = 0
    while one != NONE and other != NONE and one != other and pairs < _LONGEST_ROUTE:
        early, late = (one, other) if position_of(walk, one) < position_of(walk, other) else (other, one)
        option = _option_on(shop, plan, early, wide(plan.places[late].machine))
        _add_step(walk, early, option, position_of(walk, late) + 1, True)
        walk.steps[MOST_STEPS - 1 - pairs].operation = late
        one, other, pairs = _neighbour(shop, walk, one, True), _neighbour(shop, walk, other, True), pairs + 1
    for pair in range(pairs - 1, -1, -1):
        early, late = wide(walk.steps[pair].operation), wide(walk.steps[MOST_STEPS - 1 - pair].operation)
        option = _option_on(shop, plan, late, wide(plan.places[early].machine))
        _add_step(walk, late, option, position_of(walk, early), False)


@inline
def _draw_team(shop: Arrays, plan: Timetable, walk: Walk, number: int) -> bool:
    option, for_setup = shop.options[plan.places[number].option], random_below(walk.random, 2)
    teams = option.end_setup_team - option.first_setup_team if for_setup else option.end_team - option.first_team
    if teams < 2:
        return False
    save(plan, walk, number)
    wish = random_below(walk.random, 2 * teams)
    plan.bookings[number + for_setup * len(plan.places)].wish = wish if wish < teams else NONE
    _add_step(walk, number, wide(plan.places[number].option), position_of(walk, number), False)
    return True


@inline
def _crew_rival(plan: Timetable, walk: Walk, number: int) -> int:
    """The work that it waited for, or else some that is near it in the list."""
    count = len(plan.places)
    cause = wide(plan.bookings[number].cause)
    cause = wide(plan.bookings[cause].cause) if cause == number + count else cause
    if cause != NONE and walk.nodes[cause % count].position != NONE and random_unit(walk.random) < 0.7:
        return cause % count
    return wide(walk.sequence[max(0, position_of(walk, number) - 1 - random_below(walk.random, 24))])


@kernel
def draw_move(shop: Arrays, plan: Timetable, walk: Walk, number: int) -> None:
    """Leaves its steps in the walk, the last to be made first."""
    random, operation, option = walk.random, shop.operations[number], wide(plan.places[number].option)
    later, whole, kind = random_below(random, 2) == 1, random_unit(random) < _WHOLE_ROUTE, random_unit(random)
    choices = operation.end_option - operation.first_option
    if choices > 1 and random_unit(random) < _OTHER_MACHINE:
        option = operation.first_option + (option - operation.first_option + 1 + random_below(random, choices - 1)) % choices
    machine, stays = wide(shop.options[option].machine), option == plan.places[number].option
    by_crew = stays and operation.crew_bits != 0 and (walk.nodes[number].queue == NONE or random_unit(random) < _CREW_MOVE)
    if by_crew and random_unit(random) < 0.3 and _draw_team(shop, plan, walk, number):
        return
    first = last = number
    if kind < _RUN and not by_crew:
        for _ in range(1 + random_below(random, _LONGEST_RUN)):
            following = wide(plan.places[last].next)
            if following == NONE or shop.operations[following].family != operation.family:
                break
            last = following
    family = wide(operation.family) if random_unit(random) < _SEEK_FAMILY else NO_FAMILY
    hops = 1 + random_below(random, 2) * random_below(random, 3)
    if random_unit(random) < _FAR:
        hops = int(math.exp(random_unit(random) * math.log(_MOST_HOPS)))
    other = NONE
    if by_crew:
        other, later = _crew_rival(plan, walk, number), False
        if random_unit(random) < 0.4:
            first, last, other, later = other, other, number, True
            machine = wide(plan.places[first].machine)
    elif shop.options[option].queues:
        other = _partner(shop, walk, last if later else first, machine, hops, later, family)
    if other == first or (other == NONE and stays):
        return
    swaps = other != NONE and not by_crew and kind > 1 - _SWAP - _SWAP_ORDERS
    if swaps and kind > 1 - _SWAP_ORDERS:
        _swap_orders(shop, plan, walk, number, other)
        return
    # Next to the partner, on either side of it where the machine changes or a family is sought.
    beyond = later if swaps or (stays and family == NO_FAMILY) else random_below(random, 2) == 1
    target = position_of(walk, number) + later if other == NONE else position_of(walk, other) + beyond
    moving, end = (first, last) if later else (last, first)
    for _ in range(_LONGEST_RUN + 2):
        _add_step(walk, moving, _option_on(shop, plan, moving, machine), target, later)
        _take_route_along(shop, plan, walk, moving, target, later, whole)
        if moving != end:
            moving = wide(plan.places[moving].next if later else plan.places[moving].previous)
        elif swaps:
            moving = end = other
            later, swaps, machine = not later, False, wide(plan.places[number].machine)
            target = position_of(walk, number) + later
        else:
            break


@inline
def _place_in_list(shop: Arrays, walk: Walk, number: int, target: int, later: bool) -> int:
    """Its position once it is at the target, or as near as its route allows."""
    before, count, position = walk.journal.sequence, len(walk.sequence), position_of(walk, number)
    if later:
        while target > 0 and walk.nodes[before[target - 1]].moved:
            target -= 1
        target = position_of(walk, wide(before[target - 1])) + 1 if target > 0 else 0
    else:
        while target < count and walk.nodes[before[target]].moved:
            target += 1
        target = position_of(walk, wide(before[target])) if target < count else count
    limit = _neighbour(shop, walk, number, target > position)
    if target > position:
        return (target if limit == NONE else min(target, position_of(walk, limit))) - 1
    return target if limit == NONE else max(target, position_of(walk, limit) + 1)


@inline
def _link(plan: Timetable, walk: Walk, previous: int, following: int) -> None:
    if previous != NONE:
        save(plan, walk, previous)
        plan.places[previous].next = following
    if following != NONE:
        save(plan, walk, following)
        plan.places[following].previous = previous
        make_stale(walk, following)


@inline
def _next_in_queue(walk: Walk, position: int, machine: int, step: int) -> int:
    position += step
    while 0 <= position < len(walk.sequence):
        if walk.nodes[walk.sequence[position]].queue == machine:
            return wide(walk.sequence[position])
        position += step
    return NONE


@kernel
def make_move(shop: Arrays, plan: Timetable, walk: Walk) -> None:
    tally, sequence = walk.tally[0], walk.sequence
    for index in range(tally.steps - 1, -1, -1):
        step = walk.steps[index]
        number, option = wide(step.operation), shop.options[step.option]
        node, place, operation = walk.nodes[number], plan.places[number], shop.operations[number]
        save(plan, walk, number)
        make_stale(walk, number)
        node.moved = True
        tally.crews_upset |= operation.crew_bits
        tally.crews_upset_until = max(tally.crews_upset_until, plan.bookings[number].end)
        old, new = wide(node.position), _place_in_list(shop, walk, number, wide(step.target), step.later)
        way = 1 if new > old else -1
        for position in range(old, new, way):
            sequence[position] = sequence[position + way]
            walk.nodes[sequence[position]].position = position
        sequence[new], node.position = number, new
        tally.first_moved, tally.last_moved = min(tally.first_moved, old, new), max(tally.last_moved, old, new)
        tally.effort += 40 + abs(new - old)
        if step.option != place.option:
            plan.bookings[number].wish = plan.bookings[number + len(plan.places)].wish = NONE
        place.option, place.machine, node.queue = step.option, option.machine, option.machine if option.queues else NONE
        previous = following = NONE
        if option.queues:
            previous = _next_in_queue(walk, new, wide(option.machine), -1)
            following = _next_in_queue(walk, new, wide(option.machine), 1)
        if previous != place.previous or following != place.next:
            _link(plan, walk, wide(place.previous), wide(place.next))
            _link(plan, walk, previous, number)
            _link(plan, walk, number, following)
