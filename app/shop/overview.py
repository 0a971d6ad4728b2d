"""A shop of either kind in one plain form, for a board to draw: defaults filled in, and calendars written out."""

import math
from bisect import bisect_left
from collections.abc import Sequence

from pydantic import with_config
from typing_extensions import TypedDict

from app.intake.fields import STRICT
from app.shop.calendars import merged
from app.shop.clock import Clock
from app.shop.model import Machine, Operation, Order, Shop, Span, StepField
from app.shop.opening_hours import closed_spans, gaps, head_counts, total

_DAYS_BACK, _DAYS_AHEAD = 14, 45
"""How far calendars are written out unless more is asked for."""


@with_config(STRICT)
class ClockOverview(TypedDict):
    unit: str
    """Of every time in the overview."""
    unit_seconds: float
    """Its length."""
    origin: float | None
    """Time 0 in seconds since 1970, if the shop has dates. Without a zone, its clocks count as UTC."""
    zoned: bool
    """Whether its timestamps have an offset."""
    utc_offsets: list[tuple[float, float]]
    """From each moment on, the seconds by which the shop's clocks are ahead of UTC."""


@with_config(STRICT)
class WorkCentreOverview(TypedDict):
    id: str
    """The group or stage, or a machine that has none."""
    machines: list[str]
    """Their ids."""
    load: float
    """Working time, with each operation on its fastest machines, and without setups."""
    hours: float | None
    """Its machines' open time until `last_due`. null without one, or if a machine is unlimited."""


@with_config(STRICT)
class MachineOverview(TypedDict):
    id: str
    """The machine's id."""
    work_centre: str
    """The id of its work centre."""
    unlimited: bool
    """It takes any number of operations at once."""
    available_from: float
    """It is busy until then."""
    closure: int
    """Its place in `closures`."""
    downtime: list[Span]
    """Maintenance and failures, merged."""
    needs: dict[str, int]
    """Crews or skills for all work on it."""
    setup_needs: dict[str, int]
    """The same for its setups."""


@with_config(STRICT)
class CrewOverview(TypedDict):
    id: str
    """The crew's id."""
    head_count: list[tuple[float, int]]
    """From each moment on, how many are there."""


@with_config(STRICT)
class OperationOverview(TypedDict):
    id: str
    """Its id, or its stage."""
    family: str | None
    """What decides its setups."""
    release: float
    """The later of its own and its order's."""
    wait: float
    """Elapsed time after it."""
    transfer_share: float
    """The share of its pieces that go ahead. 1 if the lot moves whole."""
    times: dict[str, float]
    """For the lot, on each machine that can do it."""
    after: list[str]
    """Operations of the same order that come first."""
    after_orders: list[str]
    """Orders that must have ended first."""
    needs: dict[str, int]
    """Crews or skills, beside the machine's."""
    setup_needs: dict[str, int]
    """The same for its setup."""


@with_config(STRICT)
class OrderOverview(TypedDict):
    id: str
    """The order's id."""
    release: float
    """When it reaches the shop."""
    due: float | None
    """When it should end."""
    weight: float
    """How much its lateness counts."""
    quantity: float
    """Pieces in the lot."""
    operations: list[OperationOverview]
    """Its route."""


@with_config(STRICT)
class ShopOverview(TypedDict):
    """Ids are text, and times are numbers of the clock's unit."""

    clock: ClockOverview
    """Turns times into dates."""
    step: StepField
    """The field that names an operation in this kind's plans, pins and actuals."""
    objective: dict[str, float]
    """The weight of each term that has one."""
    first_release: float
    """When work can begin."""
    last_due: float | None
    """The latest due date."""
    until: float
    """How far `closures`, head counts and offsets reach."""
    closures: list[list[Span]]
    """Each different set of breaks and hours off shift."""
    work_centres: list[WorkCentreOverview]
    """In the instance's order."""
    machines: list[MachineOverview]
    """In the instance's order."""
    crews: list[CrewOverview]
    """People and tools."""
    orders: list[OrderOverview]
    """The work."""


