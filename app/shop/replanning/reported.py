"""What has happened by `now`, as `actuals` tell it."""

import math
from collections import Counter
from collections.abc import Sequence

from app.contract.baseline import Actual
from app.contract.findings import TOLERANCE, finding, listing
from app.intake.durations import in_units
from app.shop.evaluator.situation import Happened
from app.shop.evaluator.slots import Slot, first_pieces
from app.shop.evaluator.wording import subject, work_name
from app.shop.floor import LOST, CrewChoice
from app.shop.model import Needs
from app.shop.needs import members, setup_time
from app.shop.replanning.naming import Names
from app.shop.replanning.planned import PlanInForce
from app.shop.rows import Row


def report(planned: PlanInForce, actuals: Sequence[Actual], now: float | None) -> Happened:
    return _Report(planned, actuals, now).happened


class _Report:
    def __init__(self, planned: PlanInForce, actuals: Sequence[Actual], now: float | None) -> None:
        self._planned, self._shop, self._timetable = planned, planned.shop, planned.timetable
        self._names, number = Names(planned.shop, planned.slots), planned.shop.clock.number
        moments = (
            number(m) for actual in actuals for m in (actual.setup_start, actual.start, actual.end) if m is not None
        )
        self._now = max(moments, default=-math.inf) if now is None else now
        self.happened = Happened(now=self._now)
        self._busy_until: dict[int, float] = {}
        self._on_duty: Counter[int] = Counter()
        """By crew: the members on work that is under way."""
        reports = [(self._slot(actual), actual) for actual in actuals]
        families = [machine.initial_family for machine in self._shop.machines]
        remembered = self._closed_since({(slot.order_id, slot.step) for slot, _ in reports})
        for slot, actual in sorted([*reports, *((s, None) for s in remembered)], key=lambda pair: pair[0].start):
            if actual is not None:
                self._enter(slot, actual, families[slot.machine] if slot.machine != LOST else None)
            else:
                (self.happened.setups if slot.prepared else self.happened.history).append(slot)
            if slot.machine != LOST and slot.queues:
                families[slot.machine] = slot.family
        self._note_unlisted({slot.operation for slot, _ in reports})

    def _slot(self, actual: Actual) -> Slot:
        shop, old = self._shop, self._names.planned(actual)
        operation, machine_id = self._names.operation(actual), self._names.machine(actual) or ""
        same_machine = old is not None and old.machine_id == machine_id
        kept = {field: old.given.get(field) for field in ("crews", "setup_crews")} if old and same_machine else {}
        given = {"order": old.order_id if old else actual.order, "machine": machine_id, **kept}
        given |= {"crews": actual.crews} if actual.crews else {}
        start = shop.clock.number(actual.start if actual.start is not None else actual.setup_start or 0)
        machine, step = shop.machine_numbers.get(machine_id, LOST), self._names.step(actual)
        slot = self._timetable.slot(Row(given, step, operation, machine, min(start, self._now), 0))
        slot.setup_start = slot.setup_end = slot.start
        if operation == LOST:
            told = (row for row in self._planned.plan.get("changeovers") or () if row.get("order") == actual.order)
            slot.family = old.family if old else self._planned.former_family(machine, next(told, {}))
        # The remainder of interrupted work, unless the report reaches back to before the interruption.
        if old and old.share != 1 and same_machine and not slot.timeline.downtime_in(slot.start, self._now):
            slot.share, slot.work = old.share, slot.work * old.share
        return slot

    def _closed_since(self, listed: set[tuple[str, str]]) -> list[Slot]:
        """Closed orders and abandoned setups drop out of the reports, but a machine stays as they left it."""
        orders, slots = self._shop.order_numbers, list(self._planned.changeovers())
        for slot in self._planned.slots:
            was_seen = slot.given.get("done") or slot.given.get("reported")
            if was_seen and slot.order_id not in orders and (slot.order_id, slot.step) not in listed:
                slot.begun = slot.done = True
                slots.append(slot)
        return slots

    def _enter(self, slot: Slot, actual: Actual, family: str | None) -> None:
        if slot.operation != LOST and slot.machine != LOST and slot.queues:
            slot.setup = setup_time(self._shop.machines[slot.machine], family, self._shop.operations[slot.operation])
        if actual.start is None:
            self._set_up(slot)
            return
        began = slot.start - slot.setup if actual.setup_start is None else self._shop.clock.number(actual.setup_start)
        slot.setup_start, slot.reported = began, True
        if actual.end is None:
            self._go_on(slot, actual)
        else:
            end = max(slot.start, min(self._shop.clock.number(actual.end), self._now))
            self._record(slot, end, slot.timeline.working_time(slot.start, end) or end - slot.start)
            slot.done = True

    def _set_up(self, slot: Slot) -> None:
        if slot.machine != LOST and slot.queues:
            self._timetable.set_up(slot, slot.setup, slot.start)
            if slot.setup_end > self._now and self._shop.crews:
                slot.setup_crews = self._filled(self._timetable.setup_needs(slot), slot.setup_crews)
            slot.prepared = True
            self.happened.setups.append(slot)

    def _go_on(self, slot: Slot, actual: Actual) -> None:
        if slot.able and slot.work and self._shop.crews:
            self._timetable.staff(slot, self._filled(self._timetable.needs(slot), slot.crews))
        timeline, whole = slot.timeline, self._whole_time(slot, actual)
        spent = timeline.working_time(slot.start, self._now)
        remaining = max(0, whole * slot.share - spent)
        if actual.remaining is not None:
            remaining = in_units(actual.remaining, self._shop.clock.unit)
        elif actual.done_quantity is not None and slot.operation != LOST:
            quantity = self._shop.orders[self._shop.operations[slot.operation].order].quantity
            remaining = whole * max(0, 1 - actual.done_quantity / quantity)
        # A machine does one thing at a time, whatever the reports have left open on it.
        since = self._busy_until.get(slot.machine, self._now) if slot.queues else self._now
        end = timeline.finish(since, remaining) if remaining else self._now
        is_stopped = slot.machine == LOST or timeline.downtime_in(since, end) > TOLERANCE
        if remaining and is_stopped and slot.operation != LOST:
            self._interrupt(slot, remaining, remaining / whole if whole else 1)
            return
        if remaining and slot.queues:
            self._busy_until[slot.machine] = end
        self._record(slot, end, spent + remaining)

    def _whole_time(self, slot: Slot, actual: Actual) -> float:
        if slot.able:
            return slot.work / slot.share
        old = self._names.planned(actual)
        if old and old.machine_id == slot.machine_id and old.given.get("work"):
            return float(old.given["work"] * self._planned.frame.scale / old.share)
        return 0 if slot.operation == LOST else min(self._shop.operations[slot.operation].times.values())

    def _filled(self, needs: Needs, chosen: CrewChoice) -> CrewChoice:
        """Where nobody says which crew has it, the one with the most members to spare."""

        def spare(crew: int) -> int:
            steps = self._timetable.hours.head_counts(crew, self._now, self._now)
            return sum(change for moment, change in steps if moment <= self._now) - self._on_duty[crew]

        crews = {
            need: chosen[need] if need in chosen else max(self._shop.able_crews[need], key=spare) for need in needs
        }
        self._on_duty.update(members(needs, crews))
        return crews

    def _record(self, slot: Slot, end: float, work: float) -> None:
        slot.begun, slot.end, slot.work = True, end, work
        slot.first_pieces = first_pieces(self._shop, slot)
        self.happened.history.append(slot)

    def _interrupt(self, slot: Slot, remaining: float, share: float) -> None:
        self.happened.share_left[slot.operation] = share
        if slot.machine != LOST and slot.queues:
            slot.prepared = True
            self.happened.setups.append(slot)
        message = (
            f"{subject(self._shop, slot)} cannot finish on {slot.machine_id}, which is "
            f"{'gone' if slot.machine == LOST else 'down'}. "
            f"The remaining {self._shop.clock.amount(remaining)} is planned afresh."
        )
        self.happened.notes.append(finding("interrupted", message, [slot.order_id, slot.machine_id], remaining))

    def _note_unlisted(self, listed: set[int]) -> None:
        unlisted = [slot for slot in self._planned.slots if slot.operation != LOST and slot.operation not in listed]
        if forgotten := [slot for slot in unlisted if slot.given.get("done") or slot.given.get("reported")]:
            names = listing(work_name(self._shop, slot) for slot in forgotten)
            message = f"The plan has this work as begun, but actuals do not list it, so it is planned again: {names}."
            orders = dict.fromkeys(slot.order_id for slot in forgotten)
            self.happened.notes.append(finding("not_reported", message, orders, len(forgotten)))
        ahead = [s for s in unlisted if s.setup and s.setup_start < self._now - TOLERANCE and s.start >= self._now]
        if ahead:
            machines = dict.fromkeys(slot.machine_id for slot in ahead)
            message = (
                f"The plan had begun a setup on {listing(machines)}, but actuals do not list it, so it is taken as not "
                "done. If it was, report its operation with setup_start and no start."
            )
            self.happened.notes.append(finding("setup_not_reported", message, machines, len(machines)))
