"""A lower bound from letting each unit be a mixture of its placements.

For any gaps y with mean 0 and spread at most s, a plan's spread is at least the mean of y × its own gaps, over s.
That is linear in the placements, so with prices on the panel lines each unit can choose alone. Any y and any prices
give a valid bound. Pairwise Frank-Wolfe steps on an augmented Lagrangian only make it a good one.
"""

import math
from typing import NamedTuple

import numpy as np

from app.problems.block_assembly.engine.arrays import Yard
from app.problems.block_assembly.engine.kernels import add_load, centre, overlap, press, pressure
from app.search.jit import inline, kernel
from app.search.types import Floats, Ints, Stop

_CLOSE_ENOUGH = 2e-4
_WORK = 30_000_000
"""Placements to look at, over all sweeps."""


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
    field: Floats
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
    share, cells, slots = np.zeros(len(yard.fee)), len(yard.hours), len(yard.room)
    share[yard.first[:-1]] = 1
    stiffness = 0.05 * float(yard.square.mean() or 1) / max(1.0, float(yard.panels.sum(axis=1).mean())) ** 2
    mixture = Mixture(
        yard.first[:-1].copy(), yard.first[1:].copy(), share, np.zeros(len(share)),
        np.zeros(cells), np.zeros(cells), np.zeros(slots), np.zeros(slots), stiffness,
    )  # fmt: skip
    best, work = 0.0, len(share) + cells
    for _ in range(min(150, max(5, _WORK // (4 * work)))):
        bound, spread, fees = tighten(yard, mixture, 3)
        best = max(best, bound)
        if stop() or (abs(spread + fees - best) <= _CLOSE_ENOUGH * best and (mixture.welded < yard.room + 0.01).all()):
            break
    return Relaxation(best, spread, mixture)


@kernel
def tighten(yard: Yard, mixture: Mixture, sweeps: int) -> tuple[float, float, float]:
    """Improves the mixture. Returns a bound, and the mixture's own spread and fees."""
    spread, fees = _settle(yard, mixture)
    for _ in range(sweeps):
        _sweep(yard, mixture, spread * yard.team_days)
        spread, fees = _settle(yard, mixture)
        for slot in range(len(mixture.price)):
            mixture.price[slot] = _current_price(yard, mixture, slot)
    return _price_out(yard, mixture, max(spread, 1e-9) * yard.team_days), spread, fees


@kernel
def _settle(yard: Yard, mixture: Mixture) -> tuple[float, float]:
    """Recomputes all that follows from the shares, so that no drift reaches the bound."""
    fees = 0.0
    for cell in range(len(mixture.gap)):
        mixture.gap[cell] = -yard.capacity[cell]
    for slot in range(len(mixture.welded)):
        mixture.welded[slot] = 0.0
    for unit in range(len(mixture.low)):
        for placement in range(mixture.low[unit], mixture.high[unit]):
            if mixture.share[placement] > 0.0:
                add_load(yard, mixture.gap, placement, mixture.share[placement])
                _weld(yard, mixture, placement, mixture.share[placement])
                fees += mixture.share[placement] * yard.fee[placement]
    return centre(yard, mixture.gap, mixture.field), fees


@kernel
def _sweep(yard: Yard, mixture: Mixture, fee_weight: float) -> None:
    """Each unit moves share from the dearest placement that it uses to its cheapest."""
    mean = 0.0
    for unit in range(len(mixture.low)):
        cheapest, dearest, least, most = 0, 0, math.inf, -math.inf
        for placement in range(mixture.low[unit], mixture.high[unit]):
            cost = pressure(yard, mixture.field, placement) - mean * yard.inside[placement]
            cost += fee_weight * yard.fee[placement]
            for half in range(2):
                cost += yard.panels[placement, half] * _current_price(yard, mixture, yard.slot[placement, half])
            if cost < least:
                cheapest, least = placement, cost
            if cost > most and mixture.share[placement] > 0.0:
                dearest, most = placement, cost
        if most <= least:
            continue
        brought_in = yard.inside[cheapest] - yard.inside[dearest]
        curvature = yard.square[cheapest] + yard.square[dearest] - 2 * overlap(yard, cheapest, dearest)
        curvature -= brought_in * brought_in / yard.team_days
        if yard.slot[cheapest, 0] != yard.slot[dearest, 0] or yard.slot[cheapest, 1] != yard.slot[dearest, 1]:
            curvature += 2 * mixture.stiffness * float(yard.panels[cheapest, 0] + yard.panels[cheapest, 1]) ** 2
        step = min(mixture.share[dearest], (most - least) / max(curvature, 1e-300))
        for placement, share in ((cheapest, step), (dearest, -step)):
            mixture.share[placement] += share
            press(yard, mixture.field, placement, share)
            _weld(yard, mixture, placement, share)
        mean += step * brought_in / yard.team_days


@kernel
def _price_out(yard: Yard, mixture: Mixture, scale: float) -> float:
    """The bound at the present gaps and prices. Sets the reduced costs."""
    total = magnitude = 0.0
    for cell in range(len(mixture.gap)):
        total -= mixture.gap[cell] * yard.capacity[cell]
        magnitude += abs(mixture.gap[cell]) * yard.capacity[cell]
    for slot in range(len(mixture.price)):
        total -= mixture.price[slot] * yard.room[slot]
        magnitude += mixture.price[slot] * yard.room[slot]
    for unit in range(len(mixture.low)):
        least = math.inf
        for placement in range(mixture.low[unit], mixture.high[unit]):
            cost = pressure(yard, mixture.field, placement) + scale * yard.fee[placement]
            for half in range(2):
                cost += yard.panels[placement, half] * mixture.price[yard.slot[placement, half]]
            mixture.reduced[placement] = cost
            least = min(least, cost)
        for placement in range(mixture.low[unit], mixture.high[unit]):
            mixture.reduced[placement] = (mixture.reduced[placement] - least) / scale
        total += least
        magnitude += abs(least)
    return (total - 1e-12 * magnitude) / scale  # less what rounding could have added


@inline
def _current_price(yard: Yard, mixture: Mixture, slot: int) -> float:
    price: float = mixture.price[slot] + mixture.stiffness * (mixture.welded[slot] - yard.room[slot])
    return max(0.0, price)


@inline
def _weld(yard: Yard, mixture: Mixture, placement: int, share: float) -> None:
    for half in range(2):
        mixture.welded[yard.slot[placement, half]] += share * yard.panels[placement, half]
