"""The local search: two neighbouring units are lifted out and put back the best way, under noise that cools.

Costs are in sums of squared gaps about the mean, which is held still between recounts.
"""

import math
from typing import NamedTuple

from app.problems.block_assembly.engine.arrays import Indexes, Yard
from app.problems.block_assembly.engine.kernels import overlap, press, pressure, tally
from app.search.jit import inline, kernel
from app.search.rng import random_below
from app.search.types import Floats, Ints, RandomState

NOISE = 2048
"""Gumbel samples in a walk's table: a power of two. The least of costs less such noise is a Boltzmann sample."""
_PENALTY_RISE = 1.1
_MOST_COMBINATIONS = 5000
"""To try in one move. Very wide shifts would otherwise make it take minutes."""


class Scope(NamedTuple):
    """What one annealing may change."""

    units: Ints
    """By shop, then by time, so that neighbours compete for the same team-days."""
    first: Ints
    """[units + 1] Each one's entries in `placements`."""
    placements: Indexes
    slots: Ints
    """The panel line days that they can reach."""
    reach: int
    """How far along `units` a partner is sought."""


class Climate(NamedTuple):
    temperature: float
    pull: float
    """The weight of reduced costs, which draw a hot plan towards the relaxation before its teams freeze."""
    least_penalty: float
    relief: float
    """After a sweep, the penalty of an overfull slot rises, and that of any other is multiplied by this."""


class Walk(NamedTuple):
    """One thread's plan in hand, and its buffers."""

    plan: Ints
    """[unit]"""
    gap: Floats
    """[cell]"""
    field: Floats
    """[cell]"""
    welded: Ints
    """[slot]"""
    penalty: Floats
    """[slot] For each panel too many."""
    cost: Floats
    """[placement] Scratch."""
    shortlist: Indexes
    """Scratch, as long as any unit's placements."""
    reduced: Floats
    """[placement] Its reduced cost in the relaxation."""
    noise: Floats
    """[NOISE]"""


@kernel
def anneal(yard: Yard, scope: Scope, walk: Walk, state: RandomState, sweeps: int, climate: Climate) -> int:
    """Visits each unit `sweeps` times. Returns the scope's excess panels."""
    spread = tally(yard, walk.plan, walk.gap, walk.field, walk.welded)[0]
    # The objective is a square root plus fees. This is its tangent, so a gain here is a gain there.
    fee_weight = 2 * math.sqrt(spread * spread + climate.temperature / yard.team_days) * yard.team_days
    count, excess = len(scope.units), 0
    for _ in range(sweeps):
        for one in range(count):
            other = one + 1 + random_below(state, scope.reach)
            if other >= count:
                other = random_below(state, count)
            _replace(yard, scope, walk, state, one, other, climate, fee_weight)
        excess = 0
        for slot in scope.slots:
            over = max(0, walk.welded[slot] - yard.room[slot])
            penalty = walk.penalty[slot] * (_PENALTY_RISE if over else climate.relief)
            walk.penalty[slot] = min(max(penalty, climate.least_penalty), 1e6 * climate.least_penalty)
            excess += over
    return excess


@kernel
def price_single_changes(yard: Yard, units: Ints, walk: Walk) -> None:
    """Sets `cost` to the objective with each placement alone changed, or to infinity where its panels do not fit."""
    spread, fees, _ = tally(yard, walk.plan, walk.gap, walk.field, walk.welded)
    for unit in units:
        old = walk.plan[unit]
        _weld(yard, walk, old, -1)
        for new in range(yard.first[unit], yard.first[unit + 1]):
            rise = 2 * (pressure(yard, walk.field, new) - pressure(yard, walk.field, old) - overlap(yard, old, new))
            rise += yard.square[old] + yard.square[new] - (yard.inside[new] - yard.inside[old]) ** 2 / yard.team_days
            objective = math.sqrt(max(0.0, spread * spread + rise / yard.team_days)) + fees
            fits = new != old and _panel_penalty(yard, walk, new) == 0
            walk.cost[new] = objective + yard.fee[new] - yard.fee[old] if fits else math.inf
        _weld(yard, walk, old, 1)


