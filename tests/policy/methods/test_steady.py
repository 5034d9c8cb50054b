import random
from dataclasses import replace

import numpy as np
import pytest

from ptpl.policy.methods.steady import METHOD, circulated
from tests.economies import Economy, plain_simulation, run_method
from tests.support import model_from

REWORK = """
    policy {}
    supplier Mine { cost: 1 }
    pc Plant { capacity: 10, cost: 2 }
    pc Tester { capacity: 20, cost: 2 }
    customer Shop { demand: 12 }
    lane Mine -> Plant { orders: 12 }
    lane Plant -> Tester { orders: 15 }
    lane Tester -> Plant { orders: 3 }
    lane Tester -> Shop
    solve with steady
"""


def random_mesh(seed):
    """Every firm sells some of its goods to a customer, and lanes between firms run both ways."""
    rng = random.Random(seed)
    names = [f"F{number}" for number in range(4)]
    sites = {"S0": {"cost": 2}, "S1": {"cost": 1, "capacity": rng.randint(1, 9)}, "C0": {"demand": rng.randint(9, 30)}}
    for name in names:
        sites[name] = {
            "capacity": rng.randint(3, 9),
            "cost": rng.randint(0, 3),
            "payout": 0.5,
            "time": rng.randint(1, 2),
        }
    ends = [("S0", "F0"), ("S1", rng.choice(names)), *((name, "C0") for name in names)]
    ends += [(a, b) for a in names for b in names if a != b and rng.random() < 0.4]
    lanes = {lane: {"orders": rng.randint(1, 3), "cost": rng.choice([0, 0.5])} for lane in ends}
    return Economy(120, "free", rng.choice([0, 1]), sites, lanes)


def test_a_loop_worked_by_hand():
    outcome = run_method("steady", model_from(REWORK))
    details = outcome.details
    assert (outcome.status, outcome.objective, details["bottlenecks"]) == ("feasible", 8, ["Plant"])
    assert (details["throughput"], details["prices"]) == ({"Plant": 10, "Tester": 10}, {"Plant": 4, "Tester": 6})
    assert [(row["period"], row["quantity"]) for row in details["flows"]] == [
        (None, 8),
        (None, 10),
        (None, 2),
        (None, 8),
    ]


@pytest.mark.parametrize(
    ("written", "changed", "delivered", "bottlenecks"),
    [
        ("Mine { cost: 1 }", "Mine { capacity: 4 }", 4, ["Mine"]),
        ("capacity: 20", "capacity: 10", 8, ["Plant", "Tester"]),
        ("capacity: 10", "capacity: 20", 12, ["Shop"]),
        ("capacity: 20", "capacity: 0", 0, ["Tester"]),
    ],
)
def test_names_whatever_limits_the_flow(written, changed, delivered, bottlenecks):
    outcome = run_method("steady", model_from(REWORK.replace(written, changed)))
    assert (outcome.objective, outcome.details["bottlenecks"]) == (delivered, bottlenecks)


def test_a_firm_without_flow_has_no_price():
    details = run_method("steady", model_from(REWORK + "pc Idle {}\nlane Idle -> Plant { orders: 1 }")).details
    assert (details["throughput"]["Idle"], "Idle" in details["prices"]) == (0, False)


@pytest.mark.parametrize("seed", range(6))
def test_ordering_the_steady_flows_settles_on_them_and_the_prices_hold_capital_level(seed):
    economy = random_mesh(seed)
    outcome = economy.solved("steady")
    steady = {(row["origin"], row["destination"]): row["quantity"] for row in outcome.details["flows"]}
    lanes = {lane: own | {"orders": steady.get(lane, 0)} for lane, own in economy.lanes.items()}
    sites = economy.sites | {"C0": {"demand": outcome.objective}}
    sites |= {name: sites[name] | {"price": price} for name, price in outcome.details["prices"].items()}
    _, states, flows = plain_simulation(replace(economy, sites=sites, lanes=lanes))
    assert {lane: flows[*lane, 120] for lane in steady} == pytest.approx(steady, rel=1e-5)
    for firm in economy.firms:
        assert states[firm, 120][2] == pytest.approx(states[firm, 119][2], abs=1e-4)


@pytest.mark.parametrize(
    ("written", "changed", "words", "line"),
    [
        ("cost: 1 }", "cost: [1, 2] }", "`cost` varies", 3),
        ("orders: 3 }", "orders: [3, 4] }", "`orders` varies", 9),
        ("capacity: 20", "receipts: 1", "Tester has `receipts`", 5),
        ("orders: 12", "orders: 0", "raw purchases", 2),
        ("orders: 15", "orders: 0", "Plant", 4),
        ("demand: 12", "demand: 0", "customer", 4),
    ],
)
def test_says_what_stands_in_its_way(written, changed, words, line):
    obstacle = METHOD.obstacle(model_from("periods 2" + REWORK.replace(written, changed)))
    assert words in obstacle.reason
    assert obstacle.span.line == line


@pytest.mark.parametrize("seed", range(10))
def test_circulation_solves_its_equations(seed):
    rng = np.random.default_rng(seed)
    shares = (rng.random((12, 12)) < 0.13) * rng.random((12, 12)) / 6
    origin, destination = np.nonzero(shares)
    injected = rng.random(12)
    found = circulated(injected, origin, destination, shares[origin, destination], None)
    assert found == pytest.approx(injected + found @ shares)
