"""A supply network, column by column, with every default and inheritance already resolved.

Periods are positions from 0. An *asset* is a site or a lane: site i is asset i, and the lanes follow the sites.
A product or mode of -1 means that none applies.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import TypeVar

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, totals
from ptpl.base.dates import DatedPeriods
from ptpl.base.diagnostics import Span
from ptpl.model.columns import AttributeTable, Flags, Numbers, Origins, distinct_periods
from ptpl.model.tariff import Tariff

PeriodLabel = int | float | str
NEVER = 2**30  # the expiry of goods that keep
Position = TypeVar("Position", int, Ints)


class SiteKind(IntEnum):
    SUPPLIER = 0
    PC = 1
    WAREHOUSE = 2
    CUSTOMER = 3

    @property
    def word(self) -> str:
        return self.name.lower()

    @classmethod
    def counts(cls, kinds: Ints) -> dict[str, int]:
        """`{"suppliers": 2, "pcs": 0, …}`."""
        return {f"{kind.word}s": int(np.count_nonzero(kinds == kind)) for kind in cls}


@dataclass(frozen=True)
class Horizon:
    """The planning periods. A model without `periods` has no labels and one period, and is timed *on a clock*."""

    labels: tuple[PeriodLabel, ...] = ()
    span: Span | None = None
    discount: float = 0.0
    discount_span: Span | None = None
    dates: DatedPeriods | None = None  # if the labels are rising dates

    def __len__(self) -> int:
        return len(self.labels) or 1

    @property
    def present(self) -> Floats:
        """By period: what money that is paid then is worth in the first."""
        return np.asarray((1.0 + self.discount) ** -np.arange(len(self), dtype=np.float64))

    @property
    def on_clock(self) -> bool:
        return not self.labels

    def label(self, period: int) -> PeriodLabel | None:
        return self.labels[period] if self.labels and period >= 0 else None

    def label_ahead(self, period: int) -> PeriodLabel:
        """The label of a period that may lie outside the horizon. Where labels are names, its position stands in."""
        if 0 <= period < len(self.labels):
            return self.labels[period]
        if self.dates:
            with suppress(OverflowError, ValueError):
                return self.dates.start(period).isoformat()
        numbers = [label for label in self.labels[-2:] if not isinstance(label, str)]
        beyond = period - len(self.labels) + 1
        return numbers[-1] + beyond * (numbers[-1] - numbers[0] or 1) if numbers else period + 1


@dataclass(frozen=True)
class Products(AttributeTable):
    """The table of products. A model that declares none has one, named None."""

    names: Sequence[str | None]
    declared: Origins
    measures: Mapping[str, Floats] = field(default_factory=dict)  # those that the model declares; NaN if not given

    def __len__(self) -> int:
        return len(self.names)

    @property
    def integer(self) -> Flags:
        return self.columns["integer"]


@dataclass(frozen=True)
class Sites(AttributeTable):
    """The table of sites. Their `storage` limits the stock of all products together, counted in their `space`."""

    names: Sequence[str]
    kind: Ints
    declared: Origins

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Lanes(AttributeTable):
    origin: Ints
    destination: Ints
    mode: Ints
    declared: Origins

    def __len__(self) -> int:
        return len(self.origin)


@dataclass(frozen=True)
class Loads(AttributeTable):
    """The rules and prices of every load.

    Row a, for each asset a, is its own block and applies to its whole load. The nested blocks that give load
    attributes follow, sorted by asset and product; each applies to one product's quantity.

    A load q costs `cost × q` where `tariff` is -1, and otherwise `cost × tariffs[tariff].price(q)` with `cost` > 0,
    so that lanes which scale one rate card by their distance share it.
    """

    asset: Ints
    product: Ints
    tariff: Ints  # by period

    def __len__(self) -> int:
        return len(self.asset)


@dataclass(frozen=True)
class Stocks(AttributeTable):
    """The rules and prices of stock and disposal.

    Row s, for each site s, holds for every product that has no row of its own there. The rows of single products
    follow, sorted by site and product, and have inherited the site's `holding`, `disposal` and `can_hold`. Only
    they have `storage` (in units), `initial`, `receipts`, `safety` and `final`, also in a model of one product.
    """

    site: Ints
    product: Ints
    can_hold: Bools

    def __len__(self) -> int:
        return len(self.site)

    def wanted(self, row: Ints, period: Ints | int) -> Floats:
        """The stock that is asked for at a period's end: `safety`, and in the last period `final` too."""
        is_last = np.asarray(period) == self.safety.values.shape[1] - 1
        return np.maximum(self.safety[row, period], np.where(is_last, self.final[row], 0.0))

    def least(self, row: Ints, period: Ints | int) -> Floats:
        """The `wanted` stock, where no `shortfall` lets it be missed."""
        return np.where(np.isnan(self.shortfall[row, period]), self.wanted(row, period), 0.0)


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
class Orders(AttributeTable):
    """Every order and every customer's positive `demand`, each with its terms resolved.

    `deadline` is a time on a clock; with periods it is infinite, and `last` holds it. `backlog` counts from `period`.
    """

    names: Sequence[str | None]  # None for a `demand`, or a table's row without a name
    customer: Ints
    product: Ints
    quantity: Floats
    period: Ints  # -1 without one
    first: Ints  # delivery counts from this period to `last`; the window is empty if last < first
    last: Ints
    declared: Origins
    overdue: Ints | None = None  # the periods by which each was late before the first, if backlog is carried over

    def __len__(self) -> int:
        return len(self.customer)

    @property
    def is_consignment(self) -> Bools:
        return np.asarray(self.origin.values >= 0)

    @property
    def origin_site(self) -> Ints:
        """Where each consignment appears; -1 for any other order."""
        return self.origin.values.astype(np.int64)

    def late_by(self, order: Ints, period: Ints) -> Ints:
        """The periods of `backlog` that deliveries of these orders in these periods pay."""
        late = np.maximum(period - self.period[order], 0) + (0 if self.overdue is None else self.overdue[order])
        return np.where(self.period[order] >= 0, late, 0)

    @property
    def whole(self) -> Flags:
        return self.columns["whole"]

    @property
    def required(self) -> Bools:
        return np.isnan(self.penalty.values)

    @property
    def penalty_period(self) -> Ints:
        """When each order's `penalty` falls: in its own period, or else its last."""
        return np.where(self.period >= 0, self.period, np.maximum(self.last, 0))


