"""A routing solution as a `job_shop` instance, so that its routes can be put on a clock."""

from collections.abc import Container
from itertools import chain, count

from app.intake.documents import Json
from app.problems.routing.schema import Part, RoutingInstance, RoutingStage, Step


def as_job_shop(instance: RoutingInstance, solution: Json) -> Json:
    """Parts become orders, and each step keeps its machine, its lot's time and its cost."""
    machine_ids = {machine.id for stage in instance.stages for machine in stage.machines}
    outside = _unused("subcontractor", machine_ids | {stage.id for stage in instance.stages})
    routes = solution["plan"]["routes"]
    machines = [
        {"id": machine.id} | _work_centre(stage, machine_ids) for stage in instance.stages for machine in stage.machines
    ]
    if any(step["machine"] is None for route in routes for step in route["steps"]):
        machines.append({"id": outside, "unlimited": True})
    return {
        "kind": "job_shop",
        **({} if instance.name is None else {"name": instance.name}),
        "machines": machines,
        "orders": [_order(part, route["steps"], outside) for part, route in zip(instance.parts, routes, strict=True)],
    }


def _work_centre(stage: RoutingStage, machine_ids: Container[str]) -> Json:
    """A job shop lets no id name both a group and a machine."""
    return {} if stage.id in machine_ids else {"group": stage.id}


def _order(part: Part, steps: list[Step], outside: str) -> Json:
    operations = []
    for step in steps:
        place = outside if step["machine"] is None else str(step["machine"])
        operations.append({"times": {place: step["time"]}, "costs": {place: step["cost"]}})
    return {"id": part.id, **({"quantity": part.quantity} if part.quantity else {}), "operations": operations}


def _unused(name: str, taken: Container[str]) -> str:
    return next(one for one in chain([name], (f"{name} {n}" for n in count(2))) if one not in taken)
