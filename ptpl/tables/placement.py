"""Where the table is in a grid: by the model's word, by an Excel Table's, or else by the look of the rows."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, Severity
from ptpl.base.wording import counted, listed
from ptpl.tables.areas import WHOLE_SHEET, Area, ExcelTable
from ptpl.tables.clauses import NO_HEADER
from ptpl.tables.grid import Grid, Origin
from ptpl.tables.headers import Heading, looks_like_data, read_heading
from ptpl.tables.margins import count_first_block, count_note_rows, count_title_rows
from ptpl.tables.names import fold, quoted
from ptpl.tables.vocabulary import is_number


@dataclass
class TablePlace:
    """A table's place. Columns that are no part of it are blank in `grid`, and `body` are positions among its rows."""

    grid: Grid
    heading: Heading
    body: Ints
    is_guess: bool = False
    has_open_end: bool = False  # neither a range nor a Table says where it ends
    remarks: list[Diagnostic] = field(default_factory=list)


def plain_placement(grid: Grid, origin: Origin, has_header: bool = True) -> TablePlace:
    """The place of a table that a program made, which fills its grid."""
    search = _TableSearch(grid, origin)
    heading = Heading(int(search.rows[0]), grid.row(search.rows[0]), {}) if has_header else search.numbered_columns(0)
    return TablePlace(grid, heading, search.rows[int(has_header) :])


def find_placement(grid: Grid, origin: Origin, area: Area | None, header: int | None) -> TablePlace:
    """The place of the table in a file. `area` and `header` are what the model says, if anything."""
    if area:
        if grid.widths is not None and area.columns.stop < len(grid.columns):  # cells past the range are no fault
            grid = replace(grid, widths=None)
        search = _TableSearch(grid.within(area.columns), origin)
        placement = search.in_area(area, header)
    else:
        search = _TableSearch(grid, origin)
        placement = search.anywhere(header)
    search.leave_out_total_rows(placement)
    row = placement.heading.row
    if header is None and row is not None and looks_like_data(placement.grid, row, placement.body):
        cells = listed([quoted(text) for text in placement.heading.headers if text], most=4)
        number = int(grid.row_numbers[row])
        advice = f"if it is data, write `header none` after the file name; if it is the header, `header {number}`"
        message = f"the header looks like data: {cells}"
        placement.remarks.append(origin.remark("warning", "no-header", message, advice, row=number))
    return placement


