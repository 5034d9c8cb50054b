"""Rectangles of cells, and how a spreadsheet writes them: `B6:C8`, `'Rate card'!$B$6:$C$8`."""

from __future__ import annotations

import re
from functools import cache
from typing import NamedTuple

from ptpl.base.limits import TABLE_CELLS, TABLE_COLUMNS
from ptpl.tables.names import column_letters

_CORNER = r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,7})?"
_CORNERS = re.compile(rf"{_CORNER}(?: ?: ?{_CORNER})?", re.IGNORECASE | re.ASCII)
_ON_SHEET = re.compile(r"(?:'((?:[^']|'')+)'|([^'!,()\[\]]+))!([^!]+)")


class Area(NamedTuple):
    """A rectangle of cells. Rows count from 1, as a sheet shows them, and columns from 0."""

    rows: range
    columns: range

    @classmethod
    def between(cls, top: int, bottom: int, left: int, right: int) -> Area:
        """The area within these edges, which count from 0 and are part of it."""
        return cls(range(top + 1, bottom + 2), range(left, right + 1))

    def __str__(self) -> str:
        left, right = column_letters(self.columns[0]), column_letters(self.columns[-1])
        return f"{left}{self.rows[0]}:{right}{self.rows[-1]}"

    def overlaps(self, other: Area) -> bool:
        return all(max(a.start, b.start) < min(a.stop, b.stop) for a, b in zip(self, other, strict=True))


WHOLE_SHEET = Area(range(1, TABLE_CELLS.most + 1), range(TABLE_COLUMNS.most))


class ExcelTable(NamedTuple):
    """What Excel's `Format as Table` records. `headers` name the columns where the header row is switched off."""

    name: str
    area: Area
    has_header: bool
    has_total: bool
    headers: tuple[str, ...] = ()


class DefinedName(NamedTuple):
    """A name for cells. `area` is None if it names a formula, or several areas; `scope` is the sheet it is local to."""

    name: str
    sheet: str | None
    area: Area | None
    scope: str | None = None


@cache
def column_position(letters: str) -> int:
    """The position, counted from 0, of the column that a spreadsheet calls by these letters."""
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise ValueError(f"{letters!r} is not a column")
    digits = (ord(letter) - ord("A") + 1 for letter in reversed(letters.upper()))
    return int(sum(digit * 26**power for power, digit in enumerate(digits))) - 1


def read_area(text: str) -> Area | None:
    """Reads `B6:C8`, `B6`, `B:C`, `6:8`, or `B6:C` for all rows from 6 on. None if the text is none of those."""
    if not (corners := _CORNERS.fullmatch(text.strip())):
        return None
    left, top, right, bottom = corners.groups()
    if ":" not in text and left and top:
        right, bottom = left, top
    if not ((left and right) or (top and bottom and not left and not right)):
        return None
    first, last = sorted((int(top or 1), int(bottom or WHOLE_SHEET.rows[-1])))
    edges = sorted(map(column_position, (left, right))) if left else (0, WHOLE_SHEET.columns[-1])
    return Area(range(first, last + 1), range(edges[0], edges[1] + 1))


def read_reference(text: str) -> tuple[str | None, Area | None]:
    """The sheet, if any, and the area of a text such as `Rates!B6:C8`."""
    if parts := _ON_SHEET.fullmatch(text.strip()):
        return parts[2] or parts[1].replace("''", "'"), read_area(parts[3])
    return None, read_area(text)
