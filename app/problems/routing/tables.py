"""Routing data as a planner keeps it: an operation a row, a machine a column."""

from collections.abc import Iterator, Mapping

from app.contract.tables import Column, IdColumns, Layout, Record, Sheet, Table, table_of
from app.intake.documents import Json
from app.intake.faults import Fault, refuse_any
from app.problems.routing.schema import RoutingInstance

_RATES = tuple(Column(f"{mode} rate", "number", f"rates.{mode}") for mode in ("regular", "overtime", "subcontract"))
_STAGE = Column("stage", "id", required=True, also=("process",), carries_down=True, names="stage")
_PART = Column("part", "id", "id", required=True, also=("item", "product"), carries_down=True)

MACHINES = Sheet(
    "machines",
    (_STAGE, Column("machine", "id", "id"), Column("capacity", "number"), Column("overtime limit", "number")),
)
OPERATIONS = Sheet(
    "operations",
    (_PART, Column("quantity", "number", also=("qty",)), _STAGE, Column("subcontract time", "number"), *_RATES),
    IdColumns("times", "machines"),
)
FIXED_COSTS = Sheet(
    "fixed costs",
    (_PART, Column("step", "number", required=True)),
    IdColumns("fixed_costs", "machines"),
    required=False,
)


def split(instance: Json) -> dict[str, list[Json]]:
    steps = [(part, n, operation) for part in instance["parts"] for n, operation in enumerate(part["operations"], 1)]
    return {
        "machines": [{"stage": s["id"], **machine} for s in instance["stages"] for machine in s.get("machines", [{}])],
        "operations": [part | operation for part, _, operation in steps],
        "fixed costs": [part | operation | {"step": n} for part, n, operation in steps if "fixed_costs" in operation],
    }


def assemble(settings: Record, sheets: Mapping[str, list[Record]]) -> Json:
    stages: dict[str, Json] = {}
    for row in sheets["machines"]:
        name = row.pop("stage")
        stage = stages.setdefault(str(name), {"id": name, "machines": []})
        stage["machines"] += [row] if row else []
    parts: dict[str, Record] = {}
    refuse_any([*_gather_parts(sheets["operations"], parts), *_attach_fixed_costs(sheets["fixed costs"], parts)])
    settings.update(stages=list(stages.values()), parts=list(parts.values()))
    return settings


def _gather_parts(rows: list[Record], parts: dict[str, Record]) -> Iterator[Fault]:
    for row in rows:
        heading = row.part("id", "quantity")
        part = parts.setdefault(str(heading["id"]), heading)
        if "quantity" in heading and part.setdefault("quantity", heading["quantity"]) != heading["quantity"]:
            yield row.fault("quantity", f"part {part['id']} has quantity {part['quantity']} in an earlier row.")
        part.setdefault("operations", []).append(row)


def _attach_fixed_costs(rows: list[Record], parts: dict[str, Record]) -> Iterator[Fault]:
    for row in rows:
        operations = parts[str(row["id"])]["operations"] if str(row["id"]) in parts else []
        if not operations:
            yield row.fault("id", f"part {row['id']} is not on the operations sheet.")
        elif row["step"] not in range(1, len(operations) + 1):
            yield row.fault("step", f"part {row['id']} has steps 1 to {len(operations)}, not {row['step']}.")
        elif "fixed_costs" in operations[int(row["step"]) - 1]:
            yield row.fault("step", f"step {row['step']} of part {row['id']} has an earlier row.")
        else:
            operations[int(row["step"]) - 1].update(row.part("fixed_costs"))


def solution_tables(instance: RoutingInstance, solution: Json) -> list[Table]:
    routes = solution["plan"]["routes"]
    steps = [{"part": route["part"], "step": n, **step} for route in routes for n, step in enumerate(route["steps"], 1)]
    return [
        table_of("routes", ("part", "step", "stage", "mode", "machine", "time", "cost"), steps),
        table_of("machines", ("stage", "machine", "capacity", "regular", "overtime"), solution["metrics"]["machines"]),
    ]


LAYOUT = Layout(
    (*_RATES, Column("overtime limit", "number")), (MACHINES, OPERATIONS, FIXED_COSTS), split, assemble, solution_tables
)
