"""Rules across the fields of a job shop's instance, plan or baseline."""

from collections.abc import Iterator, Mapping, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from app.contract.baseline import Baseline
from app.contract.findings import listing
from app.intake.faults import Fault, Limits, duplicates, too_many, unknown
from app.intake.fields import LARGEST
from app.problems.job_shop.schema import JobInstance, JobOperation, JobOrder, JobPlan
from app.problems.job_shop.translate import Places, operation_ids, to_shop
from app.shop.checks import ShopChecks, check_moment
from app.shop.plan_checks import check_names, check_times
from app.shop.replanning import checks as replanning

_PAIRS_AN_OPERATION = 25
"""The limit on pairs of an operation and a machine that can do it, as a multiple of the limit on operations."""
_LINKS_AN_OPERATION = 5
"""The same for pairs of an operation and one that it waits for."""


def count_decisions(instance: JobInstance) -> int:
    return sum(len(order.operations) for order in instance.orders)


def check(instance: JobInstance, limits: Limits) -> Iterator[Fault]:
    checks = _InstanceChecks(instance)
    if oversized := list(checks.size(limits)):
        yield from oversized
        return
    yield from checks.shop(limits)
    yield from checks.machines()
    yield from checks.setups()
    yield from duplicates("order", ((("orders", o, "id"), order.id) for o, order in enumerate(instance.orders)))
    for o, order in enumerate(instance.orders):
        for fault in checks.order(order):
            yield fault.under("orders", o)
    yield from checks.assemblies()


