"""A shop in whole numbers for CP-SAT. Rounding only ever makes a plan look easier, so bounds and proofs hold."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine import kernels
from app.problems.flow_shop.engine.arrays import Shop
from app.problems.flow_shop.engine.bounds import time_grid
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, Ints

_MOST_STEPS = 2e10


class Placing(NamedTuple):
    """A range of starts in working time, within which the same stops lie before and inside an operation."""

    first: int
    last: int
    stopped_before: int
    stopped_by_end: int


class WorkingClock:
    """A machine's own time, which stands still over breaks and downtime."""

    def __init__(self, windows: list[tuple[int, int, bool]], horizon: int) -> None:
        self._opens, self._stopped, self._blocks = [0], [0], [False]
        """By stretch of working time: where it begins, the length of all stops so far, and whether the last blocks."""
        self._starts = [start for start, _, _ in windows]
        for start, end, blocks in windows:
            self._opens.append(start - self._stopped[-1])
            self._stopped.append(self._stopped[-1] + end - start)
            self._blocks.append(blocks)
        self.resumptions, self._horizon = self._opens[1:], horizon

    def at(self, moment: int) -> int:
        stretch = bisect_right(self._starts, moment)
        return max(self._opens[stretch], moment - self._stopped[stretch]) if stretch else moment

    def placings(self, work: int, earliest: int, give: int) -> Iterator[Placing]:
        closes = [*self.resumptions, self._horizon + work + 1]
        for first in range(len(closes)):
            for last in range(first, len(closes)):
                if last > first and (self._blocks[last] or self._opens[last] - work >= closes[first]):
                    break
                low = max(self.at(earliest), self._opens[first], self._opens[last] - work + 1 if last > first else 0)
                high = min(closes[first] - 1, closes[last] - work + give)
                if low <= high:
                    yield Placing(low, high, self._stopped[first], self._stopped[last])


class Rounded:
    def __init__(self, shop: Shop, horizon: float) -> None:
        self.shop, self.grid = shop, time_grid(shop, horizon, _MOST_STEPS)
        self.horizon = self.up(horizon) + 1
        self.clocks = [WorkingClock(self._windows(m, horizon), self.horizon) for m in range(len(shop.stage_of))]
        fine = not self.grid.exact or self.grid.step < 2 * LIMIT_SLACK
        has_edges = len(shop.pin_order) or any(clock.resumptions for clock in self.clocks)
        self.give = math.ceil(LIMIT_SLACK / self.grid.step) if fine and has_edges else 0
        """The steps by which work may overrun the start of a window or a pin."""

    def down(self, time: float) -> int:
        return max(-(2**50), math.floor(self._steps(time)))

    def up(self, time: float) -> int:
        return min(2**50, math.ceil(self._steps(time)))

    def setups(self, machine: int, orders: Ints) -> list[list[int]]:
        """From each of the orders, and last from the machine's initial family, to each of them."""
        families = self.shop.family[orders]
        times: Floats = np.zeros((len(orders) + 1, len(orders)))
        kernels.setup_matrix(
            self.shop, machine, np.append(families, self.shop.initial_family[machine]), families, times
        )
        return [[self.down(time) for time in row] for row in times.tolist()]

    def _steps(self, time: float) -> float:
        steps = float(np.clip(time / self.grid.step, -(2.0**50), 2.0**50))
        return round(steps) if self.grid.exact else steps

    def _windows(self, machine: int, horizon: float) -> list[tuple[int, int, bool]]:
        parts = (self.shop.window_start, self.shop.window_end, self.shop.window_blocks)
        own = zip(*(part[self.shop.windows(machine)].tolist() for part in parts), strict=True)
        shrunk = ((max(0, self.up(start)), self.down(end), blocks) for start, end, blocks in own if start <= horizon)
        return [window for window in shrunk if window[0] < window[1]]


def latest_makespan(shop: Shop) -> float:
    """No plan without needless waiting ends later."""
    moment = max(shop.release.max(), shop.free_from.max(), shop.pin_end.max(), shop.past_makespan)
    setup = float(shop.setup_times.max(initial=0))
    for stage in range(len(shop.visits)):
        ends = [moment]
        for machine in shop.machines(stage):
            times = shop.time[np.isfinite(shop.time[:, machine]), machine]
            ends.append(
                kernels.latest_end(shop, machine, float(moment), len(times), setup, float(times.max(initial=0)))
            )
        moment = max(ends)
    return float(moment)
