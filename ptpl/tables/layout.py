"""Finds the table in a grid."""

from __future__ import annotations

import numpy as np

from ptpl.tables.column import TableColumn
from ptpl.tables.grid import Grid, Origin
from ptpl.tables.number_format import FileFormat
from ptpl.tables.table import Table


def table_in(grid: Grid, origin: Origin, file_format: FileFormat) -> Table:
    if not grid.columns:
        raise origin.error("table", "the table is empty")
    header, *_ = rows = np.flatnonzero(np.any([cells.filled() for cells in grid.columns], axis=0))
    columns = [TableColumn(cells[header], cells.take(rows[1:]), file_format) for cells in grid.columns]
    return Table(origin.label, grid.row_numbers[rows[1:]], columns, file_format)
