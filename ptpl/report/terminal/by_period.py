"""Long tables with periods as grids. One with too many lines is summed up, so that nothing is left out of it."""

import heapq
from collections.abc import Sequence
from dataclasses import replace

from ptpl.base.wording import listed
from ptpl.report.grids.grid import GridLine, PeriodGrid, Pivot, Unit, total_of
from ptpl.report.result import Result, Row
from ptpl.report.terminal.blocks import MOST_ROWS, Block, TextGrid, TextTable

_LINES_WHEN_CUT = 20
_NOUNS = ("site", "origin", "destination", "mode", "customer", "product")


def by_period(
    result: Result,
    table: TextTable,
    levels: Sequence[Sequence[str]],
    column: str = "quantity",
    *,
    unit: Unit = "amount",
    adds_up: bool = True,
) -> Block:
    """The table as a grid, if it runs over several periods. `levels` are ever coarser keys to sum its rows by."""
    rows = list(map(dict, table.rows))
    if not rows or any(row.get("period") is None for row in rows):
        return table
    pivot = Pivot(result, result._model)
    if len(pivot.periods) < 2:
        return table
    apart = ("future",) if any("future" in row for row in rows) else ()
    whole = brief = pivot.grid(table.title, rows, (*apart, *levels[0]), column, unit=unit, adds_up=adds_up)
    for keys in levels[1:]:
        if len(brief.lines) > MOST_ROWS and (named := _filled(rows, keys)):
            title = f"{table.title}, by {listed(named)}"
            brief = pivot.grid(title, rows, (*apart, *keys), column, unit=unit, adds_up=adds_up)
    return TextGrid(whole, largest(brief, sums_the_rest=unit != "share" and not apart))


def _filled(rows: Sequence[Row], keys: Sequence[str]) -> list[str]:
    return [key for key in keys if key in _NOUNS and any(row.get(key) is not None for row in rows)]


def largest(grid: PeriodGrid, *, sums_the_rest: bool) -> PeriodGrid:
    """A grid of few enough lines: the largest, and one for all the others."""
    if len(grid.lines) <= MOST_ROWS:
        return grid
    sizes = [sum(abs(value) for value in line.values if isinstance(value, int | float)) for line in grid.lines]
    kept = set(heapq.nlargest(_LINES_WHEN_CUT, range(len(sizes)), key=sizes.__getitem__))
    rest = [line for at, line in enumerate(grid.lines) if at not in kept]
    key = (f"({len(rest):,} others)", *[None] * (len(grid.keys) - 1))
    others = GridLine(key, [None] * len(grid.periods), unit=rest[0].unit)
    if sums_the_rest:
        values = [total_of(column) or None for column in zip(*(line.values for line in rest), strict=True)]
        others = others._replace(values=values, total=total_of(values) if grid.has_totals else None)
    return replace(grid, lines=[*(grid.lines[at] for at in sorted(kept)), others])
