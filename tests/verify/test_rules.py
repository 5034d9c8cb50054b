"""Each rule by itself: a good plan passes, and one change to it or to its model breaks that rule and no other."""

from dataclasses import replace

import numpy as np
import pytest

from ptpl.model.plan import Plan
from ptpl.verify import audit
from tests.support import model_from
from tests.verify.plans import audited, codes, plan_of

# In a model, <S> marks where a test may add to the block of S.
CHAIN = (
    """
    periods 2
    product a { weight: 2, <a> }
    product b
    supplier S { holding: 1, <S> }
    supplier T
    warehouse W { <W> }
    customer C { product a { demand: [4, 6] }, product b { demand: [0, 1] }, <C> }
    lane S -> W { <SW> }
    lane T -> W
    lane W -> C { <WC> }
    <more>
    """,
    """
    made S 10.5 product=a; flow S W 10 product=a; stock S 0.5 product=a; stock S 0.5 product=a period=2
    flow W C 4 product=a; deliver C/a/1 4; stock W 6 product=a
    flow W C 6 product=a period=2; deliver C/a/2 6 period=2
    made T 1 product=b period=2; flow T W 1 product=b period=2; flow W C 1 product=b period=2
    deliver C/b/2 1 period=2
    """,
)
FACTORY = (
    """
    periods 2
    product wood, product leg, product desk
    recipe leg { wood: 1 }
    recipe desk { leg: 4 }
    supplier S { products: [wood, leg] }
    pc P { holding: 0, <P> }
    pc Other
    recipe desk by glue at [Other] { leg: 4 }
    customer C { product desk { demand: [0, 1] }, product leg { demand: [0, 2] } }
    lane S -> P, lane P -> C
    """,
    """
    made S 2 product=wood; flow S P 2 product=wood; made S 4 product=leg; flow S P 4 product=leg
    made P 2 product=leg; made P 1 product=desk; stock P 2 product=leg; stock P 1 product=desk
    flow P C 1 product=desk period=2; flow P C 2 product=leg period=2
    deliver C/desk/2 1 period=2; deliver C/leg/2 2 period=2
    """,
)
PASSING = (
    "supplier S\npc P { holding: 0, initial: 1 }\ncustomer C { demand: 5 }\nlane S -> P\nlane P -> C",
    "made S 4; flow S P 4; made P 4; flow P C 5; deliver C 5",
)
WHOLE = (
    """
    periods 3
    supplier S, supplier T
    customer C { holding: 0, initial: 2 }
    customer D
    lane S -> C { time: 1 }, lane T -> C, lane S -> D
    order W { customer: C, quantity: 5, period: 3, whole: true, penalty: 9 }
    order Loose { customer: C, quantity: 7, deadline: 3, penalty: 1 }
    """,
    """
    made S 5; flow S C 5; deliver Loose 2; stock C 5 period=2
    made T 5 period=3; flow T C 5 period=3; deliver Loose 5 period=3
    deliver W 5 period=3 from=S shipped=1
    """,
)
CLOCK = (
    """
    supplier Near { <Near> }, supplier Far
    warehouse A { <A> }, warehouse B
    customer C { initial: 1 }
    lane Near -> A, lane A -> B, lane B -> A { <BA> }, lane B -> C { time: 2 }, lane Far -> C { time: 9 }
    order W { customer: C, quantity: 4, deadline: 2, whole: true }
    order Soon { customer: C, quantity: 3, deadline: 3 }
    order Later { customer: C, quantity: 4, <Later> }
    """,
    """
    made Near 6; flow Near A 6; flow A B 7; flow B A 1; flow B C 6; made Far 4; flow Far C 4
    deliver W 4 from=B; deliver Later 4; deliver Soon 3
    """,
)
ALGEBRA = (
    "var x { min: 1, max: 5 }\nvar n { integer: true }\nvar y { binary: true }\n<more>",
    "var x 2; var n 3; var y 1",
)


def changed(case, additions=None, edits=None):
    model, plan = case
    for mark in ("a", "S", "W", "C", "P", "A", "SW", "WC", "BA", "Near", "Later", "more"):
        model = model.replace(f"<{mark}>", (additions or {}).get(mark, ""))
    for old, new in (edits or {}).items():
        assert plan.count(old) == 1
        plan = plan.replace(old, new)
    return audited(model, plan)


