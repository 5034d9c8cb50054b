"""A plan for a network model: every decision, and nothing that follows from them.

Rows of zero are left out, and an empty table is the default. A plan says nothing of costs: the checker prices it.
"""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from ptpl.base.arrays import Floats, Ints

BEFORE = -1  # when what is `existing` opened


def _no_ints() -> Ints:
    return np.zeros(0, dtype=np.int64)


def _no_floats() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True)
class Flows:
    """The quantities shipped, by lane, product and period of departure."""

    lane: Ints = field(default_factory=_no_ints)
    product: Ints = field(default_factory=_no_ints)
    period: Ints = field(default_factory=_no_ints)
    quantity: Floats = field(default_factory=_no_floats)


@dataclass(frozen=True)
class SiteAmounts:
    """Stock at a period's end (at a PC, inputs and outputs together), or goods discarded or expired."""

    site: Ints = field(default_factory=_no_ints)
    product: Ints = field(default_factory=_no_ints)
    period: Ints = field(default_factory=_no_ints)
    quantity: Floats = field(default_factory=_no_floats)


@dataclass(frozen=True)
class Production(SiteAmounts):
    """What suppliers and PCs start in each period. `recipe` is -1 at a supplier and for processing in passing."""

    recipe: Ints = field(default_factory=_no_ints)


@dataclass(frozen=True)
class Deliveries:
    """The quantities delivered, by order and period.

    A `whole` order names the shipment that brought it by `lane` and `departure`; other orders have -1 there.
    """

    order: Ints = field(default_factory=_no_ints)
    period: Ints = field(default_factory=_no_ints)
    quantity: Floats = field(default_factory=_no_floats)
    lane: Ints = field(default_factory=_no_ints)
    departure: Ints = field(default_factory=_no_ints)


@dataclass(frozen=True)
class Legs:
    """The part of each flow that belongs to a consignment, by order, lane and period of departure."""

    order: Ints = field(default_factory=_no_ints)
    lane: Ints = field(default_factory=_no_ints)
    period: Ints = field(default_factory=_no_ints)
    quantity: Floats = field(default_factory=_no_floats)


class Aged(IntEnum):
    """What a row of `Ages` is a part of."""

    FLOW = 0
    STOCK = 1
    DELIVERY = 2
    PASSING = 3  # what a PC processes in passing


@dataclass(frozen=True)
class Ages:
    """The flows, stock and deliveries of perishable goods, split by the period in which they expire.

    `subject` is the lane of a flow, and otherwise a site.
    """

    of: Ints = field(default_factory=_no_ints)
    subject: Ints = field(default_factory=_no_ints)
    product: Ints = field(default_factory=_no_ints)
    period: Ints = field(default_factory=_no_ints)
    expires: Ints = field(default_factory=_no_ints)
    quantity: Floats = field(default_factory=_no_floats)


@dataclass(frozen=True)
class Sequences:
    """The changeovers that are made, from one family to another. Those of a site and period are in their order."""

    site: Ints = field(default_factory=_no_ints)
    period: Ints = field(default_factory=_no_ints)
    origin: Ints = field(default_factory=_no_ints)
    destination: Ints = field(default_factory=_no_ints)


@dataclass(frozen=True)
class Timeline:
    """When sites, lanes and their expansions are open: from the period `opens` up to, but not in, the period `closes`.

    `expansion` is a row of the network's expansions, or -1 for the thing itself. What stays open closes `NEVER`, and an
    expansion closes with its thing. A thing without a row is open from its first use on; an expansion is not built.
    """

    asset: Ints = field(default_factory=_no_ints)
    expansion: Ints = field(default_factory=_no_ints)
    opens: Ints = field(default_factory=_no_ints)
    closes: Ints = field(default_factory=_no_ints)


@dataclass(frozen=True)
class ProductOpenings:
    """Products' own blocks, as rows of `loads`, that are open from a period on for the sake of another future."""

    row: Ints = field(default_factory=_no_ints)
    period: Ints = field(default_factory=_no_ints)


@dataclass(frozen=True)
class Plan:
    flows: Flows = field(default_factory=Flows)
    made: Production = field(default_factory=Production)
    stock: SiteAmounts = field(default_factory=SiteAmounts)
    disposed: SiteAmounts = field(default_factory=SiteAmounts)
    deliveries: Deliveries = field(default_factory=Deliveries)
    opened: Ints = field(default_factory=_no_ints)  # assets opened for a rule's sake; any in use is open anyway
    variables: Floats = field(default_factory=_no_floats)  # one value for each row of the model's variables
    expired: SiteAmounts = field(default_factory=SiteAmounts)
    ages: Ages = field(default_factory=Ages)
    changeovers: Sequences = field(default_factory=Sequences)
    timeline: Timeline = field(default_factory=Timeline)
    paths: Legs = field(default_factory=Legs)  # the flows and the stock include these goods, and the ages do not
    products_opened: ProductOpenings = field(default_factory=ProductOpenings)
