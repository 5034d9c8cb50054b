"""Finds rows that add up the others. Read as data, one would double a demand."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import cached_property
from itertools import compress
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.tables.column import MERGED, TableColumn
from ptpl.tables.grid import in_batches
from ptpl.tables.numerals import is_dash, read_numeral
from ptpl.tables.vocabulary import names_things

_TOTAL = (
    "(?:grand |sub-? ?|sous-)?(?:totals?|totale|totali|totaal|totalt|totaux|totais)|sum|summ[ae]|somm[ae]|suma|soma"
    "|gesamt(?:summe|ergebnis)?|zwischensumme|teilergebnis|insgesamt|eindtotaal|totalsumma|hovedtotal|i alt|yhteensä"
    "|razem|ogółem|łącznie|celkem|celkový součet|součet|spolu|(?:vég)?összesen|végösszeg|ukupno|skupaj|kokku|iš viso"
    "|kopā|(?:genel |ara )?toplam|jumlah|tổng(?: cộng)?|(?:общий |промежуточный )?итог[ои]?|всего|сумма|всього|усього"
    "|разом|підсумок|общо|укупно|(?:γενικό )?(?:σύνολο|άθροισμα)|συνολο"
    "|(?:ال)?(?:مجموع|[إا]جمالي)(?: الكلي)?|جمع(?: کل)?"
    '|סה["״]כ|סך הכל|סכום כולל|कुल(?: योग)?|योग|মোট|รวม(?:ทั้งหมด|ทั้งสิ้น)?|ผลรวม(?:ทั้งหมด)?'
)
# These follow a name without a space.
_UNSPACED = "[総總总]?[合小総總总共集] ?[計计]|[汇匯彙][总總]|[总總][和数數]|加總|총?합계|총계|소계"
_ALL = (
    "all|overall|average|avg|mean|results?|combined|everything|alle|ergebnis|tous|toutes|ensemble|résultat|tod[oa]s"
    "|resultado|tutti|risultato|resultaat|wynik|все|результат|全部|全体|全體|計|전체|계|요약|σ|∑"
)
_SURE = re.compile(rf"\W*(?:{_TOTAL}|{_UNSPACED})(?: g[eé]n[eé]ral| geral| complessivo| końcowa)?\W*")
_NAMED_TOTAL = re.compile(rf"\W*(?:{_TOTAL})(?!\w).*|.*(?<!\w)(?:{_TOTAL})\W*|.*(?:{_UNSPACED})\W*")
_MAYBE = re.compile(rf"\W*(?:{_ALL})(?!\w).*|.*[ (](?:{_ALL})\W*")
_HINT = re.compile(f"{_TOTAL}|{_UNSPACED}|{_ALL}")
_OF_A_GROUP = re.compile("sub|sous|zwischen|teil|ara |промеж|小|소", re.IGNORECASE)
_SUM_FORMULA = re.compile(r"=\+?(?:SUM|SUBTOTAL|AGGREGATE)\(", re.IGNORECASE)
_LONGEST_LABEL = 80
_DIGITS = b"0123456789"
_ROUNDING, _NEARLY = 1e-3, 0.03
_MOST_GROUPS = 100
"""A subtotal is compared with the sums of up to this many groups above it."""


class TotalKind(Enum):
    SUM = auto()  # by its label and by its figures
    STALE = auto()  # by its label, and it cannot be data, but its figures are no sums
    UNLABELLED = auto()  # by its figures alone
    DOUBTFUL = auto()  # its label says so, but it could be data


class TotalsRow(NamedTuple):
    row: int
    column: int
    kind: TotalKind


class _RowLabel(NamedTuple):
    column: int
    is_sure: bool  # `Total`, and not `Total Fuels`
    is_vague: bool  # `All` or `Result`, which data are called too


def find_totals(columns: Sequence[TableColumn]) -> list[TotalsRow]:
    """The rows that seem to add up the others, by their positions among the rows and `columns`."""
    last = len(columns[0].codes) - 1
    if last < 1:
        return []
    found: list[TotalsRow] = []
    if labels := _labels(columns):
        sums = _Sums(columns, labels)
        found = [TotalsRow(row, labels[row].column, kind) for row, kind in sums.verdicts()]
    if not found and last > 1 and not columns[0].cells[last] and _is_unlabelled_total(columns, last):
        return [TotalsRow(last, 0, TotalKind.UNLABELLED)]
    return found


def ends_a_table(label: str) -> bool:
    """Whether a total's label is that of a whole table, and not of a group."""
    return bool(_SURE.fullmatch(label.lower())) and not _OF_A_GROUP.search(label)


