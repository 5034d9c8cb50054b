"""All the tables in a file, as `ptpl tables` lists them."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Literal, NamedTuple

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.files import Files
from ptpl.base.limits import TABLE_BYTES
from ptpl.tables.areas import Area
from ptpl.tables.clauses import NO_HEADER, TableClauses
from ptpl.tables.delimited import read_delimited
from ptpl.tables.grid import Grid, Origin
from ptpl.tables.parquet import is_parquet
from ptpl.tables.placement import find_placement
from ptpl.tables.reader import TableReader
from ptpl.tables.table import Table
from ptpl.tables.workbooks import is_workbook

_MOST_BLOCKS = 40
"""On one sheet. A sheet with more is laid out with blank rows between its lines."""

Kind = Literal["file", "sheet", "table", "name", "block"]


class ListedTable(NamedTuple):
    """One way to read a file. `table` is None if that way fails, and then the `diagnostics` say why."""

    kind: Kind
    clauses: TableClauses
    area: Area | None
    table: Table | None
    diagnostics: tuple[Diagnostic, ...]
    is_hidden: bool = False


def tables_in(path: Path) -> list[ListedTable]:
    """The file or each of its sheets as a whole, each followed by its Tables, names and blocks. Raises ModelError."""
    return list(_FileListing(path).entries())


class _FileListing:
    def __init__(self, path: Path) -> None:
        files = Files()
        self._path, self._origin = path, Origin(str(path), None)
        self._data, self._reader = files.read(path, TABLE_BYTES, None), TableReader(files)

    def entries(self) -> Iterator[ListedTable]:
        if is_workbook(self._data):
            workbook = self._reader.workbook(self._path, self._origin)
            for sheet, is_visible in workbook.sheets.items():
                yield from (entry._replace(is_hidden=not is_visible) for entry in self._on_sheet(sheet))
        else:
            yield (whole := self._entry("file", TableClauses()))
            if not is_parquet(self._data):
                yield from self._blocks(read_delimited(self._data, self._origin)[0], whole, [])

    def _on_sheet(self, sheet: str) -> Iterator[ListedTable]:
        yield (whole := self._entry("sheet", TableClauses(sheet)))
        try:
            grid = self._reader.grid(self._path, sheet, self._origin)
        except ModelError:  # the sheet's own entry has the reason
            return
        for table in grid.tables:
            yield self._entry("table", TableClauses(sheet, table.name), table.area)
        for name in self._reader.workbook(self._path, self._origin).names:
            if name.sheet == sheet and name.area and name.scope in (None, sheet):
                yield self._entry("name", TableClauses(sheet, name.name), name.area)
        yield from self._blocks(grid, whole, [table.area for table in grid.tables])

    def _blocks(self, grid: Grid, whole: ListedTable, taken: list[Area]) -> Iterator[ListedTable]:
        """The blocks outside the areas that are `taken`, unless the only one is what the whole gives anyway."""
        areas = (self._without_margins(grid, area) for area in islice(blocks_of(grid, taken), _MOST_BLOCKS))
        blocks = [self._entry("block", whole.clauses._replace(range=str(area)), area) for area in areas]
        if not (len(blocks) == 1 and _shape(blocks[0]) == _shape(whole)):
            yield from blocks

    def _without_margins(self, grid: Grid, area: Area) -> Area:
        rows = np.flatnonzero((grid.row_numbers >= area.rows.start) & (grid.row_numbers < area.rows.stop))
        block = Grid([cells.take(rows) for cells in grid.within(area.columns).columns], grid.row_numbers[rows])
        place = find_placement(block, self._origin, None, None)
        top = int(block.row_numbers[place.heading.row or 0])
        has_banners = place.heading.has_banners
        bottom = int(block.row_numbers[place.body[-1]]) if len(place.body) else top
        return area._replace(rows=range(max(top - has_banners, area.rows.start), bottom + 1))

    def _entry(self, kind: Kind, clauses: TableClauses, area: Area | None = None) -> ListedTable:
        try:
            table = self._reader.read(self._path, self._origin.label, None, clauses)
        except ModelError as error:
            return ListedTable(kind, clauses, area, None, error.diagnostics)
        is_one_cell = area is not None and len(area.rows) * len(area.columns) == 1
        if clauses.header is None and (is_one_cell or any(note.code == "no-header" for note in table.notes)):
            return self._entry(kind, clauses._replace(header=NO_HEADER), area)
        return ListedTable(kind, clauses, area, table, table.notes)


def _shape(entry: ListedTable) -> object:
    return None if entry.table is None else (list(entry.table.columns), len(entry.table))


def blocks_of(grid: Grid, taken: list[Area]) -> Iterator[Area]:
    """The rectangles of two or more rows that blank rows and columns part from each other."""
    if not grid.columns:
        return
    filled = np.zeros((int(grid.row_numbers[-1]), len(grid.columns)), dtype=bool)
    for at, cells in enumerate(grid.columns):
        filled[grid.row_numbers - 1, at] = cells.filled()
    for rows, columns in taken:
        filled[rows.start - 1 : rows.stop - 1, columns.start : columns.stop] = False
    waiting = [(range(filled.shape[0]), range(filled.shape[1]))]
    while waiting:
        rows, columns = waiting.pop()
        inside = filled[rows.start : rows.stop, columns.start : columns.stop]
        if (strips := _runs(columns, inside.any(axis=0))) != [columns]:
            waiting += [(rows, strip) for strip in reversed(strips)]
        elif (bands := _runs(rows, inside.any(axis=1))) != [rows]:
            waiting += [(band, columns) for band in reversed(bands) if len(band) > 1]
        elif len(rows) > 1:
            yield Area(range(rows.start + 1, rows.stop + 1), columns)


def _runs(positions: range, is_filled: Bools | np.bool_) -> list[range]:
    edges = np.flatnonzero(np.diff(is_filled, prepend=False, append=False))
    return [positions[start:stop] for start, stop in edges.reshape(-1, 2).tolist()]
