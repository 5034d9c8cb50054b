"""The parts of a result that the model itself names: its charges, and its tables of reports."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from ptpl.model.algebra import Report
from ptpl.report.numbers import plain
from ptpl.report.result import Result, Row


def report_tables(reports: Sequence[Report], values: Mapping[str, Any]) -> dict[str, list[Row]]:
    """A table for each report with an index: a column for each of its loop's names, and `value`."""
    elements = defaultdict(list)
    for report in reports:
        if report.index and report.name in values:
            elements[report.family].append(report)
    tables = {}
    for family, members in elements.items():
        columns = dict.fromkeys(column for report in members for column in report.index)
        tables[family] = [columns | plain(report.index) | {"value": values[report.name]} for report in members]
    return tables


def single_reports(result: Result) -> dict[str, Any]:
    """The reports that are in none of the `report_tables`."""
    prefixes = tuple(f"{family}[" for family in getattr(result, "report_tables", {}))
    return {name: value for name, value in result.reports.items() if not name.startswith(prefixes)}


def named_costs(result: Result) -> dict[str, float]:
    """The costs that are not zero, with each charge under its own name. Those of one loop are added up."""
    charges = charge_totals(getattr(result, "charges", {}))
    costs = {kind: cost for kind, cost in result.costs.items() if kind != "charges" or not charges}
    costs |= {f"{name} (charge)" if name in (*result.costs, "total") else name: cost for name, cost in charges.items()}
    return {name: cost for name, cost in costs.items() if cost}


def charge_totals(charges: Mapping[str, float]) -> dict[str, float]:
    """`rent[Leeds]` and `rent[Derby]` together as `rent`."""
    totals: dict[str, float] = defaultdict(float)
    for label, cost in charges.items():
        totals[label.partition("[")[0] or label] += cost
    return {name: plain(total) for name, total in totals.items()}
