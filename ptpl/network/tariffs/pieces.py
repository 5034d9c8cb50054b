"""A tariff as closed pieces, which is what a mixed-integer program can state.

Where two pieces meet, a program that minimises takes the cheaper. That is too little where the break itself belongs to
the dearer side. With a margin, the cheaper piece stops short there, and the dearer one reaches across.
"""

import math
from enum import Enum
from functools import lru_cache

from ptpl.model.tariff import Tariff, break_tolerance
from ptpl.network.tariffs.segments import Segment, Segments, same_cost, segments


class Margin(Enum):
    """How far a cheaper piece stops short of a break that belongs to the dearer side.

    Within the checker's tolerance a load counts as on the break, so a margin that narrow loses no plan.

    A wider one charges some loads too much. It may lead to a plan, but never to a bound or to `infeasible`.
    """

    NONE = 0.0
    TOLERANCE = 0.9
    LEAST = 1.5
    NARROW = 30.0
    USUAL = math.inf

    @property
    def is_relaxation(self) -> bool:
        return self.value < 1

    def width_at(self, mark: float) -> float:
        usual = max(min(0.001, 0.001 * mark or 0.001), 1e-5 * mark)  # clear of any solver's tolerances
        if self is Margin.USUAL:
            return usual
        # Zero has no tolerance, since any load at all counts.
        return min(usual, self.value * break_tolerance(mark if mark or self.is_relaxation else 1.0))

    def reach_at(self, mark: float) -> float:
        """How far a cheaper piece that owns its break reaches past it, as the checker lets it.

        A solver's own tolerance covers that, except in a strict search and at a break so large that it is whole units.
        """
        return (
            0.999 * break_tolerance(mark) if self is Margin.TOLERANCE or (self is Margin.NONE and mark >= 1e8) else 0.0
        )


@lru_cache(maxsize=4096)
def pieces(tariff: Tariff, top: float = math.inf, margin: Margin = Margin.USUAL) -> Segments:
    """A tariff's closed linear pieces, by rising load. Some may be single points; choosing none means no load."""
    lines = segments(tariff, top)
    found: list[Segment] = []
    before: Segment | None = None
    for after in lines:
        mark = after.low
        room = min(after.high - mark, mark - before.low if before else math.inf) / 4
        width, reach = min(margin.width_at(mark), room), min(margin.reach_at(mark), room)
        before, point, after = _parted(before, after, tariff.price(mark), width, reach)
        found += [piece for piece in (before, point) if piece]
        before = after
    return tuple(piece for piece in (*found, before) if piece and math.isfinite(piece.intercept))


def _parted(
    before: Segment | None, after: Segment, price: float, margin: float, reach: float
) -> tuple[Segment | None, Segment | None, Segment]:
    """The pieces on either side of a break that costs `price`, and one for the break if it belongs to neither."""
    mark = after.low
    owned_before = before is not None and same_cost(before.cost(mark), price)
    owned_after = same_cost(after.cost(mark), price)
    low = mark - margin if before and not owned_before and before.cost(mark) < price else mark
    high = mark + margin if not owned_after and after.cost(mark) < price else mark
    if owned_after:
        low -= reach if before and not owned_before and before.cost(mark) > price else 0.0
        return before and before._replace(high=low), None, after._replace(low=low)
    if before and owned_before:
        high += reach if after.cost(mark) > price else 0.0
        return before._replace(high=high), None, after._replace(low=high)
    point = Segment(low, high, price, 0.0) if high > 0 else None
    return before and before._replace(high=low), point, after._replace(low=high)


def open_ends(tariff: Tariff, piece: Segment) -> tuple[float, float]:
    """A piece's low and high end where it is open, that is where the tariff charges more than it does; else NaN."""

    def is_open(end: float) -> bool:
        return (
            math.isfinite(end)
            and piece.cost(end) < tariff.price(end)
            and not same_cost(piece.cost(end), tariff.price(end))
        )

    return piece.low if is_open(piece.low) else math.nan, piece.high if is_open(piece.high) else math.nan
