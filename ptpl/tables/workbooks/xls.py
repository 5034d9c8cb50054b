"""Workbooks in Excel's old format, .xls.

Calamine would load every sheet as a rectangle before any could be measured, and read error values as blanks. So xlrd
reads these, a sheet at a time.
"""

from __future__ import annotations

import datetime
import io
from collections.abc import Sequence
from contextlib import suppress

import xlrd
from xlrd.book import Name
from xlrd.sheet import Cell, Sheet

from ptpl.tables.areas import Area, DefinedName
from ptpl.tables.grid import Origin
from ptpl.tables.workbooks.book import NumberedRows, Workbook
from ptpl.tables.workbooks.cell_formats import ERROR_VALUES, is_duration, only_looks_like_date


class XlsWorkbook(Workbook):
    def __init__(self, data: bytes, origin: Origin) -> None:
        super().__init__()
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, logfile=io.StringIO(), formatting_info=True, on_demand=True, ragged_rows=True
            )
        except xlrd.XLRDError as problem:
            raise (self.protected(origin) if "encrypted" in str(problem) else problem) from None
        # A sheet's own `visibility` is there only once the sheet is loaded.
        hidden = vars(self._book)["_sheet_visibility"]
        self.sheets = {name: not hidden[at] for at, name in enumerate(self._book.sheet_names())}
        self.names = [self._defined(name) for name in self._book.name_obj_list if not (name.builtin or name.hidden)]
        codes = {key: known.format_str for key, known in self._book.format_map.items()}
        formats = [codes.get(style.format_key) or "" for style in self._book.xf_list]
        self._false_dates = {style for style, code in enumerate(formats) if only_looks_like_date(code)}
        self._durations = {style for style, code in enumerate(formats) if is_duration(code)}

    def _defined(self, name: Name) -> DefinedName:
        sheets = dict(enumerate(self.sheets))
        found = name.result.value if name.result and name.result.kind == xlrd.oREF else None
        if not found or len(found) > 1:
            return DefinedName(name.name, None, None, sheets.get(name.scope))
        sheet, _, top, bottom, left, right = found[0].coords
        area = Area.between(top, bottom - 1, left, right - 1)
        return DefinedName(name.name, sheets.get(sheet), area, sheets.get(name.scope))

    def extent(self, sheet: str) -> tuple[int, int]:
        cells = self._book.sheet_by_name(sheet)
        widths = [_width(cells, row) for row in range(cells.nrows)]
        return max((row for row, width in enumerate(widths, 1) if width), default=0), max(widths, default=0)

    def cells(self, sheet: str, origin: Origin) -> tuple[NumberedRows, Sequence[Area]]:
        cells = self._book.sheet_by_name(sheet)
        rows = (
            (row + 1, [self._value(cell) for cell in cells.row(row)[:width]])
            for row in range(cells.nrows)
            if (width := _width(cells, row))
        )
        return rows, [Area.between(top, bottom - 1, left, right - 1) for top, bottom, left, right in cells.merged_cells]

    def _value(self, cell: Cell) -> object:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return ERROR_VALUES.get(int(cell.value), "#VALUE!")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        with suppress(OverflowError):
            if isinstance(cell.value, float) and cell.xf_index in self._durations:
                return datetime.timedelta(days=cell.value)
            if cell.ctype == xlrd.XL_CELL_DATE and cell.xf_index not in self._false_dates:
                moment = xlrd.xldate_as_datetime(float(cell.value), self._book.datemode)
                return moment.time() if 0 <= float(cell.value) < 1 else moment
        return cell.value


def _width(cells: Sheet, row: int) -> int:
    """How far a row's cells with content reach; those with only a format do not count."""
    return len(bytes(cells.row_types(row)).rstrip(bytes([xlrd.XL_CELL_EMPTY, xlrd.XL_CELL_BLANK])))
