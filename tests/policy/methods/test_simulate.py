import subprocess
import sys

import pytest

from ptpl.policy.methods.simulate import METHOD
from tests.economies import RULES, random_economy, run_method
from tests.support import model_from

CHAIN = """
    periods 4
    policy {}
    supplier Mine { cost: 1 }
    pc Mill { capacity: 2, cost: 2, price: 10, holding: 1 }
    customer Shop { demand: 5 }
    lane Mine -> Mill { orders: 3 }
    lane Mill -> Shop
"""


def test_a_chain_worked_by_hand():
    outcome = run_method("simulate", model_from(CHAIN))
    details = outcome.details
    assert (outcome.status, outcome.objective, outcome.bound) == ("feasible", 60 - 12 - 16 - 10, None)
    assert (details["capital"], details["bankrupt"], details["delivered"]) == ({"Mill": 22}, {"Mill": 0}, {"Shop": 6})
    assert [(row["input"], row["capital"]) for row in details["firms"]] == [(1, -8), (2, 3), (3, 13), (4, 22)]
    lane = {"origin": "Mine", "destination": "Mill", "period": 1, "quantity": 3}
    assert details["flows"][0] == lane | {"mode": None, "product": None}
    assert details["orders"][0] == lane | {"reserved": 0}
    assert details["made"][0] == {"site": "Mill", "mode": None, "product": None, "period": 1, "quantity": 2}
    assert not outcome.notes


@pytest.mark.parametrize(("smoothing", "reserved", "big", "small"), [(0, 0, 8, 4), (1, 0, 6, 3), (1, 3, 3, 6)])
def test_a_shortage_is_shared_after_what_is_reserved(smoothing, reserved, big, small):
    model = model_from(f"""
        periods 2
        policy {{ smoothing: {smoothing} }}
        pc Mill {{ initial: 12, price: 2 }}
        customer Big {{ demand: 6 }}
        customer Small {{ demand: 3 }}
        lane Mill -> Big
        lane Mill -> Small {{ reserved: {reserved} }}
    """)
    assert run_method("simulate", model).details["delivered"] == {"Big": big, "Small": small}


@pytest.mark.parametrize("rule", RULES)
def test_the_reported_orders_replay(rule):
    economy = random_economy(3, rule, periods=6)
    outcome = economy.solved("simulate")
    assert economy.ordering(outcome.details["orders"]).solved("simulate").objective == pytest.approx(outcome.objective)


def test_warns_of_a_buyer_that_never_orders():
    (warning,) = run_method("simulate", model_from(CHAIN.replace("{ orders: 3 }", ""))).notes
    assert (warning.severity, warning.code, warning.span.line) == ("warning", "never-orders", 4)
    assert "Mill" in warning.message


def test_needs_periods():
    obstacle = METHOD.obstacle(model_from(CHAIN.replace("periods 4", "solve with steady")))
    assert "`periods`" in obstacle.reason
    assert obstacle.span.line == 2


def test_imports_no_solver():
    check = "import sys, ptpl.policy.methods.simulate; print({'highspy', 'pyomo'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"


def test_warns_of_written_orders_that_break_the_rule():
    text = CHAIN.replace("policy {}", "policy { rule: constant }").replace("orders: 3", "orders: [3, 3, 1, 3]")
    (warning,) = run_method("simulate", model_from(text)).notes
    assert (warning.severity, warning.span.line) == ("warning", 6)
    assert "3 in period 1 and 1 in period 3" in warning.message
