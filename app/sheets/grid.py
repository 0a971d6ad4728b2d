"""A file as it was sent, and a table as it was read, before either means anything."""

import unicodedata
from dataclasses import dataclass
from typing import NamedTuple


class Upload(NamedTuple):
    name: str
    data: bytes
    charset: str | None = None


class BadCell(NamedTuple):
    """A cell that holds an error, or a formula that was never calculated."""

    cause: str


@dataclass
class Grid:
    name: str
    """Of the sheet, or of the CSV file without its ending."""
    rows: list[list[object]]
    """From row 1. An empty cell is "" and a CSV file has only text."""
    delimiter: str | None = None
    """None in a workbook."""


def plain(header: object) -> str:
    """A name without what does not matter in it: case, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", str(header)).casefold()))


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
