import pytest

from tests.support import errors_of, model_from

SITES = 'periods ["Jan", "Feb"]\nsupplier Mill { capacity: 20 }\ncustomer Shop\n'


@pytest.mark.parametrize(
    ("before", "expression", "value"),
    [
        ("tariff flat = 2", "flat(5)", 10),
        ("supplier Mill { cost: 3 }", "Mill.cost(5)", 15),
        ("", 'Mill.capacity["Feb"] + Mill.capacity[1]', 40),
        ("", "index(Feb)", 2),
    ],
)
def test_what_a_planner_would_expect_works(before, expression, value):
    assert model_from(f"{SITES}{before}\nparam answer = {expression}").about.params["answer"] == value


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("param rate = 2\nparam a = rate(5)", "wrong-type"),
        ("param a = Mill.capacity[3]", "no-such-item"),
        ("if false { lane Mill -> Shop { capcity: 3 } }", "unknown-attribute"),
        ("for i in [] { default pc { product p { if true { fixd: 3 } } } }", "unknown-attribute"),
    ],
)
def test_what_is_no_less_a_mistake(text, code):
    assert [found.code for found in errors_of(SITES + text)] == [code]


def test_an_untaken_branch_may_use_a_field_of_its_own():
    assert not len(model_from(SITES + "if false { field co2, lane Mill -> Shop { co2: 3 } }").network.lanes.origin)


def test_a_loop_over_the_periods_of_a_clock_runs_once():
    text = "supplier Mill\nfor t in periods { constraint most: made(Mill, period: t) <= 3 * index(t) }"
    (rule,) = model_from(text).algebra.rules
    assert rule.difference.constant == -3


def test_the_list_of_periods_cannot_be_used_before_they_are_declared():
    assert [found.code for found in errors_of("param n = len(periods)\nperiods 3")] == ["no-periods"]
