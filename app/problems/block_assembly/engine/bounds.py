"""A lower bound from letting each unit be a mixture of its placements.

For any gaps y with mean 0 and spread at most s, a plan's spread is at least the mean of y × its own gaps, over s.
That is linear in the placements, so with prices on the panel lines each unit can choose alone. Any y and any prices
give a valid bound. Pairwise Frank-Wolfe steps on an augmented Lagrangian only make it a good one.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.problems.block_assembly.engine.arrays import Yard
from app.problems.block_assembly.engine.gaps import add_load, add_to_running_gap, centre, load_times_gap, overlap
from app.search.jit import inline, kernel
from app.search.types import Floats, Ints, Stop


@dataclass(frozen=True)
class RelaxationParameters:
    close_enough: float = 2e-4
    """It ends once the bound is within this share of the mixture's own objective, and the mixture's panels fit."""
    panel_slack: float = 0.01
    """Panels over capacity that count as fitting."""
    stiffness: float = 0.05
    """The price of a typical placement's panels over capacity, as a share of its squared loads."""
    sweeps: int = 3
    """Over all units, in a round. Each round ends with a bound."""
    rounds: tuple[int, int] = (5, 150)
    """The least and the most."""
    work: int = 30_000_000
    """Placements to look at, which sets the rounds within that range."""


TUNING = RelaxationParameters()


class Mixture(NamedTuple):
    low: Ints
    """[unit] The first placement that it may use."""
    high: Ints
    """[unit] The one after its last."""
    share: Floats
    """[placement] A unit's shares sum to 1."""
    reduced: Floats
    """[placement] The least that using it adds to the bound."""
    gap: Floats
    """[cell]"""
    running_gap: Floats
    """[cell]"""
    welded: Floats
    """[slot]"""
    price: Floats
    """[slot] Of a panel, in halves of the sum of squares."""
    stiffness: float
    """How fast a price follows its slot's excess."""


class Relaxation(NamedTuple):
    bound: float
    spread: float
    """Of the mixture itself."""
    mixture: Mixture


