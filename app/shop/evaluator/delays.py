"""What really holds work back: a machine, a crew, closed hours, downtime, material, or another order's parts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Literal

from app.contract.findings import TOLERANCE
from app.shop.evaluator.hours import Timeline
from app.shop.evaluator.situation import Situation
from app.shop.evaluator.slots import Slot, Timetable
from app.shop.evaluator.staffing import Roster
from app.shop.floor import CrewChoice

Cause = Literal[
    "machine",
    "setup",
    "crew",
    "closed",
    "off_shift",
    "downtime",
    "unbroken",
    "material",
    "parts",
    "wait",
    "pinned",
    "not_begun",
    "slack",
]
Delay = tuple[Cause, str, float]
"""The cause, the id of the machine, crew or order concerned, and the time lost."""


def summed(delays: Iterable[Delay]) -> list[Delay]:
    """The longest first."""
    totals: dict[tuple[Cause, str], float] = defaultdict(float)
    for cause, subject, time in delays:
        totals[cause, subject] += time
    listed = [(cause, subject, time) for (cause, subject), time in totals.items() if time > 10 * TOLERANCE]
    return sorted(listed, key=lambda delay: -delay[2])


class Delays:
    def __init__(self, situation: Situation, timetable: Timetable, roster: Roster) -> None:
        self._shop, self._floor, self._timetable, self._roster = situation.shop, situation.floor, timetable, roster

    def own_path(self, last: Slot) -> list[Slot]:
        """The operations of one order that lead to its last, latest first."""
        path, operations = [last], self._shop.operations
        while True:
            slot, upstream = path[-1], path[-1].upstream
            if upstream is None or operations[upstream.operation].order != operations[slot.operation].order:
                before = filter(None, (self._timetable.slots[number] for number in operations[slot.operation].after))
                upstream = max(before, key=self._timetable.leaves, default=None)
            if upstream is None:
                return path
            path.append(upstream)

    def of_order(self, last: Slot) -> list[Delay]:
        """All the time from 0 to the order's end in which it was not worked on."""
        path, delays = self.own_path(last), list[Delay]()
        for slot, before in zip(path, [*path[1:], None], strict=True):
            since = max(0, self._timetable.handover(before, slot)) if before else 0
            if slot.upstream is None:
                delays.append(("material", slot.order_id, max(0, min(slot.arrival, slot.start) - since)))
            elif slot.upstream is not before:
                delays.append(("parts", slot.upstream.order_id, max(0, min(slot.arrival, slot.start) - since)))
            delays += self.of_slot(slot, slot.arrival)
        return summed(delays)

    def of_slot(self, slot: Slot, since: float) -> Iterator[Delay]:
        """From `since` until it leaves."""
        if slot.machine >= 0:
            yield from self.before_start(slot, since)
            yield from self._stopped(slot, slot.timeline, slot.crews, max(since, slot.start), slot.end)
        yield "wait", slot.machine_id, self._shop.operations[slot.operation].wait

    def before_start(self, slot: Slot, since: float, *, heed_pins: bool = True) -> Iterator[Delay]:
        machine, hours = slot.machine_id, self._timetable.hours.machines[slot.machine]
        if slot.begun:
            yield from self._spent("machine", machine, slot, hours, {}, since, slot.start)
            return
        now, setup = self._floor.now, slot.setup and not slot.prepared
        phases: list[tuple[float, Cause, str, Timeline, CrewChoice]] = [
            (now, "not_begun", slot.order_id, self._timetable.hours.always, {}),
            (slot.free, "machine", machine, hours, {}),
        ]
        if setup:
            timeline, crews = self._timetable.setup_timeline(slot), slot.setup_crews
            setter = self._crew(crews, slot.setup_start) if crews else machine
            phases.append((slot.setup_start, "crew" if crews else "setup", setter, timeline, crews))
            phases.append((slot.setup_end, "setup", machine, timeline, crews))
        for until, cause, subject, timeline, crews in phases:
            if (until := min(until, slot.start)) > since:
                yield from self._spent(cause, subject, slot, timeline, crews, since, until)
                since = until
        if slot.start > since:
            pin = self._floor.pins.get(slot.operation)
            pinned = heed_pins and pin and pin.start is not None
            cause, subject = ("pinned", slot.order_id) if pinned else self._last_cause(slot, since)
            yield from self._spent(cause, subject, slot, slot.timeline, slot.crews, since, slot.start)

    def chain(self, slot: Slot | None) -> list[Slot]:
        """Back from this slot through whatever each waited for last, to a release, a pin or `now`. Earliest first."""
        chain: dict[Slot, None] = {}
        while slot is not None and slot not in chain and slot.operation >= 0:
            if chain and self._timetable.leaves(slot) < self._floor.now:
                break
            chain[slot] = None
            pin = self._floor.pins.get(slot.operation)
            slot = None if slot.begun or (pin and pin.start is not None) else self.blocker(slot)
        return list(reversed(chain))

    def blocker(self, slot: Slot) -> Slot | None:
        """The work that it waited for last."""
        set_up = slot.setup_end if slot.setup else slot.free
        waited = slot.crews and slot.start > max(set_up, slot.arrival) + TOLERANCE
        if waited and (held := self._roster.holder(slot.crews, slot.start)):
            return held[1]
        if set_up <= slot.arrival:
            return slot.upstream
        waited = slot.setup_crews and slot.setup_start > slot.free + TOLERANCE
        if waited and (held := self._roster.holder(slot.setup_crews, slot.setup_start)):
            return held[1]
        return slot.previous

    def _last_cause(self, slot: Slot, since: float) -> tuple[Cause, str]:
        """Why work that was ready, on a machine that was set up and open, still did not start."""
        if slot.crews and (held := self._roster.holder(slot.crews, slot.start)):
            return "crew", self._shop.crews[held[0]].id
        if slot.timeline.downtime_in(since, slot.start):
            return "downtime", slot.machine_id
        if not self._shop.operations[slot.operation].may_pause and slot.timeline.closed_time(since, slot.start):
            return "unbroken", slot.machine_id
        return ("crew", self._crew(slot.crews, slot.start)) if slot.crews else ("slack", slot.machine_id)

    def _crew(self, crews: CrewChoice, start: float) -> str:
        held = self._roster.holder(crews, start)
        return self._shop.crews[held[0] if held else next(iter(crews.values()))].id

    def _spent(
        self, cause: Cause, subject: str, slot: Slot, timeline: Timeline, crews: CrewChoice, start: float, end: float
    ) -> Iterator[Delay]:
        """The span's working time goes to the cause, and the rest to what stops the work."""
        yield cause, subject, timeline.working_time(start, end)
        yield from self._stopped(slot, timeline, crews, start, end)

    def _stopped(self, slot: Slot, timeline: Timeline, crews: CrewChoice, start: float, end: float) -> Iterator[Delay]:
        if timeline.always_open or end <= start:
            return
        hours = self._timetable.hours
        closed = hours.machines[slot.machine].closed_time(start, end)
        yield "closed", slot.machine_id, closed
        yield "downtime", slot.machine_id, timeline.downtime_in(start, end)
        if (away := timeline.closed_time(start, end) - closed) > TOLERANCE:
            crew = max(crews.values(), key=lambda crew: hours.of(slot.machine, [crew]).closed_time(start, end))
            yield "off_shift", self._shop.crews[crew].id, away
