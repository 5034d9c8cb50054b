"""The page itself: figures, charts and tables in one file that works offline."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from importlib.util import find_spec
from string import Template

from ptpl.base.diagnostics import OptionError
from ptpl.base.version import __version__
from ptpl.report.html.figures import Chart
from ptpl.report.result import LABEL_COLUMNS
from ptpl.report.sheets import Sheet
from ptpl.report.text import printable


def require_charts() -> None:
    if find_spec("plotly") is None:
        raise OptionError("an HTML report needs Plotly, which is not installed; run `pip install plotly`")


@dataclass(frozen=True)
class Page:
    """The contents of an HTML report. Every text is plain, and is escaped here."""

    title: str
    remarks: Sequence[str] = ()
    alerts: Sequence[str] = ()
    cards: Sequence[tuple[str, str]] = ()  # a label and its figure
    charts: Sequence[Chart] = ()
    sheets: Sequence[Sheet] = ()

    def to_bytes(self) -> bytes:
        from plotly.offline import get_plotlyjs

        page = Template(_asset("page.html")).substitute(
            title=_text(self.title),
            remarks=" · ".join(map(_text, self.remarks)),
            alerts="".join(f'<p class="alert">{_text(alert)}</p>' for alert in self.alerts),
            cards="".join(f"<div><dt>{_text(name)}</dt><dd>{_text(value)}</dd></div>" for name, value in self.cards),
            charts="\n".join(map(_figure, self.charts)),
            version=__version__,
            style=_asset("page.css"),
            data=self._data(),
            plotly=get_plotlyjs() if self.charts else "",
            script=_asset("page.js"),
        )
        return page.encode()

    def _data(self) -> str:
        data = {
            "charts": [{"traces": chart.traces, "layout": chart.layout} for chart in self.charts],
            "sheets": [sheet._asdict() for sheet in self.sheets],
            "labelColumns": LABEL_COLUMNS,
        }
        # With no `<` in it, no name can end the script element that holds it.
        return json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def _figure(chart: Chart) -> str:
    caption = f"<figcaption><h2>{_text(chart.title)}</h2><p>{_text(chart.note)}</p></figcaption>"
    plot = f'<div class="chart" style="height: {chart.height}px"></div>'
    return f'<figure class="{"wide" if chart.wide else "half"}">{caption}{plot}</figure>'


def _text(text: str) -> str:
    return escape(printable(" ".join(text.split("\n"))))


def _asset(name: str) -> str:
    return files(__package__).joinpath(name).read_text(encoding="utf-8")
