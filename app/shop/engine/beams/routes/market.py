"""Prices for each machine's time, at which orders that plan for themselves alone about fill it (Luh and Hoitomt, 1993).

Times are in buckets, from the first moment at which work can start. An order that is nearly indifferent between two
starts takes a part of each, so that demand follows the prices without jumps.
"""

from typing import Any, NamedTuple

import numpy as np

from app.search.jit import at, inline, kernel, wide
from app.search.types import Floats
from app.shop.engine.records import Records, record

TASK = record(time=float, wait=float, ready=float, machine=np.uint32)
"""An operation, or the end of an order. Each order's tasks lie in a row, and its end takes an infinite time on an
extra machine."""
_MOMENTUM, _MOST_DEMAND = 0.8, 3.0


class Market(NamedTuple):
    """With B buckets."""

    tasks: Records
    prices: Floats
    """[machines, B]"""
    paid: Floats
    """[machines, B]: for all the buckets before this one."""
    prospects: Floats
    """[tasks, B]: the least that an order pays from this task on, if it is ready then. An end's row is given."""
    keenness: Floats
    """[tasks, B]: the share of the waiting order that starts then."""
    demand: Floats
    """[machines, B + 1]"""
    drift: Floats
    """[machines, B]"""
    arriving: Floats
    """[2, B + 1]"""


@inline
def read_at(table: Floats, row: Any, moment: float) -> float:
    """Between two buckets, or on the line through the last two."""
    bucket = at(min(wide(moment), table.shape[1] - 2))
    low = table[row, bucket]
    return low + (moment - wide(bucket)) * (table[row, bucket + at(1)] - low)  # type: ignore[no-any-return]


@inline
def _plan_alone(market: Market, blur: float) -> None:
    buckets, paid, prospects = market.prices.shape[1], market.paid, market.prospects
    for machine in range(len(paid)):
        for bucket in range(buckets - 1):
            paid[machine, bucket + 1] = paid[machine, bucket] + market.prices[machine, bucket]
    for number in range(len(market.tasks) - 1, -1, -1):
        task, row, least = market.tasks[number], at(number), np.inf
        for bucket in range(buckets - 1 if task.time < np.inf else -1, -1, -1):
            start = max(float(bucket), task.ready)
            cost = read_at(paid, task.machine, start + task.time) - read_at(paid, task.machine, start)
            cost += read_at(prospects, row + at(1), start + task.time + task.wait)
            keenness = min(1.0, max(0.0, 0.5 + (least - cost) * (0.5 / blur))) if bucket + 1 > task.ready else 0.0
            least = cost if keenness == 1.0 else least - blur * keenness * keenness
            prospects[row, at(bucket)], market.keenness[row, at(bucket)] = least, keenness


@inline
def _spread(table: Floats, row: Any, moment: float, amount: float) -> None:
    bucket = at(min(wide(moment), table.shape[1] - 2))
    later = min(1.0, moment - wide(bucket))
    table[row, bucket] += amount * (1.0 - later)
    table[row, bucket + at(1)] += amount * later


@inline
def _add_up_demand(market: Market) -> None:
    """As its change from each bucket to the next."""
    arriving, waiting = market.arriving, 1.0
    for number in range(len(market.tasks)):
        task, turn = market.tasks[number], at(number & 1)
        for bucket in range(market.prices.shape[1]):
            waiting += arriving[turn, bucket]
            arriving[turn, bucket], starting = 0.0, waiting * market.keenness[number, bucket]
            if starting > 1e-6:
                waiting, start = waiting - starting, max(float(bucket), task.ready)
                _spread(market.demand, task.machine, start, starting)
                _spread(market.demand, task.machine, start + task.time, -starting)
                _spread(arriving, turn ^ at(1), start + task.time + task.wait, starting)
        waiting = 0.0 if task.time < np.inf else 1.0


@kernel
def haggle(market: Market, blur: float, supply: float, step: float, rounds: int) -> None:
    """Prices rise where demand passes `supply`, and fall elsewhere. Leaves the prospects at the last prices."""
    for turn in range(rounds + 1):
        _plan_alone(market, blur)
        if turn == rounds:
            return
        _add_up_demand(market)
        for machine in range(len(market.prices)):
            demand = 0.0
            for bucket in range(market.prices.shape[1] - 2):
                demand += market.demand[machine, bucket]
                market.demand[machine, bucket] = 0.0
                drift = _MOMENTUM * market.drift[machine, bucket] + min(demand, _MOST_DEMAND) - supply
                market.drift[machine, bucket] = drift
                market.prices[machine, bucket] = max(0.0, market.prices[machine, bucket] + step * drift)
