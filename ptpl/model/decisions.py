"""Names for what is decided beforehand. Positions would not do, since futures may differ in their sites and lanes."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Span
from ptpl.model.algebra import Linear, PlanQuantity
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, PeriodLabel
from ptpl.model.transforms import Transform, with_algebra


class LoadName(NamedTuple):
    """A site or a lane, or one product there."""

    site: str | None
    origin: str | None = None
    destination: str | None = None
    mode: str | None = None
    product: str | None = None

    @property
    def place(self) -> str:
        """`Lyon`, or `Lyon -> Paris by rail`."""
        lane = f"{self.origin} -> {self.destination}" + (f" by {self.mode}" if self.mode else "")
        return lane if self.site is None else self.site

    def __str__(self) -> str:
        return "the lane " * (self.site is None) + self.place + (f" for {self.product}" if self.product else "")

    def span_in(self, *models: NetworkModel) -> Span | None:
        """Where the first of these models that has the site or lane declares it."""
        assets = ((model.network, int(load_rows(model.network, [self._replace(product=None)])[0])) for model in models)
        return next((network.asset_span(asset) for network, asset in assets if asset >= 0), None)


def load_name(network: Network, row: int) -> LoadName:
    """The name of a row of `loads`, and so of an asset."""
    asset, product, sites = int(network.loads.asset[row]), int(network.loads.product[row]), network.sites.names
    goods = network.products.names[product] if product >= 0 else None
    if (lane := network.lane_of(asset)) < 0:
        return LoadName(sites[asset], product=goods)
    lanes = network.lanes
    return LoadName(
        None, sites[lanes.origin[lane]], sites[lanes.destination[lane]], network.mode_name(lanes.mode[lane]), goods
    )


def load_rows(network: Network, names: Sequence[LoadName]) -> Ints:
    """The row of `loads` that has each name, or -1."""
    rows = np.arange(len(network.loads))
    if all(name.site is not None for name in names):
        rows = rows[~network.is_lane(network.loads.asset)]
    by_name = {load_name(network, row): row for row in rows.tolist()}
    return np.array([by_name.get(name, -1) for name in names], dtype=np.int64)


def openable(model: NetworkModel) -> dict[int, bool]:
    """The rows of `loads` whose opening is a decision, each with whether it matters when it opens."""
    network = model.network
    rows = np.flatnonzero(network.loads.opening[:, 0].astype(np.bool_) | network.is_timed)
    found = dict(zip(rows.tolist(), network.is_timed[rows].tolist(), strict=True))
    for asked in (one for amount in model.algebra.expressions for one in amount.terms if one.kind == "opened"):
        found[asked.subject] = found.get(asked.subject, False) or asked.period >= 0
    return found


class NotInModelError(LookupError):
    def __init__(self, name: LoadName) -> None:
        super().__init__(name)
        self.name = name


@dataclass(frozen=True)
class StatingOpenings(Transform):
    """Makes a plan state whether some things are open, used or not. Raises NotInModelError for one that it lacks."""

    is_timed: Mapping[LoadName, bool]  # whether it also states when

    def apply(self, model: NetworkModel) -> NetworkModel:
        own = {load_name(model.network, row): row for row in openable(model)}
        if others := [name for name in self.is_timed if name not in own]:
            own |= zip(others, load_rows(model.network, others).tolist(), strict=True)
        for name in (name for name in others if own[name] < 0):
            raise NotInModelError(name)
        terms = {PlanQuantity("opened", own[name], period=timed - 1): 1.0 for name, timed in self.is_timed.items()}
        return with_algebra(model, stated=[Linear(terms)]) if terms else model


class Commitment(NamedTuple):
    """One thing that all futures must agree on."""

    kind: Literal["opened", "opens", "closes", "quantity", "var"]
    subject: LoadName | str
    period: PeriodLabel | None = None
    expansion: str | None = None

    def __str__(self) -> str:
        when = "" if self.period is None else f" in period {self.period}"
        thing = f"the expansion {self.expansion} of {self.subject}" if self.expansion else self.subject
        match self.kind:
            case "var":
                return f"the var `{thing}`"
            case "quantity":
                return f"the quantity of {thing}{when}"
        return f"whether {thing} {'is open' if self.kind == 'opened' else self.kind}{when}"
