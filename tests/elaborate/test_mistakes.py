import pytest

from ptpl import limits
from tests.support import errors_of, model_from

BASE = "supplier Mill\ncustomer Shop\n"
FIRMS = "policy {}\nsupplier Mine\npc Forge\ncustomer Shop\n"


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("supplier Mill { capcity: 1 }", "unknown-attribute", "`capacity`"),
        ("customer Shop { capacity: 1 }", "misplaced-attribute", "a customer"),
        ("pc P { capital: 1 }", "misplaced-attribute", "`policy`"),
        ("product a\nsupplier Mill { product a { time: 1 } }", "misplaced-attribute", "product's block"),
        ("supplier Mill { setup: 1 }", "misplaced-attribute", "one product"),
        ("supplier Mill { from 0: 1 }", "misplaced-entry", "tier"),
        ("supplier Mill { capacity: -1 }", "out-of-range", "0 or more"),
        ("supplier Mill { cost: inf }", "out-of-range", "finite"),
        ("customer Shop { demand: 1e15 }", "out-of-range", "1e15"),
        ("supplier Mill { cost: 2 * revenue }", "nonlinear", "plan"),
        ("supplier Mill { cost: [1, 2] }", "no-periods", "periods"),
        ("periods 4\ncustomer Shop { demand: [1, 2] }", "list-length", "2 values"),
        ("periods 2\nsupplier Mill { opening: [1, 2] }", "wrong-type", "one value"),
        ("periods 2\nsupplier Mill { cost: [1, none] }", "missing-period", "period 2"),
        ("periods 2\nlane Mill -> Shop { time: 0.5 }", "out-of-range", "whole"),
        ("periods 2\nsupplier Mill { unit_time: 1 }", "misplaced-attribute", "clock"),
        ("periods 2\ncustomer Shop { deadline: 1.5 }", "unknown-period", "1.5"),
        ("periods 0", "out-of-range", "1 or more"),
        ('periods ["a", "a"]', "declared-twice", "`a`"),
        ("periods 1\nperiods 2", "given-twice", "`periods`"),
        ("product a\nproduct b\ncustomer Shop { demand: 1 }", "which-product", "product"),
        ("product a\ncustomer Shop { demand: 1, product a { demand: 1 } }", "given-twice", "`demand`"),
        ("default lane { cost: 1 }\ndefault lane { cost: 2 }", "given-twice", "`default lane`"),
        ("lane Mill -> Shp", "unknown-site", "`Shop`"),
        ("lane Shop -> Mill", "bad-lane", "supplier"),
        ("customer Mill", "declared-twice", "already a supplier"),
        ('product "Mill"', "declared-twice", "already a supplier"),
        ("param Mill = 1", "declared-twice", "supplier"),
        ("param cost = 1", "reserved-name", "`cost`"),
        ("param a = b\nparam b = 1", "unknown-name", "before it is declared"),
        ("order O { customer: Mill, quantity: 1 }", "wrong-type", "a customer"),
        ("order O { customer: Shop }", "missing-attribute", "`quantity`"),
        ("product a\nrecipe a", "empty-recipe", "no inputs"),
        ("product a\nproduct b\nrecipe a { b: 1 }\nrecipe a { b: 2 }", "given-twice", "recipe"),
        ("product a\nproduct b\nrecipe a { b: 1 }\nrecipe b { a: 2 }", "recipe-cycle", "`a` needs `b`"),
        ("def f(x) = f(x)", "recursion", "`f`"),
        ("def f(x) = g(x)\ndef g(x) = f(x)\nparam a = f(1)", "recursion", "`f`"),
        ("tariff T = incremental {}", "tariff", "no tiers"),
        ("tariff T = incremental { from 5: 1 }", "tariff", "start from 0"),
        ("tariff T = all_units { from 0: 3, from 9: 2, from 4: 1 }", "tariff", "4 comes after 9"),
        ("tariff T = curve { from 0: 1 }", "tariff", "`at"),
        ("tariff T = truckload { size: 1 }", "tariff", "`price`"),
        ("tariff T = incremental { from 0: 1, bump: true }", "unknown-attribute", "`bump`"),
        ('tariff T = "cheap"', "wrong-type", "tariff"),
        ("service { target: 95 }", "out-of-range", "100%"),
        ("service { target: 1, exponent: 2 }", "misplaced-attribute", "`penalty`"),
        ("var x { max: -1 }", "out-of-range", "`min` is 0"),
        ("var x\nmaximize x * x", "nonlinear", "linear"),
        ("var x\nconstraint c: x + 1", "wrong-type", "comparison"),
        ("var x\nconstraint c: x >= inf", "out-of-range", "infinite"),
        ("constraint c: cost <= 1\nconstraint c: cost <= 2", "declared-twice", "`c`"),
        ("minimize incremental { from 0: 1 }(made(Mill))", "nonlinear", "`charge`"),
        ("charge c: 1% * cost", "circular-charge", "`cost`"),
        ("report r: cost / revenue + fule", "unknown-name", "`fule`"),
        ("minimize cost\nmaximize profit", "given-twice", "objective"),
        ("scenario s { fuel: 1 }", "unknown-param", "`fuel`"),
        ("for i in 1..2 { periods 3 }", "misplaced-statement", "loop"),
        ("solve with mipp", "unknown-method", "`mip`"),
        ("solve with steady", "wrong-method", "`policy` block"),
        ("solve { max_cycle: 3 }", "misplaced-attribute", "periodic"),
        ('solve with periodic { every_period: ["fleet"] }', "unknown-name", "`fleet`"),
        ("formulate incremntal", "unknown-formulation", "`incremental`"),
    ],
)
def test_mistake(text, code, words):
    (found,) = errors_of(BASE + text)
    assert found.code == code
    assert words in str(found)
    assert found.span.line > 2


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("warehouse W", "misplaced-statement"),
        ("var x", "misplaced-statement"),
        ("minimize cost", "misplaced-statement"),
        ("pc Forge { fixed: 1 }", "unknown-attribute"),
        ("pc Forge { time: 0 }", "out-of-range"),
        ("pc Forge { cost: incremental { from 0: 1 } }", "wrong-type"),
        ("lane Shop -> Forge", "bad-lane"),
        ("lane Mine -> Shop", "bad-lane"),
        ("lane Mine -> Forge by road\nlane Mine -> Forge by rail", "bad-lane"),
        ("solve with mip", "wrong-method"),
    ],
)
def test_mistake_among_firms(text, code):
    assert [found.code for found in errors_of(FIRMS + text)] == [code]


