"""A column's cells as the values that it wants."""

import json
import re
import sys
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date, datetime, time, timedelta
from unicodedata import normalize

from app.contract.tables import CellType, Remarks
from app.intake.durations import UNIT_SECONDS, in_units, read_duration, unit_named
from app.intake.faults import Choice, Doubt, Question
from app.intake.spelling import plain, quoted, read_flag
from app.sheets import dates
from app.sheets.formats.styles import EPOCH
from app.sheets.grid import ERROR, BadCell, as_text
from app.sheets.habits import Habits
from app.sheets.numbers import read_typed_number, settle_mark

TIMES_ARE_NUMBERS = "times are numbers"
_SERIAL_DAYS = range(25_569, 109_575)
"""The years 1970 to 2199, as Excel counts days."""
_NEAR = 366
_LIKELY_SERIALS = range(43_831, 54_789)
"""The days of 2020 to 2049, as spreadsheets count them."""
_NOTHING = re.compile(r"[-–—−ー‐]+|n\.?\s?/?\s?a\.?|\(blank\)|NULL|NaN|NaT", re.IGNORECASE)
_ERROR_TEXT = re.compile(r"#(N/?[AVD]|[^a-z!?]{3,14}[!?]|#{2,})|Err:\d{3}")
_CROSSES, _RINGS, _TICKS = set("xX×✕✗✘"), set("oO○◯〇"), set("✓✔√☑")
_MULTIPLIERS = re.compile(r"[km千万萬億亿천만억]|tsd|mio|mrd|mil|mln|dz|doz|e", re.IGNORECASE)
_WITH_A_WORD = re.compile(r"([-+\d][\d.,' ]*?) ?([^\W\d_]+\.?)")


