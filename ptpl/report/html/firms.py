"""Independent firms: their capital over time, or their steady state."""

import heapq
from collections import defaultdict
from collections.abc import Iterator

from ptpl.model.model import AnyModel
from ptpl.report.grids.grid import periods_of
from ptpl.report.html.figures import GREY, PALETTE, RED, Chart, Trace, bars, label, period_axis, shown_of, stacked
from ptpl.report.result import Result, Row

_MOST_LINES, _MOST_BARS = 300, 20


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    if rows := getattr(result, "firms", None):
        histories = defaultdict(list)
        for row in rows:
            histories[row["site"]].append(row)
        periods = periods_of(result, model)
        yield _capital(histories, periods)
        held = {name: {row["period"]: row["input"] + row["output"] for row in past} for name, past in histories.items()}
        if any(row["input"] or row["output"] for row in rows):
            yield stacked("Stock over time", held, periods, "Input and output together, by firm.")
    for field, title in (("throughput", "Throughput per period"), ("prices", "Break-even prices")):
        if values := {name: value for name, value in getattr(result, field, {}).items() if value is not None}:
            largest = dict(heapq.nlargest(_MOST_BARS, values.items(), key=lambda item: item[1]))
            yield bars(title, largest, shown_of(len(largest), len(values), "highest"))


def _capital(histories: dict[str, list[Row]], periods: list[object]) -> Chart:
    names = heapq.nlargest(_MOST_LINES, histories, key=lambda name: abs(histories[name][-1]["capital"]))
    colours = dict(zip(names, PALETTE, strict=False))
    traces = [
        _points(histories[name])
        | {"name": label(name), "mode": "lines", "showlegend": name in colours, "legendrank": rank}
        | {"line": {"color": colours.get(name, GREY), "width": 2 if name in colours else 0.7}}
        for rank, name in reversed(list(enumerate(names)))
    ]
    if bankrupt := [row for name in names for row in histories[name] if row["bankrupt"]]:
        marker = {"symbol": "x", "color": RED, "size": 7}
        traces.append(_points(bankrupt) | {"name": "bankrupt", "mode": "markers", "marker": marker})
    note = f"At the end of each period. {shown_of(len(names), len(histories), 'furthest from zero')}"
    return Chart("Capital", traces, {"xaxis": period_axis(periods), "showlegend": True}, note, wide=True, height=360)


def _points(rows: list[Row]) -> Trace:
    return {"x": [label(row["period"]) for row in rows], "y": [row["capital"] for row in rows]}
