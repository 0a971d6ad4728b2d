"""What a baseline says about the shop: what is history, what is under way, what is pinned, and who followed whom."""

import math
from collections import defaultdict
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from app.contract.baseline import Baseline, turnover_notes
from app.contract.findings import TOLERANCE, Finding, figure, finding, listing
from app.problems.flow_shop.clock import Clock
from app.problems.flow_shop.schema import FlowInstance, FlowOperation, FlowPlan
from app.problems.flow_shop.shifts import Shifts

Visit = tuple[str, str]
"""An order and a stage: the name of an operation."""


@dataclass(slots=True)
class Booking:
    """An operation of a plan, with its stage and times settled."""

    order: str
    stage: str
    machine: str
    start: float
    given: FlowOperation
    end: float = math.inf
    done: bool = False


def in_machine_order(bookings: Iterable[Booking]) -> dict[str, list[Booking]]:
    """Equal starts go by position, and failing that the one that takes no time first."""
    queues = defaultdict(list)
    for booking in sorted(bookings, key=lambda b: (b.start, b.given.get("position") or 0, b.end)):
        queues[booking.machine].append(booking)
    return queues


def decisions_among(queues: dict[str, list[Booking]], visits: Container[Visit]) -> dict[Any, dict[str, Any]]:
    """Each operation's machine and the order before it there, as if only these visits existed."""
    found = {}
    for machine, queue in queues.items():
        previous = None
        for booking in queue:
            if (booking.order, booking.stage) in visits:
                found[booking.order, booking.stage] = {"machine": machine, "previous": previous}
                previous = booking.order
    return found


