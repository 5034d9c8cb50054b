"""Finds a table's rows by the value in one column, without a pass over all of them.

The index belongs to the table, so it serves every reading of a model: one for each future.
"""

from collections.abc import Sequence

import numpy as np

from ptpl.base.arrays import Ints, ranges
from ptpl.elaborate.evaluate.equality import Lookup
from ptpl.elaborate.evaluate.mentions import bare, mentions
from ptpl.elaborate.world.linear import Amount
from ptpl.elaborate.world.sheets import TableValue, distinct_values
from ptpl.elaborate.world.values import Value
from ptpl.syntax import nodes
from ptpl.tables import TableColumn, UnusableCell


class _ColumnIndex:
    def __init__(self, column: TableColumn) -> None:
        values = distinct_values(column)
        self.is_usable = not any(isinstance(value, UnusableCell) for value in values)
        self._lookup = Lookup()
        for value in values if self.is_usable else ():
            self._lookup.append((value,))
        self._by_value = np.argsort(column.codes, kind="stable")
        self._counts = np.bincount(column.codes, minlength=len(values))
        self._starts = np.cumsum(self._counts) - self._counts

    def candidates(self, wanted: Value) -> Ints:
        codes = np.array(self._lookup.candidates((wanted,)), dtype=np.int64)
        return np.sort(self._by_value[ranges(self._starts[codes], self._counts[codes])[1]])


def rows_that_may_hold(sheet: TableValue, name: str, wanted: Value) -> Ints | None:
    """The rows whose cell may equal a value, to be compared in full. None if every row has to be."""
    if (column := sheet.table.columns.get(name)) is None or isinstance(wanted, Amount):
        return None
    if name not in sheet.indexes:
        sheet.indexes[name] = _ColumnIndex(column)
    index: _ColumnIndex = sheet.indexes[name]
    sheet.read.add(column.name)
    return index.candidates(wanted) if index.is_usable else None


def column_test(terms: Sequence[nodes.Expression], row: str) -> tuple[str, nodes.Expression] | None:
    """The column and the other side, if the first of some `and` terms is `row.column == something else`."""
    first = terms[0] if terms else None
    if isinstance(first, nodes.Binary) and first.operator == "==":
        for key, probe in ((bare(first.left), first.right), (bare(first.right), first.left)):
            is_cell = isinstance(key, nodes.Member) and isinstance(key.owner, nodes.Name) and key.owner.text == row
            if isinstance(key, nodes.Member) and is_cell and row not in mentions(probe):
                return key.name.text, probe
    return None
