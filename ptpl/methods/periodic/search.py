"""The search over the lengths of a cycle. Every value here is an average per period, and the lower the better."""

import math
import time
from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, partial

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.wording import counted
from ptpl.methods.periodic.copies import BRIEFLY, Copies
from ptpl.methods.periodic.evening import evened_out
from ptpl.methods.periodic.period import Cycle, Period
from ptpl.model.run import Run
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solving import solve

_LEAST_TIE = 1e-7
_SOLVER_SHARE = 0.25  # of the gap; the rest lets a shorter cycle tie and still be proved within it
# A length that cannot win is searched only for the table's sake, and only up to so many shares.
_MOST_SHARES_OF_FIXED_TOTALS = 20_000
_MOST_SHARES_OF_FREE_TOTALS = 600
_LARGEST_DENOMINATOR = 10**6
_TIGHT = 1e-7


@dataclass
class Length:
    """What is known of the cycles of one length. An infinite `bound` says that there are none."""

    periods: int
    bound: float = -math.inf
    best: Cycle | None = None
    value: float = math.inf
    is_solved: bool = False


class CycleSearch:
    def __init__(self, period: Period, run: Run) -> None:
        self._period, self._run = period, run
        self._tie = max(run.settings.gap, _LEAST_TIE)
        self._longest = run.settings.cycle.max_cycle if period.averages else 1
        self.lengths: list[Length] = []
        self.relaxed = Solution("stopped")
        self.vertex_length: int | None = None
        self.is_unbounded = False
        self._least = math.inf
        self._start: Floats | None = None

    def run(self) -> None:
        """Tries each length's best totals, and then searches the lengths that are still open period by period.

        The slow searches come last: by then there is a good cycle to report, and it rules many of them out.
        """
        self._try_totals(self._run.within(self._run.remaining / 2))
        self._relax(self._run.within(self._run.remaining / 2))
        while len(self.lengths) < self._longest and not self._must_stop and not self._has_reached(self._floor):
            self._try_totals(self._run)
        for length in self.lengths:
            if not length.is_solved and not self._must_stop:
                self._search_freely(length)

    @property
    def bound(self) -> float:
        """A lower bound on the value of every cycle up to the longest allowed."""
        untried = [self._floor] if len(self.lengths) < self._longest else []
        return max(self._floor, min([*(length.bound for length in self.lengths), *untried]))

    @property
    def winner(self) -> Cycle | None:
        """The best cycle found; the shortest one among those that tie within the gap."""
        target = self.bound if self._has_reached(self.bound) else self._least
        return next((length.best for length in self.lengths if _within(length.value, target, self._tie)), None)

    def periods_of(self, cycle: Cycle) -> Floats:
        """The cycle's value for each period and column, evened out."""
        return evened_out(self._period, cycle, partial(self._solve, run=self._run))

    @property
    def _floor(self) -> float:
        return _bound_of(self.relaxed)

    @property
    def _must_stop(self) -> bool:
        return self._run.must_stop or self.is_unbounded

    def _has_reached(self, bound: float) -> bool:
        return bound == math.inf or _within(self._least, bound, self._tie)

    def _relax(self, run: Run) -> None:
        period = self._period
        self.relaxed = self._solve(period.program, period.relaxed(), Search("relaxing the whole quantities"), run)
        if self.relaxed.values is not None and period.once.any():
            # The longer the cycle, the more surely its yes-or-no decisions are those of the relaxed plan.
            self._start = np.where(period.once, self.relaxed.values, np.nan)
        if self.relaxed.status == "optimal" and self.relaxed.values is not None:
            self.vertex_length = vertex_length(period, self.relaxed.values, run.silent())

    def _try_totals(self, run: Run) -> None:
        """Solves the next length for its best totals, and spreads them evenly or else by a brief search."""
        period, length = self._period, Length(len(self.lengths) + 1)
        found = self._solve(period.program, period.totals(length.periods), Search(_stage(length), self._start), run)
        length.bound, length.is_solved = _bound_of(found) / length.periods, found.status == "infeasible"
        self.lengths.append(length)
        if found.values is None:
            return
        totals = Cycle(length.periods, found.values)
        if period.keeps_every_period(totals):
            self._offer(length, totals)
        elif self._is_worth_a_search(length, _MOST_SHARES_OF_FIXED_TOTALS):
            copies, search = Copies(period, length.periods), Search(_stage(length), options=BRIEFLY)
            shared = self._solve(copies.program, copies.with_totals(totals.totals), search, run)
            if shared.values is not None:
                self._offer(length, copies.cycle_from(shared.values))
        length.is_solved = found.status == "optimal" and _within(length.value, period.average_of(totals), 1e-9)

    def _search_freely(self, length: Length) -> None:
        self._offer_repeats(length)
        if _within(length.value, length.bound, 1e-9):
            length.is_solved = True
        elif self._is_worth_a_search(length, _MOST_SHARES_OF_FREE_TOTALS):
            copies = Copies(self._period, length.periods)
            start = copies.values_of(length.best) if length.best else None
            search = Search(_stage(length), start, Options() if self._can_win(length) else BRIEFLY)
            found = self._solve(copies.program, copies.program.matrix(), search, self._run)
            self.is_unbounded = found.status == "unbounded"
            length.bound = max(length.bound, _bound_of(found) / length.periods)
            length.is_solved = found.status in ("optimal", "infeasible")
            if found.values is not None:
                self._offer(length, copies.cycle_from(found.values))

    def _offer_repeats(self, length: Length) -> None:
        for shorter in self.lengths[: length.periods // 2]:
            if shorter.best and length.periods % shorter.periods == 0:
                self._offer(length, self._period.repeated(shorter.best, length.periods // shorter.periods))

    def _offer(self, length: Length, cycle: Cycle) -> None:
        if (value := self._period.average_of(cycle)) < length.value:
            length.best = cycle
            length.value = value
            self._least = min(self._least, value)

    def _can_win(self, length: Length) -> bool:
        bound, winner = max(length.bound, self._floor), self.winner
        if winner is None or not _within(self._least, bound, _SOLVER_SHARE * self._tie):
            return True
        return length.periods < winner.length and _within(bound, self._least, self._tie)

    def _is_worth_a_search(self, length: Length, most_shares: int) -> bool:
        return length.periods * len(self._period.split) <= most_shares or self._can_win(length)

    def _solve(self, program: Program, matrix: Matrix, search: Search, run: Run) -> Solution:
        """Solves on a fresh clock, because `solve` scales its cross-checks to the time elapsed."""
        self._report(search.stage)
        limit = run.remaining if math.isfinite(run.remaining) else None
        own = replace(run, started=time.perf_counter(), on_progress=lambda _: self._report(search.stage))
        return solve(program, own.changed(time_limit=limit, gap=_SOLVER_SHARE * run.settings.gap), search, matrix)

    def _report(self, stage: str) -> None:
        sense = self._period.sense
        self._run.report(
            stage, *(sense * value if math.isfinite(value) else None for value in (self._least, self._floor))
        )


def _stage(length: Length) -> str:
    return f"trying a cycle of {counted(length.periods, 'period')}"


def _bound_of(found: Solution) -> float:
    return math.inf if found.status == "infeasible" else -math.inf if found.bound is None else found.bound


def _within(value: float, target: float, gap: float) -> bool:
    """Whether a value is no worse than a target, but for a relative gap."""
    return math.isfinite(value) and value - target <= gap * max(abs(value), 1.0)


def vertex_length(period: Period, relaxed: Floats, run: Run) -> int | None:
    """The paper's cycle length: the common denominator of a vertex of the relaxed program, which `relaxed` solves.

    Fractions guessed from floats are often wrong, so they count only if they are that vertex in exact arithmetic.
    """
    matrix = period.matrix.fixing(period.once, relaxed[period.once]).relaxed()
    found = solve(period.program, run, Search(options=Options("simplex")), matrix)
    if found.status != "optimal" or found.values is None or not _is_exact(matrix, found.values):
        return None
    return math.lcm(*(_fraction(value).denominator for value in np.unique(found.values[period.whole]).tolist()))


def _is_exact(matrix: Matrix, values: Floats) -> bool:
    exact = [_fraction(value) for value in values.tolist()]
    rows: dict[int, Fraction] = defaultdict(Fraction)
    used = values[matrix.column] != 0
    for row, column, weight in zip(
        *(part[used].tolist() for part in (matrix.row, matrix.column, matrix.value)), strict=True
    ):
        rows[row] += _fraction(weight) * exact[column]
    exact += [rows[row] for row in range(matrix.row_count)]
    reached = np.r_[values, matrix.rows_at(values)]
    lower, upper = np.r_[matrix.lower, matrix.row_lower], np.r_[matrix.upper, matrix.row_upper]
    return all(map(_holds, exact, reached.tolist(), lower.tolist(), upper.tolist()))


def _holds(exact: Fraction, reached: float, lower: float, upper: float) -> bool:
    """Whether an exact value is within both limits, and exactly on any limit that the solver's value is on."""
    for limit, side in ((lower, 1), (upper, -1)):
        if math.isfinite(limit):
            room = side * (exact - _fraction(limit))
            if room < 0 or (room > 0 and math.isclose(reached, limit, rel_tol=1e-9, abs_tol=_TIGHT)):
                return False
    return True


@lru_cache(maxsize=4096)
def _fraction(value: float) -> Fraction:
    return Fraction(value).limit_denominator(_LARGEST_DENOMINATOR)
