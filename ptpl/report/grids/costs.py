"""Each kind of cost, period by period."""

from ptpl.report.grids.grid import GridLine, PeriodGrid, Pivot, total_of
from ptpl.report.own_words import named_costs
from ptpl.report.result import Result


def costs_grid(result: Result, pivot: Pivot) -> PeriodGrid:
    """As paid, with the discounted sum below if that differs. Charges and `service` have only a total."""
    rows = getattr(result, "costs_by_period", [])
    paid = pivot.sums(rows, ("kind",), lambda row: row["paid"])
    lines = [GridLine(kind, values, total_of(values), "money") for kind, values in paid.items()]
    if not lines:
        return PeriodGrid("Costs by period", ("cost",), pivot.periods, [])
    apart = {name: cost for name, cost in named_costs(result).items() if (name,) not in paid}
    lines += [GridLine((name,), [None] * len(pivot.periods), cost, "money") for name, cost in apart.items()]

    def total(name: str, column: str) -> GridLine:
        values = pivot.sums(rows, (), lambda row: row[column])[()]
        return GridLine((name,), values, total_of([*values, *apart.values()]), "money", is_result=True)

    lines.append(total("total", "paid"))
    if any(row["paid"] != row["discounted"] for row in rows):
        lines.append(total("discounted", "discounted"))
    return PeriodGrid("Costs by period", ("cost",), pivot.periods, lines)
