"""A variable neighbourhood search: move a few centres at random, swap while that pays, and let the centres settle.

See Brimberg, Hansen, Mladenović and Taillard, "Improvements and Comparison of Heuristics for Solving the
Uncapacitated Multisource Weber Problem". The random numbers are seeded and the work is counted, so the same points
always give the same centres.
"""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.network.location.demand import WeightedPoints
from ptpl.network.location.surfaces import Plane

_MOST_POINTS = 1000  # the search holds every distance between points, so more are merged first
_POINTS_PER_CENTRE = 3  # but this many are kept for each centre
_WORK = 1.5e8  # rounds times the distances between points
_MOST_SHAKEN = 4
_FINALISTS = 4
_DECIMALS = 13  # longitudes of 180 and -180 differ by less, as unit vectors
_FAR = 10.0  # more than any distance
_GAIN = 1e-9  # the least share of the cost that counts as an improvement


def best_centres(surface: Plane, points: Floats, weights: Floats, count: int, existing: Floats) -> Floats:
    """The centres, those that serve the most first. There are fewer than `count` only if every point has its own.

    All points lie within about one unit of the origin.
    """
    points, existing = points.round(_DECIMALS), existing.round(_DECIMALS)
    points, same = np.unique(points, axis=0, return_inverse=True)
    weights = totals(same.ravel(), weights / weights.max(), len(points))
    served = np.full(len(points), _FAR)
    for site in existing:
        served = np.minimum(served, surface.distances(points, site[None])[:, 0])
    wanting = (weights > 0) & (served > 0)
    demand = WeightedPoints(surface, points[wanting], weights[wanting], served[wanting])
    if len(demand) <= count:
        return demand.points[np.argsort(-demand.weights, kind="stable")]
    finalists = _search(demand.merged(max(_MOST_POINTS, _POINTS_PER_CENTRE * count)), count)[-_FINALISTS:]
    rounds = int(np.clip(_WORK / (len(demand) * count), 20, 100))
    best = min((demand.settled(centres, 1e-6, rounds // _FINALISTS) for centres in finalists), key=demand.cost)
    best = demand.snapped(demand.settled(best, 1e-14, rounds))
    shares = totals(demand.distances(best).argmin(axis=1), demand.weights, count + 1)[:-1]
    return best[np.argsort(-shares, kind="stable")]


def _search(demand: WeightedPoints, count: int) -> list[Floats]:
    """Ever better sets of centres."""
    rng = np.random.RandomState(0)  # unlike the newer generators, it gives the same numbers in every version of NumPy
    between = demand.surface.distances(demand.points, demand.points)
    swaps = _Swaps(demand, between, demand.points[_greedy(demand, between, count)])
    found = [demand.settled(swaps.descended(), 1e-6, 20)]
    cost, idle = demand.cost(found[-1]), 0
    for turn in range(int(_WORK // between.size)):
        shaken, moved = found[-1].copy(), rng.permutation(count)[: 1 + turn % _MOST_SHAKEN]
        remote = demand.weights * demand.distances(shaken).min(axis=1)
        shaken[moved] = demand.points[rng.choice(len(demand), len(moved), p=remote / remote.sum())]
        # Settling first gives a shaken centre a fair chance against the swap that would put it back.
        swaps.move_to(demand.settled(shaken, 1e-3, 2))
        centres = demand.settled(swaps.descended(), 1e-5, 10)
        idle += 1
        if (reached := demand.cost(centres)) < cost * (1 - _GAIN):
            cost, idle = reached, idle * (reached > cost * (1 - 1e-5))
            found.append(centres)
        if idle > 20 + 4 * count:
            break
    return found


def _greedy(demand: WeightedPoints, between: Floats, count: int) -> list[int]:
    """Points chosen one after another, each the one that lowers the cost the most."""
    chosen, nearest = [], demand.served.copy()
    costs = demand.weights @ np.minimum(between, nearest[:, None])
    for _ in range(count):
        chosen.append(point := int(costs.argmin()))
        closer = np.flatnonzero(between[:, point] < nearest)
        before, nearest[closer] = nearest[closer], between[closer, point]
        rows = between[closer]
        costs -= demand.weights[closer] @ (np.minimum(rows, before[:, None]) - np.minimum(rows, nearest[closer, None]))
    return chosen


class _Swaps:
    """The cost after moving any one centre to any one point, which is `added[point] + removed[centre, point]`.

    After a move, only the points whose two nearest centres changed are counted again. See Resende and Werneck, "A fast
    swap-based local search procedure for location problems".
    """

    def __init__(self, demand: WeightedPoints, between: Floats, centres: Floats) -> None:
        self._demand, self._between, self._centres = demand, between, centres
        self._added, self._removed = np.zeros(len(demand)), np.zeros((len(centres) + 1, len(demand)))
        self._nearest, self._two_least = self._ranked()
        self._count(np.arange(len(demand)), 1.0)

    def descended(self) -> Floats:
        """Makes the best swap for as long as it pays, and returns the centres."""
        while True:
            costs = self._added + self._removed[:-1]
            centre, point = np.unravel_index(costs.argmin(), costs.shape)
            if costs[centre, point] >= (self._demand.weights @ self._two_least[:, 0]) * (1 - 1e-6) - 1e-12:
                return self._centres
            centres = self._centres.copy()
            centres[centre] = self._demand.points[point]
            self.move_to(centres)

    def move_to(self, centres: Floats) -> None:
        self._centres = centres
        nearest, two_least = self._ranked()
        changed = np.flatnonzero((nearest != self._nearest) | (two_least != self._two_least).any(axis=1))
        if 2 * len(changed) < len(nearest):
            self._count(changed, -1.0)
        else:
            changed, self._added[:], self._removed[:] = np.arange(len(nearest)), 0.0, 0.0
        self._nearest, self._two_least = nearest, two_least
        self._count(changed, 1.0)

    def _ranked(self) -> tuple[Ints, Floats]:
        distances = self._demand.distances(self._centres)
        return distances.argmin(axis=1), np.partition(distances, 1, axis=1)[:, :2]

    def _count(self, points: Ints, sign: float) -> None:
        for centre in np.unique(self._nearest[points]).tolist():
            own = points[self._nearest[points] == centre]
            rows, weights, least = self._between[own], sign * self._demand.weights[own], self._two_least[own]
            kept = weights @ np.minimum(rows, least[:, :1])
            self._added += kept
            self._removed[centre] += weights @ np.minimum(rows, least[:, 1:]) - kept
