import pytest

from ptpl.model.algebra import Linear, PlanQuantity
from ptpl.model.tariff import Incremental, Scaled, Tier
from tests.support import model_from

NETWORK = """
periods ["Jan", "Feb"]
product a
supplier S
customer C
customer D
lane S -> C by road
lane S -> C by rail
"""


def algebra_of(text, **options):
    return model_from(NETWORK + text, **options).algebra


def test_variables_have_indices_and_bounds():
    variables = algebra_of(
        "var x[c in customers, i in 1..2 where i > 1] { max: 3 * i }\nvar y { binary: true }"
    ).variables
    assert list(zip(variables.names, variables.indices, strict=True)) == [("x", ("C", 2)), ("x", ("D", 2)), ("y", ())]
    assert (variables.upper.tolist(), variables.integer.tolist()) == ([6, 6, 1], [False, False, True])


def test_a_constraint_is_its_left_side_less_its_right():
    (rule,) = algebra_of('constraint c: 2 * (flow(S, C, period: "Feb") - 1) >= (made(S, product: a) + 8) / 4').rules
    flows = {PlanQuantity("flow", lane, -1, 1): 2 for lane in (0, 1)}
    assert (rule.sense, rule.difference) == (">=", Linear({**flows, PlanQuantity("made", 0, 0): -0.25}, -4))


def test_formulas_see_what_is_declared_after_them():
    text = "param first = opened(lanes[1])\nminimize first + sum(spend(l) for l in lanes)\ncustomer E\nlane S -> E"
    spends = {PlanQuantity("spend", asset): 1 for asset in (4, 5, 6)}
    assert algebra_of(text).objective.value.terms == {PlanQuantity("opened", 4): 1, **spends}


def test_constraints_in_loops_gain_the_loop_values():
    text = 'table t = "t"\nfor m in t, p in [periods[1]] { constraint hours: flow(S, customers[2]) <= m.h }'
    rules = algebra_of(text, tables={"t": [["h", "name"], [1, "lathe"], [2, "lathe"]]}).rules
    assert [(rule.label, rule.difference.constant) for rule in rules] == [
        ("hours[lathe, Jan]", -1),
        ("hours[lathe, Jan, 2]", -2),
    ]


def test_an_infinite_limit_is_no_rule():
    assert algebra_of("constraint c: made(S) <= inf").rules == []


def test_a_charge_keeps_its_tariffs_apart():
    (charge,) = algebra_of("tariff T = incremental { from 0: 1 }\ncharge c: 5 + revenue - T(spend(S))").charges
    assert charge.linear == Linear({PlanQuantity("revenue"): 1}, 5)
    assert charge.tariffs == [(Scaled(-1, Incremental((Tier(0, 1),))), Linear({PlanQuantity("spend", 0): 1}))]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ("2 * profit + 1", 13),
        ("cost / revenue", 0.4),
        ("max(cost, revenue) ^ 2", 100),
        ("cost / made(S)", None),
        ('if cost > 3 then "dear" else "cheap"', "dear"),
        ("cost <= 3", False),
        ("incremental { from 0: 2, from 3: 1 }(cost)", 7),
        ("len([l for l in lanes where opened(l) == 1])", 1),
    ],
)
def test_a_report_need_not_be_linear(expression, value):
    plan = {PlanQuantity("cost"): 4, PlanQuantity("revenue"): 10, PlanQuantity("opened", 4): 1}
    (report,) = algebra_of(f"report r: {expression}").reports
    assert report.evaluate(lambda quantity: plan.get(quantity, 0)) == value


def test_settings():
    text = """
    solve with periodic { gap: 1%, time_limit: 60, threads: 2, max_cycle: 5, every_period: ["k", S, lanes[2]] }
    relax logarithmic with cuts
    constraint k: cost <= 1
    service { target: 95%, penalty: 2 }
    """
    model = model_from(NETWORK + text)
    settings, cycle, service = model.about.settings, model.about.settings.cycle, model.network.service
    assert (settings.method, settings.gap, settings.time_limit, settings.threads) == ("periodic", 0.01, 60, 2)
    assert (settings.formulation, settings.relax, settings.cuts) == ("logarithmic", True, True)
    assert (cycle.max_cycle, cycle.every_period_rules, cycle.every_period_assets) == (5, {"k"}, {0, 4})
    assert (service.target, service.penalty, service.exponent) == (0.95, 2, 1)
