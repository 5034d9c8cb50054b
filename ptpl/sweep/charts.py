"""The charts of a sweep: the objective, the costs and each report, run by run."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from ptpl.report.html.figures import BLUE, PALETTE, Chart, Trace, bars, hover, label, period_axis, stacked
from ptpl.report.numbers import is_number
from ptpl.sweep.columns import Column, columns_of
from ptpl.sweep.sweep import Sweep
from ptpl.wording import amount

_MOST_BARS = 20
_MOST_REPORTS = 12


def charts(sweep: Sweep) -> Iterator[Chart]:
    painter, columns = _Painter(sweep), columns_of(sweep)
    numeric = [column for column in columns if any(map(is_number, column.values))]
    for name in ("objective", "bound"):  # a relaxation has only the bound
        if column := next((column for column in numeric if column.name == name), None):
            yield painter.chart(name.title(), column)
            break
    if costs := [column for column in columns if column.group == "costs"]:
        yield stacked("Costs", {column.name: painter.by_name(column) for column in costs}, painter.names)
    for column in [column for column in numeric if column.group == "reports"][:_MOST_REPORTS]:
        yield painter.chart(column.name, column)


class _Painter:
    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._runs = sweep, sweep.runs()
        self.names: list[str] = [run["name"] for _, run in self._runs]
        numeric = [name for name in sweep.varied if any(is_number(run["params"][name]) for _, run in self._runs)]
        self._axis = max(numeric, key=lambda name: len(self._texts(name)), default=None)

    def by_name(self, column: Column) -> dict[str, float]:
        return {name: value for name, value in zip(self.names, column.values, strict=True) if is_number(value)}

    def chart(self, title: str, column: Column) -> Chart:
        """Against the numeric param with the most values, or else by the runs' names."""
        values = self.by_name(column)
        left_out = len(self.names) - len(values)
        note = f"No value for {left_out:,} of {len(self.names):,} runs." if left_out else ""
        if self._axis is not None:
            return self._curves(title, values, self._axis, note)
        if len(values) <= _MOST_BARS:
            return bars(title, values, note)
        trace = _points(list(map(label, values)), list(values), values) | {"mode": "markers", "marker": {"color": BLUE}}
        return Chart(title, [trace], {"xaxis": period_axis(list(values))}, note)

    def _texts(self, param: str) -> set[str]:
        return {dict(case.values)[param] for case, _ in self._runs}

    def _curves(self, title: str, values: dict[str, float], axis: str, note: str) -> Chart:
        """A curve for each combination of the other values."""
        curves: dict[str, list[tuple[float, str]]] = defaultdict(list)
        for case, run in self._runs:
            if is_number(run["params"][axis]):
                others = case._replace(values=tuple(pair for pair in case.values if pair[0] != axis))
                curves[self._sweep.name_of(others)].append((run["params"][axis], run["name"]))
        traces = []
        for number, (name, points) in enumerate(curves.items()):
            places, names = zip(*sorted(points), strict=True)
            style = {"mode": "lines+markers", "name": label(name), "line": {"color": PALETTE[number % len(PALETTE)]}}
            traces.append(_points(places, names, values) | style)
        is_share = all(text.endswith("%") for text in self._texts(axis))
        xaxis = {"title": {"text": label(axis)}, "tickformat": "~%" if is_share else ""}
        return Chart(title, traces, {"xaxis": xaxis, "showlegend": 1 < len(curves) <= len(PALETTE)}, note)


def _points(places: Sequence[object], names: Sequence[str], values: dict[str, float]) -> Trace:
    """A run without a value leaves a gap."""
    texts = [f"{label(name)}: {amount(values[name])}" if name in values else "" for name in names]
    return {"type": "scatter", "x": list(places), "y": [values.get(name) for name in names]} | hover(texts)
