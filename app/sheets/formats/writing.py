"""Writes tables as a workbook."""

import io
import json
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from functools import cache
from typing import Any

import xlsxwriter
from xlsxwriter.worksheet import Worksheet

from app.contract.tables import Table
from app.intake.reading import TooLarge
from app.sheets.grid import MOST_CELLS, Allowance, Cells
from app.sheets.headers import CONTINUED

_MOST_ROWS, _MOST_COLUMNS, _LONGEST_TEXT, _MOST_PAGE_BREAKS = 1_048_575, 16_384, 32_000, 1000
_ROWS_MEASURED = 200


class SparseRow(Sequence[object]):
    """A wide row that costs no more than its filled cells."""

    def __init__(self, cells: Cells, width: int) -> None:
        self.cells, self._width = cells, width

    def __len__(self) -> int:
        return self._width

    def __getitem__(self, index: Any) -> Any:
        places = range(self._width)[index]
        return [self.cells.get(place) for place in places] if isinstance(places, range) else self.cells.get(places)


def filled(row: Sequence[object]) -> Cells:
    cells = row.cells.items() if isinstance(row, SparseRow) else enumerate(row)
    return {place: cell for place, cell in cells if cell is not None and cell != ""}


def write_workbook(tables: Iterable[Table], *, keep_offsets: bool) -> bytes:
    """A date cell cannot hold an offset. With `keep_offsets` its format shows it, and an import reads it from there."""
    file, allowance = io.BytesIO(), Allowance()
    sheets = [(table, *_cells(table, allowance)) for table in tables]
    with xlsxwriter.Workbook(file, {"in_memory": True, "remove_timezone": True}) as book:
        writer = _Writer(book, keep_offsets)
        for sheet in sheets:
            writer.add(*sheet)
    return file.getvalue()


def _cells(table: Table, allowance: Allowance) -> tuple[list[str], list[Cells]]:
    headers, rows = list(table.headers), []
    further: dict[tuple[int, int], int] = {}
    for row in table.rows:
        rows.append(cells := filled(row))
        allowance.spend(len(cells))
        for place, cell in list(cells.items()):
            text = cells[place] = _as_words(cell) if isinstance(cell, dict | list) else cell
            for part, piece in enumerate(_pieces(text) if isinstance(text, str) and len(text) > _LONGEST_TEXT else ()):
                if part and (place, part) not in further:
                    further[place, part] = len(headers)
                    headers.append(headers[place] + CONTINUED)
                cells[further[place, part] if part else place] = piece
    if len(rows) > _MOST_ROWS or len(headers) > _MOST_COLUMNS:
        limits = f"{_MOST_ROWS:,} rows, {_MOST_COLUMNS:,} columns, and here {MOST_CELLS:,} filled cells"
        raise TooLarge(f"Table {table.name} is larger than a workbook can be: {limits}. Use JSON.")
    return headers, rows


def _as_words(cell: dict[Any, Any] | list[Any]) -> str:
    """Crews by need. Most needs name their crew."""
    if isinstance(cell, dict) and all(str(need) == str(crew) and "," not in str(crew) for need, crew in cell.items()):
        return ", ".join(map(str, cell))
    return json.dumps(cell, ensure_ascii=False)


def _pieces(text: str) -> Iterator[str]:
    """Never cut beside a space, which reading would trim."""
    while text:
        cut = min(len(text), _LONGEST_TEXT)
        while 1 < cut < len(text) and (text[cut - 1].isspace() or text[cut].isspace()):
            cut -= 1
        yield text[:cut]
        text = text[cut:]


class _SparseSheet(Worksheet):  # type: ignore[misc]
    """XlsxWriter tries every column of every row. These sheets have no row styles or comments, so cells are all."""

    def _write_rows(self) -> None:
        for number, cells in sorted(self.table.items()):
            self._write_row(number, None)
            for column in sorted(cells):
                self._write_cell(number, column, cells[column])
            self._xml_end_tag("row")


class _Writer:
    def __init__(self, book: Any, keep_offsets: bool) -> None:
        self._book, self._keep_offsets = book, keep_offsets
        self._heading = book.add_format({"bold": True, "bg_color": "#E8EDF3", "bottom": 1})
        self._style = cache(lambda code: book.add_format({"num_format": code}))

    def add(self, table: Table, headers: list[str], rows: list[Cells]) -> None:
        sheet, widths = self._book.add_worksheet(table.name, _SparseSheet), [len(header) for header in headers]
        for cells in rows[:_ROWS_MEASURED]:
            for place, cell in cells.items():
                widths[place] = max(widths[place], min(19, len(str(cell))) if not isinstance(cell, str) else len(cell))
        for place, header in enumerate(headers):
            self._write_text(sheet, 0, place, header, self._heading)
            sheet.set_column(place, place, min(50, max(8, widths[place] + 4)))
        units = {place: table.units[header] for place, header in enumerate(headers) if header in table.units}
        for number, cells in enumerate(rows, 1):
            for place, cell in cells.items():
                self._write(sheet, number, place, cell, units.get(place))
        sheet.freeze_panes(1, 0)
        sheet.repeat_rows(0)
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        if table.page_by is not None:
            values = [cells.get(headers.index(table.page_by)) for cells in rows]
            sheet.set_h_pagebreaks(
                [n + 1 for n in range(1, len(rows)) if values[n] != values[n - 1]][:_MOST_PAGE_BREAKS]
            )

    def _write(self, sheet: Any, row: int, column: int, cell: object, unit: str | None) -> None:
        """Never through XlsxWriter's `write`, which takes text for formulas and links."""
        if isinstance(cell, bool):
            sheet.write_boolean(row, column, cell)
        elif isinstance(cell, int | float):
            sheet.write_number(row, column, cell, unit and self._style("0%" if unit == "%" else f'General" {unit}"'))
        elif isinstance(cell, datetime):
            offset = f'"{cell.isoformat()[-6:]}"' if cell.tzinfo and self._keep_offsets else ""
            sheet.write_datetime(row, column, cell, self._style(f"yyyy-mm-dd hh:mm{':ss' * bool(cell.second)}{offset}"))
        elif isinstance(cell, date):
            sheet.write_datetime(row, column, cell, self._style("yyyy-mm-dd"))
        else:
            self._write_text(sheet, row, column, str(cell))

    def _write_text(self, sheet: Any, row: int, column: int, text: str, style: object = None) -> None:
        if text.startswith("<r>") and text.endswith("</r>"):  # `write_string` would not escape this
            sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:], *[style] * bool(style))
        else:
            sheet.write_string(row, column, text, style)
