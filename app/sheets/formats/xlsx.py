"""Reads .xlsx cell by cell.

calamine gives error cells as empty and builds the whole rectangle up to the last cell. openpyxl gives a formula or its
value, but not both.
"""

import posixpath
import re
from collections.abc import Callable, Iterator
from datetime import datetime
from functools import cache
from xml.etree.ElementTree import Element, fromstring, iterparse
from zipfile import ZipFile

from app.sheets.formats.styles import EPOCH, MAC_EPOCH, format_code, styled, sums_its_column
from app.sheets.grid import ERROR, UNCALCULATED, Allowance, Cells, Grid, column_letter

_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
_YES = "1", "true"


def read_xlsx(archive: ZipFile, allowance: Allowance) -> list[Grid]:
    return list(_Book(archive, allowance).grids())


class _Book:
    def __init__(self, archive: ZipFile, allowance: Allowance) -> None:
        self._archive, self._allowance = archive, allowance
        self._book = fromstring(archive.read("xl/workbook.xml"))
        links = list(fromstring(archive.read("xl/_rels/workbook.xml.rels")))
        self._paths = {link.get("Id"): _path(link) for link in links}
        parts = {link.attrib["Type"].rpartition("/")[2]: _path(link) for link in links}
        parts = {name: path for name, path in parts.items() if path in archive.namelist()}
        self._strings = (
            [_text(item) for item in self._stream(parts["sharedStrings"], "si")] if "sharedStrings" in parts else []
        )
        self._styles = self._read_styles(parts["styles"]) if "styles" in parts else {}
        # Libraries that write formulas cannot work them out, and ask for that to be done on opening.
        self._calculated = not self._is_set("calcPr", "fullCalcOnLoad")

    def grids(self) -> Iterator[Grid]:
        for sheet in self._book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for name, value in sheet.attrib.items() if name.endswith("}id"))
            grid, merged, number = Grid(sheet.attrib["name"]), [], -1
            for element in self._stream(self._paths[link], "row", "mergeCell"):
                if element.tag.endswith("row"):
                    number = int(element.get("r") or number + 2) - 1
                    self._read_row(grid, number, element)
                elif corners := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", element.get("ref", "")):
                    merged.append((int(corners[2]) - 1, int(corners[4]) - 1, _column(corners[1]), _column(corners[3])))
            grid.rows = dict(sorted(grid.rows.items()))
            grid.merge(merged, self._allowance)
            yield grid

    def _is_set(self, tag: str, attribute: str) -> bool:
        return any(element.get(attribute) in _YES for element in self._book.iterfind("{*}" + tag))

    def _stream(self, path: str, *tags: str) -> Iterator[Element]:
        with self._archive.open(path) as file:
            for _, element in iterparse(file):
                if _name(element.tag) in tags:
                    yield element
                    element.clear()

    def _read_styles(self, path: str) -> dict[str | None, Callable[[float], object] | None]:
        styles, epoch = (
            fromstring(self._archive.read(path)),
            MAC_EPOCH if self._is_set("workbookPr", "date1904") else EPOCH,
        )
        own = {int(f.attrib["numFmtId"]): f.get("formatCode", "") for f in styles.iterfind("{*}numFmts/{*}numFmt")}
        codes = (format_code(int(style.get("numFmtId", 0)), own) for style in styles.iterfind("{*}cellXfs/{*}xf"))
        return {str(number): styled(code, epoch) for number, code in enumerate(codes)}

    def _read_row(self, grid: Grid, number: int, row: Element) -> None:
        cells: Cells = {}
        column = -1
        for cell in row:
            address = cell.get("r")
            column = _column(address.rstrip("0123456789")) if address else column + 1
            if len(cell):
                parts = {_name(part.tag): part for part in cell}
                if (value := self._value(cell, parts)) != "":
                    cells[column] = value
                if "f" in parts and sums_its_column(parts["f"].text or "", column_letter(column)):
                    grid.summing.add(number)
        if cells:
            self._allowance.spend(len(cells))
            grid.rows[number] = cells
            if row.get("hidden") in _YES:
                grid.hidden.add(number)

    def _value(self, cell: Element, parts: dict[str, Element]) -> object:
        kind, text = cell.get("t", "n"), parts["v"].text if "v" in parts else None
        if "f" in parts and not (self._calculated and (text or (kind == "str" and "v" in parts))):
            return UNCALCULATED
        if "is" in parts:
            return _text(parts["is"])
        if not text:
            return ""
        if kind == "n":
            style = self._styles.get(cell.get("s"))
            return style(float(text)) if style else float(text)
        if kind == "s":
            return self._strings[int(text)]
        if kind == "d":
            return datetime.fromisoformat(text).replace(tzinfo=None) if "-" in text and "T" in text else text
        return ERROR if kind == "e" else text in _YES if kind == "b" else text.strip()


def _path(link: Element) -> str:
    return posixpath.normpath(posixpath.join("/xl", link.attrib["Target"])).lstrip("/")


@cache
def _name(tag: str) -> str:
    return tag.rpartition("}")[2]


@cache
def _column(letters: str) -> int:
    if len(letters) > 3:
        raise ValueError(letters)
    return sum((ord(letter) - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1


def _text(item: Element) -> str:
    """Without the phonetic guides that Japanese Excel adds."""
    runs = (run for part in item if _name(part.tag) != "rPh" for run in part.iter() if _name(run.tag) == "t")
    text = "".join(run.text or "" for run in runs)
    return (_ESCAPE.sub(lambda found: chr(int(found[1], 16)), text) if "_x" in text else text).strip()
