"""The rules that one operation of a plan can break, each with its words."""

from collections.abc import Iterator

from app.contract.findings import TOLERANCE, Finding, finding, listing
from app.shop.calendars import CALENDAR_DAYS
from app.shop.evaluator.slots import Slot, Timetable
from app.shop.evaluator.wording import broken, subject, work_name
from app.shop.floor import CrewChoice
from app.shop.model import Needs


def slack(moment: float) -> float:
    """The tolerance, widened where the numbers themselves are coarser than it."""
    return TOLERANCE + 1e-15 * abs(moment)


class Rules:
    def __init__(self, timetable: Timetable) -> None:
        self._timetable, self._shop, self._amount = timetable, timetable.shop, timetable.shop.clock.amount

    def not_eligible(self, slot: Slot) -> Finding:
        message = f"{subject(self._shop, slot)} cannot go on {slot.machine_id}: it has no time there."
        return finding("not_eligible", message, [slot.order_id, slot.machine_id], 1)

    def too_early(self, slot: Slot, now: float) -> Iterator[Finding]:
        """Of a slot that starts before `now`, its arrival, or the end of its setup."""
        start = slot.start
        if slot.work:
            yield from self._machine(slot, now)
        if now > 0 and (early := now - start) > slack(start):
            yield self._broken("before_now", slot, f"starts {self._amount(early)} in the past", early)
        operation, timetable = self._shop.operations[slot.operation], self._timetable
        if (early := operation.release - start) > slack(start):
            yield self._broken("release", slot, f"starts {self._amount(early)} before its release", early)
        for before in filter(None, (timetable.slots[number] for number in operation.after)):
            if (early := timetable.handover(before, slot) - start) > slack(start):
                yield self._before_handover(slot, before, early)
        for last in filter(None, map(timetable.last_of, operation.after_orders)):
            if (early := timetable.leaves(last) - start) > slack(start):
                words = f"starts {self._amount(early)} before its parts from order {last.order_id} are ready"
                yield self._broken("parts_missing", slot, words, early, last.order_id)

    def closed_hours(self, slot: Slot) -> Iterator[Finding]:
        """Of a slot whose machine or crews are not always there."""
        if (down := slot.timeline.downtime_in(slot.start, slot.end)) > 2 * slack(slot.end):
            yield self._broken("downtime", slot, f"runs into {self._amount(down)} of downtime", down)
        pause = slot.end - slot.start - slot.work
        if pause > 2 * slack(slot.end) and not self._shop.operations[slot.operation].may_pause:
            yield self._broken("may_not_pause", slot, f"may not pause, but stands for {self._amount(pause)}", pause)
        if slot.end > slot.timeline.limit + TOLERANCE:
            yield self.past_the_calendars(slot, slot.end)

    def past_the_calendars(self, slot: Slot, end: float) -> Finding:
        over = end - self._shop.calendar_limit
        words = f"runs {self._amount(over)} past the {CALENDAR_DAYS:,} days that calendars reach"
        return self._broken("calendar_limit", slot, words, over)

    def unstaffed(self, slot: Slot, needs: Needs, crews: CrewChoice, field: str) -> Iterator[Finding]:
        for need in (need for need in needs if need not in crews):
            able = listing(self._shop.crews[crew].id for crew in self._shop.able_crews[need])
            words = f"has no able crew for {need} in {field}: name one of {able}"
            yield self._broken("crew_missing", slot, words, needs[need], need)

    def early_setup(self, slot: Slot, given: float) -> Finding:
        early = slot.free - given
        words = f"has its setup begin {self._amount(early)} before the machine is free for it"
        return self._broken("setup", slot, words, early, *([slot.previous.order_id] if slot.previous else []))

    def _machine(self, slot: Slot, now: float) -> Iterator[Finding]:
        start, previous = slot.start, slot.previous
        if previous is not None and (early := previous.end - start) > slack(start):
            words = f"starts {self._amount(early)} before {work_name(self._shop, previous)} ends"
            yield self._broken("overlap", slot, words, early, previous.order_id)
        elif (early := slot.free - start) > slack(start):
            if slot.free > now:
                words = f"starts {self._amount(early)} before the machine is available"
                yield self._broken("machine_not_available", slot, words, early)
        elif slot.setup and not slot.prepared:
            short = slot.setup - self._timetable.setup_timeline(slot).working_time(slot.setup_start, start)
            if short > 2 * slack(start):
                words = f"has {self._amount(short)} too little time for its setup of {self._amount(slot.setup)}"
                yield self._broken("setup", slot, words, short, *([previous.order_id] if previous else []))

    def _before_handover(self, slot: Slot, before: Slot, early: float) -> Finding:
        operation, amount = self._shop.operations[before.operation], self._amount(early)
        if self._shop.step_field == "stage":
            words = f"starts {amount} before it leaves {before.machine_id}"
            return self._broken("stage_order", slot, words, early, before.machine_id)
        if operation.transfer_share < 1:
            words = f"starts {amount} too soon for the pieces from operation {before.step}"
        else:
            words = f"starts {amount} before operation {before.step}{' and its wait' if operation.wait else ''} is over"
        return self._broken("precedence", slot, words, early, before.machine_id)

    def _broken(self, rule: str, slot: Slot, words: str, amount: float, *others: str) -> Finding:
        return broken(self._shop, rule, slot, words, amount, *others)
