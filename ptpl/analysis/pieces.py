"""A tariff as closed pieces, which is what a mixed-integer program can state.

Where two pieces meet, a program that minimises takes the cheaper. That is wrong where the break itself belongs to
the dearer side, so there the cheaper piece stops a margin short, and the dearer one reaches across.
"""

import math
from functools import lru_cache

from ptpl.analysis.segments import Segment, Segments, same_cost, segments
from ptpl.model.tariff import Tariff


def margin_at(mark: float) -> float:
    """Clear of a solver's tolerances, and too small for a planner to miss."""
    return max(0.001, 1e-5 * mark)


@lru_cache(maxsize=4096)
def pieces(tariff: Tariff, top: float = math.inf, margin_share: float = 1.0) -> Segments:
    """In rising order; some may be single points. Choosing none of them stands for no load."""
    lines = segments(tariff, top)
    found: list[Segment] = []
    before: Segment | None = None
    for after in lines:
        mark = after.low
        room = min(after.high - mark, mark - before.low if before else math.inf) / 4
        margin = min(margin_share * margin_at(mark), room)
        before, point, after = _parted(before, after, tariff.price(mark), margin)
        found += [piece for piece in (before, point) if piece]
        before = after
    return tuple(piece for piece in (*found, before) if piece and math.isfinite(piece.intercept))


def _parted(
    before: Segment | None, after: Segment, price: float, margin: float
) -> tuple[Segment | None, Segment | None, Segment]:
    """The pieces on either side of a break that costs `price`, and one for the break if it belongs to neither."""
    mark = after.low
    owned_before = before is not None and same_cost(before.cost(mark), price)
    owned_after = same_cost(after.cost(mark), price)
    low = mark - margin if before and not owned_before and before.cost(mark) < price else mark
    high = mark + margin if not owned_after and after.cost(mark) < price else mark
    if owned_after:
        return before and before._replace(high=low), None, after._replace(low=low)
    if before and owned_before:
        return before._replace(high=high), None, after._replace(low=high)
    point = Segment(low, high, price, 0.0) if high > 0 else None
    return before and before._replace(high=low), point, after._replace(low=high)
