"""A machine's working time, as the evaluator counts it."""

from bisect import bisect_right
from collections.abc import Iterable
from itertools import accumulate

from app.contract.findings import TOLERANCE
from app.problems.flow_shop.clock import Clock
from app.problems.flow_shop.schema import FlowMachine


class Windows:
    """The union of some windows, in time order."""

    def __init__(self, windows: Iterable[tuple[float, float]]) -> None:
        self.starts: list[float] = []
        self.ends: list[float] = []
        for start, end in sorted(windows):
            if self.ends and start <= self.ends[-1]:
                self.ends[-1] = max(self.ends[-1], end)
            elif end > start:
                self.starts.append(start)
                self.ends.append(end)
        self._lengths = [0, *accumulate(end - start for start, end in zip(self.starts, self.ends, strict=True))]

    def covered(self, start: float, end: float) -> float:
        """How much of this span lies inside the windows."""
        first, past = bisect_right(self.ends, start), bisect_right(self.starts, end)
        if first >= past or end <= start:
            return 0
        inside = [min(end, self.ends[w]) - max(start, self.starts[w]) for w in {first, past - 1}]
        return sum(inside) + (self._lengths[past - 1] - self._lengths[first + 1] if past - first > 2 else 0)

    def finish(self, start: float, work: float) -> float:
        """When work that pauses over the windows is done."""
        window = bisect_right(self.ends, start)
        while work > 0 and window < len(self.ends) and start + work > self.starts[window] + TOLERANCE:
            work -= max(0, self.starts[window] - start)
            start = self.ends[window]
            window += 1
        return start + work

    def gaps(self, start: float, end: float) -> list[tuple[float, float]]:
        """The parts of this span that lie outside the windows."""
        within = slice(bisect_right(self.ends, start), bisect_right(self.starts, end))
        parts = zip([start, *self.ends[within]], [*self.starts[within], end], strict=True)
        return [(low, high) for low, high in parts if low < high]

    def resume(self, moment: float) -> float:
        """This moment, or the end of the window that it lies in."""
        window = bisect_right(self.ends, moment)
        inside = window < len(self.ends) and self.starts[window] - TOLERANCE <= moment
        return self.ends[window] if inside else moment


class Shifts:
    def __init__(self, machine: FlowMachine, clock: Clock) -> None:
        breaks = [(clock.number(window.start), clock.number(window.end)) for window in machine.breaks]
        downtime = [(clock.number(window.start), clock.number(window.end)) for window in machine.downtime]
        self.available_from = max(0, clock.number(machine.available_from))
        self.breaks, self.downtime, self.stops = Windows(breaks), Windows(downtime), Windows(breaks + downtime)

    def downtime_in(self, start: float, end: float) -> float:
        """How much of this span is downtime outside any break."""
        return self.stops.covered(start, end) - self.breaks.covered(start, end) if self.downtime.ends else 0

    def working_time(self, start: float, end: float) -> float:
        return end - start - self.stops.covered(start, end)
