"""Cells as they stand in a file, before anything is known about headers or numbers."""

from __future__ import annotations

import datetime
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import islice, zip_longest
from numbers import Integral, Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, ModelError, Severity, Span
from ptpl.base.limits import TABLE_CELLS, TABLE_COLUMNS
from ptpl.tables.areas import Area, ExcelTable
from ptpl.tables.names import column_letters, tidy

Texts = NDArray[Any]  # of StringDType, which takes a fraction of the memory of Python strings
TEXT = np.dtypes.StringDType()
_ROWS_AT_ONCE = 2048
_DAY = datetime.timedelta(days=1)


class Origin(NamedTuple):
    """Which table is being read, and the place in the model that names it."""

    label: str
    named_at: Span | None

    def on(self, kind: str, name: str) -> Origin:
        """The origin of a part of the file, such as a sheet."""
        return self._replace(label=f"{self.label}, {kind} {name}")

    def remark(
        self,
        severity: Severity,
        code: str,
        message: str,
        help: str | None = None,
        *,
        row: int | None = None,
        column: int | None = None,
    ) -> Diagnostic:
        place = self.label
        if row is not None:
            place += f", row {row}"
        if column is not None:
            place += f", column {column_letters(column)}"
        return Diagnostic(severity, code, f"{place}: {message}", self.named_at, help)

    def error(self, code: str, message: str, help: str | None = None, *, row: int | None = None) -> ModelError:
        return ModelError([self.remark("error", code, message, help, row=row)])

    def check_size(self, rows: int, columns: int) -> None:
        extent = f"{self.label} reaches row {rows:,} and column {columns:,}; delete any stray cell far from the rest"
        TABLE_COLUMNS.check(columns, self.named_at, extent)
        TABLE_CELLS.check(rows * columns, self.named_at, extent)


@dataclass(frozen=True)
class GridColumn:
    """One column: row `i` holds `texts[codes[i]]`.

    `stored` marks the texts that stand for a fraction which its source holds as a number, so that their point is a
    decimal point whatever the format of the texts around them.
    """

    codes: Ints
    texts: Texts
    stored: Bools

    @classmethod
    def of_texts(cls, codes: Ints, texts: Texts) -> GridColumn:
        return cls(codes, texts, np.zeros(len(texts), dtype=bool))

    def __getitem__(self, row: int) -> str:
        return str(self.texts[self.codes[row]])

    def filled(self) -> Bools:
        return np.asarray(self.texts != "")[self.codes]

    def take(self, rows: Ints) -> GridColumn:
        """These rows alone, and only the texts that they use."""
        codes = self.codes[rows]
        used = np.zeros(len(self.texts), dtype=bool)
        used[codes] = True
        return GridColumn((np.cumsum(used, dtype=np.int32) - 1)[codes], self.texts[used], self.stored[used])

    def overwritten(self, rows: Bools, text: str) -> GridColumn:
        if not rows.any():
            return self
        codes = np.where(rows, len(self.texts), self.codes)
        extended = GridColumn(codes, np.append(self.texts, np.array([text], dtype=TEXT)), np.append(self.stored, False))
        return extended.take(np.arange(len(codes)))

    def respelled(self, texts: Iterable[str]) -> GridColumn:
        """The same rows with each distinct text replaced; those that become equal share a code."""
        return _merged(self.codes, zip(texts, self.stored.tolist(), strict=True))


@dataclass(frozen=True)
class Grid:
    """Columns of equal length. `widths` is the number of cells written in each row, where that can differ."""

    columns: list[GridColumn]
    row_numbers: Ints
    widths: Ints | None = None
    merged: Sequence[Area] = ()
    tables: Sequence[ExcelTable] = ()

    def row(self, at: int) -> list[str]:
        return [column[at] for column in self.columns]

    def position_of(self, number: int) -> int | None:
        """Where the row with this number is, unless the grid leaves it out for being blank."""
        at = int(np.searchsorted(self.row_numbers, number))
        return at if at < len(self.row_numbers) and self.row_numbers[at] == number else None

    def cells_per_row(self) -> Ints:
        filled = np.zeros(len(self.row_numbers), dtype=np.int16)
        for cells in self.columns:
            filled += cells.filled()
        return filled

    def within(self, columns: Container[int]) -> Grid:
        """The grid with all other columns blank, so that these keep their letters."""
        blank = GridColumn.of_texts(np.zeros(len(self.row_numbers), dtype=np.int32), np.array([""], dtype=TEXT))
        return replace(self, columns=[cells if at in columns else blank for at, cells in enumerate(self.columns)])


