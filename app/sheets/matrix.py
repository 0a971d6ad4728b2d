"""A from-to matrix as the rows that it stands for."""

import re
from collections.abc import Collection, Iterator

from app.contract.tables import Sheet
from app.sheets.grid import Cells, Grid, as_text
from app.sheets.headers import Heading, Target, Vocabulary
from app.sheets.strays import Row

_CORNER, _DOWN, _ACROSS, _CELL = range(4)


def is_matrix(grid: Grid) -> bool:
    """Some row's names come again down a column."""
    rows = list(grid.rows.values())[:60]
    for place, header in enumerate(rows[:30]):
        heads = list(header.values())[1:]
        names: set[object] = {cell for cell in heads if isinstance(cell, str)} or {*heads}
        below = {cell for row in rows[place + 1 :] for cell in list(row.values())[:2]}
        if len(names & below) >= 2 or (len(header) == 2 and set(header.values()) <= below):
            return True
    return False


def unfold(grid: Grid, sheet: Sheet, owners: Collection[str]) -> tuple[Heading, list[Row]]:
    """`owners` are the stages or machines that a matrix may be for. Several may stand one below another."""
    assert sheet.matrix is not None
    by_header = {column.header: column for column in sheet.columns}
    units = (
        target.unit
        for cells in list(grid.rows.values())[:3]
        for cell in cells.values()
        if (target := _timed(cell, sheet))
    )
    targets = {place: Target(by_header[header]) for place, header in enumerate(sheet.matrix)}
    targets[_CELL] = targets[_CELL]._replace(unit=next(filter(None, units), None))
    return Heading(-1, {}, targets), list(_rows(grid, {owner.casefold(): owner for owner in owners}))


def _timed(cell: object, sheet: Sheet) -> Target | None:
    assert sheet.matrix is not None
    brackets = re.search(r"[(\[].*[)\]]$", as_text(cell))
    return Vocabulary(sheet).target(f"{sheet.matrix.cells} {brackets[0]}") if brackets else None


def _rows(grid: Grid, owners: dict[str, str]) -> Iterator[Row]:
    def owner_in(cells: Cells, before: float) -> object:
        texts = (as_text(cell).casefold() for place, cell in sorted(cells.items()) if place < before)
        return next(
            (owners[name] for text in texts for name in (text, *re.findall(r"[\w-]+", text)) if name in owners), None
        )

    families = {cell for cells in grid.rows.values() for _, cell in sorted(cells.items())[:2]}
    owner, across = owner_in({0: grid.name}, 1), dict[int, object]()
    for number, cells in grid.rows.items():
        names = {place: cell for place, cell in cells.items() if cell in families and not _is_figure(cell)}
        has_figures = any(map(_is_figure, list(cells.values())[1:]))
        if len(set(cells.values())) == 1:
            owner = owner_in(cells, float("inf")) or owner
        elif not across or (not has_figures and len(names) > 2):
            below = next((row for row in map(grid.rows.get, (number + 1, number + 2)) if row), {})
            down = max(
                (place for place, cell in below.items() if place < min(below) + 2 and not _is_figure(cell)),
                default=min(below, default=0),
            )
            across = {place: cell for place, cell in cells.items() if place > down}
            owner = owner_in(cells, down + 1) or owner
        else:
            down = min(across) - 1
            owner = owner_in(cells, down) or owner
            for place, cell in cells.items():
                is_idle = cells.get(down) == across.get(place) and as_text(cell).strip("0.,:xX") == ""
                if place > down and not is_idle and as_text(cell).strip("-–—"):
                    parts = {_CORNER: owner, _DOWN: cells.get(down), _ACROSS: across.get(place), _CELL: cell}
                    yield Row(number, {part: value for part, value in parts.items() if value is not None})


def _is_figure(cell: object) -> bool:
    return not isinstance(cell, str) or bool(re.fullmatch(r"[-–—]|[\d.,:]+( ?\w{1,3})?", cell))
