"""An instance from a workbook, or from one CSV file a table."""

from collections.abc import Iterable, Sequence
from typing import Any

from app.contract.kind import AnyKind
from app.contract.tables import Record, Sheet
from app.intake.documents import Json
from app.intake.faults import Fault, InvalidInput, Limits, cell_fault, refuse_any, suggestion
from app.intake.fields import BaseInstance
from app.problems.registry import kinds
from app.problems.task import kind_of, read_instance
from app.sheets.cells import CellReader, proven_decimal_mark
from app.sheets.delimited import read_csv_files
from app.sheets.grid import Grid, Upload, is_blank, plain
from app.sheets.lost_dates import lost_dates
from app.sheets.records import Table, by_name, find_header
from app.sheets.settings_sheet import INTEGER_IDS, SETTINGS, TIMES_ARE_NUMBERS, SettingsSheet
from app.sheets.workbook import is_workbook, read_workbook


def import_instance(
    uploads: Sequence[Upload], limits: Limits, most_unpacked: int, decimal_mark: str | None = None
) -> tuple[BaseInstance, list[str]]:
    """The instance, and notes on what was assumed or passed over."""
    notes: list[str] = []
    faults: list[Fault] = []
    grids = _grids(uploads, most_unpacked, notes)
    settings_grid = _match(grids, [SETTINGS], faults).get(SETTINGS.name)
    grids = [grid for grid in grids if grid is not settings_grid]
    settings = SettingsSheet(settings_grid, faults)
    refuse_any(faults)
    kind = _kind(settings, grids)
    matched = _match(grids, kind.layout.sheets, faults)
    _account_for_rest(
        [grid for grid in grids if all(grid is not used for used in matched.values())], kind, notes, faults
    )
    faults += _missing_sheets(kind, matched)
    refuse_any(faults)

    tables = _tables(kind, matched, faults)
    own_cells = {name: list(table.number_cells()) for name, table in tables.items()} | {
        SETTINGS.name: settings.number_cells(kind)
    }
    shared_mark = proven_decimal_mark(cell for cells in own_cells.values() for cell in cells)

    def reader(name: str, grid: Grid | None, integer_ids: bool) -> CellReader:
        """A file's own numbers say best which decimal mark it uses, and then those of the files sent with it."""
        delimiter = grid.delimiter if grid else None
        alike = all(other.delimiter == delimiter for other in grids)
        mark = decimal_mark or proven_decimal_mark(own_cells[name]) or (shared_mark if alike else None)
        return CellReader(mark, delimiter, integer_ids)

    values = settings.read(kind, reader(SETTINGS.name, settings_grid, False))
    integer_ids = bool(values.pop(INTEGER_IDS.steps[0], False))
    records = {name: table.records(reader(name, matched.get(name), integer_ids)) for name, table in tables.items()}
    if not values.pop(TIMES_ARE_NUMBERS.steps[0], False):
        faults += lost_dates(kind.layout, values, records)
    refuse_any(faults)
    values["kind"] = kind.name
    document = kind.layout.assemble(values, records)
    try:
        return read_instance(document, limits), notes
    except InvalidInput as refusal:
        raise InvalidInput(_locate(fault, document, settings) for fault in refusal.faults) from None