@dataclass(frozen=True)
class Lots(AttributeTable):
    """The lots. Their quantities are among the `receipts` of `Stocks`; this table says when those expire.

    `expires` is a period's position, or NaN for a lot that is fresh when it arrives.
    """

    names: Sequence[str | None]
    site: Ints
    product: Ints
    period: Ints
    quantity: Floats
    declared: Origins
    is_on_hand: Bools  # it has no `period`, so it was there before the first
    is_input: Bools  # at a PC that makes its product, it has yet to be processed

    def __len__(self) -> int:
        return len(self.site)


@dataclass(frozen=True)
class Expansions(AttributeTable):
    """The expansions, sorted by asset and name. `name` is a position among `names`, which several assets may share."""

    names: Sequence[str]
    asset: Ints
    name: Ints
    declared: Origins

    def __len__(self) -> int:
        return len(self.asset)

    def name_of(self, expansion: int) -> str:
        return self.names[int(self.name[expansion])]

    def keeping(self, kept: Bools | Ints) -> Expansions:
        columns = {name: column.take(kept) for name, column in self.columns.items()}
        return Expansions(self.names, self.asset[kept], self.name[kept], self.declared.take(kept), columns=columns)


@dataclass(frozen=True)
class UnderWay:
    """The parts of consignments that left their origins before the first period, and where and when each turns up."""

    order: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    site: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    period: Ints = field(default_factory=lambda: np.zeros(0, dtype=np.int64))
    quantity: Floats = field(default_factory=lambda: np.zeros(0))


