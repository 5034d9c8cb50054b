"""A program's columns and rows come in blocks, each with a role and with coordinates.

Methods select by those. A block's name is only for people, in exported files and in `ptpl explain`.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.program.labels import Coordinates, Key, Labels

Keys = Callable[[], Sequence[Key]]


class Role(Enum):
    """What a column decides, or which limit a row states."""

    AUXILIARY = auto()  # a column or row that only serves to express others

    TIE = auto()  # a column or row that ties set-ups to demand; the program has the same plans without them

    FLOW = auto()  # a quantity that is carried, made, held, discarded or delivered
    AGE = auto()  # the part of a flow that expires in one period; a row that keeps those parts in balance
    OPENING = auto()  # whether a site or lane is open
    SOURCE = auto()  # whether a site receives from an origin
    SWITCH = auto()  # whether there is any load
    FAMILY = auto()  # whether a line is set up for a family at some time in a period
    CHANGEOVER = auto()  # whether a line changes over, and what it is set up for between periods
    PIECE = auto()  # which piece of a tariff a load is in
    ASSIGNMENT = auto()  # whether a shipment brings a whole order
    TRUCKS = auto()
    VARIABLE = auto()  # the planner's `var`

    BALANCE = auto()
    DEMAND = auto()
    CAPACITY = auto()
    MINIMUM = auto()
    BATCH = auto()
    TRUCK_ROOM = auto()
    STORAGE = auto()
    RESERVE = auto()
    AGE_SPLIT = auto()  # the parts of a flow are no more than it
    FRESHNESS = auto()
    SEQUENCE = auto()  # a line makes only the families that it is set up for
    REUSE = auto()
    SOURCES = auto()  # `max_sources`
    SHIPMENT = auto()  # a shipment holds the whole orders that it brings
    DEADLINE = auto()
    SERVICE = auto()
    FINE = auto()  # for missing the service target
    FROZEN = auto()  # a quantity stays as in an earlier plan
    RULE = auto()  # the planner's `constraint`
    SUBTOTAL = auto()  # defines a column for a long sum that many rules mention
    COVER = auto()  # the open sites have room enough; implied by the others
    SINGLE_PERIOD = auto()  # a limit that a repeating plan keeps in each period, and not only on average


@dataclass(frozen=True)
class Block:
    """Consecutive columns or rows of one kind. `keys` names each, and is called only when someone will read them."""

    name: str
    role: Role
    first: int
    lower: Floats
    upper: Floats
    keys: Keys | None

    def __len__(self) -> int:
        return len(self.lower)

    @property
    def positions(self) -> Ints:
        return np.arange(self.first, self.first + len(self))

    @property
    def is_planners(self) -> bool:
        """Whether it is a `var` or `constraint` of the model, whose name may clash with a generated block's."""
        return self.role in (Role.VARIABLE, Role.RULE)

    def coordinates(self) -> Coordinates:
        return self.keys.coordinates() if isinstance(self.keys, Labels) else Coordinates.of(len(self))


def where(blocks: Sequence[Block], test: Callable[[Block], bool]) -> Bools:
    """By column or row: whether its block passes a test."""
    passes = np.array([test(block) for block in blocks], dtype=np.bool_)
    return passes.repeat([len(block) for block in blocks] or 0)
