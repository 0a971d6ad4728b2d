"""The sheet of an instance's single values, which every kind has."""

from collections.abc import Iterator
from dataclasses import replace

from app.contract.kind import AnyKind
from app.contract.tables import Column, Record, Remarks, Sheet
from app.intake.faults import Fault, cell_fault, suggestion
from app.intake.spelling import quoted
from app.sheets.cells import TIMES_ARE_NUMBERS, CellReader
from app.sheets.grid import Grid, as_text
from app.sheets.headers import Target, Vocabulary
from app.sheets.records import Table

SETTINGS = Sheet(
    "settings", (Column("setting", "text", required=True), Column("value", "text", required=True)), required=False
)
KIND, NAME = Column("kind", "text"), Column("name", "text")
INTEGER_IDS = Column("integer ids", "flag")
"""A spreadsheet makes a number of any id that looks like one, so number cells are read as text unless this is set."""
NUMBERS_FOR_TIMES = Column(TIMES_ARE_NUMBERS, "flag")
"""Says that points in time such as 46393 are not dates that lost their format."""
AS_WRITTEN = Column("as written", "flag")
"""Says that each row is data and each cell means just what it holds. An export sets it where it matters."""
DATE_ORDER, DECIMAL_MARK = Column("date order", "text"), Column("decimal mark", "text")
READING_AIDS = (INTEGER_IDS, NUMBERS_FOR_TIMES, AS_WRITTEN, DATE_ORDER, DECIMAL_MARK)
BASELINE_TERMS = (Column("now", "moment"), Column("change cost", "number"))


def columns_of(kind: AnyKind) -> tuple[Column, ...]:
    """Those that belong to the instance."""
    return (KIND, NAME, *kind.layout.settings)


class SettingsSheet:
    def __init__(self, grid: Grid | None, remarks: Remarks, faults: list[Fault]) -> None:
        self.grid, self._remarks, self._faults = grid or Grid(SETTINGS.name), remarks, faults
        self._table = Table(self.grid, Vocabulary(SETTINGS), remarks, faults if grid else [])
        places = {target.column.header: place for place, target in self._table.targets.items()}
        self._entries = [
            (row.number + 1, as_text(row.cells.get(places["setting"], "")), row.cells[places["value"]])
            for row in self._table.rows
            if places
            and places["value"] in row.cells
            and row.cells[places["value"]] != row.cells.get(places["setting"])
        ]
        self.rows: dict[tuple[str, ...], int] = {}
        """By each setting's path, once it is read."""

    def peek(self, column: Column) -> object:
        """A setting that the reading of the others depends on. None if it is absent or unreadable."""
        for _, _, cell, _ in self._named((column,)):
            try:
                return CellReader(column.type, remarks=Remarks(as_written=True)).read(cell)
            except ValueError:
                return None
        return None

    def cells(self, kind: AnyKind, *types: str) -> Iterator[object]:
        return (cell for _, _, cell, target in self._named(self._all(kind)) if target.column.type in types)

    def read(self, kind: AnyKind, reader: CellReader) -> Record:
        columns = self._all(kind)
        record, known = (
            Record(Sheet(SETTINGS.name, columns), 0, self._remarks),
            {row: t for row, _, _, t in self._named(columns)},
        )
        for row, name, cell in self._entries:
            target = known.get(row)
            if not name:
                self._fault(row, "this value has no setting beside it.")
            elif target is None:
                self._fault(row, f"unknown setting {quoted(name)}.{suggestion(name, [c.header for c in columns])}")
            elif self.rows.setdefault(tuple(target.column.steps), row) != row:
                self._fault(row, f"{target.column.header} is given twice.")
            elif target.column not in (DECIMAL_MARK, DATE_ORDER):
                record.row, column = row, target.column
                own = replace(reader, type=column.type, unit=target.unit, time_unit=column.unit or reader.time_unit)
                self._table.fill(record, column, cell, own, "value")
        record.row = 0
        for aid in READING_AIDS:
            record.pop(aid.steps[0], None)
        return record

    def _all(self, kind: AnyKind) -> tuple[Column, ...]:
        return (*columns_of(kind), *READING_AIDS, *(BASELINE_TERMS if kind.layout.baseline_sheets else ()))

    def _named(self, columns: tuple[Column, ...]) -> Iterator[tuple[int, str, object, Target]]:
        vocabulary = Vocabulary(Sheet(SETTINGS.name, columns))
        return ((row, name, cell, target) for row, name, cell in self._entries if (target := vocabulary.target(name)))

    def _fault(self, row: int, detail: str) -> None:
        self._faults.append(cell_fault(SETTINGS.name, row, "setting", detail))
