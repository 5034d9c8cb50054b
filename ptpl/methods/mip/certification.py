"""Finds valid bounds on loads where the data alone gives none, or none of a usable size.

A plan is found under guessed bounds. Every better plan satisfies the LP relaxation without them and costs no more, so
the most that a load can be in that LP is a valid bound.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.formulate.bounds.derivation import Derivation, derive_again, derive_bounds
from ptpl.formulate.core import Choices, Formulation, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.formulate.rules.maxima import maximum_of_free_amount
from ptpl.methods.conclusion import better, with_bound
from ptpl.methods.mip.search import search
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.network.features import asset_words
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.solvers import SolverError, solver_for
from ptpl.program.solving import solve
from ptpl.tables.names import quoted

_SLACK = 1e-3  # a bound that only just holds would lie within a solver's tolerances of the best plan
_ROUGH_GAP = 0.02
_MOST_SINGLE_LPS = 300
WIDENINGS = (1, 30, 1000)


class Certified(NamedTuple):
    bounds: Bounds
    first: Outcome  # the plan found on the way, under a bound that holds without any guess
    missing: Diagnostic | None  # asks for a limit, where `bounds` still holds a guess


def search_without_valid_bounds(layout: Layout, derivation: Derivation, name: str, run: Run) -> Outcome:
    bounds, first, missing = certify(layout, derivation, run)
    if first.status in ("infeasible", "unbounded"):
        return replace(first, formulation=name)
    maximize = layout.model.algebra.objective.maximize
    found = search(layout, bounds, name, run.without_bounds() if missing else run)
    if found.status in ("infeasible", "unbounded") and first.plan is None:
        if missing and found.status == "infeasible":  # under a guess, which proves nothing
            raise without_any_plan(missing)
        return found
    if missing:
        found = replace(found, bound=None, status="feasible" if found.plan else "no_plan")
    best = replace(better(first, found, maximize, run), formulation=name, details=found.details)
    return replace(best, notes=[replace(missing, severity="warning")]) if missing and best.status != "optimal" else best


def certify(layout: Layout, derivation: Derivation, run: Run) -> Certified:
    maximize = layout.model.algebra.objective.maximize
    loose = program_for(layout, derivation.valid, Choices(margin=Margin.NONE))
    relaxed = solve(loose.program, run.silent(), matrix=loose.program.matrix().relaxed())
    if relaxed.status == "infeasible":
        return Certified(derivation.trial, Outcome("infeasible", "mip", Choices().name), None)
    if relaxed.values is not None:
        derivation = with_room_for(relaxed.values, loose, derivation)
    first = _plan_under_guesses(layout, derivation, run)
    if first.status == "infeasible":
        # Whole numbers can call for far more than the LP does, as when a tanker has to be full.
        least_flow = loose.program.matrix().minimizing(loose.quantities.flow.total())
        whole = solve(loose.program, run.changed(gap=1.0).silent(), matrix=least_flow)
        if whole.status == "infeasible":
            return Certified(derivation.trial, first, None)
        if whole.values is not None:
            derivation = with_room_for(whole.values, loose, derivation)
            first = _plan_under_guesses(layout, derivation, run)
    if first.status == "unbounded":
        return Certified(derivation.trial, first, None)
    first = with_bound(
        replace(first, bound=None, status="feasible" if first.plan else "no_plan"), relaxed.bound, maximize, run
    )
    if first.objective is not None:
        cutoff = -with_slack(-first.objective) if maximize else with_slack(first.objective)
        (loose.program.at_least if maximize else loose.program.at_most)("cutoff", loose.program.objective, cutoff)

    valid, widest = derivation.valid, derivation.widened(WIDENINGS[-1])
    most = proved_bounds(derivation, loose, run)
    unproved = np.isfinite(derivation.guess.amounts) & np.isinf(most)
    missing = request_for_a_limit(layout, unproved) if unproved.any() else None
    if missing and relaxed.status == "unbounded":
        raise ModelError([missing])
    return Certified(valid.with_amounts(np.where(unproved, widest.amounts, most)), first, missing)


def proved_bounds(derivation: Derivation, loose: Formulation, run: Run) -> Floats:
    """Bounds on the `amounts`, from maximising them in the LP; inf where unproved."""
    matrix = loose.program.matrix().relaxed()
    flow = loose.quantities.flow
    valid = derivation.valid
    is_open = np.isfinite(derivation.guess.amounts)
    most = valid.amounts
    amounts, signed = Expressions.stacked([flow, loose.charged]), len(flow) + loose.layout.charged_tariffs
    is_signed = np.arange(len(amounts)) >= signed
    largest = np.r_[
        largest_amounts(matrix, amounts[is_open & ~is_signed], run),
        largest_amounts(matrix, amounts[is_open & is_signed], run, singly=True),
    ]
    most[is_open] = np.minimum(np.r_[derivation.remote, valid.charged][is_open], largest)
    if len(free := np.flatnonzero(derivation.open_moves & np.isinf(most[: len(flow)]))):
        following = derive_again(
            loose.layout, lambda move: largest_amounts(matrix, flow[move], run), derivation.forced
        )[free]
        most[free] = np.where(following <= WIDENINGS[-1] * derivation.guess.moves[free], following, np.inf)
    return most


def with_room_for(values: Floats, loose: Formulation, derivation: Derivation) -> Derivation:
    """Raises the guessed bounds to twice a relaxed solution, which shows sizes that the data does not state."""
    product, moved = loose.layout.graph.moves.product, np.zeros(len(loose.layout.network.products))
    np.maximum.at(moved, product, loose.quantities.flow.at(values) * derivation.open_moves)
    charged = np.abs(np.r_[loose.charged.at(values), loose.quantities.cell_costs.at(values).sum()]).max()
    return derivation.guessing_at_least(2 * moved[product], 2 * charged)


def with_slack(loss: float) -> float:
    return loss + _SLACK * max(abs(loss), 1.0)


def roughly(run: Run) -> Run:
    """The run for a plan under guesses, which is wanted only for its cost."""
    return run.changed(gap=max(run.settings.gap, _ROUGH_GAP)).within(run.remaining / 3)


def _plan_under_guesses(layout: Layout, derivation: Derivation, run: Run) -> Outcome:
    rough = roughly(run).changed(cuts=False).without_bounds()
    for widening in WIDENINGS:
        if (found := search(layout, derivation.widened(widening), Choices().name, rough)).status != "infeasible":
            break
    return found


def largest_amounts(matrix: Matrix, amounts: Expressions, run: Run, *, singly: bool = False) -> Floats:
    """An upper bound on each amount over the LP.

    If there are many, each group's sum is maximised. That holds only if none is negative, so others go `singly`.
    """
    if not len(amounts):
        return np.zeros(0)
    lp, columns = solver_for(matrix.without_objective(), run.settings), np.arange(matrix.column_count)
    largest = np.full(len(amounts), np.inf)
    groups = min(len(amounts), _MOST_SINGLE_LPS, max(1, 2_000_000 // max(len(matrix.value), 1)))
    for group in np.array_split(np.arange(len(amounts)), len(amounts) if singly else groups):
        total = amounts[group].total()
        for _ in range(2):  # the last basis can stall a solver that would succeed from scratch
            lp.set_costs(columns, matrix.minimizing(total if matrix.maximize else -total).cost)
            try:
                found = lp.solve(run.silent())
            except SolverError:
                lp = solver_for(matrix.without_objective(), run.settings)
                continue
            if found.status == "optimal" and found.values is not None:
                largest[group] = max(total.at(found.values)[0], 0.0) * (1 + _SLACK)
            break
    return largest


def request_for_a_limit(layout: Layout, unproved: Bools) -> Diagnostic:
    network = layout.network
    moves = len(layout.graph)
    position = int(unproved.argmax())
    if position < moves:
        asset = int(layout.graph.moves.asset[position])
        what, span = f"the load of {asset_words(network, asset)}", network.asset_span(asset)
        advice = "give it a `capacity`"
    elif (free := position - moves - layout.charged_tariffs) >= 0:
        span = maximum_of_free_amount(layout.model.algebra, free).span
        what = f"the amounts in {quoted(span.text)}"
        advice = "this use is not convex: give its variables a `min` and a `max`, or its sites and lanes a `capacity`"
    else:
        charge = [charge for charge in layout.model.algebra.charges for _ in charge.tariffs][position - moves]
        what, span = f"the amount that the charge `{charge.name}` prices", charge.span
        advice = "give its variables a `max`, or its sites and lanes a `capacity`"
    message = f"nothing in the model limits {what}, and without a limit no plan can be proved best"
    return Diagnostic("error", "needs-capacity", message, span, advice)


def without_any_plan(request: Diagnostic) -> ModelError:
    """The request for a limit, as the error where even guesses gave no plan."""
    return ModelError([replace(request, message=request.message.replace("can be proved best", "was found"))])


def valid_bounds(layout: Layout, run: Run) -> Bounds:
    """Bounds that some best plan keeps. Where the data gives none, finding them takes a rough solve."""
    derivation = derive_bounds(layout)
    if derivation.is_settled:
        return derivation.valid
    bounds, _, missing = certify(layout, derivation, run)
    if missing:
        raise ModelError([missing])
    return bounds
