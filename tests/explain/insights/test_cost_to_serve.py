import pytest

import ptpl
from ptpl.explain.insights.cost_to_serve import cost_to_serve
from tests.random_models import random_model
from tests.solving import outcome_of
from tests.support import model_from


def by_customer(text):
    return {row["customer"]: row for row in ptpl.loads(text).solve(insights=True).insights["cost_to_serve"]}


def test_shared_costs_go_by_load_and_inputs_through_recipes():
    rows = by_customer("""
        product wood, product desk { weight: 3 }, product stool
        recipe desk { wood: 4 }, recipe stool { wood: 1 }
        supplier Mill { cost: 2 }
        pc Works { opening: 60 }
        warehouse Hub
        customer Office { product desk { demand: 10 } }
        customer Bar { product stool { demand: 20 } }
        lane Mill -> Works, lane Works -> Hub { fixed: 100 }, lane Hub -> Office { cost: 1 }, lane Hub -> Bar
    """)
    kinds = ("supply", "opening", "transport", "cost", "per_unit")
    assert [rows["Office"][kind] for kind in kinds] == [80, 20, 60 + 30, 190, 19]
    assert [rows["Bar"][kind] for kind in kinds] == [40, 40, 40, 120, 6]
    assert rows[None]["cost"] == 0


def test_stock_carries_its_costs_and_what_is_left_over_is_nobodys():
    rows = by_customer("""
        periods 2
        supplier Mill { cost: [1, 50] }
        warehouse Store { holding: 2, final: 5 }
        customer Early { demand: [10, 0] }
        customer Late { demand: [0, 10] }
        lane Mill -> Store, lane Store -> Early, lane Store -> Late
        charge licence: 7
    """)
    assert {customer: row["cost"] for customer, row in rows.items()} == {"Late": 30, "Early": 10, None: 5 + 20 + 7}


def test_costs_on_a_loop_reach_the_customer():
    rows = by_customer("""
        supplier Mill, warehouse A, warehouse B { storage: 0 }, customer Shop { demand: 10 }
        lane Mill -> A, lane A -> B { cost: 1 }, lane B -> A, lane A -> Shop
        constraint busy: flow(A, B) >= 30
    """)
    assert (rows["Shop"]["cost"], rows[None]["cost"]) == (30, 0)


def test_without_surplus_the_customers_cause_every_cost():
    features = {"fixed", "opening", "capacity", "time", "stock", "recipes", "backlog", "concave", "setup"}
    models = [model_from(random_model(seed, features)) for seed in range(9)]
    solved = [(model, outcome) for model in models if (outcome := outcome_of(model, gap=0.01)).plan]
    assert len(solved) >= 5
    for model, outcome in solved:
        *customers, nobody = cost_to_serve(model.network, outcome.plan, outcome.audit).rows
        assert sum(row["cost"] for row in customers) == pytest.approx(outcome.objective, rel=1e-12)
        assert nobody["cost"] == 0
