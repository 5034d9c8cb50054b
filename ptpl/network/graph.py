"""A network unrolled over products and periods.

A *pool* is one product at one site; a PC has two, for its inputs and for its outputs, and each consignment has pools
of its own. A *node* is a pool in one period. A *move* takes goods from nodes and gives them to others, and a plan is a
quantity for each move.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Bools, Floats, Ints


class MoveKind(IntEnum):
    CARRY = 0
    MAKE = 1
    HOLD = 2
    DISCARD = 3
    REUSE = 4  # a PC's own output becomes its input
    EXPIRE = 5
    RELEASE = 6  # a consignment sets out, or a part of it that was under way turns up


class Ends(NamedTuple):
    """The incidences of moves and nodes: one unit of `move` takes or gives `amount` units at `node`."""

    move: Ints
    node: Ints
    amount: Floats

    def where(self, kept: Bools) -> Ends:
        return Ends(self.move[kept], self.node[kept], self.amount[kept])


class Slots(NamedTuple):
    """The periods in which each order can be delivered, sorted by order and period.

    An order in a queue has slots only until the next one is due, and each of them delivers to the whole queue.
    """

    order: Ints
    period: Ints
    node: Ints
    most: Floats  # that can be delivered there


class Moves(NamedTuple):
    """The table of moves, sorted by kind. A shipment's period is that of its departure, a make's that of its start."""

    kind: Ints
    asset: Ints
    product: Ints
    period: Ints
    recipe: Ints
    tail: Ints  # -1 for a supplier's and a recipe's make
    head: Ints  # -1 where goods are discarded or expire, or are held past the horizon


def moves_of(kind: MoveKind, asset: Ints, *columns: ArrayLike) -> Moves:
    spread = (np.broadcast_to(np.asarray(column, dtype=np.int32), len(asset)) for column in (asset, *columns))
    return Moves(np.full(len(asset), kind, dtype=np.int8), *spread)


@dataclass(frozen=True)
class Graph:
    periods: int
    pool_site: Ints
    pool_product: Ints
    moves: Moves
    inputs: Ends  # of recipes
    by_products: Ends
    stocked: Floats  # by node: `initial` and `receipts`
    slots: Slots
    queue: Ints  # by order: its customer's line of orders that wait at one rate of backlog, or -1
    pool_order: Ints  # the consignment that each pool belongs to, or -1
    is_origin: Bools  # by pool: a consignment sets out from there

    def __len__(self) -> int:
        return len(self.moves.kind)

    @property
    def node_count(self) -> int:
        return len(self.stocked)

    @property
    def has_queues(self) -> bool:
        return bool(self.queue.max(initial=-1) >= 0)

    def of_kind(self, kind: MoveKind) -> Ints:
        first, end = np.searchsorted(self.moves.kind, np.array([kind, kind + 1], dtype=self.moves.kind.dtype))
        return np.arange(first, end)

    def node_at(self, pool: Ints, period: Ints) -> Ints:
        return pool * self.periods + period

    def pool_of(self, node: Ints) -> Ints:
        return node // self.periods

    def period_of(self, node: Ints) -> Ints:
        return node % self.periods

    def site_of(self, node: Ints) -> Ints:
        return self.pool_site[self.pool_of(node)]

    def product_of(self, node: Ints) -> Ints:
        return self.pool_product[self.pool_of(node)]

    def order_of(self, node: Ints) -> Ints:
        return self.pool_order[self.pool_of(node)]

    def at_origin(self, node: Ints) -> Bools:
        return self.is_origin[self.pool_of(node)]

    @cached_property
    def consignment(self) -> Ints:
        """By move: the consignment whose goods it moves, or -1."""
        if not self.is_origin.any():
            return np.broadcast_to(np.int32(-1), len(self))
        return np.where(self.moves.head >= 0, self.order_of(self.moves.head), -1)

    @cached_property
    def takes(self) -> Ends:
        return _ends(self.moves.tail, self.inputs)

    @cached_property
    def gives(self) -> Ends:
        return _ends(self.moves.head, self.by_products)

    def keeping(self, kept: Bools) -> Graph:
        """The graph with only some of its moves; nodes keep their numbers."""
        if kept.all():
            return self
        renumbered = np.cumsum(kept) - 1
        inputs, by_products = (ends.where(kept[ends.move]) for ends in (self.inputs, self.by_products))
        return replace(
            self,
            moves=Moves(*(column[kept] for column in self.moves)),
            inputs=inputs._replace(move=renumbered[inputs.move]),
            by_products=by_products._replace(move=renumbered[by_products.move]),
        )


def _ends(node: Ints, further: Ends) -> Ends:
    move = np.flatnonzero(node >= 0).astype(np.int32)
    plain = Ends(move, node[move], np.broadcast_to(1.0, len(move)))
    if not len(further.move):
        return plain
    return Ends(np.r_[plain.move, further.move], np.r_[plain.node, further.node], np.r_[plain.amount, further.amount])