def _labels(columns: Sequence[TableColumn]) -> dict[int, _RowLabel]:
    """By row, in order: its plainest label."""
    labels: dict[int, _RowLabel] = {}
    for at, column in enumerate(columns):
        by_code = dict(_labels_in(column, at))
        for is_vague in (True, False) if by_code else ():
            codes = [code for code, label in by_code.items() if label.is_vague == is_vague]
            rows = np.flatnonzero(np.isin(column.codes, codes))
            # Labels in most rows are names, such as those of one company's depots.
            if 2 * len(rows) <= len(column.codes) + 1 or len({by_code[code].is_sure for code in codes}) > 1:
                for row, code in zip(rows.tolist(), column.codes[rows].tolist(), strict=True):
                    if row not in labels or by_code[code].is_sure > labels[row].is_sure:
                        labels[row] = by_code[code]
    return dict(sorted(labels.items()))


def _labels_in(column: TableColumn, at: int) -> Iterator[tuple[int, _RowLabel]]:
    start = 0
    for texts in in_batches(column.cells.texts):
        # Without their digits, the texts of a large column are few, and quick to search.
        stems = "\0".join(texts).lower().encode().translate(None, _DIGITS).decode().split("\0")
        if hinted := {stem for stem in set(stems) if len(stem) < _LONGEST_LABEL and _HINT.search(stem)}:
            for code, text in compress(enumerate(texts, start), map(hinted.__contains__, stems)):
                if _NAMED_TOTAL.fullmatch(text.lower()):
                    yield code, _RowLabel(at, is_sure=bool(_SURE.fullmatch(text.lower())), is_vague=False)
                elif _MAYBE.fullmatch(text.lower()):
                    yield code, _RowLabel(at, is_sure=False, is_vague=True)
        start += len(texts)


def _figures(column: TableColumn, totals: Ints | None = None) -> Floats:
    """A column's numbers, and 0 for other cells. Among `totals`, an ambiguous `1,200` is taken for thousands."""
    figures = column.numbers()[column.codes]
    for row in () if totals is None else totals[np.isnan(figures[totals])]:
        if (numeral := read_numeral(column.cells[row])) and numeral.is_ambiguous:
            figures[row] = max(numeral.with_point or 0, numeral.with_comma or 0, key=abs)
    return np.nan_to_num(figures, nan=0.0, posinf=0.0).clip(-1e100, 1e100)


def _agree(stated: Floats, sums: Floats, tolerance: float = _ROUNDING) -> Bools:
    return np.asarray((stated != 0) & np.isclose(stated, sums, rtol=tolerance, atol=0))


def _step(figures: Floats) -> float:
    """What the figures may have been rounded to."""
    return next((step for step in (1, 0.1, 0.01) if np.allclose(figures / step, np.round(figures / step), rtol=0)), 0)


