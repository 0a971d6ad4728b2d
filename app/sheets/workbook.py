"""Tells a workbook's format, and reads its sheets."""

import io
from zipfile import ZipFile

from app.intake.faults import InvalidInput
from app.intake.reading import TooLarge, Unreadable
from app.sheets.formats.binary import read_xls, read_xlsb
from app.sheets.formats.ods import read_ods
from app.sheets.formats.xlsx import read_xlsx
from app.sheets.grid import Allowance, Grid, Upload

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(upload: Upload) -> bool:
    return upload.data.startswith((_ZIP, _COMPOUND))


def read_workbook(upload: Upload, most_unpacked: int, allowance: Allowance) -> list[Grid]:
    try:
        if upload.data.startswith(_ZIP):
            return _read_zipped(upload, most_unpacked, allowance)
        if "EncryptedPackage".encode("utf-16-le") in upload.data:
            raise Unreadable(f"{upload.name} has a password. Save a copy without one.")
        return read_xls(upload.data, allowance)
    except (KeyboardInterrupt, SystemExit, MemoryError, InvalidInput):
        raise
    except BaseException:  # damage shows as almost any error, and a panic in calamine's Rust is no Exception
        raise Unreadable(f"{upload.name} is damaged, or is not a workbook.") from None


def _read_zipped(upload: Upload, most_unpacked: int, allowance: Allowance) -> list[Grid]:
    with ZipFile(io.BytesIO(upload.data)) as archive:
        # Reading stops at an entry's declared size and checks its CRC, so one that lies about its size fails.
        if sum(entry.file_size for entry in archive.infolist()) > most_unpacked:
            raise TooLarge(f"{upload.name} unpacks to more than the limit of {most_unpacked:,} bytes.")
        if "xl/workbook.xml" in archive.namelist():
            return read_xlsx(archive, allowance)
        return (
            read_ods(archive, allowance) if "content.xml" in archive.namelist() else read_xlsb(upload.data, allowance)
        )
