"""Every formulation states the same problem."""

import numpy as np
import pytest

from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.core import Choices, program_for
from ptpl.formulate.encodings import ENCODINGS
from ptpl.formulate.layout import Layout
from ptpl.formulate.strengthening.cuts import violated_cuts
from ptpl.model.run import Run
from ptpl.model.settings import FORMULATIONS, Settings
from ptpl.program.solving import solve
from tests.random_models import EVERYTHING, random_model
from tests.solving import agrees_with, outcome_of, verdict_of
from tests.support import model_from

QUICK = EVERYTHING - {"integer", "batch"}
TWO_PRODUCTS = """
    product a, product b, product c
    supplier Mill
    warehouse Hub {{ storage: 0 }}
    customer Shop {{ product a {{ demand: 9 }}, product b {{ demand: 4 }}, product c {{ demand: 20 }} }}
    lane Mill -> Shop {{ product a {{ cost: 1 }}, product b {{ cost: 9 }}, product c {{ cost: 2.5 }} }}
    lane Mill -> Hub {{ cost: {tariff} }}
    lane Hub -> Shop
"""
TARIFFS = [
    "incremental { from 0: 5, from 8: 2, from 20: 1, fixed: 10 }",
    "all_units { from 0: 6, from 10: 4, above 25: 3, minimum: 20 }",
    "curve { at 0: 15, at 6: 30, at 6: 45, at 40: 60 }",
]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20))
def test_all_five_reach_the_same_optimum(seed):
    model = model_from(random_model(seed, QUICK, always=["tariffs"]))
    first, *others = (verdict_of(model, formulation=name) for name in FORMULATIONS)
    assert others == [agrees_with(first)] * 4
    assert verdict_of(model, formulation="incremental", cuts=True, backend="pyomo") == agrees_with(first)


@pytest.mark.slow
@pytest.mark.parametrize("feature", ["recipes", "by_products", "reserves", "backlog", "min", "opening", "loops"])
@pytest.mark.parametrize("seed", range(100, 104))
def test_a_flow_for_each_order_loses_no_plan(feature, seed):
    model = model_from(random_model(seed, {"fixed", "stock", "time", "disposal"}, always=[feature]))
    assert verdict_of(model, formulation="disaggregated") == agrees_with(verdict_of(model, formulation="incremental"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(20, 32))
def test_the_aggregate_bounds_are_equal_and_none_passes_the_optimum(seed):
    model = model_from(random_model(seed, QUICK - {"rules", "service", "reserves"}, always=["tariffs"]))
    sense = -1 if model.algebra.objective.maximize else 1
    plain, *others = (outcome_of(model, formulation=name, relax=True) for name in ENCODINGS)
    assert [other.bound or other.status for other in others] == [agrees_with(plain.bound or plain.status)] * 3
    if (best := outcome_of(model)).status == "optimal":
        cut = outcome_of(model, formulation="incremental", relax=True, cuts=True)
        split = outcome_of(model, formulation="disaggregated", relax=True)
        for stronger in (cut, split):
            assert sense * plain.bound - 1e-4 <= sense * stronger.bound <= sense * best.objective + 1e-4


@pytest.mark.parametrize("name", ENCODINGS)
@pytest.mark.parametrize("tariff", TARIFFS)
def test_no_cut_removes_a_feasible_plan(name, tariff):
    layout = Layout.of(model_from(TWO_PRODUCTS.format(tariff=tariff)))
    formulation, run = program_for(layout, derive_bounds(layout).valid, Choices(name)), Run(Settings(gap=0))
    program = formulation.program
    fractional = solve(program, run, matrix=program.matrix().relaxed()).values
    cuts = violated_cuts(formulation, fractional)
    assert cuts.at(fractional).min() > 0
    for cut in range(len(cuts)):
        assert -solve(program, run, matrix=program.matrix().minimizing(-cuts[np.array([cut])])).objective <= 1e-6


@pytest.mark.parametrize("tariff", TARIFFS)
def test_the_cuts_end_at_the_bound_of_a_flow_for_each_product(tariff):
    text = TWO_PRODUCTS.format(tariff=tariff)
    cut = outcome_of(text, formulation="multiple_choice", relax=True, cuts=True)
    assert cut.bound == pytest.approx(outcome_of(text, formulation="disaggregated", relax=True).bound, rel=1e-5)
    assert cut.details["cuts"]["bound_before"] < cut.details["cuts"]["bound_after"] == cut.bound
