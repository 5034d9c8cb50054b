"""`mip`: solves some futures in one program. With one future and a fixed design, that is the future's response."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.formulate.core import Choices, Formulation
from ptpl.formulate.strengthening.cuts import violated_cuts
from ptpl.formulate.strengthening.links import LinkingRows
from ptpl.formulate.strengthening.setups import tie_setups_to_demand
from ptpl.futures.bounds import Allowance
from ptpl.futures.crew import Crew
from ptpl.futures.crew.desk import Desk
from ptpl.futures.joint import JointProgram
from ptpl.futures.parts import part_of, usual_choices, without_residue
from ptpl.futures.state import Aim, Response, SearchState, checked
from ptpl.methods.mip.cutting import SHARE_FOR_CUTS, Separator, add_cuts
from ptpl.methods.mip.retries import STRICT, Attempts, exact_service_near, is_delicate
from ptpl.methods.mip.search import solve_with_heuristics
from ptpl.model.run import Run
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.expressions import Expressions
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solving import polished, second_opinion, solve, solve_unpolished, solve_without_leaks

_SHARE_FOR_RESPONSES = 0.1
_ENTRIES_WORTH_HEURISTICS = 10_000
_ROOM = 1e-8  # a limit at the very optimum of a goal leaves a single face, which a solver's rounding can miss


class JointSearch(Attempts[JointProgram]):
    """Improves an incumbent by solving its futures together, and again wherever the checker disagrees."""

    def __init__(self, desk: Desk, best: SearchState, allowance: Allowance, design: Floats | None = None) -> None:
        self._desk = desk
        self._best = best
        self._allowance = allowance
        self._design = design
        self._service_near: dict[int, tuple[float, ...]] = {}

    def search(self, run: Run) -> SearchState:
        self.try_margins(run)
        return self._best

    def relax(self, run: Run) -> SearchState:
        """Solves only the LP, for a bound."""
        if joint := self.program(usual_choices(run.settings), run):
            _strengthen(joint, run)
            self._learn(solve(joint.program, run, Search("solving the LP"), joint.program.matrix().relaxed()))
        return self._best

    def program(self, choices: Choices, run: Run, *, is_named: bool = False) -> JointProgram | None:
        """None if the run had to stop."""
        best, parts = self._best, []
        best.report("building the program", run)
        with run.timing("build"):
            for future in best.futures:
                if run.must_stop:
                    return None
                own = replace(choices, exact_service_near=self._service_near.get(future, ()))
                parts.append(part := part_of(self._desk, future, run, self._allowance, own))
                if choices.is_compact and not run.settings.cuts:
                    tie_setups_to_demand(part.formulation)
            joint = JointProgram(parts, best.probabilities, self._allowance, is_named=is_named)
            joint.aim_at(best.aim.rank)
            for rank, most in best.aim.limits.items():
                # The room is a share, because a limit of 1e-8 in place of 0 would pass for a real size.
                limit = without_residue(np.array([most + _ROOM * abs(most)]))
                joint.program.at_most("goal", joint.loss(rank), limit)
            if self._design is not None:
                joint.program.equal("design", Expressions.of(joint.design), without_residue(self._design))
        return joint

    def build(self, margin: Margin, run: Run) -> JointProgram | None:
        if self._best.is_settled(run.settings.gap):
            return None
        return self.program(replace(usual_choices(run.settings), margin=margin), run)

    def parts(self, built: JointProgram) -> list[Formulation]:
        return [part.formulation for part in built.parts]

    def solve(self, built: JointProgram, margin: Margin, run: Run, *, is_strict: bool) -> Solution:
        for found in self._solutions(built, run, is_strict):
            if margin.is_relaxation:
                self._learn(found)
            if found.values is None or self._keep(built, found.values, run):
                break
        return found

    def refine(self, built: JointProgram, values: Floats) -> bool:
        before = dict(self._service_near)
        for part, columns in zip(built.parts, built.columns, strict=True):
            if near := exact_service_near(part.formulation, values[columns], before.get(part.future, ())):
                self._service_near[part.future] = near
        return self._service_near != before

    def _learn(self, found: Solution) -> None:
        if found.status in ("infeasible", "unbounded") and (self._best.plan is None or found.status == "unbounded"):
            self._best.verdict = "infeasible" if found.status == "infeasible" else "unbounded"
        elif found.bound is not None:
            self._best.prove(self._best.sign * found.bound)

    def _solutions(self, joint: JointProgram, run: Run, is_strict: bool) -> Iterable[Solution]:
        """The program's solutions, best first."""
        program, matrix = joint.program, joint.program.matrix()
        options = STRICT if is_strict else Options()
        if self._design is not None:
            is_free = np.ones(matrix.column_count, dtype=np.bool_)
            is_free[joint.design] = False
            matrix = replace(matrix, integer=matrix.integer & is_free)
        if not matrix.integer.any():
            return [solve(program, run, Search(options=options), matrix)]
        if len(joint.parts) == 1 and self._best.aim == Aim() and len(matrix.value) > _ENTRIES_WORTH_HEURISTICS:
            start = self._best.plan.responses[0].plan if self._best.plan else None
            return solve_with_heuristics(joint.parts[0].formulation, replace(run, start=start), is_strict)[0]
        _strengthen(joint, run.within(SHARE_FOR_CUTS * run.remaining))
        matrix, search = program.matrix(), Search(start=self._start(joint), options=options)
        if is_strict:
            return [solve_without_leaks(program, run, search, matrix)]
        found = solve_unpolished(program, run, search, matrix)
        if found.status == "optimal" and is_delicate(program, self.parts(joint)):
            found = second_opinion(program, run, search, matrix, found)
        return [polished(found, matrix, run)]

    def _start(self, joint: JointProgram) -> Floats | None:
        if (plan := self._best.plan) is None:
            return None
        start = np.full(joint.program.column_count, np.nan)
        for part, columns, response in zip(joint.parts, joint.columns, plan.responses, strict=True):
            start[columns] = part.formulation.start(response.plan)[: len(columns)]
        start[joint.design] = plan.design
        return start

    def _keep(self, joint: JointProgram, solution: Floats, run: Run) -> bool:
        """Checks a solution's plan and its nudged variants, keeping the best. Returns whether any passed."""

        def excess(margin: Margin) -> Iterator[Expressions]:
            for at, part in enumerate(joint.parts):
                for ends in part.formulation.open_ends:
                    yield joint.joined(at, ends.excess(solution[joint.columns[at]], margin))

        has_passed = False
        for values in self.with_nudges(joint.program, solution, excess, run):
            if self._design is not None and not np.allclose(values[joint.design], self._design, rtol=1e-7, atol=1e-6):
                continue
            parts = zip(joint.parts, joint.columns, strict=True)
            has_passed |= self._best.offer(values[joint.design], [checked(one, values[at], run) for one, at in parts])
            if self._best.is_settled(run.settings.gap):
                break
        return has_passed


