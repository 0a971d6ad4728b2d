"""Points in time: numbers of time units, and the timestamps that they stand for."""

from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from app.intake.fields import YEARS
from app.problems.flow_shop.schema import FlowInstance, FlowOperation

_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}


@cache
def zone_names() -> dict[str, str]:
    """IANA names, by their lower case."""
    return {name.casefold(): name for name in sorted(available_timezones())}


class Clock:
    """Counts elapsed time, so a day with a clock change has 23 or 25 hours."""

    def __init__(self, instance: FlowInstance) -> None:
        self.unit_seconds = _SECONDS[instance.time_unit]
        self.dated = instance.start is not None
        start, name = instance.start or datetime(2000, 1, 1), zone_names().get((instance.time_zone or "").casefold())
        offset = start.utcoffset()
        self._zone: tzinfo | None = ZoneInfo(name) if name else None if offset is None else timezone(offset)
        self._origin = self._absolute(start)

    def number(self, moment: float | datetime) -> float:
        if not isinstance(moment, datetime):
            return moment
        return (self._absolute(moment) - self._origin).total_seconds() / self.unit_seconds

    def start_of(self, operation: FlowOperation) -> float:
        start = operation.get("start")
        return self.number(operation.get("start_at") or 0 if start is None else start)

    def timestamp(self, number: float) -> datetime | None:
        """None past the years that a timestamp may have."""
        seconds = number * self.unit_seconds
        if abs(seconds) > 1e10:
            return None
        moment = self._origin + timedelta(seconds=seconds)
        local = moment.astimezone(self._zone) if self._zone else moment.replace(tzinfo=None)
        return local if local.year in YEARS else None

    def complaint(self, moment: float | datetime | None) -> str | None:
        """Why a point in time cannot be read, if it cannot."""
        if not isinstance(moment, datetime):
            return None
        if not self.dated:
            return "is a timestamp, but the instance has no start. Give start, or a number of time units"
        if moment.tzinfo is not None:
            return None if self._zone else "has an offset, but start has none. Give start one, or give time_zone"
        first, second = (moment.replace(tzinfo=self._zone, fold=fold) for fold in (0, 1))
        if first.utcoffset() == second.utcoffset():
            return None
        what = "comes twice" if first.astimezone(UTC) < second.astimezone(UTC) else "is skipped"
        return f"{what} as clocks change in {self._zone}. Write {first.isoformat()} or {second.isoformat()}"

    def _absolute(self, moment: datetime) -> datetime:
        return (moment if moment.tzinfo else moment.replace(tzinfo=self._zone or UTC)).astimezone(UTC)