@inline
def _replace(
    yard: Yard, scope: Scope, walk: Walk, state: RandomState, one: int, other: int, climate: Climate, fee_weight: float
) -> None:
    """Two placements can only get in each other's way, so most combinations are ruled out by their own costs."""
    kept, partner = walk.plan[scope.units[one]], walk.plan[scope.units[other]]
    _move(yard, walk, kept, -1)
    if one != other:
        _move(yard, walk, partner, -1)
    cheapest = _price(yard, scope, walk, state, one, climate, fee_weight)
    if one == other:
        kept = cheapest
    else:
        cheapest_partner = _price(yard, scope, walk, state, other, climate, fee_weight)
        best = walk.cost[kept] + walk.cost[partner] + 2 * overlap(yard, kept, partner)
        best += _clash(yard, walk, kept, partner)
        listed = tried = 0
        for entry in range(scope.first[other], scope.first[other + 1]):
            walk.shortlist[listed] = scope.placements[entry]
            listed += walk.cost[scope.placements[entry]] + walk.cost[cheapest] < best
        for entry in range(scope.first[one], scope.first[one + 1]):
            a = scope.placements[entry]
            if walk.cost[a] + walk.cost[cheapest_partner] >= best or tried > _MOST_COMBINATIONS:
                continue
            tried += listed
            for index in range(listed):
                b = walk.shortlist[index]
                cost = walk.cost[a] + walk.cost[b]
                if cost < best:
                    cost += 2 * overlap(yard, a, b)
                if cost < best:
                    cost += _clash(yard, walk, a, b)
                if cost < best:
                    best, kept, partner = cost, a, b
        _move(yard, walk, partner, 1)
        walk.plan[scope.units[other]] = partner
    _move(yard, walk, kept, 1)
    walk.plan[scope.units[one]] = kept


@inline
def _price(
    yard: Yard, scope: Scope, walk: Walk, state: RandomState, index: int, climate: Climate, fee_weight: float
) -> int:
    """Sets the noisy cost of each placement of a lifted unit. Returns the cheapest."""
    offset, least, cheapest = random_below(state, NOISE), math.inf, scope.placements[scope.first[index]]
    for entry in range(scope.first[index], scope.first[index + 1]):
        placement = scope.placements[entry]
        cost = 2 * pressure(yard, walk.field, placement) + yard.square[placement] + fee_weight * yard.fee[placement]
        cost += _panel_penalty(yard, walk, placement) + climate.pull * walk.reduced[placement]
        cost -= climate.temperature * walk.noise[(offset + entry) & (NOISE - 1)]
        walk.cost[placement] = cost
        if cost < least:
            least, cheapest = cost, placement
    return int(cheapest)


@inline
def _panel_penalty(yard: Yard, walk: Walk, placement: int) -> float:
    """What adding a placement would cost on the panel lines."""
    slot, panels = yard.slot[placement, 0], yard.panels[placement, 0]
    next_slot, more = yard.slot[placement, 1], yard.panels[placement, 1]
    if panels + more == 0:
        return 0.0
    over = walk.welded[slot] + panels - yard.room[slot]
    next_over = walk.welded[next_slot] + more - yard.room[next_slot] + (panels if next_slot == slot else 0)
    penalty: float = walk.penalty[slot] * min(panels, max(over, 0))
    next_penalty: float = walk.penalty[next_slot] * min(more, max(next_over, 0))
    return penalty + next_penalty


@inline
def _clash(yard: Yard, walk: Walk, one: int, other: int) -> float:
    """The panel penalty of two placements together, beyond that of each alone."""
    alone = _panel_penalty(yard, walk, other)
    _weld(yard, walk, one, 1)
    together = _panel_penalty(yard, walk, other)
    _weld(yard, walk, one, -1)
    return together - alone


@inline
def _move(yard: Yard, walk: Walk, placement: int, sign: int) -> None:
    press(yard, walk.field, placement, float(sign))
    _weld(yard, walk, placement, sign)


@inline
def _weld(yard: Yard, walk: Walk, placement: int, sign: int) -> None:
    for half in range(2):
        walk.welded[yard.slot[placement, half]] += sign * yard.panels[placement, half]
