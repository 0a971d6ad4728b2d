"""The sheet of an instance's single values, which every kind has."""

from app.contract.kind import AnyKind
from app.contract.tables import Column, Record, Sheet
from app.intake.faults import Fault, cell_fault, suggestion
from app.intake.spelling import quoted
from app.sheets.cells import CellReader
from app.sheets.grid import Grid, plain
from app.sheets.records import Table, Target, by_name

SETTINGS = Sheet(
    "settings", (Column("setting", "text", required=True), Column("value", "text", required=True)), required=False
)
INTEGER_IDS = Column("integer ids", "flag")
"""A spreadsheet makes a number of any id that looks like one, so number cells are read as text unless this is set."""
TIMES_ARE_NUMBERS = Column("times are numbers", "flag")
"""Says that points in time such as 46393 are not dates that lost their format."""
READING_AIDS = (INTEGER_IDS, TIMES_ARE_NUMBERS)


def columns_of(kind: AnyKind) -> tuple[Column, ...]:
    return (Column("kind", "text"), Column("name", "text"), *kind.layout.settings, *READING_AIDS)


class SettingsSheet:
    def __init__(self, grid: Grid | None, faults: list[Fault]) -> None:
        self._table, self._faults = Table(grid or Grid(SETTINGS.name, []), SETTINGS, (), faults), faults
        rows = [(r + 1, {target.header: cell for target, cell in cells}) for r, cells in self._table.raw_rows()]
        self.entries = [(row, str(cells.get("setting", "")), cells["value"]) for row, cells in rows if "value" in cells]
        self.rows: dict[tuple[str, ...], int] = {}
        """By each setting's path, once it is read."""

    @property
    def kind(self) -> object:
        return next((value for _, name, value in self.entries if plain(name) == "kind"), None)

    def number_cells(self, kind: AnyKind) -> list[object]:
        known = by_name([column for column in columns_of(kind) if column.type == "number"])
        return [value for _, name, value in self.entries if plain(name) in known]

    def read(self, kind: AnyKind, reader: CellReader) -> Record:
        columns = columns_of(kind)
        record, known = Record(Sheet(SETTINGS.name, columns), 0), by_name(columns)
        for row, name, value in self.entries:
            column = known.get(plain(name))
            if not name:
                self._faults.append(cell_fault(SETTINGS.name, row, "setting", "this value has no setting beside it."))
            elif column is None:
                hint = suggestion(name, [column.header for column in columns])
                self._faults.append(cell_fault(SETTINGS.name, row, "setting", f"unknown setting {quoted(name)}.{hint}"))
            elif self.rows.setdefault(tuple(column.steps), row) != row:
                self._faults.append(cell_fault(SETTINGS.name, row, "setting", f"{column.header} is given twice."))
            else:
                record.row = row
                self._table.fill(record, Target("value", column.type, column.steps), value, reader)
        record.row = 0
        return record
