"""An instance from a workbook, or from one CSV file a table."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from app.contract.kind import AnyKind
from app.contract.tables import Record, Remarks
from app.intake.documents import Json
from app.intake.faults import Fault, InvalidInput, Limits, cell_fault, refuse_any
from app.intake.fields import BaseInstance
from app.problems.task import Reader, kind_of
from app.sheets.book import Book
from app.sheets.formats.delimited import read_csv_files
from app.sheets.grid import Allowance, Grid, Upload
from app.sheets.habits import Hints
from app.sheets.matching import Matcher, is_header, sheets_of
from app.sheets.settings_sheet import AS_WRITTEN, BASELINE_TERMS, KIND, SETTINGS, SettingsSheet
from app.sheets.workbook import is_workbook, read_workbook


class Imported(NamedTuple):
    instance: BaseInstance
    notes: list[str]
    """On what was assumed or passed over."""
    baseline: Json | None
    """What the file says for re-planning, as a request spells it."""


def import_files(uploads: Sequence[Upload], limits: Limits, most_unpacked: int, hints: Hints) -> Imported:
    remarks = Remarks()
    return import_grids(read_grids(uploads, most_unpacked, remarks.notes), limits, hints, remarks)


def import_instance(
    uploads: Sequence[Upload], limits: Limits, most_unpacked: int, decimal_mark: str | None = None
) -> tuple[BaseInstance, list[str]]:
    return import_files(uploads, limits, most_unpacked, Hints(decimal_mark))[:2]


def import_grids(grids: list[Grid], limits: Limits, hints: Hints, remarks: Remarks) -> Imported:
    faults: list[Fault] = []
    matcher = Matcher(hints.columns)
    settings_grid = matcher.match(grids, [SETTINGS], faults).get(SETTINGS.name, [None])[0]
    grids, settings = (
        [grid for grid in grids if grid is not settings_grid],
        SettingsSheet(settings_grid, remarks, faults),
    )
    refuse_any(faults)
    remarks.as_written = bool(settings.peek(AS_WRITTEN))
    kind = _named_kind(settings) or matcher.kind(grids)
    matched = matcher.match(grids, sheets_of(kind), faults)
    for grid in (grid for grid in grids if not any(grid in used for used in matched.values())):
        matcher.account_for(grid, kind, remarks.notes, faults)
    for sheet in (sheet for sheet in kind.layout.sheets if sheet.required and sheet.name not in matched):
        detail = f"this table is missing. Its columns are {', '.join(column.header for column in sheet.columns)}."
        faults.append(cell_fault(sheet.name, None, None, detail))
    refuse_any(faults)
    book = Book(
        kind, settings, {s: matched[s.name] for s in sheets_of(kind) if s.name in matched}, hints, remarks, faults
    )
    values, records = book.read()
    faults += book.unused_mappings(hints.columns)
    refuse_any(faults)
    baseline, values["kind"] = _baseline(kind, values, records), kind.name
    document = kind.layout.assemble(values, {sheet.name: records.get(sheet.name, []) for sheet in kind.layout.sheets})
    reader = Reader(limits)
    reader.read_instance(document)
    # A plan may follow in the request, and settle what the reports and pins leave open.
    reader.read_baseline(baseline if baseline and "plan" in baseline else None)
    refuse_any(_locate(fault, {"instance": document, "baseline": baseline}, settings) for fault in reader.faults)
    return Imported(reader.finish()[1], remarks.notes, baseline)


def import_sheet(name: str, upload: Upload, instance: Json, most_unpacked: int, hints: Hints) -> tuple[Json, list[str]]:
    """Part of a baseline, from a file that holds one of its sheets."""
    kind, remarks, faults = kind_of(instance), Remarks(), list[Fault]()
    sheets = {sheet.name: sheet for sheet in kind.layout.baseline_sheets}
    if name not in sheets:
        raise InvalidInput([Fault((), f"For {kind.name}, give {upload.name} as JSON.")])
    grids = read_grids([upload], most_unpacked, remarks.notes)
    grid = next((grid for grid in grids if grid.name.casefold() in (name, kind.layout.plan_rows)), grids[0])
    book = Book(kind, SettingsSheet(None, remarks, faults), {sheets[name]: [grid]}, hints, remarks, faults)
    baseline = _baseline(kind, *book.read(instance))
    refuse_any(faults)
    return baseline or {}, remarks.notes


def read_grids(uploads: Sequence[Upload], most_unpacked: int, notes: list[str]) -> list[Grid]:
    books, allowance = [upload for upload in uploads if is_workbook(upload)], Allowance()
    grids = [grid for book in books for grid in read_workbook(book, most_unpacked // len(books), allowance)]
    grids += read_csv_files([upload for upload in uploads if not is_workbook(upload)], is_header, allowance, notes)
    # An empty sheet is ordinary. An empty file is what a failed export leaves.
    hollow = [grid for grid in grids if grid.delimiter and not grid.rows]
    refuse_any([cell_fault(grid.name, None, None, "this file is empty, without even its headers.") for grid in hollow])
    if not any(grid.rows for grid in grids):
        raise InvalidInput([Fault((), "There is no table here: send a workbook, or one CSV file a table.")])
    return [grid for grid in grids if grid.rows]


def _named_kind(settings: SettingsSheet) -> AnyKind | None:
    try:
        return None if (name := settings.peek(KIND)) is None else kind_of({"kind": name})
    except InvalidInput as refusal:
        raise InvalidInput([cell_fault(SETTINGS.name, None, "value", refusal.faults[0].detail)]) from None


def _baseline(kind: AnyKind, values: Record, records: Mapping[str, list[Record]]) -> Json | None:
    """Takes its terms out of the settings. An `actuals` sheet without rows says that nothing has begun."""
    baseline = {field: values.pop(field) for column in BASELINE_TERMS if (field := column.steps[0]) in values}
    if "actuals" in records:
        baseline["actuals"] = records["actuals"]
    if records.get("pinned"):
        baseline["pinned"] = [next(iter(row.values())) if len(row) == 1 else row for row in records["pinned"]]
    if records.get("baseline"):
        baseline["plan"] = {kind.layout.plan_rows: records["baseline"]}
    return baseline or None


def _locate(fault: Fault, request: Json, settings: SettingsSheet) -> Fault:
    """Follows a fault's path to the last record on it, which knows its row."""
    node: Any = request
    record, rest = None, fault.path
    for depth in range(len(fault.path) + 1):
        if isinstance(node, Record):
            record, rest = node, fault.path[depth:]
        try:
            node = node[fault.path[depth]]
        except (LookupError, TypeError):
            break
    steps, in_instance = [str(step) for step in rest], Fault(fault.path[1:], fault.detail)
    if record is None:
        return in_instance
    column = next((c for c in record.sheet.columns if steps and c.steps[: len(steps)] == steps[: len(c.steps)]), None)
    if record.row == 0:
        row = settings.rows.get(tuple(column.steps)) if column else None
        return cell_fault(SETTINGS.name, row, "value" if row else None, fault.detail) if column else in_instance
    by_id = record.sheet.id_columns and steps[:1] == [record.sheet.id_columns.path] and steps[1:]
    return cell_fault(
        record.sheet.name, record.row, column.header if column else by_id[0] if by_id else None, fault.detail
    )
