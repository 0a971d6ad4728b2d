"""The annealer's compiled parts. It lets overload through at a price."""

from typing import NamedTuple

from app.problems.routing.engine.arrays import OUTSIDE, Shop
from app.search.jit import inline, kernel, wide
from app.search.rng import accepts, random_below
from app.search.types import Floats, RandomState, SmallInts

COST, BEST_COST, OVERLOADED = range(3)


class Core(NamedTuple):
    """The choices of low reduced cost, which are all that the annealer tries."""

    first: SmallInts
    """[operation + 1] Into `choices`."""
    choices: SmallInts
    movable: SmallInts
    """The operations with more than one of them."""
    room: SmallInts
    """[resource + 1] Where each resource's operations are listed in `Walk.occupants`."""


class Walk(NamedTuple):
    """One thread's plan under annealing."""

    plan: SmallInts
    best: SmallInts
    """The cheapest feasible plan on the way, if totals[BEST_COST] is finite."""
    load: Floats
    """[resource]"""
    penalty: Floats
    """[resource] The cost of a unit of overload."""
    occupants: SmallInts
    """The operations on each resource, so that one can be drawn to make room."""
    occupied: SmallInts
    """[resource] How many there are."""
    slot: SmallInts
    """[operation] Its place in `occupants`."""
    totals: Floats
    """COST, BEST_COST, and the number of resources OVERLOADED."""


@kernel
def place(shop: Shop, core: Core, walk: Walk) -> None:
    """Brings the rest of the walk into line with its plan."""
    walk.load[:] = 0.0
    walk.occupied[:] = 0
    walk.totals[COST] = walk.totals[OVERLOADED] = 0.0
    for operation in range(len(walk.plan)):
        _enter(shop, core, walk, operation, walk.plan[operation])


@inline
def _add_load(shop: Shop, walk: Walk, resource: int, time: float) -> None:
    was_over = walk.load[resource] > shop.capacity[resource]
    walk.load[resource] += time
    walk.totals[OVERLOADED] += int(walk.load[resource] > shop.capacity[resource]) - int(was_over)


@inline
def _enter(shop: Shop, core: Core, walk: Walk, operation: int, choice: int) -> None:
    resource = shop.resource[choice]
    walk.plan[operation] = choice
    walk.slot[operation] = core.room[resource] + walk.occupied[resource]
    walk.occupants[walk.slot[operation]] = operation
    walk.occupied[resource] += 1
    walk.totals[COST] += shop.cost[choice]
    _add_load(shop, walk, resource, shop.time[choice])
    _add_load(shop, walk, shop.own_overtime[choice], shop.time[choice])


@inline
def _move(shop: Shop, core: Core, walk: Walk, operation: int, choice: int) -> None:
    old = walk.plan[operation]
    resource = shop.resource[old]
    walk.occupied[resource] -= 1
    last = walk.occupants[core.room[resource] + walk.occupied[resource]]
    walk.occupants[walk.slot[operation]] = last
    walk.slot[last] = walk.slot[operation]
    walk.totals[COST] -= shop.cost[old]
    _add_load(shop, walk, resource, -shop.time[old])
    _add_load(shop, walk, shop.own_overtime[old], -shop.time[old])
    _enter(shop, core, walk, operation, choice)


@inline
def _surcharge(shop: Shop, walk: Walk, resource: int, time: float) -> float:
    """What `time` more on a resource adds to its penalty."""
    over = walk.load[resource] - shop.capacity[resource]
    return float(walk.penalty[resource] * (max(over + time, 0.0) - max(over, 0.0)))


@inline
def _own_overtime_surcharge(shop: Shop, walk: Walk, old: int, new: int, old_2: int, new_2: int) -> float:
    """For the machines' own overtime limits, which may be the same for several of the four choices."""
    total = 0.0
    for choice, sign in ((old, -1.0), (new, 1.0), (old_2, -1.0), (new_2, 1.0)):
        total += _surcharge(shop, walk, shop.own_overtime[choice], sign * shop.time[choice])
        walk.load[shop.own_overtime[choice]] += sign * shop.time[choice]
    for choice, sign in ((new_2, 1.0), (old_2, -1.0), (new, 1.0), (old, -1.0)):
        walk.load[shop.own_overtime[choice]] -= sign * shop.time[choice]
    return total


