"""What has happened by `now` if the floor has followed the plan as far as it could."""

import math
from collections.abc import Iterator

from app.contract.findings import TOLERANCE, Finding, finding, listing
from app.shop.evaluator.situation import Happened
from app.shop.evaluator.slots import Slot, first_pieces
from app.shop.evaluator.wording import counted, subject, work_name
from app.shop.floor import LOST
from app.shop.replanning.planned import PlanInForce


def presume(planned: PlanInForce, now: float | None, *, expected: bool) -> Happened:
    """`expected` says that the plan's ends are only what a run worked out, and not what a caller saw."""
    return _Replay(planned, now, expected).happened


class _Replay:
    def __init__(self, planned: PlanInForce, now: float | None, expected: bool) -> None:
        self._planned, self._shop, self._timetable = planned, planned.shop, planned.timetable
        self._expected, self.happened = expected, Happened()
        self._early: list[Slot] = []
        self._muddled: list[Slot] = []
        self._ends = {slot: self._stated_end(slot) for slot in planned.slots}
        self._guess_unknown_ends()
        self._now = self.happened.now = self._last_done() if now is None else now
        self._last_begun: dict[int, Slot] = {}
        self._stalled: set[int] = set()
        """Machines whose next work has not begun."""
        self.happened.setups += planned.changeovers()
        for slot in planned.slots:
            if slot.given.get("done"):
                self._finish(slot)
        for slot in planned.slots:
            self._replay(slot)
        self._pass_unplanned_work()
        self.happened.notes += self._notes()

    def _stated_end(self, slot: Slot) -> float | None:
        second, stamp = self._shop.clock.second, slot.given.get("end_at")
        end, end_at = self._planned.moment(slot.given.get("end")), self._planned.moment(stamp)
        if end is not None and end_at is not None and abs(end - end_at) >= second:
            if abs(end - slot.end) < second:
                end = None
            elif abs(end_at - slot.end) >= second:
                self._muddled.append(slot)
        if end is None and end_at is not None and slot.able and abs(end_at - slot.end) < second:
            return slot.end
        end = end_at if end is None else end
        return None if end is None else max(slot.start, end)

    def _guess_unknown_ends(self) -> None:
        """Work without an end or a time was over when its order, or its machine, moved on."""
        next_start: dict[tuple[str, str], float] = {}
        for slot in reversed(self._planned.slots):
            keys = ("order", slot.order_id), ("machine", slot.machine_id)
            if self._ends[slot] is None and not slot.able:
                self._ends[slot] = min((next_start[key] for key in keys if key in next_start), default=None)
            next_start.update(dict.fromkeys(keys, slot.start))

    def _end_or_own(self, slot: Slot) -> float:
        end = self._ends[slot]
        return slot.end if end is None else end

    def _last_done(self) -> float:
        done = (slot for slot in self._planned.slots if slot.given.get("done"))
        return max(map(self._end_or_own, done), default=-math.inf)

    def _finish(self, slot: Slot) -> None:
        end = min(self._end_or_own(slot), self._now)
        slot.start = min(slot.start, end)
        slot.setup_end = min(slot.setup_end, slot.start)
        slot.setup_start = min(slot.setup_start, slot.setup_end)
        self._begin(slot, end)

    def _replay(self, slot: Slot) -> None:
        on_machine = slot.machine != LOST and slot.queues
        if not slot.begun and not (on_machine and slot.machine in self._stalled):
            ready = max(self._machine_ready(slot) if on_machine else -math.inf, self._order_ready(slot))
            if max(slot.start, ready) < self._now - TOLERANCE or self._is_under_way_by_report(slot):
                self._run(slot, ready)
            if on_machine and not slot.begun:
                self._stall(slot)
        if slot.begun:
            self.happened.history.append(slot)
            if on_machine:
                self._last_begun[slot.machine] = slot
        elif slot.share != 1 and slot.operation != LOST:
            self.happened.share_left[slot.operation] = slot.share

    def _is_under_way_by_report(self, slot: Slot) -> bool:
        return bool(slot.given.get("reported")) and slot.start <= self._now + TOLERANCE

    def _machine_ready(self, slot: Slot) -> float:
        previous = self._last_begun.get(slot.machine)
        free = previous.end if previous else -math.inf
        if not slot.setup:
            return free
        if free > slot.setup_start + TOLERANCE and previous and self._ends_later_than_planned(previous, slot):
            self._timetable.set_up(slot, slot.setup, free)
            return slot.setup_end
        return slot.setup_end if self._planned.setup_meets_downtime(slot) else free

    def _ends_later_than_planned(self, previous: Slot, slot: Slot) -> bool:
        """Else the plan never had room for the setup, and is believed all the same."""
        return previous.end > slot.free + TOLERANCE or slot.given.get("setup_start") is not None

    def _order_ready(self, slot: Slot) -> float:
        if slot.operation == LOST:
            return -math.inf
        operation, slots, ready = self._shop.operations[slot.operation], self._timetable.slots, -math.inf
        for before in filter(None, (slots[number] for number in operation.after)):
            ready = max(ready, self._timetable.handover(before, slot) if self._has_begun(before) else math.inf)
        for order in operation.after_orders:
            for part in filter(None, (slots[number] for number in self._shop.orders[order].operations)):
                ready = max(ready, self._timetable.leaves(part) if self._has_begun(part) else math.inf)
        return ready

    def _has_begun(self, slot: Slot) -> bool:
        """Work of length 0 may share its start with what follows it, and so not have had its turn yet."""
        return slot.begun or (slot.able and not slot.work and self._order_ready(slot) <= slot.start + TOLERANCE)

    def _run(self, slot: Slot, ready: float) -> None:
        stated, reported = self._ends[slot], bool(slot.given.get("reported"))
        has_ended = stated is not None and stated <= self._now + TOLERANCE
        if not slot.able:
            if has_ended or slot.operation == LOST:
                self._begin(slot, min(self._end_or_own(slot), self._now))
            else:
                self._interrupt(slot)
            return
        planned_start, work = slot.start, slot.work
        if stated is not None and (reported or (has_ended and not self._expected)):
            end = stated
            work = (slot.given.get("work") or 0) * self._planned.frame.scale if reported else work
        else:
            if ready > slot.start + TOLERANCE:
                self._timetable.run(slot, slot.timeline.resume(ready))
            end = slot.end if stated is None else max(stated, slot.end)
        timeline = slot.timeline
        if slot.start > planned_start and slot.start >= self._now - TOLERANCE:
            self._timetable.run(slot, planned_start)
        elif timeline.downtime_in(slot.start, end) > TOLERANCE > timeline.working_time(slot.start, end) - work + 2e-6:
            self._timetable.run(slot, planned_start)
            self._interrupt(slot)
        else:
            if end < slot.end - TOLERANCE and not reported:
                self._early.append(slot)
            self._begin(slot, end)

    def _begin(self, slot: Slot, end: float) -> None:
        slot.begun, slot.done, slot.reported = True, end <= self._now + TOLERANCE, bool(slot.given.get("reported"))
        if slot.reported and slot.given.get("work") is not None:
            slot.work = slot.given["work"] * self._planned.frame.scale
        elif not slot.able or end != slot.end:
            slot.work = slot.timeline.working_time(slot.start, end) if slot.work or not slot.able else 0
        slot.end = end
        slot.first_pieces = first_pieces(self._shop, slot)

    def _interrupt(self, slot: Slot) -> None:
        message = (
            f"{subject(self._shop, slot)} began on {slot.machine_id} but cannot finish there: it is planned afresh."
        )
        self.happened.notes.append(
            finding("interrupted", message, [slot.order_id, slot.machine_id], self._now - slot.start)
        )
        slot.prepared = slot.machine != LOST and slot.queues

    def _stall(self, slot: Slot) -> None:
        """The machine's first work that has not begun. Its setup may have."""
        self._stalled.add(slot.machine)
        previous = self._last_begun.get(slot.machine)
        machine_is_free = previous is None or previous.done
        if slot.prepared or (slot.setup and machine_is_free and slot.setup_start < self._now - TOLERANCE):
            slot.prepared = True
            self.happened.setups.append(slot)

    def _pass_unplanned_work(self) -> None:
        """An operation that is new, in a route that has gone past its place, is left out."""
        operations, slots, passed = self._shop.operations, self._timetable.slots, self.happened.passed
        behind = [(slot.operation, slot.start) for slot in self.happened.history if slot.operation != LOST]
        for number, start in behind:
            for before in operations[number].after:
                if slots[before] is None and before not in passed:
                    passed[before] = start - operations[before].wait
                    behind.append((before, passed[before]))

    def _notes(self) -> Iterator[Finding]:
        shop = self._shop
        assumed = [slot for slot in self.happened.history if slot.operation != LOST and not slot.given.get("done")]
        if assumed:
            done = sum(slot.done for slot in assumed)
            message = (
                f"With no actuals, the floor is taken to have followed the plan: by {shop.clock.moment(self._now)}, "
                f"{counted(done, 'operation')} done and {len(assumed) - done:,} under way."
            )
            yield finding("floor_assumed", message, amount=len(assumed))
        for rule, slots, words in (
            ("ended_early", self._early, "This work ended sooner than its time allows, and is believed"),
            ("ends_disagree", self._muddled, "end and end_at disagree, and neither fits the time, so end counts for"),
        ):
            if slots:
                names = listing(f"{work_name(shop, slot)} on {slot.machine_id}" for slot in slots)
                yield finding(rule, f"{words}: {names}.", dict.fromkeys(s.order_id for s in slots), len(slots))
        if passed := list({shop.orders[shop.operations[number].order].id: None for number in self.happened.passed}):
            words = "These orders have begun later work, so earlier steps that no plan had are left out"
            yield finding("stage_passed", f"{words}: {listing(passed)}.", passed, len(passed))
