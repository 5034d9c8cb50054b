"""From a file that a model names to its table."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from ptpl.base.diagnostics import Span, fail
from ptpl.base.files import Files
from ptpl.base.limits import TABLE_BYTES
from ptpl.base.wording import listed
from ptpl.tables.clauses import NO_CLAUSES, TableClauses
from ptpl.tables.delimited import read_delimited
from ptpl.tables.grid import Origin
from ptpl.tables.layout import table_in
from ptpl.tables.names import quoted
from ptpl.tables.number_format import FileFormat
from ptpl.tables.numerals import MARKS
from ptpl.tables.table import Table

if TYPE_CHECKING:
    from ptpl.tables.workbook import Workbook

_ZIP_ARCHIVE = (b"PK\x03\x04", b"PK\x05\x06")
_COMPOUND_FILE = b"\xd0\xcf\x11\xe0"  # the container of .xls files, and of encrypted .xlsx files
_ENCRYPTED = "EncryptedPackage".encode("utf-16-le")


class TableReader:
    """Reads each table once. A file's content says what it is, not its extension."""

    def __init__(self, files: Files) -> None:
        self._files = files
        self._workbooks: dict[Path, Workbook] = {}
        self._tables: dict[tuple[Path, str | None, str | None], Table] = {}

    def read(self, path: Path, label: str, named_at: Span | None, clauses: TableClauses = NO_CLAUSES) -> Table:
        """The table in a file, or ModelError. `label` is the file's name as messages show it, without the sheet."""
        sheet, cells, header, decimal = clauses
        if cells is not None or header is not None:
            raise fail("table", "`range` and `header` cannot be applied to this file", named_at)
        if decimal is not None and decimal not in MARKS:
            raise fail("table", f'the decimal mark is "." or ",", not {quoted(decimal)}', named_at)
        if (path, sheet, decimal) not in self._tables:
            self._tables[path, sheet, decimal] = self._read(path, Origin(label, named_at), sheet, decimal)
        return self._tables[path, sheet, decimal]

    def _read(self, path: Path, origin: Origin, sheet: str | None, decimal: str | None) -> Table:
        data = self._files.read(path, TABLE_BYTES, origin.named_at)
        if data.startswith(_ZIP_ARCHIVE):
            return _table_of_sheet(self._workbook(path, data, origin), origin, sheet, decimal)
        if data.startswith(_COMPOUND_FILE):
            if _ENCRYPTED in data:
                raise origin.error("workbook", "the workbook is protected by a password", "save a copy without one")
            raise origin.error("workbook", "the old .xls format cannot be read", "save it as .xlsx")
        if sheet is not None:
            raise origin.error("workbook", "this is not a workbook, so it has no sheets", f'remove `sheet "{sheet}"`')
        grid, customary_mark = read_delimited(data, origin)
        return table_in(grid, origin, FileFormat(decimal, customary_mark))

    def _workbook(self, path: Path, data: bytes, origin: Origin) -> Workbook:
        from ptpl.tables.workbook import Workbook

        if path not in self._workbooks:
            self._workbooks[path] = Workbook(data, origin)
        return self._workbooks[path]


def _table_of_sheet(workbook: Workbook, origin: Origin, wanted: str | None, decimal: str | None) -> Table:
    sheet, *others = workbook.sheets_in_use(origin) if wanted is None else [workbook.sheet_named(wanted, origin)]
    on_sheet = origin._replace(label=f"{origin.label}, sheet {sheet}")
    # Texts in a workbook were typed or pasted by someone, so neither decimal mark is customary.
    table = table_in(workbook.grid(sheet, on_sheet), on_sheet, FileFormat(decimal, customary=None))
    if others:
        message = f"the sheet {quoted(sheet)} is read, and not {listed([*map(quoted, others)], 'or')}"
        advice = f'write `sheet "{sheet}"` after the file name to say which is meant'
        table.notes += (origin.remark("warning", "first-sheet", message, advice),)
    return table
