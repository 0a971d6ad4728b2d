"""Lower bounds. Each looks at one stage's capacity, and at the other stages only as each order's head and tail."""

from typing import NamedTuple

import numpy as np

from app.problems.flow_shop.engine import kernels
from app.problems.flow_shop.engine.arrays import LOST, NONE, Shop
from app.search.integers import Grid, grid_for
from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats, Ints, Stop


class Outlook(NamedTuple):
    """What each order could do with the shop to itself."""

    arrival: Floats
    """[S + 1, N]"""
    end: Floats
    """[N, M]: infinite where it cannot go."""
    tail: Floats
    """[S, N]: its least work after the stage."""


def outlook(shop: Shop) -> Outlook:
    arrival, end = np.zeros((len(shop.visits) + 1, len(shop.release))), np.zeros(shop.time.shape)
    kernels.alone(shop, arrival, end)
    least = shop.least_times()
    return Outlook(arrival, end, np.maximum(0, np.cumsum(least[::-1], axis=0)[::-1] - least))


def time_grid(shop: Shop, horizon: float = 0.0, most_steps: float = 1e12) -> Grid:
    """Holds every start and end of a plan."""
    parts = [shop.time.ravel(), shop.release, shop.free_from, shop.prepared_from, shop.setup_times]
    parts += [shop.window_start, shop.window_end, shop.pin_start[shop.pin_start > 0], shop.pin_end[shop.pin_end > 0]]
    values = np.concatenate([*parts, shop.due if shop.by_tardiness else [], [shop.past_makespan]])
    grid = grid_for(values[np.isfinite(values)], most_steps)
    return grid if horizon / grid.step <= most_steps else Grid(horizon / most_steps, False)


def forced_changes(shop: Shop) -> int:
    """Operations that can no longer go where the baseline has them."""
    stages, orders = np.nonzero(shop.old_machine != NONE)
    machines = shop.old_machine[stages, orders]
    return int(((machines == LOST) | (shop.time[orders, np.maximum(machines, 0)] == np.inf)).sum())


def lower_bound(shop: Shop, alone: Outlook, rounds: int, stop: Stop) -> float:
    """`rounds` is how long to tune the multipliers. Any value of them gives a valid bound."""
    complete = alone.arrival[-1]
    if shop.by_tardiness:
        bound = solo = float(shop.weight @ np.maximum(0, complete - shop.due))
    else:
        bound = solo = max(shop.past_makespan, float(complete.max()))
    for stage in np.flatnonzero(shop.visits.any(axis=1)):
        if stop():
            break
        load = _StageLoad(shop, alone, int(stage), rounds)
        bound = max(bound, solo + load.tardiness(rounds) if shop.by_tardiness else load.makespan(bound))
    grid = time_grid(shop)
    if shop.by_tardiness:
        weights = grid_for(shop.weight)
        grid = Grid(grid.step * weights.step, grid.exact and weights.exact)
    bound = grid.round_bound(bound) + shop.past_tardiness * shop.by_tardiness
    return bound + forced_changes(shop) * shop.change_cost


