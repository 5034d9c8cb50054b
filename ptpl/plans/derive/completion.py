"""From what a plan file states to a whole plan."""

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, fail
from ptpl.base.wording import listed
from ptpl.model.algebra import indexed_name
from ptpl.model.model import NetworkModel
from ptpl.model.plan import Plan
from ptpl.plans.derive.settlement import name_shipments
from ptpl.plans.derive.sites import fitted_to_flows
from ptpl.plans.derive.unknowns import with_forced_values
from ptpl.verify import audit
from ptpl.verify.rules.opening import assets_in_use


@dataclass(frozen=True)
class Stated:
    plan: Plan  # with no quantity that is negative or not a number
    tables: frozenset[str]  # those that the file has, even if empty
    loaded: Ints  # the assets that were in use when the file was written, as far as it says


def completed(model: NetworkModel, stated: Stated, *, needs_values: bool = True) -> tuple[Plan, list[Diagnostic]]:
    """The plan, and notes on what was worked out. A `var` that is neither stated nor forced is NaN, or an error."""
    tables = stated.tables
    plan, reworked = fitted_to_flows(model, stated.plan, has_made="made" in tables, has_stock="stock" in tables)
    plan = _with_shipments(model, plan)
    abandoned = _abandoned(model, plan, np.union1d(stated.loaded, np.flatnonzero(reworked)))
    plan = replace(plan, opened=np.setdiff1d(plan.opened, abandoned))
    reopen = not len(stated.plan.opened) or bool(np.isin(abandoned, stated.plan.opened).any())
    plan = with_forced_values(model, plan, variables="vars" not in tables, opened=reopen)
    if needs_values:
        _require_values(model, plan)
    notes = [_note_on_sites(model, stated, reworked)] if reworked.any() else []
    may_be_stale = reworked.any() or len(abandoned) or not stated.plan.variables.any()
    if len(plan.variables) and "vars" not in tables:
        notes.append(_note("each `var` takes the best value that the flows and the constraints leave it"))
    elif len(plan.variables) and may_be_stale and (refreshed := _refreshed(model, plan)):
        plan = refreshed
        notes.append(_note("the saved `vars` no longer fit the flows, so they are worked out from the constraints"))
    return plan, notes


def _with_shipments(model: NetworkModel, plan: Plan) -> Plan:
    """Finds the shipments of whole orders: those that are not named, and all afresh if the named ones do not work."""
    network = model.network
    if not network.orders.whole[plan.deliveries.order].any():
        return plan
    as_named = replace(plan, deliveries=name_shipments(network, plan))
    if not (faults := _count(model, as_named, "whole", "deadline")):
        return as_named
    nowhere = np.full(len(plan.deliveries.order), -1)
    unnamed = replace(plan, deliveries=replace(plan.deliveries, lane=nowhere, departure=nowhere))
    afresh = replace(plan, deliveries=name_shipments(network, unnamed))
    return afresh if _count(model, afresh, "whole", "deadline") < faults else as_named


def _abandoned(model: NetworkModel, plan: Plan, once_used: Ints) -> Ints:
    """Assets that an edit of the flows has left unused. They were open for their use, and not for a rule's sake."""
    return np.setdiff1d(once_used, assets_in_use(model.network, plan)[0])


def _refreshed(model: NetworkModel, plan: Plan) -> Plan | None:
    """The plan with its variables worked out again, if the saved values break rules that these keep."""
    if not _count(model, plan, "constraint", "charge"):
        return None
    fresh = with_forced_values(model, plan, variables=True, opened=False)
    return None if _count(model, fresh, "constraint", "charge", "variable") else fresh


def _count(model: NetworkModel, plan: Plan, *codes: str) -> int:
    return sum(found.code in codes for found in audit(model, plan, most_of_a_kind=1000).violations)


def _require_values(model: NetworkModel, plan: Plan) -> None:
    variables, missing = model.algebra.variables, np.flatnonzero(np.isnan(plan.variables)).tolist()
    if missing:
        names = [f"`{indexed_name(variables.names[row], variables.indices[row])}`" for row in missing]
        raise fail(
            "missing-value",
            f"the plan gives no value for {listed(names)}, and the constraints leave more than one",
            variables.spans[missing[0]],
            "add a table `vars` with the columns name, index and value, as `ptpl solve -o` writes it",
        )


def _note_on_sites(model: NetworkModel, stated: Stated, reworked: Bools) -> Diagnostic:
    if not stated.tables & {"made", "stock", "disposed", "deliveries"}:
        return _note(
            "production, stock and deliveries are worked out from the flows, with goods made just in time",
            "if more was made, or earlier, add a table `made` that says so",
        )
    names = [model.network.sites.names[site] for site in np.flatnonzero(reworked).tolist()]
    return _note(
        f"the saved production, stock and deliveries do not match the flows at {listed(names)}, "
        "so they are worked out again there"
    )


def _note(message: str, help: str | None = None) -> Diagnostic:
    return Diagnostic("note", "derived", message, help=help)
