"""How far goods and money can range in a best plan, worked out from the data. These are the program's big-Ms."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.model.firms import Firms
from ptpl.policy.methods.roles import by_party, from_supplier, is_buying_firm, is_firm, to_customer
from ptpl.policy.verify.simulation import FirmOrders, Simulator, is_bankrupt, solvent_orders


class Goods(NamedTuple):
    """The flows and stocks, by party and period, of a simulation in which shipments never reduce a seller's stock."""

    flow: Floats  # by lane
    finished: Floats
    available: Floats
    workable: Floats  # what a firm would start if it had no capacity
    started: Floats
    input: Floats
    output: Floats


@dataclass(frozen=True)
class FirmBounds:
    demanded: Floats  # by lane and period: the customers' orders, which nobody chooses
    order: Floats  # by lane and period: the largest order that makes a difference
    most: Goods  # when every firm buys all it can
    least: Goods  # when no firm buys
    lowest_headroom: Floats  # capital plus credit when a period opens
    highest_headroom: Floats
    at_risk: Bools  # where it depends on the plan whether a buyer is bankrupt

    @classmethod
    def of(cls, firms: Firms) -> FirmBounds:
        links = firms.links
        demanded = np.where(to_customer(firms)[:, None], solvent_orders(firms), 0.0)
        wanted = np.where(to_customer(firms)[:, None], demanded, _most_wanted(firms, demanded))
        most, least = _run_forward(firms, wanted), _run_forward(firms, demanded)
        # An order for more than the seller can have is as good as one for just that much.
        order = most.flow if firms.rule == "free" else wanted
        if firms.rule == "constant":
            order = np.broadcast_to(most.flow.max(axis=1, keepdims=True), (len(links), len(firms.horizon)))
        order = np.where(to_customer(firms)[:, None], most.flow, order)
        lowest, highest = _headroom(firms, most)
        at_risk = is_buying_firm(firms)[:, None] & is_bankrupt(lowest) & ~is_bankrupt(highest)
        return cls(demanded, order, most, least, lowest, highest, at_risk)


def unit_prices(firms: Firms) -> Floats:
    """By lane and period: what the seller charges."""
    parties, seller = firms.parties, firms.links.seller
    return np.where(from_supplier(firms)[:, None], parties.cost[seller], parties.price[seller])


def _most_wanted(firms: Firms, demanded: Floats) -> Floats:
    """An upper bound on a useful order, by lane and period, whatever the seller has.

    Unless the rule fixes it, an order from a firm has none, since relieving that firm of its stock can pay.
    """
    links = firms.links
    capacity = firms.parties.capacity
    is_raw = from_supplier(firms)[:, None]
    if firms.rule == "up_to_capacity":
        return capacity[links.buyer]
    at_stake, rate = _at_stake(firms, demanded), unit_prices(firms) + links.cost.values
    affordable = np.divide(at_stake, rate, out=np.full(rate.shape, np.inf), where=rate > 0)
    # So much keeps the buyer working at capacity to the end.
    enough = (len(firms.horizon) + 1 + firms.smoothing) * capacity.values.max(axis=1)[links.buyer]
    if firms.rule == "constant":
        # A supplier that is sold out chooses whom to leave unserved, so an order may aim to keep it sold out.
        affordable, offered = by_party(firms, links.seller, affordable)[links.seller], capacity[links.seller]
        can_sell_out = np.isfinite(offered) & (offered <= affordable)
        enough = np.maximum(enough + _waste(firms, at_stake, rate), np.where(can_sell_out, offered, 0.0).max(axis=1))
    return np.where(is_raw, np.minimum(enough[:, None], affordable), np.inf)


def _at_stake(firms: Firms, demanded: Floats) -> float:
    """The most worth paying for supplies or storage: a plan that pays more is worse than ordering nothing."""
    parties = firms.parties
    idle_gain = Simulator(firms).history(FirmOrders(demanded, demanded)).objective - parties.capital.values.sum()
    bought = np.where(is_buying_firm(firms), parties.capacity.values.sum(axis=1), 0.0)
    goods = bought + parties.initial.values + parties.initial_input.values + parties.receipts.values.sum(axis=1)
    sold = np.minimum(goods, by_party(firms, firms.links.seller, demanded.sum(axis=1)))
    return max(float(sold @ parties.price.values.max(axis=1) - idle_gain), 0.0)


def _waste(firms: Firms, at_stake: float, rate: Floats) -> Floats:
    """The most worth buying on each lane only to go bankrupt, which is the one way out of a standing order."""
    parties, buyer = firms.parties, firms.links.buyer
    rates = np.hstack([rate, parties.holding[buyer]])
    cheapest = np.where(rates > 0, rates, np.inf).min(axis=1)
    pays_at_once = ~is_bankrupt(parties.capital.values + parties.credit.values)[buyer] & (rate[:, 0] > 0)
    return np.where(np.isfinite(parties.credit[buyer]), at_stake / np.where(pays_at_once, rate[:, 0], cheapest), 0.0)


def _run_forward(firms: Firms, wanted: Floats) -> Goods:
    """Simulates these orders with no shipment deducted from stock, which bounds stocks and starts from above."""
    parties = firms.parties
    links = firms.links
    periods = len(firms.horizon)
    run = Goods(np.zeros(wanted.shape), *np.zeros((6, len(parties), periods)))
    firm = is_firm(firms)
    everyone = np.arange(len(parties))
    drawable = 1 / (1 + firms.smoothing)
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
    """Lower and upper bounds on capital plus credit as each period opens: with all spending, and with all sales."""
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


def best_routes_bound(firms: Firms, bounds: FirmBounds) -> float:
    """An upper bound on the final capital, by backward recursion on what a unit in each stock can still earn."""
    parties = firms.parties
    links = firms.links
    periods = len(firms.horizon)
    is_raw, everyone = from_supplier(firms), np.arange(len(parties))
    # What one firm pays another leaves the total as it is.
    from_outside = to_customer(firms).astype(np.float64) - is_raw
    gain = from_outside[:, None] * unit_prices(firms) - links.cost.values - parties.payout[links.seller]
    as_input, as_output = np.zeros(len(parties)), np.zeros((len(parties), periods + 1))
    bound = parties.capital.values.sum()
    for period in reversed(range(periods)):
        holding, ready = parties.holding[:, period], np.minimum(period + parties.time.values, periods).astype(np.int64)
        if_started = as_output[everyone, ready] - parties.cost[:, period]
        as_input = np.where(is_firm(firms), np.maximum(as_input - holding, if_started), 0.0)
        if_shipped = gain[:, period] + as_input[links.buyer]
        as_output[:, period] = as_output[:, period + 1] - holding
        np.maximum.at(as_output[:, period], links.seller, if_shipped)
        bound += bounds.most.flow[is_raw, period] @ np.maximum(if_shipped[is_raw], 0.0)
        bound += parties.receipts[:, period] @ as_output[:, period]
    return float(bound + parties.initial.values @ as_output[:, 0] + parties.initial_input.values @ as_input)
