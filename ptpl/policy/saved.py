"""Checks a saved plan for a policy model: by replaying its orders or, for a steady state, by testing its flows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import Diagnostic, ModelError, fail
from ptpl.base.wording import counted
from ptpl.model.firms import Firms
from ptpl.model.model import PolicyModel
from ptpl.model.network import SiteKind
from ptpl.model.outcome import Outcome, Status
from ptpl.plans.names import NameFinder, Rows
from ptpl.plans.saved import SavedPlan, SavedTable
from ptpl.policy.verify.rows import history_details, objective_of
from ptpl.policy.verify.rules import differs, rule_violations, unmet_flows
from ptpl.policy.verify.simulation import FirmOrders, Simulator, solvent_orders
from ptpl.policy.verify.steady import SteadyFlows, unsteadiness
from ptpl.tables.names import quoted

_CUSTOMERS_DECIDE = Diagnostic(
    "warning", "customer-orders", "the customers' orders in the plan are not the model's, so the model's are used"
)
_ORDERS_COUNT = "the plan's `orders` are replayed, and its `flows` no longer follow from them"


class _Replay(NamedTuple):
    objective: float
    details: dict[str, Any]
    violations: Sequence[Diagnostic]
    warnings: Sequence[Diagnostic] = ()


def check(model: PolicyModel, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
    found = (_steady if _is_steady(model.firms, saved) else _replayed)(model.firms, saved)
    notes = [*saved.notes, *found.warnings, *found.violations[:most_of_a_kind]]
    if (more := len(found.violations) - most_of_a_kind) > 0:
        notes.append(Diagnostic("error", found.violations[-1].code, f"and so on in {counted(more, 'more place')}"))
    status: Status = "infeasible" if found.violations else "feasible"
    return Outcome(status, "check", objective=found.objective, notes=notes, details=found.details)


def _is_steady(firms: Firms, saved: SavedPlan) -> bool:
    if {"orders", "firms"} & set(saved.readers):
        return False
    flows = saved.table("flows")
    is_undated = len(flows) > 0 and not any(flows.column("period").texts)
    return "throughput" in saved.readers or firms.horizon.on_clock or is_undated


def _steady(firms: Firms, saved: SavedPlan) -> _Replay:
    if unsteady := unsteadiness(firms):
        reason, span = unsteady
        raise fail("plan-kind", f"`{saved.label}` is a steady state, for which {reason}", span)
    steady = SteadyFlows(firms, _read(firms, saved.table("flows"), [None]).quantity[:, 0])
    return _Replay(steady.delivered, steady.details(), steady.violations())


def _replayed(firms: Firms, saved: SavedPlan) -> _Replay:
    """Checks a saved plan by simulating its orders.

    A lone table holds orders if it has a column `reserved`. Otherwise it holds flows, to be ordered and reserved.
    """
    labels, flows = firms.horizon.labels, saved.table("flows")
    if not labels:
        raise fail("plan-kind", f"`{saved.label}` is a plan by period, and the model has no `periods`", firms.span)
    is_result = bool({"orders", "firms"} & set(saved.readers))
    stated = _read(firms, saved.table("orders") if is_result else flows, labels)
    has_orders = is_result or flows.has("reserved")
    demanded, to_customer = solvent_orders(firms), (firms.parties.kind == SiteKind.CUSTOMER)[firms.links.buyer, None]
    # The plan's own figures are kept where they agree, so that an unchanged plan replays to the last digit.
    is_overruled = to_customer & (to_customer & differs(demanded, stated.quantity)).any()
    orders = FirmOrders(
        np.where(is_overruled, demanded, stated.quantity), stated.reserved if has_orders else stated.quantity
    )
    history = Simulator(firms).history(orders)
    details = history_details(firms, orders if has_orders else orders._replace(quantity=history.placed), history)
    objective = objective_of(firms, history)
    if not has_orders:
        return _Replay(objective, details, unmet_flows(firms, stated.quantity, history))
    warnings = [_CUSTOMERS_DECIDE] if is_overruled.any() else []
    if is_result and len(flows):
        unmet = unmet_flows(firms, _read(firms, flows, labels).quantity, history)
        warnings += [replace(found, severity="warning", help=_ORDERS_COUNT) for found in unmet[:1]]
    return _Replay(objective, details, rule_violations(firms, orders.quantity, history), warnings)


def _read(firms: Firms, table: SavedTable, labels: Sequence[object]) -> FirmOrders:
    """A table's quantities by lane and period. Rows of one lane and period add up."""
    table.require("origin", "destination", "quantity")
    problems: list[Diagnostic] = []
    rows = Rows(table, problems)
    quantity, reserved = rows.quantities(), _reserved(rows)
    lane, period = _lanes(firms, rows), rows.required("period", NameFinder("period", labels))
    if problems:
        raise ModelError([*table.notes, *problems])
    found = FirmOrders(*np.zeros((2, len(firms.links), len(labels))))
    for totals, values in zip(found, (quantity, reserved), strict=True):
        np.add.at(totals, (lane[rows.good], period[rows.good]), values[rows.good])
    return found


def _reserved(rows: Rows) -> Floats:
    """Reads the column `reserved`, rejecting impossible quantities. A blank cell reserves nothing."""
    column = rows.table.column("reserved")
    reserved = np.where([bool(text) for text in column.texts], column.numbers(), 0.0)[column.codes]

    def fault(row: int) -> tuple[str, None]:
        return f"{quoted(column.texts[column.codes[row]])} is no possible quantity", None

    rows.reject(~np.isfinite(reserved) | (reserved < 0), "reserved", "plan-cell", fault)
    return reserved


def _lanes(firms: Firms, rows: Rows) -> Ints:
    names, links = firms.parties.names, firms.links
    sites = NameFinder("site", names)
    ends = list(zip(rows.required("origin", sites).tolist(), rows.required("destination", sites).tolist(), strict=True))
    known = {pair: lane for lane, pair in enumerate(zip(links.seller.tolist(), links.buyer.tolist(), strict=True))}
    lane = np.array([known.get(pair, -1) for pair in ends], dtype=np.int64)

    def fault(row: int) -> tuple[str, str]:
        name = " -> ".join(names[site] for site in ends[row])
        return f"the model has no lane {quoted(name)}", "to order on that way, add the lane to the model"

    rows.reject(rows.good & (lane < 0), "destination", "unknown-lane", fault)
    return lane
