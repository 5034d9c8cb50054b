"""Very large numbers beside ordinary ones: a planner's way to say "never" or "no limit"."""

import pytest

import ptpl
from tests.solving import optimum_of

CHAIN = """
    warehouse Yard
    customer Shop { demand: 5 }
    lane Mill -> Yard { fixed: 10 }
    lane Yard -> Shop
"""


@pytest.mark.parametrize("never", [1e9, 1e12])
def test_most_lanes_are_ruled_out_by_their_cost(never):
    assert optimum_of(f"""
        for i in 1..6 {{ supplier "S{{i}}" {{ capacity: 20 }}, customer "C{{i}}" {{ demand: 10 }} }}
        for i in 1..6, j in 1..6 {{
          lane "S{{i}}" -> "C{{j}}" {{ cost: if i == j then 1.2 else if mod(i, 6) + 1 == j then 0.9 else {never} }}
        }}
    """) == pytest.approx(54)


@pytest.mark.parametrize("backend", ["highs", "pyomo"])
@pytest.mark.parametrize(
    ("mill", "optimum"),
    [("cost: 1 }, supplier Dear { cost: 1.1", 90), ("capacity: 15 }, supplier Dear { capacity: 0", 2.5)],
)
def test_a_huge_penalty_does_not_hide_the_other_costs(mill, optimum, backend):
    text = f"""
        periods 8
        supplier Mill {{ {mill} }}
        customer Shop {{ demand: [20, 10, 10, 10, 10, 10, 10, 10], backlog: 0.5, penalty: 1e9 }}
        lane Dear -> Shop, lane Mill -> Shop
    """
    assert optimum_of(text, backend=backend) == pytest.approx(optimum)


@pytest.mark.parametrize("plenty", [1e12, 1e30])
@pytest.mark.parametrize("terms", ["", "penalty: 50"])
def test_most_capacities_stand_for_no_limit(plenty, terms):
    assert optimum_of(f"""
        default lane {{ capacity: {plenty} }}
        supplier Dear {{ cost: 2, capacity: {plenty} }}
        supplier Cheap {{ cost: 1, capacity: 4, fixed: 3 }}
        warehouse Yard {{ capacity: {plenty}, storage: {plenty} }}
        customer Shop {{ demand: 10, {terms} }}
        lane Dear -> Yard, lane Cheap -> Yard, lane Yard -> Shop
    """) == pytest.approx(19)


@pytest.mark.parametrize("plenty", [1e9, 1e30])
def test_a_ratio_does_not_make_a_huge_capacity_the_bound(plenty):
    assert optimum_of(f"""
        supplier Cheap {{ cost: 1, capacity: {plenty}, fixed: 10 }}
        supplier Dear {{ cost: 2, capacity: {plenty}, fixed: 20 }}
        warehouse Yard
        customer Shop {{ demand: 10 }}
        lane Cheap -> Yard, lane Dear -> Yard, lane Yard -> Shop
        constraint second_source: made(Dear) >= 0.25 * made(Cheap)
    """) == pytest.approx(40)


@pytest.mark.parametrize(
    ("before", "after", "optimum"),
    [
        ("supplier Mill { cost: all_units { from 0: 2, from 1e12: 1 } }", "", 20),
        ("supplier Mill { cost: 1 }", "supplier Bulk { cost: 0.5, min: 1e9 }, lane Bulk -> Yard", 15),
        ("supplier Mill { cost: 1 }", "warehouse Heap { initial: 1e12 }, lane Heap -> Yard { fixed: 100 }", 15),
        ("supplier Mill { cost: 1 }", "var bought { max: 1e12 }, constraint count: bought == made(Mill)", 15),
    ],
)
def test_a_small_order_beside_a_huge_quantity(before, after, optimum):
    assert optimum_of(before + CHAIN + after) == pytest.approx(optimum)


@pytest.mark.parametrize(("large", "small"), [(1e6, 0.001), (1e9, 1)])
@pytest.mark.parametrize("charge", ["fixed", "opening"])
def test_a_small_order_does_not_slip_through_a_closed_depot(large, small, charge):
    assert optimum_of(f"""
        supplier Mill {{ capacity: {1.5 * large} }}
        warehouse Depot {{ {charge}: 1000 }}
        customer Large {{ demand: {large} }}
        customer Small {{ demand: {small} }}
        lane Mill -> Large, lane Mill -> Small {{ cost: {500 / small} }}
        lane Mill -> Depot {{ capacity: {large} }}, lane Depot -> Large {{ cost: 1 }}, lane Depot -> Small
    """) == pytest.approx(500)


@pytest.mark.parametrize("text", ["var x { max: 1e21 }", "var x\nconstraint roof: x <= 1e21"])
def test_a_limit_too_large_for_the_solver_is_not_taken_for_none(text):
    with pytest.raises(ptpl.ModelError, match=r"too large|1e15"):
        ptpl.loads(text + "\nmaximize x").solve()


def test_a_remote_limit_that_does_not_bind_is_harmless():
    assert optimum_of("var x { max: 5 }\nconstraint roof: x <= 1e21\nmaximize x") == pytest.approx(5)


@pytest.mark.parametrize("trace", ["initial: 1e-9", "initial: 5e-17", "safety: 5e-17"])
def test_a_trace_of_stock_does_not_set_the_units(trace):
    assert optimum_of(f"""
        supplier Mill {{ cost: 1 }}
        warehouse Yard {{ {trace} }}
        warehouse Depot
        customer Shop {{ demand: 1e6 }}
        lane Mill -> Yard {{ fixed: 10 }}
        lane Yard -> Depot
        lane Depot -> Shop
    """) == pytest.approx(1e6 + 10)


def test_a_capacity_that_a_required_order_fills_but_for_rounding():
    assert 2.1 * 3 > 6.3
    assert optimum_of("""
        product a { weight: 2.1 }, product b
        supplier Mill { cost: 1 }
        customer Shop { product a { demand: 3 }, product b { demand: 4, penalty: 5 } }
        lane Mill -> Shop { capacity: 6.3, fixed: 2 }
    """) == pytest.approx(3 + 2 + 4 * 5)


@pytest.mark.parametrize(
    ("addition", "cost"),
    [
        ("constraint c: made(Spare) >= 5e-17", 12),
        ("constraint c: made(Spare) + 0.1 + 0.2 <= 0.3", 13),
        ("var x { min: 5e-17 }, constraint c: made(Spare) >= x", 12),
        ("lane Spare -> Shop { capacity: 5e-17 }", 13),
        ("customer Idle { product a { demand: 0.1 + 0.2 - 0.3 } }, lane Mill -> Idle { fixed: 1 }", 12),
        ("customer Idle { product a { demand: 0.3 - 0.1 - 0.2 } }", 12),
    ],
)
def test_what_rounding_leaves_of_a_difference_changes_nothing(addition, cost):
    assert optimum_of(f"""
        product a, product b
        supplier Mill {{ cost: 1 }}
        supplier Spare {{ cost: 3 }}
        customer Shop {{ product a {{ demand: 3 }}, product b {{ demand: 4, penalty: 5 }} }}
        lane Mill -> Shop {{ capacity: 6, fixed: 2 }}
        lane Spare -> Shop {{ opening: 1 }}
        {addition}
    """) == pytest.approx(cost)
