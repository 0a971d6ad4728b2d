"""From a plan's JSON to bookings, and back."""

from collections.abc import Iterable
from typing import Any

from app.shop.floor import LOST, Booking
from app.shop.model import Shop
from app.shop.needs import added, chosen_crews, crew_ids
from app.shop.rows import Given, frame_of, read_rows


def read_bookings(shop: Shop, plan: Given) -> list[Booking]:
    """The plan's rows for operations that the shop has, begun or not, in order of their starts.

    A machine may be `LOST` or unable to do the work. A need is left out if the plan has no able crew for it.
    """
    frame, bookings = frame_of(shop.clock, plan), []
    for row in read_rows(shop, plan, frame):
        if row.operation == LOST:
            continue
        given, operation = row.given, shop.operations[row.operation]
        booking = Booking(row.operation, row.machine, row.start, given.get("position") or 0)
        if given.get("setup_start") is not None:
            booking.setup_start = frame.read(shop.clock, given["setup_start"])
        if shop.crews and operation.times.get(row.machine):
            machine = shop.machines[row.machine]
            booking.crews = chosen_crews(shop, added(machine.needs, operation.needs), given.get("crews"))
            setup_needs = added(machine.setup_needs, operation.setup_needs)
            booking.setup_crews = chosen_crews(shop, setup_needs, given.get("setup_crews"))
        bookings.append(booking)
    return sorted(bookings, key=lambda booking: (booking.start, booking.position))


def write_plan(shop: Shop, bookings: Iterable[Booking]) -> Any:
    """The given fields of a plan of the shop's kind. The evaluator adds the work that has begun."""
    rows = []
    for booking in bookings:
        operation = shop.operations[booking.operation]
        row: dict[str, object] = {
            "order": shop.orders[operation.order].id,
            shop.step_field: operation.id,
            "machine": shop.machines[booking.machine].id,
            "position": booking.position,
            "start": booking.start,
        }
        if booking.crews:
            row["crews"] = crew_ids(shop, booking.crews)
        if booking.setup_crews:
            row["setup_crews"] = crew_ids(shop, booking.setup_crews)
        if booking.setup_start is not None:
            row["setup_start"] = booking.setup_start
        rows.append(row)
    return {"operations": rows}
