"""On a clock: when sites work, and when orders arrive against their deadlines."""

import heapq
from collections.abc import Iterator

from ptpl.base.wording import amount
from ptpl.model.model import AnyModel
from ptpl.report.html.figures import BLUE, ORANGE, RED, Chart, Trace, height_for, hover, label, named_axis, shown_of
from ptpl.report.result import Result, Row

_MOST_SITES, _MOST_ORDERS = 15, 30


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    times, deliveries = (
        [row for row in rows if row.get("future", 1) == 1] for rows in (result.times, result.deliveries)
    )
    working = [row for row in times if row["leave"] not in (None, row["start"])]
    arriving = [row for row in deliveries if row.get("arrival") is not None]
    sites = sorted(heapq.nlargest(_MOST_SITES, working, key=lambda row: row["leave"]), key=lambda row: row["start"])
    orders = sorted(heapq.nsmallest(_MOST_ORDERS, arriving, key=_tightness), key=lambda row: row["arrival"])
    if not sites and not orders:
        return
    left = {row["site"]: row["leave"] for row in times}
    journeys = [(left.get(row["origin"]) or row["arrival"], row["arrival"]) for row in orders]
    traces = [
        _spans("at work", [(row["start"], row["leave"]) for row in sites], 0, ORANGE),
        _spans("on its way", journeys, len(sites), BLUE),
        _marks("arrival", orders, len(sites), {"color": BLUE, "size": 9}),
        _marks("deadline", orders, len(sites), {"symbol": "line-ns", "size": 13, "line": {"color": RED, "width": 3}}),
    ]
    names = [*(row["site"] for row in sites), *(row["order"] for row in orders)]
    layout = {"yaxis": named_axis(names) | {"showgrid": True}, "showlegend": True, "barmode": "overlay"}
    layout["xaxis"] = {"title": {"text": "time"}, "rangemode": "tozero"}
    note = shown_of(len(orders), len(arriving), "orders with the least slack")
    note += " In the first future." * hasattr(result, "futures")
    yield Chart("Timeline", traces, layout, note, wide=True, height=height_for(len(names) + 2))


def _tightness(delivery: Row) -> tuple[bool, float]:
    return delivery["slack"] is None, delivery["slack"] or 0


def _spans(name: str, spans: list[tuple[float, float]], first_row: int, colour: str) -> Trace:
    return {
        "type": "bar",
        "orientation": "h",
        "name": name,
        "y0": first_row,
        "base": [start for start, _ in spans],
        "x": [end - start for start, end in spans],
        "width": 0.4,
        "marker": {"color": colour, "opacity": 0.6},
        **hover([f"{name} from {amount(start)} to {amount(end)}" for start, end in spans]),
    }


def _marks(column: str, orders: list[Row], first_row: int, marker: Trace) -> Trace:
    times = [row[column] for row in orders]
    texts = [f"{label(row['order'])}: {column} {amount(row[column] or 0)}" for row in orders]
    return {"mode": "markers", "name": column, "x": times, "y0": first_row, "marker": marker, **hover(texts)}
