"""What it costs to serve each customer.

Each cost is put on the goods that caused it, and travels with them: through stock, along lanes, and into whatever
they are made into. Where goods mix, so do their costs. What reaches no customer is a row of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.explain.insights.findings import Insight, Row
from ptpl.model.audit import Audit
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Legs, Plan
from ptpl.network.requirements import recipe_lines
from ptpl.verify.movements import flows_of, handling_period, lag, transit
from ptpl.verify.rules.consignments import consigned_stock, consigned_waits, without_consignments
from ptpl.verify.rules.opening import Payments, openings
from ptpl.verify.sparse import stacked, sums_at, take

_COST_OF_SITE = {"supply": SiteKind.SUPPLIER, "processing": SiteKind.PC, "handling": SiteKind.WAREHOUSE}
_ROUNDS_FOR_LOOPS = 2_000
_NOWHERE = -1


@dataclass(frozen=True)
class _CostDrivers:
    """What counts as the load of each site and lane, and where those goods are afterwards."""

    asset: Ints
    product: Ints
    period: Ints
    quantity: Floats
    place: Ints


class _CostFlows:
    """The plan as a graph along which costs follow goods to the customers, in proportion to quantity.

    A node, or *place*, is a product at a site in a period. One period beyond the horizon is stock that was left over.
    """

    def __init__(self, network: Network, plan: Plan) -> None:
        self._network, self._plan = network, plan
        flows = plan.flows
        made = plan.made
        stock = plan.stock
        lanes = network.lanes
        arrival = flows.period + transit(network, flows.lane, flows.product)
        self._arrived = self._place(lanes.destination[flows.lane], flows.product, arrival)
        self._finished = self._place(made.site, made.product, made.period + lag(network, made.site, made.product))
        self.kept = self._place(stock.site, stock.product, stock.period + 1)

        source, target, quantity = map(np.concatenate, zip(*self._steps(), strict=True))
        moves = source != target  # what a PC processes in passing, at once, stays where it is
        self._places, self._source = np.unique(source[moves], return_inverse=True)
        self._share = quantity[moves] / totals(self._source, quantity[moves], len(self._places))[self._source]
        self._target = positions(self._places, target[moves])
        self._customer = np.where(target[moves] < _NOWHERE, -2 - target[moves], _NOWHERE)

    def _place(self, site: Ints, product: Ints, period: Ints) -> Ints:
        products, periods = np.int64(len(self._network.products)), len(self._network.horizon) + 1
        return np.asarray((site * products + product) * periods + period)

    def _steps(self) -> Iterator[tuple[Ints, Ints, Floats]]:
        """Every way in which goods leave a place: from where, to where, and how much. Customer c is place -2 - c."""
        network = self._network
        plan = self._plan
        orders = self._network.orders
        flows = plan.flows
        made = plan.made
        stock = plan.stock
        disposed = stacked([plan.disposed, plan.expired])
        deliveries = plan.deliveries
        sent = self._place(network.lanes.origin[flows.lane], flows.product, handling_period(network, flows))
        yield sent, self._arrived, flows.quantity
        passed = (made.recipe < 0) & (network.sites.kind[made.site] == SiteKind.PC)
        yield self._place(made.site, made.product, made.period)[passed], self._finished[passed], made.quantity[passed]
        make, part, units = recipe_lines(network, made.recipe)
        make = make[units > 0]
        part = part[units > 0]
        units = units[units > 0]
        yield self._place(made.site[make], part, made.period[make]), self._finished[make], made.quantity[make] * units
        yield self.kept - 1, self.kept, stock.quantity
        discarded = self._place(disposed.site, disposed.product, disposed.period)
        yield discarded, np.full(len(discarded), _NOWHERE), disposed.quantity
        customer = orders.customer[deliveries.order]
        yield (
            self._place(customer, orders.product[deliveries.order], deliveries.period),
            -2 - customer,
            deliveries.quantity,
        )

    def work(self) -> _CostDrivers:
        network = self._network
        flows = self._plan.flows
        made = self._plan.made
        origin = network.lanes.origin[flows.lane]
        handled = _CostDrivers(origin, flows.product, handling_period(network, flows), flows.quantity, self._arrived)
        produced = _CostDrivers(made.site, made.product, made.period, made.quantity, self._finished)
        carried = _CostDrivers(
            network.lane_asset(flows.lane), flows.product, flows.period, flows.quantity, self._arrived
        )
        return stacked([produced, carried, take(handled, network.sites.kind[origin] == SiteKind.WAREHOUSE)])

    def followed(self, place: Ints, cost: Floats) -> Floats:
        """Passes costs from these places down the graph, and returns how much reaches each customer, by site."""
        size, sites = len(self._places), len(self._network.sites)
        waiting, reached = (
            totals(positions(self._places, place) + 1, cost, size + 1)[1:],
            totals(-2 - place[place < _NOWHERE], cost[place < _NOWHERE], sites),
        )
        negligible = 1e-15 * np.abs(cost).sum()
        for _ in range(len(self._network.horizon) + _ROUNDS_FOR_LOOPS):
            if np.abs(waiting).sum() <= negligible:
                break
            moving = waiting[self._source] * self._share
            reached += totals(self._customer + 1, moving, sites + 1)[1:]
            waiting = totals(self._target + 1, moving, size + 1)[1:]
        return reached


def cost_to_serve(network: Network, plan: Plan, audit: Audit) -> Insight:
    orders = network.orders
    deliveries = plan.deliveries
    sites = len(network.sites)
    if not len(orders):
        return Insight([])
    customer, periods_late = orders.customer[deliveries.order], orders.late_by(deliveries.order, deliveries.period)
    discounted = deliveries.quantity * network.horizon.present[deliveries.period]
    costs = _traced(network, plan, audit) | {
        "backlog": totals(customer, discounted * periods_late * orders.backlog[deliveries.order], sites),
        "penalty": totals(orders.customer, audit.missed * network.present_penalty, sites),
    }
    costs = {kind: costs.get(kind, np.zeros(sites)) for kind, total in audit.costs.items() if total}
    delivered = totals(customer, deliveries.quantity, sites)
    revenue = totals(customer, discounted * orders.price[deliveries.order], sites)

    rows = [
        _row(network.sites.names[site], delivered[site], {kind: cost[site] for kind, cost in costs.items()})
        | ({"revenue": revenue[site]} if audit.revenue else {})
        for site in np.unique(orders.customer).tolist()
    ]
    rows.sort(key=lambda row: -row["cost"])
    rest = {kind: audit.costs[kind] - cost.sum() for kind, cost in costs.items()}
    rest = {kind: cost if abs(cost) > 1e-11 * abs(audit.costs[kind]) else 0.0 for kind, cost in rest.items()}
    return Insight([*rows, _row(None, 0.0, rest) | ({"revenue": 0.0} if audit.revenue else {})])


def _row(customer: str | None, delivered: float, costs: dict[str, float]) -> Row:
    cost = float(sum(costs.values()))
    per_unit = (cost - costs.get("penalty", 0.0)) / delivered if delivered else None
    return {"customer": customer, "delivered": delivered, "cost": cost, "per_unit": per_unit, **costs}


def _traced(network: Network, plan: Plan, audit: Audit) -> dict[str, Floats]:
    others, waiting = without_consignments(network, plan), consigned_waits(network, plan)
    trail, stock = _CostFlows(network, others), stacked([others.stock, consigned_stock(network, plan)])
    work, kept = (
        stacked([trail.work(), _consigned_work(network, plan.paths)]),
        np.r_[trail.kept, -2 - network.orders.customer[waiting.order]],
    )
    opened = openings(network, plan)
    of_loads = _shared(network, work, Payments(audit.loads.row, audit.loads.period, audit.loads.cost))
    kind = np.append(network.sites.kind, _NOWHERE)[np.minimum(work.asset, len(network.sites))]
    starts = {word: of_loads * (kind == of) for word, of in (_COST_OF_SITE | {"transport": _NOWHERE}).items()}
    starts["opening"] = _shared(network, work, opened.opening, over_the_horizon=True)
    starts["running"] = _shared(network, work, opened.running)
    traced = {word: trail.followed(work.place, cost) for word, cost in starts.items() if cost.any()}
    holding = network.stocks.holding[network.stock_row(stock.site, stock.product), stock.period] * stock.quantity
    return traced | {"holding": trail.followed(kept, holding * network.horizon.present[stock.period])}


def _consigned_work(network: Network, legs: Legs) -> _CostDrivers:
    """The loads that consignments make. Their costs go straight to their own customers."""
    flows, customer = flows_of(network, legs), -2 - network.orders.customer[legs.order]
    carried = _CostDrivers(network.lane_asset(legs.lane), flows.product, legs.period, legs.quantity, customer)
    handled = replace(carried, asset=network.lanes.origin[legs.lane], period=handling_period(network, flows))
    return stacked([carried, take(handled, handled.asset != network.orders.origin_site[legs.order])])


def _shared(network: Network, work: _CostDrivers, paid: Payments, *, over_the_horizon: bool = False) -> Floats:
    """What each cost driver bears of some payments, by its share of the load in their period or in all periods."""
    periods = np.int64(1 if over_the_horizon else len(network.horizon))
    size = len(work.asset)
    nested = network.nested_load(work.asset, work.product)
    entry = np.r_[np.arange(size), np.flatnonzero(nested >= 0)]
    row = np.r_[work.asset, nested[nested >= 0]]
    load = np.r_[work.quantity * network.usage(work.asset, work.product), work.quantity[nested >= 0]]

    cells, cell = np.unique(row * periods + work.period[entry] % periods, return_inverse=True)
    cost = sums_at(paid.row * periods + paid.period % periods, paid.cost * network.horizon.present[paid.period], cells)
    return totals(entry, cost[cell] * _share(load, cell), size)


def _share(load: Floats, group: Ints) -> Floats:
    whole = np.bincount(group, load)[group]
    return np.asarray(np.divide(load, whole, out=np.zeros(len(load)), where=whole > 0))
