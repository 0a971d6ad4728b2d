"""Lengths of time as people and other systems write them."""

import re
from datetime import timedelta

from app.intake.spelling import plain, quoted, read_number

UNIT_SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86400}
UNIT_SIGNS = {"second": "s", "minute": "min", "hour": "h", "day": "days"}

_SPELLINGS = {
    "second": "s sec secs second seconds sek sekunde sekunden seg segundo segundos seconde secondes 초 秒",
    "minute": "m mn min mins minute minutes minuten minuto minutos minuti 분 分 分钟 分鐘 分間",
    "hour": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore uur 시간 時間 小时 小時",
    "day": "d day days tag tage jour jours día días dia dias giorno giorni 일 日 天",
}
_UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_CLOCK = re.compile(r"(?:(\d{1,6})(?:\.| days?,? ))?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d{1,9})?))?")
_PART = r"(?:(\d{1,15}(?:[.,]\d{1,15})?)%s)?"
_ISO = re.compile(f"P(?=.*\\d){_PART % 'W'}{_PART % 'D'}(?:T{_PART % 'H'}{_PART % 'M'}{_PART % 'S'})?", re.IGNORECASE)
_AMOUNT = re.compile(r"(\d[\d.,]*|[.,]\d+) ?([^\W\d]+)\.?,? ?")


def unit_named(word: str) -> str | None:
    """A key of `UNIT_SECONDS`."""
    return _UNITS.get(plain(word).casefold().rstrip("."))


def read_duration(text: str, decimal_mark: str | None = None) -> timedelta:
    """`1:30` is hours and minutes. A number alone is no duration, as it has no unit."""
    words = plain(text)
    seconds = _seconds(words, decimal_mark) if 0 < len(words) <= 80 else None
    if seconds is None or seconds > 1e13:
        raise ValueError(f"{quoted(text)} is not a number, nor a duration such as 1:30, 45 min or PT45M")
    return timedelta(seconds=seconds)


def in_units(duration: float | timedelta, unit: str) -> float:
    """A whole number stays an integer, so that it is written without a point."""
    if not isinstance(duration, timedelta):
        return duration
    number = duration / timedelta(seconds=UNIT_SECONDS[unit])
    return int(number) if number.is_integer() else number


def _seconds(words: str, decimal_mark: str | None) -> float | None:
    for form, sizes in ((_CLOCK, (86400, 3600, 60, 1)), (_ISO, (604800, 86400, 3600, 60, 1))):
        if match := form.fullmatch(words):
            if form is _CLOCK and "." in words.partition(":")[0] and not match[4]:
                return None  # 1.02:30:00 is .NET's day and a bit, but 1.5:30 is nothing
            return sum(float(n.replace(",", ".")) * size for n, size in zip(match.groups(), sizes, strict=True) if n)
    total, at, unit = 0.0, 0, None
    while match := _AMOUNT.match(words, at):
        if (unit := unit_named(match[2])) is None:
            return None
        total, at = total + read_number(match[1], decimal_mark) * UNIT_SECONDS[unit], match.end()
    if unit == "hour" and re.fullmatch(r"[0-5]\d", words[at:]):  # 1h30
        return total + 60 * int(words[at:])
    return total if at == len(words) else None