def _strengthen(joint: JointProgram, run: Run) -> None:
    """Adds each future's cuts, or else its linking rows, for as long as the LP breaks some."""
    separators: dict[int, Separator] = {}
    for at, part in enumerate(joint.parts):
        if run.settings.cuts:
            separators[at] = partial(violated_cuts, part.formulation)
        elif run.settings.formulation is None and len(links := LinkingRows(part.formulation)):
            separators[at] = links.violated

    def violated(values: Floats) -> Expressions:
        return Expressions.stacked(joint.joined(at, find(values[joint.columns[at]])) for at, find in separators.items())

    if separators:
        add_cuts(joint.program, {"cut": violated}, run)


class Reaction(NamedTuple):
    """How a future fares under a design. Without a response, it is `is_proved` only if none exists."""

    response: Response | None
    is_proved: bool


def react(
    desk: Desk,
    future: int,
    run: Run,
    allowance: Allowance,
    design: Floats,
    seconds: float,
    known: Response | None = None,
) -> Reaction:
    """A future's best response. With several goals it meets each in turn, and makes none worse than in `known`."""
    goals, run, is_proved = desk.model.first.algebra.goals, run.within(seconds), True
    reached = {rank: goal.sign * known.goals[rank] for rank, goal in enumerate(goals)} if known else {}
    for rank, goal in enumerate(goals):
        best = SearchState(
            desk.model, [future], Aim(rank, {other: reached[other] for other in reached if other != rank})
        )
        if known:
            best.offer(design, [known])
        JointSearch(desk, best, allowance, design).search(run)
        if best.plan is None:
            return Reaction(None, best.verdict == "infeasible")
        known, is_proved = best.plan.responses[0], is_proved and best.is_settled(run.settings.gap)
        reached[rank] = goal.sign * known.goals[rank]
    return Reaction(known, is_proved)


def solve_jointly(crew: Crew, best: SearchState, allowance: Allowance, run: Run) -> None:
    """Solves all futures in one program. It leaves time for `settle_responses`."""
    turn = run.within((1 - _SHARE_FOR_RESPONSES) * run.remaining).knowing(_shown(best), best.sign < 0)
    JointSearch(crew.desk, best, allowance).search(turn)
    best.require_no_defect("mip", turn)


def _shown(best: SearchState) -> float | None:
    return best.sign * best.bound if np.isfinite(best.bound) else None


def settle_responses(crew: Crew, best: SearchState, allowance: Allowance, run: Run) -> bool:
    """Gives each future its own best response, which one outside the tail may lack. Returns whether time sufficed."""
    if (plan := best.plan) is None:
        return True
    best.report("solving each future", run)
    seconds = run.remaining / (len(best.futures) + 1)
    arguments = allowance.holding(plan.design), plan.design, seconds
    if (reactions := crew.map(react, best.futures, run, *arguments, each=plan.responses)) is None:
        return False
    best.offer(plan.design, [new.response or old for new, old in zip(reactions, plan.responses, strict=True)])
    return not run.must_stop
