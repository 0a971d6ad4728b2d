"""Flow shop data as a planner keeps it: an order a row, a machine a column."""

from collections.abc import Mapping
from dataclasses import replace

from app.contract.tables import Column, IdColumns, Layout, Matrix, Record, Sheet, Table, attach
from app.intake.documents import Json
from app.intake.faults import refuse_any
from app.problems.flow_shop.schema import FlowInstance
from app.shop.tables import columns, hours
from app.shop.tables.plans import PlanTables

_STAGE = Column("stage", "id", required=True, also=("process", "stufe"), carries_down=True, names="stage")

MACHINES = Sheet("machines", (_STAGE, replace(columns.MACHINE, path="id", required=True), *columns.MACHINE_TERMS))
ORDERS = Sheet(
    "orders", (replace(columns.ORDER, path="id"), *columns.ORDER_TERMS), IdColumns("times", "machines"), also=("jobs",)
)
SETUPS = Sheet(
    "setups",
    (replace(_STAGE, required=False), columns.MACHINE, *columns.CHANGEOVER),
    required=False,
    matrix=Matrix(corner="stage", down="from", across="to", cells="time"),
)


def split(instance: Json) -> dict[str, list[Json]]:
    stages = instance["stages"]
    machines = [{"stage": stage["id"], **machine} for stage in stages for machine in stage["machines"]]
    return {
        "settings": [columns.split_objective(instance)],
        "machines": machines,
        "orders": instance["orders"],
        "setups": [{"stage": stage["id"], **row} for stage in stages for row in stage.get("setups", [])],
        **hours.split_hours(instance, machines),
    }


def assemble(settings: Record, sheets: Mapping[str, list[Record]]) -> Json:
    stages: dict[str, Json] = {}
    stage_of = {}
    for row in sheets["machines"]:
        name = stage_of[str(row["id"])] = row.pop("stage")
        stages.setdefault(str(name), {"id": name, "machines": []})["machines"].append(row)
    for row in sheets["setups"]:
        row.setdefault("stage", stage_of.get(str(row.get("machine")), next(iter(stages)) if len(stages) == 1 else None))
        if row["stage"] is None:
            refuse_any([row.fault("stage", "name the stage or machine that this setup is for.")])
        if str(row["stage"]) not in stages and str(row["stage"]) in stage_of:  # a matrix for one machine
            row.update(machine=row["stage"], stage=stage_of[str(row["stage"])])
    groups = {name: stage["machines"] for name, stage in stages.items()}
    refuse_any(
        [
            *columns.gather_objective(settings),
            *attach(sheets["setups"], "stage", stages, "setups"),
            *hours.gather_hours(settings, sheets, sheets["machines"], groups),
        ]
    )
    for order in sheets["orders"]:
        order.setdefault("times", {})
    columns.assume_start(settings, sheets["orders"])
    settings.update(stages=list(stages.values()), orders=sheets["orders"])
    return settings


def solution_tables(instance: FlowInstance, solution: Json) -> list[Table]:
    plan, metrics = PlanTables(instance, solution, "stage"), solution["metrics"]
    loads = ("stage", "machine", "operations", "busy", "setup_time", "utilisation")
    waits = [{"order": late["order"], **wait} for late in metrics["late_orders"] for wait in late["waits"]]
    return [
        plan.operations(),
        plan.table("machines", loads, metrics["machines"]),
        plan.table("late orders", ("order", "due", "end", "lateness", "weight"), metrics["late_orders"]),
        plan.table("waits", ("order", "stage", "machine", "time"), waits),
        plan.orders({str(order.id): order.due for order in instance.orders}, waits={}),
        plan.work_lists(),
    ]


LAYOUT = Layout(
    columns.SETTINGS,
    (ORDERS, MACHINES, SETUPS, *hours.SHEETS),
    split,
    assemble,
    solution_tables,
    baseline_sheets=columns.baseline_sheets(Column("stage", "id", names="stage")),
    plan_rows="operations",
)
