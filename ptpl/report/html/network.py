"""The network with its flows. Lanes of like volume share one path, which keeps thousands of them quick to draw."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ptpl.base.wording import amount
from ptpl.model.model import AnyModel
from ptpl.model.network import SiteKind
from ptpl.report.html.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, Chart, Trace, hover, label, shown_of
from ptpl.report.html.placement import Placement, Point, Volumes, placed
from ptpl.report.result import Result

_MOST_LANES, _MOST_IDLE_SITES = 20_000, 1000
_MOST_HOVERS = 1000
_MOST_ARROWS = 150
_MOST_NAMES = 30
_WIDTHS = 6
_SITE_STYLES = {
    SiteKind.CUSTOMER: (BLUE, "circle"),
    SiteKind.WAREHOUSE: (PURPLE, "diamond"),
    SiteKind.PC: (ORANGE, "square"),
    SiteKind.SUPPLIER: (GREEN, "triangle-up"),
}
_LANE_COLOUR = "#6f86a3"


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    moved: dict[tuple[str, str], float] = defaultdict(float)
    for row in result.flows:
        moved[row["origin"], row["destination"]] += row["quantity"]
    volumes = dict(heapq.nlargest(_MOST_LANES, moved.items(), key=lambda item: item[1]))
    if not any(volumes.values()):
        return
    used = {name for lane in moved for name in lane}
    drawn = {name for lane in volumes for name in lane}
    kinds = _kinds(result, model)
    idle = set([name for name in kinds if name not in used][:_MOST_IDLE_SITES])
    kinds = {name: kind for name, kind in kinds.items() if name in drawn or name in idle}
    placement = placed(kinds, volumes, model)
    traces = [_tooltips(volumes, placement.points)]
    if len(volumes) <= _MOST_ARROWS:
        traces.append(_arrows(volumes, placement.points))
    traces += _sites(kinds, idle, moved, placement)
    notes = ("Wider lanes carry more.", placement.note, shown_of(len(volumes), len(moved), "busiest lanes"))
    most_of_a_kind = max(Counter(kinds.values()).values())
    height = min(760, 480 + 2 * most_of_a_kind if placement.is_map else 200 + 34 * most_of_a_kind)
    layout = _layout(placement) | {"shapes": list(_lanes(volumes, placement.points))}
    yield Chart("Network", traces, layout, " ".join(filter(None, notes)), wide=True, height=height)


def _kinds(result: Result, model: AnyModel | None) -> dict[str, int]:
    if model is None:
        ends = {row[end]: SiteKind.PC for row in result.flows for end in ("origin", "destination")}
        return {**ends, **{row["site"]: SiteKind[row["kind"].upper()] for row in result.opened if row["site"]}}
    return dict(zip(model.sites.names, model.sites.kind.tolist(), strict=True))


def _layout(placement: Placement) -> dict[str, Any]:
    """The axes and legend of the chart. A map keeps its proportions, and columns get room at the sides for names."""
    last = max(x for x, _ in placement.points.values())
    across = {"scaleanchor": "y"} if placement.is_map else {"range": [-0.35, last + 0.35]}
    down = {} if placement.is_map else {"range": [-1.02, 0.04]}
    legend = {"itemsizing": "constant", "traceorder": "reversed"}
    return {
        "xaxis": {"visible": False, **across},
        "yaxis": {"visible": False, **down},
        "showlegend": True,
        "legend": legend,
    }


def _lanes(volumes: Volumes, points: Mapping[str, Point]) -> Iterator[dict[str, Any]]:
    most = max(volumes.values())
    strokes = defaultdict(list)
    for lane, volume in volumes.items():
        ends = (f"{x:.10g},{y:.10g}" for x, y in map(points.__getitem__, lane))
        strokes[math.ceil(_WIDTHS * math.sqrt(volume / most))].append("M" + "L".join(ends))
    for step, path in sorted(strokes.items()):
        crowding = max(1.0, len(path) / 100) ** 0.3
        line = {"color": _LANE_COLOUR, "width": max(0.5, 1.3 * step / crowding)}
        yield {"type": "path", "path": "".join(path), "line": line, "opacity": 0.5, "layer": "below"}


def _along(lane: tuple[str, str], share: float, points: Mapping[str, Point]) -> Point:
    (x0, y0), (x1, y1) = points[lane[0]], points[lane[1]]
    return x0 + share * (x1 - x0), y0 + share * (y1 - y0)


def _arrows(volumes: Volumes, points: Mapping[str, Point]) -> Trace:
    """An arrowhead on each lane. Plotly angles it from the point before, so an unseen point is put on the lane too."""
    x, y = zip(*(_along(lane, share, points) for lane in volumes for share in (0.5, 0.6)), strict=True)
    marker = {"symbol": "arrow", "angleref": "previous", "size": 13, "color": _LANE_COLOUR}
    return _unlisted(x=x, y=y, mode="markers", marker=marker | {"opacity": [0, 1] * len(volumes)}, hoverinfo="skip")


def _tooltips(volumes: Volumes, points: Mapping[str, Point]) -> Trace:
    """An unseen spot on each of the busiest lanes, which tells its volume."""
    lanes = list(volumes)[:_MOST_HOVERS]
    x, y = zip(*(_along(lane, 0.55, points) for lane in lanes), strict=True)
    texts = [f"{label(lane[0])} → {label(lane[1])}: {amount(volumes[lane])}" for lane in lanes]
    return _unlisted(x=x, y=y, mode="markers", marker={"color": _LANE_COLOUR, "opacity": 0}, **hover(texts))


def _unlisted(**trace: Any) -> Trace:
    return trace | {"showlegend": False}


def _sites(kinds: Mapping[str, int], idle: set[str], moved: Volumes, placement: Placement) -> Iterator[Trace]:
    sent: dict[str, float] = defaultdict(float)
    received: dict[str, float] = defaultdict(float)
    for (origin, destination), volume in moved.items():
        sent[origin] += volume
        received[destination] += volume
    groups = [("not used", [name for name in kinds if name in idle], GREY)]
    for kind, (colour, _) in _SITE_STYLES.items():
        groups.append((kind.word, [name for name in kinds if kinds[name] == kind and name not in idle], colour))
    for title, names, colour in (group for group in groups if group[1]):
        x, y = zip(*(placement.points[name] for name in names), strict=True)
        is_few = len(names) <= _MOST_NAMES
        yield {
            "name": title,
            "mode": "markers+text" if is_few else "markers",
            "x": x,
            "y": y,
            "text": [label(name) for name in names] if is_few else None,
            "textposition": "top center",
            "textfont": {"color": GREY} if colour == GREY else {},
            "cliponaxis": False,
            "marker": {
                "color": colour,
                "symbol": [_SITE_STYLES[SiteKind(kinds[name])][1] for name in names],
                "size": max(1.8, min(14, 90 / math.sqrt(len(names)))),
                "line": {"color": "white", "width": int(len(names) < 300)},
            },
            **hover([f"{label(name)}<br>in {amount(received[name])}, out {amount(sent[name])}" for name in names]),
        }
