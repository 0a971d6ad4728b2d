"""Reads CSV files, whatever their encoding and delimiter."""

import csv
import io
import json
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from itertools import islice

import charset_normalizer

from app.intake.reading import Unreadable, decode
from app.sheets.grid import Grid, Upload, plain

_DELIMITERS = ",;\t|"
_GUARDED = re.compile(r"'('*[=+\-@].*)|=\"(.*)\"", re.DOTALL)
_WESTERN = re.compile(r"[\x00-\x7fÀ-ÿŒœŠšŽžŸ€‘’“”„–—…•\xa0£§©«»®°±²³µ·ºª¼½™]*")
_WORDS_FOR_STATISTICS = 30
_MOST_CELLS = 25_000_000


def read_csv_files(uploads: Sequence[Upload], headers: Collection[str], notes: list[str]) -> list[Grid]:
    """`headers` are the plain names that a header row may have."""
    legacy = [upload for upload in uploads if not upload.charset and not _is_unicode(upload.data)]
    guess = _code_page(legacy) if legacy else None
    notes += [f"{upload.name} does not say how it is encoded, and was read as {guess}." for upload in legacy]
    return [_grid(upload, upload.charset or (guess if upload in legacy else None), headers) for upload in uploads]


def _is_unicode(data: bytes) -> bool:
    with suppress(UnicodeDecodeError):
        data.decode(json.detect_encoding(data))
        return True
    return json.detect_encoding(data) != "utf-8"


def _code_page(uploads: Sequence[Upload]) -> str:
    """Tables have too little prose for statistics, so the two usual code pages are known by their shape."""
    data = b"\n".join(upload.data for upload in uploads)
    with suppress(UnicodeDecodeError):
        codes = [letter.encode("cp949") for letter in set(data.decode("cp949")) if not letter.isascii()]
        # Other double-byte code pages decode too, but as a scatter of Hanja and rare syllables.
        everyday = [code for code in codes if 0xB0 <= code[0] <= 0xC8 and code[1] > 0xA0]
        if len(everyday) >= 0.7 * len(codes) and all(code[0] <= 0xC8 for code in codes):
            return "cp949"
    with suppress(UnicodeDecodeError):
        if _WESTERN.fullmatch(data.decode("cp1252")) and not re.search(rb"[\xc0-\xff]{4}", data):
            return "windows-1252"
    words = b" ".join(re.findall(rb"[\x80-\xff][^,;\t\n]*", data[:1_000_000]))
    best = charset_normalizer.from_bytes(words).best() if len(set(words.split())) >= _WORDS_FOR_STATISTICS else None
    if best is not None and best.coherence >= 0.5:
        return best.encoding
    raise Unreadable(
        f"{uploads[0].name} is not UTF-8, and its encoding cannot be told for sure. "
        "Save it as CSV UTF-8, or give its charset, such as cp949, shift_jis or windows-1251."
    )


def _grid(upload: Upload, charset: str | None, headers: Collection[str]) -> Grid:
    try:
        text = decode(upload.data, charset).rstrip("\x1a\0")
    except Unreadable as error:
        raise Unreadable(f"{upload.name}: {error.faults[0].detail}") from None
    if "\0" in text or sum(map(text.count, _DELIMITERS + "\n")) > _MOST_CELLS:
        raise Unreadable(f"{upload.name} is neither a workbook nor a CSV table.")
    if declared := re.match(r'"?sep=([^"\r\n])"?[^\r\n]*', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _headers_found(text[:100_000], candidate, headers))
    reader = csv.reader(
        io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=delimiter != " ", strict=False
    )
    try:
        rows: list[list[object]] = [[_unguard(cell) for cell in row] for row in reader]
    except csv.Error as error:
        raise Unreadable(f"{upload.name}, line {reader.line_num}: {error}. Is a quotation mark left open?") from None
    return Grid(re.sub(r"^.*[/\\]|\.\w{1,4}$", "", upload.name), rows, delimiter)


def _headers_found(text: str, delimiter: str, headers: Collection[str]) -> int:
    with suppress(csv.Error):
        rows = islice(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter), 50)
        return max((sum(plain(cell) in headers for cell in row) for row in rows if len(row) > 1), default=0)
    return 0


def _unguard(cell: str) -> str:
    """Undoes the two ways of keeping a spreadsheet from taking text for a formula or a number."""
    guarded = _GUARDED.fullmatch(cell) if cell.startswith(("'", "=")) else None
    return cell if guarded is None else guarded[1] or guarded[2]
