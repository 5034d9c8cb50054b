"""A table: named columns, and the place of each row in its file."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Diagnostic, ModelError, Span, fail
from ptpl.base.wording import listed
from ptpl.tables.column import CellNumber, DoubtfulColumn, TableColumn
from ptpl.tables.dates import date_problem, date_readings, iso_dates
from ptpl.tables.grid import ColumnBuilder, cell_text
from ptpl.tables.names import column_letters, fold, quoted, snake_case
from ptpl.tables.number_format import ColumnFormat, FileFormat
from ptpl.tables.numerals import read_numeral
from ptpl.tables.shown import headers_shown_as
from ptpl.tables.units import is_unit, split_unit

Key = TypeVar("Key")


class Table:
    """A table as read from a file or from memory.

    `row_numbers` count as a spreadsheet does, and `notes` are warnings. `columns` are by snake-case name, except that
    those which share one are by header, and by letter if need be.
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
        self.notes = tuple(notes)
        self.corner: TableColumn | None = None
        """The column that is called `name` for want of a header."""
        self.guessed_header: int | None = None
        """The header's row, if nothing but its look said so."""
        self._by_name = _grouped((column.name, column) for column in columns)
        self._by_header = _grouped((fold(column.header), column) for column in columns)
        for column in columns:
            if len(self._by_header[fold(column.header)]) > 1:
                column.name = f"{column.header} (column {column_letters(column.position)})"
            elif len(self._by_name[column.name]) > 1:
                column.name = column.header
        self.columns = {column.name: column for column in columns}
        self.namesakes = [group for group in self._by_name.values() if len(group) > 1]
        self._file_format = file_format
        self._found: dict[tuple[str, bool], Sequence[TableColumn]] = {}

    def __len__(self) -> int:
        return len(self.row_numbers)

    def named(self, name: str) -> Sequence[TableColumn]:
        """The columns that a snake-case name may mean. Beside `A+` and `A-`, `a` is the one headed `A`."""
        fitting = self._by_name.get(name) or self._by_alias.get(name, [])
        unsigned = [column for column in fitting if not _signs(column.header)]
        return unsigned if len(unsigned) == 1 else fitting

    def with_unit(self, name: str) -> Sequence[TableColumn]:
        """The columns whose header is this snake-case name and a unit in brackets."""
        return self._by_bare_name.get(name, ())

    def fitting(self, value: object) -> Sequence[TableColumn]:
        """The columns that `row[value]` may mean: by a header in any spelling, a number, or a date."""
        text = value.text if isinstance(value, CellNumber) else cell_text(value)
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if (text, is_number) not in self._found:
            found: Sequence[TableColumn] | None = self._by_header.get(fold(text))
            if not found and isinstance(value, int | float) and is_number:
                found = self._by_number.get(value) or self._by_alias.get(text)
            elif not found:
                found = self._by_date.get(text) or self._by_spelling(text) or self._as_shown(text)
            self._found[text, is_number] = found or ()
        return self._found[text, is_number]

    def column_for(self, value: object) -> TableColumn | None:
        """The column of `row[value]`, if exactly one fits."""
        fitting = self.fitting(value)
        return fitting[0] if len(fitting) == 1 else None

    def headers(self) -> list[CellNumber | str]:
        """The headers, read as cells are: a number is a number, and a date is in ISO form."""
        numbers = {column: number for number, columns in self._by_number.items() for column in columns}
        dates = {column: date for date, columns in self._by_date.items() for column in columns}
        return [
            CellNumber(numbers[column], column.header) if column in numbers else dates.get(column, column.header)
            for column in self.columns.values()
        ]

    def repeated(self, columns: Sequence[TableColumn], named_at: Span | None) -> ModelError:
        """The error of reading one of several columns that go by the same name."""
        places = listed([f"{quoted(column.header)} in column {column_letters(column.position)}" for column in columns])
        if len({fold(column.header) for column in columns}) == len(columns):
            advice = f'say which, as in `row["{columns[0].header}"]`'
        else:
            advice = "give the cells with `range` so that only one is among them, or rename one"
        return fail("duplicate-column", f"{self.label} has several columns of this name: {places}", named_at, advice)

    def _as_shown(self, text: str) -> Sequence[TableColumn]:
        fitting = headers_shown_as(fold(text), self._by_date, self._by_header)
        return (self._by_header | self._by_date)[fitting[0]] if len(fitting) == 1 else ()

    def _by_spelling(self, text: str) -> Sequence[TableColumn]:
        name = snake_case(text)
        if not any(map(str.isalpha, name)):  # -3 is not 3
            return self.named(text)
        fitting = self.named(name) or self._by_letters.get(name.replace("_", ""), ())
        if signs := _signs(text):  # `A-` is not `A`
            return [it for it in fitting if any(_signs(header) == signs for header in (it.header, *it.aliases))]
        return fitting

    @cached_property
    def _by_alias(self) -> dict[str, list[TableColumn]]:
        return _grouped((snake_case(alias), column) for column in self.columns.values() for alias in column.aliases)

    @cached_property
    def _by_letters(self) -> dict[str, list[TableColumn]]:
        known = (self._by_alias | self._by_name).items()
        return _grouped((name.replace("_", ""), column) for name, columns in known for column in columns)

    @cached_property
    def _by_bare_name(self) -> dict[str, list[TableColumn]]:
        parts = ((*split_unit(text), it) for it in self.columns.values() for text in (it.header, *it.aliases))
        return _grouped((snake_case(name), column) for name, unit, column in parts if name and is_unit(unit))

    @cached_property
    def _by_number(self) -> dict[float, list[TableColumn]]:
        headers = ColumnBuilder()
        headers.extend([column.header for column in self.columns.values()])
        cells = headers.finish()
        numbers = ColumnFormat(cells, self._file_format).reading.numbers[cells.codes].tolist()
        pairs = zip(numbers, self.columns.values(), strict=True)
        return _grouped(
            (number, column) for number, column in pairs if number == number and read_numeral(column.header)
        )

    @cached_property
    def _by_date(self) -> dict[str, list[TableColumn]]:
        columns = self.columns.values()
        certain = iso_dates(column.header for column in columns)
        doubtful: dict[str, list[TableColumn]] = {}
        for column in columns:
            if column.header not in certain and (reason := date_problem(column.header)):
                stand_in = DoubtfulColumn(column, f"this is the header, and {reason}")
                doubtful |= {date: [stand_in] for date in date_readings(column.header) if date}
        return doubtful | _grouped((certain[column.header], column) for column in columns if column.header in certain)


def _grouped(pairs: Iterable[tuple[Key, TableColumn]]) -> dict[Key, list[TableColumn]]:
    groups: dict[Key, list[TableColumn]] = {}
    for key, column in dict.fromkeys(pairs):
        groups.setdefault(key, []).append(column)
    return groups


def _signs(text: str) -> str:
    """The signs that end a name such as `A+` or `C#`, which snake case drops."""
    return text[len(text.rstrip("+-−*#")) :].replace("−", "-")
