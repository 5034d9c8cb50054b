"""The sections of a plan for many futures: what to decide now, how it may turn out, and what hedging gains."""

from collections.abc import Iterator
from dataclasses import replace

from rich.text import Text

from ptpl.model.algebra import indexed_name
from ptpl.report.futures import bands, hedging_sentence, mean_service, share, tail_name, worst_first
from ptpl.report.numbers import money
from ptpl.report.result import Result, Row
from ptpl.report.terminal import plan, summary, timeline
from ptpl.report.terminal.blocks import MOST_ROWS, Block, TextTable, facts
from ptpl.report.terminal.by_period import by_period
from ptpl.report.views import asset_name

_BAR = 24  # characters in the longest
_ADAPTING = {
    "made": "Supplied and made",
    "flows": "Shipped",
    "stock": "In stock",
    "disposed": "Disposed of",
    "expired": "Expired",
    "shortfalls": "Short of the reserve",
    "changeovers": "Changeovers",
    "missed": "Missed",
}


def decided_now(result: Result) -> Iterator[Block]:
    committed = [row | {"where": asset_name(row)} for row in result.committed]
    quantities = TextTable("Decide now: quantities", committed, ("where", "product", "period", "quantity"), "quantity")
    variables = {indexed_name(row["name"], row["index"]): row["value"] for row in result.vars if row["future"] is None}
    titled = (("Decide now: open", plan.opened(result)), ("Decide now: timeline", timeline.timeline(result)))
    tables = [
        replace(table, title=title) for title, tables in titled for table in tables if isinstance(table, TextTable)
    ]
    yield from tables
    yield by_period(result, quantities, [("where", "product"), ("product",), ("where",)])
    yield facts("Decide now: variables", variables)
    if not (committed or variables or any(table.rows for table in tables)):
        yield TextTable("Decide now", [{"note": "nothing is opened or committed"}], headed=False)


def outlook(result: Result) -> Iterator[Block]:
    spread, in_order = result.spread, worst_first(result)
    rows = [
        _outcome("on average", spread["expected"], mean_service(in_order)),
        *([_outcome(tail_name(result), spread["tail_mean"])] if spread["tail"] else []),
        _outcome("at worst", spread["worst"], in_order[0]["service"], in_order[0]["name"]),
        _outcome("at best", spread["best"], in_order[-1]["service"], in_order[-1]["name"]),
    ]
    yield TextTable(f"Over all {len(in_order):,} futures", rows)


def _outcome(label: str, objective: float, service: float | None = None, future: str | None = None) -> Row:
    return {"": label, "objective": objective, "service": _shown(service), "future": future}


def _shown(service: float | None) -> str | None:
    return None if service is None else share(service)


def spread(result: Result, *, whole: bool) -> Iterator[Block]:
    """A bar for each future, or where those are many, for each range of the objective."""
    if len(result.futures) > MOST_ROWS:
        ranges = bands(result)
        likeliest = max(band.probability for band in ranges)
        rows = [
            {
                "objective": f"{money(band.low)} to {money(band.high)}",
                "futures": len(band.futures),
                "probability": share(band.probability),
                "service": _shown(mean_service(band.futures)),
                "": _bar(band.probability, likeliest),
            }
            for band in ranges
        ]
        yield TextTable("How the futures spread", rows)
    if whole or len(result.futures) <= MOST_ROWS:
        largest = max(abs(row["objective"]) for row in result.futures)
        rows = [
            {name: row[name] for name in ("future", "name")}
            | {"probability": share(row["probability"]), "service": _shown(row["service"])}
            | {"objective": row["objective"], "": _bar(row["objective"], largest)}
            for row in worst_first(result)
        ]
        yield TextTable("Futures, worst first", rows)


def _bar(value: float, largest: float) -> str:
    return ("#" if value > 0 else "-") * max(round(_BAR * abs(value) / (largest or 1)), value != 0)


def hedging(result: Result) -> Iterator[Block]:
    if sentence := hedging_sentence(result):
        yield TextTable("Hedging", [{"note": sentence}], headed=False)


def expected(result: Result) -> Iterator[Block]:
    for section in (summary.costs, summary.reports):
        for block in section(result):
            is_plain = isinstance(block, TextTable) and block.title in ("Costs", "Reports")
            yield (
                replace(block, title=f"{block.title}, on average")
                if isinstance(block, TextTable) and is_plain
                else block
            )
    yield from timeline.costs_by_period(result)


def adapting(result: Result) -> Iterator[Block]:
    for name, title in _ADAPTING.items():
        rows = getattr(result, name, [])
        yield TextTable(title, plan.without_made_up_names(rows) if name == "missed" else rows)
    rows = [
        {"future": row["future"], "name": indexed_name(row["name"], row["index"]), "value": row["value"]}
        for row in result.vars
    ]
    yield TextTable("Variables", [row for row in rows if row["future"] is not None])


def insights(result: Result) -> Iterator[Block]:
    found = getattr(result, "insights", {})
    if (foresight := found.get("foresight")) and foresight["worth"] is not None:
        known = {"the objective, with each future known beforehand": foresight["objective"]}
        yield replace(facts("Foresight", known | {"what knowing it is worth": foresight["worth"]}), money=("value",))
    rows = [
        {name: row[name] for name in ("future", "name")}
        | {"in that future": row["alone"], "over all": row["objective"], "loses": row["loss"]}
        | {"fails in": row["fails"] or None}
        for row in found.get("single_futures", ())
    ]
    yield TextTable("Planning for one future alone", rows, money=("in that future", "over all", "loses"))


def sections(result: Result, *, whole: bool) -> Iterator[Block]:
    """All but the headline. What adapts to each future is shown only if `whole` is set."""
    for section in (summary.goals, decided_now, outlook):
        yield from section(result)
    yield from spread(result, whole=whole)
    for section in (hedging, expected, *[adapting] * whole, insights):
        yield from section(result)


def hint() -> Block:
    return Text("\nAdd --all to see each future's own plan, or -o plan.xlsx to save them.", "dim")
