"""The grids of a workbook: what a planner expects to find, before the long tables."""

import re
from collections.abc import Iterator
from dataclasses import replace

from ptpl.report.grids.costs import costs_grid
from ptpl.report.grids.demand import demand_grid
from ptpl.report.grids.grid import PeriodGrid, Pivot
from ptpl.report.grids.indexed import report_grid, var_grids
from ptpl.report.grids.projection import projection_grid
from ptpl.report.result import Result, Row
from ptpl.report.views import asset_name, capacity_used

_TRUCKS = re.compile(r"([\d,]+) trucks?")  # in the `tier` of a load
_LONGEST_NAME = 21  # so that the title fits on a tab
_LANE = ("future", "origin", "destination", "mode")


def planning_grids(result: Result) -> list[PeriodGrid]:
    pivot = Pivot(result, result._model)
    return [grid for grid in _grids(result, pivot) if grid.lines]


def _grids(result: Result, pivot: Pivot) -> Iterator[PeriodGrid]:
    over_time = len(pivot.periods) > 1
    if over_time:
        yield pivot.grid("Production by line", result.made, ("future", "site", "mode", "product"))
        yield projection_grid(result, pivot)
    uses = [row | {"where": asset_name(row), "used": capacity_used(row)} for row in result.loads if row["capacity"]]
    yield pivot.grid("Use of capacity", uses, ("future", "where", "product"), "used", unit="share", adds_up=False)
    yield pivot.grid("Trucks by lane", _trucks(result.loads), (*_LANE, "product"), "trucks")
    if over_time:
        yield pivot.grid("Shipments by lane", result.flows, (*_LANE, "product"))
    yield demand_grid(result, pivot)
    if over_time:
        yield costs_grid(result, pivot)
    tables = getattr(result, "report_tables", {})
    reports = (report_grid(name, rows, pivot.periods) for name, rows in tables.items())
    for grid in (*filter(None, reports), *var_grids(result, pivot.periods).values()):
        yield replace(grid, title=f"{grid.title[:_LONGEST_NAME]} by period")


def _trucks(loads: list[Row]) -> list[Row]:
    """The loads of lanes that pay for whole trucks, each with their number."""
    counts = ((row, _TRUCKS.findall(row["tier"] or "")) for row in loads if row["origin"] is not None)
    return [row | {"trucks": max(int(count.replace(",", "")) for count in found)} for row, found in counts if found]
