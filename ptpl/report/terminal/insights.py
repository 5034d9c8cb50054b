"""The sections of `--insights`."""

from collections.abc import Iterator, Sequence

from ptpl.report.result import Result, Row
from ptpl.report.terminal.blocks import Block, TextTable
from ptpl.report.terminal.plan import without_made_up_names

_NOBODY = "(no customer)"


def sections(result: Result) -> Iterator[Block]:
    if (insights := getattr(result, "insights", None)) is None:
        return
    margins = insights["marginal_values"]
    title = "Change in the objective for one unit more, or less, of"
    yield TextTable(f"{title} a binding limit", _spaced([row for row in margins if row["limit"] != "demand"]))
    demands = [row | {"limit": None} for row in margins if row["limit"] == "demand"]
    yield TextTable(f"{title} demand", _spaced(demands))
    served = _spaced(_with_total(insights["cost_to_serve"]))
    costs = [name for row in served[:1] for name in row if name not in ("customer", "delivered", "per unit")]
    yield TextTable("Cost to serve", served, largest="cost", money=costs)
    columns = ("order", "customer", "product", "period", "quantity", "why")
    yield TextTable("Why orders were missed", without_made_up_names(insights["missed"]), columns)
    if notes := [row["note"] for row in insights["notes"]]:
        yield TextTable("About these insights", [{"note": note} for note in notes], headed=False)


def _with_total(rows: Sequence[Row]) -> list[Row]:
    """The cost-to-serve rows and their total. The row for costs that no customer causes is dropped if it is zero."""
    shown = [row for row in rows if row["customer"] is not None or row["cost"]]
    shown = [row | {"customer": _NOBODY, "delivered": None} if row["customer"] is None else row for row in shown]
    if len(shown) < 2:
        return shown
    sums = {name: round(sum(row[name] for row in rows), 9) for name in rows[0] if name not in ("customer", "per_unit")}
    return [*shown, {"customer": "(total)", **sums}]


def _spaced(rows: Sequence[Row]) -> list[Row]:
    return [{name.replace("_", " "): value for name, value in row.items()} for row in rows]
