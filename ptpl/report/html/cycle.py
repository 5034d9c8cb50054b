"""A repeating plan: what each length of cycle achieves, and what happens in each period of the best."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from ptpl.base.wording import counted
from ptpl.model.algebra import indexed_name
from ptpl.model.model import AnyModel
from ptpl.report.html.figures import BLUE, GREY, ORANGE, Chart, stacked
from ptpl.report.result import Result, Row
from ptpl.report.views import asset_name, load_name

_TABLES: dict[str, tuple[str, Callable[[Row], str], str]] = {
    "flows": ("Shipped", asset_name, "quantity"),
    "made": ("Made", load_name, "quantity"),
    "vars": ("Variables", lambda row: indexed_name(row["name"], row["index"]), "value"),
}


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    cycle = getattr(result, "cycle", None)
    if not cycle or not cycle.get("length"):
        return
    yield _by_length(cycle)
    periods = range(1, len(cycle["plan"]) + 1)
    for table, (title, name_of, column) in _TABLES.items():
        series: dict[str, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
        for period, plan in zip(periods, cycle["plan"], strict=True):
            for row in plan[table]:
                series[name_of(row)][period] += row[column]
        if series and len(periods) > 1:
            yield stacked(f"{title} through the cycle", series, periods, "By period of the cycle.")


def _by_length(cycle: Row) -> Chart:
    lengths = [row["length"] for row in cycle["table"]]
    traces = [
        {
            "name": "average per period",
            "mode": "lines+markers",
            "x": lengths,
            "y": [row["objective"] for row in cycle["table"]],
            "line": {"color": BLUE, "width": 1},
            "marker": {"size": 9, "color": [ORANGE if length == cycle["length"] else BLUE for length in lengths]},
        },
        {
            "name": "bound on any cycle",
            "mode": "lines",
            "x": [0.5, max(lengths, default=1) + 0.5],
            "y": [cycle["relaxed"]] * 2,
            "line": {"color": GREY, "dash": "dash"},
        },
    ]
    axis = {"title": {"text": "periods in the cycle"}, "dtick": 1 + len(lengths) // 16, "showgrid": False}
    note = f"The best, in orange, repeats every {counted(cycle['length'], 'period')}."
    return Chart("Objective by length of cycle", traces, {"xaxis": axis, "showlegend": True}, note)
