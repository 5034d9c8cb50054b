"""An Excel workbook: the summary, and a sheet for each table that has rows."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

from xlsxwriter import Workbook

from ptpl.base.files import write_atomically
from ptpl.base.wording import amount
from ptpl.model.model import AnyModel
from ptpl.report.outputs.targets import check_file
from ptpl.report.result import LABEL_COLUMNS, Result
from ptpl.report.sheets import SUMMARY, Sheet, sheets_of
from ptpl.report.text import encodable, width

_EXCEL_ROWS = 1_048_576
_EXCEL_CHARACTERS = 32_767
_EXCEL_SHEET_NAME = 31
_MEASURED_ROWS = 500
_WIDEST = 70

check = check_file


def write(path: Path, result: Result, model: AnyModel | None) -> None:
    sheets = [sheet for sheet in sheets_of(result.to_dict()) if sheet.rows or sheet.name == "flows"]
    write_atomically(path, workbook_bytes(sheets))


def workbook_bytes(sheets: Sequence[Sheet]) -> bytes:
    """The sheets as an .xlsx file. Raises OSError for what Excel cannot hold."""
    stream = BytesIO()
    with Workbook(stream, {"in_memory": True}) as book:
        writer = _Writer(book)
        for sheet in sheets:
            writer.add(sheet)
    return stream.getvalue()


class _Writer:
    def __init__(self, book: Any) -> None:
        self._book = book
        self._header = book.add_format({"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"})
        self._whole = book.add_format({"num_format": "#,##0"})
        self._decimal = book.add_format({"num_format": "#,##0.00##"})

    def add(self, sheet: Sheet) -> None:
        if len(sheet.rows) >= _EXCEL_ROWS:
            raise OSError(f"`{sheet.name}` has more rows than a sheet can hold; save a folder of CSV files instead")
        page = self._book.add_worksheet(sheet.name[:_EXCEL_SHEET_NAME])
        page.freeze_panes(1, 0)
        if sheet.name != SUMMARY:
            page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
        for column, name in enumerate(sheet.columns):
            values = [row[column] for row in sheet.rows]
            page.set_column(column, column, _width([name, *values[:_MEASURED_ROWS]]))
            _write_text(page, 0, column, name, self._header)
            self._write_column(page, column, values, is_label=name in LABEL_COLUMNS)

    def _write_column(self, page: Any, column: int, values: Sequence[Any], *, is_label: bool) -> None:
        style = self._decimal if any(isinstance(value, float) for value in values) else self._whole
        for row, value in enumerate(values, 1):
            if isinstance(value, str):
                _write_text(page, row, column, value)
            elif isinstance(value, bool):
                page.write_boolean(row, column, value)
            elif value is not None:
                page.write_number(row, column, value, None if is_label or 0 < abs(value) < 1e-3 else style)


def _write_text(page: Any, row: int, column: int, text: str, *style: Any) -> None:
    """Writes a cell as plain text, never as a formula, a link or a number."""
    if len(text) > _EXCEL_CHARACTERS:
        raise OSError("a text is longer than a cell can hold; save a folder of CSV files instead")
    text = text if text.isascii() else encodable(text, "utf-8")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a text into the file as XML; in pieces, it is escaped.
        page.write_rich_string(row, column, text[0], text[1], text[2:], *style)
    elif text:
        page.write_string(row, column, text, *style)


def _width(values: Sequence[Any]) -> int:
    texts = (amount(value) if isinstance(value, int | float) else value or "" for value in values)
    return min(max(map(width, texts)) + 4, _WIDEST)  # with room for the filter's button
