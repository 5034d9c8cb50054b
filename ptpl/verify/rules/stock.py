"""The rules and the cost of holding and discarding goods."""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.base.wording import amount
from ptpl.model.columns import Numbers
from ptpl.model.network import Network
from ptpl.model.plan import SiteAmounts
from ptpl.verify.rules.measures import measured
from ptpl.verify.rules.reserves import check_least_stock
from ptpl.verify.sparse import SiteSums, by_period, group
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations, cite


def check_storage(network: Network, stock: SiteAmounts, found: Violations) -> Ints:
    """Checks stock against `storage`, and returns the sites that hold too much."""
    return np.concatenate([_check_room(network, stock, found), _check_space(network, stock, found)])


def check_stock(network: Network, stock: SiteAmounts, found: Violations) -> Ints:
    """Checks stock against `storage`, `safety` and `final`, and returns the sites that hold too much or too little."""
    return np.concatenate([check_storage(network, stock, found), check_least_stock(network, stock, found)])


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


def _check_space(network: Network, stock: SiteAmounts, found: Violations) -> Ints:
    storage = network.sites.storage
    first, member = group(stock.site, stock.period)
    site, period = stock.site[first], stock.period[first]
    weight = totals(member, stock.quantity * network.products.weight[stock.product], len(first))
    space = network.sites.space[site]
    weight = measured(network, space, weight, member, stock.product, stock.quantity)
    room = storage[site, period]
    overfull = exceeds(weight, room)
    for i, broken in found.among("storage", overfull):
        size = (
            f"takes {amount(weight[i])} of {network.measures[int(space[i])].text}"
            if space[i] >= 0
            else f"weighs {amount(weight[i])}"
        )
        broken(
            f"{found.asset(site[i])} is left with stock that {size}{found.when(period[i])}, "
            f"but its `storage` is {amount(room[i])}",
            cite(storage.origins, site[i]),
        )
    return site[overfull]


def check_disposal(network: Network, disposed: SiteAmounts, found: Violations) -> None:
    forbidden = np.isnan(_rates(network, network.stocks.disposal, disposed))
    for i, broken in found.among("disposal", forbidden & exceeds(disposed.quantity, 0.0)):
        broken(
            f"{found.asset(disposed.site[i])} discards {found.goods(disposed.quantity[i], disposed.product[i])}"
            f"{found.when(disposed.period[i])}, but has no `disposal` for it",
            found.cite_asset(disposed.site[i]),
        )


def holding_cost(network: Network, stock: SiteAmounts) -> Floats:
    return by_period(network, stock.period, _rates(network, network.stocks.holding, stock) * stock.quantity)


def disposal_cost(network: Network, disposed: SiteAmounts) -> Floats:
    return by_period(network, disposed.period, _rates(network, network.stocks.disposal, disposed) * disposed.quantity)


def _rates(network: Network, attribute: Numbers, amounts: SiteAmounts) -> Floats:
    return attribute[network.stock_row(amounts.site, amounts.product), amounts.period]
