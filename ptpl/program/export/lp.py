"""The LP format of CPLEX."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ptpl.program.export.listing import Listing, number

_WIDTH = 160


def lines(listing: Listing) -> Iterator[str]:
    matrix, names = listing.matrix, listing.columns
    yield f"\\ {listing.title}, written by ptpl"
    yield "Maximize" if matrix.maximize else "Minimize"
    # A column is declared by its first use, so one that is in no row must stand here, at any cost.
    shown = np.flatnonzero((matrix.cost != 0) | (np.bincount(matrix.column, minlength=matrix.column_count) == 0))
    yield from _wrapped(listing.objective, _terms(listing, shown.tolist(), matrix.cost[shown].tolist()))
    yield "Subject To"
    starts = matrix.row_starts.tolist()
    columns = matrix.column.tolist()
    values = matrix.value.tolist()
    for row, (sense, limit) in enumerate(zip(listing.senses, listing.limits.tolist(), strict=True)):
        entries = slice(starts[row], starts[row + 1])
        terms = _terms(listing, columns[entries], values[entries])
        yield from _wrapped(listing.rows[row], [*terms, f"{sense} {number(limit)}"])
    yield "Bounds"
    for column in np.flatnonzero((matrix.lower != 0) | np.isfinite(matrix.upper)).tolist():
        yield _bounds(names[column], float(matrix.lower[column]), float(matrix.upper[column]))
    if matrix.integer.any():
        yield "Generals"
        yield from (f" {names[column]}" for column in np.flatnonzero(matrix.integer).tolist())
    yield "End"


def _terms(listing: Listing, columns: list[int], values: list[float]) -> list[str]:
    terms = [
        f"{'-' if value < 0 else '+'} {'' if abs(value) == 1 else number(abs(value)) + ' '}{listing.columns[column]}"
        for column, value in zip(columns, values, strict=True)
    ]
    return terms or [f"0 {listing.columns[0]}"]


def _wrapped(name: str, words: Iterable[str]) -> Iterator[str]:
    line = f" {name}:"
    for word in words:
        if len(line) + len(word) >= _WIDTH and not line.endswith(":"):
            yield line
            line = "  "
        line += f" {word}"
    yield line


def _bounds(name: str, lower: float, upper: float) -> str:
    if lower == upper:
        return f" {name} = {number(lower)}"
    if math.isinf(upper):
        return f" {name} free" if math.isinf(lower) else f" {name} >= {number(lower)}"
    return f" {number(lower)} <= {name} <= {number(upper)}"
