"""Keeps what a plan says of each site if that fits the flows, and works it out from them otherwise."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan, Production, SiteAmounts
from ptpl.plans.derive.from_balances import from_balances
from ptpl.plans.derive.just_in_time import just_in_time
from ptpl.plans.derive.settlement import settle
from ptpl.plans.derive.workshop import Schedule, Workshop, workshops
from ptpl.verify.movements import movements
from ptpl.verify.rules.balance import check_balances
from ptpl.verify.rules.capacity import check_capacities, check_lot_sizes, measure_loads, work_done
from ptpl.verify.rules.stock import check_stock
from ptpl.verify.sparse import SiteSums, stacked, take
from ptpl.verify.tolerance import exceeds, off_multiple
from ptpl.verify.violations import Violations


def fitted_to_flows(model: NetworkModel, plan: Plan, *, has_made: bool, has_stock: bool) -> tuple[Plan, Bools]:
    """The plan with every site in balance as far as its flows allow, and the sites that had to be worked out."""
    network = model.network
    producing = np.isin(network.sites.kind, (SiteKind.SUPPLIER, SiteKind.PC))
    stale = _unbalanced(network, plan) | (producing & (not has_made))
    if not stale.any():
        return plan, stale
    replanned = stale & producing
    if has_made:
        replanned &= ~_production_still_fits(model, plan, replanned, has_stock=has_stock)
    settled = settle(model, _with_production(model, plan, replanned), stale)
    return replace(
        settled,
        stock=stacked([take(plan.stock, ~stale[plan.stock.site]), settled.stock]),
        disposed=stacked([take(plan.disposed, ~stale[plan.disposed.site]), settled.disposed]),
        deliveries=stacked(
            [take(plan.deliveries, ~stale[network.orders.customer[plan.deliveries.order]]), settled.deliveries]
        ),
    ), stale


def _production_still_fits(model: NetworkModel, plan: Plan, chosen: Bools, *, has_stock: bool) -> Bools:
    """The sites whose stated production serves the flows, and leaves no more over than the plan itself states."""
    network, settled = model.network, settle(model, plan, chosen)
    fits = ~_troubled(network, settled)
    if has_stock:
        site, _, _, (now, before) = SiteSums.of(_left_over(network, settled), _left_over(network, plan))
        fits[site[exceeds(now, before)]] = False
    return fits


def _left_over(network: Network, plan: Plan) -> SiteAmounts:
    rows = stacked([take(plan.stock, plan.stock.period == len(network.horizon) - 1), plan.disposed])
    return replace(rows, period=np.zeros_like(rows.period))


def _with_production(model: NetworkModel, plan: Plan, chosen: Bools) -> Plan:
    network = model.network
    plan = _scheduled(network, plan, chosen, just_in_time)
    settled = settle(model, plan, chosen)
    failed = _troubled(network, settled) | _misloaded(network, settled)
    return _scheduled(network, plan, chosen & failed, from_balances)


def _misloaded(network: Network, plan: Plan) -> Bools:
    """The sites whose production breaks a limit on their load, or leaves a fraction of a whole-unit product."""
    used, unheard = measure_loads(network, work_done(network, plan)), Violations(network)
    goods = stacked([plan.stock, plan.disposed, plan.made])
    fractional = goods.site[network.products.integer[goods.product] & off_multiple(goods.quantity)]
    faulty = [check_capacities(network, used, unheard), check_lot_sizes(network, used, unheard), fractional]
    return _among(network, np.concatenate(faulty))


def _scheduled(network: Network, plan: Plan, chosen: Bools, method: Callable[[Workshop], Schedule | None]) -> Plan:
    """Replaces the production of the chosen sites, except where the method finds none."""
    replaced, parts = chosen.copy(), []
    for shop in workshops(network, plan.flows, chosen):
        schedule = method(shop)
        replaced[shop.site] = schedule is not None
        for way, starts in schedule or ():
            period = np.flatnonzero(starts > 0)
            site, product, recipe = (np.full(len(period), n) for n in (shop.site, shop.products[way.row], way.recipe))
            parts.append(Production(site, product, period, starts[period], recipe))
    return replace(plan, made=stacked([take(plan.made, ~replaced[plan.made.site]), *parts]))


def _unbalanced(network: Network, plan: Plan) -> Bools:
    return _among(network, check_balances(network, plan, movements(network, plan), Violations(network)))


def _troubled(network: Network, plan: Plan) -> Bools:
    return _unbalanced(network, plan) | _among(network, check_stock(network, plan.stock, Violations(network)))


def _among(network: Network, assets: Ints) -> Bools:
    return np.isin(np.arange(len(network.sites)), assets)
