"""An Excel workbook: the summary, the planner's grids, and a sheet for each table that has rows."""

import re
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from io import BytesIO
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from xlsxwriter import Workbook

from ptpl.base.files import write_atomically
from ptpl.base.wording import amount
from ptpl.model.model import AnyModel
from ptpl.report.dates import dates_of, iso_date
from ptpl.report.grids.grid import GridLine, PeriodGrid, periods_of
from ptpl.report.grids.planning import planning_grids
from ptpl.report.numbers import is_number
from ptpl.report.outputs.targets import check_file
from ptpl.report.result import Result
from ptpl.report.sheets import SUMMARY, Sheet, holds_labels, holds_money, sheets_of, with_index_parts
from ptpl.report.text import encodable, printable, width
from ptpl.report.views import FULL

_EXCEL_ROWS, _EXCEL_COLUMNS = 1_048_576, 16_384
_EXCEL_CHARACTERS = 32_767
_EXCEL_SHEET_NAME = 31
_NOT_IN_A_SHEET_NAME = re.compile(r"[\[\]:*?/\\']")
_MOST_GRID_CELLS = 3_000_000
_MEASURED_ROWS = 500
_WIDEST = 70

_WHOLE, _CENTS, _DECIMAL, _SHARE, _DATE = "#,##0", "#,##0.00", "#,##0.00##", "0%", "yyyy-mm-dd"
_HEADING = {"bold": True, "font_color": "#FFFFFF", "bg_color": "#1F3A5F"}
_BAND, _BLUE, _PALE_BLUE, _ORANGE = "#F1F4F9", "#2B6CB0", "#8DB4E2", "#F6B26B"

check = check_file


def write(path: Path, result: Result, model: AnyModel | None) -> None:
    summary, *tables = (sheet for sheet in sheets_of(result.to_dict()) if sheet.rows or sheet.name == "flows")
    grids = planning_grids(result)
    left_out = [(grid.title, "left out: too large for a sheet") for grid in grids if not _fits(grid)]
    sheets: list[Sheet | PeriodGrid] = [summary._replace(rows=[*summary.rows, *left_out]), *filter(_fits, grids)]
    sheets += map(with_index_parts, tables)
    write_atomically(path, workbook_bytes(sheets, dates_of(periods_of(result, model))))


def _fits(grid: PeriodGrid) -> bool:
    columns = len(grid.keys) + len(grid.periods) + 1
    return len(grid.lines) < _EXCEL_ROWS and columns <= _EXCEL_COLUMNS and len(grid.lines) * columns <= _MOST_GRID_CELLS


def workbook_bytes(sheets: Sequence[Sheet | PeriodGrid], dates: Mapping[str, date] | None = None) -> bytes:
    """The sheets as an .xlsx file, with date cells for the texts in `dates`. Raises OSError if Excel cannot hold it."""
    stream = BytesIO()
    with Workbook(stream, {"in_memory": True}) as book:
        writer = _Writer(book, dates or {})
        for sheet in sheets:
            writer.add_grid(sheet) if isinstance(sheet, PeriodGrid) else writer.add_table(sheet)
    return stream.getvalue()


class _Styles(NamedTuple):
    """The formats for the cells of one column or line, by what they hold."""

    text: Any
    number: Any
    tiny: Any
    day: Any
    has_background: bool