@pytest.mark.parametrize("case", [CHAIN, FACTORY, PASSING, WHOLE, CLOCK, ALGEBRA])
def test_the_good_plans_pass(case):
    assert changed(case).violations == []


@pytest.mark.parametrize(
    ("case", "mark", "kept", "broken", "code", "words"),
    [
        (CHAIN, "S", "capacity: 10.5", "capacity: 10", "capacity", "load of 10.5 in period 1, 0.5 over"),
        (CHAIN, "SW", "capacity: 20", "capacity: 19", "capacity", "lane S -> W has a load of 20"),
        (CHAIN, "W", "capacity: [4, 7]", "capacity: [7, 4]", "capacity", "load of 7 in period 2"),
        (CHAIN, "S", "product a { capacity: 11, setup: 5 }", "product a { capacity: 9 }", "capacity", "10.5 of a"),
        (CHAIN, "S", "capacity: 12, product a { setup: 1 }", "capacity: 12, product a { setup: 2 }", "capacity", "ups"),
        (CHAIN, "S", "capacity: 21, product a { usage: 2 }", "capacity: 21, product a { usage: 3 }", "capacity", "31"),
        (CHAIN, "SW", "min: 20", "min: 21, product a { setup: 5 }", "min", "its `min` is 21"),
        (CHAIN, "WC", "product a { min: 4 }", "product a { min: 5 }", "min", "4 of a in period 1"),
        (CHAIN, "S", "batch: 3.5", "batch: 2", "batch", "no multiple of its `batch` of 2"),
        (CHAIN, "WC", "product a { batch: 2 }", "product a { batch: 4 }", "batch", "6 of a in period 2"),
        (CHAIN, "a", "integer: false", "integer: true", "integer", "makes 10.5 of a"),
        (CHAIN, "S", "products: [a]", "products: [b]", "products", "supplies 10.5 of a"),
        (CHAIN, "SW", "products: [a]", "products: [b]", "products", "carries 10 of a"),
        (CHAIN, "W", "products: [a, b]", "products: [a]", "products", "ships 1 of b"),
        (CHAIN, "W", "max_sources: 2", "max_sources: 1", "max-sources", "2 origins, S and T"),
        (CHAIN, "W", "storage: 12", "storage: 11", "storage", "weighs 12"),
        (CHAIN, "W", "product a { storage: 6 }", "product a { storage: 5 }", "storage", "left with 6 of a"),
        (CHAIN, "W", "product a { safety: [6, 0] }", "product a { safety: 1 }", "safety", "0 of a in period 2"),
        (CHAIN, "S", "product a { final: 0.5 }", "product a { final: 1 }", "final", "`final` stock is 1"),
        (CHAIN, "W", "product b { initial: 0 }", "product b { initial: 2 }", "balance", "no place for 2 of b"),
        (CHAIN, "W", "product b { receipts: 0 }", "product b { receipts: [0, 3] }", "balance", "3 given"),
        (CHAIN, "SW", "cost: curve { at 0: 0, at 20: 1 }", "cost: curve { at 0: 0, at 19: 1 }", "tariff-limit", "19"),
        (CHAIN, "more", "constraint c: flow(S, W) <= 10", "constraint c: flow(S, W) <= 8", "constraint", "2 above"),
        (CHAIN, "more", "constraint c: cost >= 1", "constraint c: cost >= 4", "constraint", "3 below"),
        (CHAIN, "more", "constraint c: opened(T) == 1", "constraint c: opened(T) == 0", "constraint", "`c`"),
        (
            CHAIN,
            "more",
            "service { target: 1 }",
            "order X { customer: C, product: b, quantity: 2 }",
            "unmet",
            "2 short",
        ),
        (FACTORY, "P", "products: [leg, desk]", "products: [desk]", "products", "makes 2 of leg"),
        (CLOCK, "Near", "time: 0", "time: 1", "deadline", "order W is complete at 3, but its `deadline` is 2"),
        (CLOCK, "Near", "unit_time: 0", "unit_time: 0.125", "deadline", "complete at 2.75"),
        (CLOCK, "Later", "deadline: 9", "deadline: 8", "deadline", "order Later is complete at 9"),
        (CLOCK, "BA", "time: 0", "time: 0.1", "time-loop", "A and B"),
        (CLOCK, "A", "unit_time: 0", "unit_time: 1e-9", "time-loop", "loop that takes time"),
        (ALGEBRA, "more", "constraint c: x + n == 5", "constraint c: x + n == 6", "constraint", "1 below"),
        (
            ALGEBRA,
            "more",
            "charge c: incremental { from 0: 1 }(x - 2)",
            "charge c: incremental { from 0: 1 }(x - n)",
            "charge",
            "-1, which is negative",
        ),
        (
            ALGEBRA,
            "more",
            "charge c: curve { at 0: 0, at 2: 1 }(x)",
            "charge c: curve { at 0: 0, at 2: 1 }(n)",
            "charge",
            "ends at 2",
        ),
    ],
)
def test_a_tighter_model(case, mark, kept, broken, code, words):
    assert changed(case, {mark: kept}).violations == []
    found = changed(case, {mark: broken})
    assert codes(found) == [code]
    assert words in found.violations[0].message
    assert found.violations[0].span is not None


