"""The choices of what is open. An *opener* is one such yes or no: of a row of `loads`, or of an expansion.

It holds for the whole horizon, unless it matters when the thing is open. Then there is one opener for each period.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network


@dataclass(frozen=True)
class Openers:
    """Those for the whole horizon come first. The others follow thing by thing, expansions last, by period."""

    network: Network
    row: Ints  # of `loads`; for an expansion, that of its thing
    expansion: Ints  # or -1
    period: Ints  # or -1
    asked: Ints  # the assets that the algebra's `opened` mentions

    @classmethod
    def of(cls, model: NetworkModel) -> Openers:
        network, periods = model.network, len(model.network.horizon)
        asked = [one for amount in model.algebra.expressions for one in amount.terms if one.kind == "opened"]
        subject, period = np.array([(one.subject, one.period) for one in asked], dtype=np.int64).reshape(-1, 2).T
        timed = np.union1d(np.flatnonzero(network.is_timed), subject[period >= 0])
        lasting = np.setdiff1d(np.union1d(np.flatnonzero(network.loads.opening[:, 0]), subject), timed)
        row = np.r_[timed, network.expansions.asset]
        expansion = np.r_[np.full(len(timed), -1), np.arange(len(network.expansions))]
        none = np.full(len(lasting), -1)
        return cls(
            network,
            np.r_[lasting, row.repeat(periods)],
            np.r_[none, expansion.repeat(periods)],
            np.r_[none, np.tile(np.arange(periods), len(row))],
            np.unique(subject),
        )

    def __len__(self) -> int:
        return len(self.row)

    @cached_property
    def timed(self) -> Ints:
        """The openers that hold for one period, by thing or expansion and by period."""
        return np.flatnonzero(self.period >= 0).reshape(-1, len(self.network.horizon))

    @cached_property
    def of_expansions(self) -> Ints:
        """The lines of `timed` that belong to the network's expansions, in their order."""
        return self.timed[len(self.timed) - len(self.network.expansions) :]

    @property
    def is_timed(self) -> Bools:
        """By row of `loads`: whether it has an opener for each period."""
        return np.isin(np.arange(len(self.network.loads)), self.row[self.period >= 0])

    def at(self, row: Ints, period: Ints) -> Ints:
        """The opener that says whether a row of `loads` is open in a period, or -1 if that is no choice."""
        first = self._first[row]
        return np.where(np.append(self.period, -1)[first] >= 0, first + period, first)

    @cached_property
    def _first(self) -> Ints:
        opener = np.flatnonzero((self.period <= 0) & (self.expansion < 0))
        first = np.full(len(self.network.loads), -1, dtype=np.int32)
        first[self.row[opener]] = opener
        return first

    def added(self, limit: str, keys: Ints) -> tuple[Ints, Ints, Floats]:
        """What expansions add to a `limit` at sorted keys `asset × periods + period`: key, opener and amount."""
        opener = self.of_expansions.ravel()
        at = positions(keys, self.row[opener] * np.int64(len(self.network.horizon)) + self.period[opener])
        amount = self.network.expansions.columns[limit][self.expansion[opener]]
        kept = (at >= 0) & (amount > 0)
        return at[kept], opener[kept], amount[kept]

    @property
    def is_existing(self) -> Bools:
        return np.asarray((self.network.loads.existing[self.row] > 0) & (self.expansion < 0))

    def price(self, attribute: str) -> Floats:
        """By opener: its `opening` or `running`."""
        period, built = np.maximum(self.period, 0), self.expansion >= 0
        price = np.array(self.network.loads.columns[attribute][self.row, period])
        price[built] = self.network.expansions.columns[attribute][self.expansion[built], period[built]]
        return price

    @cached_property
    def may_have_ended(self) -> Bools:
        """By opener: whether its thing can have closed by then."""
        may_close = ~np.isnan(self.closing)
        may_close[self.timed] = np.maximum.accumulate(may_close[self.timed], axis=1)
        return may_close

    @property
    def closing(self) -> Floats:
        """By opener: the `closing` of its thing, which is NaN where that cannot close."""
        return np.where(self.period >= 0, self.network.loads.closing[self.row, self.period], np.nan)
