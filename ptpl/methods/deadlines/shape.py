"""A deadline model as plain arrays: suppliers feed PCs, and each order is served whole from one PC, or missed.

Suppliers, PCs and orders are numbered from 0 among their own kind. Every quantity is in units of the ordered product,
also at a supplier of parts, and every rate and time of a site is folded into a lane.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.methods.method import Obstacle
from ptpl.model.columns import Numbers, Origins
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network
from ptpl.network.features import Use, asset_words

ROUNDING = 1e-9


class Suppliers(NamedTuple):
    site: Ints
    product: Ints  # the one that it offers: a part, or else the ordered product
    per_unit: Floats  # how much of that goes into one unit
    capacity: Floats


class Centers(NamedTuple):
    site: Ints
    capacity: Floats
    unit_time: Floats


class Demands(NamedTuple):
    row: Ints  # in the network's orders
    quantity: Floats
    forfeit: Floats  # the penalty on the whole order; 0 where it is required
    required: Bools


class Inbound(NamedTuple):
    lane: Ints
    supplier: Ints
    pc: Ints
    rate: Floats
    time: Floats


class Candidates(NamedTuple):
    """The ways to serve each order that are on time if it is made alone, by order, then PC, then falling cost."""

    order: Ints
    pc: Ints
    lane: Ints
    cost: Floats  # of making and delivering the whole order
    due: Floats  # the latest that the PC's start plus its time for the load may be; inf where that cannot be passed


@dataclass(frozen=True)
class DeadlineProblem:
    model: NetworkModel
    product: int
    recipe: int  # -1 for processing in passing
    suppliers: Suppliers
    pcs: Centers
    orders: Demands
    inbound: Inbound
    options: Candidates
    pressed: Ints  # the orders whose deadline can bind

    @property
    def network(self) -> Network:
        return self.model.network

    @property
    def pc_count(self) -> int:
        return len(self.pcs.site)

    @property
    def order_count(self) -> int:
        return len(self.orders.row)

    @cached_property
    def sizes(self) -> Floats:
        """The quantity of each option."""
        return self.orders.quantity[self.options.order]

    @cached_property
    def most_load(self) -> Floats:
        return np.minimum(self.pcs.capacity, totals(self.options.pc, self.sizes, self.pc_count))

    @cached_property
    def most_inflow(self) -> Floats:
        """An upper bound on the flow over each inbound lane."""
        return np.minimum(self.suppliers.capacity[self.inbound.supplier], self.most_load[self.inbound.pc])

    def loads(self, chosen: Ints) -> Floats:
        """What each PC makes if these options are taken."""
        return totals(self.options.pc[chosen], self.sizes[chosen], self.pc_count)

    def room(self, pc: Ints, start: Floats, finish: Floats | float) -> Floats:
        """The most that a PC can make between two times; -1 if they are the wrong way round."""
        spare, unit_time = with_rounding(finish) - start, self.pcs.unit_time[pc]
        in_time = np.divide(spare, unit_time, out=np.full(np.shape(spare), np.inf), where=unit_time > 0)
        return np.where(spare >= 0, np.minimum(in_time, self.most_load[pc]), -1.0)

    def pc_name(self, pc: int) -> str:
        return self.network.asset_name(int(self.pcs.site[pc]))

    def order_name(self, order: int) -> str:
        return f"the order {self.network.order_names[self.orders.row[order]]}"

    def lane_name(self, lane: int) -> str:
        return asset_words(self.network, self.network.lane_asset(lane))


def obstacle_at(reason: str, origins: Origins, entry: int) -> Obstacle:
    use = Use.at(reason, origins, entry)
    return Obstacle(str(use), use.span)


def obstacle_at_load(reason: str, network: Network, asset: int, column: Numbers) -> Obstacle:
    """An obstacle that points at where an asset's load attribute is written, or else at the asset."""
    for row in np.flatnonzero((network.loads.asset == asset) & column.given)[:1]:
        return obstacle_at(reason, column.origins, row)
    return Obstacle(reason, network.asset_span(asset))


def with_rounding(time: Floats | float) -> Floats:
    """The latest time that is no later than this one but for rounding: 0.1 + 0.2 meets a deadline of 0.3."""
    return np.asarray(time + 2 * ROUNDING * (1 + np.abs(time)))


def covers(capacity: Floats | float, quantity: Floats | float) -> Bools:
    return np.asarray(quantity <= capacity * (1 + ROUNDING))


def whole_part(values: Floats) -> Floats:
    """Rounded down, but 0.3 / 0.1 is 3."""
    return np.floor(values * (1 + 1e-12))


def is_whole(values: Floats) -> Bools:
    return np.isclose(values, np.round(values), rtol=1e-12, atol=0)


def least(group: Ints, values: Floats, size: int) -> Floats:
    """The least value in each of `size` groups; inf for an empty one."""
    found = np.full(size, np.inf)
    np.minimum.at(found, group, values)
    return found


def least_rows(group: Ints, values: Floats) -> Ints:
    """The position of the least value in each group that has any."""
    order = np.lexsort((values, group))
    return order[np.flatnonzero(np.diff(group[order], prepend=-1))]
