"""A plan in one pass, feasible wherever subcontracting allows."""

import numpy as np

from app.problems.routing.engine.arrays import Shop
from app.search.jit import inline, kernel
from app.search.types import Floats, Ints, SmallInts


def fit(shop: Shop, wanted: SmallInts, reduced: Floats) -> SmallInts:
    """As much of the wanted plan as fits. Operations that lose most by moving get their wish first."""
    others = reduced.copy()
    others[wanted] = np.inf
    loss = (shop.least(others) - reduced[wanted]) / np.maximum(shop.time[wanted], 1e-100)
    plan = wanted.astype(np.int32)
    fit_in_order(shop, plan, np.argsort(-loss, kind="stable"), reduced, shop.capacity.copy())
    return plan


@inline
def book(shop: Shop, room: Floats, choice: int, sign: float) -> None:
    room[shop.resource[choice]] -= sign * shop.time[choice]
    room[shop.own_overtime[choice]] -= sign * shop.time[choice]


@inline
def _overload(shop: Shop, room: Floats, choice: int) -> float:
    return float(max(0.0, shop.time[choice] - min(room[shop.resource[choice]], room[shop.own_overtime[choice]])))


@inline
def _best_fit(shop: Shop, room: Floats, values: Floats, operation: int) -> int:
    """The choice of least overload, and among those of least value."""
    best, least = shop.first[operation], np.inf
    for choice in range(shop.first[operation], shop.first[operation + 1]):
        overload = _overload(shop, room, choice)
        if overload < least or (overload == least and values[choice] < values[best]):
            best, least = choice, overload
    return int(best)


@kernel
def fit_in_order(shop: Shop, plan: SmallInts, order: Ints, reduced: Floats, room: Floats) -> None:
    for operation in order:
        if _overload(shop, room, plan[operation]) > 0:
            plan[operation] = -1
        else:
            book(shop, room, plan[operation], 1.0)
    for operation in order:
        if plan[operation] < 0:
            plan[operation] = _best_fit(shop, room, reduced, operation)
            book(shop, room, plan[operation], 1.0)
    # Room that is left over now has no price.
    for operation in order[::-1]:
        book(shop, room, plan[operation], -1.0)
        cheaper = _best_fit(shop, room, shop.cost, operation)
        if shop.cost[cheaper] < shop.cost[plan[operation]] or _overload(shop, room, plan[operation]) > 0:
            plan[operation] = cheaper
        book(shop, room, plan[operation], 1.0)
