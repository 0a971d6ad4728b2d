"""The annealer's compiled parts. It lets overload through at a price."""

from typing import NamedTuple

from app.problems.routing.engine.arrays import OUTSIDE, Shop
from app.search.jit import inline, kernel, wide
from app.search.rng import accepts, random_below
from app.search.tolerance import TIE
from app.search.types import Floats, RandomState, SmallInts

COST, BEST_COST, OVERLOADED = range(3)
_MOST_SURPLUS = 1e9
"""A penalty's surplus over its floor stays within this many times the least, so that it cannot overflow."""


class Core(NamedTuple):
    """The choices of low reduced cost, which are all that the annealer tries."""

    first: SmallInts
    """[operation + 1] Into `choices`."""
    choices: SmallInts
    movable: SmallInts
    """The operations with more than one of them."""
    room: SmallInts
    """[resource + 1] Where each resource's operations are listed in `WorkingPlan.occupants`."""


class Phase(NamedTuple):
    """What holds for some rounds of annealing."""

    temperature: float
    overload_share: float
    """Penalties move so that each resource is overloaded about this share of the time."""
    adaptation: float
    """How fast they move, a round."""


class WorkingPlan(NamedTuple):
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
def place(shop: Shop, core: Core, working: WorkingPlan) -> None:
    """Brings the other fields into line with its plan."""
    working.load[:] = 0.0
    working.occupied[:] = 0
    working.totals[COST] = working.totals[OVERLOADED] = 0.0
    for operation in range(len(working.plan)):
        _enter(shop, core, working, operation, working.plan[operation])


@inline
def _add_load(shop: Shop, working: WorkingPlan, resource: int, time: float) -> None:
    was_over = working.load[resource] > shop.capacity[resource]
    working.load[resource] += time
    working.totals[OVERLOADED] += int(working.load[resource] > shop.capacity[resource]) - int(was_over)


@inline
def _enter(shop: Shop, core: Core, working: WorkingPlan, operation: int, choice: int) -> None:
    resource = shop.resource[choice]
    working.plan[operation] = choice
    working.slot[operation] = core.room[resource] + working.occupied[resource]
    working.occupants[working.slot[operation]] = operation
    working.occupied[resource] += 1
    working.totals[COST] += shop.cost[choice]
    _add_load(shop, working, resource, shop.time[choice])
    _add_load(shop, working, shop.own_overtime[choice], shop.time[choice])


@inline
def _move(shop: Shop, core: Core, working: WorkingPlan, operation: int, choice: int) -> None:
    old = working.plan[operation]
    resource = shop.resource[old]
    working.occupied[resource] -= 1
    last = working.occupants[core.room[resource] + working.occupied[resource]]
    working.occupants[working.slot[operation]] = last
    working.slot[last] = working.slot[operation]
    working.totals[COST] -= shop.cost[old]
    _add_load(shop, working, resource, -shop.time[old])
    _add_load(shop, working, shop.own_overtime[old], -shop.time[old])
    _enter(shop, core, working, operation, choice)


@inline
def _surcharge(shop: Shop, working: WorkingPlan, resource: int, time: float) -> float:
    """What `time` more on a resource adds to its penalty."""
    over = working.load[resource] - shop.capacity[resource]
    return float(working.penalty[resource] * (max(over + time, 0.0) - max(over, 0.0)))


@inline
def _own_overtime_surcharge(shop: Shop, working: WorkingPlan, old: int, new: int, old_2: int, new_2: int) -> float:
    """For the machines' own overtime limits, which may be the same for several of the four choices."""
    total = 0.0
    for choice, sign in ((old, -1.0), (new, 1.0), (old_2, -1.0), (new_2, 1.0)):
        total += _surcharge(shop, working, shop.own_overtime[choice], sign * shop.time[choice])
        working.load[shop.own_overtime[choice]] += sign * shop.time[choice]
    for choice, sign in ((new_2, 1.0), (old_2, -1.0), (new, 1.0), (old, -1.0)):
        working.load[shop.own_overtime[choice]] -= sign * shop.time[choice]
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
def _try_move(
    shop: Shop, core: Core, working: WorkingPlan, state: RandomState, temperature: float, own_limits: bool
) -> bool:
    """Moves one operation. If that alone is too dear, tries it with another that makes room."""
    operation = core.movable[random_below(state, len(core.movable))]
    old = wide(working.plan[operation])
    new = _draw(core, state, operation, old)
    source, target = shop.resource[old], shop.resource[new]
    change = shop.cost[new] - shop.cost[old]
    if source == target:
        alone = change + _surcharge(shop, working, source, shop.time[new] - shop.time[old])
    else:
        alone = (
            change
            + _surcharge(shop, working, source, -shop.time[old])
            + _surcharge(shop, working, target, shop.time[new])
        )
    if own_limits:
        alone += _own_overtime_surcharge(shop, working, old, new, old, old)
    if accepts(state, alone, temperature):
        _move(shop, core, working, operation, new)
        return True
    if source == target or working.occupied[target] == 0:
        return False
    other = working.occupants[core.room[target] + random_below(state, working.occupied[target])]
    old_2 = wide(working.plan[other])
    new_2 = _choice_on(shop, core, other, source)
    if new_2 < 0:
        new_2 = _draw(core, state, other, old_2)
    third = shop.resource[new_2]
    if third == target:
        return False
    change += shop.cost[new_2] - shop.cost[old_2] + _surcharge(shop, working, target, shop.time[new] - shop.time[old_2])
    if third == source:
        change += _surcharge(shop, working, source, shop.time[new_2] - shop.time[old])
    else:
        change += _surcharge(shop, working, source, -shop.time[old]) + _surcharge(
            shop, working, third, shop.time[new_2]
        )
    if own_limits:
        change += _own_overtime_surcharge(shop, working, old, new, old_2, new_2)
    if not accepts(state, change, temperature):
        return False
    _move(shop, core, working, operation, new)
    _move(shop, core, working, other, new_2)
    return True


@kernel
def anneal(
    shop: Shop, core: Core, working: WorkingPlan, state: RandomState, floor: Floats, rounds: int, moves: int,
    phase: Phase, own_limits: bool,
) -> None:  # fmt: skip
    """Penalties adapt after each round. They stay above `floor`, the prices, below which overloading would pay."""
    temperature, overload_share, adaptation = phase
    for _ in range(rounds):
        for _ in range(moves):
            moved = _try_move(shop, core, working, state, temperature, own_limits)
            if moved and working.totals[OVERLOADED] == 0 and working.totals[COST] < working.totals[BEST_COST] - TIE:
                working.totals[BEST_COST] = working.totals[COST]
                for operation in range(len(working.plan)):
                    working.best[operation] = working.plan[operation]
        for resource in range(1, len(floor)):
            overloaded = working.load[resource] > shop.capacity[resource]
            factor = 1.0 + adaptation * (1.0 - overload_share if overloaded else -overload_share)
            surplus = min(
                max((working.penalty[resource] - floor[resource]) * factor, floor[OUTSIDE]),
                _MOST_SURPLUS * floor[OUTSIDE],
            )
            working.penalty[resource] = floor[resource] + surplus
