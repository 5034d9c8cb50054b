"""A table's column, and what its cells mean to a model."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.tables.dates import date_problem
from ptpl.tables.grid import GridColumn
from ptpl.tables.names import snake_case
from ptpl.tables.number_format import ColumnFormat, FileFormat
from ptpl.tables.numerals import is_dash

MERGED = "(merged)"
"""The text of a cell that a merged block covers."""

UNCALCULATED = " (no value)"
"""Follows a workbook's formula that has no stored value. Any other cell that starts with `=` is plain text."""

_YES = "true t yes y 1 1.0 x on ✓ ✔ ja j wahr oui vrai sí si verdadero sim verdadeiro vero waar tak"
_NO = "false f no n 0 0.0 off ✗ ✘ nein falsch non faux falso não nao nee onwaar nej nie"
FLAGS = dict.fromkeys(_YES.split(" "), 1) | dict.fromkeys(_NO.split(" "), 0)
_TRUTH = {"true": True, "false": False}
_ERROR_VALUE = re.compile(r"#(?:N/A|NV|[A-Z¡¿/0_]+[!?]|GETTING_DATA|#{2,})|Err:[0-9]{3}")


class CellNumber(float):
    """A cell's number, which remembers how it was written: as names, `007` and `7` differ."""

    __slots__ = ("text",)
    text: str

    def __new__(cls, value: float, text: str) -> Self:
        number = super().__new__(cls, value)
        number.text = text
        return number

    def __reduce__(self) -> tuple[type[Self], tuple[float, str]]:
        return type(self), (float(self), self.text)


@dataclass(frozen=True)
class UnusableCell:
    """A cell that is an error to use. `reason` says why and what to do, to follow its place and text.

    With `is_name`, only its value is in doubt (`1,200`, `01/02/2027`), and its text may still serve as a name.
    """

    text: str
    reason: str
    is_name: bool = False


CellValue = CellNumber | UnusableCell | str | bool | None


class TableColumn:
    """A column with its header and the meaning of its cells.

    Row `i` holds `texts[codes[i]]`. All else is by distinct text, and worked out when first asked for.
    `position` counts the sheet's columns from 0, and `aliases` are the other readings of a header of two rows.
    """

    def __init__(
        self, header: str, cells: GridColumn, file_format: FileFormat, position: int = 0, aliases: Sequence[str] = ()
    ) -> None:
        self.header = header
        self.position, self.aliases = position, aliases
        self.name = snake_case(header) or header
        self.codes: Ints = cells.codes
        self.cells = cells
        self._format = ColumnFormat(cells, file_format)

    @cached_property
    def texts(self) -> list[str]:
        """The distinct texts, trimmed and composed; a blank cell's is empty."""
        texts: list[str] = self.cells.texts.tolist()
        return texts

    @cached_property
    def values(self) -> list[CellValue]:
        """What an expression sees for each distinct text."""
        return [
            CellNumber(number, text) if number == number else self._other_value(code, text)
            for code, (text, number) in enumerate(zip(self.texts, self.numbers().tolist(), strict=True))
        ]

    def numbers(self) -> Floats:
        """The number of each distinct text; NaN where it is blank or has none."""
        return self._format.reading.numbers

    @cached_property
    def is_numeric(self) -> bool:
        return self._format.is_numeric

    def has_dash_for_zero(self) -> bool:
        """Whether the column holds both numbers, and a dash that is read as 0."""
        numbers = self.numbers()
        dashes = sum(map(is_dash, self.cells.texts[numbers == 0].tolist()))
        return bool(0 < dashes < np.count_nonzero(~np.isnan(numbers)))

    def flags(self) -> Ints:
        """For each distinct text: 1 for yes, 0 for no, -1 for a blank or anything else."""
        return np.array([FLAGS.get(text.casefold(), -1) for text in self.texts], dtype=np.int8)

    def problem(self, code: int) -> str | None:
        """Why a distinct text cannot be used, if there is more to say than that it is not a number."""
        value = self._other_value(code, str(self.cells.texts[code]))
        return value.reason if isinstance(value, UnusableCell) else None

    def _other_value(self, code: int, text: str) -> CellValue:
        if not text:
            return None
        if reason := _missing_value(text):
            return UnusableCell(text.removesuffix(UNCALCULATED), reason)
        if reason := self._format.reading.problems.get(code) or (date_problem(text) if text[0].isdigit() else None):
            return UnusableCell(text, reason, is_name=True)
        return _TRUTH.get(text.lower(), text)


class DoubtfulColumn(TableColumn):
    """Stands in for a column that may or may not be the one asked for. Using any of its cells is an error."""

    def __init__(self, column: TableColumn, reason: str) -> None:
        header_alone = GridColumn.of_texts(
            np.zeros_like(column.codes), np.array([column.header], column.cells.texts.dtype)
        )
        super().__init__(column.header, header_alone, FileFormat())
        self._reason = reason

    def _other_value(self, code: int, text: str) -> CellValue:
        return UnusableCell(text, self._reason)


def _missing_value(text: str) -> str | None:
    if text == MERGED:
        return "the cell is merged with its neighbour and has no value of its own; unmerge them and fill in each"
    if text[0] == "=" and text.endswith(UNCALCULATED):
        return "the formula has no stored value; open the file in a spreadsheet program and save it"
    if _ERROR_VALUE.fullmatch(text):
        return "that is an Excel error value; mend its formula, or type the value"
    return None
