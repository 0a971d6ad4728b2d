"""The kernels that anneal a plan. Moves are drawn from the front of the list on, so rosters need little rewinding."""

import math

from app.search.jit import inline, kernel, wide
from app.search.rng import random_unit
from app.shop.engine.general.linking import price_place, price_relinked, take_option
from app.shop.engine.general.moves import draw_move
from app.shop.engine.general.pricing import hand_worth_back, order_end, own_slope
from app.shop.engine.general.retiming import read_clock, wind_rosters_back
from app.shop.engine.general.trial import end_move, forget_move, glance, try_move
from app.shop.engine.general.walk import Best, Guide, Walk
from app.shop.engine.records import NONE, Arrays, Timetable
from app.shop.engine.timing import clear, order_charge

_TIE = 1e-9


@kernel
def begin(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide) -> None:
    """From a plan that is timed in the order of `walk.sequence`."""
    tally, nodes, count = walk.tally[0], walk.nodes, len(plan.places)
    tally.objective = tally.missed = tally.setup_time = 0.0
    tally.entered, nobody = 0, len(nodes) - 1
    forget_move(walk)
    clear(shop, plan)
    for post in range(count, nobody):
        nodes[post].previous = nodes[post].next = post
    for position in range(len(walk.sequence)):
        number = wide(walk.sequence[position])
        node, place, booking = nodes[number], plan.places[number], plan.bookings[number]
        take_option(shop, walk, number, wide(place.option))
        node.position, node.start, node.end, node.first_pieces = (
            position,
            booking.start,
            booking.end,
            place.first_pieces,
        )
        node.previous, node.next, node.clock = (
            nodes[node.post].previous,
            node.post,
            read_clock(shop, walk, wide(node.machine), node.end),
        )
        if node.post != nobody:
            nodes[node.previous].next = nodes[node.post].previous = number
        cause = wide(plan.bookings[booking.cause].cause if booking.cause == number + count else booking.cause)
        node.cause = nobody if cause == NONE else cause if cause < count else wide(nodes[cause - count].previous)
        price_place(shop, walk, number)
        tally.objective += node.charge
        tally.missed += place.missed if node.is_staffed else 0.0
        tally.setup_time += node.setup
    for order in range(len(shop.orders)):
        walk.order_end[order] = order_end(shop, walk, order)
        tally.objective += order_charge(shop, order, walk.order_end[order])
    for number in walk.sequence:
        nodes[number].own = nodes[number].pending = own_slope(shop, plan, walk, guide, wide(number))
        nodes[number].worth = 0.0
    hand_worth_back(walk, len(walk.sequence) - 1, 0)


@inline
def _beats(new: float, old: float) -> int:
    margin = _TIE * max(1.0, abs(new))
    return wide(new < old - margin) - wide(new > old + margin)


@inline
def _record_if_best(shop: Arrays, plan: Timetable, walk: Walk, best: Best) -> None:
    tally = walk.tally[0]
    if tally.missed > tally.best_missed or (
        tally.missed == tally.best_missed and _beats(tally.objective, tally.best_objective) < 0
    ):
        return
    makespan = 0.0
    for order in range(len(shop.orders)):
        makespan = max(makespan, walk.order_end[order])
    objective = tally.objective + shop.weights.makespan * makespan
    verdict = 8 * _beats(tally.missed, tally.best_missed) + 4 * _beats(objective, tally.best_objective)
    if verdict + 2 * _beats(makespan, tally.best_makespan) + _beats(tally.setup_time, tally.best_setup_time) <= 0:
        return
    tally.best_missed, tally.best_objective, tally.recorded_at = tally.missed, objective, tally.effort
    tally.best_makespan, tally.best_setup_time = makespan, tally.setup_time
    for position in range(len(walk.sequence)):
        number = walk.sequence[position]
        best.sequence[position], best.option[number] = number, walk.nodes[number].option
    for booking in range(len(plan.bookings) if len(shop.staff.crews) else 0):
        best.wish[booking] = plan.bookings[booking].wish


@inline
def _sort_by_start(walk: Walk) -> None:
    """A list in time order needs the least sorting after a move. By insertion, as it is nearly so."""
    sequence, nodes = walk.sequence, walk.nodes
    for position in range(1, len(sequence)):
        number, slot = sequence[position], position
        while slot > 0 and nodes[sequence[slot - 1]].start > nodes[number].start + 1e-5:
            sequence[slot] = sequence[slot - 1]
            nodes[sequence[slot]].position, slot = slot, slot - 1
        sequence[slot], nodes[number].position = number, slot


@kernel
def anneal(shop: Arrays, plan: Timetable, walk: Walk, best: Best, guide: Guide, effort: float, most_kept: int) -> None:
    """Until the effort is spent, or so many moves have been kept."""
    tally, count = walk.tally[0], len(walk.sequence)
    until, idle_worth = tally.effort + effort, guide.pressure * len(shop.orders) + _TIE
    while tally.effort < until and most_kept > 0:
        tally.focus += 1
        tally.effort += 10
        if tally.focus >= count:
            tally.focus = 0
            hand_worth_back(walk, count - 1, 0)
            if len(shop.staff.crews) == 0:
                wind_rosters_back(shop, plan, walk, wide(0))
                _sort_by_start(walk)
        number = wide(walk.sequence[tally.focus])
        if walk.nodes[number].worth <= idle_worth and random_unit(walk.random) > guide.idle_share:
            continue
        luck, kind, began = random_unit(walk.random), 0, tally.effort
        while walk.recipes[kind].chance < luck:
            kind += 1
        recipe = walk.recipes[kind]
        tally.effort += 40
        draw_move(shop, plan, walk, recipe, number)
        keep = tally.relinked > 0
        if keep:
            price_relinked(shop, walk, guide)
            allowance = _TIE - guide.temperature * math.log(1.0 - random_unit(walk.random))
            keep = glance(shop, plan, walk, guide) <= allowance and try_move(shop, plan, walk, guide, allowance)
            recipe.gain += keep * max(0.0, -tally.guided_change)
            end_move(shop, plan, walk, guide, keep)
        recipe.tried += 1
        recipe.effort += tally.effort - began
        most_kept -= keep
        # Writing a large plan down takes longer than many moves.
        if keep and tally.effort >= tally.recorded_at + 10 * (count - 100):
            _record_if_best(shop, plan, walk, best)
