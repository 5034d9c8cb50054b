"""Which decimal mark a column uses. It is decided for the whole column, and never guessed."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.tables.grid import GridColumn, cell_text, in_batches
from ptpl.tables.names import quoted
from ptpl.tables.numerals import MARKS, Numeral, is_dash, read_days, read_numeral

_MARK_NAMES = {".": "point", ",": "comma"}
_SAY_WHICH = 'write `decimal "."` or `decimal ","` after the file name to say which is the decimal mark'
_LONGEST_DURATION = 12
_PLAIN_CHARACTERS = b"0123456789.+-eE"
_POINT_OR_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_DIGIT_OR_INFINITY = re.compile(r"[\d∞]|^inf$", re.IGNORECASE)


class ParsedNumbers(NamedTuple):
    """For each distinct text its number, or NaN; and, by code, why some that look like numbers have none."""

    numbers: Floats
    problems: dict[int, str]


@dataclass
class FileFormat:
    """What a whole file says about its decimal mark."""

    stated: str | None = None  # by the model
    customary: str | None = "."  # in files of this kind; None if either is usual
    columns: list[ColumnFormat] = field(default_factory=list)

    @cached_property
    def proven(self) -> set[str]:
        return {mark for column in self.columns if column.is_numeric for mark in column.proofs}


class ColumnFormat:
    """The numbers of one column, read when first asked for."""

    def __init__(self, cells: GridColumn, file: FileFormat) -> None:
        self._cells = cells
        self._file = file
        file.columns.append(self)

    @cached_property
    def reading(self) -> ParsedNumbers:
        if self._plain is not None and self._mark != "," and not (self._mark is None and self._ambiguous):
            return ParsedNumbers(self._plain, {})
        numbers = np.full(len(self._cells.texts), np.nan)
        numbers[self._cells.stored] = self._cells.texts[self._cells.stored].astype(np.float64)
        problems = {}
        for code, numeral in self._numerals.items():
            if problem := self._problem(numeral):
                problems[code] = problem
            else:
                numbers[code] = numeral.under(self._mark or ".")
        for code, number in self._numbers_by_context(numbers, problems).items():
            numbers[code] = number
        return ParsedNumbers(numbers, problems)

    def _numbers_by_context(self, numbers: Floats, problems: dict[int, str]) -> dict[int, float]:
        """The texts that are numbers only by their company: a dash among numbers, and `8:00` beside `26:00`."""
        texts = self._cells.texts
        unread = np.flatnonzero(np.isnan(numbers) & (texts != "") & (np.strings.str_len(texts) <= _LONGEST_DURATION))
        others = dict(zip(unread.tolist(), texts[unread].tolist(), strict=True))
        found = {code: days for code, text in others.items() if ":" in text and (days := read_days(text)) is not None}
        if max(found.values(), default=0) <= 1:  # times of day
            found = {}
        dashes = {code: 0.0 for code, text in others.items() if is_dash(text)}
        numerals = np.count_nonzero(~np.isnan(numbers)) + len(problems) + len(found)
        words = np.count_nonzero(texts != "") - numerals - len(dashes)
        return found | dashes if words <= numerals else found

    @cached_property
    def proofs(self) -> dict[str, str]:
        """For each decimal mark that some text of the column can only be read with, one such text."""
        if self._plain is not None:
            proof = next((text for text in self._pointed() if not _POINT_OR_THOUSANDS.fullmatch(text)), None)
            return {".": proof} if proof else {}
        codes = {numeral.proves: code for code, numeral in reversed(self._numerals.items())}
        return {mark: str(self._cells.texts[codes[mark]]) for mark in MARKS if mark in codes}

    @property
    def is_numeric(self) -> bool:
        """Whether most texts are numbers. A stray `1,5` among remarks says nothing about the file."""
        return self._plain is not None or 2 * len(self._numerals) > int(np.sum(self._cells.texts != ""))

    @cached_property
    def _plain(self) -> Floats | None:
        """The numbers, if all are written as programs write them. This spares looking at each text."""
        batches = [np.empty(0)]
        for texts in in_batches(self._cells.texts):
            if "".join(texts).encode().translate(None, _PLAIN_CHARACTERS):
                return None
            try:
                batches.append(np.array([float(text or "nan") for text in texts]))
            except ValueError:
                return None
        numbers = np.concatenate(batches)
        return None if np.isinf(numbers).any() else numbers

    def _written(self) -> Iterator[tuple[int, str]]:
        texts = (text for batch in in_batches(self._cells.texts) for text in batch)
        return ((code, text) for code, text in enumerate(texts) if not self._cells.stored[code])

    def _pointed(self) -> Iterator[str]:
        return (text for _, text in self._written() if "." in text)

    @cached_property
    def _numerals(self) -> dict[int, Numeral]:
        candidates = ((code, text) for code, text in self._written() if _DIGIT_OR_INFINITY.search(text))
        return {code: numeral for code, text in candidates if (numeral := read_numeral(text))}

    @cached_property
    def _ambiguous(self) -> list[str]:
        if self._plain is not None:
            return [text for text in self._pointed() if _POINT_OR_THOUSANDS.fullmatch(text)]
        return [str(self._cells.texts[code]) for code, numeral in self._numerals.items() if numeral.is_ambiguous]

    @cached_property
    def _mark(self) -> str | None:
        """The decimal mark; None if nothing settles it, or if the column has both."""
        if self._file.stated:
            return self._file.stated
        if self.proofs:
            return next(iter(self.proofs)) if len(self.proofs) == 1 else None
        if not self._ambiguous:
            return None
        return self._mark_of_other_columns() if self._file.proven else self._mark_by_custom()

    def _mark_of_other_columns(self) -> str | None:
        if len(self._file.proven) > 1:
            return None
        (mark,) = self._file.proven
        # One odd column, such as pasted coordinates, must not turn the file's customary decimals into thousands.
        overrules_custom = self._file.customary not in (None, mark)
        return None if overrules_custom and any(mark not in text for text in self._ambiguous) else mark

    def _mark_by_custom(self) -> str | None:
        if self._file.customary != ".":
            return None
        if all(text.lstrip("-(").startswith(("$", "£")) for text in self._ambiguous):
            return "."
        if not all(_POINT_OR_THOUSANDS.fullmatch(text) for text in self._ambiguous):
            return None
        # Beside 800, a 1.200 is suspect: fixed decimals would give 800.000, and the shortest form 1.2.
        padded = any(text.endswith("0") for text in self._ambiguous)
        return None if padded and any(text.isdigit() and text != "0" for _, text in self._written()) else "."

    @cached_property
    def _currency(self) -> str:
        counts = Counter(numeral.currency for numeral in self._numerals.values() if numeral.currency)
        return counts.most_common(1)[0][0]

    def _problem(self, numeral: Numeral) -> str | None:
        if numeral.currency and not _same_currency(numeral.currency, self._currency):
            return f"the column has amounts in both {self._currency} and {numeral.currency}; convert them to one"
        if numeral.with_point == numeral.with_comma:
            return None
        if self._mark:
            unreadable = numeral.under(self._mark) is None
            return f'that is not a number with `decimal "{self._mark}"`' if unreadable else None
        if self.proofs:
            both = " and ".join(f"a decimal {_MARK_NAMES[mark]} in {quoted(at)}" for mark, at in self.proofs.items())
            return f"the column has {both}; write all its numbers one way"
        either = " or ".join(cell_text(numeral.under(mark)) for mark in MARKS)
        return f"the number is ambiguous, and could be {either}; {_SAY_WHICH}"


def _same_currency(one: str, other: str) -> bool:
    return one == other or {one, other} in ({"€", "EUR"}, {"£", "GBP"}, {"$", "USD"}, {"$", "US$"})
