"""The steps in which times and objectives come, so that a bound can be rounded up."""

import numpy as np

from app.search.integers import Grid, grid_for
from app.shop.engine.arrays import CompiledShop


def time_grid(compiled: CompiledShop) -> Grid:
    """It holds every start and end of a plan without needless waiting."""
    shop, floor, owners = compiled.arrays, compiled.floor, compiled.owners
    operations, times, windows = shop.operations, shop.options["time"], shop.hours.windows
    edges = np.concatenate([windows["start"], windows["end"]])
    parts = [times, shop.setups.times, shop.machines["free_from"], edges[edges != compiled.horizon]]
    parts += [operations["release"], operations["wait"], operations["setup"]]
    parts += [np.ravel(list(floor.begun.values())), np.ravel([(hold.start, hold.end) for hold in floor.holds])]
    if (operations["transfer_share"] < 1).any():
        parts.append(times * operations["transfer_share"][owners])
        first, end = operations["first_before"][owners], operations["end_before"][owners]
        for nth in range(min(int((end - first).max(initial=0)), 8)):
            has = first + nth < end
            parts.append(times[has] * operations["transfer_share"][shop.links[first[has] + nth]])
        if (end - first > 8).any():
            return Grid(1.0, False)
    if shop.weights.weighted_tardiness or shop.weights.late_orders:
        parts.append(shop.orders["due"])
    if shop.weights.flow_time:
        parts.append(shop.orders["release"])
    values = np.concatenate(parts)
    return grid_for(values[np.isfinite(values)])


def objective_grid(compiled: CompiledShop, time: Grid) -> Grid:
    """It holds the objective of every such plan, less what past setups and costs add."""
    shop, weights = compiled.arrays, compiled.arrays.weights
    orders = shop.orders["weight"]
    rates = [orders * weights.weighted_tardiness, orders * weights.flow_time, [weights.makespan]]
    rates.append(weights.setup_time + weights.cost * shop.machines["rate"])
    fees = [orders * weights.late_orders, weights.cost * shop.options["cost"], [weights.change]]
    grid = grid_for(np.concatenate([np.concatenate(rates) * time.step, *fees]))
    return Grid(grid.step, grid.exact and time.exact)
