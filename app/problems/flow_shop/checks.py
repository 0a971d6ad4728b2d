"""Rules across the fields of an instance, a plan or a baseline."""

from collections.abc import Iterator

from app.contract.baseline import Baseline
from app.intake.faults import Fault, Limits, Path, duplicates, too_many, unknown
from app.problems.flow_shop.schema import FlowInstance, FlowPlan, FlowStage
from app.problems.flow_shop.translate import to_shop
from app.shop.checks import ShopChecks, check_moment
from app.shop.plan_checks import check_names, check_times
from app.shop.replanning import checks as replanning


def stages_by_machine(instance: FlowInstance) -> dict[str, str]:
    return {machine.id: stage.id for stage in instance.stages for machine in stage.machines}


def count_decisions(instance: FlowInstance) -> int:
    stage_of = stages_by_machine(instance)
    return sum(len(set(map(stage_of.get, order.times))) for order in instance.orders)


def check(instance: FlowInstance, limits: Limits) -> Iterator[Fault]:
    checks, stage_of = ShopChecks(instance), stages_by_machine(instance)
    yield from _check_size(instance, len(stage_of), limits)
    yield from _check_ids(instance)
    yield from checks.shop(limits)
    for s, stage in enumerate(instance.stages):
        yield from (fault.under("stages", s) for fault in _check_setups(stage, stage_of))
        for m, machine in enumerate(stage.machines):
            yield from (fault.under("stages", s, "machines", m) for fault in checks.machine(machine))
    for o, order in enumerate(instance.orders):
        owner = f"Order {order.id}"
        if not order.times:
            yield Fault(("orders", o, "times"), f"{owner} names no machine: give its time on at least one.", True)
        for name in sorted(order.times.keys() - stage_of.keys()):
            yield unknown(("orders", o, "times", name), "machine", name, stage_of, owner)
        yield from check_moment(checks.clock, ("orders", o, "release"), f"{owner}: release", order.release)
        yield from check_moment(checks.clock, ("orders", o, "due"), f"{owner}: due", order.due)


def _check_size(instance: FlowInstance, machines: int, limits: Limits) -> Iterator[Fault]:
    orders, stages = len(instance.orders), len(instance.stages)
    yield from too_many(("orders",), "orders", orders, limits.items)
    yield from too_many(("orders",), "operations", count_decisions(instance), limits.operations)
    yield from too_many(("stages",), "machines", machines, limits.items // 10)
    # The engines keep a cell for every such pair, used or not.
    yield from too_many(("stages",), "pairs of an order and a stage", orders * stages, 3 * limits.operations)
    yield from too_many(("stages",), "pairs of an order and a machine", orders * machines, 25 * limits.operations)


def _check_ids(instance: FlowInstance) -> Iterator[Fault]:
    stages = list(enumerate(instance.stages))
    machines: list[tuple[Path, str]] = [
        (("stages", s, "machines", m, "id"), machine.id)
        for s, stage in stages
        for m, machine in enumerate(stage.machines)
    ]
    yield from duplicates("stage", ((("stages", s, "id"), stage.id) for s, stage in stages))
    yield from duplicates("machine", machines)
    yield from duplicates("order", ((("orders", o, "id"), order.id) for o, order in enumerate(instance.orders)))


def _check_setups(stage: FlowStage, stage_of: dict[str, str]) -> Iterator[Fault]:
    """Rows for families that no order has are fine: plants keep one table for all weeks."""
    seen = set()
    for r, row in enumerate(stage.setups):
        if row.machine is not None and row.machine not in stage_of:
            yield unknown(("setups", r, "machine"), "machine", row.machine, stage_of, f"A setup at {stage.id}")
        elif row.machine is not None and stage_of[row.machine] != stage.id:
            detail = f"A setup at {stage.id} names machine {row.machine}, which is at {stage_of[row.machine]}."
            yield Fault(("setups", r, "machine"), detail, about_ids=True)
        if (row.machine, row.from_, row.to) in seen:
            detail = f"Duplicate setup from {row.from_} to {row.to} at {row.machine or stage.id}."
            yield Fault(("setups", r), detail, about_ids=True)
        seen.add((row.machine, row.from_, row.to))


def check_plan(instance: FlowInstance, plan: FlowPlan) -> Iterator[Fault]:
    stage_of = stages_by_machine(instance)
    seen = set()
    for o, operation in enumerate(plan["operations"]):
        order, machine, named = operation["order"], operation["machine"], operation.get("stage")
        stage = stage_of.get(machine, named)
        if named is not None and named != stage:
            detail = f"Order {order}: machine {machine} is at stage {stage}, not at {named}."
            yield Fault(("operations", o, "stage"), detail)
        if stage is not None and (order, stage) in seen:
            yield Fault(("operations", o), f"Order {order} has more than one operation at stage {stage}.")
        seen.add((order, stage))
    yield from check_times(instance, plan)


def check_references(instance: FlowInstance, plan: FlowPlan, baseline: Baseline[FlowPlan] | None) -> Iterator[Fault]:
    yield from check_names(
        instance, plan, baseline, {order.id for order in instance.orders}, stages_by_machine(instance)
    )


def check_baseline(instance: FlowInstance, baseline: Baseline[FlowPlan]) -> Iterator[Fault]:
    yield from replanning.check_baseline(to_shop(instance), baseline)