@pytest.mark.parametrize(
    ("case", "edits", "code", "words"),
    [
        (CHAIN, {"made S 10.5": "made S 10"}, "balance", "S lacks 0.5 of a in period 1: 10 made against 10 shipped"),
        (CHAIN, {"made T 1": "made T 1.0001"}, "balance", "no place for"),
        (CHAIN, {"stock S 0.5 product=a period=2": ""}, "balance", "0.5 from stock against nothing"),
        (CHAIN, {"stock S 0.5 product=a period=2": "discard S 0.5 product=a period=2"}, "disposal", "discards 0.5"),
        (CHAIN, {"made T 1 product=b period=2": "made T 1 product=b; stock T 1 product=b"}, "no-stock", "supplier T"),
        (
            CHAIN,
            {"made T 1 product=b period=2; flow T W 1": "made W 1"},
            "recipe",
            "only suppliers and PCs make anything",
        ),
        (
            CHAIN,
            {"deliver C/a/1 4": "deliver C/a/2 4", "C/a/2 6": "C/a/2 2 period=2; deliver C/a/1 4"},
            "window",
            "due",
        ),
        (CHAIN, {"made T": "flow T W -1; made T"}, "quantity", "carries -1 of a"),
        (CHAIN, {"made T": "stock W nan; made T"}, "quantity", "holds nan"),
        (CHAIN, {"made T": "made S inf; made T"}, "quantity", "makes inf"),
        (CHAIN, {"made T": "deliver C/a/1 -2; made T"}, "quantity", "gets -2"),
        (CHAIN, {"made T": "flow T W 1 period=3; made T"}, "not-in-model", "the period in row 4"),
        (FACTORY, {"made P 1 product=desk": "made P 1 product=desk mode=glue"}, "recipe", "does not apply"),
        (
            FACTORY,
            {
                "S 2 product=wood; flow S P 2 product=wood": "S 2 product=leg; flow S P 2 product=leg",
                "made P 2 product=leg;": "",
            },
            "pc-output",
            "has shipped 2 of leg but made only 0",
        ),
        (
            FACTORY,
            {
                "S 2 product=wood; flow S P 2 product=wood": "S 2 product=leg; flow S P 2 product=leg",
                "made P 2 product=leg": "made P 2 product=leg mode=none",
            },
            "recipe",
            "without its recipe",
        ),
        (
            FACTORY,
            {
                "made S 4 product=leg; flow S P 4 product=leg": "made S 2 product=leg; flow S P 2 product=leg",
                "stock P 2 product=leg": "made S 2 product=leg period=2; flow S P 2 product=leg period=2",
            },
            "pc-output",
            "uses up 2 of leg in period 1 that it needs",
        ),
        (PASSING, {"made P 4": "made P 3"}, "pc-output", "shipped 5 but made only 4"),
        (PASSING, {"made P 4": "made P 5"}, "pc-input", "processed 5 but received only 4"),
        (WHOLE, {"deliver W 5": "stock C 1 period=3; deliver W 4"}, "whole", "gets 4 of its 5, but it is `whole`"),
        (WHOLE, {"deliver W 5": "deliver W 3 period=3 from=T shipped=3; deliver W 2"}, "whole", "2 parts"),
        (WHOLE, {" from=S shipped=1": ""}, "whole", "no single shipment"),
        (WHOLE, {"from=S shipped=1": "from=S shipped=2"}, "whole", "carries 0 in period 2"),
        (
            WHOLE,
            {"stock C 5 period=2": "deliver Loose 5 period=2", "; deliver Loose 5 period=3": ""},
            "whole",
            "5 came for whole orders that are delivered later",
        ),
        (
            WHOLE,
            {"deliver W 5 period=3 from=S shipped=1": "deliver Loose 5 period=3"},
            "over-delivery",
            "gets 12 of its 7",
        ),
        (WHOLE, {"made T": "made S 1 period=3; flow S C 1 period=3; made T"}, "horizon", "after the last period"),
        (CLOCK, {"from=B": "from=Far"}, "deadline", "order W is complete at 9"),
        (
            CLOCK,
            {
                "Near 6; flow Near A 6; flow A B 7": "Near 5; flow Near A 5; flow A B 6",
                "B C 6; made Far 4; flow Far C 4": "B C 5; made Far 5; flow Far C 5",
            },
            "deadline",
            "order Soon is complete at 9",
        ),
        (ALGEBRA, {"x 2": "x 0.5"}, "variable", "below its `min` of 1"),
        (ALGEBRA, {"y 1": "y 2"}, "variable", "above its `max` of 1"),
        (ALGEBRA, {"n 3": "n 30000000.5"}, "variable", "whole number"),
        (ALGEBRA, {"x 2": "x nan"}, "variable", "no possible value"),
    ],
)
def test_a_tampered_plan(case, edits, code, words):
    found = changed(case, edits=edits)
    assert codes(found) == [code]
    assert words in found.violations[0].message


