"""Good plans, priced by hand."""

import numpy as np
import pytest

from ptpl.model.audit import COST_KINDS
from tests.verify.plans import audited, codes, paid


def priced(model, plan):
    found = audited(model, plan)
    assert [violation.message for violation in found.violations] == []
    return found


def test_each_load_costs_under_its_own_kind():
    found = priced(
        """
        supplier S { cost: 2, fixed: 7, opening: 100 }
        pc P { cost: 3 }
        warehouse W { cost: 0.5, opening: 40 }
        warehouse Idle { opening: 1000, fixed: 1000 }
        customer C { demand: 10, price: 20 }
        lane S -> P { cost: 1 }
        lane P -> W { fixed: 4, opening: 9 }
        lane W -> C
        maximize profit
        """,
        "made S 10; flow S P 10; made P 10; flow P W 10; flow W C 10; deliver C 10",
    )
    assert paid(found) == {"supply": 27, "processing": 30, "handling": 5, "transport": 14, "opening": 149}
    assert tuple(found.costs) == COST_KINDS
    assert (found.revenue, found.objective, found.times) == (200, -25, None)
    assert found.opened.tolist() == [0, 1, 2, 4, 5, 6, 7]


@pytest.mark.parametrize(
    ("tariff", "load", "cost"),
    [
        ("incremental { from 0: 5, from 100: 3 }", 120, 560),
        ("all_units { from 0: 10, from 100: 8 }", 100, 800),
        ("all_units { from 0: 10, above 100: 8 }", 100, 1000),
        ("all_units { from 0: 10, from 100: 8, bump: true }", 90, 800),
        ("3 * all_units { from 0: 10, minimum: 60, fixed: 5 }", 2, 195),
        ("curve { at 0: 10, at 50: 110, at 50: 130, at 100: 150 }", 75, 140),
        ("curve { at 0: 10, at 100: 150 }", 100.000005, 150),
        ("truckload { size: 24, price: 900, rest: 50 }", 50, 1900),
        ("min(curve { at 0: 0, at 10: 10 }, 4)", 20, 80),
    ],
)
def test_tariffs_are_applied_as_written(tariff, load, cost):
    model = f"supplier S\ncustomer C {{ demand: {load} }}\nlane S -> C {{ cost: {tariff} }}"
    assert paid(priced(model, f"made S {load}; flow S C {load}; deliver C {load}")) == {"transport": cost}


def test_nested_blocks_come_on_top_of_a_weighted_load():
    found = priced(
        """
        product a { weight: 2 }
        product b { weight: 0 }
        periods 2
        supplier S { cost: 1, product a { usage: 3, setup: 5, cost: 10, opening: 70 }, product b { fixed: 4 } }
        customer C { product a { demand: [4, 1] }, product b { demand: [0, 6] } }
        lane S -> C { cost: [1, 2] }
        """,
        """
        made S 4 product=a; flow S C 4 product=a; deliver C/a/1 4
        made S 1 product=a period=2; flow S C 1 product=a period=2; deliver C/a/2 1 period=2
        made S 6 product=b period=2; flow S C 6 product=b period=2; deliver C/b/2 6 period=2
        """,
    )
    assert paid(found) == {"supply": (12 + 9) + 50 + 4, "transport": 8 + 4, "opening": 70}
    own = found.loads.row == 0
    assert (found.loads.load[own].tolist(), found.loads.setups[own].tolist()) == ([12, 9], [5, 5])


def test_weightless_goods_open_a_lane_but_pay_no_fixed_charge():
    model = (
        "product a { weight: 0 }\nsupplier S\ncustomer C { demand: 5 }\nlane S -> C { fixed: 9, opening: 2, min: 3 }"
    )
    assert paid(priced(model, "made S 5; flow S C 5; deliver C/a 5")) == {"opening": 2}


def test_the_least_flow_counts_as_use():
    model = "supplier S\ncustomer C { demand: 5, penalty: 0 }\nlane S -> C { fixed: 9, opening: 2 }"
    assert paid(priced(model, "flow S C 1e-12")) == {"transport": 9, "opening": 2}


def test_a_nested_opening_is_due_for_a_product_that_is_only_received():
    model = "product a\nsupplier S\nwarehouse W { product a { opening: 6 } }\nlane S -> W"
    assert paid(priced(model, "made S 1; flow S W 1; stock W 1")) == {"opening": 6}


def test_no_holding_is_paid_during_lead_times():
    found = priced(
        """
        periods 5
        supplier S { time: 1, holding: 1, cost: [2, 9, 9, 9, 9] }
        warehouse W { time: 1, holding: 10, cost: [0, 0, 0, 3, 50], initial: 2 }
        customer C { demand: [0, 0, 0, 0, 6] }
        lane S -> W { time: 1 }
        lane W -> C
        """,
        """
        made S 5; stock S 5 period=2; flow S W 5 period=3
        stock W 2; stock W 2 period=2; stock W 2 period=3; stock W 1 period=4; stock W 1 period=5
        flow W C 6 period=5; deliver C/5 6 period=5
        """,
    )
    assert paid(found) == {"supply": 10, "handling": 18, "holding": 5 + 80}


