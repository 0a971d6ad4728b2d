"""How a kind lays its data out as tables. Reading and writing the files is the `sheets` package's work."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from app.intake.documents import Json
from app.intake.faults import Fault, cell_fault

Instance = TypeVar("Instance")

CellType = Literal["id", "ids", "text", "number", "flag", "date", "timestamp", "moment"]
"""`ids` is a list in one cell. `moment` is a number or a timestamp."""


@dataclass(frozen=True)
class Column:
    header: str
    """As a planner would write it. Case, spaces and underscores do not matter on reading."""
    type: CellType
    path: str = ""
    """Where the value goes in a row's record, with dots for nesting. By default the header, in snake case."""
    required: bool = False

    @property
    def steps(self) -> list[str]:
        return (self.path or self.header.replace(" ", "_")).split(".")


class IdColumns(NamedTuple):
    """Further columns of numbers, one for each id in another sheet: a machine a column."""

    path: str
    """The record's field that maps those ids to the numbers."""
    sheet: str
    id_field: str = "id"


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: tuple[Column, ...]
    id_columns: IdColumns | None = None
    required: bool = True


class Record(dict[str, Any]):
    """One row's cells, nested by their columns' paths, without the empty ones.

    It remembers where it came from: put the record itself into the instance, not a copy, and any fault found in it
    later is reported by sheet, row and column.
    """

    def __init__(self, sheet: Sheet, row: int) -> None:
        super().__init__()
        self.sheet, self.row = sheet, row

    def fault(self, field: str, detail: str) -> Fault:
        """For what only the layout can see, such as a row for an unknown machine."""
        header = next((c.header for c in self.sheet.columns if ".".join(c.steps) == field), field)
        return cell_fault(self.sheet.name, self.row, header, detail)

    def part(self, *fields: str) -> "Record":
        """Moves these fields into a new record with the same origin."""
        taken = Record(self.sheet, self.row)
        taken.update({name: self.pop(name) for name in fields if name in self})
        return taken


@dataclass(frozen=True)
class Table:
    """Rows to export. Cells are text, numbers, flags, dates, timestamps or None."""

    name: str
    headers: Sequence[str]
    rows: Iterable[Sequence[object]] = field(default_factory=list)


@dataclass(frozen=True)
class Layout(Generic[Instance]):
    settings: tuple[Column, ...]
    """The instance's single values, one a row on the `settings` sheet. `kind` and `name` are there already."""
    sheets: tuple[Sheet, ...]
    split: Callable[[Json], Mapping[str, Iterable[Json]]]
    """Each sheet's records, from an instance as it is stored. One under "settings" replaces the instance there."""
    assemble: Callable[[Record, Mapping[str, list[Record]]], Json]
    """The instance, from the settings and each sheet's records. It may raise `InvalidInput` with `Record.fault`s."""
    solution_tables: Callable[[Instance, Json], list[Table]]
    """Of a solution as callers get it. The first is the flat table that an MES loads, and the only one in a CSV."""


def table_of(name: str, fields: Sequence[str], records: Iterable[Mapping[str, object]]) -> Table:
    return Table(name, fields, [[record.get(key) for key in fields] for record in records])
