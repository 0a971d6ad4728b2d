"""Passes plans to the search."""

import numpy as np

from app.problems.routing.engine.arrays import Shop
from app.search.state import Search
from app.search.types import SmallInts


def report(search: Search, shop: Shop, plan: SmallInts) -> float:
    """Offers a plan to the search. Returns its excess over the limits."""
    excess = shop.excess(plan)
    if excess == 0:
        search.offer(shop.candidate(plan))
    elif search.best is None:
        search.offer_infeasible(shop.candidate(plan), excess)
    return excess


def offer_neighbours(search: Search, shop: Shop, plan: SmallInts) -> None:
    """Offers the cheapest feasible plans that differ from this one in a single decision."""
    current, spare = plan[shop.operation], shop.capacity - shop.loads(plan)
    fits = current != np.arange(len(current))
    for resource in (shop.resource, shop.own_overtime):
        fits &= shop.time - shop.time[current] * (resource[current] == resource) <= spare[resource]
    choices, cost = np.flatnonzero(fits), shop.cost[plan].sum()
    extra = shop.cost[choices] - shop.cost[current[choices]]
    for choice in choices[np.argsort(extra, kind="stable")[: search.archive.size]]:
        if search.over() or cost + shop.cost[choice] - shop.cost[current[choice]] > search.archive.cutoff():
            return
        neighbour = plan.copy()
        neighbour[np.searchsorted(shop.first, choice, side="right") - 1] = choice
        report(search, shop, neighbour)
