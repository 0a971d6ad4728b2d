"""When machines are closed and crews are there, as people see it on a board or a work list."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from app.shop.calendars import merged
from app.shop.model import Calendar, Crew, Machine, Span


def clipped(spans: Iterable[Span], since: float, until: float) -> list[Span]:
    return merged((max(start, since), min(end, until)) for start, end in spans)


def gaps(spans: Iterable[Span], since: float, until: float) -> list[Span]:
    """The time between the two moments that lies in none of the spans."""
    edges = [since, *(edge for span in clipped(spans, since, until) for edge in span), until]
    return merged(zip(edges[::2], edges[1::2], strict=True))


def closed_spans(machine: Machine, since: float, until: float) -> list[Span]:
    """Its breaks, and the time outside its shifts."""
    off_shift = gaps(_shifts(machine.calendar, since, until), since, until) if machine.calendar else []
    return clipped([*off_shift, *machine.breaks], since, until)


def head_counts(crew: Crew, since: float, until: float) -> list[tuple[float, int]]:
    """How many are there from each moment on."""
    changes = Counter({since: crew.size})
    for calendar, count in crew.shifts:
        for start, end in _shifts(calendar, since, until):
            changes[start] += count
            changes[end] -= count
    steps: list[tuple[float, int]] = []
    for moment in sorted(changes):
        if changes[moment] or not steps:
            steps.append((moment, changes[moment] + (steps[-1][1] if steps else 0)))
    return steps


def total(spans: Iterable[Span]) -> float:
    return math.fsum(end - start for start, end in spans)


def _shifts(calendar: Calendar, since: float, until: float) -> Sequence[Span]:
    past = calendar.past_spans(since) if since < 0 else ()
    return clipped([*past, *calendar.open_spans(until)], since, until)
