"""Charts as the plain data that plotly.js draws. Plotly reads markup in text, so every name passes through `label`."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from ptpl.report.numbers import money
from ptpl.report.text import printable

Trace = dict[str, Any]

BLUE, ORANGE, GREEN, PURPLE, RED, GREY = "#2b6cb0", "#dd7a1f", "#2f9470", "#805ad5", "#c53030", "#a0aec0"
PALETTE = (BLUE, ORANGE, GREEN, PURPLE, "#c9a227", "#d05a8c", "#2aa5b8", "#7b5e48")
_LEAST_ROWS = 4


@dataclass(frozen=True)
class Chart:
    """`title` and `note` are plain text. `layout` is laid over the page's own."""

    title: str
    traces: Sequence[Trace]
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    wide: bool = False
    height: int = 300
    leads: bool = False  # whether it stands above the map


def label(name: object) -> str:
    return html.escape(printable(str(name)), quote=False)


def hover(texts: Sequence[str]) -> Trace:
    return {"hovertext": list(texts), "hoverinfo": "text"}


def named_axis(names: Sequence[object]) -> dict[str, Any]:
    """An axis with the names at 0, 1, 2…, top down. Long ones are shortened, so positions stand in for them."""
    texts = [label(name if len(name) <= 40 else f"{name[:39]}…") for name in map(str, names)]
    ticks = {"tickvals": list(range(len(names))), "ticktext": texts}
    spare = max(0, _LEAST_ROWS - len(names)) / 2  # keeps a lone bar from filling the chart
    return ticks | {"range": [len(names) - 0.5 + spare, -0.5 - spare], "showgrid": False}


def period_axis(labels: Sequence[object]) -> dict[str, Any]:
    return {"type": "category", "categoryarray": [label(period) for period in labels], "showgrid": False}


def height_for(rows: int) -> int:
    return max(300, 70 + 22 * rows)


def bars(title: str, values: Mapping[str, float], note: str = "") -> Chart:
    """A bar for each name, with its value written on it."""
    texts = [money(value) for value in values.values()]
    trace: Trace = {"type": "bar", "orientation": "h", "x": list(values.values()), "text": texts, "hoverinfo": "skip"}
    trace |= {"marker": {"color": BLUE}, "width": 0.7, "textangle": 0}
    return Chart(title, [trace], {"yaxis": named_axis(list(values))}, note, height=height_for(len(values)))


def stacked(title: str, series: Mapping[str, Mapping[Any, float]], periods: Sequence[Any], note: str = "") -> Chart:
    """A bar for each period, made up of the largest series and the sum of the others."""
    ranked = sorted(series, key=lambda name: -sum(series[name].values()))
    groups = [(name, [name], colour) for name, colour in zip(ranked, PALETTE, strict=False)]
    if others := ranked[len(PALETTE) :]:
        groups.append((f"{len(others):,} more", others, GREY))
    axis = period_axis(periods)
    traces = [
        {
            "type": "bar",
            "name": label(name),
            "x": axis["categoryarray"],
            "y": [sum(series[member].get(period, 0) for member in members) for period in periods],
            "marker": {"color": colour},
        }
        for name, members, colour in groups
    ]
    return Chart(title, traces, {"barmode": "relative", "xaxis": axis, "showlegend": True}, note)


def shown_of(shown: int, total: int, which: str) -> str:
    """`The 25 fullest of 1,200.`, or nothing if all are shown."""
    return f"The {shown:,} {which} of {total:,}." if shown < total else ""
