"""Rules across the fields of an instance, a plan or a baseline."""

from collections.abc import Iterator

from app.contract.baseline import Baseline, check_pins
from app.intake.faults import Fault, Limits, Path, duplicates, too_many, unknown
from app.problems.routing.schema import RoutingInstance, RoutingOperation, RoutingPlan


def count_decisions(instance: RoutingInstance) -> int:
    return sum(len(part.operations) for part in instance.parts)


def check(instance: RoutingInstance, limits: Limits) -> Iterator[Fault]:
    stages = list(enumerate(instance.stages))
    machines: list[tuple[Path, str]] = [
        (("stages", s, "machines", m, "id"), machine.id)
        for s, stage in stages
        for m, machine in enumerate(stage.machines)
    ]
    yield from too_many(("parts",), "operations", count_decisions(instance), limits.operations)
    yield from too_many(("stages",), "machines", len(machines), limits.items)
    yield from duplicates("stage", ((("stages", s, "id"), stage.id) for s, stage in stages))
    yield from duplicates("machine", machines)
    yield from duplicates("part", ((("parts", p, "id"), part.id) for p, part in enumerate(instance.parts)))
    stage_of = {machine.id: stage.id for stage in instance.stages for machine in stage.machines}
    at_stage: dict[str, set[str]] = {stage.id: set() for stage in instance.stages}
    for stage in instance.stages:
        at_stage[stage.id].update(machine.id for machine in stage.machines)
    for p, part in enumerate(instance.parts):
        for o, operation in enumerate(part.operations):
            for fault in _check_operation(f"Part {part.id}", operation, stage_of, at_stage):
                yield fault.under("parts", p, "operations", o)


def _check_operation(
    owner: str, operation: RoutingOperation, stage_of: dict[str, str], at_stage: dict[str, set[str]]
) -> Iterator[Fault]:
    if operation.stage not in at_stage:
        yield unknown(("stage",), "stage", operation.stage, at_stage, owner)
    for machine in sorted(operation.times.keys() - at_stage.get(operation.stage, ())):
        if machine not in stage_of:
            yield unknown(("times", machine), "machine", machine, stage_of, owner)
        elif operation.stage in at_stage:
            detail = f"{owner}: machine {machine} is at stage {stage_of[machine]}, not at {operation.stage}."
            yield Fault(("times", machine), detail, about_ids=True)
    for machine in operation.fixed_costs:
        if machine not in stage_of:
            yield unknown(("fixed_costs", machine), "machine", machine, stage_of, owner)
        elif machine not in operation.times:
            yield Fault(
                ("fixed_costs", machine), f"{owner} has a fixed cost but no time on {machine} at {operation.stage}."
            )
    if not operation.times and operation.subcontract_time is None:
        yield Fault(("times",), f"{owner}: its operation at {operation.stage} has no machine and no subcontract_time.")


def check_plan(instance: RoutingInstance, plan: RoutingPlan) -> Iterator[Fault]:
    yield from duplicates("part", ((("routes", r, "part"), route["part"]) for r, route in enumerate(plan["routes"])))
    for r, route in enumerate(plan["routes"]):
        for s, step in enumerate(route["steps"]):
            if (step["mode"] == "subcontract") != (step.get("machine") is None):
                need = "cannot name a machine" if step["mode"] == "subcontract" else "needs a machine"
                detail = f"Part {route['part']} at {step['stage']}: mode {step['mode']} {need}."
                yield Fault(("routes", r, "steps", s, "machine"), detail)


def check_references(instance: RoutingInstance, plan: RoutingPlan, _: Baseline[RoutingPlan] | None) -> Iterator[Fault]:
    parts, stages = {part.id for part in instance.parts}, {stage.id for stage in instance.stages}
    machines = {machine.id for stage in instance.stages for machine in stage.machines}
    for r, route in enumerate(plan["routes"]):
        owner = f"Part {route['part']}"
        if route["part"] not in parts:
            yield unknown(("routes", r, "part"), "part", route["part"], parts)
        for s, step in enumerate(route["steps"]):
            if step["stage"] not in stages:
                yield unknown(("routes", r, "steps", s, "stage"), "stage", step["stage"], stages, owner)
            if (machine := step.get("machine")) is not None and machine not in machines:
                yield unknown(("routes", r, "steps", s, "machine"), "machine", machine, machines, owner)


def check_baseline(instance: RoutingInstance, baseline: Baseline[RoutingPlan]) -> Iterator[Fault]:
    planned = {route["part"] for route in baseline.plan["routes"]}
    yield from check_pins(baseline.pinned, "part", planned, {part.id for part in instance.parts})
    if baseline.now is not None:
        yield Fault(("now",), "A routing problem has no clock, so now does not apply. Pin the parts that have started.")
