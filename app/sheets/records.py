"""A grid as the records of one of a kind's sheets."""

import math
import re
from collections.abc import Collection, Iterator
from functools import reduce
from itertools import islice
from typing import Any, NamedTuple, cast

from app.contract.tables import CellType, Column, Record, Sheet
from app.intake.faults import MOST_FAULTS, Fault, cell_fault, suggestion
from app.intake.spelling import quoted
from app.sheets.cells import CellReader
from app.sheets.grid import Grid, column_letter, is_blank, plain

ID_PREFIX = "id:"
"""Marks a header as an id, for a machine that is called, say, "due"."""
_ROWS_ABOVE_HEADER = 30
_REMARKS = re.compile(r"(remark|note|comment|description|memo)s?|bemerkung(en)?|kommentar|비고|메모|설명")
_TOTALS = re.compile(r"(grand|sub)?totals?|sum|summe|gesamt|합계|총계|소계|계")


class Target(NamedTuple):
    """Where one column's cells go."""

    header: str
    type: CellType
    steps: list[str]


def by_name(columns: Collection[Column]) -> dict[str, Column]:
    """A column answers to its header, or to its field's name in JSON."""
    return {plain(column.path): column for column in columns if column.path} | {plain(c.header): c for c in columns}


def find_header(grid: Grid, sheet: Sheet) -> tuple[int, set[Column]]:
    """The row that names most of the sheet's columns, and those columns. Rows above it are a title."""
    known = by_name(sheet.columns)
    filled = islice(((r, row) for r, row in enumerate(grid.rows) if not all(map(is_blank, row))), _ROWS_ABOVE_HEADER)
    rows = [(r, {known[name] for name in map(plain, row) if name in known}) for r, row in filled]
    return max(rows, key=lambda found: len(found[1]), default=(0, set()))


class Table:
    def __init__(self, grid: Grid, sheet: Sheet, ids: Collection[str], faults: list[Fault]) -> None:
        """`ids` may head further columns. Faults are added to `faults`."""
        self._grid, self._sheet, self._faults = grid, sheet, faults
        self._top, found = find_header(grid, sheet)
        self._targets: dict[int, Target] = {}
        missing = [column.header for column in sheet.columns if column.required and column not in found]
        if missing and (sheet.required or any(not is_blank(cell) for row in grid.rows for cell in row)):
            self._fault(self._top if found else None, None, f"there is no column headed {', '.join(missing)}.")
        elif found:
            self._read_header(ids)

    def number_cells(self) -> Iterator[object]:
        numeric = [c for c, target in self._targets.items() if target.type in ("number", "moment", "duration", "clock")]
        return (row[c] for row in self._grid.rows[self._top + 1 :] for c in numeric if c < len(row))

    def raw_rows(self) -> Iterator[tuple[int, list[tuple[Target, object]]]]:
        """Each row that is not empty, by index, with its filled cells."""
        for r, row in enumerate(self._grid.rows[self._top + 1 :] if self._targets else [], self._top + 1):
            cells = [
                (self._targets[c], cell) for c, cell in enumerate(row) if c in self._targets and not is_blank(cell)
            ]
            if cells and len(self._faults) < MOST_FAULTS:
                yield r, cells

    def records(self, reader: CellReader) -> list[Record]:
        records, required = [], [column.header for column in self._sheet.columns if column.required]
        for r, cells in self.raw_rows():
            record = Record(self._sheet, r + 1)
            for target, cell in cells:
                self.fill(record, target, cell, reader)
            for header in set(required).difference(target.header for target, _ in cells):
                self._fault(r, header, "this cell must not be empty.")
            records.append(record)
        if len(records) > 2 and self._adds_up(records):
            self._fault(records[-1].row - 1, None, "this row holds the totals of those above it. Remove it.")
        return records

    def _adds_up(self, records: list[Record]) -> bool:
        """Read as data, a closing row of totals would be one more order or supplier."""

        def at(record: Record, target: Target) -> Any:
            return reduce(lambda node, step: node.get(step) or {}, target.steps, cast(Any, record)) or 0

        *body, last = records
        targets = self._targets.values()
        return any(_TOTALS.fullmatch(plain(at(last, t))) for t in targets if t.type == "id") and any(
            at(last, t) and math.isclose(at(last, t), sum(at(row, t) for row in body), rel_tol=1e-3)
            for t in targets
            if t.type == "number"
        )

    def fill(self, record: Record, target: Target, cell: object, reader: CellReader) -> None:
        try:
            value = reader.read(cell, target.type)
        except ValueError as error:
            return self._fault(record.row - 1, target.header, f"{error}.")
        node = record
        for step in target.steps[:-1]:
            node = node.setdefault(step, {})
        node[target.steps[-1]] = value
        return None

    def _read_header(self, ids: Collection[str]) -> None:
        header, below = self._grid.rows[self._top], self._grid.rows[self._top + 1 :]
        known, taken = by_name(self._sheet.columns), set()
        for c in range(max(map(len, self._grid.rows))):
            cell = header[c] if c < len(header) else ""
            name = (
                ""
                if is_blank(cell)
                else str(CellReader().read(cell, "text"))
                if isinstance(cell, str | float)
                else str(cell)
            )
            target = self._target(name, known, ids)
            if target is None and _REMARKS.fullmatch(plain(name)):
                continue
            if target is None:
                # An empty column loses nothing by being passed over, whatever its header.
                used = next(
                    (r for r, row in enumerate(below, self._top + 1) if c < len(row) and not is_blank(row[c])), None
                )
                if used is not None and not name:
                    self._fault(used, column_letter(c), "there is a value in a column that has no header.")
                elif used is not None:
                    choices = [column.header for column in self._sheet.columns]
                    hint = suggestion(name, [*choices, *ids]) or f" The columns are {', '.join(choices)}."
                    self._fault(self._top, column_letter(c), f"unknown column {quoted(name)}.{hint}")
            elif tuple(target.steps) in taken:
                self._fault(self._top, column_letter(c), f"column {target.header} appears twice.")
            else:
                taken.add(tuple(target.steps))
                self._targets[c] = target

    def _target(self, name: str, known: dict[str, Column], ids: Collection[str]) -> Target | None:
        marked = name.lower().startswith(ID_PREFIX) and name[len(ID_PREFIX) :].strip()
        if not marked and (column := known.get(plain(name))):
            return Target(column.header, column.type, column.steps)
        name = marked or name
        if self._sheet.id_columns is None or not name:
            return None
        alike = [name] if name in ids else [i for i in ids if i.casefold() == name.casefold()]
        alike = alike or [i for i in ids if plain(i) == plain(name) != ""]
        return Target(alike[0], "number", [self._sheet.id_columns.path, alike[0]]) if len(alike) == 1 else None

    def _fault(self, row: int | None, column: str | None, detail: str) -> None:
        self._faults.append(cell_fault(self._sheet.name, None if row is None else row + 1, column, detail))
