"""Job shop data as an ERP exports it: an operation a row, with its order, work centre and times."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from app.contract.findings import listing
from app.contract.tables import Column, Layout, Matrix, Record, Remarks, Sheet, Table
from app.intake.documents import Json
from app.intake.faults import Fault, refuse_any
from app.problems.job_shop.schema import JobInstance
from app.shop.tables import columns, hours
from app.shop.tables.plans import PlanTables

_CENTRE = ("work center", "wc", "workstation", "arbeitsplatz")
_ORDER_TERMS = (Column("quantity", "number", also=("qty", "order qty", "lot size", "menge")), *columns.ORDER_TERMS)
_ORDER_FIELDS = [column.steps[0] for column in _ORDER_TERMS]
_OWN_TERMS = ("release", "family")
"""What an operation may have as well as its order."""
_BY_MACHINE = {"time": "times", "unit_time": "unit_times", "cost": "costs"}
_OPERATION = Column("operation", "id", also=("op", "step", "sequence", "seq", "op seq", "vorgang", "arbeitsgang"))
_A_PIECE = ("time a piece", "time per piece", "time per unit", "run time per piece", "piece time", "cycle time")

OPERATIONS = Sheet(
    "operations",
    (
        replace(columns.ORDER, carries_down=True),
        *_ORDER_TERMS,
        _OPERATION,
        Column("work centre", "id", required=True, also=(*_CENTRE, "machine", "resource"), carries_down=True),
        Column("setup", "duration", also=("changeover", "rüstzeit")),
        Column("unit time", "duration", also=(*_A_PIECE, "per piece", "stückzeit")),
        Column("time", "duration", also=("lot time", "total time", "duration")),
        Column("cost", "number"),
        Column("alternative", "flag"),
        Column("after", "ids", also=("predecessor", "predecessors")),
        Column("after orders", "ids"),
        Column("operation release", "moment"),
        Column("operation family", "id", names="family"),
        Column("wait", "duration"),
        Column("transfer", "number", also=("transfer quantity", "transfer qty")),
        Column("may pause", "flag"),
        *columns.NEEDS,
    ),
    also=("routing", "routings"),
)
ORDERS = Sheet("orders", (columns.ORDER, *_ORDER_TERMS), required=False, exported=False)
MACHINES = Sheet(
    "machines",
    (
        replace(columns.MACHINE, path="id", required=True),
        Column("work centre", "id", "group", also=_CENTRE),
        Column("unlimited", "flag"),
        *columns.MACHINE_TERMS,
    ),
    required=False,
)
SETUPS = Sheet(
    "setups",
    (replace(columns.MACHINE, also=("work centre", *_CENTRE)), *columns.CHANGEOVER),
    required=False,
    matrix=Matrix(corner="machine", down="from", across="to", cells="time"),
)


def split(instance: Json) -> dict[str, list[Json]]:
    return {
        "settings": [columns.split_objective(instance)],
        "operations": [
            row for order in instance["orders"] for step in order["operations"] for row in _rows(order, step)
        ],
        "machines": instance["machines"],
        "setups": instance.get("setups", []),
        **hours.split_hours(instance, instance["machines"]),
    }


def _rows(order: Json, operation: Json) -> Iterator[Json]:
    """One for each machine or group that the operation names."""
    heading = {"order": order["id"], "operation": operation.get("id")} | {f: order.get(f) for f in _ORDER_FIELDS}
    terms = operation | {f"operation_{field}": operation.get(field) for field in _OWN_TERMS}
    for centre in dict.fromkeys(name for field in _BY_MACHINE.values() for name in operation.get(field, {})):
        figures = {column: operation.get(field, {}).get(centre) for column, field in _BY_MACHINE.items()}
        yield terms | heading | figures | {"work_centre": centre}
        terms = {"alternative": True}


def assemble(settings: Record, sheets: Mapping[str, list[Record]]) -> Json:
    orders: dict[str, Record] = {}
    centres = dict.fromkeys(str(row["work_centre"]) for row in sheets["operations"])
    refuse_any([*_gather_orders(sheets["operations"], orders), *_add_order_terms(sheets["orders"], orders)])
    _sort_routes(orders, settings.remarks)
    machines: Sequence[Json] = sheets["machines"] or [{"id": name} for name in centres]
    _carry_groups_down(machines, centres, settings.remarks)
    groups: dict[str, list[Json]] = {}
    for machine in machines:
        if "group" in machine:
            groups.setdefault(str(machine["group"]), []).append(machine)
    refuse_any([*columns.gather_objective(settings), *hours.gather_hours(settings, sheets, machines, groups)])
    if not sheets["machines"]:
        always = "" if "calendars" in settings else ", always open"
        settings.remarks.notes.append(f"There is no machines sheet, so each work centre is one machine{always}.")
    columns.assume_start(settings, orders.values())
    settings.update(machines=machines, orders=list(orders.values()))
    if sheets["setups"]:
        settings["setups"] = sheets["setups"]
    return settings


def _gather_orders(rows: list[Record], orders: dict[str, Record]) -> Iterator[Fault]:
    """A row that repeats an operation's id, or is marked as an alternative, gives it another machine."""
    named: dict[tuple[str, str], Record] = {}
    for row in rows:
        heading = row.part(*_ORDER_FIELDS)
        heading["id"] = row.pop("order")
        order = orders.setdefault(name := str(heading["id"]), heading)
        yield from order.absorb(heading, f"order {name}")
        route, figures = order.setdefault("operations", []), row.part("work_centre", *_BY_MACHINE)
        renamed = {"operation": "id"} | {f"operation_{field}": field for field in _OWN_TERMS}
        row.update({field: row.pop(column) for column, field in renamed.items() if column in row})
        alternative = row.pop("alternative", False)
        operation = named.setdefault((name, str(row["id"])), row) if "id" in row else row
        operation = route[-1] if alternative and route and "id" not in row else operation
        if operation is row:
            route.append(row)
        else:
            yield from operation.absorb(row, f"this operation of order {name}")
        yield from _add_machine(operation, figures)