class _TableSearch:
    """`rows` are the positions of the grid's rows that are not blank."""

    def __init__(self, grid: Grid, origin: Origin) -> None:
        self._grid, self._origin = grid, origin
        self._filled = grid.cells_per_row()
        self.rows: Ints = np.flatnonzero(self._filled).astype(np.int32)
        self._require(self.rows)

    def _require(self, rows: Ints) -> None:
        if not len(rows):
            advice = "it needs at least a header row that names its columns"
            raise self._origin.error("table", "the table is empty", advice)

    def _among(self, rows: Ints, numbers: range) -> Bools:
        found = self._grid.row_numbers[rows]
        return np.asarray((found >= numbers.start) & (found < numbers.stop))

    def numbered_columns(self, first: int, rows: Ints | None = None) -> Heading:
        columns = self._grid.columns
        last = max(at for at, cells in enumerate(columns) if cells.filled()[self.rows if rows is None else rows].any())
        return Heading(None, [str(at - first + 1) if first <= at <= last else "" for at in range(len(columns))], {})

    def _header_row(self, number: int) -> int:
        row = self._grid.position_of(number)
        if row is None or not self._filled[row]:
            advice = "`header` takes the number that a spreadsheet shows beside the row"
            raise self._origin.error("table", "the header's row is empty", advice, row=number)
        return row

    def _row_before(self, row: int, area: Area = WHOLE_SHEET) -> int | None:
        earlier = self.rows[(self.rows < row) & self._among(self.rows, area.rows)]
        return int(earlier[-1]) if len(earlier) else None

    def in_area(self, area: Area, header: int | None) -> TablePlace:
        rows = self.rows[self._among(self.rows, area.rows)]
        table = next((table for table in self._grid.tables if table.area == area), None)
        if table and header is None:
            return self._in_excel_table(table, self._grid)
        self._require(rows)
        if header == NO_HEADER:
            return TablePlace(self._grid, self.numbered_columns(area.columns.start, rows), rows)
        if header is None:
            return TablePlace(self._grid, *read_heading(self._grid, None, rows, may_go_on=True))
        if header >= area.rows.stop:
            raise self._origin.error("table", f"the header's row, {header}, is below the range")
        row = self._header_row(header)
        heading, body = read_heading(self._grid, self._row_before(row, area), np.r_[row, rows[rows > row]], True)
        return TablePlace(self._grid, heading, body)

    def anywhere(self, header: int | None) -> TablePlace:
        grid, rows = self._grid, self.rows
        if header == NO_HEADER:
            first = next(at for at, cells in enumerate(grid.columns) if cells.filled().any())
            return self._without_notes(TablePlace(grid, self.numbered_columns(first), rows), rows[0])
        row = self._guess_header() if header is None else self._header_row(header)
        heading, body = read_heading(grid, self._row_before(row), rows[rows >= row], may_go_on=True)
        placement = self._without_notes(TablePlace(grid, heading, body, is_guess=header is None), row)
        if table := self._excel_table_meant(placement, header):
            placement = self._in_excel_table(table, grid.within(self._columns_beside(table)))
            placement.remarks += self._outside_of(table, placement.grid, is_chosen=header is not None)
        return placement

    def _guess_header(self) -> int:
        grid, rows = self._grid, self.rows
        titles = count_title_rows(grid, rows, self._filled[rows])
        if titles and self._filled[rows[titles - 1]] == 1 and self._filled[rows[titles]] == 2:
            # One column of figures under a blank corner: its header is no title, and its first row no header.
            above, row = grid.row(rows[titles - 1]), grid.row(rows[titles])
            last = max(at for at, text in enumerate(row) if text)
            if above[last] and is_number(row[last]) and looks_like_data(grid, rows[titles], rows[titles + 1 :]):
                titles -= 1
        return int(rows[titles])

    def _without_notes(self, placement: TablePlace, first_row: int) -> TablePlace:
        """Ends the table before a second block, and before the notes under it."""
        grid, body = self._grid, placement.body
        end = count_first_block(grid, placement.heading.headers, self.rows[self.rows < first_row], body)
        rows = np.r_[first_row, body[:end]]
        notes = count_note_rows(grid, rows, self._filled[rows])
        for row in body[end - notes : end]:
            advice = "if it is data, give the table's cells with `range`"
            placement.remarks.append(
                self._about(row, "table-note", "is taken for a note under the table, and is not read", advice)
            )
        if end < len(body):
            fate = f"starts another block, so the {counted(len(body) - end, 'row')} from here on are not read"
            advice = "say which cells are meant with `range`; `ptpl tables FILE` lists the blocks"
            placement.remarks.append(self._about(body[end], "second-block", fate, advice))
        placement.body, placement.has_open_end = body[: end - notes], True
        return placement

    def _about(self, row: int, code: str, fate: str, advice: str | None, severity: Severity = "warning") -> Diagnostic:
        at, text = next((at, text) for at, text in enumerate(self._grid.row(row)) if text)
        number = int(self._grid.row_numbers[row])
        return self._origin.remark(severity, code, f"{quoted(text)} {fate}", advice, row=number, column=at)

    def _excel_table_meant(self, guessed: TablePlace, header: int | None) -> ExcelTable | None:
        """The first Table, unless that is only a small one below or beside a plain table."""
        tables = sorted(self._grid.tables, key=lambda table: (table.area.rows.start, table.area.columns.start))
        if header is not None:
            tables = [table for table in tables if table.has_header and table.area.rows.start == header]
        if not tables:
            return None
        area, headers = tables[0].area, guessed.heading.headers
        numbers = self._grid.row_numbers[guessed.body]
        if np.count_nonzero(numbers < area.rows.start) >= len(area.rows):
            return None
        plain = [at for at, text in enumerate(headers) if text and not any(at in it.area.columns for it in tables)]
        is_beside = len(plain) > 1 and plain[0] < area.columns.start and area.columns.start - 1 not in plain
        return None if is_beside and len(numbers) and not set(area.columns) & set(plain) else tables[0]

    def _columns_beside(self, table: ExcelTable) -> set[int]:
        """A Table's columns, and those that someone has added next to it under headers of their own."""
        row = self._grid.position_of(table.area.rows.start) if table.has_header else None
        headers = [] if row is None else [*map(fold, self._grid.row(row))]
        band = Area(table.area.rows, WHOLE_SHEET.columns)
        taken = {at for other in self._grid.tables if other.area.overlaps(band) for at in other.area.columns}
        added = {at for at, text in enumerate(headers) if text and at not in taken and headers.count(text) == 1}
        return added.union(table.area.columns)

    def _in_excel_table(self, table: ExcelTable, grid: Grid) -> TablePlace:
        rows = np.flatnonzero(grid.cells_per_row()).astype(np.int32)
        rows = rows[self._among(rows, table.area.rows)]
        if table.has_header:
            self._require(rows)
            above = self._row_before(rows[0])
            above = above if above is not None and any(grid.row(above)) else None
            return TablePlace(grid, *read_heading(grid, above, rows, may_go_on=False))
        named = dict(zip(table.area.columns, table.headers, strict=False))
        return TablePlace(grid, Heading(None, [named.get(at, "") for at in range(len(grid.columns))], {}), rows)

    def _outside_of(self, table: ExcelTable, grid: Grid, is_chosen: bool) -> list[Diagnostic]:
        """Says what is passed over for a Table that the model has not named."""
        advice = f'write `range "{table.name}"` after the file name to say that it is meant'
        if not is_chosen and (others := [quoted(other.name) for other in grid.tables if other is not table]):
            message = f"the Table {quoted(table.name)} is read, and not {listed(others, 'or')}"
            return [self._origin.remark("warning", "second-block", message, advice)]
        filled = grid.cells_per_row()
        below = np.flatnonzero((filled > 0) & (grid.row_numbers >= table.area.rows.stop))
        if not len(below):
            return []
        fate = f"is under the Table {quoted(table.name)}, so the {counted(len(below), 'row')} from here on"
        fate += f" {'is' if len(below) == 1 else 'are'} not read"
        if filled[below].max() == 1:
            return [self._about(below[0], "table-note", fate, None, "note")]
        return [self._about(below[0], "table-note", fate, "if they are data, give all the cells with `range`")]

    def leave_out_total_rows(self, placement: TablePlace) -> None:
        """Believes each Excel Table that says that it has a total row, whatever that row holds."""
        for table in self._grid.tables:
            is_read = any(placement.heading.headers[table.area.columns.start : table.area.columns.stop])
            if table.has_total and is_read:
                is_total = self._among(placement.body, table.area.rows[-1:])
                fate = f"is in the total row of the Table {quoted(table.name)}, which is left out"
                placement.remarks += [
                    self._about(row, "totals-row", fate, None, "note") for row in placement.body[is_total]
                ]
                placement.body = placement.body[~is_total]
