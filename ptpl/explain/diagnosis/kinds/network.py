"""The kinds of limit that a network has."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.base.wording import amount
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.model.columns import AttributeTable, Column, distinct_periods
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.tariff import Curve, Point
from ptpl.model.transforms import with_network
from ptpl.network.features import asset_words
from ptpl.network.openers import Openers
from ptpl.network.tariffs.shape import shape_of
from ptpl.verify.violations import Cited, Violations, cite


def order_words(network: Network, order: int) -> str:
    """`the order A17`, or `the demand of Shop for desk in period Jan`."""
    orders = network.orders
    if orders.names[order] is not None:
        return f"the order {orders.names[order]}"
    product, period = network.products.names[orders.product[order]], network.horizon.label(orders.period[order])
    what, when = f" for {product}" if product else "", "" if period is None else f" in period {period}"
    return f"the demand of {network.sites.names[orders.customer[order]]}{what}{when}"


def _owner_words(network: Network, table: str, row: int) -> str:
    if table == "orders":
        return order_words(network, row).removeprefix("the demand of ")
    if table == "products":
        return network.products.names[row] or "the product"
    if table == "lots":
        name, site = network.lots.names[row], network.sites.names[network.lots.site[row]]
        return f"the lot {name}" if name else f"a lot at {site}"
    if table == "sites":
        return network.sites.names[row]
    rows = network.loads if table == "loads" else network.stocks
    place = asset_words(network, int((network.loads.asset if table == "loads" else network.stocks.site)[row]))
    product = network.products.names[rows.product[row]] if rows.product[row] >= 0 else None
    return f"{place} for {product}" if product else place


@dataclass(frozen=True, eq=False)
class ColumnLimit(LimitKind):
    """A column of one of the network's tables, named by `word`."""

    table: str

    def _column(self, model: NetworkModel) -> Column[Any]:
        return self._table(model).columns[self.word]

    def _table(self, model: NetworkModel) -> AttributeTable:
        table: AttributeTable = getattr(model.network, self.table)
        return table

    def values(self, model: NetworkModel) -> Floats:
        values = np.asarray(self._column(model).values, dtype=np.float64)
        return values if values.ndim == 2 else values[:, None]

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        changed = {self.word: values.reshape(self._column(model).values.shape)}
        return with_network(model, **{self.table: self._table(model).with_values(**changed)})

    def owner(self, model: NetworkModel, row: int) -> str:
        return _owner_words(model.network, self.table, row)

    def cited(self, model: NetworkModel, row: int) -> Cited:
        return cite(self._column(model).origins, row)


class Flag(ColumnLimit):
    def name(self, model: NetworkModel, row: int) -> str:
        return f"`{self.word}` on {self.owner(model, row)}"

    def figure(self, model: NetworkModel, value: float) -> None:
        return None


class Reserve(ColumnLimit):
    """`safety`, `final` or `cover`, which limit nothing where a `shortfall` lets them be missed."""

    def is_stated(self, model: NetworkModel) -> Bools:
        is_binding = np.isnan(model.network.stocks.shortfall.values)
        return np.asarray(super().is_stated(model) & is_binding[:, -self.width(model) :])


class LotExpiry(ColumnLimit):
    def is_stated(self, model: NetworkModel) -> Bools:
        return np.isfinite(self.values(model))

    def figure(self, model: NetworkModel, value: float) -> str:
        return f"period {model.network.horizon.label_ahead(int(value))}" if math.isfinite(value) else "never"


class LineChangeovers(LimitKind):
    """That a site makes only what it is set up for, and can change over only as listed."""

    def values(self, model: NetworkModel) -> Floats:
        return np.isin(np.arange(len(model.network.sites)), model.network.changeovers.site).astype(np.float64)[:, None]

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        known = model.network.changeovers
        return with_network(model, changeovers=known.keeping(values[known.site, 0] > 0))

    def owner(self, model: NetworkModel, row: int) -> str:
        return model.network.sites.names[row]

    def name(self, model: NetworkModel, row: int) -> str:
        return f"the changeovers of {self.owner(model, row)}"

    def figure(self, model: NetworkModel, value: float) -> None:
        return None

    def cited(self, model: NetworkModel, row: int) -> Cited:
        known = model.network.changeovers
        return cite(known.declared, int((known.site == row).argmax()))


