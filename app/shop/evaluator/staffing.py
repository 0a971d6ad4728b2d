"""What a plan asks of the crews: their duties, their load, and where they are too few."""

import math
from collections.abc import Iterable, Iterator
from operator import itemgetter
from typing import NamedTuple

from app.contract.findings import TOLERANCE, Finding, finding, listing
from app.shop.evaluator.hours import Timeline
from app.shop.evaluator.slots import Slot, Timetable
from app.shop.floor import CrewChoice, CrewHold
from app.shop.model import Needs, Span
from app.shop.needs import members

_MOST_SHORTAGES = 50
"""Listed for one crew."""


class Duty(NamedTuple):
    """One stretch without a pause."""

    start: float
    end: float
    heads: int
    slot: Slot
    settled: bool
    """It belongs to work or a setup that has begun, and so breaks no rule."""


class Roster:
    def __init__(self, timetable: Timetable, slots: Iterable[Slot]) -> None:
        self._timetable, self._shop = timetable, timetable.shop
        self.duties: list[list[Duty]] = [[] for _ in self._shop.crews]
        self._relieved: dict[tuple[int, float], Slot] | None = None
        for slot in slots if self._shop.crews else ():
            if slot.crews:
                span = slot.start, slot.end
                self._enter(slot, timetable.needs(slot), slot.crews, slot.timeline, span, settled=slot.begun)
            if slot.setup_crews:
                needs, timeline = timetable.setup_needs(slot), timetable.setup_timeline(slot)
                span = slot.setup_start, slot.setup_end
                self._enter(slot, needs, slot.setup_crews, timeline, span, settled=slot.begun or slot.prepared)

    def holds(self, now: float) -> list[CrewHold]:
        """What is left of the duties from `now` on."""
        return [
            CrewHold(crew, duty.heads, max(now, duty.start), duty.end)
            for crew, duties in enumerate(self.duties)
            for duty in duties
            if duty.end > now + TOLERANCE
        ]

    def shortages(self) -> Iterator[Finding]:
        for crew, duties in enumerate(self.duties):
            if duties:
                yield from self._shortages(crew, duties)

    def load(self, crew: int, until: float) -> tuple[float, float]:
        """The members' working time on duties, and all that they have until then."""
        duties = self.duties[crew]
        since = min(0, min((duty.start for duty in duties), default=0))
        steps = self._timetable.hours.head_counts(crew, since, until)
        there = math.fsum(change * (until - min(until, max(since, moment))) for moment, change in steps)
        return math.fsum(duty.heads * (duty.end - duty.start) for duty in duties), there

    def holder(self, crews: CrewChoice, start: float) -> tuple[int, Slot] | None:
        """One of these crews that came free at `start`, and the work that had it."""
        if self._relieved is None:
            self._relieved = {
                (crew, round(duty.end, 5)): duty.slot for crew, duties in enumerate(self.duties) for duty in duties
            }
        keys = ((crew, round(start, 5)) for crew in crews.values())
        return next(((key[0], self._relieved[key]) for key in keys if key in self._relieved), None)

    def _enter(
        self, slot: Slot, needs: Needs, crews: CrewChoice, timeline: Timeline, span: Span, *, settled: bool
    ) -> None:
        pieces = [span] if timeline.always_open else timeline.pieces(*span)
        for crew, heads in members(needs, crews).items():
            self.duties[crew] += [Duty(start, end, heads, slot, settled) for start, end in pieces]

    def _shortages(self, crew: int, duties: list[Duty]) -> Iterator[Finding]:
        since, until = min(duty.start for duty in duties), max(duty.end for duty in duties)
        steps = [(moment, change, -1) for moment, change in self._timetable.hours.head_counts(crew, since, until)]
        for number, duty in enumerate(duties):
            margin = 2 * TOLERANCE + 1e-15 * abs(duty.end)
            if duty.end - duty.start > 2 * margin:
                steps += (duty.start + margin, -duty.heads, number), (duty.end - margin, duty.heads, number)
        steps.sort(key=itemgetter(0))
        spare, listed, short = 0, 0, False
        active: set[int] = set()
        for index, (moment, change, number) in enumerate(steps, 1):
            spare += change
            if number >= 0:
                (active.add if change < 0 else active.remove)(number)
            if spare >= 0:
                short = False
            elif not short and steps[index][0] > moment and not all(duties[each].settled for each in active):
                short, listed = True, listed + 1
                yield self._shortage(crew, moment, -spare, [duties[each] for each in sorted(active)])
                if listed == _MOST_SHORTAGES:
                    return

    def _shortage(self, crew: int, moment: float, missing: int, duties: list[Duty]) -> Finding:
        name, needed = self._shop.crews[crew].id, sum(duty.heads for duty in duties)
        work = listing((f"{duty.slot.order_id} on {duty.slot.machine_id}" for duty in duties), 4)
        when = self._shop.clock.moment(round(moment, 4))
        message = (
            f"Crew {name} is {missing:,} short at {when}: it has {needed - missing:,}, and {work} take {needed:,}."
        )
        return finding("crew_short", message, dict.fromkeys([name, *(d.slot.order_id for d in duties[:20])]), missing)
