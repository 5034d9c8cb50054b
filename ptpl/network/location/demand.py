"""The weighted points that centres are to serve, and how centres settle among them."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.network.location.surfaces import Plane, lengths

_SAME_PLACE = 1e-12
_STEPS_PER_ALLOCATION = 4
_OVERSHOOT = 1.8  # Weiszfeld's step falls short, and any factor below 2 still goes downhill


@dataclass(frozen=True)
class WeightedPoints:
    """Points within about one unit of the origin. `served` is each one's distance to a site that is there already."""

    surface: Plane
    points: Floats
    weights: Floats
    served: Floats

    def __len__(self) -> int:
        return len(self.weights)

    def distances(self, centres: Floats) -> Floats:
        """By point: its distance to each centre, and last that to the sites which are there already."""
        return np.column_stack([self.surface.distances(self.points, centres), self.served])

    def cost(self, centres: Floats) -> float:
        return float((self.weights * self.distances(centres).min(axis=1)).sum())

    def settled(self, centres: Floats, tolerance: float, most_rounds: int) -> Floats:
        """Cooper's alternation: give each point to its nearest centre, and move each centre towards its median."""
        cost = np.inf
        for _ in range(most_rounds):
            distances = self.distances(centres)
            before, cost = cost, (self.weights * distances.min(axis=1)).sum()
            if before - cost <= tolerance * cost:
                break
            nearest = distances.argmin(axis=1)
            own = np.flatnonzero(nearest < len(centres))
            for _ in range(_STEPS_PER_ALLOCATION):
                centres = self._stepped(centres, own, nearest[own])
        return centres

    def _stepped(self, centres: Floats, point: Ints, centre: Ints) -> Floats:
        """A step of Weiszfeld's iteration, as Vardi and Zhang amend it for a centre that lies on a point."""
        offsets, weights, count = (
            self.surface.offsets(centres[centre], self.points[point]),
            self.weights[point],
            len(centres),
        )
        distances = lengths(offsets)
        is_there = distances < _SAME_PLACE
        pulls = np.where(is_there, 0.0, weights / np.maximum(distances, _SAME_PLACE))
        force = _sums(centre, offsets * pulls[:, None], count)
        held = totals(centre, weights * is_there, count) / np.maximum(lengths(force), 1e-100)
        step = _OVERSHOOT * np.maximum(1 - held, 0.0) / np.maximum(totals(centre, pulls, count), 1e-100)
        return self.surface.nearest_on_it(centres + force * step[:, None])

    def snapped(self, centres: Floats) -> Floats:
        """Puts each centre on its nearest point if that is no worse. The iteration only ever creeps up on one."""
        distances = self.distances(centres)
        nearest, candidates = distances.argmin(axis=1), self.points[distances[:, :-1].argmin(axis=0)]
        loss = (self.distances(candidates) - distances)[np.arange(len(self)), nearest]
        is_no_worse = totals(nearest, self.weights * loss, len(centres) + 1)[:-1] <= 0
        return np.where(is_no_worse[:, None], candidates, centres)

    def merged(self, most: int) -> WeightedPoints:
        """At most so many points that stand in for these. The group with the widest weighted spread is halved first."""
        if len(self) <= most:
            return self
        groups = [(0.0, 0, np.arange(len(self)))]
        while len(groups) < most and len(groups[0][2]) > 1:
            _, _, members = heapq.heappop(groups)
            along = self.points[members, np.ptp(self.points[members], axis=0).argmax()]
            is_low = along < max(along.mean(), np.nextafter(along.min(), np.inf))
            for half in (members[is_low], members[~is_low]):
                spread = self.weights[half].sum() * float(np.linalg.norm(self.points[half].std(axis=0)))
                heapq.heappush(groups, (-spread, int(half[0]), half))
        group = np.zeros(len(self), dtype=np.int64)
        for number, (_, _, members) in enumerate(groups):
            group[members] = number
        weights = totals(group, self.weights, len(groups))
        means = _sums(group, np.column_stack([self.points, self.served]) * self.weights[:, None], len(groups))
        means /= weights[:, None]
        return WeightedPoints(self.surface, self.surface.nearest_on_it(means[:, :-1]), weights, means[:, -1])


def _sums(group: Ints, rows: Floats, count: int) -> Floats:
    return np.column_stack([totals(group, column, count) for column in rows.T])
