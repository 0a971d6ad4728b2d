"""What makes a shop's baseline unreadable."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from app.contract.baseline import Actual, Baseline, OperationName, OperationPin, check_pins
from app.intake.faults import Fault, unknown
from app.shop.checks import check_moment
from app.shop.evaluator.hours import Hours
from app.shop.floor import LOST
from app.shop.model import Shop
from app.shop.replanning.naming import Names
from app.shop.replanning.planned import PlanInForce


def check_baseline(shop: Shop, baseline: Baseline[Any]) -> Iterator[Fault]:
    planned = {row["order"] for row in baseline.plan["operations"]}
    order_places, operation_places = baseline.pin_places()
    for fault in check_pins(baseline.pinned, "order", planned, shop.order_numbers):
        yield Fault(("pinned", order_places[int(fault.path[1])]), fault.detail)
    yield from (unreadable := list(check_moment(shop.clock, ("now",), "now", baseline.now)))
    if not baseline.actuals and not baseline.pinned_operations:
        return
    checks = _Checks(shop, baseline, None if baseline.now is None or unreadable else shop.clock.number(baseline.now))
    for place, actual in enumerate(baseline.actuals or ()):
        yield from (fault.under("actuals", place) for fault in checks.actual(actual))
    for place, pin in zip(operation_places, baseline.pinned_operations, strict=True):
        yield from (fault.under("pinned", place) for fault in checks.pin(pin))


class _Checks:
    def __init__(self, shop: Shop, baseline: Baseline[Any], now: float | None) -> None:
        self._shop, self._now, rows = shop, now, baseline.plan["operations"]
        self._names = Names(shop, PlanInForce(shop, Hours(shop), baseline.plan).slots)
        self._closed = set(baseline.plan.get("closed_orders") or ())
        self._machines = {*shop.machine_numbers, *(row["machine"] for row in rows)}
        self._seen: set[tuple[type, str, str | None]] = set()

    def actual(self, actual: Actual) -> Iterator[Fault]:
        yield from (faults := [*self._name(actual), *self._moments(actual, "setup_start", "start", "end")])
        owner, number = self._owner(actual), self._names.operation(actual)
        if actual.start is None and (actual.setup_start is None or actual.end is not None):
            yield Fault(("start",), f"{owner} needs its start. For a setup alone, give only setup_start.")
        progress = [field for field in ("remaining", "done_quantity") if getattr(actual, field) is not None]
        if actual.end is None and len(progress) == 2:
            yield Fault(("done_quantity",), f"{owner} has both remaining and done_quantity. Give one.")
        elif actual.end is not None and actual.remaining:
            yield Fault(("remaining",), f"{owner} has ended, so no time remains. Leave out end or remaining.")
        elif actual.start is None and progress:
            yield Fault((progress[0],), f"{owner} has {progress[0]}, but no start.")
        if actual.done_quantity is not None and actual.end is None and self._shop.step_field == "stage":
            yield Fault(("done_quantity",), f"{owner}: a flow shop's orders have no quantity. Give remaining.")
        for need, crew in actual.crews.items():
            if crew not in self._shop.crew_numbers:
                yield unknown(("crews", need), "crew", crew, self._shop.crew_numbers, owner)
        if not faults:
            yield from self._in_order(actual, owner)
            if self._names.machine(actual) is None and number != LOST:
                yield Fault(("machine",), f"{owner} can go on several machines, and no plan has it. Name its machine.")

    def pin(self, pin: OperationPin) -> Iterator[Fault]:
        yield from (faults := [*self._name(pin), *self._moments(pin, "start")])
        if not faults and self._names.planned(pin) is None:
            if pin.machine is None and pin.start is None:
                yield Fault((), f"{self._owner(pin)} is not in the baseline's plan. Give its machine, or its start.")
            elif self._names.machine(pin) is None:
                yield Fault(("machine",), f"{self._owner(pin)} is not in the baseline's plan. Name its machine.")

    def _owner(self, name: OperationName) -> str:
        step = self._names.step(name)
        return f"Order {name.order}" + (f", {self._shop.step_field} {step}," if step else "")

    def _name(self, name: OperationName) -> Iterator[Fault]:
        shop, field, owner = self._shop, self._shop.step_field, f"Order {name.order}"
        route, step, other = self._names.route(name.order), self._names.step(name), _OTHER[field]
        if getattr(name, other) is not None:
            yield Fault((other,), f"{owner}: this kind has no {other}s. Name the {field}.")
        elif not route:
            if name.order not in self._closed:
                yield unknown(("order",), "order", name.order, shop.order_numbers)
            return
        elif step is None:
            yield Fault((field,), f"{owner} has more than one {field}. Name one.")
        elif step not in route:
            yield unknown((field,), field, step, route, owner)
        elif (key := (type(name), name.order, step)) in self._seen:
            yield Fault((), f"{self._owner(name)} is listed more than once.")
        else:
            self._seen.add(key)
        if name.machine is not None and name.machine not in self._machines:
            yield unknown(("machine",), "machine", name.machine, shop.machine_numbers, owner)

    def _moments(self, name: OperationName, *fields: str) -> Iterator[Fault]:
        for field in fields:
            yield from check_moment(self._shop.clock, (field,), f"{self._owner(name)} {field}", getattr(name, field))

    def _in_order(self, actual: Actual, owner: str) -> Iterator[Fault]:
        clock = self._shop.clock
        given = {field: getattr(actual, field) for field in ("setup_start", "start", "end")} | {"now": self._now}
        moments = [(field, clock.number(moment)) for field, moment in given.items() if moment is not None]
        for (field, moment), (later_field, later) in pairwise(moments):
            if moment >= later + clock.second:
                words = f"has its {field} at {clock.moment(moment)}, after {later_field}, {clock.moment(later)}"
                hint = " For work that is under way, give remaining." if field == "end" else ""
                yield Fault((field,), f"{owner} {words}.{hint}")


_OTHER = {"operation": "stage", "stage": "operation"}
