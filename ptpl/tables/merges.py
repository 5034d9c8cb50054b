"""Cells that a merged block covers. A key belongs to each of the block's rows, but an amount may be one for all."""

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.tables.column import MERGED
from ptpl.tables.grid import Grid, GridColumn
from ptpl.tables.vocabulary import is_number


def unmerged(grid: Grid, column: int, rows: Ints, has_numbers_as_keys: bool) -> GridColumn:
    """These rows of a column, with each key that is merged downwards repeated, and other covered cells marked."""
    cells = grid.columns[column]
    areas = [area for area in grid.merged if column in area.columns]
    if not areas:
        return cells.take(rows)
    sources, numbers = rows.copy(), grid.row_numbers[rows]
    is_covered = np.zeros(len(rows), dtype=bool)
    for area in areas:
        is_first = column == area.columns.start
        covered = slice(*np.searchsorted(numbers, [area.rows.start + is_first, area.rows.stop]))
        top = grid.position_of(area.rows.start) if is_first else None
        if top is not None and (has_numbers_as_keys or not is_number(cells[top])):
            sources[covered] = top
        else:
            is_covered[covered] = True
    return cells.take(sources).overwritten(is_covered, MERGED)
