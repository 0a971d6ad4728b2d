"""A shop in which every order passes the same single machines in the same sequence, as arrays for the kernels."""

from typing import NamedTuple

import numpy as np

from app.search.jit import inline
from app.search.types import Floats, Ints
from app.shop.engine.method import has_setups, runs_without_a_stop
from app.shop.engine.problem import Problem
from app.shop.engine.records import NO_FAMILY, NONE

_MOST_SETUPS = 20_000_000


class Line(NamedTuple):
    """N orders, S stages, F families. Prices are in units of the objective."""

    work_before: Floats
    """[N, S + 1]: an order's work at the stages before this one."""
    release: Floats
    """[N]"""
    family: Ints
    """[N]"""
    free_from: Floats
    """[S]"""
    initial_family: Ints
    """[S]"""
    setup: Floats
    """[F, F, S]: by the families before and after. F is 1 in a line without setups."""
    mean_setup: Floats
    """[F, F]: over the stages."""
    setup_price: Floats
    """[S]: for each unit of time."""
    due: Floats
    """[N]"""
    tardiness_price: Floats
    """[N]: for each unit of time past `due`."""
    late_price: Floats
    """[N]: for ending past `due` at all."""
    flow_price: Floats
    """[N]: for each unit of time until the order ends."""
    makespan_price: float
    prices_orders: bool
    """Whether any order's own end has a price."""


def routes_of(problem: Problem) -> Ints | None:
    """[N, S]: the orders' operations, if the shop is such a line."""
    shop, open_ = problem.arrays, np.sort(problem.open)
    operations, orders = shop.operations[open_], np.unique(shop.operations["order"][open_])
    is_simple = runs_without_a_stop(problem) and not (operations["crew_bits"].any() or operations["wait"].any())
    if not is_simple or len(shop.options) != len(open_) or len(open_) % len(orders) or len(orders) < 2:
        return None
    routes = open_.reshape(len(orders), -1).astype(np.int64)
    table, machines = shop.operations[routes], shop.options["machine"].reshape(routes.shape)
    if (machines != machines[0]).any() or len(set(machines[0])) < routes.shape[1] or not shop.options["queues"].all():
        return None
    followers = (table["end_after"] - table["first_after"] == np.arange(routes.shape[1], 0, -1).clip(1, 2) - 1).all()
    chained = followers and (shop.links[table["first_after"][:, :-1]] == routes[:, 1:]).all()
    alike = all((table[field] == table[field][:, :1]).all() for field in ("order", "family", "release"))
    is_untouched = (table["end_before"] == table["first_before"])[:, 0].all() and (
        shop.machines["prepared_for"] == NONE
    ).all()
    setups_fit = not has_setups(problem) or (
        not len(shop.setups.keys)
        and not operations["setup"].any()
        and shop.setups.named**2 * routes.shape[1] <= _MOST_SETUPS
    )
    return routes if chained and alike and is_untouched and setups_fit else None


def build_line(problem: Problem, routes: Ints) -> Line:
    shop, weights = problem.arrays, problem.arrays.weights
    firsts, options = shop.operations[routes[:, 0]], shop.options.reshape(routes.shape)
    orders, machines = shop.orders[firsts["order"]], shop.machines[options["machine"][0]]
    family, initial, setup = (
        np.zeros(len(routes), np.int64),
        np.zeros(len(machines), np.int64),
        np.zeros((1, 1, len(machines))),
    )
    if has_setups(problem):
        named = shop.setups.named
        # Families that no row names share a number, and are then set up for each other as if they were different.
        family, initial = (
            np.where(f < named, f, NO_FAMILY).astype(np.int64) for f in (firsts["family"], machines["family"])
        )
        tables = np.nan_to_num(shop.setups.times).reshape(-1, named, named)[machines["setup_table"]]
        setup = np.ascontiguousarray(tables.transpose(1, 2, 0))
    return Line(
        work_before=np.cumsum(np.pad(options["time"], ((0, 0), (1, 0))), axis=1),
        release=firsts["release"].copy(),
        family=family,
        free_from=machines["free_from"].copy(),
        initial_family=initial,
        setup=setup,
        mean_setup=setup.mean(axis=2),
        setup_price=weights.setup_time + weights.cost * machines["rate"],
        due=orders["due"].copy(),
        tardiness_price=weights.weighted_tardiness * orders["weight"],
        late_price=weights.late_orders * orders["weight"],
        flow_price=weights.flow_time * orders["weight"],
        makespan_price=weights.makespan,
        prices_orders=bool(weights.weighted_tardiness or weights.late_orders or weights.flow_time),
    )


@inline
def order_cost(line: Line, order: int, end: float) -> float:
    late = end - line.due[order]
    return float(
        line.flow_price[order] * end
        + (line.tardiness_price[order] * late + line.late_price[order] if late > 0 else 0.0)
    )


@inline
def order_slope(line: Line, order: int, end: float) -> float:
    """What it costs to end one unit of time later."""
    return float(line.flow_price[order] + (line.tardiness_price[order] if end > line.due[order] else 0.0))