def _grids(uploads: Sequence[Upload], most_unpacked: int, notes: list[str]) -> list[Grid]:
    sheets = [SETTINGS, *(sheet for kind in kinds().values() for sheet in kind.layout.sheets)]
    headers = {name for sheet in sheets for name in by_name(sheet.columns)}
    books = [upload for upload in uploads if is_workbook(upload)]
    grids = [grid for book in books for grid in read_workbook(book, most_unpacked // len(books))]
    grids += read_csv_files([upload for upload in uploads if not is_workbook(upload)], headers, notes)
    filled = [grid for grid in grids if any(not is_blank(cell) for row in grid.rows for cell in row)]
    # An empty sheet is ordinary. An empty file is what a failed export leaves.
    hollow = [grid for grid in grids if grid.delimiter and all(grid is not other for other in filled)]
    refuse_any([cell_fault(grid.name, None, None, "this file is empty, without even its headers.") for grid in hollow])
    if not filled:
        raise InvalidInput([Fault((), "There is no table here: send a workbook, or one CSV file a table.")])
    return filled


def _fit(grid: Grid, sheet: Sheet) -> int:
    """How many of the sheet's columns the grid has, or 0 without all that it needs."""
    _, found = find_header(grid, sheet)
    return len(found) if found >= {column for column in sheet.columns if column.required} else 0


def _match(grids: list[Grid], sheets: Sequence[Sheet], faults: list[Fault]) -> dict[str, Grid]:
    """By name; failing that by part of the name, as in "week 12 - orders.csv"; failing that by the headers."""
    matched: dict[str, Grid] = {}
    for sheet in sheets:
        named = [grid for grid in grids if plain(grid.name) == plain(sheet.name)]
        faults += [cell_fault(sheet.name, None, None, "this table was sent twice.")] * (len(named) > 1)
        matched |= {sheet.name: named[0]} if named else {}
    scores = [
        (plain(sheet.name) in plain(grid.name), fit, sheet.name, index)
        for index, grid in enumerate(grids)
        for sheet in sheets
        if (fit := _fit(grid, sheet))
    ]
    for in_name, fit, name, index in sorted(scores, reverse=True):
        rivals = [
            score for score in scores if score[:2] == (in_name, fit) and score[3] == index and score[2] not in matched
        ]
        free = name not in matched and all(grids[index] is not grid for grid in matched.values())
        if free and len(rivals) == 1 and (in_name or fit > 1):
            matched[name] = grids[index]
    return matched


def _kind(settings: SettingsSheet, grids: list[Grid]) -> AnyKind:
    if settings.kind is not None:
        try:
            return kind_of({"kind": settings.kind})
        except InvalidInput as refusal:
            raise InvalidInput([cell_fault(SETTINGS.name, None, "value", refusal.faults[0].detail)]) from None
    fitting = [kind for kind in kinds().values() if _fits(kind, grids)]
    if len(fitting) == 1:
        return fitting[0]
    needs = "; ".join(
        f"{k.name} needs {', '.join(s.name for s in k.layout.sheets if s.required)}" for k in kinds().values()
    )
    detail = f"The kind of problem is not clear from {', '.join(grid.name for grid in grids) or 'this'}."
    raise InvalidInput(
        [Fault((), f"{detail} Add a settings table with a row for kind, and the kind's tables: {needs}.")]
    )


def _fits(kind: AnyKind, grids: list[Grid]) -> bool:
    matched = _match(grids, kind.layout.sheets, [])
    return all(s.name in matched and _fit(matched[s.name], s) for s in kind.layout.sheets if s.required)


def _missing_sheets(kind: AnyKind, matched: dict[str, Grid]) -> list[Fault]:
    return [
        cell_fault(
            sheet.name,
            None,
            None,
            f"this table is missing. Its columns are {', '.join(c.header for c in sheet.columns)}.",
        )
        for sheet in kind.layout.sheets
        if sheet.required and sheet.name not in matched
    ]


def _account_for_rest(grids: Iterable[Grid], kind: AnyKind, notes: list[str], faults: list[Fault]) -> None:
    """A workbook may have a planner's own sheets. One that looks like data is not passed over."""
    names = [sheet.name for sheet in kind.layout.sheets]
    for grid in grids:
        if grid.delimiter or any(len(find_header(grid, sheet)[1]) > 1 for sheet in kind.layout.sheets):
            advice = f"{suggestion(grid.name, names)} Name it one of {', '.join(names)}, or remove it."
            detail = f"it is not clear which table this is.{advice}"
            faults.append(cell_fault(grid.name, None, None, detail))
        else:
            notes.append(f"Sheet {grid.name} is not one of the {kind.name} tables, and was not read.")


def _tables(kind: AnyKind, matched: dict[str, Grid], faults: list[Fault]) -> dict[str, Table]:
    tables: dict[str, Table] = {}
    for sheet in sorted(kind.layout.sheets, key=lambda sheet: sheet.id_columns is not None):
        ids: dict[str, None] = {}
        if sheet.id_columns is not None:
            cells = (pair for _, row in tables[sheet.id_columns.sheet].raw_rows() for pair in row)
            named = (cell for target, cell in cells if target.steps == [sheet.id_columns.id_field])
            ids = dict.fromkeys(
                str(CellReader().read(cell, "id")) for cell in named if isinstance(cell, str | float | int)
            )
        tables[sheet.name] = Table(matched.get(sheet.name) or Grid(sheet.name, []), sheet, ids, faults)
    return tables


def _locate(fault: Fault, document: Json, settings: SettingsSheet) -> Fault:
    """Follows a fault's path to the last record on it, which knows its row."""
    node: Any = document
    record, rest = None, fault.path
    for depth in range(len(fault.path) + 1):
        if isinstance(node, Record):
            record, rest = node, fault.path[depth:]
        try:
            node = node[fault.path[depth]]
        except (LookupError, TypeError):
            break
    steps = [str(step) for step in rest]
    if record is None:
        return fault
    column = next((c for c in record.sheet.columns if steps and c.steps[: len(steps)] == steps[: len(c.steps)]), None)
    if record.row == 0:
        row = settings.rows.get(tuple(column.steps)) if column else None
        return cell_fault(SETTINGS.name, row, "value" if row else None, fault.detail) if column else fault
    by_id = record.sheet.id_columns and steps[:1] == [record.sheet.id_columns.path] and steps[1:]
    return cell_fault(
        record.sheet.name, record.row, column.header if column else by_id[0] if by_id else None, fault.detail
    )
