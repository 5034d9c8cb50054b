"""What follows from flows alone, against plans worked out by hand."""

import random

import pytest

import ptpl
from tests.plans.checked import amounts, check_tables, codes, flows, said
from tests.random_models import random_model


@pytest.fixture
def check(tmp_path):
    return lambda model, text, **tables: check_tables(tmp_path, model, {"flows": flows(text), **tables})


@pytest.fixture
def derive(check):
    def without_violations(model, text, **tables):
        result = check(model, text, **tables)
        assert said(result) == []
        return result

    return without_violations


def test_goods_are_made_just_in_time_through_nested_recipes(derive):
    result = derive(
        """
        periods 3
        product wood, product leg, product desk
        recipe leg { wood: 0.5 }
        recipe desk { leg: 4, wood: 1 }
        supplier S { time: 1 }
        pc P { holding: 1, product leg { initial: 2 } }
        customer C { product desk { demand: [0, 0, 3] } }
        lane S -> P, lane P -> C
        """,
        "S P 9 product=wood period=2; P C 3 product=desk period=3",
    )
    made = {("S", "wood", 1): 9, ("P", "leg", 3): 10, ("P", "desk", 3): 3}
    assert amounts(result.made, "site", "product", "period") == made
    assert amounts(result.stock, "product", "period") == {("leg", 1): 2, ("leg", 2): 2, ("wood", 2): 9, ("wood", 3): 1}


@pytest.mark.parametrize(
    ("supplier", "made"),
    [
        ("capacity: 4", {1: 2, 2: 4, 3: 4}),
        ("capacity: [9, 0, 4]", {1: 6, 3: 4}),
        ("capacity: 7, product a { setup: 1 }", {1: 1, 2: 3, 3: 6}),
        ("min: 6", {1: 6, 3: 6}),
        ("batch: 4, capacity: 7", {1: 4, 2: 4, 3: 4}),
        ("product a { safety: 2, final: 5, initial: 1 }", {1: 2, 3: 12}),
    ],
)
def test_supply_is_earlier_or_larger_only_where_a_rule_demands(derive, supplier, made):
    model = f"periods 3\nproduct a\nsupplier S {{ holding: 1, {supplier} }}\n"
    model += "customer C { demand: [1, 0, 9] }\nlane S -> C"
    assert amounts(derive(model, "S C 1 period=1; S C 9 period=3").made, "period") == made


def test_too_much_for_every_period_breaks_the_capacity_once(check):
    model = "periods 2\nsupplier S { holding: 1, capacity: 4 }\ncustomer C { demand: [0, 9] }\nlane S -> C"
    assert said(check(model, "S C 9 period=2")) == [
        "supplier S has a load of 5 in period 2, 1 over its `capacity` of 4"
    ]


def test_the_mix_of_recipes_follows_from_the_inputs(derive):
    result = derive(
        """
        product ore, product scrap, product steel, product slag
        recipe steel by blast { ore: 2, slag: -1 }
        recipe steel by arc { scrap: 1.5 }
        supplier S
        pc P { product slag { disposal: 3 } }
        customer C { product steel { demand: 10 } }
        lane S -> P, lane P -> C
        """,
        "S P 8 product=ore; S P 9 product=scrap; P C 10 product=steel",
    )
    assert amounts([row for row in result.made if row["site"] == "P"], "mode") == {"blast": 4, "arc": 6}
    assert (amounts(result.disposed, "product"), result.objective) == ({"slag": 4}, 12)


def test_products_share_a_batch(derive):
    result = derive(
        """
        periods 2
        product a, product b
        supplier S { batch: 10, capacity: [10, 0], holding: 1 }
        customer C { product a { demand: [1, 3] }, product b { demand: [2, 4] } }
        lane S -> C
        """,
        "S C 1 product=a period=1; S C 3 product=a period=2; S C 2 product=b period=1; S C 4 product=b period=2",
    )
    assert amounts(result.made, "product", "period") == {("a", 1): 4, ("b", 1): 6}


