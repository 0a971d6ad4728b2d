"""Reads and writes CSV, whatever its encoding and delimiter."""

import csv
import io
import json
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import date
from itertools import islice

from app.intake.faults import Choice, Question
from app.intake.reading import Unreadable, codec_for, decode
from app.sheets.formats.encodings import fitting_encodings
from app.sheets.grid import Allowance, Grid, Upload

_DELIMITERS = ",;\t|"
_USUAL_ENCODINGS = "cp949", "gbk", "shift_jis", "big5", "windows-1252", "windows-1250", "windows-1251"
_CELL_BEGINS = r"(?:^|(?<=[;\t\r\n]))"
"""In a spreadsheet that opens the file with any usual delimiter."""
_FORMULA = r"(?=['\" ]*[=+\-@])"
_NEEDS_GUARD, _GUARD = re.compile(_CELL_BEGINS + _FORMULA), re.compile(_CELL_BEGINS + "'" + _FORMULA)


def read_csv_files(
    uploads: Sequence[Upload], is_header: Callable[[str], bool], allowance: Allowance, notes: list[str]
) -> list[Grid]:
    legacy = [upload for upload in uploads if not upload.charset and not _is_unicode(upload.data)]
    guess = _code_page(legacy) if legacy else None
    notes += [f"{upload.name} does not say how it is encoded, and was read as {guess}." for upload in legacy]
    return [_grid(u, u.charset or (guess if u in legacy else None), is_header, allowance) for u in uploads]


def write_csv(rows: Iterable[Iterable[object]]) -> bytes:
    """UTF-8 with a byte-order mark, without which Excel garbles anything but ASCII."""
    text = io.StringIO()
    csv.writer(text).writerows(map(_written, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")


def _written(cell: object) -> object:
    if isinstance(cell, str):
        return _NEEDS_GUARD.sub("'", cell)  # or a spreadsheet would run it as a formula
    if isinstance(cell, float) and cell.is_integer():
        return int(cell)
    if isinstance(cell, dict):
        return _written(json.dumps(cell, ensure_ascii=False)) if cell else None
    return cell.isoformat() if isinstance(cell, date) else str(cell).lower() if isinstance(cell, bool) else cell


def _is_unicode(data: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        data.decode(json.detect_encoding(data))
        return True
    return json.detect_encoding(data) != "utf-8"


def _code_page(uploads: Sequence[Upload]) -> str:
    data = b"\n".join(upload.data for upload in uploads)
    fitting = fitting_encodings(data)
    if len(fitting) == 1:
        return fitting[0]
    sample = max(re.findall(rb"[^,;\t\r\n]*[\x80-\xff][^,;\t\r\n]*", data[:100_000]) or [b""], key=len)[:60]
    choices = [
        Choice(name, f"{name}: {sample.decode(codec_for(name), 'replace')}") for name in fitting or _USUAL_ENCODINGS
    ]
    doubt = f"it could be {' or '.join(fitting)}" if fitting else "its encoding cannot be told for sure"
    detail = f"{uploads[0].name} is not UTF-8, and {doubt}. Save it as CSV UTF-8, or give its charset."
    raise Unreadable(detail, Question("charset", tuple(choices)))


def _grid(upload: Upload, charset: str | None, is_header: Callable[[str], bool], allowance: Allowance) -> Grid:
    try:
        text = decode(upload.data, charset).rstrip("\x1a\0")
    except Unreadable as error:
        raise Unreadable(f"{upload.name}: {error.faults[0].detail}") from None
    if "\0" in text:
        raise Unreadable(f"{upload.name} is neither a workbook nor a CSV table.")
    if declared := re.match(r'"?sep=([^"\r\n])"?[^\r\n]*', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(text[:100_000], candidate, is_header))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != " ")
    grid = Grid(re.sub(r"^.*[/\\]|\.\w{1,4}$", "", upload.name), delimiter=delimiter)
    try:
        for number, row in enumerate(reader):
            if cells := {column: value for column, cell in enumerate(row) if cell and (value := _unguarded(cell))}:
                allowance.spend(len(cells))
                grid.rows[number] = dict(cells)
    except csv.Error as error:
        raise Unreadable(f"{upload.name}, line {reader.line_num}: {error}. Is a quotation mark left open?") from None
    return grid


def _fit(text: str, delimiter: str, is_header: Callable[[str], bool]) -> tuple[int, int]:
    """The most headers in one row, and failing those the rows that it splits at all."""
    with suppress(csv.Error):
        rows = [row for row in islice(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), 50) if row[1:]]
        return max((sum(map(is_header, row[:200])) for row in rows), default=0), len(rows)
    return 0, 0


def _unguarded(cell: str) -> str:
    """Undoes the two ways of keeping a spreadsheet from taking text for a formula or a number."""
    if cell.startswith('="') and cell.endswith('"'):
        return cell[2:-1].strip()
    return (_GUARD.sub("", cell) if "'" in cell else cell).strip()
