"""A judged plan's figures, and what holds it back: the critical chain, and where late orders waited."""

import math
from collections import defaultdict
from dataclasses import dataclass
from itertools import groupby

from app.contract.findings import TOLERANCE, Finding, figure, finding, listing
from app.problems.flow_shop.schema import (
    FlowChainLink,
    FlowInstance,
    FlowLateOrder,
    FlowMachineUse,
    FlowMetrics,
    FlowWait,
)
from app.problems.flow_shop.situation import Booking, Situation

_LATE_ORDERS_TOLD = 20
"""The metrics list them all."""


@dataclass(slots=True)
class Timing:
    """An operation, with what the evaluator found out about it."""

    booking: Booking
    position: int
    work: float
    setup: float
    setup_start: float
    setup_end: float
    begun: bool = False
    arrival: float = 0
    upstream: "Timing | None" = None
    on_machine: "Timing | None" = None
    """The operation before it there."""


def whole(number: float) -> float:
    """A whole number as an integer, so that it is written without a point."""
    return int(number) if number % 1 == 0 and abs(number) < 1e15 else number


def metrics(shop: Situation, timings: list[Timing], latest: dict[str, Timing], change_cost: float) -> FlowMetrics:
    """`latest` has each order's last operation."""
    last = max(reversed(timings), key=lambda timing: timing.booking.end, default=None)
    makespan = max(0, last.booking.end) if last else 0
    overruns = []
    for name, timing in latest.items():
        order = shop.orders[name]
        if order.due is not None and timing.booking.end > (due := shop.clock.number(order.due)):
            overruns.append((order.weight * (timing.booking.end - due), timing, due))
    overruns.sort(key=lambda overrun: -overrun[0])
    return {
        "makespan": whole(makespan),
        "weighted_tardiness": whole(math.fsum(cost for cost, _, _ in overruns)),
        "setup_time": whole(math.fsum(timing.setup for timing in timings)),
        "change_cost": change_cost,
        "late_orders": [_late(shop, last, due) for _, last, due in overruns if last.booking.end > due + TOLERANCE],
        "machines": _machine_use(shop, timings, makespan),
        "critical_chain": _critical_chain(shop, last),
    }


def _late(shop: Situation, last: Timing, due: float) -> FlowLateOrder:
    waits: list[FlowWait] = []
    timing: Timing | None = last
    while timing is not None:
        booking = timing.booking
        if (wait := booking.start - timing.arrival) > TOLERANCE:
            waits.append({"stage": booking.stage, "machine": booking.machine, "time": whole(wait)})
        timing = timing.upstream
    order, end = shop.orders[last.booking.order], last.booking.end
    return {
        "order": order.id,
        "due": whole(due),
        "end": whole(end),
        "lateness": whole(end - due),
        "weight": order.weight,
        "waits": waits[::-1],
    }


def _machine_use(shop: Situation, timings: list[Timing], makespan: float) -> list[FlowMachineUse]:
    done_on = defaultdict(list)
    for timing in timings:
        done_on[timing.booking.machine].append(timing)
    uses: list[FlowMachineUse] = []
    for machine, shifts in shop.shifts.items():
        own = done_on[machine]
        busy = math.fsum(timing.work for timing in own)
        since = min(shifts.available_from, own[0].booking.start) if own else shifts.available_from
        uses.append(
            {
                "machine": machine,
                "stage": shop.stage_of[machine],
                "operations": len(own),
                "busy": whole(busy),
                "setup_time": whole(math.fsum(timing.setup for timing in own)),
                "utilisation": busy / max(busy, shifts.working_time(since, makespan)) if busy > 0 else 0,
            }
        )
    return uses


def _critical_chain(shop: Situation, timing: Timing | None) -> list[FlowChainLink]:
    """Back from the last operation, through whatever each one waited for longest, to a release, a pin or `now`."""
    chain: list[FlowChainLink] = []
    while timing is not None:
        booking, before = timing.booking, timing.on_machine
        chain.append({"order": booking.order, "stage": booking.stage, "machine": booking.machine})
        if timing.begun or (booking.order, booking.stage) in shop.pinned:
            break
        free = before.booking.end if before else shop.shifts[booking.machine].available_from
        if (timing.setup_end if timing.setup else free) > timing.arrival:
            timing = before
        else:
            timing = timing.upstream if timing.upstream and timing.upstream.booking.end == timing.arrival else None
        if timing is not None and timing.booking.end < shop.now:
            break
    return chain[::-1]


def bottlenecks(instance: FlowInstance, figures: FlowMetrics) -> list[Finding]:
    chain = [_tell_chain(figures)] if figures["critical_chain"] else []
    late = [_tell_lateness(order) for order in figures["late_orders"][:_LATE_ORDERS_TOLD]]
    return chain + late if instance.objective == "makespan" else late + chain


def _tell_chain(figures: FlowMetrics) -> Finding:
    chain = figures["critical_chain"]
    runs = [
        f"{machine} ({listing((link['order'] for link in links), 4)})"
        for machine, links in groupby(chain, key=lambda link: link["machine"])
    ]
    message = f"The makespan of {figure(figures['makespan'])} is set by the work on {listing(runs, 12)}."
    subjects = dict.fromkeys([*(link["machine"] for link in chain), *(link["order"] for link in chain)])
    return finding("critical_chain", message, subjects, figures["makespan"])


def _tell_lateness(late: FlowLateOrder) -> Finding:
    waits = sorted(late["waits"], key=lambda wait: -wait["time"])
    where = listing((f"{figure(wait['time'])} for {wait['machine']} at {wait['stage']}" for wait in waits), 3)
    cause = f"It waited {where}." if waits else "It never waited: its own work does not fit before its due time."
    message = f"Order {late['order']} is {figure(late['lateness'])} late. {cause}"
    return finding("late_order", message, [late["order"], *(wait["machine"] for wait in waits)], late["lateness"])
