"""Marginal values against full solves of the changed model."""

import pytest

import ptpl
from tests.random_models import random_model

PLANT = """
param mill = 50, param port = 30, param room = 10, param reserve = 2, param early = 20, param late = 75
param spare = 9, param quota = 25, param bought = 4
periods 2
product wood, product desk
recipe desk { wood: 0.5 }
var credits { max: bought }
supplier Mill { cost: 2, capacity: [mill, 20] }
supplier Port { cost: incremental { from 0: 5, from 10: 7 } }
pc Works { cost: 1, capacity: [100, port + 40], product desk { holding: 0.5, storage: room, final: reserve } }
customer Shop { product desk { demand: [early, late] } }
customer Stall { penalty: 4, product desk { demand: [spare, 0] } }
lane Mill -> Works, lane Port -> Works, lane Works -> Shop { cost: 1 }, lane Works -> Stall { cost: 2.5 }
constraint felling: made(Mill) - credits <= quota
service { target: 98%, penalty: 0.25 }
minimize cost + 0.5 * credits
"""
DEPOT = """
param cheap = 50, param need = 60
supplier Cheap { cost: 1, capacity: cheap, opening: 30 }
supplier Dear { cost: 4, fixed: 5 }
supplier Idle { cost: 2, opening: 1000 }
customer Shop { demand: need }
for s in suppliers { lane s -> Shop }
"""


def values(text, **options):
    result = ptpl.loads(text).solve(insights=True, **options)
    return result, {(row["limit"], row["of"], row["period"]): row for row in result.insights["marginal_values"]}


def change(text, base, **params):
    objective = ptpl.loads(text, params=params).solve(gap=0).objective
    return None if objective is None else pytest.approx(objective - base.objective, abs=1e-6)


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        (
            PLANT,
            {
                ("final", "Works for desk", None): ("reserve", 2),
                ("constraint", "felling", None): ("quota", 25),
                ("max", "credits", None): ("bought", 4),
                ("demand", "Shop for desk in period 1", None): ("early", 20),
                ("demand", "Shop for desk in period 2", None): ("late", 75),
                ("demand", "Stall for desk in period 1", None): ("spare", 9),
            },
        ),
        (DEPOT, {("capacity", "Cheap", None): ("cheap", 50), ("demand", "Shop", None): ("need", 60)}),
    ],
)
def test_each_value_is_what_solving_the_changed_model_gives(text, limits):
    result, rows = values(text)
    for limit, (param, value) in limits.items():
        assert rows[limit]["value"] == value
        assert rows[limit]["one_more"] == change(text, result, **{param: value + 1})
        assert rows[limit]["one_less"] == change(text, result, **{param: value - 1})


def test_a_degenerate_limit_has_two_different_sides():
    _, rows = values(DEPOT.replace("60", "50").replace(", fixed: 5", ""))
    assert (rows["capacity", "Cheap", None]["one_more"], rows["capacity", "Cheap", None]["one_less"]) == (0, 3)


def test_a_unit_that_the_fixed_decisions_rule_out_is_said_to_be():
    result, rows = values(DEPOT.replace("60", "50"))
    assert rows["demand", "Shop", None]["one_more"] is None
    assert rows["demand", "Shop", None]["note"] == "no plan for one more with these decisions fixed"
    assert "whole-number decisions fixed" in result.insights["notes"][0]["note"]


def test_room_at_a_cross_dock_is_valued_though_no_plan_uses_it():
    _, rows = values("""
        periods 2
        supplier Mill { cost: [1, 5] }
        warehouse Dock { storage: 0, holding: 1 }
        customer Shop { demand: [0, 9] }
        lane Mill -> Dock, lane Dock -> Shop
    """)
    assert rows["storage", "Dock", 1]["one_more"] == -3


def test_a_set_up_counts_towards_the_capacity_that_binds():
    _, rows = values("""
        product a
        supplier Mill { cost: 1, capacity: 10, product a { setup: 3 } }
        customer Shop { demand: 9, penalty: 5 }
        lane Mill -> Shop
    """)
    assert rows["capacity", "Mill", None]["one_more"] == -4


def test_a_rule_on_whole_numbers_alone_has_no_value():
    _, rows = values(DEPOT + "constraint few: opened(Cheap) + opened(Idle) <= 1")
    assert rows["constraint", "few", None]["note"] == "it limits only whole-number decisions"


@pytest.mark.parametrize("method", ["mip", "rounding"])
def test_more_demand_costs_the_rate_of_its_tier_whichever_method_ran(method):
    text = "supplier M { cost: incremental { from 0: 5, from 10: 3 } }\ncustomer S { demand: 40 }\nlane M -> S"
    assert values(text, method=method)[1]["demand", "S", None]["one_more"] == 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_any_plan_can_be_restated_as_an_lp(seed):
    result, _ = values(random_model(seed))
    notes = [row["note"] for row in result.insights["notes"]]
    assert result.objective is None or not [note for note in notes if note.startswith("There are no marginal")]
