"""Asks whether a model has any plan at all, which is far easier than finding the best."""

import math

from ptpl.base.diagnostics import InternalError, ModelError
from ptpl.explain.diagnosis.kinds import TARIFF_END
from ptpl.explain.diagnosis.kinds.network import limits_money
from ptpl.formulate.core import Choices, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.methods.mip import solve_aggregate
from ptpl.model.algebra import Linear, Objective, Rule
from ptpl.model.model import NetworkModel
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.model.transforms import Transform, with_algebra, with_network
from ptpl.network.tariffs.shape import shape_of
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import solver_for, uses_pyomo
from ptpl.program.solving import solve
from ptpl.verify import audit

_MOST_SECONDS = 30.0
_MANY_COLUMNS = 5_000
_PRIMAL_SIMPLEX = Search(options=Options("primal"))


def afterwards(run: Run, least_seconds: float) -> Run:
    """A run for analysing a finished solve, with twice the time which that took, within limits."""
    seconds = min(max(least_seconds, 2 * run.elapsed), _MOST_SECONDS, run.remaining)
    solver = "highs" if uses_pyomo(run.settings) else run.settings.solver  # Pyomo is too slow for many small solves
    return Run(Settings(time_limit=seconds, threads=run.settings.threads, solver=solver), interrupt=run.interrupt)


def one_step(run: Run) -> Run:
    """A run with half of the time that is left, so that no single solve takes the time of all that follow it."""
    return run.within(run.remaining / 2)


class WithoutPrices(Transform):
    """Turns a model into a feasibility problem: the same plans, and no objective. Prices stay if a rule limits them."""

    def apply(self, model: NetworkModel) -> NetworkModel:
        model = with_algebra(model, objective=Objective(Linear()), later_goals=(), reports=())
        if limits_money(model):
            return model
        model = TARIFF_END.with_values(model, TARIFF_END.values(model))
        loads, service = model.network.loads.with_values(fixed=0.0, opening=0.0), model.network.service
        model = with_network(model, loads=loads, service=service if service and service.penalty is None else None)
        return with_algebra(model, rules=[*model.algebra.rules, *_ends_of_charges(model)], charges=())


def _ends_of_charges(model: NetworkModel) -> list[Rule]:
    """A constraint for each `curve` in a charge, which holds its argument to the curve's last point."""
    return [
        Rule(charge.name, ("end of tariff",), Linear(charged.terms, charged.constant - end), "<=", charge.span)
        for charge in model.algebra.charges
        for tariff, charged in charge.tariffs
        if math.isfinite(end := shape_of(tariff).limit)
    ]


def solve_without_costs(program: Program, matrix: Matrix, run: Run) -> Solution:
    """Solves a program whose costs are nearly all zero.

    A large LP of that kind stalls the dual simplex method and sifting, so it gets the primal.
    """
    if matrix.column_count < _MANY_COLUMNS or matrix.integer.any():
        return solve(program, run, matrix=matrix)
    return solver_for(matrix, run.settings).solve(run, _PRIMAL_SIMPLEX)


def has_plan(model: NetworkModel, run: Run) -> bool | None:
    """Whether a model is feasible: True only for a plan that passed the checker, None if that could not be settled."""
    if run.must_stop:
        return None
    try:
        layout, step = Layout.of(model), one_step(run)
        if len(layout.graph) >= _MANY_COLUMNS and (verdict := _verdict_of_the_lp(layout, step)) is not None:
            return verdict
        outcome = solve_aggregate(layout, step)
    except (ModelError, InternalError):  # a loosened model may pass a limit on size, or lack a bound
        return None
    if outcome.plan is not None:
        return True
    return False if outcome.status == "infeasible" else None


def _verdict_of_the_lp(layout: Layout, run: Run) -> bool | None:
    formulation = program_for(layout, Bounds.none(layout), Choices())
    found = solve_without_costs(formulation.program, formulation.program.matrix().relaxed(), run)
    if found.values is None:
        return False if found.status == "infeasible" else None
    return None if audit(layout.model, formulation.plan_from(found.values)).violations else True
