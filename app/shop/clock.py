"""Points in time: numbers of time units, the timestamps that they stand for, and both in words."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from app.contract.findings import figure
from app.intake.durations import UNIT_SECONDS
from app.intake.fields import YEARS
from app.intake.spelling import BareDate

_FARTHEST_SECONDS = 1e10
"""Further from the start than this lies no year that a timestamp may have."""


@cache
def zone_names() -> dict[str, str]:
    """IANA names, by their lower case."""
    return {name.casefold(): name for name in sorted(available_timezones())}


class Clock:
    """Counts elapsed time, so a day with a clock change has 23 or 25 hours."""

    def __init__(self, start: datetime | None = None, time_zone: str | None = None, unit: str = "minute") -> None:
        self.unit, self.unit_seconds = unit, UNIT_SECONDS[unit]
        self.second, self.day = 1 / self.unit_seconds, UNIT_SECONDS["day"] / self.unit_seconds
        """In time units."""
        self.dated = start is not None
        start, name = start or datetime(2000, 1, 1), zone_names().get((time_zone or "").casefold())
        offset = start.utcoffset()
        self.zone: tzinfo | None = ZoneInfo(name) if name else None if offset is None else timezone(offset)
        self.origin = self._absolute(start)
        """Time 0, in UTC."""

    def number(self, moment: float | datetime) -> float:
        if not isinstance(moment, datetime):
            return moment
        return (self._absolute(moment) - self.origin).total_seconds() / self.unit_seconds

    def deadline(self, moment: float | datetime) -> float:
        """A bare date means the end of that day."""
        return self.number(moment.end if isinstance(moment, BareDate) else moment)

    def window(self, start: float | datetime, end: float | datetime) -> tuple[float, float]:
        """From a date to the same date is that day."""
        one_day = isinstance(end, BareDate) and isinstance(start, datetime) and start.date() == end.date()
        return self.number(start), self.deadline(end) if one_day else self.number(end)

    def timestamp(self, number: float) -> datetime | None:
        """None past the years that a timestamp may have."""
        seconds = number * self.unit_seconds
        if abs(seconds) > _FARTHEST_SECONDS:
            return None
        local = self.local(seconds)
        return local if local.year in YEARS else None

    def local(self, seconds: float) -> datetime:
        """What the shop's clocks show, so long after time 0."""
        moment = self.origin + timedelta(seconds=seconds)
        return moment.astimezone(self.zone) if self.zone else moment.replace(tzinfo=None)

    def amount(self, duration: float) -> str:
        """Such as "1 h 50 min"."""
        seconds = abs(duration) * self.unit_seconds
        if seconds < 59.995:
            return f"{figure(seconds)} s" if seconds else f"0 {_SIGNS[self.unit]}"
        if seconds > 1e15:
            return f"{seconds / UNIT_SECONDS['day']:.3g} days"
        minutes, spare = divmod(round(seconds), 60) if seconds < 3600 else (round(seconds / 60), 0)
        days, minutes = divmod(minutes, 24 * 60)
        parts = ((days, "day" if days == 1 else "days"), (minutes // 60, "h"), (minutes % 60, "min"), (spare, "s"))
        return " ".join(f"{count:,} {sign}" for count, sign in parts if count)

    def moment(self, number: float) -> str:
        """Such as "Mon 4 Jan 2027 08:00", or "minute 90" in a shop without dates."""
        local = self.timestamp(number + self.second / 2) if self.dated else None
        if local is None:
            return f"{self.unit} {figure(number)}"
        return f"{local:%a} {local.day} {local:%b %Y %H:%M}" + (f":{local:%S}" if local.second else "")

    def complaint(self, moment: float | datetime | None) -> str | None:
        """Why a point in time cannot be read, if it cannot."""
        if not isinstance(moment, datetime):
            return None
        if not self.dated:
            return "is a timestamp, but the instance has no start. Give start, or a number of time units"
        if moment.tzinfo is not None:
            return None if self.zone else "has an offset, but start has none. Give start one, or give time_zone"
        first, second = (moment.replace(tzinfo=self.zone, fold=fold) for fold in (0, 1))
        if first.utcoffset() == second.utcoffset() or isinstance(moment, BareDate):
            return None
        what = "comes twice" if first.astimezone(UTC) < second.astimezone(UTC) else "is skipped"
        return f"{what} as clocks change in {self.zone}. Write {first.isoformat()} or {second.isoformat()}"

    def _absolute(self, moment: datetime) -> datetime:
        zone = moment.tzinfo or self.zone or UTC
        return datetime.combine(moment.date(), moment.time(), zone).astimezone(UTC)


_SIGNS = {"second": "s", "minute": "min", "hour": "h", "day": "days"}


def whole(number: float) -> float:
    """A whole number as an integer, so that it is written without a point."""
    return int(number) if number % 1 == 0 and -1e15 < number < 1e15 else number