class _Writer:
    def __init__(self, book: Any, dates: Mapping[str, date]) -> None:
        self._book, self._dates = book, dates
        self._style = cache(lambda **properties: book.add_format(properties))
        self._styles = cache(self._new_styles)

    def add_table(self, sheet: Sheet) -> None:
        if len(sheet.rows) >= _EXCEL_ROWS or len(sheet.columns) > _EXCEL_COLUMNS:
            what = "rows" if len(sheet.rows) >= _EXCEL_ROWS else "columns"
            raise OSError(f"`{sheet.name}` has more {what} than a sheet can hold; save a folder of CSV files instead")
        page = self._page(sheet.name)
        page.freeze_panes(1, 0)
        if sheet.name != SUMMARY:
            page.autofilter(0, 0, len(sheet.rows), len(sheet.columns) - 1)
        for column, name in enumerate(sheet.columns):
            values = [row[column] for row in sheet.rows]
            page.set_column(column, column, _width([name, *values[:_MEASURED_ROWS]]))
            _write_text(page, 0, column, name, self._style(**_HEADING))
            is_label = holds_labels(sheet.name, name)
            digits = "General" if is_label else _CENTS if holds_money(sheet.name, name) else _digits(values)
            styles = self._styles(digits)
            for row, value in enumerate(values, 1):
                if sheet.name == SUMMARY:
                    styles = self._styles(_summary_digits(*sheet.rows[row - 1]))
                is_date = is_label and isinstance(value, str)
                self._write(page, row, column, (is_date and iso_date(value)) or value, styles)

    def add_grid(self, grid: PeriodGrid) -> None:
        page, first = self._page(grid.title), len(grid.keys)
        page.set_tab_color(_BLUE)
        page.freeze_panes(1, first)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.repeat_rows(0)
        if first:
            page.autofilter(0, 0, len(grid.lines), first - 1)
        headings = ["value" if period is None else period for period in grid.periods] + ["total"] * grid.has_totals
        for column, heading in enumerate([*grid.keys, *headings]):
            styles = self._styles("General", **_HEADING, align="left" if column < first else "right")
            self._write(page, 0, column, heading, styles)
        for column, key in enumerate(grid.keys):
            page.set_column(column, column, _width([key, *{line.key[column] for line in grid.lines}]))
        figures = (value for line in grid.lines for value in (*line.values, line.total) if is_number(value))
        page.set_column(first, first + len(headings) - 1, _width([*headings, round(max(figures, default=0), 2)]))
        self._write_lines(page, grid)
        if grid.lines[0].unit == "share":
            self._shade(page, (1, first, len(grid.lines), first + len(grid.periods) - 1))

    def _write_lines(self, page: Any, grid: PeriodGrid) -> None:
        """Where several lines belong to one site and product, every other such group has a background."""
        is_grouped = tuple(grid.keys[-1:]) == ("line",)
        group, is_banded = grid.lines[0].key[:-1], False
        for row, line in enumerate(grid.lines, 1):
            if is_grouped and line.key[:-1] != group:
                group, is_banded = line.key[:-1], not is_banded
            look: dict[str, Any] = {"bold": line.is_result} | ({"bg_color": _BAND} if is_banded else {})
            keys, figures = self._styles("General", **look), self._styles(_line_digits(line), **look)
            for column, value in enumerate([*line.key, *line.values, *[line.total] * grid.has_totals]):
                self._write(page, row, column, value, keys if column < len(line.key) else figures)

    def _shade(self, page: Any, cells: tuple[int, int, int, int]) -> None:
        full = {"type": "cell", "criteria": ">=", "value": FULL, "format": self._style(bg_color=_ORANGE)}
        page.conditional_format(*cells, full | {"stop_if_true": True})
        scale = {"type": "2_color_scale", "min_type": "num", "min_value": 0, "max_type": "num", "max_value": 1}
        page.conditional_format(*cells, scale | {"min_color": "#FFFFFF", "max_color": _PALE_BLUE})

    def _page(self, title: str) -> Any:
        """A new sheet, under the nearest name that Excel allows and no other sheet has."""
        stem = _NOT_IN_A_SHEET_NAME.sub("_", printable(title))
        taken = {page.name.lower() for page in self._book.worksheets()}
        endings = chain([""], (f" ({number})" for number in count(2)))
        names = (stem[: _EXCEL_SHEET_NAME - len(ending)] + ending for ending in endings)
        return self._book.add_worksheet(next(name for name in names if name.lower() not in taken))

    def _new_styles(self, digits: str, **look: Any) -> _Styles:
        return _Styles(
            text=self._style(**look),
            number=self._style(num_format=digits, **look),
            tiny=self._style(num_format=digits if digits.endswith("%") else "General", **look),
            day=self._style(num_format=_DATE, **{"align": "left"} | look),
            has_background="bg_color" in look,
        )

    def _write(self, page: Any, row: int, column: int, value: Any, styles: _Styles) -> None:
        value = self._dates.get(value, value)
        if value is None:
            if styles.has_background:
                page.write_blank(row, column, None, styles.text)
        elif isinstance(value, str):
            _write_text(page, row, column, value, styles.text)
        elif isinstance(value, bool):
            page.write_boolean(row, column, value, styles.text)
        elif isinstance(value, date):
            page.write_datetime(row, column, value, styles.day)
        else:
            page.write_number(row, column, value, styles.tiny if 0 < abs(value) < 5e-3 else styles.number)


def _digits(values: Sequence[Any]) -> str:
    """The format for some amounts: no decimals if all are whole, two if any reaches 100, and else up to four."""
    numbers = [value for value in values if is_number(value)]
    if not any(number % 1 for number in numbers):
        return _WHOLE
    return _CENTS if any(abs(number) >= 100 for number in numbers) else _DECIMAL


def _line_digits(line: GridLine) -> str:
    if line.unit != "amount":
        return _SHARE if line.unit == "share" else _CENTS
    largest = max((abs(value) for value in line.values if is_number(value)), default=0)
    digits = _WHOLE if largest >= 1000 else _digits(line.values)
    return _CENTS if digits == _DECIMAL and largest >= 0.1 else digits


def _summary_digits(field: str, value: Any) -> str:
    if field.partition(".")[0] in ("objective", "bound", "revenue", "costs", "charges"):
        return _CENTS
    return "0.00%" if field == "gap" else _digits([value])


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    """Writes a cell as plain text, never as a formula, a link or a number."""
    if len(text) > _EXCEL_CHARACTERS:
        raise OSError("a text is longer than a cell can hold; save a folder of CSV files instead")
    text = text if text.isascii() else encodable(text, "utf-8")
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a text into the file as XML; in pieces, it is escaped.
        page.write_rich_string(row, column, text[0], text[1], text[2:], style)
    elif text:
        page.write_string(row, column, text, style)


def _width(values: Sequence[Any]) -> int:
    texts = (amount(value) if isinstance(value, int | float) else value or "" for value in values)
    return min(max(map(width, texts)) + 4, _WIDEST)  # with room for the filter's button, or for cents
