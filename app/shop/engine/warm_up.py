"""Compiles or loads the kernels that a run will need, before its clock starts."""

from collections.abc import Callable
from dataclasses import replace

from app.contract.options import Options
from app.search.archive import Archive
from app.search.budget import Budget
from app.search.state import Search
from app.shop.engine import impossible
from app.shop.engine.general.memetic import GeneralSearch
from app.shop.engine.solver import ShopSolver
from app.shop.floor import Floor, MachineState
from app.shop.model import Shop

_MOST_OPERATIONS = 1000
"""A larger shop is tried on its first orders, as building it twice would cost the run time."""


def rehearse(
    shop: Shop, floor: Floor, options: Options, build: Callable[[Shop, Floor, Options, Search], ShopSolver] = ShopSolver
) -> None:
    search = Search(Budget(options.time_limit), Archive(1))
    if len(shop.operations) <= _MOST_OPERATIONS:
        build(shop, floor, options, search).warm_up()
        return
    solver = build(_first_orders(shop), Floor(machines=[MachineState(0, None)] * len(shop.machines)), options, search)
    solver.warm_up()
    # The whole shop may lack the structure that its first orders have.
    if solver.problem.starts and options.engine != "dispatch":
        GeneralSearch(solver.problem).warm_up()
    if solver.problem.starts and floor.pins:
        impossible.times_alone(solver.problem)


def _first_orders(shop: Shop) -> Shop:
    orders = shop.orders[: max(2, shop.operations[_MOST_OPERATIONS // 4].order)]
    operations = [
        replace(op, after_orders=[order for order in op.after_orders if order < len(orders)])
        for op in shop.operations[: orders[-1].operations.stop]
    ]
    return replace(shop, orders=orders, operations=operations)
