"""The page itself: figures, charts and tables in one file that works offline."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from string import Template
from typing import Any

from ptpl.base.diagnostics import OptionError
from ptpl.base.version import __version__
from ptpl.report.html.figures import Chart
from ptpl.report.sheets import Sheet, holds_labels, holds_money
from ptpl.report.text import printable

_PLAN_SCRIPTS = ("selection.js", "map.js", "views.js", "explorer.js")


def require_charts() -> None:
    if find_spec("plotly") is None:
        raise OptionError("an HTML report needs Plotly, which is not installed; run `pip install plotly`")


@dataclass(frozen=True)
class Page:
    """The contents of an HTML report. Every text is plain, and is escaped here."""

    title: str
    remarks: Sequence[str] = ()
    alerts: Sequence[str] = ()
    answers: Sequence[str] = ()  # sentences that the reader came for
    cards: Sequence[tuple[str, str]] = ()  # a label and its figure
    charts: Sequence[Chart] = ()
    sheets: Sequence[Sheet] = ()
    plan: Mapping[str, Any] | None = None  # for the map, and for the charts that follow the reader's choices

    def to_bytes(self) -> bytes:
        require_charts()
        from plotly.offline import get_plotlyjs

        page = Template(_asset("page.html")).substitute(
            title=_text(self.title),
            remarks=" · ".join(map(_text, self.remarks)),
            alerts="".join(f'<p class="alert">{_text(alert)}</p>' for alert in self.alerts),
            answers="".join(f'<p class="answer">{_text(answer)}</p>' for answer in self.answers),
            cards="".join(_card(name, value) for name, value in self.cards),
            leading="\n".join(_figure(chart) for chart in self.charts if chart.leads),
            charts="\n".join(_figure(chart) for chart in self.charts if not chart.leads),
            version=__version__,
            style=_asset("page.css"),
            data=self._data(),
            plotly=get_plotlyjs() if self.charts or self.plan else "",
            script="\n".join(map(_asset, ["page.js", *(_PLAN_SCRIPTS if self.plan else ())])),
        )
        return page.encode()

    def _data(self) -> str:
        in_order = sorted(self.charts, key=lambda chart: not chart.leads)
        data = {
            "charts": [{"traces": chart.traces, "layout": chart.layout} for chart in in_order],
            "sheets": [_sheet(sheet) for sheet in self.sheets],
            "plan": self.plan,
        }
        # With no `<` in it, no name can end the script element that holds it.
        return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _sheet(sheet: Sheet) -> dict[str, Any]:
    return sheet._asdict() | {
        "labels": [column for column in sheet.columns if holds_labels(sheet.name, column)],
        "money": [column for column in sheet.columns if holds_money(sheet.name, column)],
    }


def _card(name: str, value: str) -> str:
    return f"<div><dt>{_text(name)}</dt><dd>{_text(value)}</dd></div>"


def _figure(chart: Chart) -> str:
    caption = f"<figcaption><h2>{_text(chart.title)}</h2><p>{_text(chart.note)}</p></figcaption>"
    plot = f'<div class="chart" style="height: {chart.height}px"></div>'
    return f'<figure class="fixed {"wide" if chart.wide else "half"}">{caption}{plot}</figure>'


def _text(text: str) -> str:
    return escape(printable(" ".join(text.split("\n"))))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
