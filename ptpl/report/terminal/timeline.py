"""The sections of a plan over years: what opens, grows and closes when, and what each period costs."""

from collections.abc import Iterator
from dataclasses import replace
from operator import itemgetter

from ptpl.report.grids.grid import GridLine, Pivot, total_of
from ptpl.report.result import Result, Row
from ptpl.report.terminal.blocks import Block, TextGrid, TextTable


def timeline(result: Result) -> Iterator[Block]:
    rows = [row | {"opens": "existing"} if row["opens"] is None else row for row in getattr(result, "timeline", [])]
    yield TextTable("Timeline", rows)


def costs_by_period(result: Result) -> Iterator[Block]:
    rows: list[Row] = [row for row in getattr(result, "costs_by_period", []) if row["period"] is not None]
    pivot = Pivot(result, result._model)
    if not rows or len(pivot.periods) < 2 or not hasattr(result, "timeline"):
        return
    grid = pivot.grid("Costs by period, as paid", rows, ("kind",), "paid", unit="money")
    is_discounted = any(row["paid"] != row["discounted"] for row in rows)
    sums = []
    for name, column in (("total", "paid"), ("discounted", "discounted"))[: 1 + is_discounted]:
        (values,) = pivot.sums(rows, (), itemgetter(column)).values()
        sums.append(GridLine((name,), values, total_of(values), "money", is_result=True))
    grid = replace(grid, lines=[*grid.lines, *sums])
    yield TextGrid(grid, grid)
