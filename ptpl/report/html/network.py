"""The network with its flows. Lanes of like volume share one trace, which keeps thousands of them quick to draw."""

import heapq
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from ptpl.model.model import AnyModel, Model
from ptpl.model.network import SiteKind
from ptpl.report.html.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, Chart, Trace, hover, label, shown_of
from ptpl.report.html.placement import Placement, Point, Volumes, placed
from ptpl.report.result import Result
from ptpl.wording import amount

_MOST_LANES, _MOST_IDLE_SITES = 20_000, 1000
_MOST_HOVERS, _MOST_ARROWS, _MOST_NAMES = 1000, 150, 30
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
    traces = [*_lanes(volumes, placement.points), _waypoints(volumes, placement.points)]
    traces += _sites(kinds, idle, moved, placement)
    notes = ("Wider lanes carry more.", placement.note, shown_of(len(volumes), len(moved), "busiest lanes"))
    height = 540 if placement.is_map else min(640, 200 + 34 * max(Counter(kinds.values()).values()))
    yield Chart("Network", traces, _layout(placement), " ".join(filter(None, notes)), wide=True, height=height)


def _kinds(result: Result, model: AnyModel | None) -> dict[str, int]:
    if model is None:
        ends = {row[end]: SiteKind.PC for row in result.flows for end in ("origin", "destination")}
        return {**ends, **{row["site"]: SiteKind[row["kind"].upper()] for row in result.opened if row["site"]}}
    sites = model.network.sites if isinstance(model, Model) else model.firms.parties
    return dict(zip(sites.names, sites.kind.tolist(), strict=True))


def _layout(placement: Placement) -> dict[str, Any]:
    """A map keeps its proportions; columns need room at the sides for their names."""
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


def _lanes(volumes: Volumes, points: Mapping[str, Point]) -> Iterator[Trace]:
    most = max(volumes.values())
    paths: dict[int, list[tuple[float | None, float | None]]] = defaultdict(list)
    for (origin, destination), volume in volumes.items():
        paths[math.ceil(_WIDTHS * math.sqrt(volume / most))] += [points[origin], points[destination], (None, None)]
    for step, path in sorted(paths.items()):
        crowding = max(1.0, len(path) / 300) ** 0.3
        line = {"color": _LANE_COLOUR, "width": max(0.4, 1.3 * step / crowding), "simplify": False}
        x, y = zip(*path, strict=True)
        style = {"line": line, "opacity": max(0.25, 0.55 / crowding)}
        yield {"mode": "lines", "x": x, "y": y, "hoverinfo": "skip", "showlegend": False, **style}


def _waypoints(volumes: Volumes, points: Mapping[str, Point]) -> Trace:
    """A spot on each of the busiest lanes that tells its volume, and in a small network points the way."""
    xs: list[float] = []
    ys: list[float] = []
    texts = []
    for (origin, destination), volume in list(volumes.items())[:_MOST_HOVERS]:
        (x0, y0), (x1, y1) = points[origin], points[destination]
        # An arrow takes its angle from the point before it, which is therefore put on the lane too, unseen.
        xs += [x0 + 0.5 * (x1 - x0), x0 + 0.6 * (x1 - x0)]
        ys += [y0 + 0.5 * (y1 - y0), y0 + 0.6 * (y1 - y0)]
        texts += [f"{label(origin)} → {label(destination)}: {amount(volume)}"] * 2
    sizes = [0, 13] * (len(xs) // 2) if len(volumes) <= _MOST_ARROWS else 0
    marker = {"symbol": "arrow", "angleref": "previous", "size": sizes, "color": _LANE_COLOUR, "opacity": 1}
    marker["line"] = {"width": 0}
    return {"mode": "markers", "x": xs, "y": ys, "marker": marker, "showlegend": False, **hover(texts)}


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
                "size": max(2.5, min(14, 110 / math.sqrt(len(names)))),
                "line": {"color": "white", "width": int(len(names) < 300)},
            },
            **hover([f"{label(name)}<br>in {amount(received[name])}, out {amount(sent[name])}" for name in names]),
        }
