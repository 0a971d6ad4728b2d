"""How a kind lays its data out as tables. Reading and writing the files is the `sheets` package's work."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, NamedTuple, TypeVar

from app.intake.documents import Json
from app.intake.faults import Fault, cell_fault, suggestion

Instance = TypeVar("Instance")

CellType = Literal[
    "id",
    "ids",
    "counts",
    "choices",
    "text",
    "number",
    "duration",
    "flag",
    "date",
    "timestamp",
    "moment",
    "clock",
    "weekdays",
]
"""`ids` is a list in one cell, and `counts` one with numbers: "setters: 2, die 7". `choices` has a crew for each
need. `moment` is a number or a timestamp. `clock` is a moment or a time of day, which it gives as "06:00"."""


@dataclass(frozen=True)
class Column:
    header: str
    """As a planner would write it. Case, spaces and underscores do not matter on reading."""
    type: CellType
    path: str = ""
    """Where the value goes in a row's record, with dots for nesting. By default the header, in snake case."""
    required: bool = False
    also: tuple[str, ...] = ()
    """Other headers that it usually has."""
    carries_down: bool = False
    """An empty cell means the same as the one above."""
    names: str | None = None
    """What its ids name, if those that differ only in case are one throughout the file: a stage, a family."""
    unit: str | None = None
    """Of a duration that is not in the plan's time unit."""

    @property
    def steps(self) -> list[str]:
        return (self.path or self.header.replace(" ", "_")).split(".")


class IdColumns(NamedTuple):
    """Further columns of numbers, one for each id in another sheet: a machine a column."""

    path: str
    """The record's field that maps those ids to the numbers."""
    sheet: str
    id_field: str = "id"
    type: CellType = "duration"


class Matrix(NamedTuple):
    """The headers of the columns that a sheet may give as a matrix instead."""

    corner: str
    down: str
    across: str
    cells: str


@dataclass(frozen=True)
class Sheet:
    name: str
    columns: tuple[Column, ...]
    id_columns: IdColumns | None = None
    required: bool = True
    also: tuple[str, ...] = ()
    """Other names that it usually has."""
    matrix: Matrix | None = None
    exported: bool = True
    """False for a sheet that is read, but whose data an export puts elsewhere."""
    by_name_only: bool = False
    """Its headers do not say what it means, so it is never guessed from them."""


@dataclass
class Remarks:
    """What the reading of one file assumed."""

    notes: list[str] = field(default_factory=list)
    as_written: bool = False
    """The file asks that nothing be tidied: each row is data, and each cell means just what it holds."""
    tidied: bool = False

    def may_tidy(self, note: str | None = None) -> bool:
        """Asked before a cell or row is taken for anything other than what it says."""
        if not self.as_written:
            self.tidied = True
            self.notes += [note] if note else []
        return not self.as_written


class Record(dict[str, Any]):
    """One row's cells, nested by their columns' paths, without the empty ones.

    It remembers where it came from: put the record itself into the instance, not a copy, and any fault found in it
    later is reported by sheet, row and column.
    """

    __slots__ = ("remarks", "row", "sheet")

    def __init__(self, sheet: Sheet, row: int, remarks: Remarks | None = None) -> None:
        super().__init__()
        self.sheet, self.row, self.remarks = sheet, row, remarks or Remarks()

    def fault(self, field: str, detail: str) -> Fault:
        """For what only the layout can see, such as a row for an unknown machine."""
        header = next((c.header for c in self.sheet.columns if ".".join(c.steps) == field), field)
        return cell_fault(self.sheet.name, self.row, header, detail)

    def part(self, *fields: str) -> "Record":
        """Moves these fields into a new record with the same origin."""
        taken = Record(self.sheet, self.row, self.remarks)
        taken.update({name: self.pop(name) for name in fields if name in self})
        return taken

    def absorb(self, row: "Record", subject: str) -> Iterator[Fault]:
        """Takes the fields of a further row about the same thing, which may repeat them but not differ."""
        for name, value in row.items():
            if self.setdefault(name, value) != value and str(self[name]) != str(value):
                detail = f"{subject} has {name.replace('_', ' ')} {self[name]} in an earlier row."
                yield row.fault(name, detail)


def attach(rows: Iterable[Record], column: str, owners: Mapping[str, Json], field: str) -> Iterator[Fault]:
    """Adds each row to a list of the machine or stage that it names."""
    for row in rows:
        if (name := str(row[column])) in owners:
            owners[str(row.pop(column))].setdefault(field, []).append(row)
        else:
            yield row.fault(column, f"{column} {name} is not on the machines sheet.{suggestion(name, owners)}")


@dataclass(frozen=True)
class Table:
    """Rows to export. Cells are text, numbers, flags, dates, timestamps or None."""

    name: str
    headers: Sequence[str]
    rows: Iterable[Sequence[object]] = field(default_factory=list)
    units: Mapping[str, str] = field(default_factory=dict)
    """By header: what a workbook shows after each number."""
    page_by: str | None = None
    """A header. In print, each of its values begins a page."""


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
    baseline_sheets: tuple[Sheet, ...] = ()
    """What a workbook may hold for re-planning: `actuals`, `pinned`, and the plan's rows as `baseline`."""
    plan_rows: str = ""
    """The plan's field that the `baseline` sheet fills."""


def table_of(
    name: str, fields: Sequence[str], records: Iterable[Mapping[str, object]], units: Mapping[str, str] | None = None
) -> Table:
    return Table(name, fields, [[record.get(key) for key in fields] for record in records], units or {})
