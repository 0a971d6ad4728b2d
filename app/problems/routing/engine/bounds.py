"""Prices on capacity. They give the lower bound, the reduced costs that guide the search, and the worth of time."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.problems.routing.engine.arrays import OUTSIDE, Shop
from app.search.jit import kernel
from app.search.types import Floats, Stop

_LEVELS, _LEAST_LEVELS, _SAMPLED_LEVELS = 11, 7, 3
_SETTLED = 1e-6
"""A level that raises the bound by less than this share is the last."""
_SAMPLE_A_RESOURCE = 30
_FIRST_DAMPING = 0.3
_DENSE_RESOURCES = 800
"""Up to here Newton's method uses the whole Hessian, and beyond it the diagonal."""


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
    return Prices(prices, paid - refund - rounding, priced - least[shop.operation])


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
    for level in range(_LEVELS):
        if stop() or best.bound > ceiling:
            return
        prices = _climb(_sample(shop) if level < _SAMPLED_LEVELS else shop, prices, smoothing, ceiling, stop)
        found = price(shop, prices)
        gain, best = found.bound - best.bound, found if found.bound > best.bound else best
        yield best
        if level >= _LEAST_LEVELS and abs(gain) < _SETTLED * best.bound:
            return
        smoothing /= 4


def _sample(shop: Shop) -> Shop:
    """A large shop in small: some of its operations, with their share of each capacity."""
    counts = np.diff(shop.first)
    share = _SAMPLE_A_RESOURCE * len(shop.capacity) / len(counts)
    if share > 0.5:
        return shop
    drawn = np.random.default_rng(0).random(len(counts)) < share
    keep, first = np.repeat(drawn, counts), np.concatenate([[0], np.cumsum(counts[drawn])]).astype(np.int32)
    columns = shop.cost[keep], shop.time[keep], shop.resource[keep], shop.own_overtime[keep]
    return Shop(first, *columns, shop.capacity * drawn.mean())


def _climb(shop: Shop, prices: Floats, smoothing: float, ceiling: float, stop: Stop) -> Floats:
    count = len(prices)
    size = count if count <= _DENSE_RESOURCES else 1
    weights = np.empty(int(np.diff(shop.first).max()))

    def dual(at: Floats) -> tuple[float, Floats, Floats]:
        slope, curvature = np.zeros(count), np.zeros((count, size))
        return smoothed_dual(shop, at, smoothing, weights, slope, curvature), slope, curvature

    value, slope, curvature = dual(prices)
    scale, damping = float(np.mean(shop.time**2)) / smoothing + 1e-300, _FIRST_DAMPING
    for _ in range(40):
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
            damping *= 8
            continue
        gain = trial_value - value
        prices, value, slope, curvature, damping = (
            trial,
            trial_value,
            trial_slope,
            trial_curvature,
            max(damping / 6, 1e-7),
        )
        if gain < max(0.02, 1e-4 * len(shop.first)) * smoothing and damping < _FIRST_DAMPING:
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
            weights[k] = math.exp(-above) if above < 18 else 0.0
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
