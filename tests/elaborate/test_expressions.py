import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ptpl.base.diagnostics import ModelError
from ptpl.elaborate import analyse, value_in
from ptpl.syntax.source import source_from_text

MODEL = """
periods ["Jan", "Feb", "Mar"]
field co2
product bolt { weight: 2 }
product nut
supplier Mill { x: 0, y: 0, capacity: [1, 2, 3], cost: 3 * incremental { from 0: 5 } }
customer Shop { x: 3, y: 4, product bolt { demand: [5, 6, 7] }, product nut { demand: 1 } }
customer Pole { lat: 90, lon: 0 }
customer Quito { lat: 0, lon: 10 }
lane Mill -> Shop by rail { co2: 0.5 }
order Rush { customer: Shop, product: nut, quantity: 100, period: "Feb", deadline: "Mar" }
default lane { fixed: 9 }
tariff ltl = all_units { from 0: 10, from 100: 8, minimum: 60, bump: true }
def scale(a, b = a + 1) = 10 * a + b
table t = "t.csv"
var v[i in 1..3]
"""
ROWS = [["Id", "Unit Cost", "Active", "Site"], ["007", "1.50", "yes", "MILL"], ["7", "1.5", "no", ""]]


@pytest.fixture(scope="module")
def world():
    elaboration = analyse(source_from_text("model.ptpl", MODEL), tables={"t.csv": ROWS})
    assert elaboration.diagnostics == []
    return elaboration


@pytest.mark.parametrize(
    ("expression", "shown"),
    [
        ("1 + 2 * 3 - 4 / 8", "6.5"),
        ("-2 ^ 2", "-4"),
        ("8% * 50", "4"),
        ("if 1 < 2 and not false then 1..3 else []", "[1, 2, 3]"),
        ("false and 1 / 0 > 0", "false"),
        ('"Hub {1 + 1} {Mill} {0.1 + 0.2}"', '"Hub 2 Mill 0.3"'),
        ("[[1, 2], [3, 4]][2, 1]", "3"),
        ('[4, 5, 6]["Mar"]', "6"),
        ("true == 1", "false"),
        ("[1, [2]] == [1, [2]]", "true"),
        ("[round(2.5), round(-2.5), round(2.675, 2), round(1250, -2)]", "[3, -3, 2.68, 1300]"),
        ("[ceil(1.1 * 100), floor(-0.5), mod(-1, 3), abs(-2), sqrt(9), len(periods)]", "[110, -1, 2, 2, 3, 3]"),
        ("[min(3, 1), max([3, 1]), sum([]), sum(i for i in 1..4 where i != 2)]", "[1, 3, 0, 8]"),
        ('unique([2, 1, 2, "a", "a", Mill, "Mill"])', '[2, 1, "a", Mill]'),
        ("[scale(1), scale(1, b: 5)]", "[12, 15]"),
        ('[Mill == "Mill", Mill == "mill", "Shop" in customers, index("Feb")]', "[true, false, true, 2]"),
        ("[Mill.capacity, Mill.min, nut.weight, Shop.capacity]", "[[1, 2, 3], none, 1, none]"),
        ("[[l.origin, l.mode, l.co2, l.fixed] for l in lanes]", '[[Mill, "rail", 0.5, 9]]'),
        ("[Rush.customer, Rush.period, Rush.deadline]", '[Shop, "Feb", "Mar"]'),
        ("distance(Mill, Shop)", "5"),
        ('[demand(Shop), demand(Shop, product: bolt), demand(Shop, period: "Feb")]', "[121, 18, 107]"),
        ("[ltl(0), ltl(2), ltl(70), ltl(90), (2 * ltl + 1)(100), min(ltl, 7)(10)]", "[0, 60, 700, 800, 1700, 70]"),
        ("Mill.cost", "3 * incremental { from 0: 5 }"),
        ("ltl", "all_units { from 0: 10, from 100: 8, minimum: 60, bump: true }"),
        ("t[1]", "{ id: 007, unit_cost: 1.50, active: yes, site: MILL }"),
        ("[len(unique(r.id for r in t)), len(unique(r.unit_cost for r in t))]", "[2, 1]"),
        ('[r["Unit Cost"] * 2 for r in t where r.active]', "[3]"),
        ('[t[1].site == Mill, t[2].site == none, t[1].id == "007", t[2].id == "007"]', "[true, true, true, false]"),
    ],
)
def test_value(world, expression, shown):
    assert world.show(expression) == shown


def test_great_circle_from_the_pole_to_the_equator_is_a_quarter_turn(world):
    assert float(world.show("distance(Pole, Quito)")) == pytest.approx(6371.0088 * math.pi / 2)


