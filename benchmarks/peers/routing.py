"""The routing model as a mixed-integer programme, on the HiGHS that comes with OR-Tools."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from ortools.math_opt.python import mathopt  # type: ignore[import-untyped]

from app.intake.documents import Json
from benchmarks.peers import Peer


def highs(instance: Json, seconds: float, seed: int) -> float | None:
    """The best cost found. The time limit starts once the model is built."""
    model = mathopt.Model()
    limits: dict[tuple[str, ...], float] = {("overtime",): instance.get("overtime_limit", 0)}
    for machine in (machine for stage in instance["stages"] for machine in stage.get("machines", [])):
        limits["regular", str(machine["id"])] = machine["capacity"]
        if machine.get("overtime_limit") is not None:
            limits["overtime", str(machine["id"])] = machine["overtime_limit"]
    loads: dict[tuple[str, ...], list[tuple[mathopt.Variable, float]]] = defaultdict(list)
    for part in instance["parts"]:
        for operation in part["operations"]:
            rates = instance["rates"] | operation.get("rates", {})
            done_once = model.add_linear_constraint(lb=1, ub=1)
            for mode, place, per_piece in _choices(operation):
                taken, time = model.add_binary_variable(), part.get("quantity", 1) * per_piece
                done_once.set_coefficient(taken, 1)
                cost = time * rates[mode] + operation.get("fixed_costs", {}).get(place, 0)
                model.objective.set_linear_coefficient(taken, cost)
                loads[mode,].append((taken, time))
                loads[mode, place].append((taken, time))
    for resource, limit in limits.items():
        within_limit = model.add_linear_constraint(ub=limit)
        for taken, time in loads[resource]:
            within_limit.set_coefficient(taken, time)
    parameters = mathopt.SolveParameters(
        time_limit=timedelta(seconds=seconds), random_seed=seed, relative_gap_tolerance=0
    )
    result = mathopt.solve(model, mathopt.SolverType.HIGHS, params=parameters)
    return result.objective_value() if result.has_primal_feasible_solution() else None


def _choices(operation: Json) -> Iterator[tuple[str, str, float]]:
    for mode in ("regular", "overtime"):
        for machine, per_piece in operation.get("times", {}).items():
            yield mode, machine, per_piece
    if operation.get("subcontract_time") is not None:
        yield "subcontract", "", operation["subcontract_time"]


def peers(_: Json) -> dict[str, Peer]:
    return {"HiGHS": highs}
