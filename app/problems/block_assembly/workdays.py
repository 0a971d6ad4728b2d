"""The working calendar, for checking and judging. Any date costs the same, however far it is from the period."""

import math
from bisect import bisect_left
from datetime import date, timedelta
from itertools import accumulate

from app.problems.block_assembly.schema import WEEKDAYS, YardCalendar


class Workdays:
    """Working days are numbered in order, and the first one of the period is 0."""

    def __init__(self, calendar: YardCalendar) -> None:
        self._week = [calendar.hours.get(weekday, 0) for weekday in WEEKDAYS]
        self._exceptions, self._dates = calendar.exceptions, sorted(calendar.exceptions)
        self._monday = calendar.first_day.toordinal() - calendar.first_day.weekday()
        swaps = [(self._exceptions[day], self._week[day.weekday()]) for day in self._dates]
        self._extra_days = [0, *accumulate((special > 0) - (usual > 0) for special, usual in swaps)]
        self._extra_hours = [0, *accumulate(special - usual for special, usual in swaps)]
        self._known: dict[int, tuple[int, float]] = {}
        self._origin = self._before(calendar.first_day.toordinal())[0]
        every_day = (
            calendar.first_day + timedelta(n) for n in range((calendar.last_day - calendar.first_day).days + 1)
        )
        self.period = [day for day in every_day if self.hours_on(day)]
        self.hours = [self.hours_on(day) for day in self.period]
        self.last_number = math.inf if any(self._week) else self._extra_days[-1] - self._origin - 1
        """A calendar of single dates runs out."""

    def hours_on(self, day: date) -> float:
        return self._exceptions.get(day, self._week[day.weekday()])

    def on_or_after(self, day: date) -> int:
        return self._before(day.toordinal())[0] - self._origin

    def on_or_before(self, day: date) -> int:
        return self._before(day.toordinal() + 1)[0] - self._origin - 1

    def hours_between(self, start: date, finish: date) -> float:
        """Both ends count."""
        return self._before(finish.toordinal() + 1)[1] - self._before(start.toordinal())[1]

    def next_working(self, day: date) -> date:
        """`day` itself if it is a working day, or if none follows."""
        if self.hours_on(day) or self.on_or_after(day) > self.last_number:
            return day
        number = self.on_or_after(day)
        ahead = bisect_left(range(100_000), number, key=lambda n: self.on_or_before(day + timedelta(n)))
        return day + timedelta(ahead)

    def _before(self, ordinal: int) -> tuple[int, float]:
        """Working days and hours before a day, from an arbitrary origin."""
        if ordinal not in self._known:
            weeks, rest = divmod(ordinal - self._monday, 7)
            passed = bisect_left(self._dates, date.fromordinal(ordinal))
            days = weeks * sum(map(bool, self._week)) + sum(map(bool, self._week[:rest])) + self._extra_days[passed]
            self._known[ordinal] = days, weeks * sum(self._week) + sum(self._week[:rest]) + self._extra_hours[passed]
        return self._known[ordinal]
