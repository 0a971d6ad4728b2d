"""Compiles or loads the kernels that a run will need, before its clock starts."""

from dataclasses import replace

from app.contract.options import Options
from app.search.archive import Archive
from app.search.budget import Budget
from app.search.state import Search
from app.shop.engine.solver import ShopSolver
from app.shop.floor import Floor, MachineState
from app.shop.model import Shop

_MOST_OPERATIONS = 1000
"""A larger shop is tried on its first orders, as building it twice would cost the run time."""


class _Rehearsal(Search):
    """It never settles, so that every method gets as far as its kernels. They then stop at once."""

    def raise_bound(self, bound: float) -> None:
        pass

    def _check_settled(self) -> None:
        pass


def rehearse(shop: Shop, floor: Floor, options: Options, solver: type[ShopSolver] = ShopSolver) -> None:
    if len(shop.operations) > _MOST_OPERATIONS:
        shop, floor = _first_orders(shop), Floor(machines=[MachineState(0, None)] * len(shop.machines))
    solver(shop, floor, options, _Rehearsal(_Instant(time_limit=1e-3), Archive(1))).warm_up()


class _Instant(Budget):
    """Its time limit keeps each method's effort small, but its clock stands still."""

    def elapsed(self) -> float:
        return 0.0


def _first_orders(shop: Shop) -> Shop:
    orders = shop.orders[: max(2, shop.operations[_MOST_OPERATIONS // 4].order)]
    operations = [
        replace(op, after_orders=[order for order in op.after_orders if order < len(orders)])
        for op in shop.operations[: orders[-1].operations.stop]
    ]
    return replace(shop, orders=orders, operations=operations)
