"""A supply network, column by column, with every default and inheritance already resolved.

Periods are positions from 0. An *asset* is a site or a lane: site i is asset i, and lane j is asset len(sites) + j.
A product or mode of -1 means that none applies.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ptpl.arrays import Bools, Floats, Ints, positions
from ptpl.diagnostics import Span
from ptpl.model.columns import Flags, Numbers, Origins
from ptpl.model.tariff import Tariff

PeriodLabel = int | float | str


class SiteKind(IntEnum):
    SUPPLIER = 0
    PC = 1
    WAREHOUSE = 2
    CUSTOMER = 3

    @property
    def word(self) -> str:
        return self.name.lower()


@dataclass(frozen=True)
class Horizon:
    """Without a `periods` statement there are no labels, one period, and a clock."""

    labels: tuple[PeriodLabel, ...] = ()
    span: Span | None = None

    def __len__(self) -> int:
        return len(self.labels) or 1

    @property
    def on_clock(self) -> bool:
        return not self.labels

    def label(self, period: int) -> PeriodLabel | None:
        return self.labels[period] if self.labels and period >= 0 else None


@dataclass(frozen=True)
class Products:
    """A model that declares none has one, named None."""

    names: Sequence[str | None]
    declared: Origins
    weight: Numbers
    integer: Flags

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Sites:
    names: Sequence[str]
    kind: Ints
    declared: Origins
    time: Numbers
    max_sources: Numbers  # inf without a limit
    storage: Numbers  # by period: the most weight in stock, all products together
    x: Numbers  # this and the other coordinates are NaN where not given
    y: Numbers
    lat: Numbers
    lon: Numbers

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Lanes:
    origin: Ints
    destination: Ints
    mode: Ints
    declared: Origins
    time: Numbers

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True)
class Loads:
    """The rules and prices of every load.

    Row a, for each asset a, is its own block and applies to its whole load. The nested blocks that give load
    attributes follow, sorted by asset and product; each applies to one product's quantity.

    A load q costs `cost × q` where `tariff` is -1, and otherwise `cost × tariffs[tariff].price(q)` with `cost` > 0,
    so that lanes which scale one rate card by their distance share it.
    """

    asset: Ints
    product: Ints
    cost: Numbers  # by period
    tariff: Ints  # by period
    fixed: Numbers  # by period
    capacity: Numbers  # by period; inf without a limit
    min: Numbers  # by period
    batch: Numbers  # by period; 0 without one
    setup: Numbers  # by period; nested rows only
    usage: Numbers  # nested rows only; NaN where the default holds
    opening: Numbers
    unit_time: Numbers  # of sites, on a clock; a product's own comes on top of the site's

    def __len__(self) -> int:
        return len(self.asset)


@dataclass(frozen=True)
class Stocks:
    """The rules and prices of stock and disposal.

    Row s, for each site s, holds for every product that has no row of its own there. The rows of single products
    follow, sorted by site and product, and have inherited the site's `holding`, `disposal` and `can_hold`. Only
    they have `storage` (in units), `initial`, `receipts`, `safety` and `final`, also in a model of one product.
    """

    site: Ints
    product: Ints
    can_hold: Bools
    holding: Numbers  # by period
    disposal: Numbers  # by period; NaN where nothing may be discarded
    storage: Numbers  # by period; inf without a limit
    receipts: Numbers  # by period
    safety: Numbers  # by period
    initial: Numbers
    final: Numbers

    def __len__(self) -> int:
        return len(self.site)


@dataclass(frozen=True)
class Handling:
    """Which products each asset offers (supplier), makes (PC), passes on (warehouse), takes (customer) or carries.

    Assets with the same products share a row of `sets`, which has a column for each product.
    """

    sets: Bools
    set_of_asset: Ints
    origins: Origins  # of each asset's `products` list, where it has one

    def handles(self, asset: Ints | int, product: Ints | int) -> Bools:
        return np.asarray(self.sets[self.set_of_asset[asset], product])


@dataclass(frozen=True)
class Recipe:
    product: int
    mode: int
    sites: frozenset[int] | None  # None: any PC
    inputs: Mapping[int, float]  # per unit made; never zero, and negative for a by-product
    span: Span

    def applies_at(self, site: int) -> bool:
        return self.sites is None or site in self.sites


@dataclass(frozen=True)
class Orders:
    """Every order and every customer's positive `demand`, each with its terms resolved."""

    names: Sequence[str | None]  # None for a `demand`, or a table's row without a name
    customer: Ints
    product: Ints
    quantity: Floats
    period: Ints  # -1 without one
    first: Ints  # delivery counts from this period to `last`; the window is empty if last < first
    last: Ints
    declared: Origins
    deadline: Numbers  # the time on a clock; inf without one, and in every model with periods
    backlog: Numbers  # per unit and period after `period`; 0 where none is due
    penalty: Numbers  # NaN where the order must be met
    price: Numbers
    whole: Flags

    def __len__(self) -> int:
        return len(self.customer)

    @property
    def required(self) -> Bools:
        return np.isnan(self.penalty.values)


