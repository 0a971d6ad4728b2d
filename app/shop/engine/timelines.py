"""Unrolls calendars, breaks and downtime into timelines. Machines and teams with the same hours share one."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from app.search.tolerance import LIMIT_SLACK
from app.search.types import Floats
from app.shop.engine.records import TIMELINE, WINDOW, Hours, Records
from app.shop.model import Calendar, Crew, Machine, Span

_BUCKETS_A_WINDOW = 4
_EVERYONE = 2**30
"""The head count past the horizon, where plans are timed only to tell how far they overshoot."""


class Stretches(NamedTuple):
    """The most that a team can do in one go."""

    work: float
    unbroken: float
    setup: float


class Timelines:
    """Calendars are unrolled up to `horizon`, and count as open after it."""

    def __init__(self, horizon: float) -> None:
        self.horizon = horizon
        self.windows: list[Records] = []
        self._horizons: list[float] = []
        self._numbers: dict[object, int] = {}
        self._open: dict[str, Floats] = {}
        self._add((frozenset(), (), ()), np.zeros(0, WINDOW), math.inf)

    def of_team(self, machine: Machine, crews: Iterable[Crew]) -> int:
        """Open while the machine is, and each crew has someone on shift."""
        groups = [[calendar for calendar, _ in crew.shifts] for crew in crews if crew.shifts]
        groups += [] if machine.calendar is None else [[machine.calendar]]
        names = frozenset(frozenset(calendar.id for calendar in group) for group in groups)
        key = names, tuple(machine.breaks), tuple(machine.downtime)
        if key not in self._numbers:
            pauses = _merged(_spans(machine.breaks), *map(self._closed, groups))
            self._add(key, _windows(pauses, _spans(machine.downtime)), self.horizon if groups else math.inf)
        return self._numbers[key]

    def of_crew(self, crew: Crew) -> int:
        """Its head count from time 0 on."""
        shifts = [(self._open_spans(calendar), heads) for calendar, heads in crew.shifts]
        starts = np.unique(np.concatenate([[0.0], *([*spans.ravel(), self.horizon] for spans, _ in shifts)]))
        steps = np.zeros(len(starts), WINDOW)
        steps["start"], steps["end"], steps["heads"] = starts, np.append(starts[1:], np.inf), min(crew.size, _EVERYONE)
        for spans, heads in shifts:
            steps["heads"] += min(heads, _EVERYONE // len(shifts)) * _inside(spans, starts)
            steps["heads"][-1] = _EVERYONE
        self._add(("crew", crew.id), steps, self.horizon if shifts else math.inf)
        return len(self.windows) - 1

    def stretches(self, timeline: int, needs: Sequence[tuple[int, int]], since: float) -> Stretches:
        """`needs` are pairs of a crew's timeline and a head count."""
        windows = self.windows[timeline]
        if self._horizons[timeline] == math.inf:
            enough = all(self.windows[crew]["heads"][0] >= heads for crew, heads in needs)
            return Stretches(*[math.inf if enough else 0.0] * 3)
        edges = [
            np.array([since, self.horizon]),
            windows["start"],
            windows["end"],
            *(self.windows[c]["start"] for c, _ in needs),
        ]
        moments = np.unique(np.clip(np.concatenate(edges), since, self.horizon))
        starts = moments[:-1]
        window = windows[np.searchsorted(windows["end"], starts, "right")]
        closed, short = window["start"] <= starts, np.zeros(len(starts), bool)
        for crew, heads in needs:
            steps = self.windows[crew]
            short |= ~closed & (steps["heads"][np.searchsorted(steps["end"], starts, "right")] < heads)
        work = np.diff(moments) * ~(closed | short)
        barriers = short | (closed & window["downtime"]), short | closed, short
        return Stretches(*(float(np.bincount(np.cumsum(barrier), work).max(initial=0)) for barrier in barriers))

    def hours(self) -> Hours:
        timelines, buckets = np.zeros(len(self.windows), TIMELINE), []
        first_window = first_bucket = 0
        for number, windows in enumerate(self.windows):
            count = _BUCKETS_A_WINDOW * len(windows)
            span = float(windows["end"][:-1].max(initial=1.0))
            # A hair early, so that rounding never skips a window.
            slices = np.arange(count) * (span / count) * (1 - 1e-6)
            buckets.append(first_window + np.searchsorted(windows["end"], slices, "right"))
            timelines[number] = count / span, self._horizons[number], first_bucket, first_bucket + count - 1
            first_window, first_bucket = first_window + len(windows), first_bucket + count
        return Hours(timelines, joined(self.windows), np.concatenate(buckets).astype(np.int32))

    def _add(self, key: object, windows: Records, horizon: float) -> None:
        if not len(windows) or windows["end"][-1] < math.inf:
            closed = float((windows["end"] - windows["start"]).sum())
            windows = joined([windows, np.array([(math.inf, math.inf, closed, 0, False)], WINDOW)])
        self._numbers[key] = len(self.windows)
        self.windows.append(windows)
        self._horizons.append(horizon)

    def _open_spans(self, calendar: Calendar) -> Floats:
        if calendar.id not in self._open:
            self._open[calendar.id] = _merged(np.minimum(_spans(calendar.open_spans(self.horizon)), self.horizon))
        return self._open[calendar.id]

    def _closed(self, calendars: Sequence[Calendar]) -> Floats:
        edges = _merged(*map(self._open_spans, calendars)).ravel()
        return np.concatenate([[0.0], edges, [self.horizon]]).reshape(-1, 2)


def joined(parts: Sequence[Records]) -> Records:
    """Without the type, NumPy would repack the fields, and kernels would compile anew."""
    return np.concatenate(parts, dtype=parts[0].dtype)


def _spans(spans: Sequence[Span]) -> Floats:
    return np.maximum(np.array(spans, np.float64).reshape(-1, 2), 0.0)


def _merged(*lists: Floats) -> Floats:
    spans = np.concatenate(lists)
    spans = spans[spans[:, 1] > spans[:, 0]]
    if not len(spans):
        return spans
    spans = spans[np.argsort(spans[:, 0], kind="stable")]
    reach = np.maximum.accumulate(spans[:, 1])
    apart = spans[1:, 0] > reach[:-1]
    return np.column_stack([spans[np.append(True, apart), 0], reach[np.append(apart, True)]])


def _inside(spans: Floats, moments: Floats) -> np.ndarray:
    return np.searchsorted(spans.ravel(), moments, "right") % 2


def _windows(pauses: Floats, downtime: Floats) -> Records:
    stops = _merged(pauses, downtime)
    windows = np.zeros(len(stops), WINDOW)
    windows["start"], windows["end"] = stops.T
    lengths = stops[:, 1] - stops[:, 0]
    windows["closed_before"] = np.cumsum(lengths) - lengths
    holder = np.searchsorted(stops[:, 0], pauses[:, 0], "right") - 1
    windows["downtime"] = lengths - np.bincount(holder, pauses[:, 1] - pauses[:, 0], len(stops)) > LIMIT_SLACK
    return windows
