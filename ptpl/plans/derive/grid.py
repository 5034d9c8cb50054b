"""Dense arrays of stock by site, product and period, for the sites that are being worked out."""

from functools import cached_property

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.model.network import Network
from ptpl.model.plan import SiteAmounts
from ptpl.verify.sparse import pair_key, stacked
from ptpl.verify.tolerance import slack


class StockGrid:
    """The layout of such an array: a row for each chosen site and product, sorted, and a column for each period."""

    def __init__(self, network: Network, site: Ints, product: Ints) -> None:
        self.network = network
        self._keys = np.unique(pair_key(network, site, product))
        self.site, self.product = np.divmod(self._keys, len(network.products))
        self.shape = (len(self._keys), len(network.horizon))
        self._rules = network.stock_row(self.site, self.product)

    def rows(self, site: Ints, product: Ints) -> Ints:
        """The row of each pair, or -1."""
        return positions(self._keys, pair_key(self.network, site, product))

    def spread(self, *tables: SiteAmounts) -> Floats:
        """The sum of some tables in each cell. Rows of other pairs are left out."""
        amounts = stacked([SiteAmounts(), *tables])
        row = self.rows(amounts.site, amounts.product)
        cell = (row * self.shape[1] + amounts.period)[row >= 0]
        return totals(cell, amounts.quantity[row >= 0], self.shape[0] * self.shape[1]).reshape(self.shape)

    def amounts(self, cells: Floats) -> SiteAmounts:
        row, period = np.nonzero(cells > 0)
        return SiteAmounts(self.site[row], self.product[row], period, cells[row, period])

    @cached_property
    def floor(self) -> Floats:
        """The least stock, by `safety` and `final`."""
        return self.network.stocks.least(self._rules[:, None], np.arange(self.shape[1]))

    @cached_property
    def room(self) -> Floats:
        """The most stock by the product's own `storage`: none where it cannot be held."""
        stocks = self.network.stocks
        return np.where(stocks.can_hold[self._rules, None], stocks.storage[self._rules], 0.0)

    @cached_property
    def holding(self) -> Floats:
        return self.network.stocks.holding[self._rules]

    @cached_property
    def disposal(self) -> Floats:
        """NaN where nothing may be discarded."""
        return self.network.stocks.disposal[self._rules]


def without_noise(values: Floats, size: Floats | float) -> Floats:
    """The values with rounding noise set to zero, since even the least amount made would pay `fixed`."""
    return np.where(np.abs(values) > slack(size) / 4, values, 0.0)


def kept_for_later(level: Floats, floor: Floats | float = 0.0) -> Floats:
    """The part of a running level that must stay in stock if the level is never to fall below its floor."""
    spare = np.minimum.accumulate((level - floor)[:, ::-1], axis=1)[:, ::-1]
    return np.asarray(np.maximum(level - np.maximum(spare, 0.0), 0.0))
