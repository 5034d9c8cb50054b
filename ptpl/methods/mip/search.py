"""Solves a formulation under given bounds, and tries again where the checker does not bear the solver out."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from ptpl.base.arrays import Floats
from ptpl.formulate.core import Choices, Formulation, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.formulate.strengthening.setups import tie_setups_to_demand
from ptpl.formulate.strengthening.single_lots import change_over_just_in_time
from ptpl.methods.conclusion import FailedCheckError, better, conclude, proves, with_bound
from ptpl.methods.mip.cutting import Strengthened
from ptpl.methods.mip.improver import Improver
from ptpl.methods.mip.retries import STRICT, Attempts, exact_service_near, is_delicate
from ptpl.methods.mip.root import first_lp_method, prepare, separators_for, strengthen
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import uses_pyomo
from ptpl.program.solving import polished, second_opinion, solve, solve_unpolished, solve_without_leaks

# With few yes-or-no choices over many flows, the solver's sub-searches take as long as the search itself.
_LOCATION = Options(heuristics="few")


def search(layout: Layout, bounds: Bounds, name: str, run: Run) -> Outcome:
    return _NetworkAttempts(layout, bounds, name, run).outcome()


class _NetworkAttempts(Attempts[Formulation]):
    """Keeps the best checked plan of any program, and the best bound of those that are true relaxations."""

    def __init__(self, layout: Layout, bounds: Bounds, name: str, run: Run) -> None:
        self._layout = layout
        self._bounds = bounds
        self._name = name
        self._run = run
        self._maximize = layout.model.algebra.objective.maximize
        self._choices = Choices(name, Margin.NONE, is_compact=run.settings.formulation is None)
        self._best = Outcome("no_plan", "mip", name)
        self._cuts: Strengthened | None = None
        self._failure: FailedCheckError | None = None

    def outcome(self) -> Outcome:
        self.try_margins(self._run)
        if self._failure and self._best.status == "no_plan" and not self._run.must_stop:
            raise self._failure
        return _with_cuts(self._best, self._cuts, self._run)

    def build(self, margin: Margin, run: Run) -> Formulation | None:
        if self._best.status not in ("no_plan", "feasible") or run.must_stop:
            return None
        return _build(self._layout, self._bounds, replace(self._choices, margin=margin), run)

    def parts(self, built: Formulation) -> list[Formulation]:
        return [built]

    def solve(self, built: Formulation, margin: Margin, run: Run, *, is_strict: bool) -> Solution:
        if self._best.plan is not None and self.has_open_ends and margin is not Margin.NONE:
            run = replace(run, start=self._best.plan)
        answers, cuts = solve_with_heuristics(built, run, is_strict)
        for found in answers:
            if found.values is None or (self._keep(built, found, margin) and self._has_matched(found)):
                break
        if margin.is_relaxation:
            self._cuts = cuts or self._cuts
            if found.status in ("infeasible", "unbounded") and self._best.plan is None:
                self._best = _without_plan(found, self._name)
            else:
                self._best = with_bound(self._best, found.bound, self._maximize, run)
        return found

    def refine(self, built: Formulation, values: Floats) -> bool:
        before = self._choices
        self._choices = replace(before, exact_service_near=exact_service_near(built, values, before.exact_service_near))
        return self._choices != before

    def _keep(self, formulation: Formulation, found: Solution, margin: Margin) -> bool:
        """Checks a solution's plan and its nudged variants, keeping the best. Returns whether any passed."""
        has_passed, model, solution = False, self._layout.model, found.values
        assert solution is not None

        def excess(width: Margin) -> Iterator[Expressions]:
            return (ends.excess(solution, width) for ends in formulation.open_ends)

        for values in self.with_nudges(formulation.program, solution, excess, self._run):
            try:
                bound = found.bound if margin.is_relaxation else None
                outcome = conclude(model, self._run, formulation.plan_from(values), bound, "mip", self._name)
            except FailedCheckError as failure:
                self._failure = failure
                continue
            self._best, has_passed = better(outcome, self._best, self._maximize, self._run), True
            if self._best.status == "optimal":
                break
        return has_passed

    def _has_matched(self, found: Solution) -> bool:
        """Whether the best checked plan is as good as a solution claims to be. If not, the next one may be better."""
        price, claimed = self._best.objective or 0.0, found.objective or 0.0
        return (price > claimed) == self._maximize or proves(price, claimed, self._run.settings.gap)


