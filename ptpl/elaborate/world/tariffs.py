"""Tariffs as values: their shapes, checked as they are written, and their algebra."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from ptpl.base import limits
from ptpl.base.diagnostics import Label, Span, fail
from ptpl.elaborate.world.coercion import in_range
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.values import Described, Value, number_text
from ptpl.model import tariff as shapes
from ptpl.model.schema import ANY
from ptpl.model.tariff import Tariff
from ptpl.syntax import nodes


@dataclass(frozen=True, slots=True)
class TariffValue(Described):
    """`factor × base`, with a positive factor kept apart so that lanes which scale one rate card share it."""

    base: Tariff
    pieces: int = field(compare=False)
    depth: int = field(default=1, compare=False)
    factor: float = 1.0

    @property
    def whole(self) -> Tariff:
        return self.base if self.factor == 1 else shapes.Scaled(self.factor, self.base)

    def times(self, factor: float, span: Span) -> TariffValue:
        factor = in_range(factor * self.factor, ANY, span, "a tariff's factor")
        if factor > 0:
            return TariffValue(self.base, self.pieces, self.depth, factor)
        return _built_on([self], shapes.Scaled(factor, self.base), span)

    def describe(self) -> str:
        return "a tariff"

    def show(self) -> str:
        return _written(self.whole)


def as_tariff(value: Value, span: Span, subject: str | None = None) -> TariffValue:
    """The value as a tariff, where a number is a rate per unit."""
    if isinstance(value, TariffValue):
        return value
    if isinstance(value, float):
        return TariffValue(shapes.Rate(in_range(value, ANY, span, subject or "a rate")), 1)
    raise wrong_type("a number or a tariff", value, span, subject)


def combined(how: Callable[[tuple[Tariff, ...]], Tariff], parts: Sequence[TariffValue], span: Span) -> TariffValue:
    return parts[0] if len(parts) == 1 else _built_on(parts, how(tuple(part.whole for part in parts)), span)


def _built_on(parts: Sequence[TariffValue], tariff: Tariff, span: Span, own_pieces: int = 0) -> TariffValue:
    pieces = own_pieces + sum(part.pieces for part in parts)
    depth = 1 + max((part.depth for part in parts), default=0)
    limits.TARIFF_PIECES.check(pieces, span)
    limits.NESTING.check(depth, span)
    return TariffValue(tariff, pieces, depth)


class WrittenTier(NamedTuple):
    node: nodes.TierEntry
    load: float
    value: float


def shaped(node: nodes.TariffShape, tiers: Sequence[WrittenTier], options: Mapping[str, Any]) -> TariffValue:
    rest = [options["rest"]] if "rest" in options else []
    tariff: Tariff
    if node.shape == "truckload":
        if lacking := [name for name in ("size", "price") if name not in options]:
            help = "write `truckload { size: 24, price: 900 }`"
            raise fail("tariff", f"this `truckload` has no `{lacking[0]}`", node.span, help)
        tariff = shapes.Truckload(options["size"], options["price"], rest[0].whole if rest else None)
    else:
        _check_breaks(node, tiers)
        bands = tuple(shapes.Tier(tier.load, tier.value, tier.node.word == "above") for tier in tiers)
        if node.shape == "curve":
            tariff = shapes.Curve(tuple(shapes.Point(tier.load, tier.value) for tier in tiers))
        elif node.shape == "incremental":
            tariff = shapes.Incremental(bands)
        else:
            tariff = shapes.AllUnits(bands, options.get("bump", False))
    if "minimum" in options or options.get("fixed"):
        tariff = shapes.WithCharges(tariff, options.get("minimum", -math.inf), options.get("fixed", 0.0))
    return _built_on(rest, tariff, node.span, len(tiers) or 1)


def check_tier_word(shape: str, tier: nodes.TierEntry) -> None:
    if shape == "truckload":
        raise fail("tariff", "a `truckload` has no tiers", tier.span, "give the last truck's tariff as `rest`")
    if (shape == "curve") != (tier.word == "at"):
        help = "write `at LOAD: TOTAL`" if shape == "curve" else "write `from LOAD: RATE` or `above LOAD: RATE`"
        raise fail("tariff", f"`{tier.word}` does not belong in `{shape}`", tier.span, help)


def _check_breaks(node: nodes.TariffShape, tiers: Sequence[WrittenTier]) -> None:
    is_curve = node.shape == "curve"
    if not tiers:
        help = f"write one as `{'at' if is_curve else 'from'} 0: 5`; if they come from a table, no row matched"
        raise fail("tariff", f"this `{node.shape}` tariff has no tiers", node.span, help)
    if tiers[0].load != 0:
        message = f"a tariff's breaks start from 0, but the first is {number_text(tiers[0].load)}"
        raise fail("tariff", message, tiers[0].node.span, "say what the smallest loads cost")
    for before, tier in pairwise(tiers):
        if tier.load < before.load or (tier.load == before.load and not is_curve):
            message = f"breaks must rise, but {number_text(tier.load)} comes after {number_text(before.load)}"
            related = [Label(before.node.span, "the break before it")] if before.node is not tier.node else []
            raise fail("tariff", message, tier.node.span, "list the tiers from the smallest load up", related)
    for first, third in zip(tiers, tiers[2:], strict=False):
        if first.load == third.load:
            message = f"this curve has three points at {number_text(first.load)}"
            raise fail("tariff", message, third.node.span, "a jump takes two")
    if is_curve and tiers[-1].load == 0:
        raise fail("tariff", "this curve has no point beyond 0", node.span, "its last point is the most load allowed")


def _written(tariff: Tariff, options: str = "") -> str:
    """The tariff in the language's own words."""
    text = number_text
    match tariff:
        case shapes.Rate(rate):
            return text(rate)
        case shapes.WithCharges(base, minimum, fixed):
            return _written(
                base, f", minimum: {text(minimum)}" * (minimum >= 0) + f", fixed: {text(fixed)}" * (fixed > 0)
            )
        case shapes.Incremental(tiers):
            return f"incremental {{ {_written_tiers(tiers)}{options} }}"
        case shapes.AllUnits(tiers, bump):
            return f"all_units {{ {_written_tiers(tiers)}{options}{', bump: true' * bump} }}"
        case shapes.Curve(points):
            return f"curve {{ {', '.join(f'at {text(load)}: {text(cost)}' for load, cost in points)}{options} }}"
        case shapes.Truckload(size, price, rest):
            last = f", rest: {_written(rest)}" if rest else ""
            return f"truckload {{ size: {text(size)}, price: {text(price)}{last}{options} }}"
        case shapes.Scaled(factor, base):
            return f"{text(factor)} * {_written(base)}"
        case shapes.Sum(parts):
            return f"({' + '.join(map(_written, parts))})"
    assert isinstance(tariff, shapes.Least | shapes.Most)
    return f"{'min' if isinstance(tariff, shapes.Least) else 'max'}({', '.join(map(_written, tariff.parts))})"


def _written_tiers(tiers: Sequence[shapes.Tier]) -> str:
    return ", ".join(
        f"{'above' if above else 'from'} {number_text(at)}: {number_text(rate)}" for at, rate, above in tiers
    )
