"""Prices loads under their tariffs, each in the simplest way that is exact.

A rate needs nothing, and a convex tariff only bands. Trucks are counted. Anything else chooses among pieces.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, join, ranges
from ptpl.formulate.encodings.encoding import Encoded, Encoding, Pieces
from ptpl.model.tariff import Least, Most, Rate, Scaled, Sum, Tariff, Truckload, WithCharges
from ptpl.network.tariffs.pieces import Margin, open_ends
from ptpl.network.tariffs.pieces import pieces as pieces_of
from ptpl.network.tariffs.segments import has_trucks, last_truck, parts_of
from ptpl.network.tariffs.shape import shape_of, spelled_out
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Labels
from ptpl.program.program import Program

_FREE = ((0.0, math.inf, 0.0, 0.0, math.nan, math.nan),)


class OpenEnds(NamedTuple):
    """Ends of pieces that their loads may come near but not reach.

    A program's pieces include their ends. So at a break that belongs to its dearer side, it may price a load on the
    cheaper one. That keeps it a true relaxation, but such a load has to be moved a little before its plan is of use.
    """

    load: Expressions
    mark: Floats
    is_top: Bools  # the load has to stay below the mark, and not above it
    applies: Expressions  # 1 if the load is in that piece, or in one on the same side of the mark

    @classmethod
    def of(cls, loads: Expressions, pieces: Pieces, encoded: Encoded) -> OpenEnds:
        tops, bottoms = np.flatnonzero(~np.isnan(pieces.open_high)), np.flatnonzero(~np.isnan(pieces.open_low))
        piece = np.r_[tops, bottoms]
        is_top = np.arange(len(piece)) < len(tops)
        end, other = join(pieces.load[piece], pieces.load)
        is_beside = np.where(is_top[end], other <= piece[end], other >= piece[end])
        applies = encoded.chosen[other[is_beside]].summed(end[is_beside], len(piece))
        return cls(loads[pieces.load[piece]], np.r_[pieces.open_high[tops], pieces.open_low[bottoms]], is_top, applies)

    def excess(self, values: Floats, margin: Margin) -> Expressions:
        """Expressions that must be ≤ 0 to keep the loads `margin` away from the open ends of their chosen pieces."""
        width = np.array([margin.width_at(mark) for mark in self.mark.tolist()])
        beyond = (self.load - self.mark) * np.where(self.is_top, 1.0, -1.0) + width
        return beyond[self.applies.at(values) > 0.5]


@dataclass(frozen=True)
class LoadPrices:
    """Load i is zero or between `least` and `bound`, and costs `fixed + factor × tariffs[tariff]` if it is not zero.

    A tariff of -1 is a rate of 1. A `switched` load needs a yes-or-no variable whatever its tariff.
    """

    tariffs: Sequence[Tariff]
    tariff: Ints
    factor: Floats
    fixed: Floats
    least: Floats
    bound: Floats
    switched: Bools
    labels: Labels

    @classmethod
    def plain(cls, tariffs: Sequence[Tariff], tariff: Ints, bound: Floats, labels: Labels) -> LoadPrices:
        none = np.zeros(len(bound))
        return cls(tariffs, tariff, none + 1, none, none, bound, none > 0, labels)


@dataclass(frozen=True)
class Priced:
    cost: Expressions  # by load
    runs: Expressions  # by load: 1 if it is not zero, for those that have pieces
    pieces: Pieces
    encoded: Encoded
    is_exact: bool  # False if some load lacks the bound that its choice needs


@lru_cache(maxsize=4096)
def needs_bound(tariff: Tariff) -> bool:
    """Whether pricing the tariff takes a binary with a big-M, and so an upper bound on the load."""
    if not has_trucks(tariff):
        return not shape_of(tariff).is_convex
    return isinstance(tariff, WithCharges | Least) or _is_reversed(tariff) or any(map(needs_bound, parts_of(tariff)))


def _is_reversed(tariff: Tariff) -> bool:
    return isinstance(tariff, Scaled) and tariff.factor < 0


def cut_pieces(terms: LoadPrices, by_tariff: Bools, by_switch: Bools, margin: Margin = Margin.NONE) -> Pieces:
    """The pieces of the chosen loads, clipped to their ranges. A load chosen only `by_switch` gets a single piece."""
    load = np.flatnonzero(by_tariff | by_switch)
    used, entry = np.unique(np.where(by_tariff[load], terms.tariff[load], -1), return_inverse=True)
    tops = np.zeros(len(used))
    np.maximum.at(tops, entry, terms.bound[load])
    lists = [
        _pieces_with_ends(terms.tariffs[i], top if has_trucks(terms.tariffs[i]) else math.inf, margin)
        if i >= 0
        else _FREE
        for i, top in zip(used.tolist(), tops.tolist(), strict=True)
    ]
    counts = np.array([len(found) for found in lists], dtype=np.int64)
    which, piece = ranges((np.cumsum(counts) - counts)[entry], counts[entry])
    low, high, intercept, slope, open_low, open_high = (
        np.array([one for found in lists for one in found]).reshape(-1, 6)[piece].T
    )
    load, factor = load[which], terms.factor[load[which]]
    low, high = np.maximum(low, terms.least[load]), np.minimum(high, terms.bound[load])
    intercept, slope = factor * intercept + terms.fixed[load], factor * slope
    open_low[(open_low == 0) & (intercept >= 0)] = np.nan  # a `fixed` charge outweighs what the tariff refunds
    cut = Pieces(load, low, np.maximum(high, low), intercept, slope, open_low, open_high, terms.labels)
    is_below_min = low >= open_high  # a `min` at a break leaves nothing of the piece that stops short of it
    return _without_needless_points(cut[(low <= high * (1 + 1e-9)) & (high > 0) & ~is_below_min])


@lru_cache(maxsize=4096)
def _pieces_with_ends(tariff: Tariff, top: float, margin: Margin) -> tuple[tuple[float, ...], ...]:
    return tuple((*piece, *open_ends(tariff, piece)) for piece in pieces_of(tariff, top, margin))


def _without_needless_points(pieces: Pieces) -> Pieces:
    """Drops the single-point piece that is left where a bound lies on a break, unless it is the cheaper side."""
    load = pieces.load
    low = pieces.low
    high = pieces.high
    before = np.roll(pieces.intercept, 1) + np.roll(pieces.slope, 1) * low
    own = pieces.intercept + pieces.slope * low
    is_covered = (np.roll(load, 1) == load) & (np.roll(high, 1) >= low) & (before <= own + 1e-12 * np.abs(own))
    is_covered &= np.isnan(np.roll(pieces.open_high, 1))
    return pieces[~((high <= low) & is_covered & (pieces.rank > 0))]


@dataclass(frozen=True)
class Pricing:
    program: Program
    encoding: Encoding
    margin: Margin
    open_ends: list[OpenEnds] = field(default_factory=list)  # of all that it has priced

    def price(self, loads: Expressions, terms: LoadPrices) -> Priced:
        """Adds the columns and rows that price the loads.

        A load that needs a bound and has none is priced between two lines, which makes a relaxation.
        """
        every = [*terms.tariffs, Rate(1.0)]
        shapes = [shape_of(tariff) for tariff in every]

        def by_load(values: Sequence[float | bool]) -> np.ndarray:
            return np.array(values)[terms.tariff]

        is_unbounded = np.isinf(terms.bound) & (terms.switched | by_load([needs_bound(tariff) for tariff in every]))
        by_line = by_load([shape.is_linear for shape in shapes]) | is_unbounded
        by_trucks = by_load([has_trucks(tariff) and not _is_reversed(tariff) for tariff in every]) & ~by_line
        by_bands = by_load([shape.is_convex for shape in shapes]) & ~by_line & ~terms.switched
        pieces = cut_pieces(terms, ~(by_line | by_trucks | by_bands), terms.switched & ~is_unbounded, self.margin)
        encoded = self._choose(loads, pieces, (terms.switched | ~(by_line | by_trucks | by_bands)) & ~is_unbounded)

        if not np.isnan(pieces.open_low).all() or not np.isnan(pieces.open_high).all():
            self.open_ends.append(OpenEnds.of(loads, pieces, encoded))

        size = len(loads)
        costs = [
            loads * (terms.factor * by_load([shape.trend for shape in shapes]) * by_line),
            encoded.cost.summed(pieces.load, size),
            self._bands(loads, terms, by_bands),
            *self._trucks(loads, terms, by_trucks),
        ]
        below = terms.factor * by_load([shape.below for shape in shapes]) * is_unbounded
        # A charge on a `spend` must be able to see the true cost, which the lower line can put below zero.
        width = terms.factor * by_load([shape.above - shape.below for shape in shapes]) + terms.fixed
        costs.append(self._leeway(width * is_unbounded, terms.labels))
        runs = encoded.chosen.summed(pieces.load, size)
        return Priced(Expressions.added(costs, size) + below, runs, pieces, encoded, not is_unbounded.any())

    def _leeway(self, width: Floats, labels: Labels) -> Expressions:
        load = np.flatnonzero(width > 0)
        above_line = self.program.add_columns("cost_above_line", len(load), upper=width[load], keys=labels[load])
        return above_line.summed(load, len(width))

    def _choose(self, loads: Expressions, pieces: Pieces, choosing: Bools) -> Encoded:
        """Encodes each load's choice of piece. A load with one piece gets only an on/off binary, in any encoding."""
        counts = np.bincount(pieces.load, minlength=len(loads))
        is_lone = counts[pieces.load] == 1
        lone, several = pieces[is_lone], pieces[~is_lone]
        labels = lone.load_labels[lone.load]
        load = loads[lone.load]
        has_floor = lone.low > 0
        runs = self.program.add_binaries("runs", len(lone), keys=labels, role=Role.SWITCH)
        self.program.at_most("load_high", load, runs * lone.high, keys=labels)
        self.program.at_least(
            "load_low", load[has_floor], (runs * lone.low)[has_floor], keys=labels[has_floor], role=Role.MINIMUM
        )
        encoded = self.encoding(self.program, several)
        split = np.flatnonzero(choosing & (counts != 1))
        total = encoded.amount.summed(several.load, len(loads))[split]
        self.program.equal("load_in_pieces", loads[split], total, keys=pieces.load_labels[split])
        place = np.r_[np.flatnonzero(is_lone), np.flatnonzero(~is_lone)]
        both = zip(Encoded.of(lone, runs, load), encoded, strict=True)
        return Encoded(*(Expressions.stacked(pair).summed(place, len(pieces)) for pair in both))

    def _bands(self, loads: Expressions, terms: LoadPrices, convex: Bools) -> Expressions:
        """Prices convex tariffs with a column for each band and no binaries, since rising rates fill in order."""
        bands = cut_pieces(terms, convex, convex)
        filled = self.program.add_columns("band", len(bands), upper=bands.high - bands.low, keys=bands.labels)
        load = np.flatnonzero(convex)
        self.program.equal(
            "load_in_bands", loads[load], filled.summed(bands.load, len(loads))[load], keys=terms.labels[load]
        )
        return (filled * bands.slope).summed(bands.load, len(loads))

    def _trucks(self, loads: Expressions, terms: LoadPrices, by_trucks: Bools) -> list[Expressions]:
        costs = []
        for tariff in np.unique(terms.tariff[by_trucks]).tolist():
            load = np.flatnonzero(by_trucks & (terms.tariff == tariff))
            cost = self._under(terms.tariffs[tariff], loads[load], terms.bound[load], terms.labels[load])
            costs.append((cost * terms.factor[load]).summed(load, len(loads)))
        return costs

    def _under(self, tariff: Tariff, loads: Expressions, bound: Floats, labels: Labels) -> Expressions:
        """Prices a tariff by recursion over its parts, counting trucks with an integer instead of a piece for each."""
        if not has_trucks(tariff) or _is_reversed(tariff):
            return self.price(
                loads, LoadPrices.plain([tariff], np.zeros(len(loads), dtype=np.int64), bound, labels)
            ).cost
        match tariff:
            case Truckload():
                return self._counted(tariff, loads, bound, labels)
            case Scaled():
                return self._under(tariff.base, loads, bound, labels) * tariff.factor
            case Sum():
                return Expressions.added(
                    (self._under(part, loads, bound, labels) for part in _regrouped(tariff)), len(loads)
                )
            case Most():
                cost = self.program.add_columns("highest_cost", len(loads), lower=-np.inf, keys=labels)
                for part in _regrouped(tariff):
                    self.program.at_least("at_least", cost, self._under(part, loads, bound, labels), keys=labels)
                return cost
            case Least():
                return self._cheapest(_regrouped(tariff), loads, bound, labels)
            case WithCharges():
                return self._under(spelled_out(tariff), loads, bound, labels)
        raise TypeError(f"no pricing is defined for {tariff}")

    def _counted(self, tariff: Truckload, loads: Expressions, bound: Floats, labels: Labels) -> Expressions:
        most = np.ceil(bound / tariff.size)
        trucks = self.program.add_columns("trucks", len(loads), upper=most, integer=True, keys=labels, role=Role.TRUCKS)
        if tariff.rest is None:
            self.program.at_most("truck_room", loads, trucks * tariff.size, keys=labels, role=Role.TRUCK_ROOM)
            return trucks * tariff.truck_price
        room = np.minimum(bound, tariff.size)
        rest = self.program.add_columns("last_truck", len(loads), upper=room, keys=labels)
        self.program.equal("truck_loads", loads, trucks * tariff.size + rest, keys=labels)
        return trucks * tariff.truck_price + self._under(last_truck(tariff), rest, room, labels)

    def _cheapest(self, options: Sequence[Tariff], loads: Expressions, bound: Floats, labels: Labels) -> Expressions:
        size = len(loads)
        picks = [self.program.add_binaries("option", size, keys=labels, role=Role.PIECE) for _ in options]
        shares = [self.program.add_columns("option_load", size, upper=bound, keys=labels) for _ in options]
        self.program.at_most("one_option", Expressions.added(picks, size), 1.0, keys=labels)
        self.program.equal("load_in_options", loads, Expressions.added(shares, size), keys=labels)
        for pick, share in zip(picks, shares, strict=True):
            self.program.at_most("option_room", share, pick * bound, keys=labels)
        return Expressions.added(
            (self._under(*pair, bound, labels) for pair in zip(options, shares, strict=True)), size
        )


def _regrouped(tariff: Sum | Least | Most) -> list[Tariff]:
    """The tariff's parts that have trucks, followed by all its other parts combined into one."""
    plain = tuple(part for part in tariff.parts if not has_trucks(part))
    return [*filter(has_trucks, tariff.parts), *([replace(tariff, parts=plain)] if plain else [])]