@dataclass(frozen=True)
class Service:
    target: float  # a share of all ordered units
    penalty: float | None  # None: the target must be met
    exponent: float
    span: Span


@dataclass(frozen=True)
class Network:
    """A model of algebra alone has a network without sites."""

    horizon: Horizon
    products: Products
    sites: Sites
    lanes: Lanes
    loads: Loads
    stocks: Stocks
    handling: Handling
    orders: Orders
    modes: Sequence[str]  # of lanes and recipes alike
    tariffs: Sequence[Tariff]
    recipes: Sequence[Recipe]
    service: Service | None

    @property
    def asset_count(self) -> int:
        return len(self.sites) + len(self.lanes)

    @property
    def has_whole_orders_on_a_clock(self) -> bool:
        """Only then is it worth loading the methods for deadlines."""
        return self.horizon.on_clock and bool(self.orders.whole.values.any())

    def nested_load(self, asset: Ints, product: Ints) -> Ints:
        """The row of `loads` for a product's own block at an asset, or -1."""
        found = self._nested_rows(self.loads.asset, self.loads.product, self.asset_count, asset, product)
        return np.where(found >= 0, found + self.asset_count, -1)

    def stock_row(self, site: Ints, product: Ints) -> Ints:
        """The row of `stocks` that governs a product at a site."""
        found = self._nested_rows(self.stocks.site, self.stocks.product, len(self.sites), site, product)
        return np.where(found >= 0, found + len(self.sites), site)

    def _nested_rows(self, owners: Ints, products: Ints, skipped: int, owner: Ints, product: Ints) -> Ints:
        width = np.int64(len(self.products))
        return positions(owners[skipped:] * width + products[skipped:], owner * width + product)

    def usage(self, asset: Ints, product: Ints) -> Floats:
        """The load that one unit of a product puts on an asset."""
        default = np.where(asset >= len(self.sites), self.products.weight[product], 1.0)
        row = self.nested_load(asset, product)
        stated = np.where(row >= 0, self.loads.usage[row], np.nan)
        return np.where(np.isnan(stated), default, stated)

    def recipes_at(self, site: int, product: int) -> list[int]:
        """The recipes by which a PC can make a product. With none, it processes the product in passing."""
        return [i for i in self._recipes_by_product.get(product, ()) if self.recipes[i].applies_at(site)]

    @cached_property
    def _recipes_by_product(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for index, recipe in enumerate(self.recipes):
            found.setdefault(recipe.product, []).append(index)
        return found

    def mode_name(self, mode: int) -> str | None:
        return self.modes[mode] if mode >= 0 else None

    def asset_name(self, asset: int) -> str:
        """`Lyon`, or `Lyon -> Paris by rail`."""
        if asset < len(self.sites):
            return self.sites.names[asset]
        lane, names = asset - len(self.sites), self.sites.names
        mode = self.mode_name(self.lanes.mode[lane])
        ends = f"{names[self.lanes.origin[lane]]} -> {names[self.lanes.destination[lane]]}"
        return f"{ends} by {mode}" if mode else ends

    def ends_of(self, asset: Ints) -> tuple[Ints, Ints]:
        """A lane's origin and destination; a site is at both ends of itself."""
        sites = np.arange(len(self.sites))
        return np.r_[sites, self.lanes.origin][asset], np.r_[sites, self.lanes.destination][asset]

    def asset_span(self, asset: int) -> Span | None:
        sites = len(self.sites)
        return self.sites.declared.span(asset) if asset < sites else self.lanes.declared.span(asset - sites)

    @cached_property
    def order_names(self) -> list[str]:
        """A distinct name for each order: its own, or else its customer, product and period, as `Shop/desk/Jan`."""
        orders = self.orders
        taken = {name for name in orders.names if name is not None}
        repeats: dict[str, int] = {}
        names = []
        keys = zip(orders.customer.tolist(), orders.product.tolist(), orders.period.tolist(), strict=True)
        for name, (customer, product, period) in zip(orders.names, keys, strict=True):
            if name is None:
                parts = (self.sites.names[customer], self.products.names[product], self.horizon.label(period))
                name = stem = "/".join(str(part) for part in parts if part is not None)
                while name in taken:
                    repeats[stem] = repeats.get(stem, 1) + 1
                    name = f"{stem} ({repeats[stem]})"
                taken.add(name)
            names.append(name)
        return names
