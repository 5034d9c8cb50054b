"""`mip`: solves some futures in one program. With one future and a fixed design, that is the future's response."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.formulate.core import Choices
from ptpl.formulate.rules.service import is_approximate
from ptpl.formulate.strengthening.cuts import violated_cuts
from ptpl.formulate.strengthening.links import LinkingRows
from ptpl.formulate.strengthening.setups import tie_setups_to_demand
from ptpl.futures.bounds import Allowance
from ptpl.futures.crew import Crew
from ptpl.futures.crew.desk import Desk
from ptpl.futures.joint import JointProgram
from ptpl.futures.parts import part_of, usual_choices, without_residue
from ptpl.futures.state import Aim, Response, SearchState, checked
from ptpl.methods.mip.retries import MOST_REFINEMENTS, STRICT, is_delicate
from ptpl.methods.mip.search import solve_with_heuristics
from ptpl.model.run import Run
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.expressions import Expressions
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import solver_for
from ptpl.program.solving import polished, second_opinion, solve, solve_rest, solve_unpolished, solve_without_leaks

_MOST_CUT_ROUNDS = 30
_SHARE_FOR_CUTS = 1 / 3  # of the time
_SHARE_FOR_RESPONSES = 0.1
_ENTRIES_WORTH_HEURISTICS = 10_000
_ROOM = 1e-8  # a limit at the very optimum of a goal leaves a single face, which a solver's rounding can miss


class JointSearch:
    """Improves an incumbent by solving its futures together, and again wherever the checker disagrees."""

    def __init__(self, desk: Desk, best: SearchState, allowance: Allowance, design: Floats | None = None) -> None:
        self._desk = desk
        self._best = best
        self._allowance = allowance
        self._design = design
        self._service_near: dict[int, tuple[float, ...]] = {}
        self._has_open_ends = False

    def search(self, run: Run) -> SearchState:
        if self._attempt(Margin.NONE, run):
            # A load sits on a break, or goods have slipped past a switch at 1e-7.
            self._attempt(Margin.TOLERANCE, run, is_strict=True)
        for margin in (Margin.USUAL, Margin.NARROW) if self._has_open_ends else ():
            self._attempt(margin, run, is_strict=margin is Margin.NARROW)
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

    def _attempt(self, margin: Margin, run: Run, *, is_strict: bool = False) -> bool:
        """Builds and solves the program with this margin. Returns True if the solver finished, so a retry may help."""
        for _ in range(MOST_REFINEMENTS):
            if self._best.is_settled(run.settings.gap):
                return False
            if (joint := self.program(replace(usual_choices(run.settings), margin=margin), run)) is None:
                return False
            turn = run if margin.is_relaxation else run.without_bounds()
            if margin is Margin.NONE and any(len(ends.mark) for p in joint.parts for ends in p.formulation.open_ends):
                # This program may dwell on plans that the breaks rule out, so it leaves time for one with a margin.
                self._has_open_ends, turn = True, run.within(run.remaining * 2 / 3)
            for found in self._solutions(joint, turn, is_strict):
                if margin.is_relaxation:
                    self._learn(found)
                if found.values is None or self._keep(joint, found.values, run):
                    break
            if found.status != "optimal" or found.values is None:
                return False
            if not self._refines_service(joint, found.values):
                break
        return True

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
        _strengthen(joint, run.within(_SHARE_FOR_CUTS * run.remaining))
        matrix, search = program.matrix(), Search(start=self._start(joint), options=options)
        if is_strict:
            return [solve_without_leaks(program, run, search, matrix)]
        found = solve_unpolished(program, run, search, matrix)
        if found.status == "optimal" and is_delicate(program, (part.formulation for part in joint.parts)):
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
        has_passed = False
        for values in self._near(joint, solution, run):
            if self._design is not None and not np.allclose(values[joint.design], self._design, rtol=1e-7, atol=1e-6):
                continue
            parts = zip(joint.parts, joint.columns, strict=True)
            has_passed |= self._best.offer(values[joint.design], [checked(one, values[at], run) for one, at in parts])
            if self._best.is_settled(run.settings.gap):
                break
        return has_passed

    def _near(self, joint: JointProgram, values: Floats, run: Run) -> Iterator[Floats]:
        """Yields the solution, then variants with the same integers and the loads held ever closer to open breaks."""
        yield values
        for margin in (Margin.USUAL, Margin.NARROW, Margin.LEAST) if self._has_open_ends else ():
            excess = Expressions.stacked(
                joint.joined(at, ends.excess(values[joint.columns[at]], margin))
                for at, part in enumerate(joint.parts)
                for ends in part.formulation.open_ends
            )
            if (excess.at(values) > 0).any():
                program = joint.program.copy()
                program.at_most("margin", excess, 0.0)
                if (nudged := solve_rest(program.matrix(), values, run, STRICT)) is not None:
                    yield nudged

    def _refines_service(self, joint: JointProgram, values: Floats) -> bool:
        """Notes where a convex fine for missing the `service` target has yet to be exact. Returns whether anywhere."""
        before = dict(self._service_near)
        for part, columns in zip(joint.parts, joint.columns, strict=True):
            if is_approximate(part.formulation.layout):
                near = before.get(part.future, ())
                delivered = float(part.formulation.quantities.delivered.at(values[columns]).sum())
                if all(abs(delivered - total) > 1 for total in near):
                    self._service_near[part.future] = (*near, delivered)
        return self._service_near != before


def _strengthen(joint: JointProgram, run: Run) -> None:
    """Adds each future's cuts, or else its linking rows, for as long as the LP breaks some."""
    separators: dict[int, Callable[[Floats], Expressions]] = {}
    for at, part in enumerate(joint.parts):
        if run.settings.cuts:
            separators[at] = partial(violated_cuts, part.formulation)
        elif run.settings.formulation is None and len(links := LinkingRows(part.formulation)):
            separators[at] = links.violated
    if not separators:
        return
    lp = solver_for(joint.program.matrix().relaxed(), run.settings)
    for _ in range(_MOST_CUT_ROUNDS):
        found = lp.solve(run.silent())
        if found.status != "optimal" or (values := found.values) is None:
            return
        run.report("adding cuts", None, found.bound)
        rows = Expressions.stacked(joint.joined(at, find(values[joint.columns[at]])) for at, find in separators.items())
        if not len(rows):
            return
        joint.program.at_most("cut", rows, 0.0)
        lp.add_rows(rows, upper=0.0)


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
