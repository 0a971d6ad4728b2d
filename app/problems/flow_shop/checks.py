"""Rules across the fields of an instance, a plan or a baseline."""

from collections.abc import Iterator
from datetime import datetime

from app.contract.baseline import Baseline, check_pins
from app.contract.findings import figure
from app.intake.faults import Fault, Limits, Path, duplicates, too_many, unknown
from app.problems.flow_shop.clock import Clock, zone_names
from app.problems.flow_shop.schema import FlowInstance, FlowMachine, FlowOperation, FlowPlan, FlowStage


def stages_by_machine(instance: FlowInstance) -> dict[str, str]:
    return {machine.id: stage.id for stage in instance.stages for machine in stage.machines}


def count_decisions(instance: FlowInstance) -> int:
    stage_of = stages_by_machine(instance)
    return sum(len(set(map(stage_of.get, order.times))) for order in instance.orders)


def check(instance: FlowInstance, limits: Limits) -> Iterator[Fault]:
    clock, stage_of = Clock(instance), stages_by_machine(instance)
    yield from _check_size(instance, len(stage_of), limits)
    yield from _check_ids(instance)
    if instance.time_zone is not None and instance.time_zone.casefold() not in zone_names():
        area = instance.time_zone[:3].casefold()
        nearby = [name for lower, name in zone_names().items() if lower.startswith(area)]
        yield unknown(("time_zone",), "time zone", instance.time_zone, nearby)
    elif instance.time_zone is not None and instance.start is None:
        yield Fault(("time_zone",), "time_zone needs start, the timestamp of time 0.")
    yield from _check_moment(clock, ("start",), "start", instance.start)
    for s, stage in enumerate(instance.stages):
        yield from (fault.under("stages", s) for fault in _check_setups(stage, stage_of))
        for m, machine in enumerate(stage.machines):
            yield from (fault.under("stages", s, "machines", m) for fault in _check_machine(machine, clock))
    for o, order in enumerate(instance.orders):
        owner = f"Order {order.id}"
        if not order.times:
            yield Fault(("orders", o, "times"), f"{owner} names no machine: give its time on at least one.", True)
        for name in sorted(order.times.keys() - stage_of.keys()):
            yield unknown(("orders", o, "times", name), "machine", name, stage_of, owner)
        yield from _check_moment(clock, ("orders", o, "release"), f"{owner}: release", order.release)
        yield from _check_moment(clock, ("orders", o, "due"), f"{owner}: due", order.due)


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


def _check_moment(clock: Clock, path: Path, what: str, moment: float | datetime | None) -> Iterator[Fault]:
    if isinstance(moment, datetime) and (complaint := clock.complaint(moment)):
        yield Fault(path, f"{what} {moment.isoformat()} {complaint}.")


def _check_machine(machine: FlowMachine, clock: Clock) -> Iterator[Fault]:
    owner = f"Machine {machine.id}"
    yield from _check_moment(clock, ("available_from",), f"{owner}: available_from", machine.available_from)
    for field, noun, windows in (("breaks", "a break", machine.breaks), ("downtime", "downtime", machine.downtime)):
        for w, window in enumerate(windows):
            unreadable = [
                *_check_moment(clock, (field, w, "start"), f"{owner}: {noun} from", window.start),
                *_check_moment(clock, (field, w, "end"), f"{owner}: {noun} until", window.end),
            ]
            yield from unreadable
            if not unreadable and clock.number(window.end) < clock.number(window.start):
                detail = f"{owner}: {noun} ends at {window.end}, before it starts at {window.start}."
                yield Fault((field, w, "end"), detail)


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
    clock, stage_of = Clock(instance), stages_by_machine(instance)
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
        yield from (fault.under("operations", o) for fault in _check_times(operation, clock))


def _check_times(operation: FlowOperation, clock: Clock) -> list[Fault]:
    owner = f"Order {operation['order']} on {operation['machine']}"
    start, start_at = operation.get("start"), operation.get("start_at")
    if start is None and start_at is None:
        return [Fault(("start",), f"{owner} needs start or start_at.")]
    moments = {"start": start, "start_at": start_at, "end": operation.get("end"), "end_at": operation.get("end_at")}
    faults = [
        fault
        for field, moment in moments.items()
        if isinstance(moment, datetime)
        for fault in _check_moment(clock, (field,), f"{owner}: {field}", moment)
    ]
    if faults or start is None or start_at is None:
        return faults
    # Spreadsheets and MES clocks round timestamps to the second.
    if abs(clock.number(start) - clock.number(start_at)) < 1 / clock.unit_seconds:
        return []
    both = f"start is {figure(clock.number(start))}, but start_at means {figure(clock.number(start_at))}"
    return [Fault(("start_at",), f"{owner}: {both}. Give one of them, or make them agree.")]


def check_references(instance: FlowInstance, plan: FlowPlan, baseline: Baseline[FlowPlan] | None) -> Iterator[Fault]:
    orders, machines = {order.id for order in instance.orders}, stages_by_machine(instance)
    former = {(op["order"], op["machine"]) for op in baseline.plan["operations"]} if baseline else set()
    for o, operation in enumerate(plan["operations"]):
        order, machine = operation["order"], operation["machine"]
        if order not in orders:
            yield unknown(("operations", o, "order"), "order", order, orders)
        if machine not in machines and not operation.get("done") and (order, machine) not in former:
            yield unknown(("operations", o, "machine"), "machine", machine, machines, f"Order {order}")


def check_baseline(instance: FlowInstance, baseline: Baseline[FlowPlan]) -> Iterator[Fault]:
    planned = {operation["order"] for operation in baseline.plan["operations"]}
    yield from check_pins(baseline.pinned, "order", planned, {order.id for order in instance.orders})
    yield from _check_moment(Clock(instance), ("now",), "now", baseline.now)
