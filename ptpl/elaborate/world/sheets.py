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
from ptpl.tables.names import quoted, snake_case
from ptpl.tables.units import has_factor, split_unit

_TEXT_BY_FLAG = {1: Yes, 0: No, -1: CellText}


class TableValue:
    """A table as a value of the language. It converts a column when that is first read, and remembers which were."""

    def __init__(self, table: Table, named_at: Span | None = None) -> None:
        self.table, self.named_at = table, named_at
        self.read: set[str] = set()
        self.read_by_bare_name: set[str] = set()  # as `cost` reads `Cost ($/t)`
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
            column = self._column(key, span)
            values = distinct_values(column)
            self.read_cells[key] = [values[code] for code in column.codes.tolist()]
        return self.read_cells[key]

    def _column(self, key: str | float, span: Span) -> TableColumn:
        table, name = self.table, key if isinstance(key, str) else show(key)
        fitting = [table.columns[key]] if isinstance(key, str) and key in table.columns else table.fitting(key)
        if not fitting and isinstance(key, DateLabel):
            fitting = table.fitting(key.iso)
        if column := self.only(fitting, span):
            self.read.add(column.name)
        elif column := self.with_unit(snake_case(name), span):
            self.read_by_bare_name.add(column.name)
        else:
            suggestion = did_you_mean(name, table.columns)
            help = suggestion or f"its columns are {listed(list(table.columns), most=12)}"
            help += "" if suggestion and table.guessed_header == 1 else self.other_places()
            raise fail("unknown-column", f"{table.label} has no column {quoted(name)}", span, help)
        return column

    def only(self, fitting: Sequence[TableColumn], span: Span) -> TableColumn | None:
        if len(fitting) > 1:
            raise self.table.repeated(fitting, span)
        return fitting[0] if fitting else None

    def with_unit(self, name: str, span: Span) -> TableColumn | None:
        """The column that has this name and a unit in brackets, if there is one."""
        fitting = self.table.with_unit(name)
        if fitting and (doubt := unit_doubt(self.table, name, fitting, span)):
            raise doubt
        return self.only(fitting, span)

    def other_places(self) -> str:
        """The end of a message's help, for a table that may have been looked for in the wrong place."""
        if (row := self.table.guessed_header) is None:
            return ""
        return (
            f'. Row {row} was taken for the header; if it is not, write `header N`, `header none` or `range "B6:C8"`'
            " after the file name. `ptpl tables FILE` shows the choices"
        )


def unit_doubt(table: Table, name: str, columns: Sequence[TableColumn], span: Span) -> ModelError | None:
    """Why the columns that have a name and a unit cannot simply stand for that name."""
    first = columns[0]
    spelt = f"row.{first.name}" if first.name.isidentifier() else f'row["{first.header}"]'
    if len(columns) > 1:
        message = f"{table.label}: {listed([quoted(column.header) for column in columns])} could each be `{name}`"
        return fail("unclear-unit", message, span, f"say which, as in `{name}: {spelt}`")
    if has_factor(split_unit(first.header)[1]):
        message = f"{table.label}: the unit of {quoted(first.header)} may hold a factor, such as thousands"
        help = f"write `{name}: {spelt}` to take the numbers as they are, or scale them: `{name}: 1000 * {spelt}`"
        return fail("unclear-unit", message, span, help)
    return None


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
        table = self.sheet.table
        columns = {name: it for name, it in table.columns.items() if it is not table.corner or not it.is_numeric}
        return self._text(columns.get("name") or next(iter((columns or table.columns).values())))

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
