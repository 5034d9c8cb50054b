"""The HTML report. Each entry of CHARTS yields the charts that it can draw for a result, if any."""

from collections.abc import Callable, Iterable, Sequence

from ptpl.base.wording import amount
from ptpl.model.model import AnyModel
from ptpl.report.headline import how_solved, percent, verdict
from ptpl.report.html import capacity, costs, cycle, firms, network, over_time, tariffs, timeline
from ptpl.report.html.figures import Chart
from ptpl.report.html.page import Page
from ptpl.report.result import Result
from ptpl.report.sheets import SUMMARY, Sheet, sheets_of

# The model is None for a result that was unpickled.
CHARTS: Sequence[Callable[[Result, AnyModel | None], Iterable[Chart]]] = (
    network.charts,
    costs.charts,
    capacity.charts,
    over_time.charts,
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
        cards=_cards(result),
        charts=[chart for draw in CHARTS for chart in draw(result, model)],
        sheets=sorted((sheet for sheet in sheets_of(result.to_dict()) if sheet.rows), key=_is_secondary),
    )


def _is_secondary(sheet: Sheet) -> bool:
    return sheet.name in (SUMMARY, "costs", "diagnostics")


def _cards(result: Result) -> list[tuple[str, str]]:
    values = [
        ("Status", verdict(result)),
        ("Objective", result.objective),
        ("Bound", result.bound if result.gap != 0 else None),
        ("Gap", percent(result.gap) if result.gap else None),
        ("Revenue", result.revenue or None),
        ("Units delivered", sum(row["quantity"] for row in result.deliveries) or None),
        ("Units missed", sum(row["quantity"] for row in result.missed) or None),
        *list(result.reports.items())[:_MOST_REPORT_CARDS],
    ]
    return [(label, _card_text(value)) for label, value in values if value is not None]


def _card_text(value: float | str) -> str:
    if isinstance(value, str | bool):
        return str(value)
    return amount(round(value, 2) if abs(value) >= 100 else value)
