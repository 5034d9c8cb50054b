"""Finds the table in a grid, and reports whatever in its shape could lead to a misreading."""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.wording import counted
from ptpl.tables.column import MERGED, TableColumn
from ptpl.tables.dates import date_readings, iso_dates
from ptpl.tables.grid import Grid, GridColumn, Origin, in_batches
from ptpl.tables.names import column_letters, fold, quoted
from ptpl.tables.number_format import FileFormat
from ptpl.tables.numerals import read_numeral
from ptpl.tables.table import Table
from ptpl.tables.totals import find_totals

_MOST_OF_A_KIND = 10
_QUOTE_THE_CELL = "a name or number with the delimiter in it, such as 1,200, needs quotes around it"
_MOST_EXTRA_ROWS = 30
_SURELY_A_NOTE = re.compile(
    r"[#*]+ |[-=`]{3}|\(?\d+ (?:rows?|records?)\b|(?:sources?|notes?|quelle) ?:|page \d"
    r"|end of (?:report|file|data|list)|(?:exported|generated|printed) (?:on|by|at|from|\d)",
    re.IGNORECASE,
)
_SENTENCE = re.compile(r"[*(]|.*:\s|(?:\S+\s+){4}")


def table_in(grid: Grid, origin: Origin, file_format: FileFormat, *, untidy: bool = True) -> Table:
    """The table in a grid, or ModelError. Only an `untidy` grid may have a title above it and notes below."""
    layout = _TableFinder(grid, origin, file_format, untidy)
    checks = (
        layout.repeated_names(),
        layout.uneven_rows(),
        layout.nameless_columns(),
        layout.repeated_headers(),
        layout.totals(),
        layout.footnotes(),
    )
    remarks = [remark for check in checks for remark in islice(check, _MOST_OF_A_KIND)]
    if any(remark.severity == "error" for remark in remarks):
        raise ModelError(remarks)
    return Table(origin.label, layout.row_numbers, list(layout.columns.values()), file_format, remarks)


