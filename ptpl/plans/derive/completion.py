"""From what a plan file states to a whole plan."""

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, fail
from ptpl.base.wording import listed
from ptpl.model.algebra import indexed_name
from ptpl.model.model import NetworkModel
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.model.run import Run
from ptpl.plans.derive.paths import only_orders, with_paths
from ptpl.plans.derive.settlement import name_shipments
from ptpl.plans.derive.sites import fitted_to_flows
from ptpl.plans.derive.solving import Freedom, for_orders, solved
from ptpl.plans.derive.timeline import stating_each_once, timed_assets, with_timeline_settled
from ptpl.plans.periods import Overlap
from ptpl.verify import audit
from ptpl.verify.rules.consignments import consigned_stock, without_consignments
from ptpl.verify.rules.opening import assets_in_use
from ptpl.verify.sparse import SiteSums, stacked

_MAY_BE_OURS = {
    "constraint",
    "charge",
    "variable",
    "service",
    "whole",
    "deadline",
    "cover",
    "shelf-life",
    "freshness",
    "changeover",
}
_OF_AGES = {"shelf-life", "freshness"}


@dataclass(frozen=True)
class Stated:
    """What a plan file states, in the terms of a model, before anything is worked out from it."""

    plan: Plan  # with no quantity that is negative or not a number
    tables: frozenset[str]  # those that the file has, even if empty
    loaded: Ints  # the assets that were in use when the file was written, as far as it says
    overlap: Overlap


def completed(model: NetworkModel, stated: Stated, run: Run) -> tuple[Plan, list[Diagnostic]]:
    """The stated plan with all that it lacks worked out, and notes on that. A `var` that found no value is NaN."""
    has_timeline = "timeline" in stated.tables
    plan = stating_each_once(model, stated.plan) if has_timeline else stated.plan
    settled = with_timeline_settled(model, plan, is_stated=has_timeline)
    plan, reworked, replanned = _fitted(settled, plan, stated.tables, run)
    abandoned = _abandoned(model, plan, np.union1d(stated.loaded, np.flatnonzero(reworked)))
    plan = replace(plan, deliveries=name_shipments(model.network, plan), opened=np.setdiff1d(plan.opened, abandoned))
    notes = [_note_on_sites(model, stated, reworked)] if reworked.any() else []

    may_reopen = not len(stated.plan.opened) or bool(np.isin(abandoned, stated.plan.opened).any())
    has_ages = bool(model.network.is_perishable.any())
    resequences = len(model.network.changeovers) > 0 and ("changeovers" not in stated.tables or bool(replanned.any()))
    if resequences or (has_ages and not _OF_AGES.isdisjoint(_breaches(model, plan))):
        plan = solved(settled, plan, Freedom(np.zeros_like(reworked), ages=has_ages, sequences=resequences), run)
    if resequences:
        notes.append(_note("the changeovers are the cheapest that allow what is made"))
    lacks_timeline = not has_timeline and len(timed_assets(model)) > 0
    least = Freedom(np.zeros_like(reworked), openings=may_reopen, timeline=lacks_timeline, keeps_algebra=True)
    lacks_vars = len(plan.variables) > 0 and "vars" not in stated.tables
    if lacks_vars or lacks_timeline:
        plan = solved(model, _without_vars(plan) if lacks_vars else plan, least, run)
    if lacks_timeline:
        notes.append(_note("the timeline is the best that allows the flows", "to state it, add a table `timeline`"))
    if lacks_vars:
        notes.append(_note("each `var` takes the best value that the flows and the constraints leave it"))

    # What was worked out site by site may break a rule that spans sites, where some other completion would not.
    vars_are_open = lacks_vars or reworked.any() or len(abandoned) > 0 or not stated.plan.variables.any()
    wider = [least._replace(shipments=True, ages=has_ages)]
    if reworked.any():
        wider.append(wider[0]._replace(sites=reworked, makers=replanned, sequences=resequences))
    before, breaches = plan.variables, _breaches(model, plan)
    for freedom in wider:
        if _MAY_BE_OURS.isdisjoint(breaches):
            break
        other = solved(model, _without_vars(plan) if vars_are_open else plan, freedom, run)
        if len(fewer := _breaches(model, other)) < len(breaches):
            plan, breaches = other, fewer
    if not lacks_vars and not np.array_equal(plan.variables, before):
        notes.append(_note("the saved `vars` no longer fit the flows, so they are worked out from the constraints"))
    return plan, notes


def _fitted(model: NetworkModel, plan: Plan, tables: frozenset[str], run: Run) -> tuple[Plan, Bools, Bools]:
    """As `fitted_to_flows`, with the consignments set aside meanwhile: their stock follows from their paths."""
    network = model.network
    if not network.orders.is_consignment.any():
        return fitted_to_flows(model, plan, tables, run)
    plan, is_consignment = with_paths(model, plan, run), network.orders.is_consignment
    others = only_orders(model, ~is_consignment)
    rest, reworked, replanned = fitted_to_flows(others, without_consignments(network, plan), tables, run)
    site, product, period, (held,) = SiteSums.of(stacked([rest.stock, consigned_stock(network, plan)]))
    deliveries = for_orders(is_consignment, plan.deliveries, rest.deliveries)
    stock = SiteAmounts(site, product, period, held)
    return replace(rest, flows=plan.flows, stock=stock, deliveries=deliveries, paths=plan.paths), reworked, replanned


def _without_vars(plan: Plan) -> Plan:
    return replace(plan, variables=np.full(len(plan.variables), np.nan))


def _breaches(model: NetworkModel, plan: Plan) -> list[str]:
    """The code of each violation that the checker finds in a plan."""
    return [found.code for found in audit(model, plan, most_of_a_kind=1000).violations]


def _abandoned(model: NetworkModel, plan: Plan, once_used: Ints) -> Ints:
    """Assets that an edit of the flows has left unused. They were open for their use, and not for a rule's sake."""
    return np.setdiff1d(once_used, assets_in_use(model.network, plan)[0])


def require_values(model: NetworkModel, plan: Plan) -> None:
    variables, missing = model.algebra.variables, np.flatnonzero(np.isnan(plan.variables)).tolist()
    if missing:
        names = [f"`{indexed_name(variables.names[row], variables.indices[row])}`" for row in missing]
        raise fail(
            "missing-value",
            f"the plan gives no value for {listed(names)}, and none could be worked out",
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
