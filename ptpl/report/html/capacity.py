"""How full the sites and lanes with a capacity are."""

import heapq
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from ptpl.model.model import AnyModel
from ptpl.report.html.figures import BLUE, ORANGE, Chart, height_for, hover, label, named_axis, period_axis, shown_of
from ptpl.report.html.over_time import periods_of
from ptpl.report.result import Result
from ptpl.report.views import FULL, capacity_used, load_name

_MOST_ROWS = 20
_SHADES = [[0, "#eef4fb"], [0.995, BLUE], [1, ORANGE]]


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    use: dict[str, dict[Any, float]] = defaultdict(dict)
    for row in result.loads:
        if row["capacity"]:
            use[load_name(row)][row["period"]] = capacity_used(row)
    if not use:
        return
    names = heapq.nlargest(_MOST_ROWS, use, key=lambda name: sum(use[name].values()))
    periods = periods_of(result.loads, model)
    shares = [[use[name].get(period, 0.0) for period in periods or [None]] for name in names]
    trace, axis = _by_period(names, periods, shares) if len(periods) > 1 else _once([row[0] for row in shares])
    key = "Orange is full." if max(map(max, shares)) >= FULL else "Load as a share of capacity."
    note = f"{key} {shown_of(len(names), len(use), 'fullest')}"
    layout = {"xaxis": axis, "yaxis": named_axis(names)}
    yield Chart("Use of capacity", [trace], layout, note, height=height_for(len(names)))


def _once(shares: list[float]) -> tuple[dict[str, Any], dict[str, Any]]:
    trace = {
        "type": "bar",
        "orientation": "h",
        "x": shares,
        "width": 0.7,
        "text": [f"{share:.0%}" for share in shares],
        "hoverinfo": "skip",
        "marker": {"color": [ORANGE if share >= FULL else BLUE for share in shares]},
    }
    return trace, {"tickformat": ".0%", "range": [0, max(1.0, *shares)]}


def _by_period(
    names: list[str], periods: list[Any], shares: list[list[float]]
) -> tuple[dict[str, Any], dict[str, Any]]:
    axis = period_axis(periods)
    texts: list[Any] = [
        [f"{label(name)}, {label(period)}: {share:.1%}" for period, share in zip(periods, row, strict=True)]
        for name, row in zip(names, shares, strict=True)
    ]
    is_roomy = len(periods) <= 12
    trace = {"type": "heatmap", "x": axis["categoryarray"], "z": shares, "zmin": 0, "zmax": 1, "colorscale": _SHADES}
    trace |= {"showscale": not is_roomy, "colorbar": {"tickformat": ".0%", "thickness": 10, "outlinewidth": 0}}
    trace |= {"ygap": 2, "xgap": 2 * is_roomy, "texttemplate": "%{z:.0%}" if is_roomy else ""}
    return trace | hover(texts), axis
