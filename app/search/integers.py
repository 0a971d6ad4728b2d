"""Decimals as integers, for solvers that take nothing else and for rounding bounds up."""

import math
from typing import NamedTuple

import numpy as np

from app.search.types import Flags, Floats, Ints


class Grid(NamedTuple):
    """Values as whole multiples of `step`."""

    step: float
    exact: bool
    """Whether every value lies on the grid. If not, round so that the model is a relaxation, and check its plans."""

    def down(self, values: Floats | float) -> Ints:
        scaled = np.asarray(values, dtype=np.float64) / self.step
        nearest = np.rint(scaled)
        return np.where(_whole(scaled, nearest), nearest, np.floor(scaled)).astype(np.int64)

    def up(self, values: Floats | float) -> Ints:
        return -self.down(-np.asarray(values, dtype=np.float64))

    def round_bound(self, bound: float) -> float:
        """A lower bound on a sum of the values, raised to the next sum that they can make."""
        if not self.exact or not math.isfinite(bound):
            return bound
        steps = bound / self.step
        return max(bound, math.ceil(steps - 1e-6 - 1e-10 * abs(steps)) * self.step)


def grid_for(values: Floats, most_steps: float = 1e12) -> Grid:
    """The coarsest decimal grid that holds all the values, with the largest at most `most_steps` from 0."""
    values = np.unique(np.abs(values))
    largest = float(values[-1]) if len(values) else 0.0
    if largest == 0:
        return Grid(1.0, True)
    for digits in range(13):
        scaled = values * 10.0**digits
        if scaled[-1] > 1e15:
            break
        nearest = np.rint(scaled)
        if _whole(scaled, nearest).all():
            step = int(np.gcd.reduce(nearest.astype(np.int64))) / 10.0**digits
            if largest / step <= most_steps:
                return Grid(step, True)
            break
    return Grid(max(largest / most_steps, 1e-200), False)


def _whole(scaled: Floats, nearest: Floats) -> Flags:
    """Whether only floating-point noise separates the two."""
    return np.abs(scaled - nearest) <= 4e-15 * np.abs(scaled)
