"""The kernels that anneal a plan. Moves are drawn along the list from its front, so the rosters need little rewinding."""

import math

from app.search.jit import inline, kernel, wide
from app.search.rng import random_unit
from app.shop.engine.general.moves import draw_move, make_move
from app.shop.engine.general.pricing import hand_worth_back, own_slope
from app.shop.engine.general.trial import end_move, try_move
from app.shop.engine.general.walk import Best, Guide, Walk
from app.shop.engine.records import NONE, Arrays, Timetable
from app.shop.engine.timing import clear, order_charge, order_end, place_charge

_TIE = 1e-9


@kernel
def begin(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide) -> None:
    """From a plan that is timed in the order of `walk.sequence`."""
    tally = walk.tally[0]
    tally.objective = tally.missed = tally.setup_time = 0.0
    tally.entered, tally.first_moved, tally.last_moved, tally.crews_upset_until = 0, len(walk.sequence), -1, -math.inf
    clear(shop, plan)
    for order in range(len(shop.orders)):
        walk.order_end[order] = order_end(shop, plan, order)
        tally.objective += order_charge(shop, order, walk.order_end[order])
    for booking in range(len(walk.prices)):
        walk.prices[booking].worth = walk.prices[booking].pending = 0.0
    for position in range(len(walk.sequence)):
        number = wide(walk.sequence[position])
        node, place = walk.nodes[number], plan.places[number]
        node.position, node.queue = position, place.machine if shop.options[place.option].queues else NONE
        walk.journal.sequence[position] = number
        walk.prices[number].own = walk.prices[number].pending = own_slope(shop, plan, walk, guide, number)
        tally.objective += place_charge(shop, place)
        tally.missed += place.missed
        tally.setup_time += place.setup
    hand_worth_back(shop, plan, walk, len(walk.sequence) - 1, 0)


@inline
def _beats(new: float, old: float) -> int:
    margin = _TIE * max(1.0, abs(new))
    return wide(new < old - margin) - wide(new > old + margin)


@inline
def _record_if_best(shop: Arrays, plan: Timetable, walk: Walk, best: Best) -> None:
    tally = walk.tally[0]
    if tally.missed > tally.best_missed or (tally.missed == tally.best_missed and _beats(tally.objective, tally.best_objective) < 0):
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
        best.sequence[position], best.option[number] = number, plan.places[number].option
    for booking in range(len(plan.bookings) if len(shop.staff.crews) else 0):
        best.wish[booking] = plan.bookings[booking].wish


@kernel
def anneal(shop: Arrays, plan: Timetable, walk: Walk, best: Best, guide: Guide, effort: float, most_kept: int) -> None:
    """Until the effort is spent, or so many moves have been kept."""
    tally, count = walk.tally[0], len(walk.sequence)
    until = tally.effort + effort
    while tally.effort < until and most_kept > 0:
        tally.focus += 1
        tally.effort += 5
        if tally.focus >= count:
            tally.focus = 0
            hand_worth_back(shop, plan, walk, count - 1, 0)
        number = wide(walk.sequence[tally.focus])
        # Worths are sums and differences, so 0 is seldom exact.
        is_idle = walk.prices[number].worth <= guide.pressure * len(shop.orders) + _TIE
        if is_idle and random_unit(walk.random) > guide.idle_share:
            continue
        tally.effort += 100
        draw_move(shop, plan, walk, number)
        if tally.steps == 0:
            continue
        tally.moves += 1
        make_move(shop, plan, walk)
        keep = try_move(shop, plan, walk, guide, -guide.temperature * math.log(1.0 - random_unit(walk.random)) + _TIE)
        end_move(shop, plan, walk, guide, keep)
        most_kept -= keep
        # Writing a large plan down takes longer than many moves.
        if keep and tally.effort >= tally.recorded_at + 10 * (count - 100):
            _record_if_best(shop, plan, walk, best)
