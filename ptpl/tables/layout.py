"""Makes a table of its place in a grid, and reports whatever in its shape could lead to a misreading."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from itertools import islice

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.wording import counted
from ptpl.tables.column import TableColumn
from ptpl.tables.dates import date_readings, iso_dates
from ptpl.tables.grid import GridColumn, Origin, in_batches
from ptpl.tables.headers import blank_corner
from ptpl.tables.merges import unmerged
from ptpl.tables.names import fold, quoted
from ptpl.tables.number_format import FileFormat
from ptpl.tables.placement import TablePlace
from ptpl.tables.table import Table
from ptpl.tables.totals import TotalKind, TotalsRow, ends_a_table, find_totals
from ptpl.tables.vocabulary import measures_things, names_things

_MOST_OF_A_KIND = 10
_QUOTE_THE_CELL = "a name or number with the delimiter in it, such as 1,200, needs quotes around it"
_END_BEFORE_IT = "end the table before it with `range`, or delete it"


def table_at(place: TablePlace, origin: Origin, file_format: FileFormat, *, keeps_totals: bool = False) -> Table:
    """The table at a place, or ModelError."""
    layout = _TableLayout(place, origin, file_format)
    totals = [] if keeps_totals else layout.leave_out_totals()
    checks = (layout.uneven_rows(), layout.nameless_columns(), layout.repeated_headers(), totals, place.remarks)
    remarks = [remark for check in checks for remark in islice(check, _MOST_OF_A_KIND)]
    if any(remark.severity == "error" for remark in remarks):
        raise ModelError(remarks)
    table = Table(origin.label, layout.row_numbers, list(layout.columns.values()), file_format, remarks)
    table.corner = None if layout.corner is None else layout.columns[layout.corner]
    table.guessed_header = layout.header_number if place.is_guess else None
    return table


class _TableLayout:
    def __init__(self, place: TablePlace, origin: Origin, file_format: FileFormat) -> None:
        self._grid, self._origin, self._file_format = place.grid, origin, file_format
        self._error = partial(origin.remark, "error")
        self._warning = partial(origin.remark, "warning")
        self._header_row, headers, self._aliases, _ = place.heading
        self.header_number = None if self._header_row is None else int(self._grid.row_numbers[self._header_row])
        self.corner = None if self._header_row is None else blank_corner(self._grid, headers, place.body)
        self._headers = ["name" if at == self.corner else header for at, header in enumerate(headers)]
        self._has_open_end = place.has_open_end
        self._take(place.body)

    def _take(self, body: Ints) -> None:
        self._body = body
        self.row_numbers = self._grid.row_numbers[body]
        self.columns: dict[int, TableColumn] = {}
        for at, header in enumerate(self._headers):
            if header:
                is_key = names_things(header) or not (self.columns or measures_things(header))
                cells = _with_iso_dates(unmerged(self._grid, at, body, is_key))
                self.columns[at] = TableColumn(header, cells, self._file_format, at, self._aliases.get(at, ()))

    def _first(self, rows: Bools) -> tuple[int, int, str]:
        """The position and number of the first of these rows, and a remark on how many more there are."""
        at, more = int(rows.argmax()), int(rows.sum()) - 1
        return at, int(self.row_numbers[at]), f" (likewise {counted(more, 'more row')})" if more else ""

    def uneven_rows(self) -> Iterator[Diagnostic]:
        if self._grid.widths is None or not len(self._body):
            return
        widths = self._grid.widths[self._body]
        if self._header_row is None:
            model, expected = "most rows have", int(np.bincount(widths).argmax())
        else:
            model, expected = "the header has", int(self._grid.widths[self._header_row])

        def describe(rows: Bools) -> tuple[str, int]:
            at, number, more = self._first(rows)
            return f"the row has {counted(int(widths[at]), 'cell')}, but {model} {expected}{more}", number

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
        if self._header_row is None:
            return
        width = None if self._grid.widths is None else self._grid.widths[self._header_row]
        for at, header in enumerate(self._headers[:width]):
            if not header and (filled := self._grid.columns[at].filled()[self._body]).any():
                first, number, _ = self._first(filled)
                text = quoted(self._grid.columns[at][self._body[first]])
                message = f"the column has no header, so {text} in row {number} and any cells below it are not read"
                if any(self.header_number in rows and at in columns for rows, columns in self._grid.merged):
                    advice = "its header is merged with the one before; name each column, or leave it out with `range`"
                    yield self._error("blank-header", message, advice, row=self.header_number, column=at)
                else:
                    advice = "give it a header, or delete it"
                    yield self._warning("blank-header", message, advice, row=self.header_number, column=at)

    def repeated_headers(self) -> Iterator[Diagnostic]:
        if self._header_row is None:
            return
        rows = self._body
        for cells in self._grid.columns:
            if (header := cells[self._header_row]) and not len(rows := rows[_spelled_like(header, cells, rows)]):
                return
        for number in self._grid.row_numbers[rows].tolist():
            message = f"the header of row {self.header_number} is repeated here"
            advice = "if the table goes on, delete the row; if another starts here, say which is meant with `range`"
            yield self._error("repeated-header", message, advice, row=number, column=min(self.columns))

    def leave_out_totals(self) -> list[Diagnostic]:
        columns, remarks = list(self.columns.values()), []
        found = find_totals(columns)
        sums = [total for total in found if total.kind is TotalKind.SUM]
        more = f" (likewise {counted(len(sums) - 1, 'more row')})" if len(sums) > 1 else ""
        for row, which, kind in sums[:1] + [total for total in found if total.kind is not TotalKind.SUM]:
            label = quoted(columns[which].cells[row])
            remark = partial(self._origin.remark, row=int(self.row_numbers[row]), column=columns[which].position)
            if kind is TotalKind.SUM:
                remarks.append(remark("note", "totals-row", f"{label} adds up other rows, so it is left out{more}"))
            elif kind is TotalKind.DOUBTFUL:
                message = f"{label} looks like a totals row, but is not the sum of the others, so it is read as data"
                remarks.append(remark("warning", "totals-row", message, "if it is no data, skip it with `where`"))
            elif kind is TotalKind.STALE:
                message = f"{label} is a totals row, but is not the sum of the others"
                remarks.append(remark("error", "totals-row", message, _END_BEFORE_IT))
            else:
                message = "this row has no name and adds up the others, which would count them twice"
                remarks.append(remark("error", "totals-row", message, _END_BEFORE_IT))
        if sums:
            end = self._end_after(sums, columns)
            if end < len(self._body):
                message = "this follows the table's total and a blank row, so it and the rows below are not read"
                advice = "if they are data, give all the cells with `range`"
                remarks.append(self._warning("second-block", message, advice, row=int(self.row_numbers[end])))
            self._take(np.delete(self._body[:end], [total.row for total in sums]))
        return remarks

    def _end_after(self, sums: list[TotalsRow], columns: list[TableColumn]) -> int:
        """A grand total with a blank row under it ends the table, unless it stands on top."""
        *others, label = (columns[total.column].cells[total.row] for total in sums)
        end = sums[-1].row + 1
        is_grand = self._has_open_end and end > len(sums) and ends_a_table(label) and label not in others
        follows_gap = end < len(self._body) and self.row_numbers[end] > self.row_numbers[end - 1] + 1
        return end if is_grand and follows_gap else len(self._body)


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
