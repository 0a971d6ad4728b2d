"""A week of shifts with its exceptions, unrolled into working hours as far as they are asked for."""

import math
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta

from app.shop.clock import Clock, whole
from app.shop.fields import WEEKDAYS, seconds_of_day
from app.shop.model import Span
from app.shop.schema import DayShift, ShopCalendar

CALENDAR_DAYS = 3653
"""Calendars reach this far from the instance's start, forwards and backwards: ten years."""
_DAY = 86400
_FIRST_REACH = 32
"""Days."""

_Hours = list[tuple[timedelta, timedelta]]
"""A day's shifts, by the clock from its midnight."""


def merged(spans: Iterable[Span]) -> list[Span]:
    """Their union, in order."""
    union: list[Span] = []
    for start, end in sorted(spans):
        if union and start <= union[-1][1]:
            if end > union[-1][1]:
                union[-1] = union[-1][0], end
        elif end > start:
            union.append((start, end))
    return union


class WeeklyCalendar:
    def __init__(self, given: ShopCalendar, clock: Clock) -> None:
        self.id, self._clock = given.id, clock
        self._midnight = datetime.combine(clock.local(0).date(), time())
        self._week = [_hours(shift for shift in given.shifts if day in shift.days) for day in WEEKDAYS]
        today = self._midnight.date()
        self._exceptions = [
            ((row.date - today).days, ((row.until or row.date) - today).days + 1, _hours(row.shifts))
            for row in given.exceptions
        ]
        # One value, replaced whole, as several threads may ask at once.
        self._unrolled: tuple[int, list[Span]] = 0, []

    def open_spans(self, until: float) -> Sequence[Span]:
        days, spans = self._unrolled
        if days < (needed := self._days_to(until)):
            days = min(max(needed, 2 * days, _FIRST_REACH), CALENDAR_DAYS + 2)
            spans = [(max(start, 0), end) for start, end in self._unroll(-2, days) if end > 0]
            self._unrolled = days, spans
        return spans

    def past_spans(self, since: float) -> Sequence[Span]:
        return [(start, min(end, 0)) for start, end in self._unroll(-self._days_to(-since), 2) if start < 0]

    def has_hours(self) -> bool:
        return any(self.open_spans(days * self._clock.day) for days in (1, CALENDAR_DAYS))

    def _days_to(self, moment: float) -> int:
        return math.ceil(min(max(moment, 0) / self._clock.day, CALENDAR_DAYS)) + 2

    def _unroll(self, first: int, past: int) -> list[Span]:
        """The shifts that begin on these days, counted from the day of time 0."""
        weekday, number = self._midnight.weekday(), self._clock.number
        days = [self._week[(weekday + day) % 7] for day in range(first, past)]
        for start, end, hours in self._exceptions:
            if (count := min(end, past) - max(start, first)) > 0:
                place = max(start, first) - first
                days[place : place + count] = [hours] * count
        spans: list[Span] = []
        for day, hours in enumerate(days, first):
            midnight = self._midnight + timedelta(day)
            spans += [(whole(number(midnight + start)), whole(number(midnight + end))) for start, end in hours]
        return merged(spans)


def _hours(shifts: Iterable[DayShift]) -> _Hours:
    edges = {(seconds_of_day(shift.from_), seconds_of_day(shift.to)) for shift in shifts}
    return [(timedelta(seconds=start), timedelta(seconds=end + _DAY * (end <= start))) for start, end in edges]