def test_a_by_product_in_whole_units_sets_the_mix_of_recipes(derive):
    result = derive(
        """
        product ore, product steel, product slab { integer: true }
        recipe steel by lean { ore: 1, slab: -0.5 }
        recipe steel by rich { ore: 2 }
        supplier S
        pc P { product ore { disposal: 0 }, product slab { disposal: 0 } }
        customer C { product steel { demand: 5 } }
        lane S -> P, lane P -> C
        """,
        "S P 6 product=ore; P C 5 product=steel",
    )
    assert amounts(result.disposed, "product")["slab"] in (2, 3)


def test_inputs_that_cannot_wait_are_processed_at_once(derive):
    result = derive(
        """
        periods 2
        product milk, product cheese
        recipe cheese { milk: 10 }
        supplier S
        pc P { product cheese { holding: 2 } }
        customer C { product cheese { demand: [0, 3] } }
        lane S -> P, lane P -> C
        """,
        "S P 50 product=milk period=1; P C 3 product=cheese period=2",
    )
    assert amounts(result.stock, "product", "period") == {("cheese", 1): 5, ("cheese", 2): 2}


@pytest.mark.parametrize(
    ("warehouse", "disposed", "cost"),
    [
        ("holding: 1, disposal: 9", {}, 10 + 6 + 6),
        ("holding: 1, disposal: 2", {1: 6}, 4 + 12),
        ("holding: 1, disposal: [9, 9, 0]", {3: 6}, 10 + 6),
        ("holding: 1, disposal: 9, storage: 7", {1: 3}, 7 + 3 + 3 + 27),
    ],
)
def test_a_surplus_is_held_or_discarded_whichever_is_cheaper(derive, warehouse, disposed, cost):
    model = f"periods 3\nsupplier S\nwarehouse W {{ {warehouse} }}\ncustomer C {{ demand: [0, 4, 0] }}\n"
    result = derive(model + "lane S -> W, lane W -> C", "S W 10 period=1; W C 4 period=2")
    assert (amounts(result.disposed, "period"), result.objective) == (disposed, cost)


ORDERS = """
    periods 3
    supplier S
    customer C
    lane S -> C
    order Must { customer: C, quantity: 4, period: 1, backlog: 1 }
    order Dear { customer: C, quantity: 4, period: 1, penalty: 9 }
    order Cheap { customer: C, quantity: 4, period: 1, penalty: 2 }
"""


def test_scarce_goods_go_where_they_save_most(derive):
    result = derive(ORDERS, "S C 5 period=1; S C 4 period=3")
    assert amounts(result.deliveries, "order", "period") == {("Dear", 1): 4, ("Cheap", 1): 1, ("Must", 3): 4}
    assert result.objective == 8 + 6


def test_orders_that_must_be_met_come_first(derive):
    assert amounts(derive(ORDERS, "S C 5 period=1").deliveries, "order") == {"Must": 4, "Dear": 1}


def test_a_shortage_is_one_violation_and_not_one_for_each_period(check):
    model = "periods 3\nwarehouse W { initial: 3 }\ncustomer C { demand: [5, 0, 0] }\nlane W -> C"
    assert said(check(model, "W C 5 period=1")) == ["warehouse W lacks 2 in period 1: 3 given against 5 shipped"]


TWO_LANES = """
    supplier Near, supplier Far
    customer C { whole: true, penalty: 1 }
    lane Near -> C { time: 1 }, lane Far -> C { time: 5 }
"""


def test_whole_orders_are_packed_into_shipments_that_come_in_time(derive):
    model = TWO_LANES + "\n".join(
        f"    order {name} {{ customer: C, quantity: {quantity}, deadline: {deadline} }}"
        for name, quantity, deadline in [("A", 5, 9), ("B", 3, 2), ("D", 2, 2), ("E", 4, 9), ("F", 9, 2)]
    )
    result = derive(model, "Near C 5; Far C 9")
    assert {row["order"]: row["origin"] for row in result.deliveries} == {
        "A": "Far",
        "B": "Near",
        "D": "Near",
        "E": "Far",
    }


