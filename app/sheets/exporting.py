"""Instances and solutions as workbooks and CSV."""

import csv
import io
import json
import re
import unicodedata
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import Any

import xlsxwriter

from app.contract.tables import Column, Sheet, Table, table_of
from app.intake.documents import Json
from app.intake.faults import Fault, InvalidInput
from app.intake.fields import BaseInstance
from app.problems.registry import kinds
from app.sheets.grid import plain
from app.sheets.lost_dates import doubtful_columns
from app.sheets.records import ID_PREFIX, by_name
from app.sheets.settings_sheet import INTEGER_IDS, READING_AIDS, SETTINGS, TIMES_ARE_NUMBERS, columns_of

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_MOST_ROWS, _MOST_COLUMNS = 1_048_575, 16_384


def instance_tables(instance: Json) -> list[Table]:
    kind = kinds()[instance["kind"]]
    records = {name: list(rows) for name, rows in kind.layout.split(instance).items()}
    integer_ids = any(
        isinstance(_cell(record, column), int)
        for sheet in kind.layout.sheets
        for column in sheet.columns
        if column.type == "id"
        for record in records.get(sheet.name, [])
    )
    values = records.get(SETTINGS.name, [instance])[0]
    settings = [
        [column.header, _whole(_cell(values, column))] for column in columns_of(kind) if column not in READING_AIDS
    ]
    settings += [[INTEGER_IDS.header, True]] * integer_ids
    settings += [[TIMES_ARE_NUMBERS.header, True]] * any(doubtful_columns(kind.layout, values, records))
    return [
        Table(SETTINGS.name, ["setting", "value"], settings),
        *(_table(sheet, records) for sheet in kind.layout.sheets if sheet.exported),
    ]


def instance_workbook(instance: Json) -> bytes:
    return _workbook(instance_tables(instance))


def solutions_workbook(instance: BaseInstance, solutions: Sequence[Json]) -> bytes:
    """The first solution's tables, a summary of all, then the others' plans."""
    layout, best = kinds()[instance.kind].layout, solutions[0]
    figures = [name for name, value in best["metrics"].items() if not isinstance(value, list | dict)]
    summary = [["objective", *(s["objective"] for s in solutions)]]
    summary += [[name, *(s["metrics"].get(name) for s in solutions)] for name in figures]
    tables = [
        *layout.solution_tables(instance, best),
        Table("summary", ["metric", *(f"rank {solution['rank']}" for solution in solutions)], summary),
        table_of("bottlenecks", ("rule", "message", "amount"), best["bottlenecks"]),
    ]
    for solution in solutions[1:]:
        plan = layout.solution_tables(instance, solution)[0]
        tables.append(Table(f"rank {solution['rank']}", plan.headers, plan.rows))
    return _workbook(tables)


def solution_csv(instance: BaseInstance, solution: Json) -> bytes:
    return table_csv(kinds()[instance.kind].layout.solution_tables(instance, solution)[0])


def table_csv(table: Table) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles anything but ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows([_csv_cell(cell) for cell in row] for row in [table.headers, *table.rows])
    return text.getvalue().encode("utf-8-sig")


def _csv_cell(cell: object) -> object:
    if isinstance(cell, str) and re.match(r"'*[=+\-@]|[\t\r]", cell):
        return f"'{cell}"  # or a spreadsheet would run it as a formula
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    return cell.isoformat() if isinstance(cell, date) else str(cell).lower() if isinstance(cell, bool) else cell


def _table(sheet: Sheet, records: dict[str, list[Json]]) -> Table:
    headers, rows = [column.header for column in sheet.columns], records.get(sheet.name, [])
    cells = [[_cell(record, column) for column in sheet.columns] for record in rows]
    if (more := sheet.id_columns) is not None:
        ids = [str(record[more.id_field]) for record in records[more.sheet] if more.id_field in record]
        taken = by_name(sheet.columns)
        headers += [f"{ID_PREFIX} {i}" if plain(i) in taken or i.lower().startswith(ID_PREFIX) else i for i in ids]
        keys = [unicodedata.normalize("NFC", name) for name in ids]
        cells = [[*row, *map(record.get(more.path, {}).get, keys)] for row, record in zip(cells, rows, strict=True)]
    return Table(sheet.name, headers, [[*map(_whole, row)] for row in cells])


def _whole(cell: object) -> object:
    """A number cell holds only 16 digits, so a longer number goes as text."""
    return repr(cell) if isinstance(cell, int | float) and float(f"{cell:.16g}") != cell else cell


def _cell(record: Json, column: Column) -> object:
    value: Any = record
    for step in column.steps:
        value = value.get(step) if isinstance(value, dict) else None
    if value is None:
        return None
    if column.type == "counts":
        return json.dumps(value)
    if column.type in ("ids", "weekdays"):
        simple = value and all(isinstance(name, str) and not re.search(r"[,;\n\[]", name) for name in value)
        return ", ".join(value) if simple else json.dumps(value, ensure_ascii=False)
    return date.fromisoformat(str(value)) if column.type == "date" else value


def _workbook(tables: Iterable[Table]) -> bytes:
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "bg_color": "#E8EDF3", "bottom": 1})
        day = book.add_format({"num_format": "yyyy-mm-dd"})
        for table in tables:
            sheet, rows = book.add_worksheet(table.name), list(table.rows)
            if len(rows) > _MOST_ROWS or len(table.headers) > _MOST_COLUMNS:
                raise InvalidInput([Fault((), f"Table {table.name} is larger than a worksheet can be. Use JSON.")])
            for c, header in enumerate(table.headers):
                sheet.write_string(0, c, header, heading)
                longest = max(len(str(cell)) for cell in [header, *(row[c] or "" for row in rows[:200])])
                sheet.set_column(c, c, min(50, max(8, longest + 3)))
            for r, row in enumerate(rows, 1):
                for c, cell in enumerate(row):
                    if cell is not None:
                        _write(sheet, r, c, cell, day)
            sheet.freeze_panes(1, 0)
    return file.getvalue()


def _write(sheet: Any, row: int, column: int, cell: object, day: object) -> None:
    """Never through XlsxWriter's `write`, which takes text for formulas and links."""
    if isinstance(cell, bool):
        sheet.write_boolean(row, column, cell)
    elif isinstance(cell, int | float):
        sheet.write_number(row, column, cell)
    elif isinstance(cell, date) and not isinstance(cell, datetime):
        sheet.write_datetime(row, column, cell, day)
    elif isinstance(cell, str) and cell.startswith("<r>") and cell.endswith("</r>"):
        sheet.write_rich_string(row, column, cell[:1], cell[1:2], cell[2:])  # `write_string` would not escape this
    else:
        sheet.write_string(row, column, cell.isoformat() if isinstance(cell, datetime) else str(cell))
