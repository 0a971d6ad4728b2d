"""Reads a workbook's sheets."""

import io
import posixpath
import re
import zipfile
import zlib
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook

from app.intake.reading import TooLarge, Unreadable
from app.sheets.grid import BadCell, Grid, Upload

MOST_CELLS = 25_000_000

_FILLED_CELL = re.compile(rb'<(?:\w+:)?c\s[^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>/]*>')
_ERROR = re.compile(rb'<(?:\w+:)?c\s(?=[^<>]*\bt="e")[^<>]*?\br="([A-Z]{1,3})(\d{1,7})"')
_UNCALCULATED = re.compile(
    rb'<c\s(?![^<>]*\bt="str")[^<>]*?\br="([A-Z]{1,3})(\d{1,7})"[^<>]*><f[^<>]*>[^<>]*</f>(?:<v\s*/>|<v></v>)?</c>'
)

_BadCells = dict[tuple[int, int], BadCell]


def is_workbook(upload: Upload) -> bool:
    return upload.data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_workbook(upload: Upload, most_unpacked: int) -> list[Grid]:
    try:
        bad_cells = _inspect(upload, most_unpacked) if upload.data.startswith(b"PK") else {}
    except (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, LookupError, RuntimeError, ValueError):
        raise Unreadable(f"{upload.name} is damaged, or is not a workbook.") from None
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(upload.data))
        return [_grid(book, name, bad_cells.get(name, {})) for name in book.sheet_names]
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine's Rust is no Exception
        raise Unreadable(f"{upload.name} cannot be read as a workbook: {error}.") from None


def _grid(book: CalamineWorkbook, name: str, bad_cells: _BadCells) -> Grid:
    sheet = book.get_sheet_by_name(name)
    rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or []:
        # A cell merged down a column, such as a stage beside its machines, speaks for each of its rows.
        for row in rows[top + 1 : bottom + 1] if left == right and left < len(rows[0] if rows else []) else []:
            row[left] = rows[top][left]
    for (r, c), cell in bad_cells.items():
        rows += [[] for _ in range(r + 1 - len(rows))]
        rows[r] += [""] * (c + 1 - len(rows[r]))
        rows[r][c] = cell
    return Grid(name, rows)


def _inspect(upload: Upload, most_unpacked: int) -> dict[str, _BadCells]:
    """Refuses what would unpack too large, and finds the cells that calamine would quietly read as empty."""
    with zipfile.ZipFile(io.BytesIO(upload.data)) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > most_unpacked:
            raise TooLarge(f"{upload.name} unpacks to more than the limit of {most_unpacked:,} bytes.")
        # Reading stops at the declared size and checks the CRC, so an entry that lies about its size fails here.
        if archive.testzip() is not None:
            raise zipfile.BadZipFile
        found, cells = {}, 0
        for name, path in _sheet_paths(archive).items():
            xml = archive.read(path)
            filled = _FILLED_CELL.findall(xml)
            widest = max({letters for letters, _ in filled}, key=lambda letters: (len(letters), letters), default=b"A")
            cells += max((int(row) for _, row in filled), default=0) * (_column(widest) + 1)
            if cells > MOST_CELLS:
                raise TooLarge(
                    f"Sheet {name} spans more than {MOST_CELLS:,} cells. Is there a stray value far from the table?"
                )
            found[name] = {
                (int(row) - 1, _column(letters)): BadCell(cause)
                for pattern, cause in (
                    (_ERROR, "the cell holds an error, such as #N/A"),
                    (_UNCALCULATED, "the formula has no value yet: open the workbook in a spreadsheet and save it"),
                )
                for letters, row in pattern.findall(xml)
            }
        return found


def _sheet_paths(archive: zipfile.ZipFile) -> dict[str, str]:
    if "xl/workbook.xml" not in archive.namelist():
        return {}
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.attrib["Id"]: posixpath.join("/xl", link.attrib["Target"]).lstrip("/") for link in links}
    return {
        sheet.attrib["name"]: targets[link]
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).findall(".//{*}sheet")
        for attribute, link in sheet.attrib.items()
        if attribute.endswith("}id")
    }


def _column(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters))) - 1
