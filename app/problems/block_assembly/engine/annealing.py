"""The local search: two neighbouring units are lifted out and put back the best way, under noise that cools.

Costs are in sums of squared gaps about the mean, which is held still between recounts.
"""

import math
from typing import NamedTuple

from app.problems.block_assembly.engine.arrays import Indexes, Yard
from app.problems.block_assembly.engine.gaps import add_to_running_gap, load_times_gap, overlap, tally
from app.search.jit import inline, kernel
from app.search.rng import random_below
from app.search.types import Floats, Ints, RandomState

NOISE = 2048
"""Gumbel samples in the table of noise: a power of two. The least of costs less such noise is a Boltzmann sample."""
_PENALTY_RISE = 1.1
"""An overfull slot's penalty is multiplied by this after each sweep."""
_PENALTY_RANGE = 1e6
"""It stays within this many times the least."""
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


class Phase(NamedTuple):
    """What holds for some sweeps."""

    temperature: float
    pull: float
    """The weight of reduced costs, which draw a hot plan towards the relaxation before its teams freeze."""
    least_penalty: float
    relief: float
    """After a sweep, the penalty of an overfull slot rises, and that of any other is multiplied by this."""


class WorkingPlan(NamedTuple):
    """One thread's plan in hand, and its buffers."""

    plan: Ints
    """[unit]"""
    gap: Floats
    """[cell]"""
    running_gap: Floats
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
def anneal(yard: Yard, scope: Scope, working: WorkingPlan, state: RandomState, sweeps: int, phase: Phase) -> int:
    """Visits each unit `sweeps` times. Returns the scope's excess panels."""
    spread = tally(yard, working.plan, working.gap, working.running_gap, working.welded)[0]
    # The objective is a square root plus the cost of changes. This is its tangent, so a gain here is a gain there.
    change_weight = 2 * math.sqrt(spread * spread + phase.temperature / yard.team_days) * yard.team_days
    count, excess = len(scope.units), 0
    for _ in range(sweeps):
        for one in range(count):
            other = one + 1 + random_below(state, scope.reach)
            if other >= count:
                other = random_below(state, count)
            _replace(yard, scope, working, state, one, other, phase, change_weight)
        excess = 0
        for slot in scope.slots:
            over = max(0, working.welded[slot] - yard.panels.room[slot])
            penalty = working.penalty[slot] * (_PENALTY_RISE if over else phase.relief)
            working.penalty[slot] = min(max(penalty, phase.least_penalty), _PENALTY_RANGE * phase.least_penalty)
            excess += over
    return excess


@kernel
def price_single_changes(yard: Yard, units: Ints, working: WorkingPlan) -> None:
    """Sets `cost` to the objective with each placement alone changed, or to infinity where its panels do not fit."""
    spread, change_costs, _ = tally(yard, working.plan, working.gap, working.running_gap, working.welded)
    for unit in units:
        old = working.plan[unit]
        _weld(yard, working, old, -1)
        for new in range(yard.first[unit], yard.first[unit + 1]):
            on_new = load_times_gap(yard, working.running_gap, new)
            rise = 2 * (on_new - load_times_gap(yard, working.running_gap, old) - overlap(yard, old, new))
            brought_in = yard.load.inside[new] - yard.load.inside[old]
            rise += yard.load.square[old] + yard.load.square[new] - brought_in**2 / yard.team_days
            objective = math.sqrt(max(0.0, spread * spread + rise / yard.team_days)) + change_costs
            fits = new != old and _panel_penalty(yard, working, new) == 0
            working.cost[new] = objective + yard.change_cost[new] - yard.change_cost[old] if fits else math.inf
        _weld(yard, working, old, 1)


