"""Finds rows that add up the others. Read as data, one would double a demand."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.tables.column import TableColumn
from ptpl.tables.grid import in_batches

_WORDS = (
    "(?:grand |sub-? ?)?(?:totals?|totale|totaal|totalt|totaux)|sum|summe|gesamt(?:summe|ergebnis)?|somme|suma|razem"
)
_ANYWHERE = re.compile("tot|sum|gesamt|somme|razem")
_LABEL = re.compile(rf"(?:{_WORDS})\b.*|.*\b(?:{_WORDS})[:.)]?", re.IGNORECASE)
_BARE_LABEL = re.compile(rf"(?:{_WORDS}) ?:?", re.IGNORECASE)
_ROUNDING = 1e-3


class TotalsRow(NamedTuple):
    """A row that looks like a total. `is_certain` is false if it is called Total, but its figures are no sums."""

    row: int
    column: int
    is_certain: bool


def find_totals(columns: Sequence[TableColumn]) -> list[TotalsRow]:
    """The rows that seem to add up the others, by their positions among the rows and `columns`."""
    last = len(columns[0].codes) - 1
    if last < 1:
        return []
    labels = dict(sorted(label for at, column in enumerate(columns) for label in _labelled_rows(column, at)))
    found = [TotalsRow(row, labels[row], True) for row in _rows_that_add_up(columns, list(labels))]
    if found:
        return found
    if last in labels and _BARE_LABEL.fullmatch(columns[labels[last]].cells[last]):
        return [TotalsRow(last, labels[last], _lacks_a_name(columns, last) or _has_formula(columns, last))]
    if last > 1 and not columns[0].cells[last] and _is_unlabelled_total(columns, last):
        return [TotalsRow(last, 0, True)]
    return []


def _labelled_rows(column: TableColumn, at: int) -> Iterator[tuple[int, int]]:
    labels, start = [], 0
    for texts in in_batches(column.cells.texts):
        if _ANYWHERE.search("\n".join(texts).lower()):
            labels += [code for code, text in enumerate(texts, start) if len(text) < 80 and _LABEL.fullmatch(text)]
        start += len(texts)
    if labels:
        rows = np.flatnonzero(np.isin(column.codes, labels))
        # Labels in most rows are names, such as those of one company's depots.
        if 2 * len(rows) <= len(column.codes) + 1:
            yield from ((row, at) for row in rows.tolist())


def _figures(column: TableColumn) -> Floats:
    return np.nan_to_num(column.numbers()[column.codes], nan=0.0, posinf=0.0).clip(-1e100, 1e100)


def _rows_that_add_up(columns: Sequence[TableColumn], labelled: list[int]) -> list[int]:
    """The labelled rows with the sum of all the other rows, or of those since the label before."""
    if not labelled:
        return []
    rows = np.array(labelled)
    starts = np.concatenate([[0], rows[:-1] + 1])
    is_last = rows == len(columns[0].codes) - 1
    others = len(columns[0].codes) - len(rows)
    matches, mismatches = np.zeros((2, len(rows)), dtype=int)
    for column in columns:
        figures = _figures(column)
        stated = figures[rows]
        figures[rows] = 0
        running = np.concatenate([[0], np.cumsum(figures)])
        # One row equal to the next is no sum, unless the table ends there.
        of_group = _agree(stated, running[rows] - running[starts]) & ((rows - starts > 1) | is_last)
        adds_up = of_group | (_agree(stated, running[-1]) & (others > 1))
        matches += adds_up
        mismatches += (stated != 0) & ~adds_up
    is_bare = np.array([any(_BARE_LABEL.fullmatch(column.cells[row]) for column in columns) for row in labelled])
    return [int(row) for row in rows[(matches > 0) & (is_bare | (matches >= mismatches))]]


def _agree(stated: Floats, sums: Floats) -> Bools:
    return np.asarray((stated != 0) & np.isclose(stated, sums, rtol=_ROUNDING, atol=0))


def _lacks_a_name(columns: Sequence[TableColumn], row: int) -> bool:
    """Whether the row is blank in a column of words that every other row fills."""
    blank_here = (column for column in columns if not column.cells[row])
    return any(column.cells.filled()[:row].all() and np.isnan(column.numbers()).all() for column in blank_here)


def _has_formula(columns: Sequence[TableColumn], row: int) -> bool:
    return any(column.cells[row].startswith("=") for column in columns)


def _is_unlabelled_total(columns: Sequence[TableColumn], row: int) -> bool:
    filled = (_figures(column) for column in columns if column.cells[row])
    return bool(columns[0].cells.filled()[:row].all()) and all(_agree(it[row], it[:row].sum()) for it in filled)