class _InstanceChecks(ShopChecks):
    def __init__(self, instance: JobInstance) -> None:
        super().__init__(instance)
        self._given, self._places = instance, Places(instance)
        self._names = dict.fromkeys(self._places.machines, 1) | {g: len(m) for g, m in self._places.groups.items()}
        self._orders = {order.id: number for number, order in enumerate(instance.orders)}
        self._staffable: set[object] = set()

    def size(self, limits: Limits) -> Iterator[Fault]:
        given, most = self._given, limits.operations
        operations = [operation for order in given.orders for operation in order.operations]
        yield from too_many(("orders",), "orders", len(given.orders), limits.items)
        yield from too_many(("orders",), "operations", len(operations), most)
        yield from too_many(("machines",), "machines", len(given.machines), limits.items // 10)
        pairs = sum(self._names.get(name, 0) for op in operations for name in op.times or op.unit_times)
        yield from too_many(("orders",), "pairs of an operation and a machine", pairs, _PAIRS_AN_OPERATION * most)
        ends = {order.id: _count_last_operations(order) for order in given.orders}
        links = sum(len(op.after or ()) + sum(ends.get(part, 0) for part in op.after_orders) for op in operations)
        yield from too_many(("orders",), "links through after and after_orders", links, _LINKS_AN_OPERATION * most)

    def machines(self) -> Iterator[Fault]:
        machines = list(enumerate(self._given.machines))
        yield from duplicates("machine", ((("machines", m, "id"), machine.id) for m, machine in machines))
        for m, machine in machines:
            if machine.group in self._places.machines:
                detail = f"Machine {machine.id} is in group {machine.group}, but that is a machine's id. Rename one."
                yield Fault(("machines", m, "group"), detail, about_ids=True)
            yield from (fault.under("machines", m) for fault in self.machine(machine))

    def setups(self) -> Iterator[Fault]:
        seen, unlimited = set(), {machine.id for machine in self._given.machines if machine.unlimited}
        for r, row in enumerate(self._given.setups):
            if row.machine is not None and row.machine not in self._names:
                yield unknown(("setups", r, "machine"), "machine or group", row.machine, self._names, "A setup")
            elif row.machine in unlimited:
                detail = f"A setup names machine {row.machine}, which is unlimited and so has no setups."
                yield Fault(("setups", r, "machine"), detail, about_ids=True)
            if (key := (row.machine, row.from_, row.to)) in seen:
                detail = f"Duplicate setup from {row.from_} to {row.to} for {row.machine or 'the whole shop'}."
                yield Fault(("setups", r), detail, about_ids=True)
            seen.add(key)

    def order(self, order: JobOrder) -> Iterator[Fault]:
        owner, ids = f"Order {order.id}", operation_ids(order)
        yield from check_moment(self.clock, ("release",), f"{owner}: release", order.release)
        yield from check_moment(self.clock, ("due",), f"{owner}: due", order.due)
        known = dict.fromkeys(ids)
        if len(known) < len(ids):
            named = ((("operations", n, "id"), name) for n, name in enumerate(ids))
            yield from duplicates(f"operation of order {order.id},", named)
        for n, (name, operation) in enumerate(zip(ids, order.operations, strict=True)):
            for fault in self._operation(f"{owner}, operation {name}", order, operation, known):
                yield fault.under("operations", n)
        if len(known) == len(ids) and any(operation.after for operation in order.operations):
            afters = [ids[n - 1 : n] if op.after is None else op.after for n, op in enumerate(order.operations)]
            if cycle := _cycle(dict(zip(ids, afters, strict=True))):
                place = next(ids.index(name) for name in cycle if order.operations[ids.index(name)].after)
                detail = f"{owner}: its operations wait for each other in a cycle: {_told(cycle)}."
                yield Fault(("operations", place, "after"), detail, about_ids=True)

    def assemblies(self) -> Iterator[Fault]:
        orders = self._given.orders
        parts = {order.id: [part for op in order.operations for part in op.after_orders] for order in orders}
        if cycle := _cycle({name: listed for name, listed in parts.items() if listed}):
            o = self._orders[cycle[0]]
            n = next(n for n, op in enumerate(orders[o].operations) if cycle[1] in op.after_orders)
            detail = f"Orders wait for each other in a cycle: {_told(cycle)}."
            yield Fault(("orders", o, "operations", n, "after_orders"), detail, about_ids=True)

    def _operation(self, owner: str, order: JobOrder, op: JobOperation, ids: Mapping[str, None]) -> Iterator[Fault]:
        if bool(op.times) == bool(op.unit_times):
            words = "has both times and unit_times. Give one" if op.times else "names no machine: give its times"
            yield Fault(("times",), f"{owner} {words}.", about_ids=True)
        for field, entries in ("times", op.times), ("unit_times", op.unit_times), ("costs", op.costs):
            for name in entries:
                if name not in self._names:
                    yield unknown((field, name), "machine or group", name, self._names, owner)
        if op.unit_times and max(op.unit_times.values()) * order.quantity > LARGEST:
            yield Fault(("unit_times",), f"{owner}: unit_times × quantity must be at most {LARGEST:g}.")
        if op.costs:
            yield from self._costs(owner, op)
        for index, name in enumerate(op.after or ()):
            if name not in ids:
                yield unknown(("after", index), "operation", name, ids, owner)
        for index, name in enumerate(op.after_orders):
            if name not in self._orders:
                yield unknown(("after_orders", index), "order", name, self._orders, owner)
        if op.release:
            yield from check_moment(self.clock, ("release",), f"{owner}: release", op.release)
        if op.needs:
            yield from self._own_needs("needs", owner, op)
        if op.setup_needs:
            yield from self._own_needs("setup_needs", owner, op)

    def _costs(self, owner: str, op: JobOperation) -> Iterator[Fault]:
        able = self._places.spread(op.times or op.unit_times)
        for name in op.costs:
            if able and name in self._names and able.keys().isdisjoint(self._places.spread({name: 0})):
                yield Fault(("costs", name), f"{owner} has a cost on {name}, but no time there.", about_ids=True)

    def _own_needs(self, field: str, owner: str, op: JobOperation) -> Iterator[Fault]:
        needs, times = getattr(op, field), op.times or op.unit_times
        if (key := (field, tuple(needs.items()), *times)) in self._staffable:
            return
        faults = list(self.needs(field, owner, needs))
        for machine in (self._given.machines[number] for number in self._places.spread(times)):
            names = {name for given in (needs, getattr(machine, field)) for name, count in given.items() if count}
            faults = faults or list(self.crew_choices(field, f"{owner}, on {machine.id}", names))
        if not faults:
            self._staffable.add(key)
        yield from faults


def _count_last_operations(order: JobOrder) -> int:
    """At most so many of its operations have none after them."""
    return 1 + sum(operation.after is not None for operation in order.operations[1:])


def _cycle(waits_for: Mapping[str, Sequence[str]]) -> list[str]:
    """Each waits for the next, and the last is the first again. Empty if there is none."""
    try:
        TopologicalSorter(waits_for).prepare()
    except CycleError as error:
        return list(reversed(error.args[1]))
    return []


def _told(cycle: list[str]) -> str:
    return listing((f"{name} after {before}" for name, before in pairwise(cycle)), 12)


def check_plan(instance: JobInstance, plan: JobPlan) -> Iterator[Fault]:
    seen = set()
    for r, row in enumerate(plan["operations"]):
        if (key := (row["order"], row["operation"])) in seen:
            yield Fault(("operations", r), "Order {} has more than one row for operation {}.".format(*key))
        seen.add(key)
    yield from check_times(instance, plan)


def check_references(instance: JobInstance, plan: JobPlan, baseline: Baseline[JobPlan] | None) -> Iterator[Fault]:
    routes = {order.id: dict.fromkeys(operation_ids(order)) for order in instance.orders}
    yield from check_names(instance, plan, baseline, routes, Places(instance).machines)
    for r, row in enumerate(plan["operations"]):
        route = routes.get(row["order"])
        if route and row["operation"] not in route and not row.get("done"):
            yield unknown(("operations", r, "operation"), "operation", row["operation"], route, f"Order {row['order']}")


def check_baseline(instance: JobInstance, baseline: Baseline[JobPlan]) -> Iterator[Fault]:
    yield from replanning.check_baseline(to_shop(instance), baseline)
