"""The page of `ptpl diff`: a bridge from one cost to the other, and both plans on one map."""

from collections.abc import Iterator, Mapping
from typing import Any

from ptpl.report.html.figures import BLUE, GREEN, RED, Chart, hover, label
from ptpl.report.html.network import choices, network_map
from ptpl.report.html.page import Page
from ptpl.report.html.site_costs import site_costs
from ptpl.report.numbers import money, signed
from ptpl.report.own_words import named_costs
from ptpl.report.result import Result
from ptpl.report.sheets import Sheet, sheet_of, sheets_of_changes

_FOR_THE_PANEL = ("flows", "made", "stock", "expired", "missed", "loads", "changeovers")
_MOST_STEPS = 14


def changes_page(before: Result, after: Result, changes: Mapping[str, Any]) -> Page:
    """`changes` is what `ptpl diff --json` prints."""
    plan = choices(before, after) | {"network": network_map(before, after), "compared": True}
    return Page(
        title="What changes",
        remarks=[f"From {changes['before']} to {changes['after']}"],
        alerts=["Nothing changes."] if changes["same"] else [],
        cards=list(_cards(changes)),
        charts=[bridge(before, after)] if before.costs and after.costs else [],
        sheets=sheets_of_changes(changes)[1:],
        plan=plan | {"facts": [sheet._asdict() for sheet in _facts(before, after, changes)]},
    )


def _cards(changes: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    objective = changes["objective"]
    for side in ("before", "after"):
        value, status = objective[side], changes["status"][side]
        yield f"Objective {side}", status or "not priced" if value is None else money(value)
    if change := objective["change"]:
        yield "Change", signed(change)
        if objective["before"]:
            yield "As a share", f"{change / abs(objective['before']):+.2%}"


def _facts(before: Result, after: Result, changes: Mapping[str, Any]) -> Iterator[Sheet]:
    """The tables of both plans, in which each row says which `plan` it is from."""
    sides = {"before": before, "after": after}
    for table in _FOR_THE_PANEL:
        yield sheet_of(table, [row | {"plan": side} for side, one in sides.items() for row in getattr(one, table, ())])
    if before._plans and after._plans:
        old, new = site_costs(before), site_costs(after)
        rows = [*((*row, "before") for row in old.rows), *((*row, "after") for row in new.rows)]
        yield Sheet(old.name, [*old.columns, "plan"], rows)
    decided = {row["site"] for one in sides.values() for row in one.opened if row.get("decided") and row["site"]}
    switched = [(row["site"], bool(row["after"])) for row in changes["opened"] or () if row["site"] in decided]
    yield Sheet("switched", ("site", "isOpen"), switched)


def bridge(before: Result, after: Result) -> Chart:
    """From one total cost to the other, a step for each kind of cost that changes: first the rises, then the falls."""
    old, new = named_costs(before), named_costs(after)
    if hasattr(before, "charges") != hasattr(after, "charges") and "charges" in old | new:
        old, new = dict(before.costs), dict(after.costs)  # an older file does not name its charges
    start, end = sum(old.values()), sum(new.values())
    found = {kind: new.get(kind, 0) - old.get(kind, 0) for kind in old | new}
    ranked = sorted(
        (kind for kind in found if abs(found[kind]) > 1e-9 * abs(start)), key=lambda kind: -abs(found[kind])
    )
    steps = sorted(((kind, found[kind]) for kind in ranked[:_MOST_STEPS]), key=lambda step: -step[1])
    if others := ranked[_MOST_STEPS:]:
        steps.append((f"{len(others):,} more", sum(found[kind] for kind in others)))
    names = [label(name) for name in ("before", *dict(steps), "after")]
    texts = [money(start), *(signed(change) for _, change in steps), money(end)]
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "measure": ["absolute", *["relative"] * len(steps), "total"],
        "x": [start, *(change for _, change in steps), 0],
        "y": list(range(len(names))),
        "connector": {"line": {"color": "#a0aec0", "width": 1}},
        "width": 0.6,
        **{
            kind: {"marker": {"color": c}} for kind, c in (("increasing", RED), ("decreasing", GREEN), ("totals", BLUE))
        },
        **hover([f"{name}: {text}" for name, text in zip(names, texts, strict=True)]),
    }
    levels = [start + sum(change for _, change in steps[:count]) for count in range(len(steps) + 1)]
    low, high = min(levels), max(levels)
    is_cut = 0 < high - low < low / 2  # small steps would not show beside the whole cost
    rows = {"tickvals": trace["y"], "range": [len(names) - 0.5, -0.5], "showgrid": False}
    layout = {
        "xaxis": {"range": [low - (high - low) / 2, high + (high - low) / 20]} if is_cut else {},
        "yaxis": rows | {"ticktext": names},
        "yaxis2": rows | {"ticktext": texts, "side": "right", "overlaying": "y", "automargin": True},
    }
    note = "For the whole plan. Red costs more, and green less." + " The axis does not start at zero." * is_cut
    figures = {"yaxis": "y2", "x": [], "y": []}  # Plotly draws an axis only if a trace uses it
    return Chart("From one cost to the other", [trace, figures], layout, note, True, 70 + 32 * len(names), leads=True)
