"""The sections of a policy model's result: each firm's fortunes, or the steady state."""

import sys
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from ptpl.base.wording import listed
from ptpl.report.result import Result, Row
from ptpl.report.terminal.blocks import Block, TextTable, facts, line
from ptpl.report.text import encodable

_BARS, _PLAIN_BARS = "▁▂▃▄▅▆▇█", "_.-~=+*#"
_WIDEST = 20


def sections(result: Result) -> Iterator[Block]:
    if hasattr(result, "firms"):
        yield from _fortunes(result)
    elif hasattr(result, "throughput"):
        yield from _steady_state(result)


def _fortunes(result: Result) -> Iterator[Block]:
    by_firm: dict[str, list[Row]] = defaultdict(list)
    for row in result.firms:
        by_firm[row["site"]].append(row)
    firms = [_firm(name, rows) for name, rows in by_firm.items()]
    yield TextTable("Firms", firms, largest="final capital", money=("final capital",))
    spells = {name: _bankrupt_spells(rows) for name, rows in by_firm.items() if result.bankrupt[name]}
    yield facts("Bankrupt in periods", spells)
    yield facts("Delivered", result.delivered)
    orders = [row for row in result.orders if row["destination"] in by_firm]
    yield TextTable("Ordered by firms", orders, ("origin", "destination", "period", "quantity"), largest="quantity")


def _firm(name: str, rows: Sequence[Row]) -> Row:
    capital, stock = [row["capital"] for row in rows], [row["input"] + row["output"] for row in rows]
    return {
        "firm": name,
        "capital": _sparkline(capital),
        "final capital": capital[-1],
        "stock": _sparkline(stock),
        "peak stock": max(stock),
    }


def _sparkline(values: Sequence[float]) -> str:
    """A small bar chart of the values in one line of text, on a scale of its own that includes zero."""
    bars = _BARS if encodable(_BARS, sys.stdout.encoding or "utf-8") == _BARS else _PLAIN_BARS
    if len(values) > _WIDEST:
        values = [values[round(step * (len(values) - 1) / (_WIDEST - 1))] for step in range(_WIDEST)]
    low, high = min(0, *values), max(0, *values)
    return "".join(bars[round((value - low) / (high - low or 1) * (len(bars) - 1))] for value in values)


def _bankrupt_spells(rows: Sequence[Row]) -> str:
    spells = [[row["period"] for row in run] for down, run in groupby(rows, lambda row: row["bankrupt"]) if down]
    return listed([f"{spell[0]} to {spell[-1]}" if len(spell) > 1 else str(spell[0]) for spell in spells])


def _steady_state(result: Result) -> Iterator[Block]:
    prices = getattr(result, "prices", {})
    rows = [
        {"firm": name, "throughput": flow, "break-even price": prices.get(name)}
        for name, flow in result.throughput.items()
    ]
    if result.bottlenecks:
        yield line(f"Limited by {listed(result.bottlenecks)}")
    yield TextTable("In every period", rows, largest="throughput")
