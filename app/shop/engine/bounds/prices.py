"""A bound for sums, by Lagrangian relaxation (Luh and Hoitomt, 1993).

Machines may be overbooked, but each bucket of their working time has a price. What the orders pay when each is planned
alone, less what all the buckets are worth, is a lower bound for any prices. They rise where demand passes supply.
"""

from collections.abc import Iterator

import numpy as np

from app.search.types import Floats
from app.shop.engine.bounds.outlook import Outlook, firsts_of
from app.shop.engine.bounds.price_kernels import MOVE, STEP, WAY, Routes, cheapest_routes, list_moves
from app.shop.engine.precedence import expanded
from app.shop.engine.records import NONE, Records

_MOST_SLOTS, _FEWEST_SLOTS = 256, 24
_USUAL_MOVES, _MOST_MOVES = 300_000, 2_500_000
_ROUNDS = 600
_MEMORY = 0.9
"""The share of the last direction that the next one keeps. Orders flock to whatever is cheap, and this calms them."""
_GROWTH, _SHRINKAGE, _PATIENCE = 1.1, 0.66, 10
"""A step grows after a gain, and shrinks after so many rounds without one."""
_LEAST_STEP = 1e-3
_REVIEW, _LEAST_GAIN = 40, 0.002
"""So many rounds must gain this share of the target, or the time is better spent on plans."""


def priced_bounds(outlook: Outlook, makespan: float, target: float) -> Iterator[float]:
    """The best bound after each round, on what the orders' ends and the options' fees add to the objective.

    A good plan's `makespan`, and its `target` for that part of the objective, only guide the prices.
    """
    shop = outlook.shop
    slots = max(_FEWEST_SLOTS, min(_MOST_SLOTS, _USUAL_MOVES // len(shop.options)))
    first = float(outlook.first_start[outlook.compiled.open].min())
    if slots * len(shop.options) > _MOST_MOVES or makespan <= first:
        return
    routes, supply = _routes(outlook, slots, first, makespan)
    steps = routes.steps
    uncharged = np.bincount(shop.operations["order"], steps["charged"], len(shop.orders)) == 0
    settled = float(outlook.charges(outlook.order_end)[uncharged].sum())

    def try_prices(prices: Floats) -> tuple[float, Floats]:
        use, totals = np.zeros_like(prices), np.cumsum(prices, axis=1) - prices
        routes.paid.fill(0)
        paid, worth = cheapest_routes(shop, routes, prices, totals, use), float((prices * supply).sum())
        return settled + paid - worth - 1e-11 * worth, use - supply

    prices, step, idle = np.zeros_like(supply), 0.1, 0
    best, direction = try_prices(prices)
    reviewed = best
    for round_ in range(1, _ROUNDS + 1):
        yield best
        if round_ % _REVIEW == 0:
            if best - reviewed < _LEAST_GAIN * target:
                return
            reviewed = best
        heading = np.where((prices > 0) | (direction > 0), direction, 0) * (supply > 0)
        if not heading.any() or best >= target or step < _LEAST_STEP:
            return
        tried = np.maximum(0, prices + step * (target - best) / float((heading**2).sum()) * heading)
        value, excess = try_prices(tried)
        direction = _MEMORY * direction + (1 - _MEMORY) * excess
        if value > best:
            best, prices, step, idle = value, tried, min(2.0, step * _GROWTH), 0
        elif (idle := idle + 1) >= _PATIENCE:
            step, idle = step * _SHRINKAGE, 0


def _routes(outlook: Outlook, slots: int, first: float, makespan: float) -> tuple[Routes, Floats]:
    """Also the share of each bucket that is for sale, as [machines, buckets]."""
    shop, grid = outlook.shop, outlook.grid
    length = play = (makespan - first) / (slots - 2)
    if not outlook.overrun:
        length = np.ceil(length / grid.step) * grid.step
        play = length - grid.step
    ways = np.zeros(len(shop.options), WAY)
    ways["first_start"], ways["setup"], ways["fee"] = outlook.earliest["start"], outlook.setups.always, outlook.fees
    count = len(shop.operations)
    routes = Routes(
        sequence=outlook.compiled.open,
        steps=_steps(outlook),
        ways=ways,
        moves=np.zeros((len(shop.options), slots), MOVE),
        paid=np.zeros((count, slots)),
        cheapest=np.zeros(slots),
        chosen=np.zeros((count, slots), np.int32),
        taken=np.zeros(count, np.int32),
    )
    list_moves(shop, routes, first, float(length), float(play), outlook.overrun)
    supply = np.ones((len(shop.machines), slots + 2))
    supply[:, -2:] = 0
    return routes, supply


def _steps(outlook: Outlook) -> Records:
    """A route that forks is held to its longest branch only, and an order to the end that is likely to be its last."""
    shop, operations, waiting = outlook.shop, outlook.shop.operations, outlook.compiled.open
    steps = np.zeros(len(operations), STEP)
    steps["first_start"], steps["follower"] = outlook.first_start, NONE
    steps["least_order_end"] = outlook.order_end[operations["order"]]
    counts = (operations["end_after"] - operations["first_after"])[waiting]
    before, after = np.repeat(waiting, counts), shop.links[expanded(operations["first_after"][waiting], counts)]
    longest_first = np.lexsort([-(operations["least_time"] + outlook.tails["to_makespan"])[after], before])
    kept = longest_first[firsts_of(before[longest_first].astype(np.int64))]
    steps["follower"][before[kept]] = after[kept]
    last = np.flatnonzero(operations["ends_order"])
    last = last[np.lexsort([-outlook.leaves[last], operations["order"][last]])]
    steps["charged"][last[firsts_of(operations["order"][last])]] = True
    return steps
