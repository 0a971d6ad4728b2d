"""Instances and solutions as workbooks and CSV."""

import json
import re
import unicodedata
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any

from app.contract.kind import AnyKind
from app.contract.tables import Column, Remarks, Sheet, Table, table_of
from app.intake.documents import Json
from app.intake.durations import UNIT_SIGNS
from app.intake.faults import InvalidInput
from app.intake.fields import BaseInstance
from app.intake.reading import TooLarge
from app.problems.registry import kinds
from app.problems.task import UNLIMITED
from app.sheets.formats.delimited import write_csv
from app.sheets.formats.writing import SparseRow, filled, write_workbook
from app.sheets.grid import Allowance, Cells, Grid
from app.sheets.habits import Hints
from app.sheets.headers import ID_PREFIX, Vocabulary
from app.sheets.importing import import_grids
from app.sheets.settings_sheet import AS_WRITTEN, INTEGER_IDS, NUMBERS_FOR_TIMES, SETTINGS, columns_of

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def instance_tables(instance: Json) -> list[Table]:
    kind = kinds()[instance["kind"]]
    records = {name: list(rows) for name, rows in kind.layout.split(instance).items()}
    values = records.get(SETTINGS.name, [instance])[0]
    settings = [[column.header, _cell(values, column)] for column in columns_of(kind)]
    settings += [[INTEGER_IDS.header, True]] * _has_integer_ids(kind, records)
    sign = UNIT_SIGNS[instance.get("time_unit", "minute")] if kind.to_shop else None
    tables = [_table(sheet, records, sign) for sheet in kind.layout.sheets if sheet.exported]
    tables.insert(0, Table(SETTINGS.name, ["setting", "value"], settings))
    if not _reads_back_plainly(tables):
        settings += [[aid.header, True] for aid in (NUMBERS_FOR_TIMES, AS_WRITTEN)]
    return tables


def instance_workbook(instance: Json) -> bytes:
    return write_workbook(instance_tables(instance), keep_offsets=True)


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
        tables.append(Table(f"rank {solution['rank']}", plan.headers, plan.rows, plan.units))
    return write_workbook(tables, keep_offsets=False)


def solution_csv(instance: BaseInstance, solution: Json) -> bytes:
    return table_csv(kinds()[instance.kind].layout.solution_tables(instance, solution)[0])


def table_csv(table: Table) -> bytes:
    return write_csv([table.headers, *table.rows])


def _has_integer_ids(kind: AnyKind, records: dict[str, list[Json]]) -> bool:
    ids = ((sheet, column) for sheet in kind.layout.sheets for column in sheet.columns if column.type == "id")
    return any(
        isinstance(_value(record, column), int) for sheet, column in ids for record in records.get(sheet.name, [])
    )


def _reads_back_plainly(tables: list[Table]) -> bool:
    """Whether an import would tidy nothing, such as a row that happens to be the sum of the others."""
    grids, remarks, allowance = [], Remarks(), Allowance()
    for table in tables:
        rows = {number: _as_typed(filled(row)) for number, row in enumerate([table.headers, *table.rows])}
        allowance.spend(sum(map(len, rows.values())))
        grids.append(Grid(table.name, {number: cells for number, cells in rows.items() if cells}, ","))
    try:
        import_grids(grids, UNLIMITED, Hints("."), remarks)
    except TooLarge:
        raise
    except InvalidInput:
        return False
    return not remarks.tidied


def _as_typed(cells: Cells) -> Cells:
    """Numbers as a CSV file has them, in which more can be mistaken."""
    return {place: repr(cell) if type(cell) in (int, float) else cell for place, cell in cells.items()}


def _table(sheet: Sheet, records: dict[str, list[Json]], sign: str | None) -> Table:
    headers, rows = [column.header for column in sheet.columns], records.get(sheet.name, [])
    cells = [dict(enumerate(_cell(record, column) for column in sheet.columns)) for record in rows]
    timed = [column.header for column in sheet.columns if column.type in ("duration", "moment", "clock")]
    if (more := sheet.id_columns) is not None:
        ids = [str(record[more.id_field]) for record in records[more.sheet] if more.id_field in record]
        places, own = (
            {unicodedata.normalize("NFC", name): len(headers) + n for n, name in enumerate(ids)},
            Vocabulary(sheet),
        )
        by_id = [f"{ID_PREFIX} {i}" if own.target(i) or i.lower().startswith(ID_PREFIX) else i for i in ids]
        headers, timed = headers + by_id, timed + by_id
        for row, record in zip(cells, rows, strict=True):
            row.update({places[name]: _exact(figure) for name, figure in record.get(more.path, {}).items()})
    return Table(
        sheet.name, headers, [SparseRow(row, len(headers)) for row in cells], dict.fromkeys(timed, sign) if sign else {}
    )


def _exact(cell: object) -> object:
    """A number cell holds only 15 digits for sure, so a longer number goes as text."""
    is_long = isinstance(cell, int | float) and (float(f"{cell:.16g}") != cell or abs(cell) >= 1e15)
    return repr(cell) if is_long else cell


def _value(record: Json, column: Column) -> Any:
    value: Any = record
    for step in column.steps:
        value = value.get(step) if isinstance(value, dict) else None
    return value


def _cell(record: Json, column: Column) -> object:
    value = _value(record, column)
    if value is None:
        return None
    if column.type in ("ids", "weekdays", "counts"):
        return _listed(value)
    if isinstance(value, str) and column.type in ("date", "timestamp", "moment", "clock"):
        if re.fullmatch(r"\d{4}-\d\d-\d\d", value):
            return date.fromisoformat(value)
        if re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d([+-]\d\d:\d\d)?", value):
            return datetime.fromisoformat(value)
    return _exact(value)


def _listed(value: list[object] | dict[str, int]) -> str:
    """In plain words where those cannot be mistaken, and else as JSON."""
    marks = r"[,;\n、，\[{]|^[-–—−\d]" + (r"|[:=(×*]| x" if isinstance(value, dict) else "")
    if not value or not all(isinstance(name, str) and not re.search(marks, name) for name in value):
        return json.dumps(value, ensure_ascii=False)
    if isinstance(value, dict):
        return ", ".join(name if count == 1 else f"{name}: {count}" for name, count in value.items())
    return ", ".join(map(str, value))