def relax(yard: Yard, stop: Stop) -> Relaxation:
    share, cells, slots = np.zeros(yard.placements), len(yard.cells.hours), len(yard.panels.room)
    share[yard.first[:-1]] = 1
    typical_panels = max(1.0, float(yard.panels.needed.sum(axis=1).mean()))
    mixture = Mixture(
        low=yard.first[:-1].copy(),
        high=yard.first[1:].copy(),
        share=share,
        reduced=np.zeros(len(share)),
        gap=np.zeros(cells),
        running_gap=np.zeros(cells),
        welded=np.zeros(slots),
        price=np.zeros(slots),
        stiffness=TUNING.stiffness * float(yard.load.square.mean() or 1) / typical_panels**2,
    )
    best, work = 0.0, (TUNING.sweeps + 1) * (len(share) + cells)
    for _ in range(np.clip(TUNING.work // work, *TUNING.rounds)):
        bound, spread, change_costs = tighten(yard, mixture, TUNING.sweeps)
        best = max(best, bound)
        close = abs(spread + change_costs - best) <= TUNING.close_enough * best
        if stop() or (close and (mixture.welded < yard.panels.room + TUNING.panel_slack).all()):
            break
    return Relaxation(bound=best, spread=spread, mixture=mixture)


@kernel
def tighten(yard: Yard, mixture: Mixture, sweeps: int) -> tuple[float, float, float]:
    """Improves the mixture. Returns a bound, and the mixture's own spread and cost of changes."""
    spread, change_costs = _settle(yard, mixture)
    for _ in range(sweeps):
        _sweep(yard, mixture, spread * yard.team_days)
        spread, change_costs = _settle(yard, mixture)
        for slot in range(len(mixture.price)):
            mixture.price[slot] = _current_price(yard, mixture, slot)
    return _price_out(yard, mixture, max(spread, 1e-9) * yard.team_days), spread, change_costs


@kernel
def _settle(yard: Yard, mixture: Mixture) -> tuple[float, float]:
    """Recomputes all that follows from the shares, so that no drift reaches the bound."""
    change_costs = 0.0
    for cell in range(len(mixture.gap)):
        mixture.gap[cell] = -yard.cells.capacity[cell]
    for slot in range(len(mixture.welded)):
        mixture.welded[slot] = 0.0
    for unit in range(len(mixture.low)):
        for placement in range(mixture.low[unit], mixture.high[unit]):
            if mixture.share[placement] > 0.0:
                add_load(yard, mixture.gap, placement, mixture.share[placement])
                _weld(yard, mixture, placement, mixture.share[placement])
                change_costs += mixture.share[placement] * yard.change_cost[placement]
    return centre(yard, mixture.gap, mixture.running_gap), change_costs


@kernel
def _sweep(yard: Yard, mixture: Mixture, change_weight: float) -> None:
    """Each unit moves share from the dearest placement that it uses to its cheapest."""
    slot, needed, mean = yard.panels.slot, yard.panels.needed, 0.0
    for unit in range(len(mixture.low)):
        cheapest, dearest, least, most = 0, 0, math.inf, -math.inf
        for placement in range(mixture.low[unit], mixture.high[unit]):
            cost = load_times_gap(yard, mixture.running_gap, placement) - mean * yard.load.inside[placement]
            cost += change_weight * yard.change_cost[placement]
            for half in range(2):
                cost += needed[placement, half] * _current_price(yard, mixture, slot[placement, half])
            if cost < least:
                cheapest, least = placement, cost
            if cost > most and mixture.share[placement] > 0.0:
                dearest, most = placement, cost
        if most <= least:
            continue
        brought_in = yard.load.inside[cheapest] - yard.load.inside[dearest]
        curvature = yard.load.square[cheapest] + yard.load.square[dearest] - 2 * overlap(yard, cheapest, dearest)
        curvature -= brought_in * brought_in / yard.team_days
        if slot[cheapest, 0] != slot[dearest, 0] or slot[cheapest, 1] != slot[dearest, 1]:
            curvature += 2 * mixture.stiffness * float(needed[cheapest, 0] + needed[cheapest, 1]) ** 2
        step = min(mixture.share[dearest], (most - least) / max(curvature, 1e-300))
        for placement, share in ((cheapest, step), (dearest, -step)):
            mixture.share[placement] += share
            add_to_running_gap(yard, mixture.running_gap, placement, share)
            _weld(yard, mixture, placement, share)
        mean += step * brought_in / yard.team_days


@kernel
def _price_out(yard: Yard, mixture: Mixture, scale: float) -> float:
    """The bound at the present gaps and prices. Sets the reduced costs."""
    total = magnitude = 0.0
    for cell in range(len(mixture.gap)):
        total -= mixture.gap[cell] * yard.cells.capacity[cell]
        magnitude += abs(mixture.gap[cell]) * yard.cells.capacity[cell]
    for slot in range(len(mixture.price)):
        total -= mixture.price[slot] * yard.panels.room[slot]
        magnitude += mixture.price[slot] * yard.panels.room[slot]
    for unit in range(len(mixture.low)):
        least = math.inf
        for placement in range(mixture.low[unit], mixture.high[unit]):
            cost = load_times_gap(yard, mixture.running_gap, placement) + scale * yard.change_cost[placement]
            for half in range(2):
                cost += yard.panels.needed[placement, half] * mixture.price[yard.panels.slot[placement, half]]
            mixture.reduced[placement] = cost
            least = min(least, cost)
        for placement in range(mixture.low[unit], mixture.high[unit]):
            mixture.reduced[placement] = (mixture.reduced[placement] - least) / scale
        total += least
        magnitude += abs(least)
    return (total - 1e-12 * magnitude) / scale  # less what rounding could have added


@inline
def _current_price(yard: Yard, mixture: Mixture, slot: int) -> float:
    price: float = mixture.price[slot] + mixture.stiffness * (mixture.welded[slot] - yard.panels.room[slot])
    return max(0.0, price)


@inline
def _weld(yard: Yard, mixture: Mixture, placement: int, share: float) -> None:
    for half in range(2):
        mixture.welded[yard.panels.slot[placement, half]] += share * yard.panels.needed[placement, half]