class StayingOpen(LimitKind):
    """That what has no `closing` stays open. Only a constraint, or its reserves, can make that a burden."""

    def values(self, model: NetworkModel) -> Floats:
        network = model.network
        asked = [one.subject for rule in model.algebra.rules for one in rule.difference.terms if one.kind == "opened"]
        is_burdened = np.isin(np.arange(len(network.loads)), asked)
        has_reserves = network.stocks.site[network.stocks.safety.given | network.stocks.final.given]
        is_burdened[has_reserves] |= network.keeps_stock_only_if_open[has_reserves]
        stays = np.isnan(distinct_periods(network.loads.closing.values)).any(axis=1)
        return np.asarray(stays & is_burdened & Openers.of(model).is_timed, dtype=np.float64)[:, None]

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        closing = model.network.loads.closing.values
        is_freed = (self.values(model) > values) & np.isnan(closing)
        return with_network(model, loads=model.network.loads.with_values(closing=np.where(is_freed, 0.0, closing)))

    def owner(self, model: NetworkModel, row: int) -> str:
        return asset_words(model.network, row)

    def name(self, model: NetworkModel, row: int) -> str:
        return f"the rule that {self.owner(model, row)} stays open"

    def figure(self, model: NetworkModel, value: float) -> None:
        return None

    def cited(self, model: NetworkModel, row: int) -> Cited:
        return Violations(model.network).cite_asset(row, model.network.loads.existing.origins)


class LastPeriod(ColumnLimit):
    """A `deadline` in a model with periods."""

    def values(self, model: NetworkModel) -> Floats:
        return model.network.orders.last.astype(np.float64)[:, None]

    def is_stated(self, model: NetworkModel) -> Bools:
        network = model.network
        is_early = (network.orders.last < len(network.horizon) - 1) & (not network.horizon.on_clock)
        return np.asarray(network.orders.deadline.given & is_early)[:, None]

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        last = np.minimum(values[:, 0], len(model.network.horizon) - 1).astype(np.int32)
        return with_network(model, orders=replace(model.network.orders, last=last))

    def figure(self, model: NetworkModel, value: float) -> str:
        horizon = model.network.horizon
        return f"period {horizon.label(int(min(value, len(horizon) - 1)))}" if value >= 0 else "before the first period"


class TariffEnd(ColumnLimit):
    """The last point of a `curve`. A changed one is flat, so it serves only while no rule speaks of money."""

    def values(self, model: NetworkModel) -> Floats:
        ends = np.array([*(shape_of(tariff).limit for tariff in model.network.tariffs), math.inf])
        tariff = model.network.loads.tariff
        return ends[tariff] if np.isfinite(ends).any() else np.broadcast_to(math.inf, tariff.shape)

    def is_stated(self, model: NetworkModel) -> Bools:
        return super().is_stated(model) & (not limits_money(model))

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        is_limited = np.isfinite(values)
        ends, which = np.unique(values[is_limited], return_inverse=True)
        tariff = np.full(values.shape, -1) if len(ends) else np.broadcast_to(-1, values.shape)
        if len(ends):
            tariff[is_limited] = which
        curves = [Curve((Point(0.0, 0.0), Point(end, 0.0))) for end in ends.tolist()]
        return with_network(model, tariffs=curves, loads=replace(model.network.loads, tariff=tariff))

    def name(self, model: NetworkModel, row: int) -> str:
        return f"the last point of the tariff of {self.owner(model, row)}"


def limits_money(model: NetworkModel) -> bool:
    compared = (part for maximum in model.algebra.maxima for part in maximum.parts)
    return any(amount.has_money for amount in (*(rule.difference for rule in model.algebra.rules), *compared))