@pytest.mark.parametrize(
    ("expression", "code", "words"),
    [
        ("none + 1", "no-value", "`none`"),
        ('"a" * 2', "wrong-type", "a number"),
        ("[1] + [2]", "wrong-type", "lists"),
        ("if 1 then 2 else 3", "wrong-type", "true or false"),
        ("1 / 0", "undefined", "zero"),
        ("inf - inf", "undefined", "inf"),
        ("sqrt(-1)", "undefined", "negative"),
        ("(-8) ^ 0.5", "undefined", "negative"),
        ("ltl(-1)", "undefined", "load"),
        ("ltl * ltl", "wrong-type", "tariff"),
        ("[1, 2][0]", "no-such-item", "from 1"),
        ("1.5..3", "wrong-type", "whole"),
        ("min([])", "no-such-item", "empty"),
        ("only(r.id for r in t)", "several-items", "t.csv, row 2; t.csv, row 3"),
        ("scal(1)", "unknown-name", "`scale`"),
        ("scale()", "arguments", "`a`"),
        ("scale(1, a: 2)", "arguments", "twice"),
        ("sqrt(1, 2)", "arguments", "sqrt(x)"),
        ("Mill.capacty", "unknown-attribute", "`capacity`"),
        ("t[1].unitcosts", "unknown-column", "`unit_cost`"),
        ("[r.site * 2 for r in t]", "wrong-type", "t.csv, row 2: `r.site`"),
        ('index("Fev")', "unknown-period", "Fev"),
        ("distance(Mill, Pole)", "no-place", "Pole"),
        ("flow(Shop, Mill)", "unknown-lane", "from `Mill` to `Shop`"),
        ("flow(Mill, Shop, mode: rial)", "unknown-mode", "`rail`"),
        ("made(Shop)", "wrong-type", "delivered"),
        ("v[4]", "no-such-item", "[4]"),
        ("v[1] < 2", "nonlinear", "`<`"),
    ],
)
def test_mistake(world, expression, code, words):
    with pytest.raises(ModelError) as raised:
        world.show(expression)
    (found,) = raised.value.diagnostics
    assert found.code == code
    assert words in str(found)


@pytest.mark.parametrize(
    ("loop", "shown"),
    [
        ("[a for a in 0..2, b in 1..2 where a * b > 0 and 1 / a < 1]", "[2, 2]"),
        ("[a for a in [0], b in [] where 1 / a > 0]", "[]"),
        ("[b for a in [0, 1], b in 1..20 where a * b > 0 and b == 1 / a]", "[1]"),
        ("[x[1] for x in [if i == 3 then 0 else [i] for i in 1..20] where x != 0 and x[1] == 5]", "[5]"),
    ],
)
def test_early_tests_respect_the_guards_written_before_them(world, loop, shown):
    assert world.show(loop) == shown


def test_an_unguarded_early_test_still_fails(world):
    with pytest.raises(ModelError, match="divides by zero"):
        world.show("[a for a in 0..2, b in 1..2 where b > 0 and 1 / a < 1]")


CELLS = st.lists(st.sampled_from(["7", "007", "7.0", "1E3", "1000", "a", "A", "yes", "true", "1", ""]), min_size=9)


@pytest.mark.slow
@settings(max_examples=25, derandomize=True, deadline=None)
@given(CELLS, st.sampled_from(["a.key", "7", '"007"', '"a"', "true", "none"]))
def test_an_index_finds_what_a_scan_finds(keys, probe):
    rows = [["n", "key"], *enumerate(keys)]
    elaboration = analyse(source_from_text("m.ptpl", 'table t = "t"'), tables={"t": rows})
    indexed = f"[b.n for a in t, b in t where b.key == {probe}]"
    scanned = f"[b.n for a in t, b in t where not b.key != {probe}]"
    assert elaboration.show(f"{indexed} == {scanned}") == "true"
    members = f"[{probe} in [b.key for b in t] for a in t]"
    assert elaboration.show(f"{members} == [len([1 for b in t where not b.key != {probe}]) > 0 for a in t]") == "true"


def test_loops_see_what_was_declared_since_they_last_ran():
    text = """
    field zone
    def members() = len([c for c in customers where c.zone == 1])
    for i in 1..12 { customer "C{i}" }
    param before = members()
    customer C3 { zone: 1 }
    param after = members()
    customer New { zone: 1 }
    """
    assert value_in(source_from_text("m.ptpl", text), "[before, after, members()]") == "[0, 1, 2]"


NAMES = ["Mill", "Shop", "bolt", "Rush", "ltl", "scale", "t", "v", "periods", "lanes", "cost", "none", "true", "inf"]
NAMES += ["0", "1", "2.5", "1e308", "t[1]", "t[2].site"]
SIGNS = ["+", "-", "*", "/", "^", "..", "==", "!=", "<", ">=", "in", "and", "or"]
UNARY = ["sum", "min", "len", "round", "ceil", "sqrt", "unique", "only", "index", "demand", "flow", "spend", "ltl"]
FORMS = [
    *(f"({{}} {sign} {{}})" for sign in SIGNS),
    *(f"{name}({{}})" for name in UNARY),
    *(f"{name}({{}}, {{}})" for name in ("max", "round", "mod", "distance", "flow", "scale")),
    *("(-{})", "({})[{}]", "({}).name", "({}).cost", "[{}, {}]", "[i for i in {} where i == {}]"),
    *("made({}, period: {})", "incremental {{ from 0: {}, minimum: {} }}", "truckload {{ size: {}, price: {} }}"),
]
EXPRESSIONS = st.recursive(
    st.sampled_from([*NAMES, '"Jan"', "[]", "v[1]"]),
    lambda inner: st.builds(str.format, st.sampled_from(FORMS), inner, inner),
    max_leaves=5,
)
USES = [
    *(f"lane Mill -> Pole {{ {name}: X }}" for name in ("cost", "capacity", "time", "products", "co2")),
    *(f"customer Quito {{ {name}: X, product nut {{ demand: 1 }} }}" for name in ("deadline", "whole", "holding")),
    *("constraint c: X", "charge c: X", "report r: X", "minimize X", "recipe nut { bolt: X }", "var w[i in X]"),
    *('customer from "t.csv" { name: row.id, penalty: X }', "solve with periodic { every_period: X }", "lane X -> X"),
]


@pytest.mark.slow
@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.sampled_from(USES), EXPRESSIONS)
def test_any_expression_anywhere_gives_a_model_or_a_diagnostic(use, expression):
    text = f"{MODEL}param X = {expression}\n{use}"
    elaboration = analyse(source_from_text("model.ptpl", text), tables={"t.csv": ROWS})
    assert (elaboration.model is None) == any(found.severity == "error" for found in elaboration.diagnostics)
