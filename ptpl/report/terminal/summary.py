"""The sections that come first: how the solve went, and what the plan costs."""

from collections.abc import Iterator
from dataclasses import replace
from textwrap import shorten

from rich.text import Text

from ptpl.base.wording import amount
from ptpl.report.grids.grid import periods_of
from ptpl.report.grids.indexed import report_grid
from ptpl.report.headline import figures, how_solved, verdict
from ptpl.report.numbers import is_number, rounded
from ptpl.report.own_words import named_costs, single_reports
from ptpl.report.result import Result
from ptpl.report.terminal.blocks import Block, TextGrid, TextTable, facts, line
from ptpl.report.terminal.by_period import largest

_WIDEST_GOAL = 60
_STATUS_COLOURS = {"optimal": "green", "feasible": "yellow", "relaxed": "cyan"}


def headline(result: Result) -> Iterator[Block]:
    status = line(verdict(result), f"bold {_STATUS_COLOURS.get(result.status, 'red')}")
    yield Text("  ").join([status, *(line(figure, "bold") for figure in figures(result))])
    for sentence in how_solved(result):
        yield line(sentence, "dim")


def goals(result: Result) -> Iterator[Block]:
    rows = [
        row
        | {
            "goal": shorten(row["goal"], _WIDEST_GOAL, placeholder=" …"),
            "within": f"{amount(100 * row['within'])}%" if row["within"] else None,
        }
        for row in getattr(result, "goals", [])
    ]
    yield TextTable("Goals", rows, money=("value", "best", "bound"))


def costs(result: Result) -> Iterator[Block]:
    paid = named_costs(result)
    total = sum(paid.values())
    has_shares = len(paid) > 1 and min(paid.values()) > 0
    rows = [
        {"kind": kind, "cost": cost, "share": f"{cost / total:.0%}" if has_shares else None}
        for kind, cost in paid.items()
    ]
    if len(paid) > 1:
        rows.append({"kind": "total", "cost": total})
    if result.revenue:
        rows += [{"kind": "revenue", "cost": result.revenue}, {"kind": "profit", "cost": result.revenue - total}]
    yield TextTable("Costs", rows, headed=False, cut_short=False)


def reports(result: Result) -> Iterator[Block]:
    shown = {name: _report(value) for name, value in single_reports(result).items()}
    yield replace(facts("Reports", shown), cut_short=False)
    for name, rows in getattr(result, "report_tables", {}).items():
        periods = periods_of(result, result._model)
        grid = report_grid(name, rows, periods)
        yield TextGrid(grid, largest(grid, sums_the_rest=False)) if grid else TextTable(name, rows, money=())


def _report(value: object) -> object:
    """A report's value for display. Each is formatted by itself, since each has its own unit."""
    if is_number(value):
        return rounded(value)
    return "undefined" if value is None else value
