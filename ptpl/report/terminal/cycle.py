"""The sections of a repeating plan: what it gains, each length of cycle, its periods, and its head starts."""

from collections.abc import Iterator

from ptpl.base.wording import amount
from ptpl.model.algebra import indexed_name
from ptpl.report.headline import percent
from ptpl.report.numbers import money
from ptpl.report.result import Result, Row
from ptpl.report.terminal.blocks import Block, TextTable, facts, line
from ptpl.report.views import load_name

_MOST_COLUMNS = 6


def sections(result: Result) -> Iterator[Block]:
    cycle = getattr(result, "cycle", None)
    if not cycle or not cycle["length"]:
        return
    yield facts("Cycle", {name: value for name, value in _facts(cycle, result.objective) if value is not None})
    if len(table := cycle.get("table", [])) > 1:
        rows = [row | {"": _remark(row, cycle["length"])} for row in table]
        yield TextTable("Average per period, by length of cycle", rows, cut_short=False)
    if cycle["length"] > 1:
        yield _periods("The cycle, period by period", cycle["plan"])
        yield TextTable("Head start needed", cycle["carried"], largest="amount")
        yield from (line(""), line("All that follows is an average per period.", "dim"))


def _facts(cycle: Row, objective: float | None) -> Iterator[tuple[str, str | None]]:
    yield "periods", amount(cycle["length"])
    single, relaxed, vertex = (cycle.get(name) for name in ("single_period", "relaxed", "vertex_length"))
    if {"length": 1, "objective": None} in cycle.get("table", []):
        yield "best single period", "infeasible"
    elif single is not None and objective is not None:
        gain = abs(objective - single)
        yield "best single period", money(single)
        yield "gain per period", money(gain) + (f" ({percent(gain / abs(single))})" if gain and single else "")
    yield "bound on any cycle", None if relaxed is None else money(relaxed)
    yield "periods to make the relaxed plan whole", None if vertex is None else f"{vertex:,}"


def _remark(row: Row, chosen: int) -> str | None:
    return "infeasible" if row["objective"] is None else "chosen" if row["length"] == chosen else None


def _periods(title: str, plan: list[Row]) -> TextTable:
    """A table of the cycle's quantities by period: a column each if they are few, and otherwise a line each."""
    series: dict[str, list[float]] = {}
    for position, tables in enumerate(plan):
        for name, value in _quantities(tables):
            series.setdefault(name, [0] * len(plan))[position] += value
    if len(series) <= _MOST_COLUMNS:
        rows = [{"#": at + 1} | {name: values[at] for name, values in series.items()} for at in range(len(plan))]
        return TextTable(title, rows, cut_short=False)
    varying_first = sorted(series.items(), key=lambda item: len(set(item[1])) == 1)
    return facts(title, {name: _sequence(values) for name, values in varying_first})


def _quantities(tables: Row) -> Iterator[tuple[str, float]]:
    for row in (*tables["made"], *tables["flows"]):
        way = f" by {row['mode']}" if row.get("site") and row["mode"] else ""
        yield load_name(row) + way, row["quantity"]
    for row in tables["vars"]:
        yield indexed_name(row["name"], row["index"]), row["value"]


def _sequence(values: list[float]) -> str:
    return f"{amount(values[0])} in every period" if len(set(values)) == 1 else "  ".join(map(amount, values))
