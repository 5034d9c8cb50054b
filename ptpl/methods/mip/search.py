"""Solves a formulation under given bounds, and tries again where the checker does not bear the solver out."""

from collections.abc import Iterable
from dataclasses import replace

from ptpl.formulations.bounds.derivation import Bounds
from ptpl.formulations.formulation import Choices, Formulation, formulate
from ptpl.formulations.layout import Layout
from ptpl.formulations.service import is_approximate
from ptpl.formulations.setups import tie_setups_to_demand
from ptpl.methods.conclusion import FailedCheckError, better, conclude, proves, with_bound
from ptpl.methods.mip.improver import Improver
from ptpl.methods.mip.leaks import solve_without_leaks
from ptpl.methods.mip.root import prepare, separators_for
from ptpl.methods.mip.strengthening import Strengthened, strengthen
from ptpl.model.outcome import Outcome
from ptpl.program.blocks import Role
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solving import first_lp_method, polished, solve, solve_unpolished, uses_pyomo
from ptpl.run import Run

_MOST_ATTEMPTS = 8
_STRICT = Options(tolerance=1e-9)
# With few yes-or-no choices over many flows, the solver's sub-searches take as long as the search itself.
_LOCATION = Options(heuristics="few")
_NARROWEST_MARGIN = 1e-4


def search(layout: Layout, bounds: Bounds, name: str, run: Run) -> Outcome:
    maximize = layout.model.algebra.objective.maximize
    choices, is_strict = Choices(name, is_compact=run.settings.formulation is None), False
    best, failure, cuts = Outcome("no_plan", "mip", name), None, None
    for _ in range(_MOST_ATTEMPTS):
        if run.must_stop:
            break
        formulation = _build(layout, bounds, choices, run)
        answers, cuts = _solve(formulation, run, is_strict)
        outcome = None
        for found in answers:
            if found.values is not None:
                plan = formulation.plan_from(found.values)
                try:
                    outcome = conclude(layout.model, run, plan, found.bound, "mip", name)
                    best = better(outcome, best, maximize, run)
                    break
                except FailedCheckError as error:
                    failure = error
        if found.values is None:
            best = best if best.plan else _without_plan(found, name)
            break
        if best.status == "optimal" or found.status != "optimal":
            break
        delivered = float(plan.deliveries.quantity.sum())
        if outcome and _is_overpriced(outcome, found, maximize) and choices.margin_share > _NARROWEST_MARGIN:
            # A load lies within the margin of a break, where the program charges the dearer side.
            choices, best = replace(choices, margin_share=choices.margin_share / 100), replace(best, bound=None)
        elif is_approximate(layout) and all(abs(delivered - near) > 1 for near in choices.exact_service_near):
            choices = replace(choices, exact_service_near=(*choices.exact_service_near, delivered))
        elif not is_strict:
            is_strict = True  # a switch within the solver's tolerance of zero has let goods through
        else:
            break
    if failure and best.plan is None and not run.must_stop and best.status != "infeasible":
        raise failure
    return _with_cuts(with_bound(best, cuts and cuts.bound_after, maximize, run), cuts, run)


def relax(layout: Layout, bounds: Bounds, name: str, run: Run) -> Outcome:
    formulation = _build(layout, bounds, Choices(name), run)
    program = formulation.program
    if program.column_count and (separators := separators_for(formulation, run)):
        cuts, _ = strengthen(program, separators, run)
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
        formulation = formulate(layout, bounds, choices)
        if run.settings.formulation is None and not run.settings.cuts:
            tie_setups_to_demand(formulation)
    return formulation


def _solve(formulation: Formulation, run: Run, is_strict: bool) -> tuple[Iterable[Solution], Strengthened | None]:
    """The answers, best first."""
    program = formulation.program
    if not program.has_whole_numbers:
        cuts = strengthen(program, {}, run)[0] if run.settings.cuts and program.column_count else None
        return [solve(program, run, Search(options=_STRICT if is_strict else Options()))], cuts
    with Improver(formulation, run) as improver:
        cuts = prepare(formulation, improver)
        improver.before_a_long_stage()
        # Through Pyomo a solver cannot ask for advice, so it gets a first plan or none.
        improver.catch_up(to_first_plan=run.start is not None or (improver.is_large and uses_pyomo(run.settings)))
        found = Solution("stopped")
        if not improver.is_enough and not run.must_stop:
            options = _STRICT if is_strict else _LOCATION if program.rows_with(Role.COVER).any() else Options()
            options = replace(options, lp_method=first_lp_method(program.row_count))
            search = Search(start=improver.advice(), options=options, companion=None if is_strict else improver)
            found = (solve_without_leaks if is_strict else solve_unpolished)(
                program, improver.run, search, program.matrix()
            )
    # Polishing takes an LP, so it waits until the solver's own plan is wanted.
    needs_polish = None if is_strict else found.values
    return (
        polished(one, program.matrix(), run) if one.values is needs_polish else one for one in improver.answers(found)
    ), cuts


def _without_plan(found: Solution, name: str) -> Outcome:
    if found.status in ("infeasible", "unbounded"):
        return Outcome("infeasible" if found.status == "infeasible" else "unbounded", "mip", name)
    return Outcome("no_plan", "mip", name, bound=found.bound)


def _is_overpriced(outcome: Outcome, found: Solution, maximize: bool) -> bool:
    if outcome.objective is None or found.bound is None or proves(outcome.objective, found.bound, 0.0):
        return False
    return outcome.objective > found.bound if maximize else outcome.objective < found.bound


def _with_cuts(outcome: Outcome, cuts: Strengthened | None, run: Run) -> Outcome:
    return replace(outcome, details={"cuts": cuts._asdict()}) if cuts and run.settings.cuts else outcome
