"""A job shop instance with every default filled in, and its groups written out."""

from collections import defaultdict
from collections.abc import Mapping

from app.problems.job_shop.schema import JobInstance, JobOrder
from app.shop.model import Operation, Shop
from app.shop.translate import ShopBuilder, needs_of


def goal_of(instance: JobInstance) -> str | Mapping[str, float]:
    if instance.objective is not None:
        return instance.objective
    return "weighted_tardiness" if any(order.due is not None for order in instance.orders) else "makespan"


def operation_ids(order: JobOrder) -> list[str]:
    return [operation.id or str(number) for number, operation in enumerate(order.operations, 1)]


class Places:
    """The machines that each id of a machine or a group stands for."""

    def __init__(self, instance: JobInstance) -> None:
        self.machines = {machine.id: number for number, machine in enumerate(instance.machines)}
        self.groups: dict[str, list[int]] = {}
        for number, machine in enumerate(instance.machines):
            if machine.group is not None:
                self.groups.setdefault(machine.group, []).append(number)

    def spread(self, given: Mapping[str, float], factor: float = 1) -> dict[int, float]:
        """By machine, in the shop's order. A machine's own entry beats its group's."""
        spread: dict[int, float] = {}
        for name, value in given.items():
            if name in self.machines:
                spread[self.machines[name]] = value * factor
            else:
                spread = dict.fromkeys(self.groups.get(name, ()), value * factor) | spread
        return dict(sorted(spread.items())) if len(given) > 1 else spread


def to_shop(instance: JobInstance) -> Shop:
    builder, places = ShopBuilder(instance), Places(instance)
    rows: dict[str | None, dict[tuple[str | None, str | None], float]] = defaultdict(dict)
    for row in instance.setups:
        rows[row.machine][row.from_, row.to] = row.time
    for machine in instance.machines:
        tables = [rows.get(machine.id), rows.get(machine.group) if machine.group else None, rows.get(None)]
        builder.add_machine(machine, machine.group, tables, unlimited=machine.unlimited)
    order_numbers = {order.id: number for number, order in enumerate(instance.orders)}
    for order in instance.orders:
        _add_order(builder, order, places, order_numbers)
    return builder.finish(goal_of(instance), "operation")


_NO_COSTS: Mapping[int, float] = {}


def _add_order(builder: ShopBuilder, order: JobOrder, places: Places, order_numbers: Mapping[str, int]) -> None:
    first, release = len(builder.operations), builder.clock.number(order.release)
    numbers = {name: number for number, name in enumerate(operation_ids(order), first)}
    for (name, number), given in zip(numbers.items(), order.operations, strict=True):
        if given.after is None:
            after = [number - 1] if number > first else []
        else:
            after = list(dict.fromkeys(numbers[other] for other in given.after))
        parts = given.after_orders
        operation = Operation(
            order=len(builder.orders),
            id=name,
            times=places.spread(given.times) if given.times else places.spread(given.unit_times, order.quantity),
            after=after,
            after_orders=list(dict.fromkeys(order_numbers[part] for part in parts)) if parts else (),
            release=max(0, release, builder.clock.number(given.release)),
            family=given.family or order.family,
            setup=given.setup,
            wait=given.wait,
            transfer_share=1 if given.transfer is None else min(1, given.transfer / order.quantity),
            may_pause=given.may_pause,
            needs=needs_of(given.needs),
            setup_needs=needs_of(given.setup_needs),
            costs=places.spread(given.costs) if given.costs else _NO_COSTS,
        )
        builder.operations.append(operation)
    builder.add_order(order.id, release, order.due, order.weight, order.quantity)
