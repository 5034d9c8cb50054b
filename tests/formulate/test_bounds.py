"""Bounds on loads must keep a best plan, and be tight."""

import numpy as np
import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.layout import Bounds, Layout
from ptpl.methods.mip.search import search
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.random_models import random_model
from tests.solving import agrees_with, optimum_of, outcome_of, verdict_of
from tests.support import model_from

CHAIN = """
    supplier Mill {{ {mill} }}
    warehouse Yard {{ {yard} }}
    customer Shop {{ demand: 5 }}
    lane Mill -> Yard {{ {inbound} }}
    lane Yard -> Shop
"""


def chain(mill="cost: 1", yard="", inbound="fixed: 10", algebra=""):
    return CHAIN.format(mill=mill, yard=yard, inbound=inbound) + "    " + algebra


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_derived_bounds_lose_nothing_against_generous_ones(seed):
    model = model_from(random_model(seed))
    layout = Layout.of(model)
    none = Bounds.none(layout)
    generous = Bounds(np.full(len(none.moves), 1500.0), none.nodes, np.full(len(none.charged), 9000.0))
    found = search(layout, generous, "multiple_choice", Run(Settings(gap=0)))
    assert verdict_of(model) == agrees_with(found.objective if found.plan else found.status)


def test_a_lane_is_bounded_by_the_demand_that_it_can_still_reach():
    layout = Layout.of(
        model_from("""
        periods 3
        supplier Mill { capacity: 1e9 }
        warehouse Yard
        customer Near { demand: [1, 2, 4], holding: 1 }
        customer Far { demand: 100 }
        lane Mill -> Yard { fixed: 5 }
        lane Yard -> Near by road
        lane Yard -> Near by rail
        lane Mill -> Far
        """)
    )
    into_yard = layout.graph.moves.asset == len(layout.network.sites)
    assert derive_bounds(layout).valid.moves[into_yard].tolist() == [7, 6, 4]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("text", "optimum"),
    [
        (chain(mill="cost: 1, batch: 12", inbound="fixed: 10, batch: 5"), 70),
        (chain(mill="cost: 1, batch: 97", inbound="fixed: 10, batch: 89"), 97 * 89 + 10),
        (chain(mill="cost: 1, batch: 1333.33", yard="min: 1", inbound="fixed: 10, min: 1666.67"), 2676.66),
        (chain(mill="cost: 1, capacity: 1e18", algebra="constraint ratio: made(Mill) >= 2 * flow(Yard, Shop)"), 20),
        (chain(yard="safety: 40"), 55),
        (chain(algebra="constraint ratio: made(Mill) >= 5000 * flow(Yard, Shop)"), 25_010),
        (chain(algebra="constraint most: stock(Yard) >= 0.999 * made(Mill)"), 5010),
        (
            chain(algebra="var bonus { max: 700 }, constraint earned: bonus <= made(Mill), minimize cost - 2 * bonus"),
            -690,
        ),
        (chain(algebra="charge rebate: all_units { from 0: 0, from 9000: -99.99% }(spend(Mill))"), 10.9),
        (chain(mill="cost: -1", yard="storage: 1e6"), -999_995),
        (chain(mill="cost: 3", inbound="cost: -1, fixed: 10"), 20),
    ],
)
def test_a_bound_allows_for_every_reason_to_buy_more(text, optimum):
    assert optimum_of(text) == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("mill", "optimum"),
    [
        ("cost: 1e6", 10 + 5e6 - 0.1 * (5e6 - 6)),
        ("cost: incremental { from 0: 1, from 100: 3 }, fixed: 2", 16.9),
        ("cost: truckload { size: 10, price: 7, minimum: 3 }", 16.9),
    ],
)
def test_a_rebate_applies_to_a_spend_of_any_size_and_shape(mill, optimum):
    rebate = "charge rebate: incremental { from 0: 0, from 6: -10% }(spend(Mill))"
    assert optimum_of(chain(mill=mill, algebra=rebate)) == pytest.approx(optimum)


@pytest.mark.parametrize(
    ("algebra", "optimum"),
    [
        ("constraint second_source: made(B) >= 4 * made(A), constraint promised: made(A) >= 20", 267),
        ("constraint ratio: made(Free) >= 30 * made(A), constraint promised: made(A) >= 20", 167),
        ("charge rebate: incremental { from 0: 0, from 10: -50% }(spend(A))", 27),
        ("var co2, constraint count: co2 == 2 * made(B), minimize cost + 0.1 * co2", 34),
    ],
)
def test_free_surplus_is_bounded_by_what_the_algebra_can_ask_for(algebra, optimum):
    assert optimum_of(f"""
        supplier A {{ cost: 3 }}, supplier B {{ cost: 2.5 }}, supplier Free {{ fixed: 100 }}
        warehouse Yard {{ opening: 7 }}
        customer Shop {{ demand: 10 }}
        lane A -> Yard, lane B -> Yard, lane Free -> Yard, lane Yard -> Shop
        {algebra}
    """) == pytest.approx(optimum)


def test_a_linear_tariff_in_a_charge_can_be_what_the_objective_wants():
    algebra = """supplier Other, lane Other -> Yard { capacity: 1 }
        charge fee: incremental { from 0: 2 }(made(Mill)), maximize cost"""
    assert optimum_of(chain("capacity: 50", "max_sources: 1", "", algebra)) == pytest.approx(100)


def test_a_tariff_on_weightless_goods_costs_nothing():
    text = "product air { weight: 0 }" + chain(inbound="cost: incremental { from 0: 3, from 10: 1, from 30: 9 }")
    assert optimum_of(text) == pytest.approx(5)


def test_being_rid_of_one_input_calls_for_the_others():
    assert optimum_of("""
        product screws, product wood, product desk
        recipe desk { screws: 1, wood: 10 }
        supplier Hardware { product screws { cost: 0, min: 100 } }
        supplier Sawmill { product wood { cost: 1, fixed: 7 } }
        pc Works { product desk { holding: 0 } }
        customer Shop { product desk { demand: 2 } }
        lane Hardware -> Works
        lane Sawmill -> Works
        lane Works -> Shop
    """) == pytest.approx(1007)


def test_a_charge_on_a_variable_without_a_limit_is_bounded_by_its_cost():
    text = "var x\nconstraint need: x >= 80\ncharge bought: all_units { from 0: 10, from 100: 7 }(x)"
    assert optimum_of(text) == pytest.approx(700)


def test_where_no_bound_follows_a_capacity_is_asked_for():
    with pytest.raises(ModelError, match="capacity") as raised:
        outcome_of(chain(mill="cost: -1"))
    assert raised.value.diagnostics[0].span.line == 4


def test_a_plan_under_a_guessed_bound_is_not_called_optimal():
    outcome = outcome_of(chain(mill="", algebra="var kept, constraint count: stock(Yard) == kept"))
    assert (outcome.status, outcome.objective) == ("feasible", 10)
    assert "needs-capacity" in [note.code for note in outcome.notes]
