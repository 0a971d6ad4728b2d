"""One cell as the value that its column wants."""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta

from app.contract.tables import CellType
from app.intake.spelling import decimal_mark_of, quoted, read_date, read_flag, read_number, read_timestamp
from app.sheets.grid import BadCell

EXCEL_EPOCH = datetime(1899, 12, 30)
_SERIAL_DAYS = range(25_569, 109_575)
"""The years 1970 to 2199, as Excel counts days."""


def proven_decimal_mark(cells: Iterable[object]) -> str | None:
    """The mark that all the numbers typed as text agree on, if any of them shows one."""
    texts = {cell for cell in cells if isinstance(cell, str) and ("," in cell or "." in cell)}
    marks = {decimal_mark_of(text.removesuffix("%")) for text in texts} - {None}
    return marks.pop() if len(marks) == 1 else None


@dataclass(frozen=True)
class CellReader:
    decimal_mark: str | None = None
    delimiter: str | None = None
    integer_ids: bool = False

    def read(self, cell: object, wanted: CellType) -> object:
        """Raises `ValueError` with the cause."""
        if isinstance(cell, BadCell):
            raise ValueError(cell.cause)
        if isinstance(cell, float) and cell.is_integer() and abs(cell) < 2**53:
            cell = int(cell)
        cell = cell.strip() if isinstance(cell, str) else cell
        match wanted:
            case "id":
                return self._id(cell)
            case "counts":
                return dict(json.loads(str(cell)))
            case "ids" | "weekdays":
                return self._ids(cell)
            case "text":
                return cell.isoformat() if isinstance(cell, date) else str(cell)
            case "number" | "duration":
                return self._number(cell)
            case "flag":
                return cell if isinstance(cell, bool) else read_flag(str(cell))
            case "date":
                return read_date(_as_typed(cell)).isoformat()
            case "timestamp":
                return read_timestamp(_as_typed(cell)).isoformat()
            case "clock" if re.fullmatch(r"\d\d:\d\d", str(cell)):
                return cell
            case _:
                looks_dated = isinstance(cell, date) or re.search(
                    r"\d\s*[-/:년]\s*\d|\.\s*\d+\.\s*\d|[^\W\deE]{3}", str(cell)
                )
                return (
                    read_timestamp(str(cell)).isoformat()
                    if looks_dated and not isinstance(cell, int | float)
                    else self._number(cell)
                )

    def _id(self, cell: object) -> str | int:
        if isinstance(cell, date | time | timedelta):
            raise ValueError(f"the spreadsheet has made this id a date or time ({cell}): format the column as text")
        if isinstance(cell, bool):
            return str(cell).upper()
        whole = isinstance(cell, int) or (self.delimiter and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", str(cell)))
        return int(str(cell)) if self.integer_ids and whole else str(cell)

    def _ids(self, cell: object) -> list[object]:
        with suppress(ValueError, RecursionError):
            if isinstance(listed := json.loads(str(cell)), list):
                return listed
        if not isinstance(cell, str):
            return [self._id(cell)]
        return [name.strip() for name in re.split(r"[,;\n]", cell) if name.strip()]

    def _number(self, cell: object) -> float:
        if isinstance(cell, bool) or not isinstance(cell, int | float | str):
            raise ValueError(
                f"{quoted(cell)} is a {'yes or no' if isinstance(cell, bool) else 'date or time'}, not a number"
            )
        if not isinstance(cell, str):
            return cell
        if cell.endswith("%"):
            return float(f"{self._number(cell[:-1].strip()) / 100:.15g}")
        mark = self.decimal_mark
        if mark is None and self.delimiter == ";":
            # Semicolons are there because the comma is the decimal mark, so a point may well group thousands.
            if re.fullmatch(r"[+-]?[1-9]\d{0,2}\.\d{3}", cell):
                both = f"{cell.replace('.', '')} or {cell.replace('.', ',')}"
                raise ValueError(f"{quoted(cell)} could be {both}: write it as one of those")
            mark = decimal_mark_of(cell) or ","
        return read_number(cell, mark)


def _as_typed(cell: object) -> str:
    """A date that lost its format shows as a count of days."""
    with suppress(ValueError, OverflowError):
        if int(days := float(str(cell))) in _SERIAL_DAYS:
            return (EXCEL_EPOCH + timedelta(seconds=round(days * 86400))).isoformat()
    return str(cell)