def in_batches(texts: Texts) -> Iterator[list[str]]:
    """The texts as Python strings, never too many at a time."""
    size = 1 << 15
    return (texts[start : start + size].tolist() for start in range(0, len(texts), size))


def cell_text(value: object) -> str:
    """The text of a value from a workbook or from Python.

    Whole numbers have no `.0`, dates are ISO, and a duration is its number of days.
    """
    if isinstance(value, str):
        return tidy(value)
    if isinstance(value, float):
        return "" if value != value else repr(float(value) + 0.0).removesuffix(".0")
    if value is None or type(value).__name__ in ("NAType", "NaTType"):  # pandas' blanks, without importing it
        return ""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return cell_text(value / _DAY)
    if isinstance(value, np.datetime64):
        return cell_text(value.astype("datetime64[s]").item())
    if isinstance(value, Real | Decimal) and not isinstance(value, Integral):
        return cell_text(float(value))
    return tidy(str(value))


class _Codes(dict[object, int]):
    """Gives each new key the next code."""

    def __missing__(self, key: object) -> int:
        self[key] = code = len(self)
        return code

    def of(self, keys: Iterable[object]) -> Ints:
        return np.fromiter(map(self.__getitem__, keys), dtype=np.int32)


def _merged(codes: Ints, spellings: Iterable[tuple[str, bool]]) -> GridColumn:
    distinct: dict[tuple[str, bool], int] = {}
    renumbered = np.array([distinct.setdefault(key, len(distinct)) for key in spellings], dtype=np.int32)
    texts = np.array([text for text, _ in distinct], dtype=TEXT)
    return GridColumn(renumbered[codes], texts, np.array([stored for _, stored in distinct], dtype=bool))


class ColumnBuilder:
    """Collects a column's values batch by batch, keeping one object for each distinct value."""

    def __init__(self, blank_rows: int = 0) -> None:
        self._codes = _Codes({"": 0})
        self._batches: list[Ints] = [np.zeros(blank_rows, dtype=np.int32)]

    def extend(self, values: Sequence[object]) -> None:
        if not set(map(type, values)) <= {str, float}:
            # As keys, True equals 1, and a list is no key at all.
            kept = Real | Decimal | datetime.time | datetime.timedelta
            values = [
                value if isinstance(value, kept) and not isinstance(value, Integral) else cell_text(value)
                for value in values
            ]
        self._batches.append(self._codes.of(values))

    def finish(self) -> GridColumn:
        values: Iterable[object] = self._codes
        if any(issubclass(kind, datetime.timedelta) for kind in set(map(type, values))):
            values = map(_as_duration, values)
        texts = ((cell_text(value), value) for value in values)
        spellings = ((text, "." in text and not isinstance(value, str | datetime.time)) for text, value in texts)
        return _merged(np.concatenate(self._batches), spellings)


def _as_duration(value: object) -> object:
    """Excel takes a typed `26:00` for a duration, but `8:00` in the same column for a time of day."""
    if not isinstance(value, datetime.time):
        return value
    return datetime.datetime.combine(datetime.date.min, value, None) - datetime.datetime.min


def grid_of_rows(rows: Iterable[Sequence[object]], origin: Origin) -> Grid:
    """The grid of rows that may differ in length; short ones end in blanks."""
    builders: list[ColumnBuilder] = []
    widths: list[int] = []
    remaining = iter(rows)
    while batch := list(islice(remaining, _ROWS_AT_ONCE)):
        rows_before = len(widths)
        widths.extend(map(len, batch))
        width = max(len(builders), *widths[rows_before:])
        origin.check_size(len(widths), width)
        builders += [ColumnBuilder(rows_before) for _ in range(width - len(builders))]
        for builder, values in zip_longest(builders, zip_longest(*batch, fillvalue="")):
            builder.extend(values or [""] * len(batch))
    row_numbers = np.arange(1, len(widths) + 1, dtype=np.int32)
    return Grid([builder.finish() for builder in builders], row_numbers, np.array(widths, dtype=np.int32))
