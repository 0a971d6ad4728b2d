"""What a plan in the making costs, and what a delay of each booking would add to that.

Each booking waits for one other, its cause. Its worth is the sum over the orders whose chains of causes pass through it.
"""

import math

from app.search.jit import inline, wide
from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.general.walk import Guide, Walk
from app.shop.engine.records import NONE, Arrays, Timetable
from app.shop.engine.timing import order_charge

_STEEPEST = 3.0
"""In softnesses past the makespan. From here on the price is a straight line."""


@inline
def guided_order(shop: Arrays, guide: Guide, number: int, end: float) -> float:
    order, cost = shop.orders[number], order_charge(shop, number, end) + guide.pressure * end
    if shop.weights.late_orders > 0.0 and end > order.due + LIMIT_SLACK:
        cost -= shop.weights.late_orders * order.weight * 0.5 * guide.late_scale / (guide.late_scale + end - order.due)
    return cost


@inline
def guided_makespan(guide: Guide, end: float) -> float:
    if guide.makespan_price == 0.0:
        return 0.0
    past = (end - guide.makespan) / guide.softness
    return guide.makespan_price * guide.softness * math.exp(min(past, _STEEPEST)) * max(1.0, 1.0 + past - _STEEPEST)


@inline
def own_slope(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide, number: int) -> float:
    operation, weights = shop.operations[number], shop.weights
    slope = guide.miss_price if plan.places[number].missed > 0.0 else 0.0
    if not operation.ends_order:
        return slope
    order, end = shop.orders[operation.order], plan.bookings[number].end + operation.wait
    if guide.makespan_price > 0.0:
        slope += guide.makespan_price * math.exp(min((end - guide.makespan) / guide.softness, _STEEPEST))
    if end >= walk.order_end[operation.order] - LIMIT_SLACK:
        slope += guide.pressure + order.weight * weights.flow_time
        if end > order.due + LIMIT_SLACK:
            fading = guide.late_scale / (guide.late_scale + end - order.due) ** 2
            slope += order.weight * (weights.weighted_tardiness + 0.5 * weights.late_orders * fading)
    return slope


@inline
def _hand_back(plan: Timetable, walk: Walk, booking: int) -> None:
    price = walk.prices[booking]
    if price.pending != 0.0:
        price.worth += price.pending
        if plan.bookings[booking].cause != NONE:
            walk.prices[plan.bookings[booking].cause].pending += price.pending
        price.pending = 0.0


@inline
def hand_worth_back(shop: Arrays, plan: Timetable, walk: Walk, last: int, first: int) -> None:
    """Over this part of the list. What is left pending before it waits for the next pass over the whole."""
    for position in range(last, first - 1, -1):
        number = wide(walk.sequence[position])
        _hand_back(plan, walk, number)
        if len(shop.staff.crews):
            _hand_back(plan, walk, number + len(plan.places))