class _Sums:
    """Compares the labelled rows with the sums of the others. Each array has an entry for each labelled row."""

    def __init__(self, columns: Sequence[TableColumn], labels: dict[int, _RowLabel]) -> None:
        self._columns, self._labels = columns, list(labels.values())
        self._rows, self._size = np.array(list(labels)), len(columns[0].codes)
        self._others = self._size - len(labels)
        self._matches, self._lone_matches, self._near_matches, self._stated = np.zeros((4, len(labels)), dtype=int)
        self._named = [column for column in columns if names_things(column.header) or not self._has_figures(column)]
        for column in columns:
            if column not in self._named:
                figures = _figures(column, self._rows)
                stated = figures[self._rows]
                figures[self._rows] = 0
                self._compare(stated, figures)

    def _has_figures(self, column: TableColumn) -> bool:
        return any(map(read_numeral, column.cells.texts[np.unique(column.codes[self._rows])].tolist()))

    def _compare(self, stated: Floats, figures: Floats) -> None:
        of_several, of_one = np.zeros((2, len(stated)), dtype=bool)
        for sums, counts in self._candidates(figures):
            agrees = _agree(stated, sums)
            of_several |= agrees & (counts > 1)
            of_one |= agrees & (counts == 1)
        whole = np.full(len(stated), figures.sum())
        if self._others > 1:  # a file that was saved as shown has each figure rounded
            of_several |= _agree(stated, whole, _NEARLY / 2) & (
                abs(stated - whole) <= _step(figures) * self._others / 2
            )
        self._stated += stated != 0
        self._matches += of_several
        self._lone_matches += of_several | of_one
        self._near_matches += _agree(stated, whole, _NEARLY) | _agree(stated, whole / max(self._others, 1))

    def _candidates(self, figures: Floats) -> Iterator[tuple[Floats, Ints]]:
        """The sums that a labelled row may hold, and how many rows are in each."""
        rows, order = self._rows, np.arange(len(self._rows))
        running = np.concatenate([[0], np.cumsum(figures)])
        sums, counts = np.r_[0, running[rows], running[-1]], np.r_[0, rows - order, self._others]
        yield np.full(len(rows), sums[-1]), np.full(len(rows), self._others)
        yield sums[order + 2] - sums[order + 1], counts[order + 2] - counts[order + 1]  # the group below
        for groups in range(min(len(rows), _MOST_GROUPS)):
            start = np.maximum(order - groups, 0)
            yield sums[order + 1] - sums[start], counts[order + 1] - counts[start]
        is_data = np.isin(np.arange(self._size), rows, invert=True)
        for members, key in self._by_shared_keys:
            of_key = np.bincount(key, figures)[key[rows]]
            yield np.where(members, of_key, 0), np.bincount(key[is_data], minlength=key.max() + 1)[key[rows]]

    @cached_property
    def _by_shared_keys(self) -> list[tuple[Bools, Ints]]:
        """Totals such as `All, January` add up the rows that have their other names, wherever those stand.

        For each set of columns that holds such names: the labelled rows that use it, and a key for every row.
        """
        members: dict[tuple[TableColumn, ...], list[int]] = defaultdict(list)
        for position, row in enumerate(self._rows.tolist()):
            shared = (column for column in self._named if _is_name(column.cells[row]))
            members[tuple(shared)].append(position)
        return [
            (np.isin(np.arange(len(self._rows)), positions), _row_keys(shared))
            for shared, positions in list(members.items())[:_MOST_GROUPS]
            if shared
        ]

    def verdicts(self) -> Iterator[tuple[int, TotalKind]]:
        rows = self._rows.tolist()
        is_sum = self._adds_up(self._matches) | np.array([self._has_formula(row) for row in rows])
        # One row equal to the next is no sum, unless the table ends there or has other totals.
        is_plain = ~np.array([label.is_vague for label in self._labels])
        lone = self._adds_up(self._lone_matches)
        ends_table = (self._rows == self._size - 1) & (is_plain | (self._others == 1))
        is_sum |= lone & (ends_table | is_sum.any() | (is_plain & lone.all() & (len(rows) > 1)))
        is_sum |= is_sum.any() & is_plain & (self._stated == 0) & np.array([it.is_sure for it in self._labels])
        is_sum[1:] |= is_sum[:-1] & (np.diff(self._rows) == 1) & (self._near_matches[1:] > 0)  # an average under a sum
        names = self._names_of_data(is_sum)
        for at, (row, label) in enumerate(zip(rows, self._labels, strict=True)):
            is_last = row == self._size - 1
            if label.is_vague and self._name(at) in names:
                if is_last and (self._matches[at] or self._near_matches[at]) and self._others > 1:
                    yield row, TotalKind.DOUBTFUL
            elif is_sum[at]:
                yield row, TotalKind.SUM
            elif label.is_sure and (is_last or is_sum.any()):
                yield row, TotalKind.STALE if is_last and self._lacks_a_name(row) else TotalKind.DOUBTFUL

    def _adds_up(self, matches: Ints) -> Bools:
        """A total may hold averages too, but a label that could be a name needs sums in half of its figures."""
        is_sure = np.array([label.is_sure for label in self._labels])
        return np.asarray((matches > 0) & (is_sure | (2 * matches >= self._stated)))

    def _name(self, at: int) -> tuple[int, int]:
        column = self._labels[at].column
        return column, int(self._columns[column].codes[self._rows[at]])

    def _names_of_data(self, is_sum: Bools) -> set[tuple[int, int]]:
        """The labels that some row bears which is no sum. A site called `All` has other rows too."""
        names = [self._name(at) for at in range(len(is_sum))]
        return set(names).difference(compress(names, is_sum)).union(compress(names, ~is_sum & (self._stated > 0)))

    def _has_formula(self, row: int) -> bool:
        return any(_SUM_FORMULA.match(column.cells[row]) for column in self._columns)

    def _lacks_a_name(self, row: int) -> bool:
        """Whether the row has a formula without a value, or is blank in a column of words that all others fill."""
        blank_here = (column for column in self._columns if not _is_filled(column, row))
        return any(column.cells[row].startswith("=") for column in self._columns) or any(
            column.cells.filled()[:row].all() and np.isnan(column.numbers()).all() for column in blank_here
        )


def _is_filled(column: TableColumn, row: int) -> bool:
    return column.cells[row] not in ("", MERGED)


def _is_name(text: str) -> bool:
    is_label = len(text) < _LONGEST_LABEL and (_NAMED_TOTAL.fullmatch(text.lower()) or _MAYBE.fullmatch(text.lower()))
    return text not in ("", MERGED) and not is_label and not is_dash(text)


def _row_keys(columns: Sequence[TableColumn]) -> Ints:
    """A number for each row, which is the same for rows that agree in these columns."""
    key = np.zeros(len(columns[0].codes), dtype=np.int64)
    for column in columns:
        key = np.unique(key * len(column.cells.texts) + column.codes, return_inverse=True)[1]
    return key


def _is_unlabelled_total(columns: Sequence[TableColumn], row: int) -> bool:
    filled = (_figures(column) for column in columns if column.cells[row])
    return bool(columns[0].cells.filled()[:row].all()) and all(_agree(it[row], it[:row].sum()) for it in filled)
