"""The parts of a plan that can be thought over by themselves: a few products, a few periods, a few sites."""

from collections.abc import Callable

import numpy as np

from ptpl.arrays import Bools, Ints
from ptpl.formulations.formulation import Formulation
from ptpl.records import record

Pick = Callable[[np.random.Generator, float], Bools]


@record(frozen=True)
class Decisions:
    """The program's yes-or-no columns, and what each is about. A product or period of -1 stands for all."""

    column: Ints
    product: Ints
    period: Ints
    origin: Ints
    destination: Ints  # a site's own decisions have it at both ends

    @classmethod
    def of(cls, formulation: Formulation, integer: Bools) -> "Decisions":
        layout, priced, shipments = formulation.layout, formulation.priced, formulation.delivering.shipments
        network, moves = layout.network, layout.graph.moves
        chosen, opened = priced.encoded.chosen, formulation.measures.opened
        cell = priced.pieces.load[chosen.row]
        row = np.r_[layout.cells.row[cell], layout.openers]
        column = np.r_[chosen.column, opened.column, shipments.brings.column]
        asset = np.r_[network.loads.asset[row], moves.asset[shipments.move]]
        product = np.r_[network.loads.product[row], moves.product[shipments.move]]
        period = np.r_[layout.cells.period[cell], np.full(len(opened), -1), moves.period[shipments.move]]
        _, first = np.unique(column, return_index=True)
        kept, sites = first[integer[column[first]]], np.arange(len(network.sites))
        ends = (np.r_[sites, end][asset[kept]] for end in (network.lanes.origin, network.lanes.destination))
        return cls(column[kept], product[kept], period[kept], *ends)

    def picks(self) -> list[Pick]:
        """The ways to free about a given share of the decisions, leaving out those that tell none apart."""
        ways = (
            (self._products, self.product),
            (self._periods, self.period),
            (self._sites, np.r_[self.origin, self.destination]),
            (self._region, np.r_[self.origin, self.destination][np.tile(self.origin != self.destination, 2)]),
        )
        return [pick for pick, by in ways if len(np.unique(by)) > 3]

    def _products(self, rng: np.random.Generator, share: float) -> Bools:
        return np.isin(self.product, _some(rng, self.product, share))

    def _periods(self, rng: np.random.Generator, share: float) -> Bools:
        periods = int(self.period.max()) + 1
        length = max(2, round(share * periods))
        first = np.clip(rng.integers(-length // 2, periods - length // 2), 0, max(periods - length, 0))
        return np.asarray((self.period >= first) & (self.period < first + length))

    def _sites(self, rng: np.random.Generator, share: float) -> Bools:
        """Everything at a few sites, and on their lanes."""
        site = _some(rng, np.r_[self.origin, self.destination], share / 2)
        return np.isin(self.origin, site) | np.isin(self.destination, site)

    def _region(self, rng: np.random.Generator, share: float) -> Bools:
        """Everything among some sites."""
        site = _some(rng, np.r_[self.origin, self.destination], share**0.5)
        return np.isin(self.origin, site) & np.isin(self.destination, site)


def _some(rng: np.random.Generator, values: Ints, share: float) -> Ints:
    distinct = np.unique(values)
    return rng.choice(distinct, size=min(len(distinct), max(2, round(share * len(distinct)))), replace=False)
