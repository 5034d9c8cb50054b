"""Perishable goods keep their age wherever they go, and are neither used nor kept once they have expired."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.base.wording import amount, counted
from ptpl.model.network import NEVER, Network, SiteKind
from ptpl.model.plan import Aged, Ages, Flows, Plan, Production, SiteAmounts
from ptpl.verify.movements import Movements, departures, finished, is_output, lag, transit
from ptpl.verify.sparse import SiteSums, cell_key, group, running, stacked, take
from ptpl.verify.tolerance import exceeds, slack
from ptpl.verify.violations import Cited, Violations, cite


@dataclass(frozen=True)
class _Dated(SiteAmounts):
    expires: Ints = field(kw_only=True)


def _dated(amounts: SiteAmounts, expires: Ints) -> _Dated:
    return _Dated(amounts.site, amounts.product, amounts.period, amounts.quantity, expires=expires)


def check_ages(network: Network, plan: Plan, moves: Movements, found: Violations) -> None:
    if not network.is_perishable.any() and not len(plan.expired.site):
        return
    flows, stock, delivered, passed = (take(plan.ages, plan.ages.of == of) for of in Aged)
    shipments = Flows(flows.subject, flows.product, flows.period, flows.quantity)
    held, handed, processed = (
        _Dated(one.subject, one.product, one.period, one.quantity, expires=one.expires)
        for one in (stock, delivered, passed)
    )
    destination, arrival = (
        network.lanes.destination[flows.subject],
        flows.period + transit(network, flows.subject, flows.product),
    )
    arrived = _Dated(destination, flows.product, arrival, flows.quantity, expires=flows.expires)
    ready = replace(processed, period=processed.period + lag(network, processed.site, processed.product))
    kept = replace(held, period=held.period + 1)
    _check_expiry(network, plan, {"gets": arrived, "finishes": ready}, held, found)
    _check_freshness(network, plan, handed, flows, found)

    shipped = _dated(departures(network, shipments), flows.expires)
    lots = network.lots
    dated_lots = _Dated(lots.site, lots.product, lots.period, lots.quantity, expires=network.lot_expiry)
    arrived = stacked([arrived, take(dated_lots, lots.is_input)])
    given, born = _given(network, moves.given, take(dated_lots, ~lots.is_input)), _born(network, plan.made)
    sources = stacked([given, born, arrived, ready, take(kept, kept.period < len(network.horizon))])
    uses = stacked([shipped, held, handed, processed, _dated(plan.expired, plan.expired.period)])
    # A fault in the parts follows from one in the whole, so only the first of these tests that fails is told.
    if _check_balance(network, sources, uses, found) and _check_parts(network, plan, moves, found):
        is_made = is_output(network, given.site, given.product)
        _check_side(network, stacked([take(given, is_made), born, ready]), shipped, "ships", found)
        _check_side(network, stacked([take(given, ~is_made), arrived]), processed, "processes", found)


def _given(network: Network, given: SiteAmounts, lots: _Dated) -> _Dated:
    """`initial` and `receipts`, which are fresh but for the lots among them."""
    fresh = stacked([given, replace(lots, quantity=-lots.quantity)])
    return stacked([_dated(fresh, network.expiry(fresh.product, fresh.period)), lots])


def _born(network: Network, made: Production) -> _Dated:
    new = finished(network, take(made, (made.recipe >= 0) | (network.sites.kind[made.site] != SiteKind.PC)))
    return _dated(new, network.expiry(new.product, new.period))


def _goods(network: Network, rows: _Dated, i: int, quantity: float, found: Violations) -> str:
    expires = int(rows.expires[i])
    lasting = "that keeps" if expires >= NEVER else f"that expires in period {network.horizon.label_ahead(expires)}"
    return f"{found.goods(quantity, rows.product[i])} {lasting}"


def _cite_life(network: Network, product: int) -> Cited:
    return cite(network.products.shelf_life.origins, product)


def _check_expiry(network: Network, plan: Plan, incoming: dict[str, _Dated], held: _Dated, found: Violations) -> None:
    for verb, rows in (*incoming.items(), ("is left with", held)):
        is_stale = rows.expires < rows.period + (rows is held)
        for i, broken in found.among("shelf-life", is_stale & exceeds(rows.quantity, 0.0)):
            goods = _goods(network, rows, i, rows.quantity[i], found)
            broken(
                f"{found.asset(rows.site[i])}{found.when(rows.period[i])} {verb} {goods}",
                _cite_life(network, rows.product[i]),
            )
    expired, stocks = plan.expired, network.stocks
    row = network.stock_row(expired.site, expired.product)
    has_no_place = ~stocks.can_hold[row] & np.isnan(stocks.disposal[row, expired.period])
    for i, broken in found.among("shelf-life", has_no_place & exceeds(expired.quantity, 0.0)):
        broken(
            f"{found.asset(expired.site[i])} lets {found.goods(expired.quantity[i], expired.product[i])} expire"
            f"{found.when(expired.period[i])}, but can neither hold nor dispose of it",
            found.cite_asset(expired.site[i]),
        )


def _check_balance(network: Network, sources: _Dated, uses: _Dated, found: Violations) -> bool:
    """No site uses more goods of one expiry than it has. What it has over is what recipes and disposal take."""
    rows = stacked([sources, uses])
    first, member = group(rows.site, rows.product, rows.period, rows.expires)
    has, needs = (
        totals(own, one.quantity, len(first))
        for own, one in zip(np.split(member, [len(sources.site)]), (sources, uses), strict=True)
    )
    rows, short = take(rows, first), exceeds(needs, has)
    for i, broken in found.among("shelf-life", short):
        goods = _goods(network, rows, i, needs[i] - has[i], found)
        broken(
            f"{found.asset(rows.site[i])}{found.when(rows.period[i])} lacks {goods}",
            _cite_life(network, rows.product[i]),
        )
    return not short.any()


def _check_parts(network: Network, plan: Plan, moves: Movements, found: Violations) -> bool:
    """The ages of each flow, stock and delivery add up to it."""
    carried = SiteAmounts(plan.flows.lane, plan.flows.product, plan.flows.period, plan.flows.quantity)
    verbs, is_sound = ("carries", "holds", "takes delivery of", "processes"), True
    for of, verb, whole in zip(Aged, verbs, (carried, plan.stock, moves.delivered, moves.passed), strict=True):
        ages = take(plan.ages, plan.ages.of == of)
        parts = SiteAmounts(ages.subject, ages.product, ages.period, ages.quantity)
        subject, product, period, (stated, dated) = SiteSums.of(
            take(whole, network.is_perishable[whole.product]), parts
        )
        for i, broken in found.among("shelf-life", exceeds(stated, dated) | exceeds(dated, stated)):
            who, is_sound = found.lane(subject[i]) if of == Aged.FLOW else found.asset(subject[i]), False
            broken(
                f"{who} {verb} {found.goods(stated[i], product[i])}{found.when(period[i])}, "
                f"but {amount(dated[i])} that has not expired can be accounted for",
                _cite_life(network, product[i]),
            )
    return is_sound


def _check_side(network: Network, sources: _Dated, uses: _Dated, verb: str, found: Violations) -> None:
    """A PC ships goods of an expiry only if it made them, and processes them only if it received them."""
    rows = stacked([sources, replace(uses, quantity=-uses.quantity)])
    rows = take(rows, network.sites.kind[rows.site] == SiteKind.PC)
    first, member = group(rows.site, rows.product, rows.expires, rows.period)
    net, size = (totals(member, quantity, len(first)) for quantity in (rows.quantity, np.abs(rows.quantity)))
    rows = take(rows, first)
    series = group(rows.site, rows.product, rows.expires)[1]
    lacking = -running(np.add, net, series)
    for i, broken in found.among("shelf-life", lacking > running(np.add, slack(size), series)):
        goods = _goods(network, rows, i, lacking[i], found)
        broken(
            f"{found.asset(rows.site[i])}{found.when(rows.period[i])} {verb} {goods}, which it does not have",
            found.cite_asset(rows.site[i]),
        )


def _check_freshness(network: Network, plan: Plan, handed: _Dated, flows: Ages, found: Violations) -> None:
    orders, rows = network.orders, plan.deliveries
    rows = take(rows, (orders.freshness[rows.order] > 0) & network.is_perishable[orders.product[rows.order]])
    product, freshness = orders.product[rows.order], orders.freshness[rows.order]
    there = cell_key(network, handed.site, handed.product, handed.period), handed.expires, handed.quantity
    short = _lacking(
        there,
        cell_key(network, orders.customer[rows.order], product, rows.period),
        rows.period + freshness,
        rows.quantity,
    )
    whole = np.flatnonzero(rows.lane >= 0)
    arrival = rows.departure[whole] + transit(network, rows.lane[whole], product[whole])
    due = np.maximum(arrival, orders.first[rows.order[whole]]) + freshness[whole]
    aboard = cell_key(network, flows.subject, flows.product, flows.period), flows.expires, flows.quantity
    short[whole] |= _lacking(
        aboard, cell_key(network, rows.lane[whole], product[whole], rows.departure[whole]), due, rows.quantity[whole]
    )
    for i, broken in found.among("freshness", short):
        broken(
            f"{found.order(rows.order[i])} gets {amount(rows.quantity[i])}{found.when(rows.period[i])}, "
            f"but not all of it has {counted(math.ceil(freshness[i]), 'period')} of life left",
            found.cite_order(rows.order[i], orders.freshness.origins),
        )


def _lacking(goods: tuple[Ints, Ints, Floats], place: Ints, due: Floats, quantity: Floats) -> Bools:
    """By use: whether goods that last run out, when the uses that ask most at each place are served first."""
    held_at, expires, held = goods
    order = np.lexsort((np.r_[np.zeros(len(held)), np.ones(len(place))], -np.r_[expires, due], np.r_[held_at, place]))
    series = np.r_[held_at, place][order]
    had, needed = (
        running(np.add, part[order], series) for part in (np.r_[held, 0 * quantity], np.r_[0 * held, quantity])
    )
    short = np.empty(len(order), dtype=np.bool_)
    short[order] = exceeds(needed, had)
    return short[len(held) :]
