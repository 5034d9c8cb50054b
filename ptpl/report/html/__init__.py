"""The HTML report.

The page's own scripts draw the map, and the charts that follow the reader's choice of a period, product or future. The
other charts are fixed: each entry of CHARTS yields those that it can draw for a result, if any.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from ptpl.model.model import AnyModel
from ptpl.report.headline import how_solved, percent, verdict
from ptpl.report.html import cycle, firms, futures, openings, tariffs, timeline
from ptpl.report.html.figures import Chart
from ptpl.report.html.network import choices, network_map
from ptpl.report.html.page import Page
from ptpl.report.html.site_costs import site_costs
from ptpl.report.numbers import money, rounded
from ptpl.report.own_words import named_costs, single_reports
from ptpl.report.result import Result
from ptpl.report.sheets import SUMMARY, Sheet, sheets_of

# The model is None for a result that was read or unpickled.
CHARTS: Sequence[Callable[[Result, AnyModel | None], Iterable[Chart]]] = (
    futures.charts,
    openings.charts,
    timeline.charts,
    cycle.charts,
    firms.charts,
    tariffs.charts,
)

_MOST_REPORT_CARDS = 8


def report(result: Result, model: AnyModel | None) -> Page:
    problems = [
        f"{row['severity'].title()}: {row['message']}" for row in result.diagnostics if row["severity"] != "note"
    ]
    return Page(
        title=model.about.title if model else "Plan",
        remarks=[remark.replace("`", "") for remark in how_solved(result)],
        alerts=problems[:5],
        answers=futures.answers(result),
        cards=_cards(result),
        charts=[chart for draw in CHARTS for chart in draw(result, model)],
        sheets=sorted((sheet for sheet in sheets_of(result.to_dict()) if sheet.rows), key=_is_secondary),
        plan=_plan(result) if result.costs or result.flows else None,
    )


def _is_secondary(sheet: Sheet) -> bool:
    return sheet.name in (SUMMARY, "costs", "diagnostics", "sites", "periods")


def _plan(result: Result) -> dict[str, Any]:
    plan: dict[str, Any] = choices(result)
    for future, row in zip(plan["futures"], getattr(result, "futures", ()), strict=True):
        future["costs"] = list(named_costs(replace(result, costs=row["costs"], _details=row)).items())
    facts = [site_costs(result)._asdict()] if result._plans else []
    return plan | {"network": network_map(result), "costs": list(named_costs(result).items()), "facts": facts}


def _cards(result: Result) -> list[tuple[str, str]]:
    chances = {row["future"]: row["probability"] for row in getattr(result, "futures", ())}
    delivered, missed = (
        sum(chances.get(row.get("future"), 1) * row["quantity"] for row in rows)
        for rows in (result.deliveries, result.missed)
    )
    amounts = {
        "Objective": result.objective,
        "Bound": result.bound if result.gap is None or result.gap >= 1e-4 else None,
    }
    amounts["Revenue"] = result.revenue or None
    values = [
        ("Status", verdict(result)),
        *((name, money(value)) for name, value in amounts.items() if value is not None),
        ("Gap", percent(result.gap) if result.gap else None),
        *futures.cards(result),
        ("Units delivered" + ", on average" * bool(chances), delivered or None),
        ("Units missed" + ", on average" * bool(chances), missed or None),
        *list(single_reports(result).items())[:_MOST_REPORT_CARDS],
    ]
    return [(label, _card_text(value)) for label, value in values if value is not None]


def _card_text(value: float | str) -> str:
    if isinstance(value, str | bool):
        return str(value)
    return rounded(value)
