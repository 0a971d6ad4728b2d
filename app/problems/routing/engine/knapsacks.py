"""The knapsack bound, which is stronger than the prices' because it keeps lots whole.

Each operation offers a *reward* for being done, and need no longer be done exactly once. Each resource then fills
itself as a knapsack. Its table says what any remaining room is worth to the operations from any one on, so the bound
of a plan that is decided up to some operation costs only a few look-ups.

Times are whole *units*, rounded down. A table's *cell* is 2**shift units; what a time has beyond whole cells is charged
at the resource's price. Both keep this a relaxation, and with a single cell it is the prices' bound.
"""

from typing import NamedTuple

import numpy as np

from app.problems.routing.engine.arrays import OUTSIDE, SHOP_OVERTIME, Shop
from app.search.integers import grid_for
from app.search.jit import inline, kernel
from app.search.types import Flags, Floats, Ints, Stop

CLOSED = -1
"""In place of a table row: no later operation can use the resource."""
_ONE_CELL = 62
"""A shift so large that any room is a single cell."""
_MOST_CELLS = 1024
_TABLE_SIZE = 24_000_000
"""If every choice were worth a row. Most are not, and their memory is never touched."""
_CELLS_A_CALL = 30_000_000
_LEAST_CELLS_A_LOT = 4
"""A table that is coarser than this tells no more than the price does."""
_GROWTH, _DECAY = 1.08, 0.955
"""A subgradient step's size is multiplied by the first after a better bound, and else by the second."""
_SMALLEST_STEP = 0.01
"""As a share of the first. Below it the bound has settled."""
_FORGETTING = 0.3
"""The weight of the latest subgradient in the direction of a step."""


class Knapsacks(NamedTuple):
    first: Ints
    """[operation + 1] Its choices."""
    first_touch: Ints
    """[operation + 1] Its *touches*: one for each resource that any of its choices uses."""
    cost: Floats
    """[choice]"""
    units: Ints
    """[choice]"""
    touch: Ints
    """[choice] Of the resource that packs it."""
    second_touch: Ints
    """[choice] Of a second resource, which only prices it, or -1."""
    touched: Ints
    """[touch] The resource. One that cannot run out is OUTSIDE, and takes no units."""
    last: Ints
    """[touch] 1 if it is the resource's last."""
    room: Ints
    """[resource] In units."""
    shift: Ints
    """[resource]"""
    price: Floats
    """[resource] Of a unit."""
    most_lots: Ints
    """[resource] How many lots with a part of a cell can fit."""
    reward: Floats
    """[operation]"""
    table: Floats
    """Rows of cells, end to end."""
    before: Ints
    """[touch] Where the resource's row for this operation and all later ones starts."""
    after: Ints
    """[touch] The same for the later ones alone."""
    row: Ints
    """[resource] Scratch."""


class Subgradient(NamedTuple):
    best: Floats
    """[operation] The best rewards so far."""
    drift: Floats
    """[operation] The direction: a running mean of subgradients."""
    state: Floats
    """The best bound, and the size of a step."""


