"""Reads .ods cell by cell. Its rows and cells may say that they repeat a million times, so only filled ones are."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from xml.etree.ElementTree import Element, iterparse
from zipfile import ZipFile

from app.intake.durations import read_duration
from app.sheets.formats.styles import sums_its_column
from app.sheets.grid import ERROR, UNCALCULATED, Allowance, Cells, Grid, Shown, column_letter

_ERROR = re.compile(r"#[^a-z]+|Err:\d+")


def read_ods(archive: ZipFile, allowance: Allowance) -> list[Grid]:
    grids, grid, number = [], Grid(""), 0
    merged: list[tuple[int, int, int, int]] = []
    with archive.open("content.xml") as file:
        for _, element in iterparse(file):
            if element.tag.endswith("}table-row"):
                traits = _traits(element)
                repeats, cells = (
                    int(traits.get("number-rows-repeated", 1)),
                    _cells(element, grid, number, merged, allowance),
                )
                allowance.spend((repeats - 1) * len(cells))
                for row in range(number, number + repeats) if cells else ():
                    grid.rows[row] = cells.copy()
                    grid.hidden.update([row] if traits.get("visibility", "visible") != "visible" else [])
                number += repeats
                element.clear()
            elif element.tag.endswith("}table"):
                grid.name = _traits(element).get("name", "")
                grid.merge(merged, allowance)
                grids.append(grid)
                grid, number, merged = Grid(""), 0, []
    return grids


def _traits(element: Element) -> dict[str, str]:
    """Where two have one name, LibreOffice's own comes last and says more."""
    return {name.rpartition("}")[2]: value for name, value in element.attrib.items()}


def _cells(
    row: Element, grid: Grid, number: int, merged: list[tuple[int, int, int, int]], allowance: Allowance
) -> Cells:
    cells: Cells = {}
    column = 0
    for cell in row:
        traits = _traits(cell)
        repeats = int(traits.get("number-columns-repeated", 1))
        if not cell.tag.endswith("covered-table-cell") and (value := _value(cell, traits)) != "":
            allowance.spend(repeats)
            cells.update(dict.fromkeys(range(column, column + repeats), value))
            down, across = (int(traits.get(f"number-{way}-spanned", 1)) - 1 for way in ("rows", "columns"))
            merged += [(number, number + down, column, column + across)] if down or across else []
            if "formula" in traits and sums_its_column(traits["formula"], column_letter(column)):
                grid.summing.add(number)
        column += repeats
    return cells


def _value(cell: Element, traits: dict[str, str]) -> object:
    kind = traits.get("value-type")
    text = "\n".join("".join(_words(part)) for part in cell if part.tag.endswith("}p")).strip()
    if kind == "error" or ("formula" in traits and _ERROR.fullmatch(text) and text.strip("#")):
        return ERROR
    if "formula" in traits and kind is None and not len(cell):
        return UNCALCULATED
    if kind in ("float", "percentage", "currency"):
        return _number(float(traits["value"]), text) if "value" in traits else UNCALCULATED
    if kind == "date":
        stamp = traits["date-value"]
        is_day = "T" not in stamp or (stamp.endswith("T00:00:00") and text and ":" not in text)
        return date.fromisoformat(stamp[:10]) if is_day else datetime.fromisoformat(stamp)
    if kind == "time":
        span = timedelta(seconds=round(read_duration(traits["time-value"].lstrip("-")).total_seconds(), 3))
        return -span if traits["time-value"].startswith("-") else span
    return traits.get("boolean-value") == "true" if kind == "boolean" else text or traits.get("string-value", "")


def _number(number: float, text: str) -> float:
    digits = re.sub(r"\D", "", text)
    padded = (
        number.is_integer() and digits and len(digits) < 20 and int(digits) == number and not re.search("[.,]", text)
    )
    if text == f"{number:.0f}" or not (padded or (re.fullmatch(r"\d+\.\d*0", text) and float(text) == number)):
        return number
    shown = Shown(number)
    shown.text = text
    return shown


def _words(element: Element) -> Iterator[str]:
    name = element.tag.rpartition("}")[2]
    yield {"tab": "\t", "line-break": "\n"}.get(name, element.text or "")
    yield " " * min(1000, int(_traits(element).get("c", 1))) if name == "s" else ""
    for child in element:
        yield from _words(child)
        yield child.tail or ""
