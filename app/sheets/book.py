"""The tables of one upload, read together: what one of them proves about its numbers and dates holds for all."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from app.contract.findings import listing
from app.contract.kind import AnyKind
from app.contract.tables import Column, Record, Remarks, Sheet
from app.intake.durations import unit_named
from app.intake.faults import Fault, cell_fault, suggestion
from app.intake.spelling import quoted
from app.sheets import habits
from app.sheets.cells import CellReader
from app.sheets.grid import Grid
from app.sheets.habits import Habits, Hints
from app.sheets.headers import Vocabulary
from app.sheets.records import DATED, NUMERIC, Table
from app.sheets.settings_sheet import DATE_ORDER, DECIMAL_MARK, INTEGER_IDS, NUMBERS_FOR_TIMES, SETTINGS, SettingsSheet

_TIME_UNIT = Column("time unit", "text")


class Book:
    def __init__(
        self,
        kind: AnyKind,
        settings: SettingsSheet,
        grids: Mapping[Sheet, Sequence[Grid]],
        hints: Hints,
        remarks: Remarks,
        faults: list[Fault],
    ) -> None:
        self._kind, self._settings, self._remarks, self._faults = kind, settings, remarks, faults
        self._mark = hints.decimal_mark or self._aid(DECIMAL_MARK, {".": ".", ",": ",", "point": ".", "comma": ","})
        self.tables: list[Table] = []
        for sheet in sorted(grids, key=lambda sheet: bool(sheet.id_columns or sheet.matrix)):
            more = sheet.id_columns
            vocabulary = Vocabulary(sheet, hints.columns, self._ids(more.sheet, more.id_field) if more else ())
            owners = (
                self._ids("machines", "id", "stage", "group") | self._ids("operations", "work_centre")
                if sheet.matrix
                else ()
            )
            self.tables += [Table(grid, vocabulary, remarks, faults, owners) for grid in grids[sheet]]
        dated = [*settings.cells(kind, *DATED), *(cell for table in self.tables for cell in table.cells(*DATED))]
        self._dates = habits.typed_dates(_texts(dated))
        told = hints.date_order or self._aid(DATE_ORDER, {order: order for order in Habits().date_orders})
        self._orders = habits.date_orders(self._dates, told)
        if told and self._orders and told not in self._orders:
            remarks.notes.append(
                f"The file's own dates prove that they are not {told}, and were read as {listing(self._orders)}."
            )
        self._marks = {table.grid: habits.proven_marks(_texts(table.cells(*NUMERIC))) for table in self.tables}
        self._marks[settings.grid] = habits.proven_marks(_texts(settings.cells(kind, *NUMERIC)))

    def read(self, given: Mapping[str, object] | None = None) -> tuple[Record, dict[str, list[Record]]]:
        """The settings, and each sheet's records. `given` stands for settings that the upload lacks."""
        unit = (given or {}).get("time_unit") or self._settings.peek(_TIME_UNIT) or "minute"
        time_unit = unit_named(str(unit)) if _TIME_UNIT in self._kind.layout.settings else None
        reader = CellReader(remarks=self._remarks, time_unit=time_unit)
        values = self._settings.read(self._kind, self._in_the_style_of(self._settings.grid, reader))
        if time_unit and "time_unit" in values:
            values["time_unit"] = time_unit
        start = (
            None if self._settings.peek(NUMBERS_FOR_TIMES) else _day(values.get("start") or (given or {}).get("start"))
        )
        reader = replace(reader, start=start, integer_ids=bool(self._settings.peek(INTEGER_IDS)))
        records: dict[str, list[Record]] = {}
        for table in self.tables:
            records.setdefault(table.sheet.name, []).extend(table.records(self._in_the_style_of(table.grid, reader)))
        self._unify_spellings(records.values())
        return values, records

    def unused_mappings(self, columns: Mapping[str, str]) -> Iterator[Fault]:
        headers = {header.casefold(): table for table in self.tables for header in table.headers}
        for header, column in columns.items():
            if header.casefold() not in headers:
                yield Fault(
                    ("columns",),
                    f"columns names {quoted(header)}, but no table has that header.{suggestion(header, headers)}",
                )
            elif column and not any(table.has_column(column) for table in self.tables):
                known = ", ".join(c.header for c in headers[header.casefold()].sheet.columns)
                yield Fault(("columns",), f"columns names an unknown column {quoted(column)}. That table has {known}.")

    def _aid(self, column: Column, values: Mapping[str, str]) -> str | None:
        given = self._settings.peek(column)
        if given is not None and str(given).lower() not in values:
            self._faults.append(
                cell_fault(SETTINGS.name, None, None, f"{column.header} must be one of {' '.join(sorted(values))}")
            )
        return values.get(str(given).lower())

    def _ids(self, sheet: str, *fields: str) -> dict[str, None]:
        return {
            name: None for table in self.tables if table.sheet.name == sheet for f in fields for name in table.ids(f)
        }

    def _in_the_style_of(self, grid: Grid, reader: CellReader) -> CellReader:
        alike = set().union(*(marks for other, marks in self._marks.items() if other.delimiter == grid.delimiter))
        dotted = any(typed.dotted for typed in self._dates) and self._orders == {"dmy"}
        mark = self._mark or habits.decimal_mark(self._marks[grid], alike, dotted, grid.delimiter)
        return replace(reader, habits=Habits(mark, self._orders), is_csv=grid.delimiter is not None)

    def _unify_spellings(self, sheets: Iterable[list[Record]]) -> None:
        """Stages and families that differ only in case are one, in their commonest spelling."""
        places = [
            (column.names, record, column.steps[0])
            for records in sheets
            for column in (records[0].sheet.columns if records else ())
            if column.names
            for record in records
            if isinstance(record.get(column.steps[0]), str)
        ]
        usual: dict[tuple[str, str], str] = {}
        for (noun, name), _ in Counter((noun, record[field]) for noun, record, field in places).most_common():
            if (chosen := usual.setdefault((noun, name.casefold()), name)) != name:
                self._remarks.may_tidy(f"The {noun} {name} was read as {chosen}, from which it differs only in case.")
        for noun, record, field in places if not self._remarks.as_written else ():
            record[field] = usual[noun, record[field].casefold()]


def _texts(cells: Iterable[object]) -> list[str]:
    return list({cell: None for cell in cells if isinstance(cell, str) and not cell.isdigit()})


def _day(timestamp: object) -> date | None:
    with suppress(ValueError):
        return date.fromisoformat(str(timestamp)[:10])
    return None
