"""The neighbourhoods of the search: sets of columns to free, such as a few products, periods or sites."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.methods.heuristics.space import Decision, Space

Pick = Callable[[Floats, float], Bools]
"""From a point and a share of the program, to the columns of a neighbourhood of about that size."""


class Guide(NamedTuple):
    """The LP's point, and if known its reduced costs. They show where a plan has most to gain."""

    point: Floats
    reduced_costs: Floats | None


class Neighbourhoods:
    """Random neighbourhoods, each a `Pick`. Only the columns in the mask `whole` count as choices."""

    def __init__(self, space: Space, whole: Bools, guide: Guide | None, rng: np.random.Generator) -> None:
        self._space = space
        self._whole = whole
        self._guide = guide
        self._rng = rng
        self._at = at = space.at
        self._site_count = int(max(at.origin.max(), at.destination.max())) + 1
        self._is_lane = (at.origin != at.destination) & (at.origin >= 0)
        self._ends = np.r_[at.origin[whole], at.destination[whole]]
        self._rested = np.zeros(int(at.product.max()) + 1)  # by product: picks since its last, or 0 without choices
        self._rested[at.product[whole & (at.product >= 0)]] = len(self._rested)
        self.has_products, self.has_periods = _tells_apart(at.product[whole]), _tells_apart(at.period[whole])
        self.shares_choices = bool((whole & (at.product < 0)).any())

    def selections(self) -> list[Pick]:
        """The picks by site or by LP guidance that suit this program. Flows outside them may have to change too."""
        offered = (
            (self.sites, _tells_apart(self._ends)),
            (self.region, _tells_apart(self._ends[np.tile(self._is_lane[self._whole], 2)])),
            (self.rivals, (self._space.kind[self._whole] == Decision.DESIGN).any() and self._is_lane.any()),
            (self.doubtful, self._guide is not None and self._guide.reduced_costs is not None),
        )
        return [pick for pick, is_useful in offered if is_useful] or [self.anything]

    def products(self, point: Floats, share: float) -> Bools:
        """The columns of a few products, and the relaxed columns that belong to no product."""
        return self._some_products(point, share) | (self._at.product < 0) & ~self._whole

    def products_for_a_while(self, point: Floats, share: float) -> Bools:
        return self.products(point, share**0.6) & self.periods(point, share**0.4)

    def products_and_shared(self, point: Floats, share: float) -> Bools:
        """A few products over a few periods, with the trucks and other choices that all products share."""
        return (self._some_products(point, share**0.5) | (self._at.product < 0)) & self.periods(point, share**0.5)

    def periods(self, point: Floats, share: float) -> Bools:
        period, count = self._at.period, int(self._at.period.max()) + 1
        length = max(2, round(share * count))
        first = np.clip(self._rng.integers(-length // 2, count - length // 2), 0, max(count - length, 0))
        return np.asarray((period >= first) & (period < first + length) | (period < 0) & ~self._whole)

    def shared(self, point: Floats, share: float) -> Bools:
        """Over a few periods, all flows and the choices that belong to no single product."""
        return self.periods(point, share) & ~(self._whole & (self._at.product >= 0))

    def sites(self, point: Floats, share: float) -> Bools:
        """Everything at a few sites and on their lanes, or only on the lanes into them."""
        if self._rng.random() < 0.5:
            return self._into(self._some(self._at.destination[self._whole], share))
        sites = self._some(self._ends, share / 2)
        return self._out_of(sites) | self._into(sites)

    def region(self, point: Floats, share: float) -> Bools:
        """The columns of a random set of sites and of the lanes between them."""
        sites = self._some(self._ends, share**0.5)
        return self._out_of(sites) & self._into(sites)

    def rivals(self, point: Floats, share: float) -> Bools:
        """An open site, its rivals for the same customers, and the lanes into all customers that they now serve."""
        origin = self._at.origin
        destination = self._at.destination
        is_used = self._is_lane & (point > 1e-9)
        candidates = np.unique(origin[(self._space.kind == Decision.DESIGN) & (origin >= 0)])
        if not len(busy := np.intersect1d(candidates, origin[is_used])):
            return self.anything(point, share)
        served = self._into(destination[is_used & (origin == self._rng.choice(busy))]) & self._is_lane
        overlap = np.bincount(origin[served], minlength=self._site_count)[candidates]
        nearest = np.argsort(-overlap * self._rng.uniform(0.4, 1.0, len(candidates)), kind="stable")
        rivals = candidates[nearest[: max(3, round(share * len(candidates)))]]
        return self._into(np.r_[rivals, destination[is_used & self._out_of(rivals)]])

    def doubtful(self, point: Floats, share: float) -> Bools:
        """Choices that differ from the LP's or have small reduced costs, and the lanes in use that they rival."""
        assert self._guide is not None and self._guide.reduced_costs is not None
        whole = np.flatnonzero(self._whole)
        doubt = (np.abs(self._guide.reduced_costs) * (np.abs(self._guide.point - point) < 0.01))[whole]
        rank = np.searchsorted(np.sort(doubt), doubt) + 0.5 * share * len(whole)
        picked = np.argsort(rank * self._rng.random(len(whole)) ** 0.7)[: max(4, round(share * len(whole)))]
        free = np.zeros(len(point), dtype=np.bool_)
        free[whole[picked]] = True
        return np.asarray(free | (point > 0.5) & self._into(self._at.destination[free & self._is_lane]))

    def anything(self, point: Floats, share: float) -> Bools:
        return self._rng.random(len(point)) < share

    def _some_products(self, point: Floats, share: float) -> Bools:
        """The columns of a few products, favouring those not picked for long and those that cost most above the LP."""
        product, urge = self._at.product, self._rested * self._rng.uniform(0.2, 1.0, len(self._rested))
        if self._guide is not None:
            excess = totals(product + 1, self._space.matrix.cost * (point - self._guide.point), len(urge) + 1)[1:]
            urge *= np.maximum(excess, 0.0) + (0.3 * np.abs(excess).mean() or 1.0)
        picked = np.argsort(-urge)[: max(1, round(share * np.count_nonzero(self._rested)))]
        self._rested += self._rested > 0
        self._rested[picked] = 1
        return _among(product, picked, len(urge))

    def _some(self, values: Ints, share: float) -> Ints:
        distinct = np.unique(values[values >= 0])
        return self._rng.choice(distinct, size=min(len(distinct), max(2, round(share * len(distinct)))), replace=False)

    def _into(self, sites: Ints) -> Bools:
        return _among(self._at.destination, sites, self._site_count)

    def _out_of(self, sites: Ints) -> Bools:
        return _among(self._at.origin, sites, self._site_count)


def _tells_apart(coordinate: Ints) -> bool:
    return len(np.unique(coordinate[coordinate >= 0])) > 2


def _among(coordinate: Ints, chosen: Ints, size: int) -> Bools:
    is_chosen = np.zeros(size + 1, dtype=np.bool_)  # the last stands for -1
    is_chosen[chosen[chosen >= 0]] = True
    return is_chosen[coordinate]