def test_by_products_add_no_load_and_may_be_shipped_or_discarded():
    found = priced(
        """
        product ore, product steel, product slag
        recipe steel { ore: 2, slag: -0.5 }
        supplier S
        pc P { cost: 1, capacity: 10, product slag { disposal: 4, initial: 1 } }
        customer C { product steel { demand: 10 }, product slag { demand: 6, penalty: 1 } }
        lane S -> P, lane P -> C
        """,
        """
        made S 20 product=ore; flow S P 20 product=ore; made P 10 product=steel; discard P 0.5 product=slag
        flow P C 10 product=steel; flow P C 5.5 product=slag; deliver C/steel 10; deliver C/slag 5.5
        """,
    )
    assert paid(found) == {"processing": 10, "disposal": 2, "penalty": 0.5}


def test_backlog_and_penalty():
    found = priced(
        "periods 3\nsupplier S\ncustomer C\nlane S -> C\n"
        "order O { customer: C, quantity: 10, period: 1, backlog: 2, penalty: 7, price: 3 }",
        "made S 1; flow S C 1; deliver O 1; made S 5 period=3; flow S C 5 period=3; deliver O 5 period=3",
    )
    assert (paid(found), found.revenue, found.missed.tolist()) == ({"backlog": 20, "penalty": 28}, 18, [4])


@pytest.mark.parametrize(
    ("delivered", "cost"), [(5, 3 * 2.5**2), (5.5, 3 * (2.5**2 + 1.5**2) / 2), (7.25, 3 * 0.5**2 / 2), (7.5, 0), (9, 0)]
)
def test_a_service_shortfall_is_linear_between_whole_numbers_and_the_target(delivered, cost):
    model = "supplier S\ncustomer C { demand: 10, penalty: 0 }\nlane S -> C\n"
    model += "service { target: 75%, penalty: 3, exponent: 2 }"
    found = priced(model, f"made S {delivered}; flow S C {delivered}; deliver C {delivered}")
    assert found.costs["service"] == pytest.approx(cost)


def test_algebra_sees_every_quantity_of_the_plan():
    found = priced(
        """
        periods 2
        product a, product b
        recipe b by fast { a: 1 }
        recipe b by slow { a: 2 }
        supplier S { cost: [1, 2], opening: 10 }
        pc P
        warehouse W { time: 1, holding: 1 }
        warehouse Spare { opening: 5 }
        customer C { product b { demand: [0, 2], price: 50 } }
        lane S -> P by rail, lane S -> P by road, lane P -> W, lane W -> C
        var x { max: 9 }
        charge tax: 2 * x + 1
        charge rebate: incremental { from 0: 0, from 10: -0.5 }(spend(S))
        report flows: flow(S, P) + 10 * flow(S, P, mode: "rail") + 100 * flow(W, C, period: 2)
        report work: made(P) + 10 * made(P, mode: "slow") + 100 * made(W, period: 1) + 1000 * made(S, product: a)
        report held: stock(W) + 10 * stock(W, period: 2) + 100 * delivered(C, product: b)
        report open: opened(Spare) + opened(W)
        report spent: spend(S) + 100 * spend(S, period: 1)
        report margin: profit / revenue
        minimize cost + x
        """,
        """
        made S 4 product=a; flow S P 1 product=a mode=rail; flow S P 3 product=a mode=road
        made P 2 product=b mode=fast; made P 1 product=b mode=slow; flow P W 3 product=b
        stock W 1 product=b; stock W 1 product=b period=2; flow W C 2 product=b period=2; deliver C/b/2 2 period=2
        open Spare; var x 3
        """,
    )
    assert paid(found) == {"supply": 4, "opening": 15, "holding": 2, "charges": 7 - 2}
    assert found.objective == 29
    assert found.reports == {"flows": 214, "work": 4213, "held": 212, "open": 2, "spent": 414, "margin": 0.74}


def test_terms_that_cancel_set_off_no_minimum_charge():
    model = "var x\ncharge fee: all_units { from 0: 1, minimum: 50 }(3 * x - 0.3)"
    assert paid(priced(model, "var x 0.1")) == {}


def test_a_load_beyond_a_curve_is_priced_at_its_end():
    model = "supplier S { cost: 2 * curve { at 0: 0, at 8: 20 } + 1 }\ncustomer C { demand: 10 }\nlane S -> C"
    found = audited(model, "made S 10; flow S C 10; deliver C 10")
    assert (codes(found), paid(found)) == (["tariff-limit"], {"supply": 48})


def test_times_on_a_clock():
    found = priced(
        """
        supplier A { time: 1 }, supplier B { unit_time: 0.5 }, supplier Idle
        pc P { time: 2, unit_time: 0.1 }
        customer C { initial: 3 }
        lane A -> P { time: 4 }, lane B -> P { time: 1 }, lane P -> C { time: 3 }, lane Idle -> P { time: 99 }
        order Late { customer: C, quantity: 10, deadline: 11 }
        order Soon { customer: C, quantity: 3, deadline: 1 }
        """,
        "made A 4; made B 6; flow Idle P 0; flow A P 4; flow B P 6; made P 10; flow P C 10\n"
        "deliver Late 10; deliver Soon 3",
    )
    np.testing.assert_equal(found.times.start, [0, 0, np.nan, 5, 11])
    np.testing.assert_equal(found.times.leave, [1, 3, np.nan, 8, 11])
    np.testing.assert_equal(found.times.flow_arrival, [np.nan, 5, 4, 11])
    np.testing.assert_equal(found.times.delivery_arrival, [11, 0])