def test_forty_whole_orders_on_two_lanes(derive):
    rng = random.Random(3)
    sizes = [rng.randint(100, 999) for _ in range(40)]
    model = TWO_LANES + "\n".join(f"    order O{i} {{ customer: C, quantity: {q} }}" for i, q in enumerate(sizes))
    assert derive(model, f"Near C {sum(sizes[::3])}; Far C {sum(sizes) - sum(sizes[::3])}").missed == []


@pytest.mark.parametrize(("text", "code"), [("Far C 6", "deadline"), ("Near C 3; Far C 3", "whole")])
def test_a_late_or_split_whole_order_is_named_as_such(check, text, code):
    assert codes(check(TWO_LANES + "    order A { customer: C, quantity: 6, deadline: 2 }", text)) == [code]


def test_late_goods_serve_only_the_orders_that_can_wait(derive):
    model = TWO_LANES.replace("whole: true, ", "") + (
        "    order Soon { customer: C, quantity: 6, deadline: 2, penalty: 50 }\n"
        "    order Any { customer: C, quantity: 6 }"
    )
    assert amounts(derive(model, "Near C 2; Far C 5").deliveries, "order") == {"Soon": 2, "Any": 5}


SHUTTLE = "supplier S\nwarehouse Spare { opening: 7 }\ncustomer C { demand: 50 }\nlane S -> C\n"


@pytest.mark.parametrize(
    ("algebra", "objective"),
    [
        ("var n { integer: true }\nconstraint fleet: 24 * n >= flow(S, C)\ncharge hire: 100 * n", 300),
        ("var a, var b\nconstraint one: a + b == 60\nconstraint two: a == flow(S, C)\nminimize b", 10),
        ("var sold { max: 30 }\nconstraint cap: flow(S, C) + sold <= 70\nmaximize 2 * sold - cost", 40),
        ("constraint keep: opened(Spare) == 1", 7),
        ("constraint few: opened(Spare) <= 1", 0),
    ],
)
def test_values_that_the_rules_force(derive, algebra, objective):
    assert derive(SHUTTLE + algebra, "S C 50").objective == objective


def test_values_that_are_left_open_are_the_best_ones_unless_they_are_stated(check):
    model = SHUTTLE + "var a, var b\nconstraint both: a + b == flow(S, C)\ncharge use: 2 * a + 3 * b"
    assert check(model, "S C 50").objective == 100
    assert check(model, "S C 50", vars=[{"name": "b", "value": 50}]).objective == 150


def test_a_rule_that_asks_for_more_than_is_shipped_is_no_breach(derive):
    model = "supplier S { holding: 1 }\ncustomer C { demand: 5 }\nlane S -> C\nconstraint contract: made(S) >= 8"
    assert amounts(derive(model, "S C 5").stock, "site") == {"S": 3}


def test_stated_production_is_kept_and_its_stock_follows(derive):
    model = "periods 2\nsupplier S { fixed: 50, holding: 1 }\ncustomer C { demand: 4 }\nlane S -> C"
    made = [{"site": "S", "period": 1, "quantity": 9}]
    assert derive(model, "S C 4 period=1; S C 4 period=2", made=made).objective == 50 + 5 + 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(25), 51, 61, 75, 101, 173, 179, 252, 257, 390])
def test_the_flows_of_a_solved_plan_break_no_rule(tmp_path, seed):
    solved = ptpl.loads(text := random_model(seed)).solve(threads=1, gap=0)
    if solved.status != "optimal":
        pytest.skip("this model has no best plan")
    checked = check_tables(tmp_path, text, {"flows": solved.flows})
    assert said(checked) == []
    sense = -1 if "maximize" in text else 1
    assert sense * checked.objective >= sense * solved.objective - 1e-6 * max(abs(solved.objective), 1)
