"""Judges a flow shop plan. Plain Python that shares nothing with the search."""

import math
from collections.abc import Iterator
from typing import Any

from app.contract.baseline import Baseline
from app.contract.findings import TOLERANCE, Change, Evaluation, Finding, differences, figure, finding
from app.problems.flow_shop import explain
from app.problems.flow_shop.explain import Timing, whole
from app.problems.flow_shop.schema import FlowInstance, FlowMachine, FlowMetrics, FlowOperation, FlowPlan
from app.problems.flow_shop.situation import Booking, Situation, Visit, decisions_among, in_machine_order


def decisions(plan: FlowPlan) -> dict[tuple[Any, ...], dict[str, Any]]:
    found: dict[tuple[Any, ...], dict[str, Any]] = {}
    last: dict[str, str] = {}
    for operation in plan["operations"]:
        order, machine = operation["order"], operation["machine"]
        found[order, operation["stage"]] = {"machine": machine, "previous": last.get(machine)}
        last[machine] = order
    return found


class FlowEvaluator:
    def __init__(self, instance: FlowInstance, baseline: Baseline[FlowPlan] | None = None) -> None:
        self._instance, self._shop = instance, Situation(instance, baseline)
        self._machines = {machine.id: machine for stage in instance.stages for machine in stage.machines}
        self._setups = {
            (stage.id, row.machine, row.from_, row.to): row.time for stage in instance.stages for row in stage.setups
        }
        self._releases = {order.id: self._shop.clock.number(order.release) for order in instance.orders}
        self._open = [(order.id, stage) for order in instance.orders for stage in self._shop.route(order.id)]

    def notes(self) -> list[Finding]:
        return list(self._shop.notes())

    def evaluate(self, plan: FlowPlan) -> Evaluation[FlowPlan]:
        shop, bookings = self._shop, self._shop.bookings(plan)
        violations = [*self._keep_history(bookings), *self._check_pins(bookings), *self._check_routes(bookings)]
        queues, timings = in_machine_order(bookings.values()), list[Timing]()
        latest: dict[str, Timing] = {}
        for machine in self._machines.values():
            timings += self._follow(machine, queues.get(machine.id, []), violations)
        gone = [queue for machine, queue in queues.items() if machine not in self._machines]
        timings += [self._record(b, position) for queue in gone for position, b in enumerate(queue, 1)]
        timings.sort(key=lambda timing: shop.stage_number.get(timing.booking.stage, -1))
        for timing in timings:
            self._arrive(timing, latest, violations)
        changes = self._changes(bookings, queues)
        metrics = explain.metrics(shop, timings, latest, len(changes) * shop.change_cost)
        written: FlowPlan = {"operations": [self._write(timing) for timing in timings]}
        bottlenecks = explain.bottlenecks(self._instance, metrics)
        return Evaluation(self._objective(metrics), written, metrics, violations, bottlenecks, changes)

    def _objective(self, metrics: FlowMetrics) -> float:
        return whole(metrics[self._instance.objective] + metrics["change_cost"])

    def _keep_history(self, bookings: dict[Visit, Booking]) -> Iterator[Finding]:
        """Puts the baseline's record in place of work that has begun, which a plan may leave out but not move."""
        for visit, begun in self._shop.begun.items():
            booking = bookings.get(visit, begun)
            if _same_place(booking, begun):
                bookings[visit] = begun
            else:
                rule, state = ("finished_work", "was done") if begun.done else ("work_under_way", "is under way")
                yield _moved(rule, state, begun, booking)

    def _check_pins(self, bookings: dict[Visit, Booking]) -> Iterator[Finding]:
        for visit, pinned in self._shop.pinned.items():
            if visit not in bookings or not _same_place(bookings[visit], pinned):
                yield _moved("pinned", "is pinned", pinned, bookings.get(visit))

    def _check_routes(self, bookings: dict[Visit, Booking]) -> Iterator[Finding]:
        for visit in self._open:
            if visit not in bookings:
                yield finding("operation_missing", "Order {} has no operation at {}.".format(*visit), visit, 1)
        for booking in bookings.values():
            if booking.end == math.inf:
                booking.end = booking.start
                message = f"Order {booking.order} cannot go on {booking.machine}: it has no time there."
                yield finding("not_eligible", message, [booking.order, booking.machine], 1)

    def _follow(self, machine: FlowMachine, queue: list[Booking], violations: list[Finding]) -> Iterator[Timing]:
        """Walks one machine's operations."""
        shop, shifts = self._shop, self._shop.shifts[machine.id]
        free, family, previous = shifts.available_from, machine.initial_family, None
        prepared = shop.setup_under_way(machine.id)
        for position, booking in enumerate(queue, 1):
            booking.machine, order = machine.id, shop.orders[booking.order]
            wanted = order.family or order.id
            setup = self._setup(booking, family, wanted) if self._setups else 0
            if shop.begun and shop.begun.get((booking.order, booking.stage)) is booking:
                timing = self._record(booking, position, setup)
            else:
                since = max(free, prepared[1] if prepared and prepared[0] == wanted else shop.now)
                timing = Timing(booking, position, order.times.get(machine.id, 0), setup, booking.start, booking.start)
                if setup:
                    timing.setup_start = shifts.stops.resume(since)
                    timing.setup_end = shifts.stops.finish(since, setup)
                if setup or shifts.downtime.ends or booking.start < free or booking.start < shop.now:
                    violations += self._check_machine(timing, previous, free, since)
                prepared = None
            timing.on_machine = previous
            yield timing
            if previous is None or booking.end >= previous.booking.end:
                previous = timing
            free, family = max(free, booking.end), wanted

    def _setup(self, booking: Booking, before: str | None, after: str) -> float:
        if before is None:
            return 0
        own = self._setups.get((booking.stage, booking.machine, before, after))
        return self._setups.get((booking.stage, None, before, after), 0) if own is None else own

    def _record(self, booking: Booking, position: int, setup: float = 0) -> Timing:
        """Work that is not judged, with its setup as the baseline has it."""
        given, shifts = booking.given, self._shop.shifts.get(booking.machine)
        recorded, began, ended = given.get("setup"), given.get("setup_start"), given.get("setup_end")
        work = booking.end - booking.start - (shifts.breaks.covered(booking.start, booking.end) if shifts else 0)
        setup = setup if recorded is None else recorded
        began, ended = booking.start - setup if began is None else began, booking.start if ended is None else ended
        return Timing(booking, position, work, setup, began, ended, begun=True)

    def _check_machine(self, timing: Timing, previous: Timing | None, free: float, since: float) -> Iterator[Finding]:
        booking, now = timing.booking, self._shop.now
        shifts, start, slack = self._shop.shifts[booking.machine], booking.start, _slack(booking.start)
        if previous is not None and start < previous.booking.end - slack:
            other, overlap = previous.booking.order, previous.booking.end - start
            yield _broken("overlap", booking, f"starts {figure(overlap)} before order {other} ends", overlap, other)
        elif start < free - slack:
            early = free - start
            yield _broken("machine_not_available", booking, f"starts {figure(early)} before it is available", early)
        elif timing.setup and (short := timing.setup - max(0, shifts.working_time(since, start))) > 2 * slack:
            words = f"has {figure(short)} too little time for its setup of {figure(timing.setup)}"
            yield _broken("setup", booking, words, short, *([previous.booking.order] if previous else []))
        if start < now - slack:
            yield _broken("before_now", booking, f"starts {figure(now - start)} in the past", now - start)
        if (down := shifts.downtime_in(start, booking.end)) > 2 * slack:
            yield _broken("downtime", booking, f"runs into {figure(down)} of downtime", down)

    def _arrive(self, timing: Timing, latest: dict[str, Timing], violations: list[Finding]) -> None:
        """Links an operation to its order's one before, and checks that the order is there."""
        booking = timing.booking
        upstream, release = latest.get(booking.order), self._releases[booking.order]
        timing.upstream, latest[booking.order] = upstream, timing
        timing.arrival = max(release, upstream.booking.end if upstream else 0)
        if timing.begun or booking.start >= timing.arrival:
            return
        if (early := release - booking.start) > _slack(release):
            violations.append(_broken("release", booking, f"starts {figure(early)} before its release", early))
        if upstream and (early := upstream.booking.end - booking.start) > _slack(booking.start):
            words = f"starts {figure(early)} before it leaves {upstream.booking.machine}"
            violations.append(_broken("stage_order", booking, words, early, upstream.booking.machine))

    def _changes(self, bookings: dict[Visit, Booking], queues: dict[str, list[Booking]]) -> list[Change]:
        shop = self._shop
        if not shop.before:
            return []
        common = shop.before.keys() & bookings.keys()
        after = {visit: made for visit, made in decisions_among(queues, common).items() if visit not in shop.begun}
        return differences(decisions_among(shop.queues_before, common), after)

    def _write(self, timing: Timing) -> FlowOperation:
        booking, clock = timing.booking, self._shop.clock
        operation: FlowOperation = {
            "order": booking.order,
            "stage": booking.stage,
            "machine": booking.machine,
            "position": timing.position,
            "setup": timing.setup,
            "setup_start": whole(timing.setup_start),
            "setup_end": whole(timing.setup_end),
            "start": whole(booking.start),
            "end": whole(booking.end),
        }
        if clock.dated:
            operation["start_at"], operation["end_at"] = clock.timestamp(booking.start), clock.timestamp(booking.end)
        if self._shop.now > -math.inf:
            operation["done"] = booking.done
        return operation


def _slack(moment: float) -> float:
    """The tolerance, widened where the numbers themselves are coarser than it."""
    return TOLERANCE + 1e-15 * abs(moment)


def _same_place(a: Booking, b: Booking) -> bool:
    return a.machine == b.machine and abs(a.start - b.start) <= _slack(a.start)


def _broken(rule: str, booking: Booking, words: str, amount: float, *others: str) -> Finding:
    message = f"Order {booking.order} on {booking.machine} {words}."
    return finding(rule, message, [booking.order, booking.machine, *others], amount)


def _moved(rule: str, state: str, fixed: Booking, booking: Booking | None) -> Finding:
    found = f"has it on {booking.machine} from {figure(booking.start)}" if booking else "leaves it out"
    message = f"Order {fixed.order} {state} on {fixed.machine} from {figure(fixed.start)}, but the plan {found}."
    shift = abs(booking.start - fixed.start) if booking and booking.machine == fixed.machine else 1
    return finding(rule, message, [fixed.order, fixed.machine], shift)