class Situation:
    """An instance at the moment of planning. Without a baseline, nothing has happened yet."""

    def __init__(self, instance: FlowInstance, baseline: Baseline[FlowPlan] | None = None) -> None:
        self.instance, self.baseline, self.clock = instance, baseline, Clock(instance)
        self.orders = {order.id: order for order in instance.orders}
        self.stage_number = {stage.id: number for number, stage in enumerate(instance.stages)}
        self.stage_of = {machine.id: stage.id for stage in instance.stages for machine in stage.machines}
        self.shifts = {m.id: Shifts(m, self.clock) for stage in instance.stages for m in stage.machines}
        self.change_cost = baseline.change_cost if baseline else 0
        self.now = -math.inf
        self.before: dict[Visit, Booking] = {}
        """The baseline's operations, without those of orders that are gone."""
        self.begun: dict[Visit, Booking] = {}
        """Finished or under way. They stay as they are."""
        self.pinned: dict[Visit, Booking] = {}
        """Pinned and not begun."""
        self.reached: dict[str, int] = {}
        """For an order that has begun, the number of its first stage that is still open."""
        self._interrupted: list[Booking] = []
        if baseline is not None:
            self._read(baseline)
        self.queues_before = in_machine_order(self.before.values())

    def family(self, order: str) -> str:
        return self.orders[order].family or order

    def route(self, order: str) -> list[str]:
        """The stages that the order has yet to start at."""
        stages = sorted(
            {self.stage_of[machine] for machine in self.orders[order].times}, key=self.stage_number.__getitem__
        )
        return [stage for stage in stages if self.stage_number[stage] >= self.reached.get(order, 0)]

    def bookings(self, plan: FlowPlan) -> dict[Visit, Booking]:
        """A plan's operations. One that its machine cannot do has no end."""
        found: dict[Visit, Booking] = {}
        strays = []
        for given in plan["operations"]:
            order, machine = self.orders.get(given["order"]), given["machine"]
            if order is None:
                continue
            stage = self.stage_of.get(machine) or given.get("stage")
            booking = Booking(order.id, stage or "", machine, self.clock.start_of(given), given)
            if machine in order.times:
                booking.end = self.shifts[machine].breaks.finish(booking.start, order.times[machine])
            if stage is None:
                strays.append(booking)
            else:
                found[order.id, stage] = booking
        # A machine that is gone no longer tells its stage. It is taken to be the order's first one without work.
        for booking in sorted(strays, key=lambda b: b.start):
            visited = {self.stage_of[machine] for machine in self.orders[booking.order].times}
            vacant = (s for s in self.stage_number if s in visited and (booking.order, s) not in found)
            booking.stage = next(vacant, booking.machine)
            found[booking.order, booking.stage] = booking
        return found

    def setup_under_way(self, machine: str) -> tuple[str, float] | None:
        """The family that the baseline was setting the machine up for before `now`, and from when at the earliest."""
        waiting = (b for b in self.queues_before.get(machine, ()) if (b.order, b.stage) not in self.begun)
        booking = next(waiting, None)
        if booking is None:
            return None
        since = booking.given.get("setup_start")
        return self.family(booking.order), min(self.now, -math.inf if since is None else since)

    def notes(self) -> Iterator[Finding]:
        if self.baseline is None:
            return
        operations = self.baseline.plan["operations"]
        yield from turnover_notes("order", dict.fromkeys(op["order"] for op in operations), self.orders)
        if gone := list(dict.fromkeys(op["machine"] for op in operations if op["machine"] not in self.stage_of)):
            words = "The instance lacks these machines of the baseline, so their unfinished work is planned afresh"
            yield finding("machine_gone", f"{words}: {listing(gone)}.", gone, len(gone))
        if self.baseline.now is None and math.isfinite(self.now):
            message = f"The baseline has finished work but no now, so now is its last end, {figure(self.now)}."
            yield finding("now_assumed", message, amount=self.now)
        for booking in self._interrupted:
            message = f"Order {booking.order} began on {booking.machine} but cannot finish there: it is planned afresh."
            yield finding("interrupted", message, [booking.order, booking.machine], self.now - booking.start)
        if passed := [order for order in self.reached if self._has_passed_a_stage(order)]:
            words = "These orders have begun a later stage, so earlier ones that never began are left out"
            yield finding("stage_passed", f"{words}: {listing(passed)}.", passed, len(passed))

    def _has_passed_a_stage(self, order: str) -> bool:
        stages = {self.stage_of[machine] for machine in self.orders[order].times}
        return any(self.stage_number[s] < self.reached[order] and (order, s) not in self.begun for s in stages)

    def _read(self, baseline: Baseline[FlowPlan]) -> None:
        self.before = self.bookings(baseline.plan)
        if baseline.now is not None:
            self.now = self.clock.number(baseline.now)
        else:
            ends = (self._planned_end(b) for b in self.before.values() if b.given.get("done"))
            self.now = max((end for end in ends if math.isfinite(end)), default=-math.inf)
        next_start: dict[str, float] = {}
        for booking in sorted(self.before.values(), key=lambda b: (-b.start, -self.stage_number.get(b.stage, 0))):
            if booking.start < self.now - TOLERANCE or (booking.given.get("done") and booking.start <= self.now):
                self._settle(booking, next_start.get(booking.order, math.inf))
                next_start[booking.order] = booking.start
        pinned = set(baseline.pinned)
        routes = {order: self.route(order) for order in pinned if order in self.orders}
        lost = {id(booking) for booking in self._interrupted}
        for visit, booking in self.before.items():
            if booking.order in pinned and visit not in self.begun:
                on_route = booking.stage in routes[booking.order]
                if on_route or booking.machine not in self.stage_of or id(booking) in lost:
                    self.pinned[visit] = booking

    def _planned_end(self, booking: Booking) -> float:
        end = booking.given.get("end")
        end = booking.given.get("end_at") if end is None else end
        return booking.end if end is None else max(booking.start, self.clock.number(end))

    def _settle(self, booking: Booking, next_start: float) -> None:
        """Sorts an operation that started before `now`. It is over once its order has moved on."""
        planned_end = min(self._planned_end(booking), next_start)
        if planned_end <= self.now + TOLERANCE:
            booking.end = planned_end
        elif (
            booking.end == math.inf or self.shifts[booking.machine].downtime_in(booking.start, booking.end) > TOLERANCE
        ):
            self._interrupted.append(booking)
            return
        booking.done = booking.end <= self.now + TOLERANCE
        self.begun[booking.order, booking.stage] = booking
        beyond = self.stage_number.get(booking.stage, -1) + 1
        self.reached[booking.order] = max(self.reached.get(booking.order, 0), beyond)
