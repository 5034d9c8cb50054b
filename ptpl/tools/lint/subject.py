"""What the rules about a network look at. Each part is worked out once, and only if some rule asks for it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network
from ptpl.network.tariffs.shape import CostShape, shapes_of
from ptpl.syntax import nodes
from ptpl.tools.lint.paths import FoldedNetwork, useful_assets


@dataclass(frozen=True)
class Subject:
    model: NetworkModel
    modules: Sequence[nodes.Module]

    @property
    def network(self) -> Network:
        return self.model.network

    @cached_property
    def paths(self) -> FoldedNetwork:
        return FoldedNetwork(self.network)

    @cached_property
    def shapes(self) -> list[CostShape]:
        return shapes_of(self.network.tariffs)

    @cached_property
    def reached_orders(self) -> Bools:
        """By order: whether it has a positive quantity, and goods can reach its customer."""
        return (self.network.orders.quantity > 0) & np.isfinite(self.paths.earliest[self.paths.order_node])

    @cached_property
    def useful(self) -> Bools:
        """By asset: whether it can play a part in some plan."""
        return useful_assets(self.paths, self.has_own_aims)

    @property
    def has_own_aims(self) -> bool:
        """Whether the model's algebra can make a plan want anything but to serve its orders cheaply."""
        algebra = self.model.algebra
        objective, sign = algebra.objective, -1.0 if algebra.objective.maximize else 1.0
        weights = {quantity.kind: sign * weight for quantity, weight in objective.value.terms.items()}
        has_more = bool(algebra.rules or algebra.charges or algebra.later_goals)
        return has_more or weights not in ({"cost": 1}, {"cost": 1, "revenue": -1})

    def order_words(self, order: int) -> str:
        """`the order rush`, or `Shop's demand for desk in period Jan`."""
        network, orders = self.network, self.network.orders
        if (name := orders.names[order]) is not None:
            return f"the order {name}"
        product, period = network.products.names[orders.product[order]], network.horizon.label(orders.period[order])
        narrowed = (f" for {product}" if product else "") + ("" if period is None else f" in period {period}")
        return f"{network.sites.names[orders.customer[order]]}'s demand{narrowed}"

    def goods_words(self, product: int) -> str:
        """` of desk`, where products have names."""
        name = self.network.products.names[product]
        return f" of {name}" if name else ""