class _StageLoad:
    """The stage's machines as one, each counting by its `price`: the Lagrangian of the assignment relaxation."""

    def __init__(self, shop: Shop, alone: Outlook, stage: int, rounds: int) -> None:
        self._shop, self._orders = shop, np.flatnonzero(shop.visits[stage])
        machines = np.array(shop.machines(stage))
        self._machines: Ints = machines[np.isfinite(shop.time[:, machines]).any(axis=0)]
        self._time = shop.time[np.ix_(self._orders, self._machines)]
        self._free, self._tail = shop.free_from[self._machines], alone.tail[stage, self._orders]
        self._head, self._complete = alone.arrival[stage, self._orders], alone.arrival[-1, self._orders]
        self._opening = np.where(self._time < np.inf, np.maximum(self._head[:, None], self._free), np.inf).min(axis=0)
        self._closing = np.where(self._time < np.inf, self._tail[:, None], np.inf).min(axis=0)
        self._price = self._balance(min(rounds, int(2e4 * rounds / self._time.size)))
        self._work = (self._time * self._price).min(axis=1)
        # Work may run over the start of a window or a pin by the tolerance.
        edges = sum(shop.first_window[m + 1] - shop.first_window[m] - 1 for m in self._machines) + len(shop.pin_order)
        self._leeway = 0.0 if not edges or time_grid(shop).step > 2 * LIMIT_SLACK else edges * LIMIT_SLACK

    def makespan(self, known: float) -> float:
        """`known` is a valid bound. It caps what is claimed of a machine that might stay idle."""
        price = self._price
        bound = max(known, self._through())
        if len(self._orders) >= len(price):
            # Machines begin and end with different orders. The dearest are granted the shortest heads and tails.
            heads, tails = np.sort(self._head)[: len(price)], np.sort(self._tail)[: len(price)]
            heads = np.minimum(heads, bound)
            margins = heads + np.minimum(tails, bound - heads[-1])
            bound = max(bound, float(self._work.sum() - self._leeway + np.sort(price)[::-1] @ margins))
        latest_first = np.argsort(-self._head)
        work, tail = np.cumsum(self._work[latest_first]), np.minimum.accumulate(self._tail[latest_first])
        return max(bound, float((self._head[latest_first] + work + tail).max()) - self._leeway)

    def tardiness(self, rounds: int) -> float:
        """What queueing here adds to the orders' tardiness alone.

        A share of each weight is charged on the order's end in the best sequence for those shares, by Smith's rule.
        """
        dated = np.isfinite(self._shop.due[self._orders])
        weight, due = self._shop.weight[self._orders][dated], self._shop.due[self._orders][dated]
        if not dated.any():
            return 0.0
        work, solo = self._work[dated], np.maximum(0, self._complete[dated] - due)
        # An order's mean busy time on the pooled machine is at least half its own time before its end.
        fixed = self._time.min(axis=1)[dated] / 2 + self._tail[dated] - due + self._opening.min() - self._leeway
        share, best = np.full(len(due), 0.5), 0.0
        for step in range(rounds + 1):
            sequence = np.argsort(work / np.maximum(share * weight, 1e-100))
            lateness = fixed - work / 2
            lateness[sequence] += np.cumsum(work[sequence])
            gain = lateness - solo
            best = max(best, float((share * weight) @ gain))
            share = np.clip(share + gain / (np.abs(gain).mean() + 1e-100) * 0.3 * 0.96**step, 0, 1)
        return best

    def _balance(self, rounds: int) -> Floats:
        """Prices that sum to 1, raised where the orders' cheapest choices overload a machine."""
        price = np.full(len(self._machines), 1 / len(self._machines))
        margins = np.minimum(self._opening + self._closing, self._complete.max())
        best, best_price, rows = -np.inf, price, np.arange(len(self._orders))
        for step in range(rounds + 1):
            choice = (self._time * price).argmin(axis=1)
            load = margins + np.bincount(choice, self._time[rows, choice], len(price))
            if (value := float(price @ load)) > best:
                best, best_price = value, price
            price = price * np.exp(np.clip(load / (value + 1e-100) - 1, -1, 1) * 0.3 * 0.003 ** (step / max(1, rounds)))
            price /= price.sum()
        return best_price

    def _through(self) -> float:
        """The first makespan at which the machines' priced working time covers the work."""
        shop, lines = self._shop, []
        for price, machine, first, last in zip(self._price, self._machines, self._opening, self._closing, strict=True):
            starts, ends = shop.window_start[shop.windows(machine)], shop.window_end[shop.windows(machine)]
            edges = np.maximum(np.concatenate([[first], np.column_stack([starts, ends]).ravel()]), first) + last
            lines.append((edges, price * (-1.0) ** np.arange(len(edges))))
        moments, turns = (np.concatenate(parts) for parts in zip(*lines, strict=True))
        in_order = np.argsort(moments, kind="stable")
        moments, rate = moments[in_order], np.cumsum(turns[in_order])
        done = np.concatenate([[0], np.cumsum(np.maximum(0, rate[:-1]) * np.diff(moments))])
        work = self._work.sum() * (1 - 1e-12) - self._leeway
        last = int(np.searchsorted(done, work)) - 1
        return float(moments[last] + (work - done[last]) / rate[last]) if last >= 0 else 0.0
