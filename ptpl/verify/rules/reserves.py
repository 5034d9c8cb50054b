"""`safety`, `final` and `cover`, and what it costs to miss them where a `shortfall` allows that."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.base.wording import amount
from ptpl.model.columns import Numbers
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.verify.movements import taken_from_stock
from ptpl.verify.sparse import amounts_at, by_period, group, positive_cells, stacked, take
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations, cite


class _Reserves(NamedTuple):
    word: str
    attribute: Numbers
    wanted: SiteAmounts


def check_least_stock(network: Network, stock: SiteAmounts, found: Violations) -> Ints:
    """Checks `safety` and `final`, and returns the sites that hold too little."""
    return np.concatenate([_check(network, stock, reserves, found) for reserves in _fixed(network)])


def check_cover(network: Network, plan: Plan, found: Violations) -> None:
    _check(network, plan.stock, _cover(network, plan), found)


def shortfalls_of(network: Network, plan: Plan) -> SiteAmounts:
    """The largest miss of each product at each site and period that has a `shortfall`."""
    wanted = stacked([reserves.wanted for reserves in (*_fixed(network), _cover(network, plan))])
    wanted = take(wanted, ~np.isnan(_rate(network, wanted)))
    first, member = group(wanted.site, wanted.product, wanted.period)
    most, shelves = np.zeros(len(first)), take(wanted, first)
    np.maximum.at(most, member, wanted.quantity)
    held = amounts_at(network, plan.stock, shelves.site, shelves.product, shelves.period)
    return take(replace(shelves, quantity=most - held), exceeds(most, held))


def shortfall_cost(network: Network, shortfalls: SiteAmounts) -> Floats:
    return by_period(network, shortfalls.period, _rate(network, shortfalls) * shortfalls.quantity)


def _rate(network: Network, amounts: SiteAmounts) -> Floats:
    return network.stocks.shortfall[network.stock_row(amounts.site, amounts.product), amounts.period]


def _fixed(network: Network) -> list[_Reserves]:
    stocks = network.stocks
    row, period = positive_cells(stocks.safety.values)
    safety = SiteAmounts(stocks.site[row], stocks.product[row], period, stocks.safety[row, period])
    row = np.flatnonzero(stocks.final.values > 0)
    final = SiteAmounts(
        stocks.site[row], stocks.product[row], np.full(len(row), len(network.horizon) - 1), stocks.final[row]
    )
    return [_Reserves("safety", stocks.safety, safety), _Reserves("final", stocks.final, final)]


def _cover(network: Network, plan: Plan) -> _Reserves:
    cover, orders, periods = network.stocks.cover, network.orders, len(network.horizon)
    if not cover.given.any():
        return _Reserves("cover", cover, SiteAmounts())
    shipped = taken_from_stock(network, plan)
    ordered = SiteAmounts(orders.customer, orders.product, np.maximum(orders.period, 0), orders.quantity)
    is_dated = (orders.period >= 0) | network.horizon.on_clock
    leaving = stacked([take(shipped, network.sites.kind[shipped.site] != SiteKind.CUSTOMER), take(ordered, is_dated)])
    leaving = take(leaving, cover.given[network.stock_row(leaving.site, leaving.product)])
    first, member = group(leaving.site, leaving.product)
    site, product = leaving.site[first], leaving.product[first]
    by_period = totals(member * periods + leaving.period, leaving.quantity, len(first) * periods).reshape(-1, periods)
    so_far, pair = np.cumsum(by_period, axis=1), np.arange(len(first))[:, None]
    # All that has left by the end of the cover, less all that has left by now. The last period repeats for ever.
    end = np.arange(periods) + cover[network.stock_row(site, product)]
    whole = np.minimum(end, periods - 1).astype(np.int64)
    needed = so_far[pair, whole] + (end - whole) * by_period[pair, np.minimum(whole + 1, periods - 1)] - so_far
    pair, period = np.nonzero(needed > 0)
    return _Reserves("cover", cover, SiteAmounts(site[pair], product[pair], period, needed[pair, period]))


def _check(network: Network, stock: SiteAmounts, reserves: _Reserves, found: Violations) -> Ints:
    word, attribute, wanted = reserves
    site, product, period, least = wanted.site, wanted.product, wanted.period, wanted.quantity
    held, row = amounts_at(network, stock, site, product, period), network.stock_row(site, product)
    short = exceeds(least, held) & np.isnan(_rate(network, wanted))
    for i, broken in found.among(word, short):
        asked = "its `cover` calls for" if word == "cover" else f"its `{word}` stock is"
        broken(
            f"{found.asset(site[i])} is left with {found.goods(held[i], product[i])}{found.when(period[i])}, "
            f"but {asked} {amount(least[i])}",
            cite(attribute.origins, row[i]),
        )
    return site[short]