def _add_machine(operation: Record, figures: Record) -> Iterator[Fault]:
    centre = str(figures.pop("work_centre"))
    if not figures:
        yield figures.fault("unit_time", "give the time for each piece here, or for the lot under time.")
    for column, figure in figures.items():
        if centre in operation.setdefault(_BY_MACHINE[column], {}):
            yield figures.fault("work_centre", f"this operation has an earlier row for {centre}.")
        operation[_BY_MACHINE[column]][centre] = figure


def _add_order_terms(rows: list[Record], orders: Mapping[str, Record]) -> Iterator[Fault]:
    for row in rows:
        if (name := str(row.pop("order"))) in orders:
            yield from orders[name].absorb(row, f"order {name}")
        else:
            yield row.fault("order", f"order {name} has no row on the operations sheet.")


def _sort_routes(orders: Mapping[str, Record], remarks: Remarks) -> None:
    """An export that is sorted by work centre has a route's order only in its operation numbers."""

    def numbers(route: Sequence[Json]) -> list[int]:
        numbered = all(str(step.get("id")).isdecimal() and "after" not in step for step in route)
        return [int(step["id"]) for step in route] if numbered else []

    mixed = [name for name, order in orders.items() if any(a > b for a, b in pairwise(numbers(order["operations"])))]
    if mixed and remarks.may_tidy(f"The operations of {listing(mixed)} follow their numbers, not their rows."):
        for name in mixed:
            orders[name]["operations"].sort(key=lambda step: int(step["id"]))


def _carry_groups_down(machines: Sequence[Json], named: Mapping[str, object], remarks: Remarks) -> None:
    """A machine that no operation names, under one with a work centre, could only be meant to belong to it."""
    carried = []
    for above, machine in pairwise(machines):
        if "group" in above and "group" not in machine and str(machine["id"]) not in named and remarks.may_tidy():
            machine["group"] = above["group"]
            carried.append(str(machine["id"]))
    if carried:
        remarks.notes.append(f"These machines belong to the work centre above them: {listing(carried)}.")


def solution_tables(instance: JobInstance, solution: Json) -> list[Table]:
    plan, metrics = PlanTables(instance, solution, "operation"), solution["metrics"]
    waits = {
        (str(order.id), str(number if step.id is None else step.id)): step.wait
        for order in instance.orders
        for number, step in enumerate(order.operations, 1)
    }
    loads = [
        plan.table(name, list(dict.fromkeys(field for row in metrics[name] for field in row)), metrics[name])
        for name in ("machines", "crews")
        if metrics.get(name)
    ]
    dues = {str(order.id): order.due for order in instance.orders}
    return [plan.operations(), plan.orders(dues, waits), plan.work_lists(), *loads]


LAYOUT = Layout(
    columns.SETTINGS,
    (OPERATIONS, ORDERS, MACHINES, SETUPS, *hours.SHEETS),
    split,
    assemble,
    solution_tables,
    baseline_sheets=columns.baseline_sheets(_OPERATION),
    plan_rows="operations",
)