class Demand(LimitKind):
    """The quantity of an order that must be met. Lifted, the order may be missed."""

    def values(self, model: NetworkModel) -> Floats:
        return model.network.orders.quantity[:, None]

    def is_stated(self, model: NetworkModel) -> Bools:
        orders = model.network.orders
        return np.asarray(orders.required & (orders.quantity > 0))[:, None]

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        orders, is_lifted = model.network.orders, np.isnan(values[:, 0])
        penalty = np.where(is_lifted, 0.0, orders.penalty.values)
        quantity = np.where(is_lifted, orders.quantity, values[:, 0])
        return with_network(model, orders=replace(orders, quantity=quantity).with_values(penalty=penalty))

    def owner(self, model: NetworkModel, row: int) -> str:
        return _owner_words(model.network, "orders", row).removeprefix("the order ")

    def name(self, model: NetworkModel, row: int) -> str:
        return order_words(model.network, row)

    def cited(self, model: NetworkModel, row: int) -> Cited:
        return cite(model.network.orders.declared, row)


class Surplus(LimitKind):
    """What a site may discard, where goods turn up unasked: as `initial`, `receipts` or a by-product."""

    def values(self, model: NetworkModel) -> Floats:
        return np.zeros((len(model.network.sites), 1))

    def is_stated(self, model: NetworkModel) -> Bools:
        network, stocks = model.network, model.network.stocks
        gets_goods = np.isin(np.arange(len(network.sites)), stocks.site[self._is_stocked(network)])
        for recipe in network.recipes:
            if min(recipe.inputs.values(), default=0) < 0:
                makers = np.flatnonzero(network.handling.handles(np.arange(len(network.sites)), recipe.product))
                gets_goods[[site for site in makers.tolist() if network.sites.kind[site] == SiteKind.PC]] = True
        cannot = stocks.site[np.isnan(stocks.disposal.values).any(axis=1)]
        return np.asarray(gets_goods & np.isin(np.arange(len(network.sites)), cannot))[:, None]

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        stocks = model.network.stocks
        is_freed = (values[stocks.site] > 0) & np.isnan(stocks.disposal.values)
        return with_network(model, stocks=stocks.with_values(disposal=np.where(is_freed, 0.0, stocks.disposal.values)))

    def owner(self, model: NetworkModel, row: int) -> str:
        return model.network.sites.names[row]

    def name(self, model: NetworkModel, row: int) -> str:
        return f"the goods that {self.owner(model, row)} cannot discard"

    def figure(self, model: NetworkModel, value: float) -> None:
        return None

    def cited(self, model: NetworkModel, row: int) -> Cited:
        stocks = model.network.stocks
        for own in np.flatnonzero((stocks.site == row) & self._is_stocked(model.network))[:1].tolist():
            return cite((stocks.initial if stocks.initial[own] > 0 else stocks.receipts).origins, own)
        return cite(model.network.sites.declared, row)

    @staticmethod
    def _is_stocked(network: Network) -> Bools:
        return np.asarray((network.stocks.initial.values > 0) | (network.stocks.receipts.values > 0).any(axis=1))


class ServiceTarget(LimitKind):
    """The service target in percent, where it has no penalty."""

    def values(self, model: NetworkModel) -> Floats:
        service = model.network.service
        return np.array([[100 * service.target if service and service.penalty is None else 0.0]])

    def with_values(self, model: NetworkModel, values: Floats) -> NetworkModel:
        service = model.network.service
        return with_network(model, service=service and replace(service, target=float(values[0, 0]) / 100))

    def owner(self, model: NetworkModel, row: int) -> str:
        return "the service"

    def figure(self, model: NetworkModel, value: float) -> str:
        return f"{amount(value)}%"

    def cited(self, model: NetworkModel, row: int) -> Cited:
        return Cited(model.network.service.span if model.network.service else None)