class _TableFinder:
    def __init__(self, grid: Grid, origin: Origin, file_format: FileFormat, untidy: bool) -> None:
        self._grid = grid
        self._error = partial(origin.remark, "error")
        self._warning = partial(origin.remark, "warning")
        filled = np.zeros(len(grid.row_numbers), dtype=np.int16)
        for cells in grid.columns:
            filled += cells.filled()
        rows = np.flatnonzero(filled).astype(np.int32)
        if not len(rows):
            raise origin.error("table", "the table is empty", "it needs at least a header row that names its columns")
        end = len(rows)
        if untidy:
            rows = rows[count_title_rows(grid, rows, filled[rows]) :]
            end = len(rows) - count_note_rows(grid, rows, filled[rows])
        self._header_row = int(rows[0])
        self._body = rows[1:end]
        self._notes = rows[end:]
        self._header_number = int(grid.row_numbers[self._header_row])
        self._headers = grid.row(self._header_row)
        self.row_numbers = grid.row_numbers[self._body]
        self.columns = {
            at: TableColumn(header, self._cells(at), file_format) for at, header in enumerate(self._headers) if header
        }

    def _cells(self, at: int) -> GridColumn:
        cells = self._grid.columns[at].take(self._body)
        if self._grid.merged:
            cells = cells.overwritten(self._covered(at), MERGED)
        return _with_iso_dates(cells)

    def _covered(self, column: int) -> Bools:
        """The rows in which a merged block covers the column."""
        covered = np.zeros(len(self._body), dtype=bool)
        for rows, columns in self._grid.merged:
            if column in columns:
                start, stop = np.searchsorted(self.row_numbers, [rows.start + (column == columns.start), rows.stop])
                covered[start:stop] = True
        return covered

    def _first(self, rows: Bools) -> tuple[int, int, str]:
        """The position and number of the first of these rows, and a remark on how many more there are."""
        at, more = int(rows.argmax()), int(rows.sum()) - 1
        return at, int(self.row_numbers[at]), f" (likewise {counted(more, 'more row')})" if more else ""

    def repeated_names(self) -> Iterator[Diagnostic]:
        first_with: dict[str, int] = {}
        for at, column in self.columns.items():
            if (first := first_with.setdefault(column.name, at)) != at:
                message = f"the header {quoted(column.header)} names the same column as {column_letters(first)} does"
                advice = f"both are read as {quoted(column.name)}; rename or delete one"
                yield self._error("duplicate-column", message, advice, row=self._header_number, column=at)

    def uneven_rows(self) -> Iterator[Diagnostic]:
        if self._grid.widths is None or not len(self._body):
            return
        widths, expected = self._grid.widths[self._body], int(self._grid.widths[self._header_row])

        def describe(rows: Bools) -> tuple[str, int]:
            at, number, more = self._first(rows)
            return f"the row has {counted(int(widths[at]), 'cell')}, but the header has {expected}{more}", number

        spills = np.zeros(len(widths), dtype=bool)
        for cells in self._grid.columns[expected:]:
            spills |= cells.filled()[self._body]
        # A blank past the header is harmless, unless a delimiter in a cell may have pushed it out of its column.
        ends_filled = self._grid.columns[expected - 1].filled()[self._body]
        if (~ends_filled & (widths == expected)).any():
            spills |= ends_filled & (widths > expected)
        if spills.any():
            message, number = describe(spills)
            yield self._error("ragged-row", message, _QUOTE_THE_CELL, row=number, column=expected)
        elif (longer := widths > max(expected, widths.min())).any():
            message, number = describe(longer)
            yield self._warning("ragged-row", message, _QUOTE_THE_CELL, row=number, column=expected)
        if (shorter := widths <= max(self.columns)).any():
            message, number = describe(shorter)
            advice = "the last cells are read as blank; check that none is missing before them"
            yield self._warning("ragged-row", message, advice, row=number, column=int(widths[shorter.argmax()]))

    def nameless_columns(self) -> Iterator[Diagnostic]:
        width = None if self._grid.widths is None else self._grid.widths[self._header_row]
        for at, header in enumerate(self._headers[:width]):
            if not header and (filled := self._grid.columns[at].filled()[self._body]).any():
                first, number, _ = self._first(filled)
                text = quoted(self._grid.columns[at][self._body[first]])
                message = f"the column has no header, so {text} in row {number} and any cells below it are not read"
                if any(self._header_number in rows and at in columns for rows, columns in self._grid.merged):
                    advice = "its header is merged with the one before; unmerge them, and name each column"
                    yield self._error("blank-header", message, advice, row=self._header_number, column=at)
                else:
                    advice = "give it a header, or delete it"
                    yield self._warning("blank-header", message, advice, row=self._header_number, column=at)

    def footnotes(self) -> Iterator[Diagnostic]:
        for row in self._notes:
            at, text = next((at, text) for at, text in enumerate(self._grid.row(row)) if text)
            message = f"{quoted(text)} is taken for a note under the table, and is not read"
            advice = "delete it; if it is data, move it up"
            yield self._warning("table-note", message, advice, row=int(self._grid.row_numbers[row]), column=at)

    def repeated_headers(self) -> Iterator[Diagnostic]:
        rows = self._body
        for at, column in self.columns.items():
            if not len(rows := rows[_spelled_like(column.header, self._grid.columns[at], rows)]):
                return
        for number in self._grid.row_numbers[rows].tolist():
            message = f"the header of row {self._header_number} is repeated here"
            yield self._error("repeated-header", message, "delete the row", row=number, column=min(self.columns))

    def totals(self) -> Iterator[Diagnostic]:
        positions = list(self.columns)
        for row, which, is_certain in find_totals(list(self.columns.values())):
            at, number = positions[which], int(self.row_numbers[row])
            label = self.columns[at].cells[row]
            subject = quoted(label) if label else "this"
            if is_certain:
                message = f"{subject} is a totals row, which would count the other rows twice"
                yield self._error("totals-row", message, "delete the row", row=number, column=at)
            else:
                message = f"{subject} looks like a totals row, but is not the sum of the others, so it is read as data"
                advice = "delete the row; if it is data, move it up"
                yield self._warning("totals-row", message, advice, row=number, column=at)


def _spelled_like(header: str, cells: GridColumn, rows: Ints) -> Bools:
    """Which of the rows hold the header's text, in any case."""
    codes = np.flatnonzero(np.strings.str_len(cells.texts) == len(header))
    if header[0].isalpha():  # spares a look at each number
        codes = codes[cells.texts[codes] >= "A"]
    alike = np.zeros(len(cells.texts), dtype=bool)
    alike[codes] = [fold(text) == fold(header) for batch in in_batches(cells.texts[codes]) for text in batch]
    return alike[cells.codes[rows]]