def test_rounding_is_tolerated():
    assert changed(CHAIN, {"S": "capacity: 10.5, batch: 3.5"}, {"made S 10.5": "made S 10.5000009"}).violations == []


@pytest.mark.parametrize(
    ("model", "plan", "code"),
    [
        ("periods 2\nsupplier S { time: 1 }", "made S 1 period=2", "horizon"),
        (
            "periods 2\nwarehouse W { time: 1, initial: 1 }\ncustomer C { demand: [1, 0] }\nlane W -> C",
            "flow W C 1; deliver C/1 1",
            "horizon",
        ),
        ("customer C { demand: 4, penalty: 0, initial: 1 }\nservice { target: 50% }", "deliver C 1", "service"),
        (
            "product a, product b\nsupplier S\ncustomer C { products: [b], disposal: 0 }\nlane S -> C",
            "made S 1; flow S C 1; discard C 1",
            "products",
        ),
        (
            "product a, product b\npc P { products: [b], product a { initial: 1 } }\nwarehouse W\nlane P -> W",
            "flow P W 1; stock W 1",
            "pc-output",
        ),
        (
            "periods 2\nsupplier S\ncustomer C { demand: [1, 0], whole: true, initial: 1 }\nlane S -> C { time: 1 }",
            "made S 1; flow S C 1; deliver C/1 1 from=S; stock C 1 period=2",
            "whole",
        ),
    ],
)
def test_further_rules(model, plan, code):
    assert codes(audited(model, plan)) == [code]


def test_a_violation_points_at_its_rule_and_table_row():
    model = model_from(
        'supplier S\ncustomer C { demand: 5 }\nlane from "lanes.csv"',
        tables={"lanes.csv": [{"from": "S", "to": "C", "capacity": 3}]},
    )
    (violation,) = audit(model, plan_of(model, "made S 5; flow S C 5; deliver C 5")).violations
    assert violation.message == "lane S -> C has a load of 5, 2 over its `capacity` of 3 (lanes.csv, row 2)"
    assert violation.span.line == 3


def test_many_breaches_of_one_kind_become_a_few_and_a_count():
    found = audit(model_from('for i in 1..40 { customer "C{i}" { demand: 1 } }'), Plan())
    assert len(found.violations) == 6
    assert "35 more places" in found.violations[-1].message


def test_positions_outside_the_model_are_violations():
    model = model_from(PASSING[0] + "\nvar x")
    plan = replace(plan_of(model, PASSING[1]), opened=np.array([99]), variables=np.zeros(0))
    assert codes(audit(model, plan)) == ["not-in-model", "variable"]


def test_a_long_chain_of_sites_is_timed_without_recursion():
    model = """
        supplier "N0"
        for i in 1..1200 { warehouse "N{i}", lane "N{i - 1}" -> "N{i}" { time: 1 } }
    """
    plan = "made N0 1; stock N1200 1;" + ";".join(f"flow N{i} N{i + 1} 1" for i in range(1200))
    assert audited(model, plan).times.start[-1] == 1200
