"""Flow shop data as a planner keeps it: an order a row, a machine a column."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from app.contract.tables import Column, IdColumns, Layout, Record, Sheet, Table, table_of
from app.intake.documents import Json
from app.intake.faults import Fault, refuse_any
from app.problems.flow_shop.schema import FlowInstance

_STAGE = Column("stage", "id", required=True)
_WINDOW = (
    Column("machine", "id", required=True),
    *(Column(edge, "moment", required=True) for edge in ("start", "end")),
)

MACHINES = Sheet(
    "machines",
    (
        _STAGE,
        Column("machine", "id", "id", required=True),
        Column("available from", "moment"),
        Column("initial family", "id"),
    ),
)
ORDERS = Sheet(
    "orders",
    (
        Column("order", "id", "id", required=True),
        Column("release", "moment"),
        Column("due", "moment"),
        Column("weight", "number"),
        Column("family", "id"),
    ),
    IdColumns("times", "machines"),
)
SETUPS = Sheet(
    "setups",
    (
        _STAGE,
        Column("machine", "id"),
        Column("from", "id", required=True),
        Column("to", "id", required=True),
        Column("time", "number", required=True),
    ),
    required=False,
)
BREAKS, DOWNTIME = Sheet("breaks", _WINDOW, required=False), Sheet("downtime", _WINDOW, required=False)


def split(instance: Json) -> dict[str, list[Json]]:
    stages = instance["stages"]
    machines = [{"stage": stage["id"], **machine} for stage in stages for machine in stage["machines"]]
    return {
        "machines": machines,
        "orders": instance["orders"],
        "setups": [{"stage": stage["id"], **row} for stage in stages for row in stage.get("setups", [])],
        **{
            sheet.name: [{"machine": m["id"], **window} for m in machines for window in m.get(sheet.name, [])]
            for sheet in (BREAKS, DOWNTIME)
        },
    }


def assemble(settings: Record, sheets: Mapping[str, list[Record]]) -> Json:
    stages: dict[str, Json] = {}
    for row in sheets["machines"]:
        name = row.pop("stage")
        stages.setdefault(str(name), {"id": name, "machines": []})["machines"].append(row)
    machines: dict[str, Json] = {str(row["id"]): row for row in sheets["machines"]}
    windows = (fault for name in ("breaks", "downtime") for fault in _attach(sheets[name], "machine", machines, name))
    refuse_any([*_attach(sheets["setups"], "stage", stages, "setups"), *windows])
    for order in sheets["orders"]:
        order.setdefault("times", {})
    settings.update(stages=list(stages.values()), orders=sheets["orders"])
    return settings


def _attach(rows: list[Record], column: str, owners: Mapping[str, Json], field: str) -> Iterator[Fault]:
    for row in rows:
        if str(row[column]) in owners:
            owners[str(row.pop(column))].setdefault(field, []).append(row)
        else:
            yield row.fault(column, f"{column} {row[column]} is not on the machines sheet.")


def solution_tables(instance: FlowInstance, solution: Json) -> list[Table]:
    operations, metrics = solution["plan"]["operations"], solution["metrics"]
    fields = ["order", "stage", "machine", "position", "setup", "setup_start", "setup_end", "start", "end"]
    fields += [field for field in ("start_at", "end_at", "done") if operations and field in operations[0]]
    if instance.start is not None:
        operations = [
            row | {field: datetime.fromisoformat(row[field]) for field in ("start_at", "end_at") if row[field]}
            for row in operations
        ]
    waits = [{"order": late["order"], **wait} for late in metrics["late_orders"] for wait in late["waits"]]
    return [
        table_of("operations", fields, operations),
        table_of(
            "machines", ("stage", "machine", "operations", "busy", "setup_time", "utilisation"), metrics["machines"]
        ),
        table_of("late orders", ("order", "due", "end", "lateness", "weight"), metrics["late_orders"]),
        table_of("waits", ("order", "stage", "machine", "time"), waits),
    ]


_SETTINGS = (
    Column("objective", "text"),
    Column("time unit", "text"),
    Column("start", "timestamp"),
    Column("time zone", "text"),
)
LAYOUT = Layout(_SETTINGS, (ORDERS, MACHINES, SETUPS, BREAKS, DOWNTIME), split, assemble, solution_tables)
