"""What a plan in the making costs, and what a delay of each operation would add to that.

Each operation waits for one other, its cause. Its worth sums over the orders whose chains of causes pass through it.
"""

import math

from app.search.jit import inline, wide
from app.search.tolerance import LIMIT_SLACK
from app.shop.engine.general.walk import Guide, Walk
from app.shop.engine.records import Arrays, Timetable
from app.shop.engine.timing import order_charge

_STEEPEST = 3.0
"""In softnesses past the makespan. From here on the price is a straight line."""


@inline
def order_end(shop: Arrays, walk: Walk, number: int) -> float:
    end: float = shop.orders[number].past_end
    for link in range(shop.orders[number].first_last, shop.orders[number].end_last):
        end = max(end, walk.nodes[shop.links[link]].end + walk.nodes[shop.links[link]].wait)
    return end


@inline
def _guidance(shop: Arrays, guide: Guide, number: int, end: float) -> float:
    order, cost = shop.orders[number], guide.pressure * end
    if shop.weights.late_orders > 0.0 and end > order.due + LIMIT_SLACK:
        cost -= shop.weights.late_orders * order.weight * 0.5 * guide.late_scale / (guide.late_scale + end - order.due)
    return cost


@inline
def _guided_makespan(guide: Guide, end: float) -> float:
    past = (end - guide.makespan) / guide.softness
    return guide.makespan_price * guide.softness * math.exp(min(past, _STEEPEST)) * max(1.0, 1.0 + past - _STEEPEST)


@inline
def price_order_end(shop: Arrays, walk: Walk, guide: Guide, number: int, old_end: float) -> None:
    """Adds to the tally what the new end of one of an order's last operations changes."""
    tally, node, order = walk.tally[0], walk.nodes[number], wide(shop.operations[number].order)
    end, before = order_end(shop, walk, order), walk.order_end[order]
    walk.order_end[order], change = end, order_charge(shop, order, end) - order_charge(shop, order, before)
    tally.objective_change += change
    tally.guided_change += change + _guidance(shop, guide, order, end) - _guidance(shop, guide, order, before)
    if guide.makespan_price > 0.0:
        tally.guided_change += _guided_makespan(guide, node.end + node.wait) - _guided_makespan(
            guide, old_end + node.wait
        )


@inline
def own_slope(shop: Arrays, plan: Timetable, walk: Walk, guide: Guide, number: int) -> float:
    node, weights = walk.nodes[number], shop.weights
    slope = guide.miss_price if node.is_staffed and plan.places[number].missed > 0.0 else 0.0
    if not node.ends_order:
        return slope
    order, end = shop.orders[shop.operations[number].order], node.end + node.wait
    if guide.makespan_price > 0.0:
        slope += guide.makespan_price * math.exp(min((end - guide.makespan) / guide.softness, _STEEPEST))
    if end >= walk.order_end[shop.operations[number].order] - LIMIT_SLACK:
        slope += guide.pressure + order.weight * weights.flow_time
        if end > order.due + LIMIT_SLACK:
            fading = guide.late_scale / (guide.late_scale + end - order.due) ** 2
            slope += order.weight * (weights.weighted_tardiness + 0.5 * weights.late_orders * fading)
    return slope


@inline
def hand_worth_back(walk: Walk, last: int, first: int) -> None:
    """Over this part of the list. What is left pending before it waits for the next pass over the whole."""
    for position in range(last, first - 1, -1):
        node = walk.nodes[walk.sequence[position]]
        node.worth += node.pending
        walk.nodes[node.cause].pending += node.pending
        node.pending = 0.0
    walk.tally[0].effort += 3 * (last - first)
