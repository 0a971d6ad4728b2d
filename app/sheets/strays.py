"""Rows under the headers that are no data: totals, averages and footers.

A total is known by its formula, or by its arithmetic together with a sign that it is unlike the other rows. Arithmetic
alone is not enough: an order of 30 may well follow one of 10 and one of 20.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Literal

from app.contract.tables import Column
from app.sheets.grid import Cells, as_text

Stray = Literal["total", "footer", "doubtful"]
_USUAL_LABEL = re.compile(r"\b(total|subtotal|sum|summe|gesamt)\b|[合总總小]计|[合小]計|[합총소]계", re.IGNORECASE)
"""It only tips the scale, where the other rows' names are plain words too."""


@dataclass(eq=False)
class Row:
    number: int
    cells: Cells
    figures: dict[int, float] = field(default_factory=dict)
    """Those of its cells in columns of numbers that can be read."""


class _Sums:
    def __init__(self, rows: Sequence[Row] = ()) -> None:
        self.total: dict[int, float] = defaultdict(float)
        self.count: Counter[int] = Counter()
        self.squares: dict[int, float] = defaultdict(float)
        for row in rows:
            self.add(row)

    def add(self, row: Row, sign: int = 1) -> None:
        for column, figure in row.figures.items():
            self.total[column] += sign * figure
            self.squares[column] += sign * figure * figure
            self.count[column] += sign

    def evidence(self, row: Row, *, as_mean: bool) -> tuple[int, int]:
        """How many of the row's figures are what these add up to, and over how many rows at most."""
        fitting, telling = 0, []
        for column, figure in row.figures.items():
            total, count = self.total[column], self.count[column]
            wanted = total / count if as_mean and count else total
            digits = len(f"{figure:.6f}".rstrip("0").partition(".")[2])
            if count and abs(figure - wanted) <= (0.5 * 10**-digits if as_mean or digits else 0) + 1e-9 * abs(wanted):
                fitting += 1
                varies = not math.isclose(self.squares[column] * count, total * total)
                telling += [count] if count > 1 and figure and (varies or not as_mean) else []
        return (len(telling), max(telling)) if telling and 2 * fitting > len(row.figures) else (0, 0)


def find_strays(rows: Sequence[Row], columns: Mapping[int, Column], summing: Collection[int]) -> dict[Row, Stray]:
    looks = _Looks(rows, columns)
    strays: dict[Row, Stray] = {row: "total" for row in rows if row.number in summing}
    strays |= dict(_totals([row for row in rows if row not in strays], looks, follows_a_total=bool(strays)))
    for row in reversed(rows):
        if row not in strays:
            if row is rows[0] or not looks.is_footer(row):
                break
            strays[row] = "footer"
    return strays


def _totals(rows: Sequence[Row], looks: "_Looks", *, follows_a_total: bool) -> Iterator[tuple[Row, Stray]]:
    unusual = {row: level for row in rows if row.figures and (level := looks.oddness(row))}
    usual = _Sums([row for row in rows if row not in unusual]) if unusual else None
    group, so_far, everything = _Sums(), _Sums(), _Sums(rows) if unusual else None
    for row in rows if usual and everything else ():
        assert usual is not None and everything is not None
        verdict = None
        if row in unusual:
            everything.add(row, -1)
            scopes = (group, so_far, usual, everything)
            sums, means = (max(scope.evidence(row, as_mean=as_mean) for scope in scopes) for as_mean in (False, True))
            everything.add(row)
            is_mean = means[0] and unusual[row] + means[0] + 2 * follows_a_total >= 5
            # Many a real order has the rounded mean for its times, so an odd name alone does not make it one.
            is_plainly_mean = is_mean and (follows_a_total or unusual[row] > 2)
            if is_plainly_mean or (sums[0] and unusual[row] + sums[0] + min(2, sums[1] - 2) >= 4):
                verdict = "total"
            elif is_mean or (sums[0] and unusual[row] > 1):
                yield row, "doubtful"
        if verdict:
            group, follows_a_total = _Sums(), True
            yield row, "total"
        else:
            group.add(row)
            so_far.add(row)


class _Looks:
    """What the rows of a table usually look like."""

    def __init__(self, rows: Sequence[Row], columns: Mapping[int, Column]) -> None:
        self._rows, self._count = rows, len(rows)
        self._ids = [place for place, column in columns.items() if column.type == "id"]
        self._needed = [place for place, column in columns.items() if column.required and not column.carries_down]
        self._shapes = {place: Counter(_shape(r.cells[place]) for r in rows if place in r.cells) for place in self._ids}
        self._commonest = {place: shapes.most_common(1)[0][0] for place, shapes in self._shapes.items() if shapes}
        filled = Counter(place for row in rows for place in row.cells if place in columns and place not in row.figures)
        self._usually_filled = [
            p for p, n in filled.items() if n >= max(2, 0.6 * len(rows)) and not columns[p].carries_down
        ]
        self._usually_has_figures = 2 * sum(bool(row.figures) for row in rows) >= len(rows)
        self._first_gap = next((b.number for a, b in pairwise(rows) if b.number > a.number + 1), None)

    def oddness(self, row: Row) -> int:
        """From 0, for a row that is named like the others, to 4."""
        labels = [place for place in self._ids if place in row.cells]
        if not labels or any(place not in row.cells for place in self._needed):
            return 4
        lacks = any(place not in row.cells for place in self._usually_filled)
        if any(_USUAL_LABEL.search(as_text(row.cells[place])) for place in labels):
            return 3 + lacks
        if any(self._is_odd(place, row.cells[place]) for place in labels if "9" in self._commonest[place]):
            return 2 + lacks
        is_edge = row is self._rows[0] or row in self._rows[-3:]
        return 1 + lacks if is_edge and not any("9" in _shape(row.cells[place]) for place in labels) else 0

    def is_footer(self, row: Row) -> bool:
        first = row.cells[min(row.cells)]
        if not isinstance(first, str) or len(row.figures) > 1:
            return False
        is_odd = min(row.cells) not in self._commonest or self._is_odd(min(row.cells), first)
        cannot_be_data = any(place not in row.cells for place in self._needed) or (
            self._usually_has_figures and not row.figures
        )
        stands_apart = self._first_gap is not None and 2 * (row.number - self._first_gap) < self._count
        is_prose = len(first.split()) > 2 or first.endswith((":", ".")) or ": " in first or first[0] in "*※#"
        is_alone = len(set(row.cells.values())) == 1
        return is_odd and (is_prose or stands_apart) and (cannot_be_data or (is_alone and is_prose and stands_apart))

    def _is_odd(self, place: int, cell: object) -> bool:
        shape = _shape(cell)
        return shape != self._commonest[place] and 2 * self._shapes[place][shape] <= self._count


def _shape(cell: object) -> str:
    """Such as "a-9" for WO-417."""
    return re.sub(r"[^\W\d_]+", "a", re.sub(r"\d+", "9", as_text(cell)[:200]))
