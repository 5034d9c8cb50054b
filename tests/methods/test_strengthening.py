"""What makes a program smaller or its bound higher must keep its optimum."""

import numpy as np
import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.formulate.strengthening.covers import add_covers
from ptpl.formulate.strengthening.links import LinkingRows
from ptpl.methods.mip.decomposition import ByProduct
from ptpl.methods.mip.root import strengthen
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.network.sign_bound import bound_by_signs
from ptpl.program.blocks import Role
from ptpl.program.solving import solve
from tests.companies import formulation_of, network_design, weekly_plan
from tests.random_models import random_model
from tests.solving import agrees_with, optimum_of, outcome_of, verdict_of
from tests.support import model_from

EXACTLY = Run(Settings(gap=0))
DEPOTS = """
    for i in 1..3 {
      supplier "Depot {i}" { LIMITS }
      customer "Shop {i}" { demand: 10 }
    }
    for i in 1..3, j in 1..3 {
      lane "Depot {i}" -> "Shop {j}" { cost: if i == j then 0 else 1 }
    }
"""
OWN_OPENINGS = """
    var open[s in suppliers] { binary: true }
    var room[s in suppliers]
    for s in suppliers {
      constraint within: made(s) <= room[s]
      constraint only_if_open: room[s] <= 25 * open[s]
    }
    charge rent: 100 * sum(open[s] for s in suppliers)
"""


def lp_bound(formulation):
    return solve(formulation.program, Run(), matrix=formulation.program.matrix().relaxed()).bound


@pytest.mark.parametrize(
    "text",
    [DEPOTS.replace("LIMITS", "opening: 100, capacity: 25"), DEPOTS.replace("LIMITS", "") + OWN_OPENINGS],
    ids=["attributes", "a chain of the planner's rules"],
)
def test_links_raise_the_bound_and_keep_the_optimum(text):
    formulation = formulation_of(text)
    linked, _ = strengthen(formulation, {"link": LinkingRows(formulation).violated}, Run())
    # Without links each depot is 40 % open for its own shop; with them, 60 % of each shop comes from elsewhere.
    assert (linked.bound_before, linked.bound_after) == pytest.approx((120, 138))
    assert solve(formulation.program, EXACTLY).objective == pytest.approx(210)


def test_a_rule_that_allows_some_flow_when_closed_implies_no_link():
    text = DEPOTS.replace("LIMITS", "") + OWN_OPENINGS.replace("25 * open[s]", "25 * open[s] + 4")
    assert len(LinkingRows(formulation_of(text))) == 0


def test_a_cover_states_the_least_load_of_the_open_sites():
    formulation = formulation_of(DEPOTS.replace("LIMITS", "opening: 100, capacity: 25"))
    add_covers(formulation, Run())
    program = formulation.program
    assert program.matrix().row_lower[program.rows_with(Role.COVER)] == pytest.approx([30])


def test_a_single_sourced_customer_has_one_binary_for_each_lane():
    text = network_design(1, depots=5, shops=12)
    program = formulation_of(text).program
    into_shops = program.column_coordinates().destination > 5
    assert into_shops.sum() == program.columns_with(Role.SOURCE).sum() == 5 * 12
    assert optimum_of(text) == pytest.approx(optimum_of(text, formulation="incremental"))


def test_a_single_source_must_bring_every_product():
    text = """
        product a
        product b
        supplier Cheap { product a { cost: 1 } }
        supplier Dear { cost: 5 }
        customer Shop { max_sources: 1, product a { demand: 10 }, product b { demand: 1 } }
        lane Cheap -> Shop
        lane Dear -> Shop
    """
    assert optimum_of(text) == 55
    assert verdict_of(text.replace("Dear { cost: 5 }", "Dear { product b { cost: 5 } }")) == "infeasible"


def test_ties_give_one_product_without_a_capacity_its_optimum_as_the_bound():
    text = """
        periods 5
        supplier Plant { fixed: 100, holding: 1, initial: 25, safety: 5 }
        customer Market { demand: [30, 20, 60, 10, 50] }
        lane Plant -> Market
    """
    assert lp_bound(formulation_of(text)) == pytest.approx(optimum_of(text, formulation="incremental"))
    assert lp_bound(formulation_of(text, compact=False)) < 0.95 * optimum_of(text)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(60))
def test_leaves_and_ties_keep_the_optimum(seed):
    always = ("fixed", "stock", "reserves") if seed % 2 else ("max_sources",)
    text = random_model(seed, always=always)
    try:
        plain = verdict_of(text, formulation="incremental")
    except ModelError as refusal:
        pytest.skip(str(refusal))
    assert verdict_of(text) == agrees_with(plain)


@pytest.mark.slow
@pytest.mark.parametrize("goal", ["minimize cost", "maximize profit"])
@pytest.mark.parametrize("seed", range(2))
def test_bounds_by_product_rise_from_the_lp_towards_the_optimum(seed, goal):
    text, sense = weekly_plan(seed, products=4, weeks=2, goal=goal), 1 if goal == "minimize cost" else -1
    formulation = formulation_of(text)
    products = ByProduct.of(formulation, most_shared=1)
    estimates = list(products.estimates(Run()))
    relaxed, best = sense * lp_bound(formulation), sense * optimum_of(text)
    assert 0.95 * relaxed <= sense * estimates[-1].bound <= relaxed + 1e-6
    bounds = sense * np.array(list(products.bounds(estimates[-1].duals, Run())))
    assert sense * estimates[-1].bound - 1e-6 <= bounds[0] <= bounds[-1] <= best + 1e-6


@pytest.mark.parametrize(
    ("algebra", "bound"),
    [
        ("", 0),
        ("maximize profit", 70),
        ("var x { max: 3 }\ncharge bonus: 5 - 4 * x", -7),
        ("var x { min: -inf }\nminimize cost + x", None),
        ("lane Mill -> Shop by rail { cost: -1 }", None),
        ("charge rebate: all_units { from 0: 0, from 5: -1 }(made(Mill))", None),
    ],
)
def test_the_bound_by_signs(algebra, bound):
    network = "supplier Mill { cost: 2 }\ncustomer Shop { demand: 10, price: 7 }\nlane Mill -> Shop\n"
    assert bound_by_signs(model_from(network + algebra)) == bound


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_no_plan_is_beyond_the_bound_by_signs(seed):
    model = model_from(random_model(seed))
    outcome, bound = outcome_of(model), bound_by_signs(model)
    sense = -1 if model.algebra.objective.maximize else 1
    assert None in (outcome.objective, bound) or sense * bound <= sense * outcome.objective + 1e-9
