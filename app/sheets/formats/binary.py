"""Reads Excel's binary formats: .xls with xlrd, which tells errors, formats and hidden rows; .xlsb with calamine."""

import io
from datetime import datetime, time
from typing import Any

import xlrd
from python_calamine import CalamineWorkbook

from app.sheets.formats.styles import EPOCH, MAC_EPOCH, format_code, styled
from app.sheets.grid import ERROR, Allowance, Grid


def read_xls(data: bytes, allowance: Allowance) -> list[Grid]:
    book = xlrd.open_workbook(file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO())
    own = {number: style.format_str for number, style in book.format_map.items()}
    styles = [styled(format_code(xf.format_key, own), MAC_EPOCH if book.datemode else EPOCH) for xf in book.xf_list]

    def value(cell: Any) -> object:
        if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
            style = styles[cell.xf_index]
            return style(float(cell.value)) if style else float(cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERROR
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value.strip()

    grids = []
    for sheet in book.sheets():
        grid = _grid(sheet.name, ([value(cell) for cell in row] for row in sheet.get_rows()), allowance)
        grid.hidden = {number for number, row in sheet.rowinfo_map.items() if row.hidden}
        grid.merge([(top, bottom - 1, left, right - 1) for top, bottom, left, right in sheet.merged_cells], allowance)
        grids.append(grid)
    return grids


def read_xlsb(data: bytes, allowance: Allowance) -> list[Grid]:
    def value(cell: object) -> object:
        if isinstance(cell, time):
            return datetime.combine(EPOCH, cell) - EPOCH
        return cell.strip() if isinstance(cell, str) else cell

    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    tables = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    return [_grid(name, (map(value, row) for row in rows), allowance) for name, rows in tables.items()]


def _grid(name: str, rows: Any, allowance: Allowance) -> Grid:
    grid = Grid(name)
    for number, row in enumerate(rows):
        if cells := {column: cell for column, cell in enumerate(row) if cell != ""}:
            allowance.spend(len(cells))
            grid.rows[number] = cells
    return grid
