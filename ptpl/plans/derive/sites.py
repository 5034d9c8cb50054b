"""Keeps what a plan says of each site if that fits the flows, and works it out from them otherwise."""

from collections.abc import Set
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan, Production, SiteAmounts
from ptpl.model.run import Run
from ptpl.plans.derive.just_in_time import just_in_time
from ptpl.plans.derive.settlement import settle
from ptpl.plans.derive.solving import Freedom, at_sites, solved
from ptpl.plans.derive.workshop import workshops
from ptpl.verify.movements import movements
from ptpl.verify.rules.balance import check_balances
from ptpl.verify.rules.capacity import check_capacities, check_lot_sizes, measure_loads, work_done
from ptpl.verify.rules.stock import check_stock
from ptpl.verify.sparse import SiteSums, stacked, take
from ptpl.verify.tolerance import exceeds, off_multiple
from ptpl.verify.violations import Violations


def fitted_to_flows(model: NetworkModel, plan: Plan, tables: Set[str], run: Run) -> tuple[Plan, Bools, Bools]:
    """The plan with every site in balance as far as its flows allow; `tables` are those that it states.

    Also gives the sites whose stock and deliveries had to be worked out, and those whose production had to be.
    """
    network = model.network
    producing = np.isin(network.sites.kind, (SiteKind.SUPPLIER, SiteKind.PC))
    stale = _unbalanced(network, plan) | (producing & ("made" not in tables))
    replanned = stale & producing
    if "made" in tables and replanned.any():
        replanned &= ~_production_still_fits(network, settle(model, plan, replanned, run), plan, "stock" in tables)
    if not stale.any():
        return plan, stale, replanned
    plan = settle(model, _just_in_time(network, plan, replanned), stale, run)
    if (failed := replanned & _misfitting(network, plan)).any():
        # That happens where recipes share a product, where inputs cannot wait, and where products share a batch.
        other = solved(model, plan, Freedom(failed, makers=failed), run)
        mended = failed & ~_misfitting(network, other)
        plan = replace(
            plan,
            made=at_sites(mended, other.made, plan.made),
            stock=at_sites(mended, other.stock, plan.stock),
            disposed=at_sites(mended, other.disposed, plan.disposed),
        )
    return plan, stale, replanned


def _production_still_fits(network: Network, settled: Plan, stated: Plan, has_stock: bool) -> Bools:
    """The sites whose stated production serves the flows, and leaves no more over than the plan itself states."""
    fits = ~_troubled(network, settled)
    if has_stock:
        site, _, _, (now, before) = SiteSums.of(_left_over(network, settled), _left_over(network, stated))
        fits[site[exceeds(now, before)]] = False
    return fits


def _left_over(network: Network, plan: Plan) -> SiteAmounts:
    rows = stacked([take(plan.stock, plan.stock.period == len(network.horizon) - 1), plan.disposed, plan.expired])
    return replace(rows, period=np.zeros_like(rows.period))


def _misfitting(network: Network, plan: Plan) -> Bools:
    """The sites that break a rule on their balance, stock, load, products or whole units."""
    used, unheard = measure_loads(network, work_done(network, plan)), Violations(network)
    goods = stacked([plan.stock, plan.disposed, plan.made])
    fractional = goods.site[network.products.integer[goods.product] & off_multiple(goods.quantity)]
    faulty = [check_capacities(network, used, unheard), check_lot_sizes(network, used, unheard), fractional]
    faulty.append(plan.made.site[~network.handling.handles(plan.made.site, plan.made.product)])
    return _troubled(network, plan) | _among(network, np.concatenate(faulty))


def _just_in_time(network: Network, plan: Plan, chosen: Bools) -> Plan:
    parts = [Production()]
    for shop in workshops(network, plan.flows, chosen):
        for way, starts in just_in_time(shop):
            period = np.flatnonzero(starts > 0)
            site, product, recipe = (np.full(len(period), n) for n in (shop.site, shop.products[way.row], way.recipe))
            parts.append(Production(site, product, period, starts[period], recipe))
    return replace(plan, made=at_sites(chosen, stacked(parts), plan.made))


def _unbalanced(network: Network, plan: Plan) -> Bools:
    return _among(network, check_balances(network, plan, movements(network, plan), Violations(network)))


def _troubled(network: Network, plan: Plan) -> Bools:
    return _unbalanced(network, plan) | _among(network, check_stock(network, plan.stock, Violations(network)))


def _among(network: Network, assets: Ints) -> Bools:
    return np.isin(np.arange(len(network.sites)), assets)
