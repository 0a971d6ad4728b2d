"""The shops that beams can plan: orders that are chains of operations, with a price on each order's end."""

from typing import NamedTuple

import numpy as np

from app.search.types import Floats, Ints
from app.shop.engine.impossible import times_alone
from app.shop.engine.problem import Problem


class Chains(NamedTuple):
    """Of the orders with open work, which are numbered anew."""

    operations: Ints
    """The open ones, order by order, each chain in its sequence."""
    owner: Ints
    """Beside `operations`."""
    ready: Floats
    """Beside `operations`: no plan starts it sooner."""
    order: Ints
    """By chain: its number in the shop."""
    due: Floats
    tardiness_price: Floats
    """For each unit of time past `due`."""
    late_price: Floats
    """For ending past `due` at all."""
    flow_price: Floats
    """For each unit of time until it ends."""
    typical_time: float
    """Of an operation."""


def chains_of(problem: Problem) -> Chains | None:
    shop, weights, open_ = problem.arrays, problem.arrays.weights, np.sort(problem.open).astype(np.int64)
    operations = shop.operations[open_]
    is_free = not (operations["pinned"].any() or (weights.change and problem.floor.decisions))
    if not is_free or operations["crew_bits"].any() or (operations["transfer_share"] < 1).any():
        return None
    numbers, owner = np.unique(operations["order"], return_inverse=True)
    goes_on = np.append(np.diff(owner) == 0, False)
    if (operations["end_after"] - operations["first_after"] != goes_on).any() or len(numbers) < 2:
        return None
    if (shop.links[operations["first_after"][goes_on]] != open_[1:][goes_on[:-1]]).any():
        return None
    orders = shop.orders[numbers]
    dated = orders["weight"] * (orders["due"] < np.inf)
    chains = Chains(
        operations=open_,
        owner=owner,
        ready=times_alone(problem)["start"][open_],
        order=numbers.astype(np.int64),
        due=np.where(dated > 0, orders["due"], 0.0),
        tardiness_price=weights.weighted_tardiness * dated,
        late_price=weights.late_orders * dated,
        flow_price=weights.flow_time * orders["weight"],
        typical_time=float(operations["least_time"].mean()),
    )
    is_priced = chains.tardiness_price.any() or chains.late_price.any() or chains.flow_price.any()
    return chains if is_priced and chains.typical_time > 0 else None
