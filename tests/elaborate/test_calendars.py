"""Dates as periods, checked against Python's own calendar."""

import random
from datetime import date, timedelta

import pytest

from tests.support import errors_of, model_from

NETWORK = "supplier Mill\ncustomer Shop\nlane Mill -> Shop\n"
WEEKS = 'periods weeks("2027-03-01", 3)\n' + NETWORK


def value_of(expression):
    return model_from(f"param it = {expression}").about.params["it"]


@pytest.mark.parametrize(
    ("expression", "value"),
    [
        ('"2027-02-27" + 2', "2027-03-01"),
        ('3 + "1 Mar 2028" - 4', "2028-02-29"),
        ('"2027-03-01" - "2026-03-01"', 365),
        ('"2027-03-01" + "2027-03-02"', "2027-03-012027-03-02"),
        ('weekday("2027-03-07")', 7),
        ('months("2027-01-31", 3)', ["2027-01-31", "2027-02-28", "2027-03-31"]),
        ('weeks("2027-W03", 2)', ["2027-01-18", "2027-01-25"]),
        ('"2027-03-01" + 9 < "2027-03-11"', True),
    ],
)
def test_arithmetic(expression, value):
    assert value_of(expression) == value


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        ('param a = "2027-03-01" + 0.5', "wrong-type", "whole number"),
        ('param a = 3 - "2027-03-01"', "wrong-type", "taken from a number"),
        ('param a = "2027-03-01" + 1e12', "out-of-range", "years"),
        ('param a = days("03/04/2027", 2)', "unclear-date", "2027-04-03 or 2027-03-04"),
        ('param a = weekday("soon")', "wrong-type", "a date"),
        (WEEKS + 'order A { customer: Shop, quantity: 1, period: "2027-03-22" }', "unknown-period", "to 2027-03-21"),
        (WEEKS + 'order A { customer: Shop, quantity: 1, deadline: "2027-02-28" }', "unknown-period", "outside"),
    ],
)
def test_mistakes(text, code, words):
    (found,) = errors_of(text)
    assert found.code == code
    assert words in found.message


@pytest.mark.parametrize("seed", range(10))
def test_a_date_stands_for_the_last_period_that_starts_by_then(seed):
    rng, first = random.Random(seed), date(2027, 1, 1)
    starts = [first + timedelta(days) for days in sorted(rng.sample(range(25), 6))]
    days = [starts[0] + timedelta(rng.randrange(40)) for _ in range(20)]
    orders = "\n".join(
        f'order "{i}" {{ customer: Shop, quantity: 1, deadline: "{day}" }}' for i, day in enumerate(days)
    )
    model = model_from(f"periods [{', '.join(f'{chr(34)}{day}{chr(34)}' for day in starts)}]\n{NETWORK}{orders}")
    assert model.network.orders.last.tolist() == [sum(start <= day for start in starts) - 1 for day in days]


@pytest.mark.parametrize("periods", ['months("2027-01-01", 2)', '["2027-01-01", "2027-02-01"]', '["Jan-27", "Feb-27"]'])
@pytest.mark.parametrize(("day", "period"), [("2027-01-31", 0), ("2027-02-28 14:30", 1), ("Feb 2027", 1)])
def test_months_last_to_their_ends(periods, day, period):
    model = model_from(f'periods {periods}\n{NETWORK}order A {{ customer: Shop, quantity: 1, period: "{day}" }}')
    assert model.network.orders.period.tolist() == [period]


def test_a_lot_may_expire_past_the_horizon():
    model = model_from(WEEKS + 'lot old { site: Mill, quantity: 1, expires: "2027-04-07" }')
    assert model.network.lots.expires.values.tolist() == [5]
    assert model.network.horizon.label_ahead(5) == "2027-04-05"


def demand(*rows):
    table = [{"name": "Shop", "period": day, "demand": units, "penalty": 9} for day, units in rows]
    return {"text": WEEKS + 'customer from "d.csv"\nparam all = demand(Shop)', "tables": {"d.csv": table}}


def test_the_days_of_a_week_add_up():
    model = model_from(**demand(("2027-03-01", 5), ("2027-03-14", 4), ("2027-03-03", 7)))
    assert model.network.orders.quantity.tolist() == [12, 4]
    assert model.about.params["all"] == 16


def test_one_day_given_twice_is_still_a_mistake():
    (found,) = errors_of(**demand(("2027-03-01", 5), ("2027-03-03", 7), ("2027-03-03", 7)))
    assert found.code == "given-twice"
