"""The tables of a network plan, built a column at a time."""

from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Bools, Floats, Ints, join
from ptpl.base.noise import VARIABLE_NOISE, clean
from ptpl.model.algebra import Objective
from ptpl.model.audit import Audit
from ptpl.model.baseline import Handover
from ptpl.model.model import NetworkModel
from ptpl.model.network import NEVER, Network, SiteKind, Sites
from ptpl.model.plan import Aged, Legs, Plan, SiteAmounts
from ptpl.report.numbers import plain
from ptpl.report.result import COLUMNS, Row
from ptpl.tables import snake_case
from ptpl.verify import tier_label
from ptpl.verify.movements import transit
from ptpl.verify.rules.changeovers import changeover_rows
from ptpl.verify.rules.opening import as_opened
from ptpl.verify.sparse import group, running, take

Cells = NDArray[np.object_]

_MISSED_NOISE = 1e-9  # as a share of the order


class PlanRows:
    def __init__(self, model: NetworkModel, plan: Plan, audit: Audit) -> None:
        self._algebra = model.algebra
        self._network = model.network
        self._lane_fields = model.lane_fields
        self._handover = model.handover
        self._plan = plan
        self._audit = audit
        self._sites = _lookup(model.network.sites.names)
        self._products = _lookup(model.network.products.names)
        self._modes = _lookup(model.network.modes)
        self._periods = _lookup(model.network.horizon.labels or [None])
        self._orders = _lookup(model.network.order_names)

    def tables(self) -> dict[str, list[Row]]:
        return {
            "flows": self._flows(),
            "made": self._made(),
            "stock": self._amounts("stock", self._plan.stock),
            "disposed": self._amounts("disposed", self._plan.disposed),
            "times": self._times(),
            "deliveries": self._deliveries(),
            "missed": self._missed(),
            "loads": self._loads(),
            "opened": self._opened(),
            "vars": self._variables(),
        } | self._of_features_in_use()

    def _of_features_in_use(self) -> dict[str, list[Row]]:
        network, tables = self._network, dict[str, list[Row]]()
        if self._algebra.later_goals:
            tables["goals"] = plain(list(map(Objective.row, self._algebra.goals, self._audit.goals)))
        if network.is_perishable.any() or len(self._plan.expired.site):
            tables |= {"expired": self._amounts("expired", self._plan.expired), "ages": self._ages()}
        if network.stocks.shortfall.given.any():
            tables["shortfalls"] = self._amounts("shortfalls", self._audit.shortfalls)
        if network.horizon.labels:
            tables["periods"] = [{"period": label} for label in network.horizon.labels]
        if self._handover:
            tables["carried"] = self._carried(self._handover)
        if network.orders.is_consignment.any():
            tables["paths"] = self._paths()
        if len(network.changeovers):
            tables["changeovers"] = self._changeovers()
        if network.has_timelines or len(self._plan.timeline.asset):
            tables["timeline"] = self._timeline()
        if "timeline" in tables or not network.horizon.on_clock:
            tables["costs_by_period"] = self.costs_by_period()
        return tables

    def _timeline(self) -> list[Row]:
        """What is `existing` has no `opens`, and what stays open no `closes`. The one period of a clock is 1."""
        network, rows = self._network, self._audit.timeline
        rows = take(rows, self._is_decided(rows.asset))
        periods = _lookup(network.horizon.labels or [1])
        return _rows(
            "timeline",
            np.arange(len(rows.asset)),
            thing=_lookup([network.asset_name(asset) for asset in rows.asset.tolist()]),
            expansion=_lookup(network.expansions.names)[_picked(network.expansions.name, rows.expansion)],
            opens=periods[rows.opens],
            closes=periods[np.where(rows.closes < NEVER, rows.closes, -1)],
        )

    def costs_by_period(self) -> list[Row]:
        """Each kind of cost in each period in which it is paid. `service` and `charges` fall in none."""
        audit, present = self._audit, self._network.horizon.present
        entries = [
            (period, kind, audit.paid[kind][period], audit.paid[kind][period] * present[period])
            for period in range(len(present))
            for kind in audit.costs
            if kind in audit.paid
        ]
        entries += [(-1, kind, cost, cost) for kind, cost in audit.costs.items() if kind not in audit.paid]
        return [
            {"period": self._periods[period], "kind": kind, "paid": clean(paid), "discounted": clean(discounted)}
            for period, kind, paid, discounted in entries
            if paid
        ]

    def _ages(self) -> list[Row]:
        network, ages = self._network, self._plan.ages
        distinct, which = np.unique(ages.expires, return_inverse=True)
        labels = _lookup([network.horizon.label_ahead(one) if one < NEVER else None for one in distinct.tolist()])
        return _rows(
            "ages",
            _in_order(ages.quantity, ages.period, ages.of, ages.subject, ages.product, ages.expires),
            of=_lookup([of.name.lower() for of in Aged])[ages.of],
            **self._assets(np.where(ages.of == Aged.FLOW, network.lane_asset(ages.subject), ages.subject)),
            **self._goods(ages.product, ages.period, ages.quantity),
            expires=labels[which],
            left=_numbers(np.where(ages.expires < NEVER, ages.expires - ages.period, np.inf)),
        )

    def _carried(self, handover: Handover) -> list[Row]:
        goods, had = handover.goods, np.flatnonzero(handover.delivered)
        period, expires = np.pad(goods.period, (0, len(had))), np.r_[goods.expires, np.full(len(had), NEVER)]
        product = np.r_[goods.product, self._network.orders.product[had]]
        return _rows(
            "carried",
            np.arange(len(period)),
            of=_lookup(["goods", "input", "delivered"])[np.r_[goods.is_input * 1, np.full(len(had), 2)]],
            order=self._orders[np.r_[goods.order, had]],
            site=self._sites[np.r_[goods.site, np.full(len(had), -1)]],
            **self._goods(product, period, np.r_[goods.quantity, handover.delivered[had]]),
            left=_numbers(np.where(expires < NEVER, expires - period, np.inf)),
        )

    def _paths(self) -> list[Row]:
        legs, product = self._plan.paths, self._network.orders.product[self._plan.paths.order]
        arrival = legs.period + transit(self._network, legs.lane, product)
        return _rows(
            "paths",
            _in_order(legs.quantity, legs.order, legs.period, _steps_from_origin(self._network, legs), legs.lane),
            order=self._orders[legs.order],
            **self._lanes(legs.lane),
            **self._goods(product, legs.period, legs.quantity),
            arrives=self._periods[np.where(arrival < len(self._network.horizon), arrival, -1)],
        )

    def _changeovers(self) -> list[Row]:
        known, made = self._network.changeovers, self._plan.changeovers
        row, families = changeover_rows(self._network, made), _lookup(known.families)
        order, step = np.lexsort((made.site, made.period)), np.zeros(len(made.site))
        step[order] = running(np.add, step + 1, group(made.period, made.site)[1][order])
        return _rows(
            "changeovers",
            order,
            site=self._sites[made.site],
            period=self._periods[made.period],
            step=_numbers(step),
            **{"from": families[made.origin], "to": families[made.destination]},
            setup=_numbers(np.append(known.setup, 0.0)[row]),
            cost=_numbers(np.append(known.cost, 0.0)[row]),
        )

    def _flows(self) -> list[Row]:
        flows, times = self._plan.flows, self._audit.times
        return _rows(
            "flows",
            _in_order(flows.quantity, flows.period, flows.lane, flows.product),
            **self._lanes(flows.lane),
            **self._goods(flows.product, flows.period, flows.quantity),
            **({"arrival": _numbers(times.flow_arrival)} if times else {}),
            **self._fields(flows.lane, flows.period),
        )

    def _fields(self, lane: Ints, period: Ints) -> dict[str, Cells]:
        """The lanes' fields. One whose name a reader of the table would mistake for another column is left out."""
        columns, taken = {}, {*COLUMNS["flows"], "arrival", "future"}
        for name, values in self._lane_fields.items():
            if (header := snake_case(name) or name) not in taken:
                taken.add(header)
                given = zip(values[lane, period].tolist(), period.tolist(), strict=True)
                columns[name] = _lookup([plain(one[at] if isinstance(one, tuple) else one) for one, at in given])[:-1]
        return columns

    def _made(self) -> list[Row]:
        made = self._plan.made
        modes = _lookup([self._network.mode_name(recipe.mode) for recipe in self._network.recipes])
        return self._amounts("made", made, mode=modes[made.recipe])

    def _amounts(self, table: str, amounts: SiteAmounts, **more: Cells) -> list[Row]:
        kept = _in_order(amounts.quantity, amounts.period, amounts.site, amounts.product)
        goods = self._goods(amounts.product, amounts.period, amounts.quantity)
        return _rows(table, kept, site=self._sites[amounts.site], **goods, **more)

    def _times(self) -> list[Row]:
        if not (times := self._audit.times):
            return []
        used = np.flatnonzero(~np.isnan(times.start))
        return _rows("times", used, site=self._sites, start=_numbers(times.start), leave=_numbers(times.leave))

    def _deliveries(self) -> list[Row]:
        deliveries = self._plan.deliveries
        shipment = self._lanes(deliveries.lane)
        return _rows(
            "deliveries",
            _in_order(deliveries.quantity, deliveries.period, deliveries.order),
            **self._ordered(deliveries.order, deliveries.period, deliveries.quantity),
            origin=shipment["origin"],
            mode=shipment["mode"],
            shipped=self._periods[deliveries.departure],
            **self._punctuality(),
        )

    def _punctuality(self) -> dict[str, Cells]:
        orders, deliveries = self._network.orders, self._plan.deliveries
        if not self._audit.times:
            may_be_late = orders.overdue is not None or ((orders.period >= 0) & (orders.last > orders.period)).any()
            return (
                {"late": _numbers(orders.late_by(deliveries.order, deliveries.period).astype(np.float64))}
                if may_be_late
                else {}
            )
        arrival = self._audit.times.delivery_arrival
        deadline = self._network.orders.deadline[self._plan.deliveries.order]
        slack = np.where(np.isclose(deadline, arrival, rtol=1e-9, atol=0), 0.0, deadline - arrival)
        return {"arrival": _numbers(arrival), "deadline": _numbers(deadline), "slack": _numbers(slack)}

    def _missed(self) -> list[Row]:
        orders, missed = self._network.orders, self._audit.missed
        short = np.flatnonzero(missed > _MISSED_NOISE * orders.quantity)
        return _rows("missed", np.arange(len(short)), **self._ordered(short, orders.period[short], missed[short]))

    def _loads(self) -> list[Row]:
        loads, used = as_opened(self._network, self._audit.timeline).loads, self._audit.loads
        asset, product = loads.asset[used.row], loads.product[used.row]
        return _rows(
            "loads",
            np.lexsort((product, asset, used.period)),
            **self._assets(asset),
            product=self._products[product],
            period=self._periods[used.period],
            load=_numbers(used.load),
            setups=_numbers(used.setups),
            capacity=_numbers(loads.capacity[used.row, used.period]),
            cost=_numbers(used.cost),
            tier=self._tiers(loads.tariff[used.row, used.period], used.load),
            **{name: _numbers(total) for name, total in self._audit.measured.items()},
        )

    def _tiers(self, tariff: Ints, load: Floats) -> Cells:
        label = cache(lambda index, amount: tier_label(self._network.tariffs[index], amount))
        tiers = np.full(len(tariff), None, dtype=object)
        priced = (tariff >= 0) & (not self._audit.is_average)
        tiers[priced] = list(map(label, tariff[priced].tolist(), load[priced].tolist()))
        return tiers

    def _opened(self) -> list[Row]:
        """Every site that is open; of the lanes, those whose opening is a decision."""
        network, asset = self._network, self._audit.opened
        site, decided = self._site_of(asset), self._is_decided(asset)
        kinds = np.array([*(kind.word for kind in SiteKind), "lane"], dtype=object)
        return _rows(
            "opened",
            np.flatnonzero((site >= 0) | decided),
            **self._assets(asset),
            kind=kinds[_picked(network.sites.kind, site)],
            decided=decided.astype(object),
        )

    def _is_decided(self, asset: Ints) -> Bools:
        loads = self._network.loads
        priced = loads.asset[loads.opening.given | self._network.is_timed]
        return np.isin(asset, [*self._opened_in_algebra(), *priced.tolist()])

    def _opened_in_algebra(self) -> set[int]:
        quantities = (term for expression in self._algebra.expressions for term in expression.terms)
        return {term.subject for term in quantities if term.kind == "opened"}

    def _variables(self) -> list[Row]:
        variables, values = self._algebra.variables, self._plan.variables
        return [
            {"name": variables.names[row], "index": plain(variables.indices[row]), "value": clean(values[row])}
            for row in np.flatnonzero(np.abs(values) > VARIABLE_NOISE).tolist()
        ]

    def _goods(self, product: Ints, period: Ints, quantity: Floats) -> dict[str, Cells]:
        return {"product": self._products[product], "period": self._periods[period], "quantity": _numbers(quantity)}

    def _ordered(self, order: Ints, period: Ints, quantity: Floats) -> dict[str, Cells]:
        orders = self._network.orders
        who = {"order": self._orders[order], "customer": self._sites[orders.customer[order]]}
        return who | self._goods(orders.product[order], period, quantity)

    def _lanes(self, lane: Ints) -> dict[str, Cells]:
        lanes = self._network.lanes
        return {
            "origin": self._sites[_picked(lanes.origin, lane)],
            "destination": self._sites[_picked(lanes.destination, lane)],
            "mode": self._modes[_picked(lanes.mode, lane)],
        }

    def _assets(self, asset: Ints) -> dict[str, Cells]:
        return {"site": self._sites[self._site_of(asset)]} | self._lanes(self._network.lane_of(asset))

    def _site_of(self, asset: Ints) -> Ints:
        return np.where(~self._network.is_lane(asset), asset, -1)


