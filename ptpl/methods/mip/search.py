"""Solves a formulation under given bounds, and tries again where the checker does not bear the solver out."""

from dataclasses import replace
from functools import partial

from ptpl.formulations.bounds.derivation import Bounds
from ptpl.formulations.cuts import violated_cuts
from ptpl.formulations.formulation import Choices, Formulation, formulate
from ptpl.formulations.layout import Layout
from ptpl.formulations.links import Links
from ptpl.formulations.service import is_approximate
from ptpl.methods.conclusion import FailedCheckError, better, conclude, proves, with_bound
from ptpl.methods.mip.covers import add_covers
from ptpl.methods.mip.improver import Improver
from ptpl.methods.mip.leaks import solve_without_leaks
from ptpl.methods.mip.strengthening import Strengthened, strengthen
from ptpl.model.outcome import Outcome
from ptpl.program.blocks import Role
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solving import solve
from ptpl.run import Run

_MOST_ATTEMPTS = 8
_STRICT = Options(tolerance=1e-9)
# With few yes-or-no choices over many flows, the solver's sub-searches take as long as the search itself.
_LOCATION = Options(heuristics="few")
_NARROWEST_MARGIN = 1e-4


def search(layout: Layout, bounds: Bounds, name: str, run: Run) -> Outcome:
    maximize = layout.model.algebra.objective.maximize
    choices, is_strict = Choices(name), False
    best, failure, cuts = Outcome("no_plan", "mip", name), None, None
    for _ in range(_MOST_ATTEMPTS):
        if run.must_stop:
            break
        formulation, cuts = _build(layout, bounds, choices, run)
        found = _solve(formulation, choices, run, is_strict)
        if found.values is None:
            best = best if best.plan else _without_plan(found, name)
            break
        plan = formulation.plan_from(found.values)
        try:
            outcome = conclude(layout.model, run, plan, found.bound, "mip", name)
            best = better(outcome, best, maximize, run)
        except FailedCheckError as error:
            outcome, failure = None, error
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
    formulation, cuts = _build(layout, bounds, Choices(name), run)
    if cuts and cuts.bound_after is not None:
        return _with_cuts(Outcome("relaxed", "mip", name, bound=cuts.bound_after), cuts, run)
    program = formulation.program
    return relaxed_outcome(solve(program, run, Search("solving the LP"), program.matrix().relaxed()), name)


def relaxed_outcome(found: Solution, name: str) -> Outcome:
    return (
        Outcome("relaxed", "mip", name, bound=found.bound) if found.status == "optimal" else _without_plan(found, name)
    )


def _solve(formulation: Formulation, choices: Choices, run: Run, is_strict: bool) -> Solution:
    with run.timing("build"):
        matrix = formulation.program.matrix()
    improver = Improver(formulation, choices, matrix, run)
    is_location = formulation.program.rows_with(Role.COVER).any()
    search = Search(options=_STRICT if is_strict else _LOCATION if is_location else Options(), on_plan=improver.offer)
    solver = solve_without_leaks if is_strict else solve
    with improver.alongside():
        found = solver(formulation.program, improver.shown_in(run), search, matrix)
    return improver.bettered(found, run)


def _build(layout: Layout, bounds: Bounds, choices: Choices, run: Run) -> tuple[Formulation, Strengthened | None]:
    run.report("building the program")
    with run.timing("build"):
        formulation = formulate(layout, bounds, choices)
    early = run if run.settings.relax else run.within(run.remaining / 4)
    if run.settings.cuts and formulation.program.column_count:
        return formulation, strengthen(formulation.program, {"cut": partial(violated_cuts, formulation)}, early)
    if run.settings.formulation is None:
        add_covers(formulation, early)
        if len(links := Links(formulation)):
            return formulation, strengthen(formulation.program, {"link": links.violated}, early)
    return formulation, None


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
