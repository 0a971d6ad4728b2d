"""A grid as the records of one of a kind's sheets."""

import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches

from app.contract.findings import listing
from app.contract.tables import Column, Record, Remarks
from app.intake.faults import MOST_FAULTS, Choice, Doubt, Fault, Question, cell_fault
from app.intake.spelling import quoted
from app.sheets import matrix
from app.sheets.cells import CellReader
from app.sheets.grid import Grid, as_text, column_letter, plain
from app.sheets.headers import PASSED_OVER, Target, Vocabulary, find_heading
from app.sheets.strays import Row, find_strays

NUMERIC, DATED = ("number", "duration", "moment", "clock"), ("date", "timestamp", "moment", "clock")
_NEAR_MISS = 0.8
_STRAYS = {
    "total": "holds totals or averages, and was left out",
    "footer": "is a footer, and was left out",
    "doubtful": "was read as data, though it is the sum or the mean of other rows",
}


class Table:
    def __init__(
        self, grid: Grid, vocabulary: Vocabulary, remarks: Remarks, faults: list[Fault], owners: Collection[str] = ()
    ) -> None:
        """Faults are added to `faults`. `owners` are the stages and machines that a matrix may be for."""
        self.grid, self.sheet, self._vocabulary, self._remarks, self._faults = (
            grid,
            vocabulary.sheet,
            vocabulary,
            remarks,
            faults,
        )
        self._heading = find_heading(grid, vocabulary)
        missing = [column for column in self.sheet.columns if column.required and column not in self._heading.columns]
        if missing and self.sheet.matrix and matrix.is_matrix(grid):
            self._heading, self.rows = matrix.unfold(grid, self.sheet, owners)
            self.targets: dict[int, Target] = self._heading.targets
            return
        self.rows = [Row(number, cells) for number, cells in grid.rows.items() if number > self._heading.last_row]
        self.targets = {}
        if missing:
            self._ask_for(missing)
        else:
            self._take_headers()

    @property
    def headers(self) -> Collection[str]:
        return self._heading.texts.values()

    def has_column(self, name: str) -> bool:
        return self._vocabulary.target(name) is not None

    def cells(self, *types: str) -> Iterator[object]:
        places = {place for place, target in self.targets.items() if target.column.type in types}
        return (cell for row in self.rows for place, cell in row.cells.items() if place in places)

    def ids(self, field: str) -> dict[str, None]:
        places = [place for place, target in self.targets.items() if target.column.steps == [field]]
        return {as_text(row.cells[place]): None for row in self.rows for place in places if place in row.cells}

    def records(self, reader: CellReader) -> list[Record]:
        readers = {place: _reader_for(target, reader) for place, target in self.targets.items()}
        self._join_continued()
        rows = self._data_rows(readers)
        self._account_for_other_columns(rows)
        by_column: dict[int, list[object]] = {place: [] for place in readers}
        for row in rows:
            for place in row.cells.keys() & by_column.keys():
                by_column[place].append(row.cells[place])
        for place, cells in by_column.items():
            header = self.targets[place].column.header
            where = f"column {header} of {self.sheet.name}"
            readers[place] = readers[place].fitted(cells, where, is_due=header == "due")
        self._refuse_mixed_units(reader)
        records: list[Record] = []
        carried = {place: None for place, target in self.targets.items() if target.column.carries_down}
        required = {place: target.column for place, target in self.targets.items() if target.column.required}
        for row in rows:
            if len(self._faults) >= MOST_FAULTS:
                break
            carried = {place: row.cells.get(place, above) for place, above in carried.items()}  # type: ignore[misc]
            records.append(record := Record(self.sheet, row.number + 1, self._remarks))
            given = {place: cell for place, cell in carried.items() if cell is not None} | row.cells
            filled = {
                p
                for p in sorted(given)
                if p in readers and self.fill(record, self.targets[p].column, given[p], readers[p])
            }
            for place in required.keys() - filled:
                self._fault(row.number, required[place].header, "this cell must not be empty.")
        return records

    def fill(self, record: Record, column: Column, cell: object, reader: CellReader, header: str | None = None) -> bool:
        """False if the cell says nothing."""
        try:
            value = reader.read(cell)
        except ValueError as error:
            question = error.question if isinstance(error, Doubt) else None
            self._fault(record.row - 1, header or column.header, f"{error}.", question)
            return True
        *parents, field = column.steps
        if value is not None:
            for step in parents:
                record = record.setdefault(step, {})
            record[field] = value
        return value is not None

    def _take_headers(self) -> None:
        """Of two headers for one column, its own name beats another word for it."""
        taken: dict[Column, int] = {}
        texts, is_own = self._heading.texts, self._vocabulary.is_own_name
        for place, target in sorted(
            self._heading.targets.items(), key=lambda pair: (not is_own(texts[pair[0]]), pair[0])
        ):
            first = taken.setdefault(target.column, place)
            if target.column is PASSED_OVER:
                continue
            if first == place or target.continues:
                self.targets[place] = target
            elif any(row.cells.get(place) not in (None, row.cells.get(first)) for row in self.rows):
                if (
                    is_own(texts[first])
                    and not is_own(texts[place])
                    and target.column.type == "id"
                    and not target.column.also[1:]
                ):
                    continue
                choices = tuple(
                    Choice(f"{texts[other]}=", f"Use {texts[used]}") for used, other in ((first, place), (place, first))
                )
                twice = f"{quoted(texts[first])} and {quoted(texts[place])} both mean {target.column.header}"
                question = Question("columns", choices) if texts[first] != texts[place] else None
                self._fault(
                    self._heading.last_row, column_letter(place), f"{twice}. Remove one, or give columns.", question
                )

    def _ask_for(self, missing: list[Column]) -> None:
        heading = self._heading
        spare = [text for place, text in heading.texts.items() if place not in heading.targets][:40]
        for column in missing:
            choices = tuple(Choice(f"{text}={column.header}", text) for text in spare)
            detail = f"there is no column headed {column.header}. Head one so, or name it in columns."
            self._fault(
                heading.last_row if heading.columns else None,
                None,
                detail,
                Question("columns", choices) if spare else None,
            )

    def _join_continued(self) -> None:
        for place, target in [pair for pair in self.targets.items() if pair[1].continues]:
            first = next(p for p, other in self.targets.items() if other.column == target.column)
            for row in (row for row in self.rows if place in row.cells):
                row.cells[first] = f"{row.cells.get(first, '')}{row.cells.pop(place)}"

    def _data_rows(self, readers: dict[int, CellReader]) -> list[Row]:
        texts, remarks, name = self._heading.texts, self._remarks, self.grid.name
        rows = [row for row in self.rows if len(texts) < 2 or row.cells != texts or not remarks.may_tidy()]
        numeric = {place for place, target in self.targets.items() if target.column.type in NUMERIC[:2]}
        for row in rows if texts else ():
            for place in row.cells.keys() & numeric:
                with suppress(ValueError):
                    figure = readers[place].read(row.cells[place])
                    row.figures |= {place: figure} if isinstance(figure, int | float) else {}
        columns = {place: target.column for place, target in self.targets.items()}
        strays = find_strays(rows, columns, self.grid.summing) if texts and not remarks.as_written else {}
        for row, stray in sorted(strays.items(), key=lambda pair: pair[0].number)[:MOST_FAULTS]:
            label = quoted(as_text(row.cells[min(row.cells)]))
            remarks.may_tidy(f"Sheet {name}, row {row.number + 1}, {label}, {_STRAYS[stray]}.")
        rows = [row for row in rows if strays.get(row, "doubtful") == "doubtful"]
        if hidden := [row.number + 1 for row in rows if row.number in self.grid.hidden]:
            remarks.notes.append(f"Sheet {name} has hidden rows, which were read like the others: {listing(hidden)}.")
        return rows

    def _account_for_other_columns(self, rows: list[Row]) -> None:
        """An empty column loses nothing by being passed over, whatever its header."""
        others: dict[int, list[Row]] = {}
        for row in rows:
            for place in row.cells.keys() - self._heading.targets.keys():
                others.setdefault(place, []).append(row)
        passed = [
            self._heading.texts[p]
            for p, t in self._heading.targets.items()
            if p not in self.targets and t.column.header
        ]
        for place, used in sorted(others.items()):
            name, figures = self._heading.texts.get(place), [as_text(row.cells[place]) for row in used]
            is_numeric = all(re.fullmatch(r"[-\d.,: ]+( ?\w{1,3})?", figure) for figure in figures)
            is_numbering = all(place < known for known in self.targets) and len(set(figures)) == len(rows)
            if name is None and (is_numeric or self.grid.delimiter) and not is_numbering:
                self._fault(used[0].number, column_letter(place), "there is a value in a column that has no header.")
            elif name is None or not self._is_suspect(place, name, is_numeric):
                passed.append(name or column_letter(place))
        if passed:
            self._remarks.notes.append(
                f"Sheet {self.grid.name} has columns that were passed over: {listing(passed, 20)}."
            )
        rows[:] = [row for row in rows if row.cells.keys() & self.targets.keys()]

    def _is_suspect(self, place: int, name: str, is_numeric: bool) -> bool:
        """A near miss of a known name, or numbers among the machines'. Either is a fault."""
        present = {column.header for column in self._heading.columns}
        absent = {
            plain(n): n for n in [*(c.header for c in self.sheet.columns), *self._vocabulary.ids] if n not in present
        }
        near = [absent[found] for found in get_close_matches(plain(name)[:60], list(absent)[:500], 3, _NEAR_MISS)]
        by_id = [p for p, target in self.targets.items() if target.column not in self.sheet.columns]
        among = (
            is_numeric
            and self.sheet.id_columns
            and (not by_id or min(by_id) < place <= max(by_id) + 1 or re.search(r"\d", name))
        )
        if not near and not among:
            return False
        cause = f"Did you mean {quoted(near[0])}?" if near else "It holds numbers, but is not on the machines sheet."
        meant = near or [n for n in self._vocabulary.ids if n not in present][:8]
        choices = (*(Choice(f"{name}={n}", n) for n in meant), Choice(f"{name}=", "Pass it over"))
        detail = f"unknown column {quoted(name)}. {cause} Mend it, or name it in columns."
        self._fault(self._heading.last_row, column_letter(place), detail, Question("columns", choices))
        return True

    def _refuse_mixed_units(self, reader: CellReader) -> None:
        units = {
            target.unit: place
            for place, target in self.targets.items()
            if target.unit not in (None, "%") and not target.column.unit
        }
        if reader.time_unit is None and len(units) > 1:
            detail = (
                f"this kind has one unit for all its times, but the headers have {listing(f'{u}s' for u in units)}."
            )
            self._fault(self._heading.last_row, column_letter(max(units.values())), detail)

    def _fault(self, row: int | None, column: str | None, detail: str, question: Question | None = None) -> None:
        fault = cell_fault(self.sheet.name, None if row is None else row + 1, column, detail)
        self._faults.append(replace(fault, question=question))


def _reader_for(target: Target, reader: CellReader) -> CellReader:
    return replace(reader, type=target.column.type, unit=target.unit, time_unit=target.column.unit or reader.time_unit)
