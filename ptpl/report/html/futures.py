"""The cards and charts of a plan for many futures."""

from collections.abc import Iterator, Sequence

from ptpl.base.wording import amount, listed
from ptpl.model.algebra import indexed_name
from ptpl.model.model import AnyModel
from ptpl.report.futures import bands, hedging_sentence, mean_service, share, tail_name, worst_first
from ptpl.report.html.figures import BLUE, GREEN, GREY, RED, Chart, Trace, height_for, hover, label, named_axis
from ptpl.report.numbers import money
from ptpl.report.result import Result, Row
from ptpl.report.views import asset_name, load_name

_MOST_BARS = 24
_MOST_NAMES = 12


def cards(result: Result) -> list[tuple[str, str]]:
    if not hasattr(result, "futures"):
        return []
    spread, hedging = result.spread, getattr(result, "hedging", {})
    figures = {
        "On average": spread["expected"],
        **({tail_name(result).capitalize(): spread["tail_mean"]} if spread["tail"] else {}),
        "At worst": spread["worst"],
        "Hedging gains": hedging.get("gain"),
    }
    found = [(name, money(value)) for name, value in figures.items() if value is not None]
    if (service := mean_service(result.futures)) is not None:
        least = min(row["service"] for row in result.futures if row["service"] is not None)
        found += [("Service, on average", share(service)), ("Service, at worst", share(least))]
    return found


def answers(result: Result) -> list[str]:
    """What to decide now, and what hedging gains, a sentence each."""
    if not hasattr(result, "futures"):
        return []
    if hasattr(result, "timeline"):
        opened = [step for row in result.timeline for step in _steps(row)]
    else:
        opened = [f"open {asset_name(row)}" for row in result.opened if row["decided"]]
    totals: dict[str, float] = {}
    for row in result.committed:
        totals[load_name(row)] = totals.get(load_name(row), 0.0) + row["quantity"]
    committed = [f"commit {amount(round(total, 2) or total)} at {name}" for name, total in totals.items()]
    variables = [
        f"set {indexed_name(row['name'], row['index'])} to {amount(row['value'])}"
        for row in result.vars
        if row["future"] is None
    ]
    decided = listed([*opened, *committed, *variables], most=_MOST_NAMES) or "nothing is opened or committed"
    return [f"Decide now: {decided}.", *filter(None, [hedging_sentence(result)])]


def _steps(row: Row) -> Iterator[str]:
    if row["opens"] is not None:
        what = f"build {row['expansion']} at" if row["expansion"] else "open"
        yield f"{what} {row['thing']} in period {row['opens']}"
    if row["closes"] is not None and not row["expansion"]:
        yield f"close {row['thing']} in period {row['closes']}"


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    if len(futures := getattr(result, "futures", ())) < 2:
        return
    has_service = any(row["service"] is not None for row in futures)
    yield (_by_future if len(futures) <= _MOST_BARS else _by_band)(result, not has_service)
    if has_service:
        yield _service([row for row in futures if row["service"] is not None], result.spread["expected"])


def _by_future(result: Result, is_alone: bool) -> Chart:
    rows = worst_first(result)
    trace: Trace = {"type": "bar", "orientation": "h", "x": [row["objective"] for row in rows], "width": 0.7}
    trace |= {"marker": {"color": [RED] + [BLUE] * (len(rows) - 1)}, "textangle": 0, **hover(list(map(_about, rows)))}
    trace["insidetextanchor"] = "start"
    trace["text"] = [f"{money(row['objective'])} ({share(row['probability'])})" for row in rows]
    layout = {"yaxis": named_axis([row["name"] for row in rows]), "shapes": [_mark(result.spread["expected"])]}
    note = "The objective in each, worst first, with its probability. The dotted line is the average."
    return Chart("Futures", [trace], layout, note, wide=is_alone, height=height_for(len(rows)), leads=True)


def _by_band(result: Result, is_alone: bool) -> Chart:
    ranges = bands(result)
    trace: Trace = {"type": "bar", "x": [(band.low + band.high) / 2 for band in ranges], "marker": {"color": BLUE}}
    trace |= {"y": [band.probability for band in ranges], "width": 0.92 * (ranges[0].high - ranges[0].low)}
    trace |= hover([f"{money(band.low)} to {money(band.high)}: {share(band.probability)}" for band in ranges])
    layout = {
        "xaxis": {"title": {"text": "objective"}},
        "yaxis": {"tickformat": ".0%"},
        "shapes": [_mark(result.spread["expected"])],
    }
    note = f"How likely each range is, over {len(result.futures):,} futures. The dotted line is the average."
    return Chart("Futures", [trace], layout, note, wide=is_alone, leads=True)


def _service(rows: Sequence[Row], expected: float) -> Chart:
    likeliest, widest = max(row["probability"] for row in rows) or 1.0, 26 if len(rows) <= _MOST_BARS else 8
    sizes = [max(5.0, widest * (row["probability"] / likeliest) ** 0.5) for row in rows]
    trace: Trace = {"type": "scatter", "mode": "markers", "marker": {"color": GREEN, "size": sizes, "opacity": 0.7}}
    trace |= {"x": [row["objective"] for row in rows], "y": [row["service"] for row in rows], "cliponaxis": False}
    least = min(row["service"] for row in rows)
    layout = {
        "xaxis": {"title": {"text": "objective"}},
        "yaxis": {
            "tickformat": ".1~%",
            "range": [min(least - 0.1 * (1 - least), 0.99), 1 + 0.05 * max(1 - least, 0.01)],
        },
        "shapes": [_mark(expected)],
    }
    note = "The share of ordered units delivered in each future. A larger dot is a likelier one."
    height = height_for(len(rows) * (len(rows) <= _MOST_BARS))
    return Chart("Service", [trace | hover(list(map(_about, rows)))], layout, note, height=height, leads=True)


def _about(row: Row) -> str:
    service = "" if row["service"] is None else f"<br>service {share(row['service'])}"
    return f"{label(row['name'])}<br>probability {share(row['probability'])}<br>{money(row['objective'])}{service}"


def _mark(value: float) -> dict[str, object]:
    line = {"color": GREY, "dash": "dot", "width": 2}
    return {"type": "line", "x0": value, "x1": value, "y0": 0, "y1": 1, "yref": "paper", "line": line}
