"""A file as it was sent, and a table as it was read, before either means anything."""

import unicodedata
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from typing import NamedTuple

from app.intake.reading import TooLarge

MOST_CELLS = 6_000_000
"""That hold something, in one upload or export."""

Cells = dict[int, object]
"""A row's filled cells, by column from 0: text, a number, a flag, a date, a timestamp, a `timedelta` or a `BadCell`."""


class Upload(NamedTuple):
    name: str
    data: bytes
    charset: str | None = None


class BadCell(NamedTuple):
    cause: str


ERROR = BadCell("the cell holds an error, such as #N/A")
UNCALCULATED = BadCell("the formula was never calculated: open the workbook in a spreadsheet, and save it")


class Shown(float):
    """A number whose format shows it otherwise, such as 000417."""

    text: str


class Allowance:
    """Counts the cells of one upload."""

    def __init__(self) -> None:
        self._left = MOST_CELLS

    def spend(self, cells: int) -> None:
        self._left -= cells
        if self._left < 0:
            raise TooLarge(f"There are more than {MOST_CELLS:,} filled cells, which is the limit.")


@dataclass(eq=False)
class Grid:
    name: str
    """Of the sheet, or of the CSV file without its ending."""
    rows: dict[int, Cells] = field(default_factory=dict)
    """Those that hold something, in order, by number from 0."""
    delimiter: str | None = None
    """None in a workbook."""
    hidden: set[int] = field(default_factory=set)
    summing: set[int] = field(default_factory=set)
    """Rows with a formula that sums up other rows of its column."""

    def merge(self, ranges: list[tuple[int, int, int, int]], allowance: Allowance) -> None:
        """Each range is its first and last row, then column. Its value holds for each of its cells that is in use."""
        rows, columns = list(self.rows), sorted({column for cells in self.rows.values() for column in cells})
        for top, bottom, left, right in ranges:
            if (value := self.rows.get(top, {}).get(left)) is not None:
                down = rows[bisect_left(rows, top) : bisect_right(rows, bottom)]
                across = columns[bisect_left(columns, left) : bisect_right(columns, right)]
                allowance.spend(len(down) * len(across))
                for row in down:
                    self.rows[row].update(dict.fromkeys(across, value))


def plain(header: object) -> str:
    """A name without what does not matter in it: case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(header)).casefold()))


def as_text(cell: object) -> str:
    """As the cell shows it."""
    if isinstance(cell, Shown):
        return cell.text
    return str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell)


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
