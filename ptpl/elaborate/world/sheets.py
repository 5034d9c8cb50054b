"""A table as expressions see it: a list of rows."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.base.wording import did_you_mean, listed
from ptpl.elaborate.world.display import show
from ptpl.elaborate.world.values import CellText, DateLabel, Described, DoubtfulText, Items, No, Value, Yes
from ptpl.tables import Table, TableColumn, UnusableCell
from ptpl.tables.names import quoted

_TEXT_BY_FLAG = {1: Yes, 0: No, -1: CellText}


class TableValue:
    """A table as a value of the language. It converts a column when that is first read, and remembers which were."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.read: set[str] = set()
        self.read_cells: dict[object, list[Value]] = {}
        self.indexes: dict[str, Any] = {}  # by column; see `evaluate/table_index.py`

    def forget_readings(self) -> None:
        """Drops the loops' indexes of its rows, which would keep a whole reading of the model alive."""
        if "rows" in vars(self):
            self.rows.lookups = {TableValue: self}

    @cached_property
    def rows(self) -> Items:
        return Items([Row(self, index) for index in range(len(self.table))], {TableValue: self})

    @cached_property
    def headers(self) -> Items:
        return Items([CellText(header) if isinstance(header, str) else header for header in self.table.headers()])

    def place(self, index: int) -> str:
        return f"{self.table.label}, row {self.table.row_numbers[index]}"

    def cells(self, key: str | float, span: Span) -> list[Value]:
        """A value for each row of the column that a name, a header or a number picks."""
        if key not in self.read_cells:
            column = self.table.columns.get(key) if isinstance(key, str) else None
            column = column or self.table.column_for(key)
            if column is None and isinstance(key, DateLabel):
                column = self.table.column_for(key.iso)
            if column is None:
                raise self._no_column(key, span)
            values = distinct_values(column)
            self.read_cells[key] = [values[code] for code in column.codes.tolist()]
            self.read.add(column.name)
        return self.read_cells[key]

    def _no_column(self, key: str | float, span: Span) -> ModelError:
        name = key if isinstance(key, str) else show(key)
        help = did_you_mean(name, self.table.columns) or f"its columns are {listed(list(self.table.columns), most=12)}"
        return fail("unknown-column", f"{self.table.label} has no column {quoted(name)}", span, help)


def table_behind(value: Value) -> TableValue | None:
    """The table of a row or of a list of rows. A whole table is known even if it has no rows."""
    if isinstance(value, Items):
        first = next(iter(value), None)
        return first.sheet if isinstance(first, Row) else value.lookups.get(TableValue)
    return value.sheet if isinstance(value, Row) else None


def distinct_values(column: TableColumn) -> list[Value]:
    values: list[Value] = list(column.values)
    for code, flag in enumerate(column.flags().tolist()):
        value = values[code]
        if isinstance(value, str):
            values[code] = _TEXT_BY_FLAG[flag](value)
        elif isinstance(value, UnusableCell) and value.is_name:
            values[code] = doubtful = DoubtfulText(value.text)
            doubtful.reason = value.reason
    return values


class Row(Described):
    __slots__ = ("index", "sheet")

    def __init__(self, sheet: TableValue, index: int) -> None:
        self.sheet = sheet
        self.index = index

    @property
    def place(self) -> str:
        return self.sheet.place(self.index)

    @property
    def label(self) -> str:
        """What stands for the row in a constraint's name: its `name`, or else its first cell."""
        columns = self.sheet.table.columns
        return self._text(columns.get("name") or next(iter(columns.values())))

    def cell(self, key: str | float, span: Span) -> Value:
        value = self.sheet.cells(key, span)[self.index]
        if type(value) is UnusableCell:
            raise fail("bad-cell", f"column `{key}` holds {quoted(value.text)}: {value.reason}", span)
        return value

    def known_cells(self, names: Sequence[str]) -> list[Value]:
        """Its cell in each of these columns, or the row itself where a column has not been read."""
        read = self.sheet.read_cells
        return [read[name][self.index] if name in read else self for name in names]

    def _text(self, column: TableColumn) -> str:
        return column.texts[int(column.codes[self.index])]

    def describe(self) -> str:
        return f"a table's row ({self.place})"

    def show(self) -> str:
        cells = (f"{name}: {self._text(column) or 'none'}" for name, column in self.sheet.table.columns.items())
        return f"{{ {', '.join(cells)} }}"
