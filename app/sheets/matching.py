"""Which table each sheet or file is, and which kind of problem they make."""

from collections.abc import Mapping, Sequence
from functools import cache

from app.contract.kind import AnyKind
from app.contract.tables import Sheet
from app.intake.faults import Fault, InvalidInput, cell_fault, suggestion
from app.problems.registry import kinds
from app.sheets.grid import Grid, plain
from app.sheets.headers import Vocabulary, find_heading
from app.sheets.settings_sheet import SETTINGS


def sheets_of(kind: AnyKind) -> tuple[Sheet, ...]:
    return (*kind.layout.sheets, *kind.layout.baseline_sheets)


@cache
def _all_vocabularies() -> list[Vocabulary]:
    return [Vocabulary(sheet) for sheet in {SETTINGS, *(s for kind in kinds().values() for s in sheets_of(kind))}]


def is_header(text: str) -> bool:
    return 0 < len(text) < 60 and any(vocabulary.is_own_name(text.strip()) for vocabulary in _all_vocabularies())


class Matcher:
    def __init__(self, mapped: Mapping[str, str]) -> None:
        self._mapped, self._found = mapped, cache(self._found_columns)

    def match(self, grids: Sequence[Grid], sheets: Sequence[Sheet], faults: list[Fault]) -> dict[str, list[Grid]]:
        """By name; failing that by part of the name, as in "week 12 - orders.csv"; failing that by the headers.

        Only a sheet that may be a matrix can have several grids.
        """
        matched: dict[str, list[Grid]] = {}
        left = list(grids)
        for sheet in sheets:
            named = [grid for grid in left if plain(grid.name) == plain(sheet.name)]
            named = named or [
                g
                for g in left
                if plain(g.name) in _names(sheet) and all(plain(g.name) != plain(s.name) for s in sheets)
            ]
            faults += [cell_fault(sheet.name, None, None, "this table was sent twice.")] * (len(named) > 1)
            named += [
                grid
                for grid in left
                if sheet.matrix and grid not in named and plain(sheet.name[:-1]) in plain(grid.name)
            ]
            matched |= {sheet.name: named} if named else {}
            left = [grid for grid in left if grid not in named]
        scores = [
            (in_name, fit, sheet.name, index)
            for index, grid in enumerate(left)
            for sheet in sheets
            if ((in_name := plain(sheet.name) in plain(grid.name)) or not sheet.by_name_only)
            and (fit := self._fit(grid, sheet))
        ]
        for in_name, fit, name, index in sorted(scores, reverse=True):
            rivals = [s for s in scores if s[:2] == (in_name, fit) and s[3] == index and s[2] not in matched]
            is_free = name not in matched and all(left[index] not in used for used in matched.values())
            if is_free and len(rivals) == 1 and (in_name or fit > 1):
                matched[name] = [left[index]]
        needed = [sheet for sheet in sheets if sheet.required]
        if len(grids) == len(needed) == 1 and needed[0].name not in matched:
            return {needed[0].name: list(grids)}
        return matched

    def kind(self, grids: Sequence[Grid]) -> AnyKind:
        """Where no setting names it."""
        fitting = [kind for kind in kinds().values() if self._fits(kind, grids)]
        if not fitting and len(grids) == 1:
            # One table with headers of its own: its columns can then be asked for.
            fitting = [k for k in kinds().values() if k.to_shop and sum(s.required for s in k.layout.sheets) == 1]
            fitting = fitting if len(next(iter(grids[0].rows.values()))) > 2 or len(grids[0].rows) > 2 else []
        if len(fitting) == 1:
            return fitting[0]
        needs = "; ".join(
            f"{k.name} needs {', '.join(s.name for s in k.layout.sheets if s.required)}" for k in kinds().values()
        )
        detail = f"The kind of problem is not clear from {', '.join(grid.name for grid in grids) or 'this'}."
        raise InvalidInput(
            [Fault((), f"{detail} Add a settings table with a row for kind, and the kind's tables: {needs}.")]
        )

    def account_for(self, grid: Grid, kind: AnyKind, notes: list[str], faults: list[Fault]) -> None:
        """A workbook may have a planner's own sheets. One that looks like data is not passed over."""
        names = [sheet.name for sheet in sheets_of(kind)]
        if grid.delimiter or any(self._fit(grid, sheet) > 1 for sheet in kind.layout.sheets):
            advice = f"{suggestion(grid.name, names)} Name it one of {', '.join(names)}, or remove it."
            faults.append(cell_fault(grid.name, None, None, f"it is not clear which table this is.{advice}"))
        else:
            notes.append(f"Sheet {grid.name} is not one of the {kind.name} tables, and was not read.")

    def _found_columns(self, grid: Grid, sheet: Sheet) -> set[object]:
        return set(find_heading(grid, Vocabulary(sheet, self._mapped)).columns)

    def _fit(self, grid: Grid, sheet: Sheet) -> int:
        """How many of the sheet's columns the grid has, or 0 without all that it needs."""
        found = self._found(grid, sheet)
        return len(found) if found >= {column for column in sheet.columns if column.required} else 0

    def _fits(self, kind: AnyKind, grids: Sequence[Grid]) -> bool:
        matched = self.match(
            [grid for grid in grids if plain(grid.name) not in _baseline_names()], kind.layout.sheets, []
        )
        return all(s.name in matched and self._fit(matched[s.name][0], s) for s in kind.layout.sheets if s.required)


def _names(sheet: Sheet) -> set[str]:
    return {plain(name) for name in (sheet.name.removesuffix("s"), *sheet.also)}


@cache
def _baseline_names() -> set[str]:
    return {plain(sheet.name) for kind in kinds().values() for sheet in kind.layout.baseline_sheets}
