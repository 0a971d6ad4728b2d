"""Reads a baseline's pins."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.contract.baseline import Baseline
from app.contract.findings import Finding, finding
from app.shop.evaluator.slots import Slot
from app.shop.evaluator.wording import capital
from app.shop.floor import LOST, Pin
from app.shop.model import Shop
from app.shop.replanning.naming import Names
from app.shop.replanning.planned import PlanInForce

_Wish = tuple[str, float | None]
"""A machine's id, and a start."""


def read_pins(
    planned: PlanInForce, baseline: Baseline[Any], begun: Mapping[int, Slot]
) -> tuple[dict[int, Pin], list[Finding]]:
    """The pins on open work, and those that no plan can keep. A pin on one operation beats that on its order."""
    shop, pins, conflicts = planned.shop, {}, []
    for number, (machine, start) in dict(_wishes(planned, baseline, begun)).items():
        if slot := begun.get(number):
            if machine != slot.machine_id or (start is not None and abs(start - slot.start) >= shop.clock.second):
                cause = f"it began on {slot.machine_id} at {shop.clock.moment(slot.start)}"
                conflicts.append(_conflict(shop, number, (machine, start), cause))
        elif machine in shop.machine_numbers:
            pins[number] = Pin(shop.machine_numbers[machine], start)
        else:
            conflicts.append(_conflict(shop, number, (machine, start), "that machine is gone"))
    return pins, conflicts


def _wishes(planned: PlanInForce, baseline: Baseline[Any], begun: Mapping[int, Slot]) -> Iterator[tuple[int, _Wish]]:
    orders, names, clock = set(baseline.pinned), Names(planned.shop, planned.slots), planned.shop.clock
    for slot in planned.slots if orders else ():
        if slot.order_id in orders and slot.operation != LOST and slot.operation not in begun:
            yield slot.operation, (slot.machine_id, slot.start)
    for pin in baseline.pinned_operations:
        number, old = names.operation(pin), names.planned(pin)
        if number == LOST or (number in begun and pin.machine is None and pin.start is None):
            continue
        start = None if pin.start is None else clock.number(pin.start)
        if old and start is None and pin.machine is None:
            start = old.start
        elif old and start is not None and not isinstance(pin.start, int | float):
            start = old.start if abs(start - old.start) < clock.second else start
        machine = begun[number].machine_id if number in begun and pin.machine is None else names.machine(pin)
        yield number, (machine or "", start)


def _conflict(shop: Shop, number: int, wish: _Wish, cause: str) -> Finding:
    machine, start = wish
    when = "" if start is None else f" at {shop.clock.moment(start)}"
    message = f"{capital(shop.name(number))} is pinned to {machine}{when}, but {cause}."
    return finding("pinned", message, [shop.orders[shop.operations[number].order].id, machine], 1)
