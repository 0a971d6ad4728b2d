"""Finds the operation and the machine that a report or a pin means."""

from collections.abc import Iterable

from app.contract.baseline import OperationName
from app.shop.evaluator.slots import Slot
from app.shop.floor import LOST
from app.shop.model import Shop


class Names:
    def __init__(self, shop: Shop, planned: Iterable[Slot]) -> None:
        self._shop = shop
        self._planned: dict[str, dict[str, Slot]] = {}
        for slot in planned:
            self._planned.setdefault(slot.order_id, {})[slot.step] = slot

    def route(self, order: str) -> list[str]:
        """Its steps in the instance, and in the plan."""
        number = self._shop.order_numbers.get(order)
        steps = () if number is None else (self._shop.operations[n].id for n in self._shop.orders[number].operations)
        return list(dict.fromkeys([*steps, *self._planned.get(order, ())]))

    def step(self, name: OperationName) -> str | None:
        """It may be left out where the machine tells the stage, or the order has only one."""
        shop = self._shop
        if (step := getattr(name, shop.step_field)) is not None:
            return step  # type: ignore[no-any-return]
        if shop.step_field == "stage" and name.machine is not None and name.machine in shop.machine_numbers:
            return shop.machines[shop.machine_numbers[name.machine]].group
        route = self.route(name.order)
        return route[0] if len(route) == 1 else None

    def operation(self, name: OperationName) -> int:
        return self._shop.operation_numbers.get((name.order, self.step(name) or ""), LOST)

    def planned(self, name: OperationName) -> Slot | None:
        return self._planned.get(name.order, {}).get(self.step(name) or "")

    def machine(self, name: OperationName) -> str | None:
        """By default the plan's, or the only one."""
        if name.machine is not None:
            return name.machine
        if old := self.planned(name):
            return old.machine_id
        number = self.operation(name)
        able = [] if number == LOST else list(self._shop.operations[number].times)
        return self._shop.machines[able[0]].id if len(able) == 1 else None