@dataclass(frozen=True)
class CellReader:
    """For one column. Reading raises `ValueError` with the cause."""

    type: CellType = "text"
    habits: Habits = field(default_factory=Habits)
    remarks: Remarks = field(default_factory=Remarks)
    time_unit: str | None = None
    """The plan's, if it has one."""
    unit: str | None = None
    """The column's own: a unit of time, or "%"."""
    start: date | None = None
    """Of a dated plan in which numbers may be dates in disguise."""
    integer_ids: bool = False
    is_csv: bool = False
    cross_means: bool = True
    midnights_are_days: bool = False
    only_serials: bool = False
    counted_in: str = ""
    """A word that all its numbers have after them, such as "pcs"."""

    def fitted(self, cells: Collection[object], place: str, *, is_due: bool = False) -> "CellReader":
        """With what the column as a whole shows. A due date typed without an hour is a day, whatever its neighbours."""
        tidy = self.remarks.may_tidy
        if self.type == "flag":
            signs = {cell for cell in cells if isinstance(cell, str)}
            if signs & _CROSSES and (signs & (_RINGS | _TICKS) or any(map(_says_yes, signs - _CROSSES))):
                return replace(self, cross_means=False)
            self.remarks.notes += [f"In {place}, X was read as yes."] if signs & _CROSSES else []
        elif self.type in ("moment", "clock"):
            stamps = [cell for cell in cells if isinstance(cell, datetime)]
            midnights_are_days = bool(stamps) and (any if is_due else all)(map(_is_midnight, stamps)) and tidy()
            days = (self.start - EPOCH.date()).days if self.start else None
            numbers = [number for cell in cells if (number := self._number_if_any(cell))]
            only_serials = days is not None and all(abs(number - days) <= _NEAR for number in numbers)
            if days is None and numbers and all(int(number) in _LIKELY_SERIALS for number in numbers):
                doubt = "were read as times, but may be dates that lost their format. If so, format them as dates"
                self.remarks.notes.append(f"The numbers in {place} {doubt}.")
            return replace(self, midnights_are_days=midnights_are_days, only_serials=only_serials)
        elif self.type == "number":
            words = {found[2] for cell in cells if isinstance(cell, str) and (found := _WITH_A_WORD.fullmatch(cell))}
            if len(words) == 1 and not _MULTIPLIERS.fullmatch(word := words.pop()) and not unit_named(word):
                return replace(self, counted_in=word)
        return self

    def read(self, cell: object) -> object:
        """None for a cell that says "nothing", such as a dash."""
        if isinstance(cell, BadCell):
            raise ValueError(cell.cause)
        if isinstance(cell, str) and len(cell) < 17 and not cell[0].isdigit():
            if _ERROR_TEXT.fullmatch(cell) and self.remarks.may_tidy():
                raise ValueError(ERROR.cause)
            if _NOTHING.fullmatch(cell) and not (self.type == "id" and cell.isalpha()) and self.remarks.may_tidy():
                return False if self.type == "flag" and not cell[0].isalpha() else None
        return _READERS[self.type](self, cell)

    def id(self, cell: object) -> str | int:
        if isinstance(cell, date | timedelta):
            raise ValueError(f"the spreadsheet has made this id a date or time ({cell}): format the column as text")
        text = str(cell).upper() if isinstance(cell, bool) else normalize("NFC", as_text(cell))
        is_cut = abs(cell) >= 1e15 if isinstance(cell, float) else re.fullmatch(r"\d[.,]\d+E\+\d\d", text)
        if is_cut and self.remarks.may_tidy():
            raise ValueError(f"the spreadsheet has cut digits off this id ({cell}): format the column as text")
        is_whole = (self.is_csv or not isinstance(cell, str)) and re.fullmatch(r"0|-?[1-9][0-9]{0,18}", text)
        return int(text) if self.integer_ids and is_whole else text

    def ids(self, cell: object) -> list[object]:
        with suppress(ValueError, RecursionError):
            if isinstance(listed := json.loads(str(cell)), list):
                return listed
        if isinstance(cell, float) and not cell.is_integer() and self.remarks.may_tidy():
            raise ValueError(f"the spreadsheet may have made a list into the number {cell}: write it with semicolons")
        if not isinstance(cell, str):
            return [self.id(cell)]
        return [name.strip() for name in re.split(r"[,;\n、，]", cell) if name.strip()]

    def counts(self, cell: object) -> dict[str, object]:
        """Such as "setters: 2, die 7", or "2 x setters"."""
        with suppress(ValueError, RecursionError):
            if isinstance(listed := json.loads(str(cell)), dict):
                return listed
        counts: dict[str, object] = {}
        for item in map(str, self.ids(cell)):
            after, before = (
                re.fullmatch(r"(.+?)\s*(?:[:=]| [x×*]|\()\s*(\d+)\)?", item),
                re.fullmatch(r"(\d+)\s?[x×*] (.+)", item),
            )
            name, count = (after[1], after[2]) if after else (before[2], before[1]) if before else (item, "1")
            counts[name] = int(count) + int(str(counts.get(name, 0)))
        return counts

    def choices(self, cell: object) -> dict[str, object]:
        return self.counts(cell) if str(cell).startswith("{") else {str(name): name for name in self.ids(cell)}

    def text(self, cell: object) -> str:
        return cell.isoformat() if isinstance(cell, date) else as_text(cell)

    def weekdays(self, cell: object) -> list[object]:
        return [dates.in_english(str(days)) for days in self.ids(cell)]

    def flag(self, cell: object) -> bool:
        text = as_text(cell)
        return self.cross_means if text in _CROSSES else text in _RINGS | _TICKS or read_flag(text)

    def number(self, cell: object) -> float:
        if isinstance(cell, bool) or not isinstance(cell, int | float | str):
            raise ValueError(
                f"{quoted(cell)} is a {'yes or no' if isinstance(cell, bool) else 'date or time'}, not a number"
            )
        if isinstance(cell, str):
            number = read_typed_number(cell.removesuffix(self.counted_in), self.habits.decimal_mark)
        else:
            number = int(cell) if cell % 1 == 0 and abs(cell) < 2**53 else float(cell)
        if not abs(number) <= sys.float_info.max:
            raise ValueError(f"{quoted(cell)} is too large a number")
        is_in_per_cent = self.unit == "%" and "%" not in str(cell) and number > 1
        return float(f"{number / 100:.15g}") if is_in_per_cent else number

    def duration(self, cell: object) -> float:
        if self.time_unit is None:
            return self.number(cell)
        if isinstance(cell, str) and (":" in cell or any(map(str.isalpha, cell.lower().replace("e", "")))):
            for digits in re.findall(r"[\d.,]+", cell) if ":" not in cell and cell[0] not in "pP" else ():
                settle_mark(digits, self.habits.decimal_mark)
            if self.unit in ("minute", "second") and re.fullmatch(r"\d+:\d\d", cell):
                raise ValueError(
                    f"{quoted(cell)} could be hours or minutes, under a header in {self.unit}s: add the seconds"
                )
            cell = read_duration(cell, self.habits.decimal_mark)
        if isinstance(cell, timedelta):
            return in_units(cell, self.time_unit)
        return self._in_plan_units(self.number(cell), self.time_unit)

    def day(self, cell: object) -> str:
        stamp = self.timestamp(cell)
        if not stamp.endswith("T00:00:00"):
            raise ValueError(f"{quoted(cell)} has a time of day: give the date alone")
        return stamp[:10]

    def timestamp(self, cell: object) -> str:
        days = self._number_if_any(cell)
        if days and int(days) in _SERIAL_DAYS:  # a date that has lost its format
            cell = EPOCH + timedelta(seconds=round(days * 86400))
        stamp = cell.isoformat() if isinstance(cell, date) else self._typed_date(as_text(cell))
        return stamp if "T" in stamp else stamp + "T00:00:00"

    def moment(self, cell: object) -> float | str:
        if isinstance(cell, date):
            return (
                cell.date() if self.midnights_are_days and isinstance(cell, datetime) and _is_midnight(cell) else cell
            ).isoformat()
        if isinstance(cell, timedelta) or (isinstance(cell, str) and dates.time_of_day(cell)):
            raise ValueError(f"{quoted(cell)} is a time of day without a date")
        text = as_text(cell)
        if re.fullmatch(r"(19|20|21)\d{6}(\d{4}|\d{6})?", text) and self.remarks.may_tidy():
            with suppress(ValueError):
                return self._typed_date(text)
        if isinstance(cell, str) and not re.fullmatch(
            r"[-+−]?[\d ']*([.,]\d*)?([eE][-+]?\d+)?|\d+([.,]\d{3})+([.,]\d+)?", plain(cell)
        ):
            return self._typed_date(cell)
        number = self.number(cell)
        if self.start and number and (disguise := self._as_a_date(text, number, isinstance(cell, str))):
            advice = f'Write it as a whole date, or add the setting "{TIMES_ARE_NUMBERS}" with the value yes'
            raise ValueError(f"{text} may be {disguise}. {advice}")
        return self._in_plan_units(number, self.time_unit or "minute")

    def clock(self, cell: object) -> float | str:
        if isinstance(cell, timedelta) and timedelta() <= cell <= timedelta(days=1):
            minutes, seconds = divmod(round(cell.total_seconds()), 60)
            return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")
        return (isinstance(cell, str) and dates.time_of_day(cell)) or self.moment(cell)

    def _number_if_any(self, cell: object) -> float | None:
        with suppress(ValueError):
            return None if isinstance(cell, date) else self.number(cell)
        return None

    def _in_plan_units(self, number: float, time_unit: str) -> float:
        if self.unit not in UNIT_SECONDS or self.unit == time_unit:
            return number
        return self.number(float(f"{number * UNIT_SECONDS[self.unit] / UNIT_SECONDS[time_unit]:.15g}"))

    def _as_a_date(self, text: str, number: float, is_typed: bool) -> str | None:
        assert self.start is not None
        if self.only_serials:
            return f"the date {EPOCH + timedelta(days=number):%Y-%m-%d}, without its format"
        if is_typed and (found := re.fullmatch(r"(\d\d?)\.(\d\d)\.?", text)):
            low, high = sorted(map(int, found.groups()))
            return "a day and a month" if 0 < low <= 12 and high <= 31 else None
        years = [str(self.start.year + offset) for offset in (-1, 0, 1)]
        if re.fullmatch(rf"\d{{3,4}}({'|'.join(years)})|({'|'.join(year[2:] for year in years)})[01]\d[0-3]\d", text):
            return "a date without its separators"
        return None

    def _typed_date(self, text: str) -> str:
        typed = dates.parse(text)
        days = {order: day for order, day in typed.days.items() if order == "" or order in self.habits.date_orders}
        if not days:
            raise ValueError(
                f"the dates in this file disagree on whether the day or the month comes first: {quoted(text)}"
            )
        if len(set(days.values())) > 1:
            choices = tuple(Choice(order, f"{day.day} {day:%B %Y}") for order, day in days.items())
            both = " or ".join(dict.fromkeys(day.isoformat() for day in days.values()))
            raise Doubt(
                f"{quoted(text)} is ambiguous, as it could be {both}: give date_order", Question("date_order", choices)
            )
        return typed.iso(next(iter(days.values())))


def _is_midnight(stamp: datetime) -> bool:
    return stamp.time() == time() and not stamp.tzinfo


def _says_yes(word: str) -> bool:
    with suppress(ValueError):
        return read_flag(word)
    return False


_READERS: dict[CellType, Callable[[CellReader, object], object]] = {
    "id": CellReader.id,
    "ids": CellReader.ids,
    "counts": CellReader.counts,
    "choices": CellReader.choices,
    "text": CellReader.text,
    "weekdays": CellReader.weekdays,
    "flag": CellReader.flag,
    "number": CellReader.number,
    "duration": CellReader.duration,
    "date": CellReader.day,
    "timestamp": CellReader.timestamp,
    "moment": CellReader.moment,
    "clock": CellReader.clock,
}