@dataclass(frozen=True)
class Measure:
    """What a `load` or a `space` counts: the greatest of some totals, each with a factor for every product."""

    text: str
    factors: Floats  # by total and product


@dataclass(frozen=True)
class Changeovers:
    """The changeovers that each site can make from one family to another, sorted by site and families.

    The `family` of every product, and the `ready` of a site that has one, are positions among `families`.
    """

    families: Sequence[str]
    site: Ints
    origin: Ints
    destination: Ints
    setup: Floats
    cost: Floats
    declared: Origins

    def __len__(self) -> int:
        return len(self.site)

    def keeping(self, kept: Bools) -> Changeovers:
        declared = self.declared.take(kept)
        ends = self.site[kept], self.origin[kept], self.destination[kept]
        return Changeovers(self.families, *ends, self.setup[kept], self.cost[kept], declared)


@dataclass(frozen=True)
class Service:
    target: float  # a share of all ordered units
    penalty: float | None  # None: the target must be met
    exponent: float
    span: Span


@dataclass(frozen=True)
class Network:
    """All the tables of a supply network. A model of algebra alone has a network without sites."""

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
    lots: Lots
    measures: Sequence[Measure]  # a `load` or a `space` is a position here, or -1
    changeovers: Changeovers
    expansions: Expansions
    under_way: UnderWay = field(default_factory=UnderWay)

    @property
    def asset_count(self) -> int:
        return len(self.sites) + len(self.lanes)

    @property
    def has_whole_orders_on_a_clock(self) -> bool:
        """Whether the model has `whole` orders and no periods, which every method for deadlines requires."""
        return self.horizon.on_clock and bool(self.orders.whole.values.any())

    def lane_asset(self, lane: Position) -> Position:
        return lane + len(self.sites)

    def lane_of(self, asset: Position) -> Position:
        """The lane index of an asset; negative for a site."""
        return asset - len(self.sites)

    def is_lane(self, asset: Ints | int) -> Bools:
        return np.asarray(asset >= len(self.sites))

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
        """The load that one unit of a product, by itself, puts on an asset."""
        default = np.where(self.is_lane(asset), self.products.weight[product], 1.0)
        row = self.nested_load(asset, product)
        stated = np.where(row >= 0, self.loads.usage[row], np.nan)
        return self._measured(self.loads.load[asset], product, np.where(np.isnan(stated), default, stated))

    def space(self, site: Ints, product: Ints) -> Floats:
        """What one unit of a product, by itself, takes of a site's `storage`."""
        return self._measured(self.sites.space[site], product, self.products.weight[product])

    def _measured(self, measure: Floats, product: Ints, otherwise: Floats) -> Floats:
        if not self.measures:
            return otherwise
        alone = np.array([one.factors.max(axis=0) for one in self.measures])
        return np.where(measure >= 0, alone[measure.astype(np.int64), product], otherwise)

    def has_room(self, site: Ints, product: Ints, period: Ints) -> Bools:
        """Whether a site can hold any of a product at the end of a period."""
        row = self.stock_row(site, product)
        has_space = (self.utmost_storage[site, period] > 0) | (self.space(site, product) == 0)
        return np.asarray(self.stocks.can_hold[row] & has_space & (self.stocks.storage[row, period] > 0))

    def time_of(self, asset: Ints, product: Ints) -> Floats:
        """The `time` that an asset takes for a product: that of the product's block, or else its own."""
        if not self.has_times_by_product:
            return self.loads.time[asset]
        row = self.nested_load(asset, product)
        return self.loads.time[np.where((row >= 0) & self.loads.time.given[row], row, asset)]

    @cached_property
    def has_times_by_product(self) -> bool:
        return bool((self.loads.time.origins.place[self.asset_count :] >= 0).any())

    @cached_property
    def is_perishable(self) -> Bools:
        """By product: whether any of it can expire."""
        has_dated_lot = np.isin(np.arange(len(self.products)), self.lots.product[~np.isnan(self.lots.expires.values)])
        return np.asarray(np.isfinite(self.products.shelf_life.values) | has_dated_lot)

    @cached_property
    def _has_upkeep(self) -> Bools:
        """By row of `loads`: whether it has `running`, `closing`, `existing: true` or an expansion."""
        may_close = ~np.isnan(distinct_periods(self.loads.closing.values)).all(axis=1)
        has_upkeep: Bools = self.loads.running.given | may_close | (self.loads.existing.values > 0)
        has_upkeep[self.expansions.asset] = True
        return has_upkeep

    @property
    def keeps_stock_only_if_open(self) -> Bools:
        """By site: whether it holds stock, and its `safety` and `final` apply, only in periods in which it is open."""
        return self._has_upkeep[: len(self.sites)]

    @cached_property
    def is_timed(self) -> Bools:
        """By row of `loads`: whether it matters when it is open, and not only whether it ever is."""
        opening = distinct_periods(self.loads.opening.values)
        varies = opening.any(axis=1) if self.horizon.discount else (opening != opening[:, :1]).any(axis=1)
        return np.asarray(self._has_upkeep | varies)

    @property
    def has_timelines(self) -> bool:
        return self.horizon.discount_span is not None or bool(self.is_timed.any())

    @cached_property
    def present_penalty(self) -> Floats:
        """By order: its discounted `penalty`, or 0 if it must be met."""
        return np.nan_to_num(self.orders.penalty.values) * self.horizon.present[self.orders.penalty_period]

    @cached_property
    def utmost_capacity(self) -> Numbers:
        """The `capacity` of each row of `loads` if every expansion is built."""
        return self._expanded(self.loads.capacity, self.expansions.capacity)

    @cached_property
    def utmost_storage(self) -> Numbers:
        """The `storage` of each site if every expansion is built."""
        return self._expanded(self.sites.storage, self.expansions.storage)

    def _expanded(self, limit: Numbers, added: Numbers) -> Numbers:
        if not added.values.any():
            return limit
        more = totals(self.expansions.asset, added.values, len(self.loads))[: len(limit.values)]
        return limit.refilled(distinct_periods(limit.values) + more[:, None])

    def expiry(self, product: Ints, ready: Ints) -> Ints:
        """The last period of goods that start their life in the period `ready`."""
        return np.minimum(ready + self.products.shelf_life[product], NEVER).astype(np.int64)

    @property
    def lot_expiry(self) -> Ints:
        stated, fresh = self.lots.expires.values, self.expiry(self.lots.product, self.lots.period)
        return np.where(np.isnan(stated), fresh, np.minimum(stated, NEVER)).astype(np.int64)

    def consignment_expiry(self, order: Ints) -> Ints:
        """A consignment starts its life when it is ready."""
        return self.expiry(self.orders.product[order], self.orders.ready[order].astype(np.int64))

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
        lane, names = self.lane_of(asset), self.sites.names
        mode = self.mode_name(self.lanes.mode[lane])
        ends = f"{names[self.lanes.origin[lane]]} -> {names[self.lanes.destination[lane]]}"
        return f"{ends} by {mode}" if mode else ends

    def ends_of(self, asset: Ints) -> tuple[Ints, Ints]:
        """A lane's origin and destination; a site is at both ends of itself."""
        sites = np.arange(len(self.sites))
        return np.r_[sites, self.lanes.origin][asset], np.r_[sites, self.lanes.destination][asset]

    def asset_span(self, asset: int) -> Span | None:
        return self.lanes.declared.span(self.lane_of(asset)) if self.is_lane(asset) else self.sites.declared.span(asset)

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
