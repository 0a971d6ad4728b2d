"""Finds a table's headers, and what each one means."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import islice
from typing import NamedTuple

from app.contract.tables import Column, Sheet
from app.intake.durations import unit_named
from app.sheets.grid import Cells, Grid, as_text, plain

ID_PREFIX = "id:"
"""Marks a header as an id, for a machine that is called, say, "due"."""
CONTINUED = " (continued)"
"""Heads the rest of text that is too long for one cell."""
PASSED_OVER = Column("", "text")

_ROWS_ABOVE_HEADER = 30
_ENDINGS = re.compile(r"(s?(no|nr|num|number|nummer)|id|code|name|date|datum|datetime|time|at|on|s)$")
_BRACKETED = re.compile(r"(.*?)\s*(?:[(\[（]([^()\[\]]*)[)\]）]|(?: in |[ _/,] ?)([^\W\d_]+\.?|%))", re.DOTALL)


class Target(NamedTuple):
    """Where one column's cells go."""

    column: Column
    unit: str | None = None
    continues: bool = False


class Heading(NamedTuple):
    last_row: int
    texts: dict[int, str]
    targets: dict[int, Target]

    @property
    def columns(self) -> set[Column]:
        return {target.column for target in self.targets.values()} - {PASSED_OVER}


class Vocabulary:
    """The names that one sheet's columns answer to."""

    def __init__(self, sheet: Sheet, mapped: Mapping[str, str] | None = None, ids: Collection[str] = ()) -> None:
        self.sheet, self.ids = sheet, ids
        self._names = {plain(name): column for column in sheet.columns for name in (*column.also, column.path) if name}
        self._own = {plain(column.header): column for column in sheet.columns}
        self._names |= self._own
        self._ids = [{spell(name): name for name in ids} for spell in (str, str.casefold, plain)]
        self._mapped = {header.strip().casefold(): column for header, column in (mapped or {}).items()}

    def target(self, header: str) -> Target | None:
        if header.endswith(CONTINUED) and (whole := self.target(header.removesuffix(CONTINUED))):
            return whole._replace(continues=True)
        name, unit = _split_unit(header)
        if (told := self._mapped.get(header.casefold())) is not None:
            told_name, told_unit = _split_unit(told)
            if column := (self._column(told) or self._column(told_name)) if told else PASSED_OVER:
                return Target(column, told_unit or unit)
        if column := self._column(header):
            return Target(
                column, unit if column.header.casefold() != header.casefold() and header not in self.ids else None
            )
        column = self._column(name) or self._without_ending(name)
        return Target(column, unit) if column else None

    def is_own_name(self, header: str) -> bool:
        return plain(_split_unit(header)[0]) in self._own

    def _column(self, name: str) -> Column | None:
        marked = name.lower().startswith(ID_PREFIX) and name[len(ID_PREFIX) :].strip()
        if not marked and plain(name) in self._own:
            return self._own[plain(name)]
        name = marked or name
        found = (ids.get(key) for ids, key in zip(self._ids, (name, name.casefold(), plain(name)), strict=True) if key)
        if (more := self.sheet.id_columns) and (known := next(filter(None, found), None)):
            return _IdColumn(known, more.type, more.path)
        return None if marked else self._names.get(plain(name))

    def _without_ending(self, name: str) -> Column | None:
        """Such as "Order No." and "Due Date". An ending must suit the column, as "Order Date" is no order."""
        found = _ENDINGS.search(plain(name))
        column = self._names.get(plain(name)[: found.start()]) if found else None
        if column is None or found is None or found[0] == "s":
            return column
        is_temporal = found[0] in ("date", "datum", "datetime", "time", "at", "on")
        suits = (
            ("moment", "date", "timestamp", "clock", *["duration"] * (found[0] == "time")) if is_temporal else ("id",)
        )
        return column if column.type in suits else None


class _IdColumn(Column):
    @property
    def steps(self) -> list[str]:
        return [self.path, self.header]


def _split_unit(header: str) -> tuple[str, str | None]:
    """Brackets that hold no unit are dropped too."""
    found = _BRACKETED.fullmatch(header)
    if found is None:
        return header, None
    words = (found[2] or found[3] or "").strip()
    unit = "%" if words == "%" else unit_named(re.split(r"\s?/| per ", words.removeprefix("in "))[0])
    return (found[1], unit) if unit or found[2] is not None else (header, None)


def find_heading(grid: Grid, vocabulary: Vocabulary) -> Heading:
    """The row, or two rows, that name most of the sheet's columns. Rows above are a title."""
    rows = list(islice(grid.rows.items(), _ROWS_ABOVE_HEADER))
    headings = list(_headings(rows, vocabulary))
    best = max(headings, key=lambda heading: len(heading.columns), default=Heading(-1, {}, {}))
    if not best.columns:
        return max(headings, key=lambda heading: min(3, len(set(heading.texts.values()))), default=best)
    below = grid.rows.get(best.last_row + 1, {})
    units = {column: _split_unit(f"x ({as_text(cell).strip('()[]')})")[1] for column, cell in below.items()}
    if below and all(units.values()):
        targets = {
            column: target._replace(unit=units.get(column, target.unit)) for column, target in best.targets.items()
        }
        return Heading(best.last_row + 1, best.texts, targets)
    return best


def _headings(rows: list[tuple[int, Cells]], vocabulary: Vocabulary) -> Iterator[Heading]:
    texts = {number: {column: as_text(cell) for column, cell in cells.items()} for number, cells in rows}
    for number, own in texts.items():
        found = {column: vocabulary.target(text) for column, text in own.items()}
        heading = Heading(number, own, {column: target for column, target in found.items() if target})
        yield heading
        if len(heading.columns) == len(own) > 2 and number + 1 in texts and texts[number + 1].keys() <= own.keys():
            return  # nothing can be better, and data may be wide
        if (above := texts.get(number - 1)) and len(set(above.values())) > 1:
            yield from _joined(number, above, own, vocabulary)


def _joined(number: int, above: dict[int, str], own: dict[int, str], vocabulary: Vocabulary) -> Iterator[Heading]:
    texts, targets = above | own, {}
    for column in texts:
        upper, lower = above.get(column, ""), own.get(column, "")
        alone = vocabulary.target(upper) if upper else None
        target = (upper and lower and vocabulary.target(f"{upper} {lower}")) or (lower and vocabulary.target(lower))
        if alone and lower and not target and alone.column.type != "duration":
            return  # the lower row is data
        if chosen := target or alone:
            targets[column] = chosen._replace(unit=chosen.unit or _split_unit(upper)[1])
    yield Heading(number, texts, targets)
