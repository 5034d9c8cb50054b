"""Why no plan suits all futures: some have none by themselves, or some cannot agree on what is decided beforehand."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from ptpl.base.diagnostics import Diagnostic, Label, Span
from ptpl.base.wording import amount, counted, listed
from ptpl.explain import diagnosis
from ptpl.explain.diagnosis.feasibility import WithoutPrices, afterwards, has_plan
from ptpl.explain.diagnosis.unbounded import what_grows
from ptpl.futures.crew.desk import Desk
from ptpl.futures.parts import FuturePart, part_of, usual_choices
from ptpl.futures.strategy import FuturesSolve
from ptpl.methods.mip.certification import WIDENINGS
from ptpl.model.algebra import indexed_name
from ptpl.model.decisions import Commitment
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Solution
from ptpl.program.solving import solve

Member = TypeVar("Member")

_LEAST_SECONDS = 20.0
_MOST_TO_SEARCH = 2_000  # futures in one program
_ADVICE = "let the futures differ: commit less, or give orders a `penalty` and sites a `disposal` or room for stock"


def explained(solving: FuturesSolve, outcome: Outcome, run: Run) -> Outcome:
    """An infeasible or unbounded outcome with the reasons among its notes."""
    run.report(f"finding out why it is {outcome.status}")
    run = afterwards(run, _LEAST_SECONDS)
    if outcome.status == "unbounded":
        return replace(outcome, notes=[*outcome.notes, *_what_grows(solving, run)])
    alone = solving.crew.map(_fails_alone, solving.best.futures, run.within(run.remaining / 2)) or ()
    if failing := [future for future, fails in enumerate(alone) if fails]:
        return _failing_alone(solving, failing, outcome, run)
    return replace(outcome, notes=[*outcome.notes, _Clash(solving, run).error()])


def _what_grows(solving: FuturesSolve, run: Run) -> list[Diagnostic]:
    desk = solving.crew.desk
    for future in solving.best.futures:
        if not run.must_stop and (found := what_grows(desk.in_future(future), run)):
            return [desk.model.futures.located(one, future) for one in found]
    return []


def _fails_alone(desk: Desk, future: int, run: Run) -> bool:
    return has_plan(WithoutPrices().apply(desk.in_future(future)), run) is False


def _failing_alone(solving: FuturesSolve, failing: Sequence[int], outcome: Outcome, run: Run) -> Outcome:
    """Names the futures that have no plan, and explains the first as any model is explained."""
    desk, first = solving.crew.desk, failing[0]
    futures = desk.model.futures
    found = diagnosis.explained(desk.in_future(first), replace(outcome, notes=()), run)
    share = f"{counted(len(failing), 'future')} of {len(futures):,}"
    message = f"whatever is decided beforehand, there is no plan in {share}: {futures.named(failing)}"
    summary = Diagnostic("error", "infeasible", message, futures.params[0].span)
    notes = [futures.located(note, first) if note.severity == "error" else note for note in found.notes]
    return replace(found, notes=[*outcome.notes, summary, *notes])


class _Clash:
    """Finds a few futures, and a few of their decisions, that cannot agree."""

    def __init__(self, solving: FuturesSolve, run: Run) -> None:
        self._desk, self._run = solving.crew.desk, run
        self._beforehand = solving.survey.beforehand
        # A future's bounds must leave room for what it would commit by itself.
        most = np.full(len(solving.allowance.most), np.inf)
        self._allowance = solving.allowance.changed(most=most, widening=WIDENINGS[1], cutoffs=None)
        self._ordered = solving.survey.ordered
        self._parts: dict[int, FuturePart] = {}

    def error(self) -> Diagnostic:
        futures, entries = self._desk.model.futures, list(range(len(self._beforehand)))
        # The extremes come first, since they are the likeliest to clash.
        by_size = np.argsort(self._ordered, kind="stable").tolist()
        candidates = list(dict.fromkeys(one for pair in zip(by_size, by_size[::-1], strict=True) for one in pair))
        few = sorted(_least(candidates[:_MOST_TO_SEARCH], lambda some: self._clash(some, entries)))
        if not few:
            message = (
                "nothing that can be decided beforehand suits all futures, and the search for the cause was cut short"
            )
            return Diagnostic("error", "infeasible", message, futures.params[0].span, _ADVICE)
        entries = _least(entries, lambda some: self._clash(few, some)) or entries
        named = [self._entry(entry) for entry in entries]
        what = listed(list(dict.fromkeys(name for name, _ in named)))
        message = f"{futures.named(few)} each have a plan, but cannot agree on {what}"
        if len(entries) == 1 and (needs := self._needs(few, entries[0])):
            message += f": {needs}"
        spans = list(dict.fromkeys(span for _, span in named if span)) or [futures.params[0].span]
        related = tuple(Label(span, "this is decided beforehand too") for span in spans[1:4])
        return Diagnostic("error", "infeasible", message, spans[0], _ADVICE, related)

    def _part(self, future: int) -> FuturePart:
        if future not in self._parts:
            choices = usual_choices(self._run.settings)
            self._parts[future] = part_of(self._desk, future, self._run, self._allowance, choices)
        return self._parts[future]

    def _clash(self, futures: Sequence[int], entries: Sequence[int]) -> bool:
        """Whether these futures are shown to have no plans that agree on these entries of the design."""
        program, shared = Program(), np.array(entries, dtype=np.int64)
        design = program.add_columns("design", len(shared), lower=-np.inf)
        for future in futures:
            if self._run.must_stop:
                return False
            own, first = self._part(future).program.matrix(), program.column_count
            program.add_columns("own", own.column_count, lower=own.lower, upper=own.upper, integer=own.integer)
            rows = Expressions(own.row, own.column + first, own.value, np.zeros(own.row_count))
            program.add_rows("own", rows, lower=own.row_lower, upper=own.row_upper)
            program.equal("agree", Expressions.of(self._part(future).design[shared] + first), design)
        return self._solve(program.matrix()).status == "infeasible"

    def _solve(self, matrix: Matrix) -> Solution:
        return solve(Program(), self._run.silent().changed(backend="auto", solver="highs", gap=0.0), matrix=matrix)

    def _needs(self, futures: Sequence[int], entry: int) -> str | None:
        """`the first allows at most 100, and the second needs at least 300`."""
        if len(futures) != 2:
            return None
        ranges = []
        for part in map(self._part, futures):
            matrix, value = part.program.matrix(), Expressions.of(part.design[[entry]])
            ends = [self._solve(matrix.minimizing(value * sign)) for sign in (1, -1)]
            ranges.append([end.objective if end.status == "optimal" else None for end in ends])
        for (needing, (least, _)), (allowing, (_, most)) in (
            (("first", ranges[0]), ("second", ranges[1])),
            (("second", ranges[1]), ("first", ranges[0])),
        ):
            if least is not None and most is not None and least > -most:
                if entry < len(self._beforehand.openings):
                    return f"the {needing} needs it, and the {allowing} rules it out"
                return (
                    f"the {needing} needs at least {amount(least)}, and the {allowing} allows at most {amount(-most)}"
                )
        return None

    def _entry(self, entry: int) -> tuple[str, Span | None]:
        """An entry of the design in the planner's words, and where it is declared."""
        beforehand, first = self._beforehand, self._desk.model.first
        quantities = beforehand.of_quantities
        if entry < quantities.start:
            _, place, *rest = beforehand.openings[entry]
            span = next((name.span_in(first) for name in beforehand.openable if name.place == place), None)
            detail = ", ".join(str(part) for part in rest if part is not None)
            return f"the opening of {place}" + (f" ({detail})" if detail else ""), span
        if entry < quantities.stop:
            name, period = beforehand.quantity_names()[entry - quantities.start]
            return str(Commitment("quantity", name, first.horizon.label(period))), name.span_in(first)
        variable, *index = beforehand.variables[entry - quantities.stop]
        variables = first.algebra.variables
        decision = Commitment("var", indexed_name(str(variable), [*map(str, index)]))
        return str(decision), variables.spans[variables.names.index(variable)]


def _least(members: Sequence[Member], clash: Callable[[Sequence[Member]], bool]) -> list[Member]:
    """A subset that clashes and has no member to spare, found by bisecting prefixes; empty if none is shown to."""
    needed: list[Member] = []
    while not (needed and clash(needed)):
        low, high = 0, 1
        while not clash([*needed, *members[:high]]):
            if high >= len(members):
                return []
            low, high = high, min(2 * high, len(members))
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (low, middle) if clash([*needed, *members[:middle]]) else (middle, high)
        if not members:
            return needed
        needed, members = [*needed, members[high - 1]], members[: high - 1]
    return needed