def shop_overview(shop: Shop, until: float | None = None) -> ShopOverview:
    clock = shop.clock
    since, until = -_DAYS_BACK * clock.day, max(until or 0, _DAYS_AHEAD * clock.day)
    reach = min(until, shop.calendar_limit)
    last_due = max((order.due for order in shop.orders if order.due < math.inf), default=None)
    alike = {_hours_key(machine): machine for machine in shop.machines}
    places = {key: place for place, key in enumerate(alike)}
    return {
        "clock": _clock(clock, since, reach),
        "step": shop.step_field,
        "objective": {term: weight for term, weight in shop.objective._asdict().items() if weight},
        "first_release": max(0, min(order.release for order in shop.orders)),
        "last_due": last_due,
        "until": until,
        "closures": [merged([*closed_spans(machine, since, reach), *machine.breaks]) for machine in alike.values()],
        "work_centres": _work_centres(shop, last_due),
        "machines": [_machine(machine, places[_hours_key(machine)]) for machine in shop.machines],
        "crews": [{"id": str(crew.id), "head_count": head_counts(crew, since, reach)} for crew in shop.crews],
        "orders": [_order(shop, order) for order in shop.orders],
    }


def _hours_key(machine: Machine) -> tuple[object, ...]:
    return machine.calendar and machine.calendar.id, *machine.breaks


def _centre(machine: Machine) -> str:
    return str(machine.group or machine.id)


def _clock(clock: Clock, since: float, until: float) -> ClockOverview:
    return {
        "unit": clock.unit,
        "unit_seconds": clock.unit_seconds,
        "origin": clock.origin.timestamp() if clock.dated else None,
        "zoned": clock.zone is not None,
        "utc_offsets": _utc_offsets(clock, since, until),
    }


def _utc_offsets(clock: Clock, since: float, until: float) -> list[tuple[float, float]]:
    """Zones do not list their changes, so each is found between two days by bisection."""

    def offset(second: int) -> float:
        ahead = clock.local(second).utcoffset()
        return ahead.total_seconds() if ahead else 0

    first, last, day = (round(moment * clock.unit_seconds) for moment in (since, until, clock.day))
    offsets = [(since, offset(first))]
    for second in range(first, last, day) if clock.zone else ():
        if (ahead := offset(second + day)) != offsets[-1][1]:
            seconds = range(second, second + day + 1)
            change = seconds[bisect_left(seconds, True, key=lambda moment: offset(moment) == ahead)]
            offsets.append((change * clock.second, ahead))
    return offsets


def _work_centres(shop: Shop, last_due: float | None) -> list[WorkCentreOverview]:
    centres: dict[str, list[Machine]] = {}
    for machine in shop.machines:
        centres.setdefault(_centre(machine), []).append(machine)
    loads = dict.fromkeys(centres, 0.0)
    for operation in shop.operations:
        least = min(operation.times.values(), default=0)
        fastest = [machine for machine, time in operation.times.items() if time == least]
        for number in fastest:
            loads[_centre(shop.machines[number])] += least / len(fastest)
    return [
        {
            "id": name,
            "machines": [str(machine.id) for machine in machines],
            "load": loads[name],
            "hours": _open_time(shop, machines, last_due),
        }
        for name, machines in centres.items()
    ]


def _open_time(shop: Shop, machines: Sequence[Machine], until: float | None) -> float | None:
    if until is None or any(machine.unlimited for machine in machines):
        return None
    hours = 0.0
    for machine in machines:
        since, end = machine.available_from, min(until, shop.calendar_limit) if machine.calendar else until
        hours += total(gaps([*closed_spans(machine, since, end), *machine.downtime], since, end))
    return hours


def _machine(machine: Machine, closure: int) -> MachineOverview:
    return {
        "id": str(machine.id),
        "work_centre": _centre(machine),
        "unlimited": machine.unlimited,
        "available_from": machine.available_from,
        "closure": closure,
        "downtime": merged(machine.downtime),
        "needs": dict(machine.needs),
        "setup_needs": dict(machine.setup_needs),
    }


def _order(shop: Shop, order: Order) -> OrderOverview:
    return {
        "id": str(order.id),
        "release": order.release,
        "due": order.due if order.due < math.inf else None,
        "weight": order.weight,
        "quantity": order.quantity,
        "operations": [_operation(shop, shop.operations[number]) for number in order.operations],
    }


def _operation(shop: Shop, operation: Operation) -> OperationOverview:
    return {
        "id": str(operation.id),
        "family": None if operation.family is None else str(operation.family),
        "release": operation.release,
        "wait": operation.wait,
        "transfer_share": operation.transfer_share,
        "times": {str(shop.machines[machine].id): time for machine, time in operation.times.items()},
        "after": [str(shop.operations[other].id) for other in operation.after],
        "after_orders": [str(shop.orders[part].id) for part in operation.after_orders],
        "needs": dict(operation.needs),
        "setup_needs": dict(operation.setup_needs),
    }
