"""A table: named columns, and the place of each row in its file."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Diagnostic
from ptpl.tables.column import CellNumber, DoubtfulColumn, TableColumn
from ptpl.tables.dates import date_problem, date_readings, iso_dates
from ptpl.tables.grid import ColumnBuilder, cell_text
from ptpl.tables.names import fold, snake_case
from ptpl.tables.number_format import ColumnFormat, FileFormat
from ptpl.tables.shown import headers_shown_as


class Table:
    """A table as read from a file or from memory.

    `row_numbers` count as a spreadsheet does, `columns` are by snake-case name, and `notes` are warnings.
    """

    def __init__(
        self,
        label: str,
        row_numbers: Ints,
        columns: Sequence[TableColumn],
        file_format: FileFormat,
        notes: Sequence[Diagnostic] = (),
    ) -> None:
        self.label = label
        self.row_numbers = row_numbers
        self.columns = {column.name: column for column in columns}
        self.notes = tuple(notes)
        self._file_format = file_format
        self._found: dict[tuple[str, bool], TableColumn | None] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def column_for(self, value: object) -> TableColumn | None:
        """The column of `row[value]`: by a header in any spelling, a number, or a date."""
        text = value.text if isinstance(value, CellNumber) else cell_text(value)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if (text, is_number) not in self._found:
            found = self._by_header.get(fold(text))
            if found is None and isinstance(value, int | float) and is_number:
                found = self._by_number.get(value)
            elif found is None:
                found = self._by_date.get(text) or self._by_spelling(text) or self._as_shown(text)
            self._found[text, is_number] = found
        return self._found[text, is_number]

    def headers(self) -> list[CellNumber | str]:
        """The headers, read as cells are: a number is a number, and a date is in ISO form."""
        numbers = {column: number for number, column in self._by_number.items() if number == number}
        dates = {column: date for date, column in self._by_date.items()}
        return [
            CellNumber(numbers[column], column.header) if column in numbers else dates.get(column, column.header)
            for column in self.columns.values()
        ]

    def _as_shown(self, text: str) -> TableColumn | None:
        fitting = headers_shown_as(fold(text), self._by_date, self._by_header)
        return (self._by_header | self._by_date)[fitting[0]] if len(fitting) == 1 else None

    @cached_property
    def _by_header(self) -> dict[str, TableColumn]:
        return {fold(column.header): column for column in self.columns.values()}

    def _by_spelling(self, text: str) -> TableColumn | None:
        name = snake_case(text)
        if not any(map(str.isalpha, name)):  # -3 is not 3
            return self.columns.get(text)
        if name in self.columns:
            return self.columns[name]
        fitting = [column for known, column in self.columns.items() if known.replace("_", "") == name.replace("_", "")]
        return fitting[0] if len(fitting) == 1 else None

    @cached_property
    def _by_number(self) -> dict[float, TableColumn]:
        columns = list(self.columns.values())
        headers = ColumnBuilder()
        headers.extend([column.header for column in columns])
        cells = headers.finish()
        numbers = ColumnFormat(cells, self._file_format).reading.numbers[cells.codes]
        return dict(zip(numbers.tolist(), columns, strict=True))

    @cached_property
    def _by_date(self) -> dict[str, TableColumn]:
        columns = {column.header: column for column in self.columns.values()}
        doubtful: dict[str, TableColumn] = {}
        certain = iso_dates(columns)
        for header, column in columns.items():
            if header not in certain and (reason := date_problem(header)):
                stand_in = DoubtfulColumn(column, f"this is the header, and {reason}")
                doubtful |= {date: stand_in for date in date_readings(header) if date}
        return doubtful | {date: columns[header] for header, date in certain.items()}