@inline
def _replace(
    yard: Yard,
    scope: Scope,
    working: WorkingPlan,
    state: RandomState,
    one: int,
    other: int,
    phase: Phase,
    change_weight: float,
) -> None:
    """Two placements can only get in each other's way, so most combinations are ruled out by their own costs."""
    kept, partner = working.plan[scope.units[one]], working.plan[scope.units[other]]
    _move(yard, working, kept, -1)
    if one != other:
        _move(yard, working, partner, -1)
    cheapest = _price(yard, scope, working, state, one, phase, change_weight)
    if one == other:
        kept = cheapest
    else:
        cheapest_partner = _price(yard, scope, working, state, other, phase, change_weight)
        best = working.cost[kept] + working.cost[partner] + 2 * overlap(yard, kept, partner)
        best += _clash(yard, working, kept, partner)
        listed = tried = 0
        for entry in range(scope.first[other], scope.first[other + 1]):
            working.shortlist[listed] = scope.placements[entry]
            listed += working.cost[scope.placements[entry]] + working.cost[cheapest] < best
        for entry in range(scope.first[one], scope.first[one + 1]):
            a = scope.placements[entry]
            if working.cost[a] + working.cost[cheapest_partner] >= best or tried > _MOST_COMBINATIONS:
                continue
            tried += listed
            for index in range(listed):
                b = working.shortlist[index]
                cost = working.cost[a] + working.cost[b]
                if cost < best:
                    cost += 2 * overlap(yard, a, b)
                if cost < best:
                    cost += _clash(yard, working, a, b)
                if cost < best:
                    best, kept, partner = cost, a, b
        _move(yard, working, partner, 1)
        working.plan[scope.units[other]] = partner
    _move(yard, working, kept, 1)
    working.plan[scope.units[one]] = kept


@inline
def _price(
    yard: Yard, scope: Scope, working: WorkingPlan, state: RandomState, index: int, phase: Phase, change_weight: float
) -> int:
    """Sets the noisy cost of each placement of a lifted unit. Returns the cheapest."""
    offset, least, cheapest = random_below(state, NOISE), math.inf, scope.placements[scope.first[index]]
    for entry in range(scope.first[index], scope.first[index + 1]):
        placement = scope.placements[entry]
        cost = 2 * load_times_gap(yard, working.running_gap, placement) + yard.load.square[placement]
        cost += change_weight * yard.change_cost[placement]
        cost += _panel_penalty(yard, working, placement) + phase.pull * working.reduced[placement]
        cost -= phase.temperature * working.noise[(offset + entry) & (NOISE - 1)]
        working.cost[placement] = cost
        if cost < least:
            least, cheapest = cost, placement
    return int(cheapest)


@inline
def _panel_penalty(yard: Yard, working: WorkingPlan, placement: int) -> float:
    """What adding a placement would cost on the panel lines."""
    slot, panels = yard.panels.slot[placement, 0], yard.panels.needed[placement, 0]
    next_slot, more = yard.panels.slot[placement, 1], yard.panels.needed[placement, 1]
    if panels + more == 0:
        return 0.0
    over = working.welded[slot] + panels - yard.panels.room[slot]
    next_over = working.welded[next_slot] + more - yard.panels.room[next_slot] + (panels if next_slot == slot else 0)
    penalty: float = working.penalty[slot] * min(panels, max(over, 0))
    next_penalty: float = working.penalty[next_slot] * min(more, max(next_over, 0))
    return penalty + next_penalty


@inline
def _clash(yard: Yard, working: WorkingPlan, one: int, other: int) -> float:
    """The panel penalty of two placements together, beyond that of each alone."""
    alone = _panel_penalty(yard, working, other)
    _weld(yard, working, one, 1)
    together = _panel_penalty(yard, working, other)
    _weld(yard, working, one, -1)
    return together - alone


@inline
def _move(yard: Yard, working: WorkingPlan, placement: int, sign: int) -> None:
    add_to_running_gap(yard, working.running_gap, placement, float(sign))
    _weld(yard, working, placement, sign)


@inline
def _weld(yard: Yard, working: WorkingPlan, placement: int, sign: int) -> None:
    for half in range(2):
        working.welded[yard.panels.slot[placement, half]] += sign * yard.panels.needed[placement, half]
