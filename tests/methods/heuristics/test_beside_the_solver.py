"""The heuristics and the solver together."""

import threading

import numpy as np
import pytest

from ptpl.methods import solve
from ptpl.methods.heuristics import worker
from ptpl.methods.heuristics.portfolio import Portfolio
from ptpl.methods.mip import improver, root
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program.solution import Solution
from ptpl.program.solvers.scaled import ScaledSolver
from tests.companies import network_design, weekly_plan
from tests.solving import optimum_of, outcome_of
from tests.support import model_from


@pytest.fixture
def large(monkeypatch):
    """The solver waits for a first plan, as it does in a large program."""
    monkeypatch.setattr(improver, "_LARGE_ENTRIES", 0)
    monkeypatch.setattr(improver, "_ROUNDS_BEFORE_WAITING", 1)


@pytest.mark.slow
@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("gap", [0.0, 0.03])
@pytest.mark.parametrize("text", [weekly_plan(1), network_design(2, depots=8, shops=25)], ids=["weeks", "design"])
def test_a_search_that_finishes_gives_one_plan_however_the_threads_take_turns(monkeypatch, text, gap):
    def on_cores(count):
        monkeypatch.setattr(worker, "cores", lambda: count)
        return outcome_of(text, gap=gap)

    first, *others = map(on_cores, (2, 1, 2))
    assert first.status == "optimal"
    for other in others:
        assert (other.objective, other.bound) == (first.objective, first.bound)
        assert np.array_equal(other.plan.flows.quantity, first.plan.flows.quantity)


@pytest.mark.slow
@pytest.mark.usefixtures("large")
@pytest.mark.parametrize("threads", [1, 2])
def test_the_solver_is_handed_a_plan(monkeypatch, threads):
    advice, advise = [], improver.Improver.advise
    monkeypatch.setattr(improver.Improver, "advise", lambda self: advice.append(advise(self)) or advice[-1])
    assert outcome_of(weekly_plan(1), threads=threads).status == "optimal"
    assert any(values is not None for values in advice)


@pytest.mark.slow
@pytest.mark.usefixtures("large")
def test_a_search_that_is_cut_short_has_the_plan_of_the_heuristics(monkeypatch):
    def stopped_without_a_plan(self, run, search=None, honestly=ScaledSolver.solve):
        if search is None or search.companion is None:
            return honestly(self, run, search)
        search.companion.advise()
        return Solution("stopped", bound=-5.0)

    best, seen = optimum_of(weekly_plan(1)), []
    monkeypatch.setattr(ScaledSolver, "solve", stopped_without_a_plan)
    outcome = solve(model_from(weekly_plan(1)), Run(on_progress=seen.append))
    assert outcome.status == "feasible"
    assert 0 <= outcome.bound <= best <= outcome.objective + 1e-6
    assert min(progress.bound for progress in seen) >= 0
    assert min(progress.objective or np.inf for progress in seen) <= outcome.objective + 1e-6


@pytest.mark.slow
@pytest.mark.parametrize("too_many", [0, 10**6], ids=["from a mix of the products' plans", "from the LP"])
def test_solving_by_product_keeps_the_optimum(monkeypatch, too_many):
    text = weekly_plan(2, products=6, weeks=2)
    best = optimum_of(text)
    monkeypatch.setattr(root, "_MANY_ROWS", 0)
    monkeypatch.setattr(root, "_TOO_MANY_ROWS", too_many)
    stages = []
    outcome = solve(model_from(text), Run(Settings(gap=0), on_progress=lambda progress: stages.append(progress.stage)))
    assert "raising the bound" in stages
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best))


@pytest.mark.usefixtures("large")
def test_a_defect_in_the_heuristics_is_not_lost_with_their_thread(monkeypatch):
    monkeypatch.setattr(Portfolio, "steps", lambda _: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        outcome_of(weekly_plan(1))


@pytest.mark.slow
def test_no_thread_outlives_a_solve():
    outcome_of(weekly_plan(1))
    for thread in [thread for thread in threading.enumerate() if thread.name == "heuristics"]:
        thread.join(10)
        assert not thread.is_alive()