def knapsacks_of(shop: Shop, prices: Floats) -> Knapsacks:
    count, operation, grid = len(shop.capacity), shop.operation, grid_for(shop.time)
    units = grid.down(shop.time)
    demand = shop.loads(np.arange(len(units), dtype=np.int32))
    limited = demand > shop.capacity
    room = grid.down(np.where(limited, shop.capacity, 0))
    resource, second = _packed_and_priced(shop, limited, prices)
    with_second = np.flatnonzero(second != OUTSIDE)
    pairs = np.concatenate([operation * count + resource, operation[with_second] * count + second[with_second]])
    pairs, touch = np.unique(pairs, return_inverse=True)
    second_touch, touched, last = np.full(len(units), -1), pairs % count, np.zeros(len(pairs), np.int64)
    second_touch[with_second] = touch[len(units) :]
    last[len(pairs) - 1 - np.unique(touched[::-1], return_index=True)[1]] = 1

    shortest = np.maximum(room, 1)
    np.minimum.at(shortest, resource[units > 0], units[units > 0])
    touches = np.bincount(touched, minlength=count)
    most_lots, most_cells = np.minimum(room // shortest, touches), min(_MOST_CELLS, _TABLE_SIZE // len(pairs))
    shift = np.ceil(np.log2(np.maximum(1, (room + 1) / max(1, most_cells)))).astype(np.int64)
    too_coarse = (shift > 0) & (room >> shift < _LEAST_CELLS_A_LOT * most_lots)
    shift[too_coarse] = shift[second] = _ONE_CELL

    prices = np.where(limited, prices, 0)
    return Knapsacks(
        first=shop.first.astype(np.int64),
        first_touch=np.searchsorted(pairs, np.arange(len(shop.first)) * count),
        cost=shop.cost,
        units=units,
        touch=touch[: len(units)],
        second_touch=second_touch,
        touched=touched,
        last=last,
        room=room,
        shift=shift,
        price=np.where(shift > 0, prices * grid.step, 0),
        most_lots=most_lots,
        reward=shop.least(shop.cost + shop.time * (prices[resource] + prices[second])),
        table=np.empty(int(((room >> shift) + 1) @ (touches + 1))),
        before=np.zeros(len(pairs), np.int64),
        after=np.zeros(len(pairs), np.int64),
        row=np.zeros(count, np.int64),
    )


def _packed_and_priced(shop: Shop, limited: Flags, prices: Floats) -> tuple[Ints, Ints]:
    """[choice] Its two resources. Only the first can be a knapsack, so the dearer kind of overtime limit goes first."""
    resource, own = (np.where(limited[r], r, OUTSIDE) for r in (shop.resource, shop.own_overtime))
    own_matters_more = not limited[SHOP_OVERTIME] or prices[np.unique(own)].sum() > prices[SHOP_OVERTIME]
    swapped = (own != OUTSIDE) & own_matters_more
    return np.where(swapped, own, resource).astype(np.int64), np.where(swapped, resource, own).astype(np.int64)


def tune(sacks: Knapsacks, step: float, most_steps: int, enough: float, stop: Stop) -> float:
    """Raises the bound by subgradient steps, from this size on, until it is `enough` or the steps have died down.

    Leaves the best rewards and their tables in place, and returns their bound.
    """
    subgradient = Subgradient(
        best=sacks.reward.copy(), drift=np.zeros(len(sacks.reward)), state=np.array([-np.inf, step])
    )
    at_once = max(1, _CELLS_A_CALL // (len(sacks.table) + 20 * len(sacks.cost)))
    for done in range(0, most_steps, at_once):
        if stop() or climb(sacks, subgradient, min(at_once, most_steps - done), _SMALLEST_STEP * step, float(enough)):
            break
    sacks.reward[:] = subgradient.best
    return fill_tables(sacks)


@inline
def units_on(sacks: Knapsacks, choice: int, resource: int) -> int:
    return int(sacks.units[choice] * (resource != OUTSIDE))


@inline
def worth(sacks: Knapsacks, resource: int, row: int, room: int) -> float:
    if row == CLOSED:
        return 0.0
    cells = room >> sacks.shift[resource]
    return float(sacks.table[row + cells] + sacks.price[resource] * (room - (cells << sacks.shift[resource])))


@inline
def _offer(sacks: Knapsacks, operation: int, choice: int) -> tuple[float, int]:
    """What a choice earns its resource, and the cells that it takes."""
    resource = sacks.touched[sacks.touch[choice]]
    units = units_on(sacks, choice, resource)
    cells = units >> sacks.shift[resource]
    profit = sacks.reward[operation] - sacks.cost[choice]
    profit -= sacks.price[resource] * (units - (cells << sacks.shift[resource]))
    if sacks.second_touch[choice] >= 0:
        profit -= sacks.price[sacks.touched[sacks.second_touch[choice]]] * sacks.units[choice]
    return profit, cells


@kernel
def fill_tables(sacks: Knapsacks) -> float:
    """From the last operation back. Returns the bound."""
    table, end, bound = sacks.table, 0, 0.0
    for operation in range(len(sacks.reward) - 1, -1, -1):
        bound += sacks.reward[operation]
        for touch in range(sacks.first_touch[operation], sacks.first_touch[operation + 1]):
            resource = sacks.touched[touch]
            if sacks.last[touch]:
                sacks.row[resource], cell_price = end, sacks.price[resource] * (1 << sacks.shift[resource])
                for cell in range((sacks.room[resource] >> sacks.shift[resource]) + 1):
                    table[end] = cell_price * min(cell, sacks.most_lots[resource])
                    end += 1
            sacks.before[touch] = sacks.after[touch] = sacks.row[resource]
        for choice in range(sacks.first[operation], sacks.first[operation + 1]):
            touch = sacks.touch[choice]
            resource = sacks.touched[touch]
            profit, cells = _offer(sacks, operation, choice)
            width = (sacks.room[resource] >> sacks.shift[resource]) + 1
            if profit <= 0 or cells >= width:
                continue
            later = table[sacks.after[touch] :]
            if sacks.before[touch] == sacks.after[touch]:
                sacks.before[touch] = sacks.row[resource] = end
                fresh, end = table[end:], end + width
                for cell in range(width):
                    fresh[cell] = later[cell]
            taking = table[sacks.before[touch] + cells :]
            for cell in range(width - cells):
                earned = later[cell] + profit
                taking[cell] = earned if earned > taking[cell] else taking[cell]
    for touch in range(len(sacks.last)):
        if sacks.last[touch]:
            resource = sacks.touched[touch]
            bound -= worth(sacks, resource, sacks.row[resource], sacks.room[resource])
    return bound


@kernel
def climb(sacks: Knapsacks, subgradient: Subgradient, steps: int, smallest: float, enough: float) -> bool:
    """Raises the reward of an operation that no knapsack takes, and lowers that of one that several take.

    Returns whether there is no point in going on.
    """
    best, drift, state = subgradient
    for _ in range(steps):
        bound = fill_tables(sacks)
        state[1] *= _GROWTH if bound > state[0] else _DECAY
        if bound > state[0]:
            state[0] = bound
            for operation in range(len(best)):
                best[operation] = sacks.reward[operation]
        if bound >= enough or state[1] < smallest:
            return True
        left = sacks.row
        for resource in range(len(left)):
            left[resource] = sacks.room[resource] >> sacks.shift[resource]
        for operation in range(len(best)):
            takers, taken = 0, -1
            for choice in range(sacks.first[operation], sacks.first[operation + 1]):
                touch = sacks.touch[choice]
                if touch == taken or sacks.before[touch] == sacks.after[touch]:
                    continue
                resource = sacks.touched[touch]
                profit, cells = _offer(sacks, operation, choice)
                if cells <= left[resource]:
                    earned = sacks.table[sacks.after[touch] + left[resource] - cells] + profit
                    if earned >= sacks.table[sacks.before[touch] + left[resource]]:
                        left[resource] -= cells
                        takers, taken = takers + 1, touch
            drift[operation] += _FORGETTING * (1 - takers - drift[operation])
            sacks.reward[operation] += state[1] * drift[operation]
    return False
