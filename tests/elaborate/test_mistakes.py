import pytest

from tests.support import errors_of

BASE = "supplier Mill\ncustomer Shop\n"
FIRMS = "policy {}\nsupplier Mine\npc Forge\ncustomer Shop\n"


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ("supplier Mill { capcity: 1 }", "unknown-attribute", "`capacity`"),
        ("customer Shop { capacity: 1 }", "misplaced-attribute", "a customer"),
        ("pc P { capital: 1 }", "misplaced-attribute", "`policy`"),
        ("product a\nsupplier Mill { product a { x: 1 } }", "misplaced-attribute", "product's block"),
        ("supplier Mill { setup: 1 }", "misplaced-attribute", "one product"),
        ("supplier Mill { from 0: 1 }", "misplaced-entry", "tier"),
        ("supplier Mill { capacity: -1 }", "out-of-range", "0 or more"),
        ("supplier Mill { cost: inf }", "out-of-range", "finite"),
        ("customer Shop { demand: 1e15 }", "out-of-range", "1e15"),
        ("supplier Mill { cost: 2 * revenue }", "nonlinear", "plan"),
        ("supplier Mill { cost: [1, 2] }", "no-periods", "periods"),
        ("periods 4\ncustomer Shop { demand: [1, 2] }", "list-length", "2 values"),
        ("periods 2\nwarehouse Depot { max_sources: [1, 2] }", "wrong-type", "one value"),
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
        ("product a\nproduct b\nrecipe a { b: 1 }\nrecipe b { a: 0.5 }", "recipe-cycle", "creates goods"),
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
