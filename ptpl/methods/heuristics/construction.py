"""Builds a plan from a fractional point by relax and fix: one group of whole numbers is decided after another.

The design comes first, then each product's own choices, then what the products share, a few periods at a time. A group
is decided in a small part of the program, so that other products keep the hours and trucks that the LP gave them. If
that fails the part is widened, and at last it may breach limits, which the neighbourhood search then removes.
"""

from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.methods.heuristics.diving import dive
from ptpl.methods.heuristics.parts import BRIEFLY, FOR_ANY_PLAN, searched
from ptpl.methods.heuristics.space import Decision, Part, Space
from ptpl.model.run import Run

_WINDOW_COLUMNS = 6_000
_MOST_PRODUCT_COLUMNS = 20_000  # a larger product is decided a few periods at a time
_MOST_COLUMNS = 60_000  # no part is widened beyond this
_MOST_SEARCHED = 300  # more fractional columns than this are dived on, and not searched


class Stage(NamedTuple):
    whole: Bools  # the columns to decide
    around: Bools  # the columns that move with them


class Construction:
    """Relax and fix on `point`. Each public method yields after a group, and returns whether all groups succeeded."""

    def __init__(self, space: Space, point: Floats, run: Run) -> None:
        self._space = space
        self._run = run
        self._rng = np.random.default_rng(0)
        self._everything = np.ones(len(point), dtype=np.bool_)
        self.point, self.decided = point, ~self._everything

    def decide_design(self) -> Generator[None, None, bool]:
        return self._decide([Stage(self._space.kind == Decision.DESIGN, self._everything)])

    def decide_choices(self) -> Generator[None, None, bool]:
        return self._decide([*self._by_product(), *self._by_periods(self._space.kind < Decision.COUNT)])

    def decide_counts(self) -> Generator[None, None, bool]:
        return self._decide(self._by_periods(self._space.kind == Decision.COUNT))

    def refit(self, known: Bools) -> Generator[None, None, bool]:
        """Repairs a point that no longer fits the data: keeps its `known` choices if it can, and solves the rest."""
        space, nothing = self._space, ~self._everything
        kept = known & (space.kind < Decision.COUNT)
        slices = self._product_slices()
        for around in slices if slices and np.any(slices, axis=0).all() else [self._everything]:
            attempts = (around & ~kept, False), (around & ~(kept & (self.point > 0.5)), False), (around, True)
            parts = (space.part(free, self.point, nothing, may_breach=may_breach) for free, may_breach in attempts)
            if not any(self._took(part, searched(part, self._run, BRIEFLY)) for part in parts):
                return False
            yield
        return True

    def fill_in(self) -> Generator[None, None, bool]:
        """Solves for all that is not `decided` as an LP: at once if it is small, and otherwise product by product."""
        space, nothing = self._space, ~self._everything
        for around in self._product_slices() or [self._everything]:
            free = around & ~self.decided
            attempts = [(free, False), (free, True)]
            if space.size > _MOST_COLUMNS:  # deliveries stay as they are if they can, which leaves a much smaller LP
                attempts.insert(0, (free & ~space.is_last_mile, False))
            parts = (space.part(one, self.point, nothing, may_breach=may_breach) for one, may_breach in attempts)
            if not any(self._took(part, searched(part, self._run, BRIEFLY)) for part in parts):
                return False
            yield
        return space.holds(self.point)

    def _product_slices(self) -> list[Bools]:
        """The columns that move with each product. As LPs, products of any size can be solved one by one."""
        return [around for _, around in self._by_product(most_columns=self._space.size)]

    def _by_product(self, most_columns: int = _MOST_PRODUCT_COLUMNS) -> Iterator[Stage]:
        space, product = self._space, self._space.at.product
        sizes = np.bincount(product[product >= 0])
        for one in () if space.is_small else np.flatnonzero((sizes > 0) & (sizes <= most_columns)).tolist():
            yield Stage((space.kind < Decision.PIECE) & (product == one), (product == one) | (product < 0))

    def _by_periods(self, whole: Bools) -> Iterator[Stage]:
        """Stages over windows of periods. Each also frees a period before and after, so goods can move in time."""
        space = self._space
        period = self._space.at.period
        periods = int(self._space.at.period.max()) + 1
        inner = int(np.count_nonzero(~space.is_last_mile & ~space.is_tie))
        length = max(1, _WINDOW_COLUMNS * periods // max(inner, 1) - 1)
        for first in () if space.is_small else range(0, periods, length):
            around = (period >= first - 1) & (period <= first + length) | (period < 0)
            yield Stage(whole & (period >= first) & (period < first + length), around)
        yield Stage(whole, self._everything)

    def _decide(self, groups: Iterable[Stage]) -> Generator[None, None, bool]:
        for whole, around in groups:
            if self._space.fractional(self.point)[whole].any():
                if not self._decided(whole & ~self.decided, around & ~self.decided):
                    return False
                yield
            self.decided = self.decided | whole
        return True

    def _decided(self, whole: Bools, around: Bools) -> bool:
        space, is_fractional = self._space, self._space.fractional(self.point)
        is_design = bool((space.kind[whole] == Decision.DESIGN).all())
        if (is_design or space.is_small) and np.count_nonzero(is_fractional & whole) <= _MOST_SEARCHED:
            # Without what the LP leaves shut, and the set-ups that it is sure of, a short search does best.
            is_sure = (space.kind == Decision.SWITCH) | (space.kind == Decision.DESIGN) & (self.point < 0.5)
            part = space.part(around & ~(whole & is_sure & ~is_fractional), self.point, whole)
            if self._took(part, searched(part, self._run, BRIEFLY if is_design else FOR_ANY_PLAN)):
                return True
        widening = [around] if is_design or space.is_small else [space.slimmed(around, self._rng), around]
        if space.size <= _MOST_COLUMNS and (~self.decided & ~around).any():
            widening.append(~self.decided)
        if not space.is_small and (space.kind[whole] == Decision.SWITCH).all():
            widening[0] = around & ~space.is_last_mile
        for free, may_breach in (*((free, False) for free in widening), (widening[-1], True)):
            part = space.part(free, self.point, whole, may_breach=may_breach, tied=True)
            if self._took(part, dive(part, self._run)):
                return True
        part = space.part(widening[-1], self.point, whole, may_breach=True)
        return self._took(part, searched(part, self._run, FOR_ANY_PLAN))

    def _took(self, part: Part, values: Floats | None) -> bool:
        if values is not None:
            self.point = part.placed_in(self.point, values)
        return values is not None
