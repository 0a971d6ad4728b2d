"""The columns and settings that both shop kinds have, and their sheets for re-planning."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from datetime import date

from app.contract.tables import Column, Record, Sheet
from app.intake.documents import Json
from app.intake.faults import Fault, cell_fault
from app.shop.model import Objective

ORDER = Column("order", "id", required=True, also=("job", "work order", "production order", "wo", "lot", "auftrag"))
MACHINE = Column("machine", "id", also=("resource", "equipment", "maschine"))
ORDER_TERMS = (
    Column("release", "moment", also=("released", "ready", "earliest start")),
    Column("due", "moment", also=("deadline", "delivery date", "due by", "termin", "liefertermin")),
    Column("weight", "number"),
    Column("family", "id", also=("setup family", "product family", "setup group", "familie"), names="family"),
)
NEEDS = (Column("needs", "counts"), Column("setup needs", "counts"))
MACHINE_TERMS = (
    Column("available from", "moment"),
    Column("initial family", "id", names="family"),
    Column("calendar", "id", also=("shift pattern",)),
    *NEEDS,
    Column("rate", "number"),
)
CHANGEOVER = (
    Column("from", "id", required=True, also=("from family", "von"), names="family"),
    Column("to", "id", required=True, also=("to family", "nach"), names="family"),
    Column("time", "duration", required=True, also=("setup", "changeover", "duration")),
)
SETTINGS = (
    Column("objective", "text"),
    *(Column(f"weight of {term.replace('_', ' ')}", "number", f"weights.{term}") for term in Objective._fields),
    Column("time unit", "text"),
    Column("start", "timestamp"),
    Column("time zone", "text"),
)


def split_objective(instance: Json) -> Json:
    weighted = isinstance(instance.get("objective"), dict)
    return instance | {"objective": None, "weights": instance["objective"]} if weighted else instance


def gather_objective(settings: Record) -> Iterator[Fault]:
    if "weights" in settings:
        if "objective" in settings:
            yield cell_fault("settings", None, None, "give either objective or the weights of its terms, not both.")
        settings["objective"] = settings.pop("weights")


def assume_start(settings: Record, orders: Collection[Json]) -> None:
    """An ERP's list has dates but no start. It is when the first order arrives, or else today."""
    moments = [
        row.get(field)
        for order in orders
        for row in (order, *order.get("operations", ()))
        for field in ("release", "due")
    ]
    if "start" not in settings and ("calendars" in settings or any(isinstance(moment, str) for moment in moments)):
        releases = [order.get("release") for order in orders]
        all_dated = all(isinstance(release, str) for release in releases)
        settings["start"] = min(map(str, releases)) if all_dated and releases else date.today().isoformat()
        settings.remarks.notes.append(f"There is no start setting, so the plan starts at {settings['start']}.")


def baseline_sheets(step: Column) -> tuple[Sheet, ...]:
    """`step` says which of an order's operations a row is about."""
    subject, start, end = (ORDER, step, MACHINE), Column("start", "moment"), Column("end", "moment")
    actuals = (
        replace(start, also=("started", "actual start")),
        replace(end, also=("ended", "finish", "finished", "actual end")),
        Column("setup start", "moment"),
        Column("remaining", "duration"),
        Column("done quantity", "number", also=("done qty", "quantity done", "qty done")),
    )
    plan = (
        *(Column(header, "number") for header in ("position", "setup", "setup start", "setup end", "share", "work")),
        *(Column(header, "timestamp") for header in ("start at", "end at")),
        Column("family", "id"),
        *(Column(header, "choices") for header in ("crews", "setup crews")),
        Column("done", "flag"),
    )
    return tuple(
        Sheet(name, (*subject, *columns), required=False, by_name_only=True)
        for name, columns in (("actuals", actuals), ("pinned", (start,)), ("baseline", (start, end, *plan)))
    )
