"""What makes a shop's plan unreadable."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

from app.contract.baseline import Baseline
from app.contract.findings import figure
from app.intake.faults import Fault, unknown
from app.shop.checks import check_moment
from app.shop.clock import Clock
from app.shop.rows import Frame, Given, frame_of
from app.shop.schema import ShopInstance
from app.shop.translate import clock_of

_MOMENTS = ("start", "start_at", "end", "end_at")


def check_times(instance: ShopInstance, plan: Given) -> Iterator[Fault]:
    clock = clock_of(instance)
    frame = frame_of(clock, plan)
    for r, row in enumerate(plan["operations"]):
        for fault in _check_row(row, clock, frame):
            yield fault.under("operations", r)


def _check_row(row: Given, clock: Clock, frame: Frame) -> list[Fault]:
    owner = f"Order {row['order']} on {row['machine']}"
    start, start_at = row.get("start"), row.get("start_at")
    if start is None and start_at is None:
        return [Fault(("start",), f"{owner} needs start or start_at.")]
    faults = [
        fault
        for field in _MOMENTS
        if isinstance(row.get(field), datetime)
        for fault in check_moment(clock, (field,), f"{owner}: {field}", row[field])
    ]
    if faults or start is None or start_at is None:
        return faults
    # Spreadsheets and MES clocks round timestamps to the second.
    if abs(frame.read(clock, start) - clock.number(start_at)) < clock.second:
        return []
    both = f"start is {figure(frame.read(clock, start))}, but start_at means {figure(clock.number(start_at))}"
    return [Fault(("start_at",), f"{owner}: {both}. Give one of them, or make them agree.")]


def check_names(
    instance: ShopInstance,
    plan: Given,
    baseline: Baseline[Any] | None,
    orders: Collection[str],
    machines: Collection[str],
) -> Iterator[Fault]:
    """Finished work, and work that the baseline has there, may be on a machine that is gone."""
    former = {(row["order"], row["machine"]) for row in baseline.plan["operations"]} if baseline else set()
    crews = {crew.id for crew in instance.crews}
    for r, row in enumerate(plan["operations"]):
        order, machine = row["order"], row["machine"]
        if order not in orders:
            yield unknown(("operations", r, "order"), "order", order, orders)
        if row.get("done"):
            continue
        if machine not in machines and (order, machine) not in former:
            yield unknown(("operations", r, "machine"), "machine", machine, machines, f"Order {order}")
        for field in "crews", "setup_crews":
            for need, crew in (row.get(field) or {}).items():
                if crew not in crews:
                    yield unknown(("operations", r, field, need), "crew", crew, crews, f"Order {order}")