def test_a_firm_needs_a_capacity_to_order_up_to():
    (found,) = errors_of(FIRMS.replace("{}", "{ rule: up_to_capacity }") + "lane Mine -> Forge")
    assert (found.span.line, "Forge" in found.message) == (3, True)


def test_a_value_given_twice_shows_both_places():
    (found,) = errors_of(BASE + "lane Mill -> Shop { cost: 2 }\nlane Mill -> Shop { cost: 3 }")
    assert (found.span.line, found.related[0].span.line) == (4, 3)


def test_every_independent_mistake_is_reported_and_none_that_follows():
    found = errors_of("""
        param rate = 1 / 0
        supplier Mill { cost: rate, capcity: 1, fixed: -1 }
        customer Shop { demand: 5 * }
        lane Mill -> Shop { cost: 2 * rate }
        lane Mil -> Nowhere
        order O { customer: Shop, quantiy: 1 }
        param room = Mill.capacity + 1
    """)
    assert [error.span.line for error in found] == [1, 2, 2, 3, 5, 5, 6]


def test_a_mistake_in_a_loop_is_counted():
    (found,) = errors_of('for i in 1..30 { customer "C{i}" { demand: 10 - i } }')
    assert found.message.endswith("is -1 (and 19 more like it)")


def doubling(first, step, times):
    return "\n".join([first, *(step.replace("NEW", f"a{i + 1}").replace("OLD", f"a{i}") for i in range(times))])


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("for i in 1..1e12 { customer i }", "items in a list"),
        ("param a = 9 ^ 9 ^ 9 ^ 9", "size of a number"),
        ("periods 1e9", "periods"),
        (doubling('param a0 = "ab"', 'param NEW = "{OLD}{OLD}"', 40), "characters"),
        (doubling("param a0 = [1]", "param NEW = [OLD, OLD]", 40), "items in a list"),
        (doubling("param a0 = [1]", "param NEW = [OLD]", 70), "nesting"),
        (doubling("tariff a0 = curve { at 0: 0, at 1: 1 }", "tariff NEW = OLD + OLD", 40), "pieces"),
        (doubling("def a0(x) = x", "def NEW(x) = OLD(x)", 110) + "\nparam b = a110(1)", "call one another"),
        ("param a = [1 for i in 1..1e5, j in 1..1e5]", "steps"),
        ("for i in 1..1e5 { param a = len(1..(8e5 + i)) }", "steps"),
        ('periods 10000\nfor i in 1..2001 { customer "C{i}" }', "values of one attribute"),
    ],
)
def test_limit(text, limit):
    (found,) = errors_of(text)
    assert found.code == "limit"
    assert limit in found.message


@pytest.mark.parametrize("name", ["STEPS", "NESTED_CALLS"])
def test_functions_that_fan_out_are_refused(monkeypatch, name):
    monkeypatch.setattr(limits, name, getattr(limits, name)._replace(most=5000))
    (found,) = errors_of(doubling("def a0(x) = x", "def NEW(x) = OLD(x) + OLD(x + 1)", 50) + "\nparam b = a50(1)")
    assert getattr(limits, name).counted in found.message


def test_joins_and_long_sums_take_linear_steps(monkeypatch):
    monkeypatch.setattr(limits, "STEPS", limits.STEPS._replace(most=2_000_000))
    text = f"""
    supplier S
    for i in 1..2000 {{
      if not "C{{i}}" in customers {{ customer "C{{i}}" }}
      lane S -> "C{{i}}"
    }}
    var x
    minimize sum(flow(l) / sum(1..2000) for c in customers, l in lanes where l.destination == c) +
      {"+".join("x" * 5000)}
    """
    terms = model_from(text).algebra.objective.value.terms
    assert sorted(terms.values()) == [1 / 2_001_000] * 2000 + [5000]
