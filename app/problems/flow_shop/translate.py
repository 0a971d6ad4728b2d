"""A flow shop as the job shop that it is: stages are groups, and an order has an operation at each that it visits."""

from collections import defaultdict

from app.problems.flow_shop.schema import FlowInstance
from app.shop.model import Operation, Shop
from app.shop.translate import NO_NEEDS, ShopBuilder


def to_shop(instance: FlowInstance) -> Shop:
    builder = ShopBuilder(instance)
    places: dict[str, tuple[int, int]] = {}
    for number, stage in enumerate(instance.stages):
        rows: dict[str | None, dict[tuple[str | None, str | None], float]] = defaultdict(dict)
        for row in stage.setups:
            rows[row.machine][row.from_, row.to] = row.time
        for machine in stage.machines:
            places[machine.id] = number, len(builder.machines)
            builder.add_machine(machine, stage.id, [rows.get(machine.id), rows.get(None)])
    operations, no_costs = builder.operations, dict[int, float]()
    for number, order in enumerate(instance.orders):
        visits: dict[int, dict[int, float]] = defaultdict(dict)
        for (stage_number, machine_number), time in sorted((places[name], time) for name, time in order.times.items()):
            visits[stage_number][machine_number] = time
        release, first = builder.clock.number(order.release), len(operations)
        for stage_number, times in visits.items():
            operation = Operation(
                order=number,
                id=instance.stages[stage_number].id,
                times=times,
                after=(len(operations) - 1,) if len(operations) > first else (),
                after_orders=(),
                release=max(0, release),
                family=order.family or order.id,
                setup=0,
                wait=0,
                transfer_share=1,
                may_pause=True,
                needs=NO_NEEDS,
                setup_needs=NO_NEEDS,
                costs=no_costs,
            )
            operations.append(operation)
        builder.add_order(order.id, release, order.due, order.weight)
    return builder.finish(instance.objective, "stage")