@inline
def _draw(core: Core, state: RandomState, operation: int, other_than: int) -> int:
    first, count = core.first[operation], core.first[operation + 1] - core.first[operation]
    choice = core.choices[first + random_below(state, count - 1)]
    return wide(core.choices[first + count - 1] if choice == other_than else choice)


@inline
def _choice_on(shop: Shop, core: Core, operation: int, resource: int) -> int:
    for index in range(core.first[operation], core.first[operation + 1]):
        if shop.resource[core.choices[index]] == resource:
            return wide(core.choices[index])
    return -1


@inline
def _try_move(shop: Shop, core: Core, walk: Walk, state: RandomState, temperature: float, own_limits: bool) -> bool:
    """Moves one operation. If that alone is too dear, tries it with another that makes room."""
    operation = core.movable[random_below(state, len(core.movable))]
    old = wide(walk.plan[operation])
    new = _draw(core, state, operation, old)
    source, target = shop.resource[old], shop.resource[new]
    change = shop.cost[new] - shop.cost[old]
    if source == target:
        alone = change + _surcharge(shop, walk, source, shop.time[new] - shop.time[old])
    else:
        alone = (
            change + _surcharge(shop, walk, source, -shop.time[old]) + _surcharge(shop, walk, target, shop.time[new])
        )
    if own_limits:
        alone += _own_overtime_surcharge(shop, walk, old, new, old, old)
    if accepts(state, alone, temperature):
        _move(shop, core, walk, operation, new)
        return True
    if source == target or walk.occupied[target] == 0:
        return False
    other = walk.occupants[core.room[target] + random_below(state, walk.occupied[target])]
    old_2 = wide(walk.plan[other])
    new_2 = _choice_on(shop, core, other, source)
    if new_2 < 0:
        new_2 = _draw(core, state, other, old_2)
    third = shop.resource[new_2]
    if third == target:
        return False
    change += shop.cost[new_2] - shop.cost[old_2] + _surcharge(shop, walk, target, shop.time[new] - shop.time[old_2])
    if third == source:
        change += _surcharge(shop, walk, source, shop.time[new_2] - shop.time[old])
    else:
        change += _surcharge(shop, walk, source, -shop.time[old]) + _surcharge(shop, walk, third, shop.time[new_2])
    if own_limits:
        change += _own_overtime_surcharge(shop, walk, old, new, old_2, new_2)
    if not accepts(state, change, temperature):
        return False
    _move(shop, core, walk, operation, new)
    _move(shop, core, walk, other, new_2)
    return True


@kernel
def anneal(
    shop: Shop, core: Core, walk: Walk, state: RandomState, floor: Floats, rounds: int, moves: int,
    temperature: float, overload_share: float, adaptation: float, own_limits: bool,
) -> None:  # fmt: skip
    """After each round, penalties move so that each resource is overloaded about `overload_share` of the time.

    They stay above `floor`, the prices, below which overloading would pay.
    """
    for _ in range(rounds):
        for _ in range(moves):
            moved = _try_move(shop, core, walk, state, temperature, own_limits)
            if moved and walk.totals[OVERLOADED] == 0 and walk.totals[COST] < walk.totals[BEST_COST] - 1e-9:
                walk.totals[BEST_COST] = walk.totals[COST]
                for operation in range(len(walk.plan)):
                    walk.best[operation] = walk.plan[operation]
        for resource in range(1, len(floor)):
            overloaded = walk.load[resource] > shop.capacity[resource]
            factor = 1.0 + adaptation * (1.0 - overload_share if overloaded else -overload_share)
            surplus = min(
                max((walk.penalty[resource] - floor[resource]) * factor, floor[OUTSIDE]), 1e9 * floor[OUTSIDE]
            )
            walk.penalty[resource] = floor[resource] + surplus
