"""The sites' timeline: from when to when each site, lane and expansion is open."""

from collections.abc import Iterator

from ptpl.model.model import AnyModel
from ptpl.report.grids.grid import periods_of
from ptpl.report.html.figures import (
    BLUE,
    GREEN,
    GREY,
    RED,
    Chart,
    Trace,
    height_for,
    hover,
    label,
    named_axis,
    shown_of,
)
from ptpl.report.result import Result, Row

_MOST_ROWS = 40


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    timeline, periods = getattr(result, "timeline", []), periods_of(result, model)
    if not timeline or len(periods) < 2:
        return
    changing = sorted(timeline, key=lambda row: row["opens"] is None and row["closes"] is None)[:_MOST_ROWS]
    rows = [row for row in timeline if row in changing]
    position = {period: at for at, period in enumerate(periods)}
    spans = [(position.get(row["opens"], 0), position.get(row["closes"], len(periods))) for row in rows]
    traces: list[Trace] = []
    for name, colour in (("existing", GREY), ("opened", BLUE), ("expansion", GREEN)):
        chosen = [at for at, row in enumerate(rows) if _kind(row) == name]
        bar = {"type": "bar", "orientation": "h", "name": name, "width": 0.6, "marker": {"color": colour}, "y": chosen}
        bar |= {"base": [spans[at][0] - 0.5 for at in chosen], "x": [spans[at][1] - spans[at][0] for at in chosen]}
        traces += [bar | hover([_story(rows[at]) for at in chosen])] * bool(chosen)
    if closed := [at for at, row in enumerate(rows) if row["closes"] is not None and not row["expansion"]]:
        marks: Trace = {
            "mode": "markers",
            "name": "closed",
            "marker": {"symbol": "x", "size": 11, "color": RED},
            "y": closed,
        }
        marks |= {"x": [spans[at][1] - 0.5 for at in closed], "cliponaxis": False}
        traces.append(marks | hover([_story(rows[at]) for at in closed]))
    ticks = {"tickvals": list(range(len(periods))), "ticktext": [label(period) for period in periods]}
    layout = {
        "xaxis": ticks | {"range": [-0.55, len(periods) - 0.5], "showgrid": False},
        "yaxis": named_axis([_name(row) for row in rows]) | {"showgrid": True},
        "barmode": "overlay",
        "showlegend": True,
    }
    note = shown_of(len(rows), len(timeline), "that change, or come first,")
    yield Chart("What is open, and when", traces, layout, note, wide=len(periods) > 8, height=height_for(len(rows) + 1))


def _kind(row: Row) -> str:
    return "expansion" if row["expansion"] else "existing" if row["opens"] is None else "opened"


def _name(row: Row) -> str:
    return f"{row['thing']}: {row['expansion']}" if row["expansion"] else str(row["thing"])


def _story(row: Row) -> str:
    start = "is there already" if row["opens"] is None else f"opens in {row['opens']}"
    return label(f"{_name(row)} {start}" + ("" if row["closes"] is None else f", and closes in {row['closes']}"))
