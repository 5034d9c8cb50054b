"""Saving a sweep, in each format that a plan is saved in. These raise OptionError for a target that fails."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

from ptpl.base.files import write_atomically
from ptpl.base.wording import amount
from ptpl.report.html.figures import BLUE, PALETTE, Chart, Trace, bars, hover, label, period_axis, stacked
from ptpl.report.html.page import Page
from ptpl.report.json_text import to_json
from ptpl.report.numbers import is_number
from ptpl.report.outputs import check_targets, suffix_of, writing
from ptpl.report.outputs.csv_folder import check_tables, write_sheets
from ptpl.report.result import Row
from ptpl.report.sheets import SUMMARY, Sheet, sheet_of
from ptpl.tools.sweep.columns import SweepColumn, rows_of, sweep_columns
from ptpl.tools.sweep.remarks import problems, tally
from ptpl.tools.sweep.sweep import Sweep

_RUNS, _DIAGNOSTICS = "runs", "diagnostics"
_MOST_BARS = 20
_MOST_REPORTS = 12


def check(target: str, sweep: Sweep) -> None:
    if suffix_of(target):
        check_targets([target], sweep.model)
    else:
        with writing(target):
            check_tables(Path(target), (SUMMARY, _RUNS, _DIAGNOSTICS), sweep.model)


def save(target: str, sweep: Sweep) -> None:
    with writing(target):
        if suffix := suffix_of(target):
            write_atomically(Path(target), _FILES[suffix](sweep))
        else:
            write_sheets(Path(target), [_summary(sweep), *_tables(sweep)], sweep.model)


def _summary(sweep: Sweep) -> Sheet:
    return Sheet(SUMMARY, ("field", "value"), list(sweep.outline().items()))


def _tables(sweep: Sweep) -> list[Sheet]:
    diagnostics = [{"run": run["name"]} | row for _, run in sweep.runs() for row in run["diagnostics"]]
    runs = sheet_of(_RUNS, rows_of(sweep_columns(sweep)))
    return [runs, sheet_of(_DIAGNOSTICS, diagnostics)] if diagnostics else [runs]


def _json(sweep: Sweep) -> bytes:
    return to_json(sweep.to_dict()).encode(errors="backslashreplace")


def _workbook(sweep: Sweep) -> bytes:
    from ptpl.report.outputs.workbook import workbook_bytes

    return workbook_bytes([*_tables(sweep), _summary(sweep)])


def page_bytes(sweep: Sweep) -> bytes:
    alerts = [f"{names}: {sentences[0]}".replace("`", "") for names, sentences in problems(sweep)]
    page = Page(sweep.model.about.title, [tally(sweep)], alerts, charts=list(charts(sweep)), sheets=_tables(sweep))
    return page.to_bytes()


_FILES = {".json": _json, ".xlsx": _workbook, ".html": page_bytes}


def charts(sweep: Sweep) -> Iterator[Chart]:
    painter, columns = _Painter(sweep), sweep_columns(sweep)
    numeric = [column for column in columns if any(map(is_number, column.values))]
    by_name = {column.name: column for column in numeric}
    if traced := sweep.job.request.traced:
        yield _frontier(sweep, traced.name)
    elif sweep.job.request.without:
        for name, title in (("cost_change", "Change in cost"), ("delivered_change", "Change in units delivered")):
            if name in by_name and any(by_name[name].values):
                yield painter.chart(title, by_name[name])
    elif column := by_name.get("objective") or by_name.get("bound"):  # a relaxation has only the bound
        yield painter.chart(column.name.title(), column)
    if costs := [column for column in columns if column.group == "costs"]:
        yield stacked("Costs", {column.name: painter.by_name(column) for column in costs}, painter.names)
    for column in [column for column in numeric if column.group == "reports"][:_MOST_REPORTS]:
        yield painter.chart(column.name, column)


def _frontier(sweep: Sweep, report: str) -> Chart:
    """The objective against the report, with a curve for each combination of values."""
    curves: dict[str, list[Row]] = defaultdict(list)
    for case, run in sweep.runs():
        if run["objective"] is not None:
            curves[sweep.name_of(case.values_only)].append(run)
    traces = []
    for number, (name, runs) in enumerate(curves.items()):
        places, objectives = [run["reports"][report] for run in runs], {run["name"]: run["objective"] for run in runs}
        style = {"mode": "lines+markers", "name": label(name), "line": {"color": PALETTE[number % len(PALETTE)]}}
        traces.append(_points(places, list(objectives), objectives) | style)
    axes = {
        "xaxis": {"title": {"text": label(report)}},
        "yaxis": {"title": {"text": "objective"}, "rangemode": "normal"},
    }
    return Chart("Frontier", traces, axes | {"showlegend": len(curves) > 1}, wide=True, height=400)


class _Painter:
    """Draws the columns of a sweep as charts."""

    def __init__(self, sweep: Sweep) -> None:
        self._sweep, self._runs = sweep, sweep.runs()
        self.names: list[str] = [run["name"] for _, run in self._runs]
        numeric = [name for name in sweep.varied if any(is_number(run["params"][name]) for _, run in self._runs)]
        self._axis = max(numeric, key=lambda name: len(self._texts(name)), default=None)

    def by_name(self, column: SweepColumn) -> dict[str, float]:
        return {name: value for name, value in zip(self.names, column.values, strict=True) if is_number(value)}

    def chart(self, title: str, column: SweepColumn) -> Chart:
        """A chart of one column against the numeric param with the most values, or else by the runs' names."""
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
    """A scatter trace of the named runs. A run without a value leaves a gap."""
    texts = [f"{label(name)}: {amount(values[name])}" if name in values else "" for name in names]
    return {"type": "scatter", "x": list(places), "y": [values.get(name) for name in names]} | hover(texts)
