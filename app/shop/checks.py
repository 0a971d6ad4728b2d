"""Rules across the fields that both shop kinds' instances have."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime

from app.contract.findings import listing
from app.intake.faults import Fault, Limits, Path, duplicates, too_many, unknown
from app.shop.calendars import WeeklyCalendar
from app.shop.clock import Clock, zone_names
from app.shop.schema import ShopCalendar, ShopInstance, ShopMachine
from app.shop.translate import clock_of

MOST_CREW_CHOICES = 256
"""The ways to meet the needs of one operation, or of one setup, on one machine."""
MOST_CALENDARS = 200
MOST_CALENDAR_ROWS = 5000
"""Shifts and exceptions in one calendar."""
MOST_SHIFTS_A_DAY = 24


def check_moment(clock: Clock, path: Path, what: str, moment: float | datetime | None) -> Iterator[Fault]:
    if isinstance(moment, datetime) and (complaint := clock.complaint(moment)):
        yield Fault(path, f"{what} {moment.isoformat()} {complaint}.")


class ShopChecks:
    def __init__(self, instance: ShopInstance) -> None:
        self._instance, self.clock = instance, clock_of(instance)
        self._calendars = {calendar.id for calendar in instance.calendars}
        self._able: dict[str, int] = {}
        for crew in instance.crews:
            for name in dict.fromkeys([crew.id, *crew.skills]):
                self._able[name] = self._able.get(name, 0) + 1

    def shop(self, limits: Limits) -> Iterator[Fault]:
        """Its clock, calendars and crews."""
        instance = self._instance
        yield from self._time_zone()
        yield from check_moment(self.clock, ("start",), "start", instance.start)
        yield from too_many(("crews",), "crews", len(instance.crews), limits.items // 10)
        yield from too_many(("calendars",), "calendars", len(instance.calendars), MOST_CALENDARS)
        yield from duplicates("calendar", ((("calendars", c, "id"), x.id) for c, x in enumerate(instance.calendars)))
        yield from duplicates("crew", ((("crews", c, "id"), crew.id) for c, crew in enumerate(instance.crews)))
        if instance.calendars and instance.start is None:
            yield Fault(("calendars",), "Calendars need start, the timestamp of time 0.", about_ids=True)
        for c, calendar in enumerate(instance.calendars[:MOST_CALENDARS]):
            yield from (fault.under("calendars", c) for fault in self._calendar(calendar))
        for c, crew in enumerate(instance.crews):
            if crew.size is not None and crew.shifts:
                yield Fault(("crews", c, "size"), f"Crew {crew.id} has both size and shifts. Give one.", about_ids=True)
            for name in (name for name in crew.shifts if name not in self._calendars):
                yield unknown(("crews", c, "shifts", name), "calendar", name, self._calendars, f"Crew {crew.id}")

    def machine(self, machine: ShopMachine) -> Iterator[Fault]:
        owner, clock = f"Machine {machine.id}", self.clock
        if machine.calendar is not None and machine.calendar not in self._calendars:
            yield unknown(("calendar",), "calendar", machine.calendar, self._calendars, owner)
        for field, needs in ("needs", machine.needs), ("setup_needs", machine.setup_needs):
            yield from self.needs(field, owner, needs)
            yield from self.crew_choices(field, owner, [name for name, count in needs.items() if count])
        yield from check_moment(clock, ("available_from",), f"{owner}: available_from", machine.available_from)
        for field, noun, windows in (("breaks", "a break", machine.breaks), ("downtime", "downtime", machine.downtime)):
            for w, window in enumerate(windows):
                unreadable = [
                    *check_moment(clock, (field, w, "start"), f"{owner}: {noun} from", window.start),
                    *check_moment(clock, (field, w, "end"), f"{owner}: {noun} until", window.end),
                ]
                yield from unreadable
                start, end = clock.window(window.start, window.end)
                if not unreadable and end < start:
                    detail = f"{owner}: {noun} ends at {window.end}, before it starts at {window.start}."
                    yield Fault((field, w, "end"), detail)

    def needs(self, field: str, owner: str, needs: Mapping[str, int]) -> Iterator[Fault]:
        for name in (name for name in needs if name not in self._able):
            yield unknown((field, name), "crew or skill", name, self._able, owner)

    def crew_choices(self, field: str, owner: str, needs: Collection[str]) -> Iterator[Fault]:
        if math.prod(self._able.get(name, 1) for name in needs) > MOST_CREW_CHOICES:
            detail = (
                f"{owner}: there are more than {MOST_CREW_CHOICES} ways to choose crews for {listing(sorted(needs))}. "
                "Put people who are alike into one crew."
            )
            yield Fault((field,), detail, about_ids=True)

    def _time_zone(self) -> Iterator[Fault]:
        zone = self._instance.time_zone
        if zone is not None and zone.casefold() not in zone_names():
            nearby = [name for lower, name in zone_names().items() if lower.startswith(zone[:3].casefold())]
            yield unknown(("time_zone",), "time zone", zone, nearby)
        elif zone is not None and self._instance.start is None:
            yield Fault(("time_zone",), "time_zone needs start, the timestamp of time 0.")

    def _calendar(self, calendar: ShopCalendar) -> Iterator[Fault]:
        owner = f"Calendar {calendar.id}"
        faults = [*too_many((), f"rows in calendar {calendar.id}", _rows(calendar), MOST_CALENDAR_ROWS)]
        faults += too_many((), f"shifts on one day of calendar {calendar.id}", _busiest(calendar), MOST_SHIFTS_A_DAY)
        for e, row in enumerate(calendar.exceptions):
            if row.until is not None and row.until < row.date:
                detail = f"{owner}: an exception lasts until {row.until}, before its date, {row.date}."
                faults.append(Fault(("exceptions", e, "until"), detail))
        yield from faults
        if not faults and self.clock.dated and not WeeklyCalendar(calendar, self.clock).has_hours():
            yield Fault(("shifts",), f"{owner} has no working time from start on. Give it a shift.")


def _rows(calendar: ShopCalendar) -> int:
    return len(calendar.shifts) + len(calendar.exceptions)


def _busiest(calendar: ShopCalendar) -> int:
    days: dict[str, set[tuple[str, str]]] = {}
    for shift in calendar.shifts:
        for day in shift.days:
            days.setdefault(day, set()).add((shift.from_, shift.to))
    counts: Iterable[int] = [*map(len, days.values()), *(len(row.shifts) for row in calendar.exceptions)]
    return max(counts, default=0)