def _with_iso_dates(cells: GridColumn) -> GridColumn:
    """The column with its dates in ISO form, if it is mostly dates."""
    sample = [text for text in cells.texts[:20].tolist() if text]
    if 2 * sum(any(date_readings(text)) for text in sample) < max(len(sample), 1):
        return cells
    texts = cells.texts.tolist()
    dates = iso_dates(texts)
    return cells.respelled(dates.get(text, text) for text in texts)


def count_title_rows(grid: Grid, rows: Ints, filled: Ints) -> int:
    """How many of the non-blank `rows` stand above the header. `filled` counts the cells of each."""
    top = [[text for text in grid.row(at) if text] for at in rows[: _MOST_EXTRA_ROWS + 1]]
    after_gap = [False, *(_follows_gap(grid, rows, at) for at in range(1, len(top)))]
    if filled.max() == 1:
        return _count_titles_of_list(top, after_gap)
    header = 0
    for at, cells in enumerate(top[1:], start=1):
        above = top[header:at]
        if all(map(_is_caption, above)):
            if not _is_caption(cells) and _heads_table(cells, filled[at:], after_gap[at], at):
                header = at
        elif _outranks(top[at:], above, after_gap[at], filled[at:]):
            header = at
    return header


def count_note_rows(grid: Grid, rows: Ints, filled: Ints) -> int:
    """How many of the last `rows` are remarks, such as `Source: sales ledger`. `rows` start at the header.

    A lone cell may as well be a name whose other cells are blank, so a remark has to look like one.
    """
    lone = len(rows)
    while lone > max(1, len(rows) - _MOST_EXTRA_ROWS) and filled[0] > 1 and filled[lone - 1] == 1:
        lone -= 1
    notes = 0
    is_set_apart = False
    for at in range(lone, len(rows)):
        text = "".join(grid.row(rows[at]))
        is_set_apart |= _follows_gap(grid, rows, at)
        notes = notes + 1 if _SURELY_A_NOTE.match(text) or (is_set_apart and _SENTENCE.match(text)) else 0
    return notes


def _follows_gap(grid: Grid, rows: Ints, at: int) -> bool:
    return bool(grid.row_numbers[rows[at]] > grid.row_numbers[rows[at - 1]] + 1)


def _count_titles_of_list(top: list[list[str]], after_gap: list[bool]) -> int:
    """How many title rows stand above a table of one column.

    A title has several words and a blank row under it, and no other row has one.
    """
    if after_gap.count(True) != 1:
        return 0
    header = after_gap.index(True)
    return header if all(" " in text for (text,) in top[:header]) and not _has_numbers(top[header]) else 0


def _is_caption(cells: list[str]) -> bool:
    """Whether a row is a title, a comment, or a pair such as `Exported:` and a date."""
    return len(cells) == 1 or cells[0].startswith("# ") or (len(cells) == 2 and cells[0].endswith(":"))


def _has_numbers(cells: list[str]) -> bool:
    return any(map(read_numeral, cells))


def _is_mostly(wide: int, filled: Ints) -> bool:
    return len(filled) > 1 and 2 * int((filled >= wide).sum()) > len(filled)


def _heads_table(cells: list[str], filled: Ints, after_gap: bool, rows_above: int) -> bool:
    """Whether a row under captions is a header, and not a stray wide row in a table of one column."""
    if all(map(read_numeral, cells)):
        return False
    return after_gap or _is_mostly(2, filled) or (rows_above == 1 and len(cells) > 2)


def _outranks(rest: list[list[str]], above: list[list[str]], after_gap: bool, filled: Ints) -> bool:
    """Whether the `rest` starts with a header, and the narrower rows above are a letterhead or column groups."""
    cells, widest = rest[0], max(map(len, above))
    if len(cells) <= widest or not _is_mostly(widest + 1, filled) or _has_numbers(cells):
        return False
    return after_gap or len(cells) >= 2 * widest or (len(above) == 1 and all(map(_has_numbers, rest[1:3])))
