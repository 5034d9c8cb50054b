"""Sums and scans over the rows that a plan has, so that no step visits every site, product and period."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, NamedTuple, TypeVar

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, totals
from ptpl.model.network import Network
from ptpl.model.plan import SiteAmounts

Rows = TypeVar("Rows")


def columns(table: Any) -> dict[str, Any]:
    """The arrays of a dataclass of equally long columns."""
    return {column.name: getattr(table, column.name) for column in fields(table)}


def take(table: Rows, chosen: Ints | Bools) -> Rows:
    return type(table)(**{name: values[chosen] for name, values in columns(table).items()})


def stacked(tables: Sequence[Rows]) -> Rows:
    """The rows of several tables, in the columns of the first."""
    first = tables[0]
    return type(first)(**{name: np.concatenate([getattr(part, name) for part in tables]) for name in columns(first)})


def group(*keys: Ints) -> tuple[Ints, Ints]:
    """Numbers the distinct keys in rising order. Gives the first row of each group, and the group of each row."""
    order = np.lexsort(keys[::-1])
    starts = np.zeros(len(order), dtype=bool)
    starts[:1] = True
    for key in keys:
        starts[1:] |= np.diff(key[order]) != 0
    member = np.empty(len(order), dtype=np.int64)
    member[order] = np.cumsum(starts) - 1
    return order[starts], member


def running(combine: np.ufunc, values: Floats, series: Ints) -> Floats:
    """Running sums (`np.add`) or minima within each series, whose rows are adjacent.

    The reach doubles with each pass. Unlike one long sum, this lets no series' rounding leak into the next.
    """
    result, reach = values.astype(np.float64), 1
    while (same := series[reach:] == series[:-reach]).any():
        result[reach:] = np.where(same, combine(result[reach:], result[:-reach]), result[reach:])
        reach *= 2
    return result


def least_to_come(values: Floats, series: Ints) -> Floats:
    """For each row, the least of its own value and all later ones in its series."""
    return running(np.minimum, values[::-1], series[::-1])[::-1]


def first_reaching(series: Ints, level: Floats, wanted_series: Ints, wanted_level: Floats) -> Ints:
    """For each wanted level, the first row of its series that reaches it, or -1. Rows rise by series and level."""
    asked = len(wanted_series)
    order = np.lexsort((np.concatenate([wanted_level, level]), np.concatenate([wanted_series, series])))
    is_row = order >= asked
    found = np.empty(asked, dtype=np.int64)
    found[order[~is_row]] = np.cumsum(is_row)[~is_row]
    return np.where(np.append(series, -1)[found] == wanted_series, found, -1)


def by_period(network: Network, period: Ints, values: Floats) -> Floats:
    """The sum of the values in each period; NaN counts as 0."""
    return totals(period, np.nan_to_num(values), len(network.horizon))


def pair_key(network: Network, owner: Ints, product: Ints) -> Ints:
    """One number for a site, lane or asset and a product."""
    return owner.astype(np.int64) * len(network.products) + product


def cell_key(network: Network, owner: Ints, product: Ints, period: Ints) -> Ints:
    return pair_key(network, owner, product) * len(network.horizon) + period


def sums_at(keys: Ints, values: Floats, wanted: Ints) -> Floats:
    """For each wanted key, the sum of the values that have it."""
    distinct, member = np.unique(keys, return_inverse=True)
    return np.append(totals(member, values, len(distinct)), 0.0)[positions(distinct, wanted)]


def amounts_at(network: Network, table: SiteAmounts, site: Ints, product: Ints, period: Ints) -> Floats:
    keys = cell_key(network, table.site, table.product, table.period)
    return sums_at(keys, table.quantity, cell_key(network, site, product, period))


def positive_cells(values: Floats) -> tuple[Ints, Ints]:
    """The row and period of each positive value of a column, without reading a broadcast axis more than once."""
    stored = values[tuple(slice(None) if stride else slice(1) for stride in values.strides)]
    rows = np.flatnonzero(np.broadcast_to((stored > 0).any(axis=1), len(values)))
    which, period = np.nonzero(values[rows] > 0)
    return rows[which], period


class SiteSums(NamedTuple):
    """Every site, product and period that occurs in some tables, in rising order, and each table's sum there."""

    site: Ints
    product: Ints
    period: Ints
    sums: list[Floats]

    @classmethod
    def of(cls, *tables: SiteAmounts) -> "SiteSums":
        rows = stacked([SiteAmounts(), *tables])
        first, member = group(rows.site, rows.product, rows.period)
        members = np.split(member, np.cumsum([len(table.site) for table in tables])[:-1])
        sums = [totals(cell, table.quantity, len(first)) for cell, table in zip(members, tables, strict=True)]
        return cls(rows.site[first], rows.product[first], rows.period[first], sums)
