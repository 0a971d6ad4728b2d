"""Dates as they are typed around the world."""

import re
from contextlib import suppress
from datetime import date
from functools import cache, lru_cache
from typing import Literal, NamedTuple

from babel import Locale

from app.intake.spelling import plain, quoted, read_timestamp

DateOrder = Literal["dmy", "mdy", "ymd"]

_LANGUAGES = "en de fr es it pt nl pl cs sk sl hr hu ro sv da nb fi tr ru uk bg el id vi ko ja zh"
_AFTERNOON, _MORNING = r"p\.?\s?m\.?|오후|下午|晚上|午後", r"a\.?\s?m\.?|오전|上午|午前"
_TIME = re.compile(
    rf"(?:(?P<lead>{_AFTERNOON}|{_MORNING})\s*)?(?<![\d:])(?P<hour>\d{{1,2}})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))?"
    r"|\s?[h時时点시]\s?(?:(?P<spoken>\d\d?)\s?[分분]?)?"
    rf"|(?:\.(?P<dotted>\d\d))?(?=\s?(?:uhr|{_AFTERNOON}|{_MORNING})))"
    rf"\s*(?P<half>{_AFTERNOON}|{_MORNING})?\s*(?:uhr|h|hrs)?\s*(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
_COMPACT = re.compile(r"((?:19|20|21)\d\d)(\d\d)(\d\d)(?:T?(\d\d)(\d\d)(\d\d)?)?")
_YEARS_BACK, _YEARS_AHEAD = 6, 15
"""From today: where a year of two digits may lie, if its place in the date is in doubt."""


class Typed(NamedTuple):
    days: dict[str, date]
    """What it means under each order of day, month and year that it allows. Under "" if it needs none."""
    time: str
    """Such as "T17:00:00", or nothing."""
    dotted: bool = False

    def iso(self, day: date) -> str:
        moment = read_timestamp(day.isoformat() + self.time)
        return moment.isoformat() if self.time else day.isoformat()


def time_of_day(text: str) -> str | None:
    """Such as "06:00", if the text is nothing else."""
    found = _TIME.match(plain(text))
    return _clock(found).removesuffix(":00") if found and not found["zone"] else None


@lru_cache(2**16)
def parse(text: str) -> Typed:
    """Raises `ValueError` if it is no date."""
    words = plain(text)[:100]
    if compact := _COMPACT.fullmatch(words):
        clock = f"T{compact[4]}:{compact[5]}:{compact[6] or '00'}" if compact[4] else ""
        return _checked(text, Typed(_days({"": compact.groups()[:3]}), clock))
    words, clock = re.sub(r"^(.*\d)[ ,]+(\d\d?)\.(\d\d)$", _dotted_clock, words), ""
    if found := _TIME.search(words):
        words, clock = words[: found.start()].rstrip("T ,"), "T" + _clock(found) + (found["zone"] or "").upper()
    numbers, names = re.findall(r"\d+", words), [name.casefold() for name in re.findall(r"[^\W\d_]+", words)]
    if len(numbers) == 2 and (month := _month(names)):
        day, year = reversed(numbers) if len(numbers[0]) == 4 else numbers
        return _checked(text, Typed(_days({"": (year, month, day)}), clock))
    if len(numbers) != 3 or len(names) > 5 or any(_is_a_zone(name) for name in re.findall(r"[A-Z]{3,4}\b", words)):
        lacks = (
            " has no year: write it" if len(numbers) == 2 and max(map(len, numbers)) < 3 else " is not a date: write it"
        )
        raise ValueError(f"{quoted(text)}{lacks} like 2027-03-04")
    first, second, third = numbers
    if len(first) == 4 or re.search("[年년]", words):
        return _checked(text, Typed(_days({"": numbers}), clock))
    days = _days({"dmy": (third, second, first), "mdy": (third, first, second), "ymd": numbers})
    this_year = date.today().year
    near = {order: day for order, day in days.items() if -_YEARS_BACK <= day.year - this_year <= _YEARS_AHEAD}
    far = {order: day for order, day in days.items() if order != "ymd"}
    return _checked(text, Typed(near or far, clock, bool(re.search(r"\d\.\s?\d\d?\.\s?\d", words))))


def _dotted_clock(found: re.Match[str]) -> str:
    return f"{found[1]} {found[2]}:{found[3]}" if len(re.findall(r"\d+", found[1])) == 3 else found[0]


def _clock(found: re.Match[str]) -> str:
    hour, half = int(found["hour"]), found["half"] or found["lead"]
    if half and hour <= 12:
        hour = hour % 12 + (12 if re.fullmatch(_AFTERNOON, half, re.IGNORECASE) else 0)
    minute = int(found["minute"] or found["spoken"] or found["dotted"] or 0)
    return f"{hour:02}:{minute:02}:{found['second'] or '00'}"


def _days(readings: dict[str, "tuple[str, ...] | list[str]"]) -> dict[str, date]:
    days = {}
    for order, (year, month, day) in readings.items():
        if len(year) in (2, 4) and len(month) <= 2 and len(day) <= 2:
            with suppress(ValueError):
                days[order] = date(int(year) + 2000 * (len(year) == 2), int(month), int(day))
    return days


def _checked(text: str, typed: Typed) -> Typed:
    if not typed.days:
        raise ValueError(f"{quoted(text)} is not a day of the calendar")
    return typed


def _is_a_zone(name: str) -> bool:
    """Such as CET or PST, which would be lost if it were passed over like a weekday."""
    return name.endswith("T") and name != "SAT"


def _month(names: list[str]) -> str | None:
    """A weekday, which comes first, may look like a month too: "mar 2 mars"."""
    for name in reversed(names):
        for language in _LANGUAGES.split():
            if len(name) > 2 and (month := _months(language).get(name)):
                return str(month)
    return None


@cache
def _months(language: str) -> dict[str, int]:
    names = {
        name.casefold().rstrip("."): number
        for widths in Locale(language).months.values()
        for width in ("wide", "abbreviated")
        for number, name in widths[width].items()
    }
    # Spreadsheets shorten names in their own ways, such as Sept and Mrz.
    return {name[:4]: number for name, number in names.items() if language == "en"} | names | {"mrz": 3, "mär": 3}


def in_english(days: str) -> str:
    """Such as "Mo-Fr" or "월~금". All the names in it must be of one language."""
    parts = re.split(r"([^\W\d_]+)\.?", plain(days).casefold().replace("~", "-"))
    for language in _LANGUAGES.split():
        if all(name in _weekdays(language) for name in parts[1::2]):
            parts[1::2] = [_weekdays(language)[name] for name in parts[1::2]]
            return "".join(parts)
    return days


@cache
def _weekdays(language: str) -> dict[str, str]:
    english, widths = Locale("en").days["format"]["abbreviated"], Locale(language).days["format"]
    names = (pair for width in ("wide", "abbreviated", "short") for pair in widths[width].items())
    return {name.casefold().rstrip("."): english[number].lower() for number, name in names}