def relax(layout: Layout, bounds: Bounds, name: str, run: Run) -> Outcome:
    formulation = _build(layout, bounds, Choices(name, Margin.NONE), run)
    program = formulation.program
    if program.column_count and (separators := separators_for(formulation, run)):
        cuts, _ = strengthen(formulation, separators, run)
        if cuts.bound_after is not None:
            return _with_cuts(Outcome("relaxed", "mip", name, bound=cuts.bound_after), cuts, run)
    return relaxed_outcome(solve(program, run, Search("solving the LP"), program.matrix().relaxed()), name)


def relaxed_outcome(found: Solution, name: str) -> Outcome:
    return (
        Outcome("relaxed", "mip", name, bound=found.bound) if found.status == "optimal" else _without_plan(found, name)
    )


def _build(layout: Layout, bounds: Bounds, choices: Choices, run: Run) -> Formulation:
    run.report("building the program")
    with run.timing("build"):
        formulation = program_for(layout, bounds, choices)
        if run.settings.formulation is None and not run.settings.cuts:
            tie_setups_to_demand(formulation)
            change_over_just_in_time(formulation)
    return formulation


def solve_with_heuristics(
    formulation: Formulation, run: Run, is_strict: bool
) -> tuple[Iterable[Solution], Strengthened | None]:
    """Solves a formulation with the heuristics' help. Returns candidate solutions, best first, and the cuts made."""
    program = formulation.program
    if not program.has_whole_numbers:
        cuts = strengthen(formulation, {}, run)[0] if run.settings.cuts and program.column_count else None
        return [solve(program, run, Search(options=STRICT if is_strict else Options()))], cuts
    with Improver(formulation, run) as improver:
        cuts = prepare(formulation, improver)
        improver.before_a_long_stage()
        # Through Pyomo a solver cannot ask for advice, so it gets a first plan or none.
        improver.catch_up(to_first_plan=run.start is not None or (improver.is_large and uses_pyomo(run.settings)))
        found, matrix = Solution("stopped"), program.matrix()
        if is_strict or not improver.is_enough:
            options = STRICT if is_strict else _LOCATION if program.rows_with(Role.COVER).any() else Options()
            options = replace(options, lp_method=first_lp_method(formulation))
            search = Search(start=improver.advice(), options=options, companion=None if is_strict else improver)
            found = (solve_without_leaks if is_strict else solve_unpolished)(program, improver.run, search, matrix)
    if found.status == "optimal" and not improver.is_enough and is_delicate(program, [formulation]):
        found = second_opinion(program, run, search, matrix, found)
    if is_strict and found.status != "stopped" and not improver.contradicts(found):
        return [found], cuts
    # Polishing takes an LP, so it waits until the solver's own plan is wanted.
    answers = improver.answers(found)
    return (polished(one, matrix, run) if one.values is found.values else one for one in answers), cuts


def _without_plan(found: Solution, name: str) -> Outcome:
    if found.status in ("infeasible", "unbounded"):
        return Outcome("infeasible" if found.status == "infeasible" else "unbounded", "mip", name)
    return Outcome("no_plan", "mip", name, bound=found.bound)


def _with_cuts(outcome: Outcome, cuts: Strengthened | None, run: Run) -> Outcome:
    return replace(outcome, details={"cuts": cuts._asdict()}) if cuts and run.settings.cuts else outcome
