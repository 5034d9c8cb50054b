import pyomo.environ as pyo
import pytest

import ptpl
from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import ModelError
from ptpl.model.settings import FORMULATIONS, Settings
from tests.random_models import random_tariff
from tests.solving import agrees_with, optimum_of, verdict_of
from tests.support import model_from


def one_lane(tariff, demand):
    return f"supplier Mill\ncustomer Shop {{ demand: {demand} }}\nlane Mill -> Shop {{ cost: {tariff} }}\n"


def matrix_of(text):
    return problem_of(model_from(text)).program(Settings()).program.matrix()


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_a_forced_load_costs_what_its_tariff_says(seed):
    for demand, name in zip((3, 20, 35, 48, 95), FORMULATIONS, strict=True):
        model = model_from(one_lane(random_tariff(seed), demand))
        price = model.network.loads.cost[-1, 0] * model.network.tariffs[0].price(demand)
        assert verdict_of(model, formulation=name) == agrees_with(price if price < float("inf") else "infeasible")


def test_a_convex_tariff_needs_no_binaries():
    text = one_lane("incremental { from 0: 1, from 10: 2, from 30: 5 }", 40)
    assert not matrix_of(text).integer.any()
    assert optimum_of(text) == pytest.approx(100)


@pytest.mark.parametrize("form", ["{}", "{} + 0", "min({}, 50)", "max({}, 1)"])
def test_forty_thousand_trucks_cost_no_more_to_model_than_four(form):
    tariff = form.format("truckload { size: 24, price: 900, rest: incremental { from 0: 70 }, minimum: 100 }")
    few, many = (one_lane(tariff, trucks * 24 + 2) for trucks in (4, 40_000))
    assert matrix_of(few).column_count == matrix_of(many).column_count
    assert optimum_of(many) == pytest.approx(40_000 * 900 + 140)


def test_a_refund_by_the_truck_is_not_claimed_for_empty_trucks():
    assert optimum_of(one_lane("-1 * truckload { size: 10, price: 5 } + 2", 20)) == pytest.approx(30)


@pytest.mark.parametrize("demand", [199_999, 199_999.9])
def test_a_load_within_the_margin_of_a_break_gets_its_own_tier(demand):
    assert optimum_of(one_lane("all_units { from 0: 2, from 200_000: 3 }", demand)) == pytest.approx(2 * demand)


@pytest.mark.parametrize("size", [100, 1_000_000])
def test_the_fine_for_a_shortfall_is_exact_at_any_size(size):
    # A unit costs 2 × 37.5, which is what the fine saves between shortfalls of 38 and 37.
    text = one_lane("75", f"{size}, penalty: 0") + "service { target: 100%, penalty: 1, exponent: 2 }"
    assert optimum_of(text) == pytest.approx(75 * (size - 37) + 37**2, abs=1e-6 * size)


def test_a_charge_on_what_can_be_negative_is_refused():
    text = one_lane("1", "50, penalty: 3") + "charge late: incremental { from 0: 1, from 5: 2 }(made(Mill) - 10)\n"
    with pytest.raises(ModelError, match="never negative"):
        optimum_of(text)
    assert optimum_of(text + "constraint enough: made(Mill) >= 10") == pytest.approx(15 + 35 * 3 + 5)


def test_the_pyomo_model_has_named_components_that_a_user_can_constrain():
    concrete = ptpl.loads("""
        periods ["Jan", "Feb"]
        product bolts
        supplier Mill
        customer Shop { demand: 5, holding: 1 }
        lane Mill -> Shop by road { cost: 2, fixed: 3 }
        var flow_fee { min: 1 }, var name
        constraint balance: name >= 0
        minimize cost + flow_fee
    """).to_pyomo()
    concrete.closed = pyo.Constraint(expr=concrete.flow["Mill", "Shop", "road", "bolts", "Feb"] == 0)
    pyo.SolverFactory("highs").solve(concrete)
    assert pyo.value(concrete.objective) == pytest.approx(20 + 3 + 5 + 1)
    assert concrete.stock["Shop", "bolts", "Jan"].value == pytest.approx(5)


@pytest.mark.parametrize("size", [100, 1e4, 1e7])
def test_a_minimum_at_a_dearer_break_rules_out_the_cheaper_tier(size):
    text = f"""
        supplier Mill {{ min: {size}, cost: all_units {{ from 0: 3, from {size}: 5 }} }}
        customer Shop {{ demand: {size / 2}, disposal: 0 }}
        lane Mill -> Shop
    """
    assert optimum_of(text) == pytest.approx(5 * size)
