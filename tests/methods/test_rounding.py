import numpy as np
import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.formulate.layout import Layout
from ptpl.formulate.order_graphs import OrderGraphs
from ptpl.formulate.paths import PathCosts, PathProgram
from ptpl.methods.rounding.routing import Router
from ptpl.model.run import Run
from ptpl.program.sifting import estimate
from ptpl.verify import audit
from tests.random_models import CONCAVE, random_model
from tests.solving import agrees_with, outcome_of, verdict_of
from tests.support import model_from

TRIANGLE = """
    supplier Plant
    for h in 1..3 {
      warehouse "H{h}"
      customer "R{h}" { demand: 10 }
      lane Plant -> "H{h}" { fixed: 100 }
    }
    for h in 1..3, r in 1..3 where r != h {
      lane "H{h}" -> "R{r}" { cost: 1 }
    }
"""


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_the_bound_and_the_plan_enclose_the_optimum(seed):
    model = model_from(random_model(seed, CONCAVE, always=["concave"]))
    best = verdict_of(model, formulation="incremental")
    assert verdict_of(model) == agrees_with(best) == verdict_of(model, method="mip", backend="pyomo")
    rounded = outcome_of(model, method="rounding")
    if best == "infeasible":
        assert rounded.status == best
    else:
        assert rounded.bound - 1e-6 <= best <= rounded.objective + 1e-6


def test_a_fractional_lp_is_rounded_and_not_called_optimal():
    outcome = outcome_of(TRIANGLE, method="rounding")
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 230, pytest.approx(180))


def test_auto_closes_the_gap_that_rounding_leaves_and_says_so():
    outcome = outcome_of(TRIANGLE)
    assert (outcome.status, outcome.objective, outcome.method) == ("optimal", 230, "mip")
    assert "`rounding`" in outcome.notes[0].message


def test_the_passes_alone_give_a_valid_plan_at_the_price_they_claim():
    model = model_from(TRIANGLE)
    costs = PathCosts.of(OrderGraphs.of(Layout.of(model)))
    paths = Router(costs, np.full(len(costs.arc), 0.5), np.ones(len(costs.slot))).round(Run())
    found = audit(model, costs.plan(paths))
    assert not found.violations
    assert found.objective == costs.total(paths) == 230


def test_a_limit_that_cannot_bind_is_no_obstacle():
    assert (
        outcome_of(TRIANGLE + "    default warehouse { capacity: 20, storage: 50 }", method="rounding").objective == 230
    )


@pytest.mark.parametrize(
    "addition",
    [
        "default warehouse { capacity: 19 }",
        "default warehouse { opening: 5 }",
        "default supplier { min: 50 }",
        "default supplier { cost: -1 }",
        "default supplier { cost: all_units { from 0: 2, from 20: 1 } }",
        "default supplier { cost: curve { at 0: 5, at 25: 30 } }",
        "default warehouse { final: 1 }",
        "constraint few: made(Plant) <= 100",
    ],
)
def test_what_it_would_ignore_is_refused_at_its_line(addition):
    with pytest.raises(ModelError) as raised:
        outcome_of(f"{TRIANGLE}    {addition}\n    solve with rounding")
    (found,) = raised.value.diagnostics
    assert (found.span.line, found.related[0].span.line) == (11, 10)
    assert "`mip`" in found.help


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25, 35))
def test_the_way_for_large_models_reaches_the_same_optimum(seed, monkeypatch):
    monkeypatch.setattr("ptpl.methods.rounding.search._LARGE_FROM_COLUMNS", 0)
    monkeypatch.setattr("ptpl.methods.rounding.search._WINDOW_PERIODS", 0)
    model = model_from(random_model(seed, CONCAVE, always=["concave", "stock"]))
    assert verdict_of(model) == agrees_with(verdict_of(model, formulation="incremental"))


def test_the_first_order_bound_is_close_below_the_lp():
    matrix = PathProgram.of(PathCosts.of(OrderGraphs.of(Layout.of(model_from(TRIANGLE))))).program.matrix()
    assert 178 <= estimate(matrix, Run()).bound <= 180 + 1e-9
