"""What a solver or a method claims is never taken on trust."""

from dataclasses import replace

import pytest

from ptpl.base.diagnostics import InternalError, ModelError
from ptpl.methods.conclusion import better, with_bound
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.program.solvers.scaled import ScaledSolver
from tests.solving import outcome_of

MODEL = "supplier Mill { cost: 2 }\ncustomer Shop { demand: 5 }\nlane Mill -> Shop\n"


def tamper_with_the_solver(monkeypatch, change):
    honest = ScaledSolver.solve
    monkeypatch.setattr(ScaledSolver, "solve", lambda *arguments: change(honest(*arguments)))


def test_a_solver_that_returns_nonsense_is_a_defect_and_not_a_plan(monkeypatch):
    tamper_with_the_solver(monkeypatch, lambda found: replace(found, values=found.values / 2))
    with pytest.raises(InternalError, match="failed its check"):
        outcome_of(MODEL)


@pytest.mark.parametrize(("claimed", "kept"), [(8, 8), (12, 0)])
def test_a_plan_is_optimal_only_if_its_price_meets_the_bound(monkeypatch, claimed, kept):
    tamper_with_the_solver(monkeypatch, lambda found: replace(found, objective=claimed, bound=claimed))
    outcome = outcome_of(MODEL)
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 10, kept)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_better_plan_is_kept_under_the_better_bound(sign):
    early = Outcome("feasible", "rounding", objective=sign * 100, bound=sign * 90)
    late = Outcome("feasible", "mip", objective=sign * 105, bound=sign * 99.999)
    best = better(late, early, sign < 0, Run())
    assert (best.status, best.method, best.objective, best.bound) == ("optimal", "rounding", sign * 100, sign * 99.999)
    assert with_bound(early, None, sign < 0, Run()).status == "feasible"


def test_a_search_without_time_has_no_plan():
    outcome = outcome_of(MODEL, time_limit=0)
    assert (outcome.status, outcome.objective, outcome.plan) == ("no_plan", None, None)


def test_a_method_that_does_not_fit_is_refused():
    with pytest.raises(ModelError, match="needs a `policy` block"):
        outcome_of(MODEL, method="simulate")
    with pytest.raises(ModelError, match="for the method `mip`"):
        outcome_of(MODEL + "solve with rounding\nrelax incremental")
