"""The rules and the cost of holding and discarding goods."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.base.wording import amount
from ptpl.model.columns import Numbers
from ptpl.model.network import Network
from ptpl.model.plan import SiteAmounts
from ptpl.verify.sparse import SiteSums, amounts_at, group, positive_cells
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations, cite


def check_stock(network: Network, stock: SiteAmounts, found: Violations) -> Ints:
    """Checks stock against `storage`, `safety` and `final`, and returns the sites that hold too much or too little."""
    sites = [_check_room(network, stock, found), _check_weight(network, stock, found)]
    stocks = network.stocks
    row, period = positive_cells(stocks.safety.values)
    sites.append(_check_least(network, stock, "safety", stocks.safety, row, period, stocks.safety[row, period], found))
    row = np.flatnonzero(stocks.final.values > 0)
    last = np.full(len(row), len(network.horizon) - 1)
    sites.append(_check_least(network, stock, "final", stocks.final, row, last, stocks.final[row], found))
    return np.concatenate(sites)


def _check_room(network: Network, stock: SiteAmounts, found: Violations) -> Ints:
    stocks = network.stocks
    site, product, period, (held,) = SiteSums.of(stock)
    row = network.stock_row(site, product)

    def statement(i: int) -> str:
        return f"{found.asset(site[i])} is left with {found.goods(held[i], product[i])}{found.when(period[i])}"

    room = np.where(stocks.can_hold[row], stocks.storage[row, period], 0.0)
    overfull = exceeds(held, room)
    for i, broken in found.among("no-stock", overfull & ~stocks.can_hold[row]):
        broken(
            f"{statement(i)}, but cannot hold stock of it",
            found.cite_asset(site[i]),
            "`holding` or `storage` lets a site hold stock, and `disposal` lets it discard goods",
        )
    for i, broken in found.among("storage", overfull & stocks.can_hold[row]):
        broken(f"{statement(i)}, but its `storage` is {amount(room[i])}", cite(stocks.storage.origins, row[i]))
    return site[overfull]


def _check_weight(network: Network, stock: SiteAmounts, found: Violations) -> Ints:
    storage = network.sites.storage
    first, member = group(stock.site, stock.period)
    site, period = stock.site[first], stock.period[first]
    weight = totals(member, stock.quantity * network.products.weight[stock.product], len(first))
    room = storage[site, period]
    overfull = exceeds(weight, room)
    for i, broken in found.among("storage", overfull):
        broken(
            f"{found.asset(site[i])} is left with stock that weighs {amount(weight[i])}{found.when(period[i])}, "
            f"but its `storage` is {amount(room[i])}",
            cite(storage.origins, site[i]),
        )
    return site[overfull]


def _check_least(
    network: Network,
    stock: SiteAmounts,
    word: str,
    attribute: Numbers,
    row: Ints,
    period: Ints,
    least: Floats,
    found: Violations,
) -> Ints:
    site, product = network.stocks.site[row], network.stocks.product[row]
    held = amounts_at(network, stock, site, product, period)
    short = exceeds(least, held)
    for i, broken in found.among(word, short):
        broken(
            f"{found.asset(site[i])} is left with {found.goods(held[i], product[i])}{found.when(period[i])}, "
            f"but its `{word}` stock is {amount(least[i])}",
            cite(attribute.origins, row[i]),
        )
    return site[short]


def check_disposal(network: Network, disposed: SiteAmounts, found: Violations) -> None:
    forbidden = np.isnan(_rates(network, network.stocks.disposal, disposed))
    for i, broken in found.among("disposal", forbidden & exceeds(disposed.quantity, 0.0)):
        broken(
            f"{found.asset(disposed.site[i])} discards {found.goods(disposed.quantity[i], disposed.product[i])}"
            f"{found.when(disposed.period[i])}, but has no `disposal` for it",
            found.cite_asset(disposed.site[i]),
        )


def holding_cost(network: Network, stock: SiteAmounts) -> float:
    return float(np.sum(_rates(network, network.stocks.holding, stock) * stock.quantity))


def disposal_cost(network: Network, disposed: SiteAmounts) -> float:
    return float(np.nansum(_rates(network, network.stocks.disposal, disposed) * disposed.quantity))


def _rates(network: Network, attribute: Numbers, amounts: SiteAmounts) -> Floats:
    return attribute[network.stock_row(amounts.site, amounts.product), amounts.period]
