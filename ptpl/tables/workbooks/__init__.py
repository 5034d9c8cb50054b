"""Workbooks in the formats of Excel and LibreOffice, each behind the one class `Workbook`.

Every format is held to the same limits, and none may pass off an error value as a blank.
"""

from ptpl.tables.grid import Origin
from ptpl.tables.workbooks.book import SAVE_AGAIN, Workbook, damage_reported
from ptpl.tables.workbooks.package import Package

__all__ = ["Workbook", "is_workbook", "open_workbook"]

_ZIP_ARCHIVE = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # the container of .xls files, and of encrypted .xlsx files
_BARE_RECORDS = (b"\x09\x00\x04\x00", b"\x09\x02\x06\x00", b"\x09\x04\x06\x00")  # .xls files up to Excel 4
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


def is_workbook(data: bytes) -> bool:
    return data.startswith((*_ZIP_ARCHIVE, _COMPOUND_FILE, *_BARE_RECORDS))


def open_workbook(data: bytes, origin: Origin) -> Workbook:
    """The workbook in a file's bytes, or ModelError. Only the library for its format is imported."""
    with damage_reported(origin):
        if not data.startswith(_ZIP_ARCHIVE):
            from ptpl.tables.workbooks.xls import XlsWorkbook

            if _ENCRYPTED in data:
                raise Workbook.protected(origin)
            return XlsWorkbook(data, origin)
        package = Package(data, origin)
        if "content.xml" in package:
            from ptpl.tables.workbooks.ods import OdsWorkbook

            return OdsWorkbook(package, origin)
        if (main := package.main_part()) is None:
            raise origin.error("workbook", "this archive is not a workbook", SAVE_AGAIN)
        if main.endswith(".bin"):
            from ptpl.tables.workbooks.xlsb import XlsbWorkbook

            return XlsbWorkbook(package, main)
        from ptpl.tables.workbooks.xlsx import XlsxWorkbook

        return XlsxWorkbook(package, main)
