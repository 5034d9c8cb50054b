"""A model with a `policy` block: independent firms that order from each other and pay each other."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Span
from ptpl.model.columns import Numbers, Origins
from ptpl.model.network import Horizon

OrderingRule = Literal["free", "constant", "up_to_capacity"]


@dataclass(frozen=True)
class Parties:
    """Suppliers, firms (PCs) and customers. An attribute that a kind lacks has its default."""

    names: Sequence[str]
    kind: Ints  # a SiteKind
    declared: Origins
    capacity: Numbers  # by period; inf without a limit
    cost: Numbers  # by period: a supplier's price, or what a firm pays per unit started
    price: Numbers  # by period
    payout: Numbers  # by period
    holding: Numbers  # by period
    receipts: Numbers  # by period
    demand: Numbers  # by period
    time: Numbers  # whole, and at least 1
    initial: Numbers
    initial_input: Numbers
    capital: Numbers
    credit: Numbers  # inf without a limit

    def __len__(self) -> int:
        return len(self.names)


@dataclass(frozen=True)
class Links:
    """The lanes, each from a seller to a buyer."""

    seller: Ints
    buyer: Ints
    declared: Origins
    orders: Numbers  # by period
    reserved: Numbers  # by period
    cost: Numbers  # by period

    def __len__(self) -> int:
        return len(self.seller)


@dataclass(frozen=True)
class Firms:
    horizon: Horizon
    rule: OrderingRule
    smoothing: float
    parties: Parties
    links: Links
    span: Span  # of the `policy` block