def site_table(sites: Sites) -> dict[str, list[Row]]:
    """The table `sites`, if any has coordinates. With it, a saved plan can be drawn on a map without its model."""
    places = {name: sites.columns[name].values for name in ("lat", "lon", "x", "y")}
    if all(np.isnan(values).all() for values in places.values()):
        return {}
    kinds = _lookup([kind.word for kind in SiteKind])[sites.kind]
    cells = {name: _numbers(values) for name, values in places.items()}
    return {"sites": _rows("sites", np.arange(len(sites)), site=_lookup(sites.names), kind=kinds, **cells)}


def _steps_from_origin(network: Network, legs: Legs) -> Ints:
    """By leg: how many others of its consignment lead up to it, which orders those of one period."""
    ends = (
        legs.order * np.int64(len(network.sites)) + site[legs.lane]
        for site in (network.lanes.origin, network.lanes.destination)
    )
    leg, before = join(*ends)
    steps = np.zeros(len(legs.order), dtype=np.int64)
    for _ in range(np.bincount(legs.order).max(initial=0)):
        np.maximum.at(steps, leg, steps[before] + 1)
    return steps


def _lookup(names: Sequence[Any]) -> Cells:
    """Names by position, where position -1 gives None."""
    return np.array([*names, None], dtype=object)


def _picked(values: Ints, at: Ints) -> Ints:
    """`values[at]`, and -1 where `at` is negative."""
    picked = np.full(len(at), -1)
    picked[at >= 0] = values[at[at >= 0]]
    return picked


def _numbers(values: Floats) -> Cells:
    distinct, which = np.unique(values, return_inverse=True)
    return _lookup([clean(value) for value in distinct.tolist()])[which]


def _in_order(quantity: Floats, *keys: Ints) -> Ints:
    """The rows that are not zero, sorted by the keys."""
    order = np.lexsort(keys[::-1])
    return order[np.flatnonzero(quantity[order])]


def _rows(table: str, kept: Ints, /, **columns: Cells) -> list[Row]:
    names = list(dict.fromkeys([*COLUMNS[table], *columns]))
    cells = zip(*(columns[name][kept].tolist() for name in names), strict=True)
    return [dict(zip(names, row, strict=True)) for row in cells]
