"""When a program is solved again, and how. The program of one future and that of many share this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from typing import Generic, TypeVar

from ptpl.base.arrays import Floats
from ptpl.formulate.core import Formulation
from ptpl.formulate.rules.service import is_approximate
from ptpl.model.run import Run
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program
from ptpl.program.scaling import has_mixed_units
from ptpl.program.solution import Options, Solution
from ptpl.program.solving import solve_rest

STRICT = Options(tolerance=1e-9)
_MOST_REFINEMENTS = 6  # of the fine for missing a `service` target
_SHARE_WITHOUT_MARGIN = 2 / 3  # of the time
_MOST_ENTRIES_TO_CONFIRM = 20_000

Built = TypeVar("Built")


class Attempts(ABC, Generic[Built]):
    """Solves a true relaxation, and then stricter programs for as long as the checker does not bear the solver out."""

    has_open_ends = False  # at some break, the cheaper side is one that a load may only come near

    def try_margins(self, run: Run) -> None:
        if self._attempt(Margin.NONE, run):
            # A load sits on a break, or goods have slipped past a switch at 1e-7.
            self._attempt(Margin.TOLERANCE, run, is_strict=True)
        for margin in (Margin.USUAL, Margin.NARROW) if self.has_open_ends else ():
            self._attempt(margin, run, is_strict=margin is Margin.NARROW)

    def _attempt(self, margin: Margin, run: Run, *, is_strict: bool = False) -> bool:
        """Returns True if the solver finished, so a retry may help."""
        for _ in range(_MOST_REFINEMENTS):
            if (built := self.build(margin, run)) is None:
                return False
            turn = run if margin.is_relaxation else run.without_bounds()
            if margin is Margin.NONE and any(len(ends.mark) for one in self.parts(built) for ends in one.open_ends):
                # This program may dwell on plans that the breaks rule out, so it leaves time for one with a margin.
                self.has_open_ends, turn = True, run.within(_SHARE_WITHOUT_MARGIN * run.remaining)
            found = self.solve(built, margin, turn, is_strict=is_strict)
            if found.status != "optimal" or found.values is None:
                return False
            if not self.refine(built, found.values):
                break
        return True

    def with_nudges(
        self, program: Program, values: Floats, excess: Callable[[Margin], Iterable[Expressions]], run: Run
    ) -> Iterator[Floats]:
        """Yields a solution, then variants with the same integers and the loads held ever closer to open breaks."""
        yield values
        for margin in (Margin.USUAL, Margin.NARROW, Margin.LEAST) if self.has_open_ends else ():
            if ((rows := Expressions.stacked(excess(margin))).at(values) > 0).any():
                held = program.copy()
                held.at_most("margin", rows, 0.0)
                if (nudged := solve_rest(held.matrix(), values, run, STRICT)) is not None:
                    yield nudged

    @abstractmethod
    def build(self, margin: Margin, run: Run) -> Built | None:
        """The program with this margin, or None if the search is over."""

    @abstractmethod
    def parts(self, built: Built) -> Iterable[Formulation]: ...

    @abstractmethod
    def solve(self, built: Built, margin: Margin, run: Run, *, is_strict: bool) -> Solution:
        """Keeps the best checked plan, and the bound if the margin leaves a relaxation."""

    @abstractmethod
    def refine(self, built: Built, values: Floats) -> bool:
        """Notes where the fine for `service` has yet to be exact. Returns whether anywhere."""


def exact_service_near(formulation: Formulation, values: Floats, near: tuple[float, ...]) -> tuple[float, ...]:
    """The totals delivered `near` which a convex `service` fine is exact, with a solution's if it lies elsewhere."""
    if not is_approximate(formulation.layout):
        return near
    delivered = float(formulation.quantities.delivered.at(values).sum())
    return near if any(abs(delivered - total) <= 1 for total in near) else (*near, delivered)


def is_delicate(program: Program, parts: Iterable[Formulation]) -> bool:
    """Whether it is small, and has units far apart or a break within a hair of a bound."""
    if program.entry_count > _MOST_ENTRIES_TO_CONFIRM:
        return False
    pieces = (part.priced.pieces for part in parts)
    is_narrow = any(((one.high > one.low) & (one.high - one.low < 1e-3 * one.high)).any() for one in pieces)
    return is_narrow or has_mixed_units(program.matrix())
