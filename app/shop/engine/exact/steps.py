"""Time in whole steps, as CP-SAT needs it."""

import math
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from app.search.integers import grid_for

_NOISE = 2e-14
"""Of floating point, as a share of the largest value."""
_FARTHEST = 2.0**50


class Steps(NamedTuple):
    size: float
    exact: bool
    """Whether each value is a whole number of steps."""

    def down(self, value: float) -> int:
        return math.floor(self._count(value))

    def up(self, value: float) -> int:
        return math.ceil(self._count(value))

    def _count(self, value: float) -> float:
        count = max(-_FARTHEST, min(value / self.size, _FARTHEST))
        return round(count) if self.exact else count


def steps_for(values: Iterable[float], finest: float) -> Steps:
    """The largest step that measures all the values, be it 0.01 or a third. Failing that, `finest`."""
    distinct = np.unique(np.abs(np.fromiter(values, np.float64)))
    distinct = distinct[distinct > 0]
    if not len(distinct):
        return Steps(max(1.0, finest), True)
    decimal = grid_for(distinct, 1e15)
    if decimal.exact and decimal.step >= max(finest, 1e-4):
        return Steps(decimal.step, True)
    size = largest = float(distinct[-1])
    while size >= finest:
        misses = np.flatnonzero(np.abs(distinct - np.rint(distinct / size) * size) > _NOISE * largest)
        if not len(misses) and distinct[0] >= size / 2:
            return Steps(size, True)
        parts = Fraction(distinct[misses[0]] / size).limit_denominator(10**6).denominator if len(misses) else 1
        if parts == 1:
            break
        size /= parts
    return Steps(decimal.step, True) if decimal.exact and decimal.step >= finest else Steps(finest, False)


class WorkingClock:
    """Working time, which stands still over each halt."""

    def __init__(self, halts: Sequence[tuple[int, int]]) -> None:
        self.halts = halts
        self.edges: list[int] = []
        """For each halt, the working time at which it falls."""
        self.lost = [0]
        """The length of the first so many halts."""
        for start, end in halts:
            self.edges.append(start - self.lost[-1])
            self.lost.append(self.lost[-1] + end - start)
        self._starts = [start for start, _ in halts]

    def at(self, moment: int) -> int:
        passed = bisect_right(self._starts, moment)
        return max(self.edges[passed - 1], moment - self.lost[passed]) if passed else moment

    def start_of(self, working_time: int) -> int:
        """The moment, after any halt that falls there."""
        return working_time + self.lost[bisect_right(self.edges, working_time)]

    def end_of(self, working_time: int) -> int:
        """The moment, before any halt that falls there."""
        return working_time + self.lost[bisect_right(self.edges, working_time - 1)]

    def is_open(self, moment: int) -> bool:
        passed = bisect_right(self._starts, moment)
        return not passed or moment >= self.halts[passed - 1][1]
