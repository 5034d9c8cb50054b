"""How far goods and money can range in a best plan, worked out from the data. These are the program's big-Ms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.arrays import Bools, Floats
from ptpl.methods.firms.roles import by_party, from_supplier, is_buying_firm, is_firm, to_customer
from ptpl.model.firms import Firms
from ptpl.verify.firms.simulation import Orders, Simulator, is_bankrupt, solvent_orders


class Goods(NamedTuple):
    """By party and period, for a run in which nobody's stock is ever shipped."""

    flow: Floats  # by lane
    finished: Floats
    available: Floats
    workable: Floats  # what a firm would start if it had no capacity
    started: Floats
    input: Floats
    output: Floats


@dataclass(frozen=True)
class Bounds:
    demanded: Floats  # by lane and period: the customers' orders, which nobody chooses
    order: Floats  # by lane and period: the largest order worth placing
    most: Goods  # when every firm buys all it can
    least: Goods  # when no firm buys
    lowest_headroom: Floats  # capital plus credit when a period opens
    highest_headroom: Floats
    at_risk: Bools  # where it depends on the plan whether a buyer is bankrupt

    @classmethod
    def of(cls, firms: Firms) -> Bounds:
        links = firms.links
        demanded = np.where(to_customer(firms)[:, None], solvent_orders(firms), 0.0)
        wanted = np.where(to_customer(firms)[:, None], demanded, _most_wanted(firms))
        most, least = _run_forward(firms, wanted), _run_forward(firms, demanded)
        order = most.flow if firms.rule == "free" else wanted
        if firms.rule == "constant":
            # An order for more than the seller ever has is as good as one for just that much.
            order = np.broadcast_to(most.flow.max(axis=1, keepdims=True), (len(links), len(firms.horizon)))
        order = np.where(to_customer(firms)[:, None], demanded, order)
        lowest, highest = _headroom(firms, most)
        at_risk = is_buying_firm(firms)[:, None] & is_bankrupt(lowest) & ~is_bankrupt(highest)
        return cls(demanded, order, most, least, lowest, highest, at_risk)


def unit_prices(firms: Firms) -> Floats:
    """By lane and period: what the seller charges."""
    parties, seller = firms.parties, firms.links.seller
    return np.where(from_supplier(firms)[:, None], parties.cost[seller], parties.price[seller])


def _most_wanted(firms: Firms) -> Floats:
    """By lane and period, whatever the seller has. Relieving a firm of its stock can pay, so that has no limit."""
    links, capacity = firms.links, firms.parties.capacity
    if firms.rule == "up_to_capacity":
        return capacity[links.buyer]
    # So much keeps the buyer working at capacity to the end.
    enough = (len(firms.horizon) + 1 + firms.smoothing) * capacity.values.max(axis=1)[links.buyer]
    if firms.rule == "free":
        limit = np.where(from_supplier(firms), enough, np.inf)
        return np.broadcast_to(limit[:, None], links.cost.values.shape)
    # A supplier that can run short chooses whom to leave unserved, and a larger order keeps it short.
    offered = np.where(from_supplier(firms)[:, None], capacity[links.seller], 0.0)
    largest_offer = np.where(np.isfinite(offered), offered, 0.0).max(axis=1)
    limit = np.where(np.isinf(offered).any(axis=1), np.maximum(enough + _waste(firms), largest_offer), np.inf)
    return np.broadcast_to(limit[:, None], offered.shape)


def _waste(firms: Firms) -> Floats:
    """By lane: the most worth buying for nothing, since bankruptcy is the only way out of a standing order.

    Waste that costs more than all the firms can earn makes a plan worse than ordering nothing.
    """
    parties, links = firms.parties, firms.links
    nothing = np.where(to_customer(firms)[:, None], links.orders.values, 0.0)
    idle_gain = Simulator(firms).history(Orders(nothing, nothing)).objective - parties.capital.values.sum()
    bought = np.where(is_buying_firm(firms), parties.capacity.values.sum(axis=1), 0.0)
    goods = bought + parties.initial.values + parties.initial_input.values + parties.receipts.values.sum(axis=1)
    at_stake = (goods * parties.price.values.max(axis=1))[np.unique(links.seller[to_customer(firms)])].sum() - idle_gain
    rates = np.hstack([unit_prices(firms) + links.cost.values, parties.holding[links.buyer]])
    cheapest = np.where(rates > 0, rates, np.inf).min(axis=1)
    opens_solvent = ~is_bankrupt(parties.capital.values + parties.credit.values)[links.buyer]
    rate = np.where(opens_solvent & (rates[:, 0] > 0), rates[:, 0], cheapest)
    waste: Floats = np.where(np.isfinite(parties.credit[links.buyer]), max(at_stake, 0.0) / rate, 0.0)
    return waste


def _run_forward(firms: Firms, wanted: Floats) -> Goods:
    """Stocks and starts only rise with purchases and only fall with shipments, so this run bounds them."""
    parties, links, periods = firms.parties, firms.links, len(firms.horizon)
    run = Goods(np.zeros(wanted.shape), *np.zeros((6, len(parties), periods)))
    firm, everyone, drawable = is_firm(firms), np.arange(len(parties)), 1 / (1 + firms.smoothing)
    waiting, stock = parties.initial_input.values, parties.initial.values
    for period in range(periods):
        capacity, begun = parties.capacity[:, period], np.maximum(period - parties.time.values, -1).astype(np.int64)
        finished = np.where(begun >= 0, run.started[everyone, begun], 0.0) + parties.receipts[:, period]
        available = np.where(firm, finished + stock * drawable, capacity)
        flow = np.minimum(wanted[:, period], available[links.seller])
        received = np.where(firm, by_party(firms, links.buyer, flow), 0.0)
        if firms.rule == "up_to_capacity":
            received = np.minimum(received, capacity)
        workable = received + waiting * drawable
        started = np.minimum(capacity, workable)
        waiting, stock = waiting + (received - started), stock + finished
        for field, values in zip(run, (flow, finished, available, workable, started, waiting, stock), strict=True):
            field[:, period] = values
    return run


def _headroom(firms: Firms, most: Goods) -> tuple[Floats, Floats]:
    """The opening figure less all possible spending, and plus all possible sales."""
    parties, links = firms.parties, firms.links
    supply = np.where(is_firm(firms)[:, None], most.output, np.inf)
    sent = np.minimum(by_party(firms, links.seller, most.flow), most.available)
    margin = parties.price.values - parties.payout.values
    freight = np.where(to_customer(firms)[:, None], 0.0, unit_prices(firms)) + links.cost.values
    payer = np.where(to_customer(firms), links.seller, links.buyer)
    spent = (
        by_party(firms, payer, _most_paid(freight, most.flow, supply[links.seller]))
        + _most_paid(np.maximum(-margin, 0.0), sent, supply)
        + np.cumsum(parties.cost.values * most.started + parties.holding.values * (most.input + most.output), axis=1)
    )
    earned = _most_paid(np.maximum(margin, 0.0), sent, supply)
    opening = (parties.capital.values + parties.credit.values)[:, None]
    return np.hstack([opening, opening - spent[:, :-1]]), np.hstack([opening, opening + earned[:, :-1]])


def _most_paid(rate: Floats, each_period: Floats, so_far: Floats) -> Floats:
    """The most paid by each period's end, given limits on the quantity in each period and on the total so far."""
    total = np.minimum(so_far, np.cumsum(each_period, axis=1))
    paid: Floats = np.minimum(np.cumsum(rate * each_period, axis=1), np.maximum.accumulate(rate, axis=1) * total)
    return paid
