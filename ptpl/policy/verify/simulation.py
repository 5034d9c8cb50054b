"""The dynamics of Göttlich, Herty and Ringhofer, "Optimization of order policies in supply networks".

This is their implicit scheme, one period a step. Arrays are by party or lane, then period, then plan: many plans
simulate in little more time than one.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.base.limits import FIRM_PERIODS
from ptpl.model.firms import Firms
from ptpl.model.network import SiteKind

CREDIT_GRACE = 1e-4  # how far past its credit a firm may be and still count as solvent
_TINY = np.finfo(np.float64).tiny


class FirmOrders(NamedTuple):
    """What is ordered on each lane in each period, and how much of that the seller serves first."""

    quantity: Floats
    reserved: Floats

    @classmethod
    def written(cls, firms: Firms) -> FirmOrders:
        return cls(firms.links.orders.values, firms.links.reserved.values)


class History(NamedTuple):
    """What happened, in one period or in all. Stocks and capital are those at a period's end."""

    placed: Floats  # by lane
    shipped: Floats  # by lane
    started: Floats
    input: Floats
    output: Floats
    capital: Floats
    headroom: Floats  # capital plus credit when the period opens

    @property
    def objective(self) -> float:
        return float(self.capital[:, -1].sum())


def is_bankrupt(headroom: Floats) -> Bools:
    return headroom < -CREDIT_GRACE


class Simulator:
    def __init__(self, firms: Firms, plans: int = 1) -> None:
        parties, links = firms.parties, firms.links
        FIRM_PERIODS.check((len(parties) + len(links)) * len(firms.horizon), firms.horizon.span)
        self._firms, self._plans = firms, plans
        self._by_seller, self._by_buyer = (_Grouping(end, len(parties), plans) for end in (links.seller, links.buyer))
        is_firm, is_customer = ((parties.kind == kind)[:, None] for kind in (SiteKind.PC, SiteKind.CUSTOMER))
        is_supplier = ~is_firm & ~is_customer
        self._keeps_stock = is_firm.astype(np.float64)
        self._can_start = np.where(is_firm, parties.capacity.values, 0.0)
        self._inflow = np.where(is_supplier, parties.capacity.values, 0.0)

        orders_a_total = is_customer | (is_firm & (firms.rule == "up_to_capacity"))
        self._splits_a_total = orders_a_total[links.buyer]
        total = np.where(is_customer, parties.demand.values, self._can_start)
        self._total = np.where(orders_a_total, total, 0.0)[links.buyer]

        price = np.where(is_supplier, parties.cost.values, parties.price.values)[links.seller]
        to_customer = is_customer[links.buyer]
        self._buyer_pays = np.where(to_customer, 0.0, price + links.cost.values)
        earned = price - parties.payout[links.seller] - np.where(to_customer, links.cost.values, 0.0)
        self._seller_earns = np.where(is_firm[links.seller], earned, 0.0)

    def history(self, orders: FirmOrders) -> History:
        """Simulates one plan over the whole horizon."""
        periods = self.periods(FirmOrders(orders.quantity[:, :, None], orders.reserved[:, :, None]))
        return History(*(np.concatenate(field, axis=1) for field in zip(*periods, strict=True)))

    def periods(self, orders: FirmOrders) -> Iterator[History]:
        """Simulates all the plans at once, yielding each period's history in turn."""
        parties, horizon = self._firms.parties, len(self._firms.horizon)
        drawable = 1 / (1 + self._firms.smoothing)
        everyone, time = np.arange(len(parties)), np.minimum(parties.time.values, horizon).astype(np.int64)
        finishing = np.zeros((horizon + 1, len(parties), self._plans))  # the last row is for work that ends too late
        waiting, stock, capital = (
            np.repeat(opening[:, None], self._plans, axis=1)
            for opening in (parties.initial_input, parties.initial, parties.capital)
        )
        for period in range(horizon):
            now = np.s_[:, period, None]
            headroom = capital + parties.credit[:, None]
            placed = self.placed(orders.quantity[:, period], period) * ~is_bankrupt(headroom)[self._firms.links.buyer]
            finished = finishing[period] + parties.receipts[now]
            shipped = self._served(placed, orders.reserved[:, period], finished + self._inflow[now] + stock * drawable)
            received = self._by_buyer(shipped) * self._keeps_stock
            started = np.minimum(self._can_start[now], received + waiting * drawable)
            finishing[np.minimum(period + time, horizon), everyone] = started
            waiting = np.maximum(waiting + received - started, 0.0)
            stock = np.maximum(stock + finished - self._by_seller(shipped), 0.0)  # a supplier's stays at zero
            trade = self._by_seller(self._seller_earns[now] * shipped) - self._by_buyer(self._buyer_pays[now] * shipped)
            capital = capital + trade - parties.cost[now] * started - parties.holding[now] * (waiting + stock)
            yield History(placed, shipped, started, waiting, stock, capital, headroom)

    def placed(self, asked: Floats, period: int) -> Floats:
        """A solvent buyer's orders: those asked for, or its fixed total split in their proportions."""
        buyer = self._firms.links.buyer
        weight = asked + (self._by_buyer(asked) == 0)[buyer]
        share = weight / self._by_buyer(weight)[buyer]
        return np.where(self._splits_a_total, self._total[:, period, None] * share, asked)

    def _served(self, placed: Floats, reserved: Floats, available: Floats) -> Floats:
        seller = self._firms.links.seller
        first = np.minimum(placed, reserved)
        promised, rest = self._by_seller(first), placed - first
        left = np.maximum(available - promised, 0.0)
        return first * _filled(promised, available)[seller] + rest * _filled(self._by_seller(rest), left)[seller]


class _Grouping:
    """Adds up values by lane and plan into values by party and plan."""

    def __init__(self, party: Ints, parties: int, plans: int) -> None:
        self._cell = (party.astype(np.int64)[:, None] * plans + np.arange(plans)).ravel()
        self._parties, self._plans = parties, plans

    def __call__(self, values: Floats) -> Floats:
        return totals(self._cell, values.ravel(), self._parties * self._plans).reshape(self._parties, self._plans)


def _filled(wanted: Floats, available: Floats) -> Floats:
    """The share of what is wanted that can be had."""
    return np.minimum(wanted, available) / np.maximum(wanted, _TINY)


def solvent_orders(firms: Firms) -> Floats:
    """What the written orders come to on each lane and in each period, while nobody is bankrupt."""
    simulator, written = Simulator(firms), firms.links.orders
    return np.concatenate([simulator.placed(written[:, t, None], t) for t in range(len(firms.horizon))], axis=1)
