"""Prices on capacity. They give the lower bound, the reduced costs that guide the search, and the worth of time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.problems.routing.engine.arrays import OUTSIDE, Shop
from app.search.jit import kernel
from app.search.types import Floats, Stop

_NEGLIGIBLE = 18
"""A choice this many smoothings above an operation's least has a weight under 2e-8, which is taken as 0."""


@dataclass(frozen=True)
class PricingParameters:
    """A *level* is one amount of smoothing, and takes several Newton steps."""

    most_levels: int = 11
    least_levels: int = 7
    sampled_levels: int = 3
    """The first levels of a large shop look at a sample of its operations."""
    sample_a_resource: int = 30
    """Operations in that sample."""
    sharpening: float = 4
    """Each level smooths this many times less than the one before."""
    settled: float = 1e-6
    """A level that raises the bound by less than this share is the last."""
    most_steps: int = 40
    least_gain: float = 0.02
    """A step that gains less, in smoothings, ends its level."""
    least_gain_an_operation: float = 1e-4
    """The same, where it comes to more."""
    first_damping: float = 0.3
    least_damping: float = 1e-7
    damping_rise: float = 8
    """After a step that loses."""
    damping_fall: float = 6
    """After a step that gains."""
    dense_resources: int = 800
    """Up to here Newton's method uses the whole Hessian, and beyond it the diagonal."""


TUNING = PricingParameters()


class Prices(NamedTuple):
    of_resource: Floats
    bound: float
    reduced: Floats
    """[choice] No feasible plan that takes the choice costs less than `bound` plus this."""


def price(shop: Shop, prices: Floats) -> Prices:
    """The Lagrangian bound, which holds for any prices that are not negative."""
    priced = shop.cost + shop.time * (prices[shop.resource] + prices[shop.own_overtime])
    least = shop.least(priced)
    paid, refund = float(least.sum()), float(prices[1:] @ shop.capacity[1:])
    rounding = 1e-13 * (paid + refund) if refund else 0.0
    return Prices(of_resource=prices, bound=paid - refund - rounding, reduced=priced - least[shop.operation])


def dearest(shop: Shop) -> float:
    """No plan costs more, so a bound above this proves that none is feasible."""
    return float(-shop.least(-shop.cost).sum())


def ever_better_prices(shop: Shop, stop: Stop) -> Iterator[Prices]:
    """Maximises the Lagrangian dual by Newton's method on ever less smoothed versions of it.

    It reaches the LP bound in a fraction of an LP solver's time. Plain subgradient steps stall some 3% short.
    """
    best, ceiling = price(shop, np.zeros(len(shop.capacity))), dearest(shop)
    yield best
    if shop.excess(shop.cheapest(shop.cost)) == 0:
        return
    # Costs may all be equal, and prices must still be able to show that nothing fits.
    prices, smoothing = best.of_resource, float(best.reduced.mean()) or 1.0
    for level in range(TUNING.most_levels):
        if stop() or best.bound > ceiling:
            return
        prices = _climb(_sample(shop) if level < TUNING.sampled_levels else shop, prices, smoothing, ceiling, stop)
        found = price(shop, prices)
        gain, best = found.bound - best.bound, found if found.bound > best.bound else best
        yield best
        if level >= TUNING.least_levels and abs(gain) < TUNING.settled * best.bound:
            return
        smoothing /= TUNING.sharpening


def _sample(shop: Shop) -> Shop:
    """A large shop in small: some of its operations, with their share of each capacity."""
    counts = np.diff(shop.first)
    share = TUNING.sample_a_resource * len(shop.capacity) / len(counts)
    if share > 0.5:
        return shop
    drawn = np.random.default_rng(0).random(len(counts)) < share
    return shop.regrouped(np.flatnonzero(np.repeat(drawn, counts)), counts[drawn], shop.capacity * drawn.mean())


def _climb(shop: Shop, prices: Floats, smoothing: float, ceiling: float, stop: Stop) -> Floats:
    count = len(prices)
    size = count if count <= TUNING.dense_resources else 1
    weights = np.empty(int(np.diff(shop.first).max()))

    def dual(at: Floats) -> tuple[float, Floats, Floats]:
        slope, curvature = np.zeros(count), np.zeros((count, size))
        return smoothed_dual(shop, at, smoothing, weights, slope, curvature), slope, curvature

    value, slope, curvature = dual(prices)
    scale, damping = float(np.mean(shop.time**2)) / smoothing + 1e-300, TUNING.first_damping
    least_gain = max(TUNING.least_gain, TUNING.least_gain_an_operation * len(shop.first)) * smoothing
    for _ in range(TUNING.most_steps):
        free = np.flatnonzero((prices > 0) | (slope > 0))
        if not len(free) or value > 2 * ceiling + 1 or stop():
            break
        if size == count:
            step = np.linalg.solve(curvature[np.ix_(free, free)] + damping * scale * np.eye(len(free)), slope[free])
        else:
            step = slope[free] / (curvature[free, 0] + damping * scale)
        trial = prices.copy()
        trial[free] = np.maximum(0, prices[free] + step)
        trial_value, trial_slope, trial_curvature = dual(trial)
        if not trial_value >= value:
            damping *= TUNING.damping_rise
            continue
        gain = trial_value - value
        prices, value, slope, curvature = trial, trial_value, trial_slope, trial_curvature
        damping = max(damping / TUNING.damping_fall, TUNING.least_damping)
        if gain < least_gain and damping < TUNING.first_damping:
            break
    return prices


@kernel
def smoothed_dual(
    shop: Shop, prices: Floats, smoothing: float, weights: Floats, slope: Floats, curvature: Floats
) -> float:
    """The dual with each operation's minimum made soft. Adds its gradient to `slope`, and minus its Hessian to
    `curvature`, or only the diagonal if that has one column."""
    value, dense = 0.0, curvature.shape[1] > 1
    for operation in range(len(shop.first) - 1):
        first, end = shop.first[operation], shop.first[operation + 1]
        least = np.inf
        for c in range(first, end):
            weights[c - first] = shop.cost[c] + shop.time[c] * (prices[shop.resource[c]] + prices[shop.own_overtime[c]])
            least = min(least, weights[c - first])
        total = 0.0
        for k in range(end - first):
            above = (weights[k] - least) / smoothing
            weights[k] = math.exp(-above) if above < _NEGLIGIBLE else 0.0
            total += weights[k]
        value += least - smoothing * math.log(total)
        for c in range(first, end):
            use = weights[c - first] / total * shop.time[c]
            if use == 0:
                continue
            slope[shop.resource[c]] += use
            slope[shop.own_overtime[c]] += use
            for d in range(first, end) if dense else range(c, c + 1):
                shared = use * shop.time[d] * ((c == d) - weights[d - first] / total) / smoothing
                if shared == 0:
                    continue
                curvature[shop.resource[c], shop.resource[d] * dense] += shared
                if shop.own_overtime[c] != OUTSIDE or shop.own_overtime[d] != OUTSIDE:
                    curvature[shop.own_overtime[c], shop.own_overtime[d] * dense] += shared
                    curvature[shop.own_overtime[c], shop.resource[d] * dense] += shared * dense
                    curvature[shop.resource[c], shop.own_overtime[d] * dense] += shared * dense
    slope[OUTSIDE] = 0
    for resource in range(1, len(prices)):
        slope[resource] -= shop.capacity[resource]
        value -= prices[resource] * shop.capacity[resource]
    return value
