"""Checks a saved repeating plan, by its tables for each period."""

from dataclasses import replace
from functools import partial

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Diagnostic, ModelError, fail
from ptpl.base.limits import PERIODS
from ptpl.methods.periodic.scope import obstacle
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.plans.names import NameFinder, Rows
from ptpl.plans.saved import SavedPlan, SavedTable
from ptpl.plans.stated import stated_in
from ptpl.report.cycle_rows import cycle_fields
from ptpl.verify.cycles import audit_cycle

_BY_PERIOD = ("flows", "made", "stock", "disposed", "deliveries", "vars")
_FOR_THE_CYCLE = ("opened", "loads")


def check(model: NetworkModel, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
    if found := obstacle(model):
        raise fail(
            "plan-kind", f"`{saved.label}` is a cycle, and `periodic` does not apply: {found.reason}", found.span
        )
    plans, warnings = [], []
    for period in _periods(saved):
        stated, notes = stated_in(model, period)
        plans.append(_without_openings_by_use(stated.plan, stated.loaded))
        warnings += notes
    checked = audit_cycle(model, plans, model.about.settings.cycle, most_of_a_kind)
    audit, details = checked.audit, {"cycle": cycle_fields(model, plans, checked)}
    outcome = Outcome("infeasible" if audit.violations else "feasible", "check", objective=audit.objective)
    notes = [*dict.fromkeys(warnings), *audit.violations]
    return replace(outcome, plan=checked.average, audit=audit, notes=notes, details=details)


def _without_openings_by_use(plan: Plan, loaded: Ints) -> Plan:
    """The plan without the openings of `loaded` assets, so that those stay open only if it still uses them."""
    return replace(plan, opened=np.setdiff1d(plan.opened, loaded))


def _periods(saved: SavedPlan) -> list[SavedPlan]:
    """Each period as a saved plan of the one-period model."""
    numbers = NameFinder("period", range(1, _length(saved) + 1))
    tables = {name: saved.table(f"cycle_plan_{name}") for name in _BY_PERIOD}
    problems: list[Diagnostic] = []
    period_of = {name: Rows(table, problems).required("period", numbers) for name, table in tables.items()}
    if problems:
        raise ModelError(problems)
    shared = {name: partial(saved.table, name) for name in _FOR_THE_CYCLE}
    return [
        SavedPlan(
            saved.label, shared | {name: partial(_part, tables[name], period_of[name], period) for name in tables}
        )
        for period in range(numbers.size)
    ]


def _length(saved: SavedPlan) -> int:
    length = saved.summary["cycle.length"]
    if not isinstance(length, float) or not length.is_integer() or not 1 <= length <= PERIODS.most:
        message = f"the `cycle.length` of `{saved.label}` must be a whole number from 1 to {PERIODS.most:,}"
        raise fail("plan-cell", message, None)
    return int(length)


def _part(table: SavedTable, period_of: Ints, period: int) -> SavedTable:
    rows = period_of == period
    columns = {
        name: column._replace(codes=column.codes[rows]) for name, column in table.columns.items() if name != "period"
    }
    return replace(table, row_numbers=table.row_numbers[rows], columns=columns)
