"""Working time as the evaluator counts it: when a machine and its crews stand still."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from itertools import accumulate

from app.contract.findings import TOLERANCE
from app.shop.calendars import merged
from app.shop.model import Calendar, Shop, Span


class Windows:
    """The union of some windows, in time order."""

    def __init__(self, windows: Iterable[Span]) -> None:
        union = merged(windows)
        self.starts, self.ends = [start for start, _ in union], [end for _, end in union]
        self._closed_before = [0, *accumulate(end - start for start, end in union)]
        self._open_before = [start - closed for start, closed in zip(self.starts, self._closed_before, strict=False)]

    def covered(self, start: float, end: float) -> float:
        """How much of this span lies inside the windows."""
        first, past = bisect_right(self.ends, start), bisect_left(self.starts, end)
        if first >= past or end <= start:
            return 0
        inside = min(end, self.ends[first]) - max(start, self.starts[first])
        if past - first == 1:
            return inside
        between = self._closed_before[past - 1] - self._closed_before[first + 1]
        return inside + between + min(end, self.ends[past - 1]) - self.starts[past - 1]

    def resume(self, moment: float) -> float:
        """This moment, or the end of the window that it lies in."""
        window = bisect_right(self.ends, moment + TOLERANCE)
        return self.ends[window] if window < len(self.ends) and self.starts[window] <= moment + TOLERANCE else moment

    def finish(self, start: float, work: float) -> float:
        """When work that pauses over the windows is done."""
        first = bisect_right(self.ends, start + TOLERANCE)
        if first == len(self.ends) or start + work <= self.starts[first] + TOLERANCE or work <= 0:
            return start + work
        left = work - max(0, self.starts[first] - start)
        last = bisect_left(self._open_before, self._open_before[first] + left - TOLERANCE, first + 1) - 1
        return self.ends[last] + (left - (self._open_before[last] - self._open_before[first]))

    def begin(self, end: float, work: float) -> float:
        """The first moment with no more than `work` of open time between it and `end`."""
        window = bisect_left(self.starts, end) - 1
        while window >= 0 and end - work <= self.ends[window] + TOLERANCE:
            work -= max(0, end - self.ends[window])
            end, window = self.starts[window], window - 1
        return end - work

    def gaps(self, start: float, end: float) -> list[Span]:
        """The parts of this span that lie outside the windows."""
        first, past = bisect_right(self.ends, start), bisect_left(self.starts, end)
        if first >= past:
            return [(start, end)] if start < end else []
        parts = zip([start, *self.ends[first:past]], [*self.starts[first:past], end], strict=True)
        return [(low, high) for low, high in parts if low < high]

    def within(self, start: float, end: float) -> list[Span]:
        """The parts of this span that lie inside the windows."""
        windows = range(bisect_right(self.ends, start), bisect_left(self.starts, end))
        return [(max(start, self.starts[window]), min(end, self.ends[window])) for window in windows]


def working_hours(calendar: Calendar, since: float, until: float) -> Sequence[Span]:
    return [*calendar.past_spans(since), *calendar.open_spans(until)] if since < 0 else calendar.open_spans(until)


class Timeline:
    """The hours of one machine with some crews. Calendars are unrolled as far as they are asked about.

    Past the shop's calendar limit they count as open, so that a plan which overshoots it can still be timed.
    """

    def __init__(
        self, shop: Shop, breaks: Sequence[Span], downtime: Sequence[Span], rotas: Sequence[Sequence[Calendar]]
    ) -> None:
        """Work needs one open calendar in each of the `rotas`."""
        self._breaks, self._downtime, self._rotas, self._limit = breaks, downtime, rotas, shop.calendar_limit
        self.always_open, self.has_downtime = not (breaks or downtime or rotas), bool(downtime)
        self.limit = self._limit if rotas else math.inf
        """Its work must be done by then."""
        self._unroll(0, 30 * shop.clock.day)

    def pauses(self, start: float, end: float) -> Windows:
        """Breaks and closed hours, known at least for this span."""
        if start < self._since or end > self._until:
            self._unroll(min(self._since, 2 * start), 2 * end if end > self._until else self._until)
        return self._pauses

    def stops(self, start: float, end: float) -> Windows:
        """The same with downtime."""
        self.pauses(start, end)
        return self._stops

    def finish(self, start: float, work: float, *, over_downtime: bool = False) -> float:
        if self.always_open:
            return start + work
        windows, end = self.stops if over_downtime else self.pauses, start
        while (end := windows(start, end).finish(start, work)) > self._until:
            pass
        return end

    def resume(self, moment: float) -> float:
        """The first working moment from this one on."""
        end = moment
        while (end := self.stops(moment, end + 1).resume(moment)) >= self._until:
            pass
        return end

    def working_time(self, start: float, end: float) -> float:
        return max(0, end - start - self.stops(start, end).covered(start, end))

    def closed_time(self, start: float, end: float) -> float:
        return self.pauses(start, end).covered(start, end)

    def downtime_in(self, start: float, end: float) -> float:
        """How much of this span is downtime outside any break."""
        if not self.has_downtime:
            return 0
        return self.stops(start, end).covered(start, end) - self._pauses.covered(start, end)

    def pieces(self, start: float, end: float) -> list[Span]:
        """The working stretches of this span."""
        return self.stops(start, end).gaps(start, end)

    def _unroll(self, since: float, until: float) -> None:
        until = min(until, self._limit)
        closed = [(max(start, since), end) for start, end in self._breaks]
        for rota in self._rotas:
            hours = Windows(span for calendar in rota for span in working_hours(calendar, since, until))
            closed += hours.gaps(max(since, -self._limit), until)
        self._pauses = self._stops = Windows(closed)
        if self._downtime:
            self._stops = Windows([*closed, *((max(start, since), end) for start, end in self._downtime)])
        self._since, self._until = since, until if self._rotas and until < self._limit else math.inf


class Hours:
    """A shop's timelines. Machines and crews with the same hours share one."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._shared: dict[object, Timeline] = {}
        self._staffed: dict[tuple[int, ...], Timeline] = {}
        self.always = Timeline(shop, (), (), ())
        self.machines = [self._timeline(machine, ()) for machine in range(len(shop.machines))]

    def of(self, machine: int, crews: Iterable[int]) -> Timeline:
        """Open while the machine is, and each crew has someone on shift."""
        key = machine, *crews
        if key not in self._staffed:
            self._staffed[key] = self._timeline(machine, key[1:])
        return self._staffed[key]

    def head_counts(self, crew: int, since: float, until: float) -> list[tuple[float, int]]:
        """The moments at which a crew's size changes, and by how much. Not in order."""
        given = self._shop.crews[crew]
        steps = [(-math.inf, given.size)]
        for calendar, heads in given.shifts:
            for start, end in working_hours(calendar, since, until):
                if start <= until and end >= since:
                    steps += (start, heads), (end, -heads)
        return steps

    def _timeline(self, number: int, crews: Iterable[int]) -> Timeline:
        machine = self._shop.machines[number]
        rotas = [[calendar for calendar, _ in self._shop.crews[crew].shifts] for crew in crews]
        rotas = [rota for rota in [*rotas, [machine.calendar] if machine.calendar else []] if rota]
        names = frozenset(frozenset(calendar.id for calendar in rota) for rota in rotas)
        key = names, tuple(machine.breaks), tuple(machine.downtime)
        if key not in self._shared:
            self._shared[key] = Timeline(self._shop, machine.breaks, machine.downtime, rotas)
        return self._shared[key]
