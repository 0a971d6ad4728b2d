"""What a finished plan teaches about the price of machine time, and about the pace of the line."""

import numpy as np

from app.search.jit import kernel
from app.search.types import Floats, Ints, SmallInts
from app.shop.engine.beams.chains import Chains
from app.shop.engine.beams.lines.demand import Demand, logistic
from app.shop.engine.beams.lines.stages import Stages
from app.shop.engine.beams.lines.taste import Taste
from app.shop.engine.records import NONE, Arrays
from app.shop.engine.scheduler import Schedule

PACE, FRONT, SETUP = -3, -2, -1
"""A lesson has a row for each number of orders placed. It holds each machine's price, and then these: when the next
order ends less its own work, when the first stage is free, and an operation's mean setup."""


def lesson_of(
    shop: Arrays, chains: Chains, line: Stages, demand: Demand, taste: Taste, plan: Schedule, orders: Ints
) -> Floats:
    """`orders` is the plan's sequence of them."""
    count, numbers = len(orders), chains.operations
    cells = np.argsort(orders)[chains.owner], plan.machine[numbers]
    prices, next_user = np.zeros((count + 1, len(shop.machines))), np.full((count + 1, len(shop.machines)), count)
    prices[cells], next_user[cells] = _machine_worth(shop, chains, demand, taste, plan)[numbers], cells[0]
    prices = np.take_along_axis(prices, np.minimum.accumulate(next_user[::-1])[::-1], axis=0)
    free = np.tile(shop.machines["free_from"], (count + 1, 1))
    free[cells[0] + 1, cells[1]] = plan.end[numbers]
    front = demand.clock(np.maximum.accumulate(free[:, : line.first_machine[1]])).mean(axis=1)
    done = demand.clock((plan.end + shop.operations["wait"])[demand.last])
    sums, place = np.cumsum(np.append(0, (done - demand.work)[orders])), np.minimum(np.arange(count + 1), count - 1)
    reach = np.minimum(np.minimum(place, count - 1 - place), np.diff(line.first_machine).max())
    pace = (sums[place + reach + 1] - sums[place - reach]) / (2 * reach + 1)
    return np.column_stack([prices, pace, front, np.full(count + 1, plan.setup[numbers].mean())])


def _machine_worth(shop: Arrays, chains: Chains, demand: Demand, taste: Taste, plan: Schedule) -> Floats:
    """By operation: what it would cost if its machine were free a time unit later."""
    leaves = demand.clock(plan.end + shop.operations["wait"])
    free = np.where(plan.previous == NONE, shop.machines["free_from"][plan.machine], plan.end[plan.previous])
    arrives = np.where(demand.upstream == NONE, demand.clock(shop.operations["release"]), leaves[demand.upstream])
    held = logistic((demand.clock(free) + plan.setup - arrives) / (taste.cause_blur * chains.typical_time))
    blur, done, worth = taste.due_blur * chains.typical_time, leaves[demand.last], np.zeros(len(leaves))
    late, last = logistic((done - demand.due) / blur), np.exp((done - done.max()) / blur)
    lateness = late * (demand.tardiness_price + demand.late_price * (1 - late) / blur)
    worth[demand.last] = lateness + demand.flow_price + shop.weights.makespan * last / last.sum()
    _pass_worth_back(plan.sequence, plan.previous, demand.upstream, held, worth)
    return held * worth


@kernel
def _pass_worth_back(sequence: SmallInts, previous: SmallInts, upstream: Ints, held: Floats, worth: Floats) -> None:
    """Each operation hands the share `held` of its worth to the one before it on its machine, and the rest upstream."""
    for turn in range(len(sequence) - 1, -1, -1):
        number = sequence[turn]
        if previous[number] != NONE:
            worth[previous[number]] += held[number] * worth[number]
        if upstream[number] != NONE:
            worth[upstream[number]] += (1.0 - held[number]) * worth[number]
