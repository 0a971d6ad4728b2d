"""Pins that cannot hold, whatever the rest of the plan does."""

import math
from collections.abc import Iterator

from app.contract.findings import TOLERANCE, Finding, figure, finding
from app.problems.flow_shop.engine.bounds import Outlook
from app.problems.flow_shop.situation import Booking, Situation, in_machine_order

_SLACK = 2 * TOLERANCE


def broken_pins(situation: Situation, alone: Outlook) -> Iterator[Finding]:
    number = {order: index for index, order in enumerate(situation.orders)}
    last_on: dict[str, Booking] = {}
    for machine, queue in in_machine_order([*situation.begun.values(), *situation.pinned.values()]).items():
        for booking in queue:
            if (booking.order, booking.stage) in situation.pinned:
                stage = situation.stage_number.get(booking.stage, 0)
                yield from _check(situation, booking, last_on.get(machine), alone.arrival[stage, number[booking.order]])
            if machine not in last_on or booking.end > last_on[machine].end:
                last_on[machine] = booking


def _check(situation: Situation, pin: Booking, before: Booking | None, arrival: float) -> Iterator[Finding]:
    def reason(cause: str, amount: float, *others: str) -> Finding:
        message = f"Order {pin.order} is pinned to {pin.machine} at {figure(pin.start)}, but {cause}."
        return finding("pinned", message, [pin.order, pin.machine, *others], float(amount))

    shifts = situation.shifts.get(pin.machine)
    if shifts is None:
        yield reason("that machine is gone", 1)
    elif pin.end == math.inf:
        yield reason("it has no time on that machine", 1)
    elif (down := shifts.downtime_in(pin.start, pin.end)) > TOLERANCE:
        yield reason(f"it would run into {figure(down)} of downtime", down)
    elif pin.start < shifts.available_from - _SLACK:
        yield reason(f"the machine is busy until {figure(shifts.available_from)}", shifts.available_from - pin.start)
    elif before is not None and before.end < math.inf and pin.start < before.end - _SLACK:
        cause = f"order {before.order} holds the machine until {figure(before.end)}"
        yield reason(cause, before.end - pin.start, before.order)
    elif pin.start < arrival - _SLACK:
        yield reason(f"it cannot be there before {figure(arrival)}", arrival - pin.start)
