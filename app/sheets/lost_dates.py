"""A date that has lost its format shows as a count of days, and would pass for so many minutes after the start."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from typing import Any

from app.contract.tables import Layout, Record
from app.intake.documents import Json
from app.intake.faults import Fault, cell_fault
from app.intake.spelling import read_timestamp
from app.sheets.cells import EXCEL_EPOCH
from app.sheets.settings_sheet import TIMES_ARE_NUMBERS

_NEAR = 366


def doubtful_columns(
    layout: Layout[Any], values: Json, records: Mapping[str, Sequence[Json]]
) -> Iterator[tuple[str, str, Json, float]]:
    """Where every number, read as a date, is within a year of the start: (sheet, header, first record, its number)."""
    starts = [values[c.steps[0]] for c in layout.settings if c.type == "timestamp" and values.get(c.steps[0])]
    if not starts:
        return
    today = (read_timestamp(str(starts[0])).replace(tzinfo=None) - EXCEL_EPOCH).days
    for sheet in layout.sheets:
        for column in (column for column in sheet.columns if column.type == "moment"):
            cells = ((record, record.get(column.steps[0])) for record in records.get(sheet.name, []))
            numbers = [(record, cell) for record, cell in cells if cell and isinstance(cell, int | float)]
            if numbers and all(abs(number - today) <= _NEAR for _, number in numbers):
                yield sheet.name, column.header, *numbers[0]


def lost_dates(layout: Layout[Any], values: Json, records: Mapping[str, Sequence[Record]]) -> Iterator[Fault]:
    for sheet, header, record, number in doubtful_columns(layout, values, records):
        assert isinstance(record, Record)
        detail = (
            f"{number:g} may be the date {EXCEL_EPOCH + timedelta(days=number):%Y-%m-%d}, without its format. Format "
            f'the column as dates, or add the setting "{TIMES_ARE_NUMBERS.header}" with the value yes.'
        )
        yield cell_fault(sheet, record.row, header, detail)
