"""Production and stock, period by period."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ptpl.model.model import AnyModel
from ptpl.report.html.figures import Chart, stacked
from ptpl.report.result import Result, Row


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    suppliers = {row["site"] for row in result.opened if row.get("kind") == "supplier"}
    tables = {
        "Production": [row for row in result.made if row["site"] not in suppliers],
        "Supply": [row for row in result.made if row["site"] in suppliers],
        "Stock": result.stock,
    }
    for title, rows in tables.items():
        periods = periods_of(rows, model)
        if rows and len(periods) > 1 and rows[0]["period"] is not None:
            key = "product" if len({row.get("product") for row in rows}) > 1 else "site"
            series: dict[str, dict[Any, float]] = defaultdict(lambda: defaultdict(float))
            for row in rows:
                series[row[key]][row["period"]] += row["quantity"]
            yield stacked(f"{title} over time", series, periods, f"Units, by {key}.")


def periods_of(rows: Sequence[Row], model: AnyModel | None) -> list[Any]:
    """The period labels for an axis: the whole horizon, or without a model, those that occur in the rows."""
    if model is None:
        return list(dict.fromkeys(row["period"] for row in rows if row["period"] is not None))
    return list(model.horizon.labels)
