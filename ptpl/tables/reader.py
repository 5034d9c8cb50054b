"""From a file that a model names to its table."""

from __future__ import annotations

from pathlib import Path

from ptpl.base.diagnostics import Span, fail
from ptpl.base.files import Files
from ptpl.base.limits import TABLE_BYTES
from ptpl.base.wording import listed
from ptpl.tables.areas import Area, read_reference
from ptpl.tables.clauses import NO_CLAUSES, TableClauses
from ptpl.tables.delimited import read_delimited
from ptpl.tables.grid import Grid, Origin
from ptpl.tables.layout import table_at
from ptpl.tables.names import fold, quoted
from ptpl.tables.number_format import FileFormat
from ptpl.tables.numerals import MARKS
from ptpl.tables.parquet import is_parquet, read_parquet
from ptpl.tables.placement import find_placement, plain_placement
from ptpl.tables.table import Table
from ptpl.tables.workbooks import Workbook, is_workbook, open_workbook


class TableReader:
    """Reads each table once. A file's content says what it is, not its extension.

    `keeps_totals` is for files that are known to have no totals rows, whatever their rows are called.
    """

    def __init__(self, files: Files, *, keeps_totals: bool = False) -> None:
        self._files, self._keeps_totals = files, keeps_totals
        self._workbooks: dict[Path, Workbook] = {}
        self._grids: dict[tuple[Path, str], Grid] = {}
        self._tables: dict[tuple[Path, TableClauses], Table] = {}

    def read(self, path: Path, label: str, named_at: Span | None, clauses: TableClauses = NO_CLAUSES) -> Table:
        """The table in a file, or ModelError. `label` is the file's name as messages show it, without the sheet."""
        if clauses.decimal is not None and clauses.decimal not in MARKS:
            raise fail("table", f'the decimal mark is "." or ",", not {quoted(clauses.decimal)}', named_at)
        if (path, clauses) not in self._tables:
            origin = Origin(label, named_at)
            read = self._read_sheet if is_workbook(self._data(path, origin)) else self._read_flat
            self._tables[path, clauses] = read(path, origin, clauses)
        return self._tables[path, clauses]

    def workbook(self, path: Path, origin: Origin) -> Workbook:
        if path not in self._workbooks:
            self._workbooks[path] = open_workbook(self._data(path, origin), origin)
        return self._workbooks[path]

    def grid(self, path: Path, sheet: str, origin: Origin) -> Grid:
        """A sheet's cells, which are loaded once however many tables they hold."""
        if (path, sheet) not in self._grids:
            self._grids[path, sheet] = self.workbook(path, origin).grid(sheet, origin.on("sheet", sheet))
        return self._grids[path, sheet]

    def _data(self, path: Path, origin: Origin) -> bytes:
        return self._files.read(path, TABLE_BYTES, origin.named_at)

    def _read_flat(self, path: Path, origin: Origin, clauses: TableClauses) -> Table:
        data = self._data(path, origin)
        sheet, area = _cells_meant(clauses, origin)
        if sheet is not None:
            raise origin.error("workbook", "this is not a workbook, so it has no sheets", f'remove `sheet "{sheet}"`')
        if clauses.range is not None and area is None:
            message = f"this is not a workbook, so nothing in it is named {quoted(clauses.range)}"
            raise origin.error("unknown-range", message, 'give the cells, as in `range "B6:C8"`')
        if not is_parquet(data):
            grid, customary_mark = read_delimited(data, origin)
            return self._table(grid, origin, area, clauses, customary_mark)
        if area or clauses.header is not None:
            raise origin.error("table", "a Parquet file holds one table and names its columns", "remove the clause")
        place = plain_placement(read_parquet(data, origin), origin)
        return table_at(place, origin, FileFormat(clauses.decimal), keeps_totals=self._keeps_totals)

    def _read_sheet(self, path: Path, origin: Origin, clauses: TableClauses) -> Table:
        workbook = self.workbook(path, origin)
        wanted, area = _cells_meant(clauses, origin)
        sheet = None if wanted is None else workbook.sheet_named(wanted, origin)
        if clauses.range is not None and area is None:
            home, area = workbook.area_named(clauses.range.rpartition("!")[2], sheet, origin)
            if sheet not in (None, home):
                message = f"{quoted(clauses.range)} is on the sheet {quoted(home)}"
                raise origin.error("unknown-range", message, f'remove `sheet "{wanted}"`')
            sheet = home
        sheet, *others = workbook.sheets_in_use(origin) if sheet is None else [sheet]
        # Texts in a workbook were typed or pasted by someone, so neither decimal mark is customary.
        table = self._table(self.grid(path, sheet, origin), origin.on("sheet", sheet), area, clauses, None)
        if others:
            message = f"the sheet {quoted(sheet)} is read, and not {listed([*map(quoted, others)], 'or')}"
            advice = f'write `sheet "{sheet}"` after the file name to say which is meant'
            table.notes += (origin.remark("warning", "first-sheet", message, advice),)
        return table

    def _table(
        self, grid: Grid, origin: Origin, area: Area | None, clauses: TableClauses, customary_mark: str | None
    ) -> Table:
        if clauses.range is not None:
            origin = origin.on("range", clauses.range)
        place = find_placement(grid, origin, area, clauses.header)
        return table_at(place, origin, FileFormat(clauses.decimal, customary_mark), keeps_totals=self._keeps_totals)


def _cells_meant(clauses: TableClauses, origin: Origin) -> tuple[str | None, Area | None]:
    """The sheet that either clause names, and the cells of a `range` that is not a name."""
    if clauses.range is None:
        return clauses.sheet, None
    sheet, area = read_reference(clauses.range)
    if sheet and clauses.sheet is not None and fold(sheet) != fold(clauses.sheet):
        raise origin.error("unknown-range", "`sheet` and `range` name different sheets", "keep one")
    if area is None and ":" in clauses.range:
        advice = "write it as `B6:C8`, as `B6:C` for all rows from 6 on, or as `B:C`"
        raise origin.error("unknown-range", f"{quoted(clauses.range)} is not a range of cells", advice)
    return sheet or clauses.sheet, area
