"""The goods that a plan hands over at a model's first period: in stock, being made, or on their way."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Floats, Ints, looked_up, totals
from ptpl.model.baseline import Carried
from ptpl.model.columns import Column, Origins
from ptpl.model.network import NEVER, Lots, Network, SiteKind, Stocks, UnderWay
from ptpl.model.plan import Aged, Deliveries, Flows, Plan, SiteAmounts
from ptpl.verify.movements import finished, flows_of, handling_period, is_output, lag, less, transit
from ptpl.verify.sparse import group, running, stacked, take

_NOISE = 1e-9


def _goods(at: SiteAmounts, expires: ArrayLike, order: ArrayLike = -1, is_input: ArrayLike = False) -> Carried:
    size = len(at.site)
    last, whose = (np.broadcast_to(np.asarray(key, dtype=np.int64), size) for key in (expires, order))
    return Carried(
        at.site, at.product, at.period, last, whose, np.broadcast_to(np.asarray(is_input), size), at.quantity
    )


def _merged(goods: Carried) -> Carried:
    """Like rows added up, without those that cancel."""
    first, member = group(goods.order, goods.site, goods.period, goods.product, goods.expires, goods.is_input * 1)
    net, size = (totals(member, quantity, len(first)) for quantity in (goods.quantity, np.abs(goods.quantity)))
    return take(replace(take(goods, first), quantity=net), net > _NOISE * size)


def goods_handed_over(network: Network, plan: Plan, deliveries: Deliveries, before: Carried) -> Carried:
    """`plan` has negative periods for the past, and `before` is what had been handed to it."""
    waiting, moving = _consigned(network, plan, deliveries, take(before, before.order >= 0))
    earlier, (shipped, arriving), (passed, ready) = (
        take(before, before.order < 0),
        _shipments(network, plan),
        _passing(network, plan),
    )
    is_new = (plan.made.recipe >= 0) | (network.sites.kind[plan.made.site] != SiteKind.PC)
    new = finished(network, take(plan.made, is_new & (plan.made.period < 0)))

    # A plan does not say on which side of a PC its stock lies, but what it does next needs some on each.
    held = _stock(network, plan, waiting)
    inputs = _needed(held, passed, stacked([arriving, take(earlier, earlier.is_input)]))
    outputs = _needed(held, shipped, stacked([ready, take(earlier, ~earlier.is_input)]))
    passes = [not network.recipes_at(*pair) for pair in zip(held.site.tolist(), held.product.tolist(), strict=True)]
    has_sides = (network.sites.kind[held.site] == SiteKind.PC) & network.handling.handles(held.site, held.product)
    unprocessed = np.clip(np.maximum(inputs, held.quantity - outputs), 0, held.quantity) * has_sides * passes
    in_stock = (
        replace(held, quantity=held.quantity - unprocessed),
        replace(held, quantity=unprocessed, is_input=has_sides),
    )
    being_made = _goods(new, network.expiry(new.product, new.period)), take(ready, passed.period < 0)
    goods = stacked([*in_stock, *being_made, take(arriving, shipped.period < 0), earlier, waiting, moving])
    return _merged(take(goods, (goods.period >= 0) & (goods.period < len(network.horizon))))


def _shipments(network: Network, plan: Plan) -> tuple[Carried, Carried]:
    """The flows, consignments aside and split by expiry: as they leave the stock, and as they arrive."""
    flows, aged = less(plan.flows, flows_of(network, plan.paths)), take(plan.ages, plan.ages.of == Aged.FLOW)
    keeping = take(flows, ~network.is_perishable[flows.product])
    flows = stacked([keeping, Flows(aged.subject, aged.product, aged.period, aged.quantity)])
    expires, (sent, got) = np.r_[np.full(len(keeping.lane), NEVER), aged.expires], _ends(network, flows)
    is_input = (network.sites.kind[got.site] == SiteKind.PC) & is_output(network, got.site, got.product)
    return _goods(sent, expires), _goods(got, expires, is_input=is_input)


def _ends(network: Network, flows: Flows) -> tuple[SiteAmounts, SiteAmounts]:
    lanes, arrival = network.lanes, flows.period + transit(network, flows.lane, flows.product)
    sent = SiteAmounts(lanes.origin[flows.lane], flows.product, handling_period(network, flows), flows.quantity)
    return sent, replace(sent, site=lanes.destination[flows.lane], period=arrival)


def _aged(plan: Plan, of: Aged) -> Carried:
    rows = take(plan.ages, plan.ages.of == of)
    return _goods(SiteAmounts(rows.subject, rows.product, rows.period, rows.quantity), rows.expires)


def _stock(network: Network, plan: Plan, consigned: Carried) -> Carried:
    """The stock at the end of the past, consignments aside, as of the first period."""
    stock = take(plan.stock, (plan.stock.period == -1) & ~network.is_perishable[plan.stock.product])
    stock = less(stock, SiteAmounts(consigned.site, consigned.product, consigned.period - 1, consigned.quantity))
    aged = _aged(plan, Aged.STOCK)
    held = stacked([_goods(stock, NEVER), take(aged, aged.period == -1)])
    return _merged(replace(held, period=held.period + 1))


def _passing(network: Network, plan: Plan) -> tuple[Carried, Carried]:
    """What PCs process in passing: as they take it, and as it is ready."""
    made = plan.made
    is_passing = (made.recipe < 0) & (network.sites.kind[made.site] == SiteKind.PC)
    keeping = take(made, is_passing & ~network.is_perishable[made.product])
    passed = stacked([_goods(keeping, NEVER), _aged(plan, Aged.PASSING)])
    return passed, replace(passed, period=passed.period + lag(network, passed.site, passed.product))


def _needed(held: Carried, uses: Carried, gains: Carried) -> Floats:
    """For each row of stock, the most by which its uses run ahead of its gains from the first period on."""
    rows = stacked([uses, replace(gains, quantity=-gains.quantity)])
    rows = take(rows, (rows.period >= 0) & np.isin(rows.site, held.site))
    first, member = group(rows.site, rows.product, rows.expires, rows.period)
    net, rows = totals(member, rows.quantity, len(first)), take(rows, first)
    first, series = group(rows.site, rows.product, rows.expires)
    most = np.zeros(len(first))
    np.maximum.at(most, series, running(np.add, net, series))
    return looked_up(
        (held.site, held.product, held.expires), (rows.site[first], rows.product[first], rows.expires[first]), most
    )


def _consigned(network: Network, plan: Plan, deliveries: Deliveries, before: Carried) -> tuple[Carried, Carried]:
    """The consignments that have left their origins: those in stock on the way, and those yet to arrive."""
    orders, legs = network.orders, plan.paths
    sent, got = _ends(network, flows_of(network, legs))
    is_first = sent.site == orders.origin_site[legs.order]
    has_left = np.where(is_first, legs.period, sent.period) < 0
    done = take(deliveries, orders.is_consignment[deliveries.order] & (deliveries.period < 0))
    handed = SiteAmounts(orders.customer[done.order], orders.product[done.order], done.period, -done.quantity)
    gone = take(_goods(replace(sent, quantity=-sent.quantity), NEVER, legs.order), has_left & ~is_first)
    rows = stacked([before, take(_goods(got, NEVER, legs.order), has_left), gone, _goods(handed, NEVER, done.order)])
    past = take(rows, rows.period < 0)
    return _merged(replace(past, period=np.zeros_like(past.period))), take(rows, rows.period >= 0)


def stocked_with(network: Network, goods: Carried) -> Network:
    """The network with these goods in place of its `initial` stock and its lots on hand."""
    parts, new, old = take(goods, goods.order >= 0), take(goods, goods.order < 0), network.lots
    network = replace(network, stocks=_with_rows_for(network, new.site, new.product))
    receipts = np.array(network.stocks.receipts.values)
    np.subtract.at(receipts, (network.stock_row(old.site, old.product), old.period), old.quantity * old.is_on_hand)
    receipts[receipts < _NOISE * network.stocks.receipts.values] = 0.0
    np.add.at(receipts, (network.stock_row(new.site, new.product), new.period), new.quantity)
    stocks, under_way = (
        network.stocks.with_values(initial=0.0, receipts=receipts),
        UnderWay(parts.order, parts.site, parts.period, parts.quantity),
    )
    return replace(network, stocks=stocks, lots=_lots(old, new), under_way=under_way)


def _lots(old: Lots, new: Carried) -> Lots:
    kept, count = np.flatnonzero(~old.is_on_hand), len(new.site)
    place, row = (np.pad(one[kept], (0, count), constant_values=-1) for one in (old.declared.place, old.declared.row))
    declared, expires = Origins(old.declared.places, place, row), np.where(new.expires < NEVER, new.expires, np.nan)
    return Lots(
        [*(old.names[lot] for lot in kept.tolist()), *[None] * count],
        np.r_[old.site[kept], new.site],
        np.r_[old.product[kept], new.product],
        np.r_[old.period[kept], new.period],
        np.r_[old.quantity[kept], new.quantity],
        declared,
        np.zeros(len(place), dtype=np.bool_),
        np.r_[old.is_input[kept], new.is_input],
        columns={"expires": Column(np.r_[old.expires[kept], expires], declared)},
    )


def _with_rows_for(network: Network, site: Ints, product: Ints) -> Stocks:
    """The table of stocks with a row of its own for each of these products. A new one is a copy of its site's."""
    stocks, sites = network.stocks, len(network.sites)
    site, product = np.unique([np.r_[stocks.site[sites:], site], np.r_[stocks.product[sites:], product]], axis=1)
    row = np.r_[np.arange(sites), network.stock_row(site, product)]
    columns = {name: Column(one.values[row], one.origins.take(row)) for name, one in stocks.columns.items()}
    return Stocks(stocks.site[row], np.r_[stocks.product[:sites], product], stocks.can_hold[row], columns=columns)
