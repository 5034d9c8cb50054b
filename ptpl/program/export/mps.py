"""The free MPS format.

It has no portable way to ask for a maximum: GLPK refuses the `OBJSENSE` section, and CBC reads it and then minimises
all the same. So a maximisation is written with its objective negated, which leads every solver to the right plan.
"""

import math
from collections.abc import Iterator
from itertools import groupby

import numpy as np

from ptpl.program.export.listing import Listing, number

_ROW_TYPES = {"=": "E", "<=": "L", ">=": "G"}


def lines(listing: Listing) -> Iterator[str]:
    matrix = listing.matrix
    yield f"* {listing.title}, written by ptpl"
    if matrix.maximize:
        yield "* The model maximises. Its objective is negated here, so the minimum has the opposite sign."
    yield from (f"NAME {listing.title} FREE", "ROWS", f" N {listing.objective}")
    yield from (f" {_ROW_TYPES[sense]} {name}" for sense, name in zip(listing.senses, listing.rows, strict=True))
    yield "COLUMNS"
    yield from _columns(listing)
    yield "RHS"
    limits = zip(listing.rows, listing.limits.tolist(), strict=True)
    yield from (f" RHS {name} {number(limit)}" for name, limit in limits if limit)
    yield "BOUNDS"
    for bounded in zip(
        listing.columns, *(a.tolist() for a in (matrix.lower, matrix.upper, matrix.integer)), strict=True
    ):
        yield from _bounds(*bounded)
    yield "ENDATA"


def _columns(listing: Listing) -> Iterator[str]:
    matrix = listing.matrix
    order = np.argsort(matrix.column, kind="stable")
    starts = np.searchsorted(matrix.column[order], np.arange(matrix.column_count + 1)).tolist()
    rows, values = matrix.row[order].tolist(), matrix.value[order].tolist()
    costs = (-matrix.cost if matrix.maximize else matrix.cost).tolist()
    for is_whole, run in groupby(range(matrix.column_count), key=matrix.integer.tolist().__getitem__):
        if is_whole:
            yield " MARKER 'MARKER' 'INTORG'"
        for column in run:
            name, entries = listing.columns[column], range(starts[column], starts[column + 1])
            if costs[column] or not entries:
                yield f" {name} {listing.objective} {number(costs[column])}"
            yield from (f" {name} {listing.rows[rows[entry]]} {number(values[entry])}" for entry in entries)
        if is_whole:
            yield " MARKER 'MARKER' 'INTEND'"


def _bounds(name: str, lower: float, upper: float, is_whole: bool) -> Iterator[str]:
    if lower == upper:
        yield f" FX BOUND {name} {number(lower)}"
    elif math.isinf(lower) and math.isinf(upper):
        yield f" FR BOUND {name}"
    else:
        if lower:
            yield f" MI BOUND {name}" if math.isinf(lower) else f" LO BOUND {name} {number(lower)}"
        if math.isfinite(upper):
            yield f" UP BOUND {name} {number(upper)}"
        elif is_whole:  # Some readers would make it a binary.
            yield f" PL BOUND {name}"
