"""`max`, `min` and `abs` of amounts, against enumeration and against the same choice written with binaries."""

import random
from itertools import product

import pytest

import ptpl
from ptpl.api import check_plan
from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import ModelError
from ptpl.plans.reading import plan_in
from tests.random_models import random_model
from tests.solving import agrees_with, optimum_of, verdict_of
from tests.support import errors_of, model_from

TWO_SOURCES = """
supplier A { cost: 1 }
supplier B { cost: 3 }
customer Shop { demand: 100 }
lane A -> Shop
lane B -> Shop
"""


def has_binaries(text):
    model = model_from(text)
    return problem_of(model).program(model.about.settings).program.has_whole_numbers


@pytest.mark.parametrize(
    ("algebra", "optimum", "is_convex"),
    [
        ("charge over: 5 * max(0, made(A) - 30)", 240, True),
        ("charge under: -5 * min(0, made(B) - 30)", 160, True),
        ("constraint even: abs(made(A) - made(B)) <= 20", 180, True),
        ("maximize min(made(s) for s in suppliers)", 50, True),
        ("minimize max(made(A), max(2 * made(B), 10))", 200 / 3, True),
        ("minimize max(0, cost - 150) + made(A)", 75, True),
        ("charge capped: 3 * min(made(A), 40)", 220, False),
        ("charge bonus: -5 * max(0, made(B) - 50)", 50, False),
        ("constraint least: made(B) >= 45\nconstraint apart: abs(made(A) - made(B)) >= 30", 230, False),
        ("constraint exact: max(made(A), made(B)) == 70", 160, False),
        ("charge over: max(0, made(A) - 30)\nmaximize cost - 2 * made(B)", 170, False),
        ("maximize max(spend(A), spend(B) - 250)", 100, False),
        ("charge short: max(0, 200 - spend(B)) / 2", 200, True),
    ],
)
def test_known_answers(algebra, optimum, is_convex):
    assert optimum_of(TWO_SOURCES + algebra) == pytest.approx(optimum)
    assert has_binaries(TWO_SOURCES + algebra) != is_convex


def test_a_tariff_prices_a_maximum():
    text = TWO_SOURCES + "tariff T = incremental { from 0: 1, fixed: 80 }\ncharge over: T(max(0, made(A) - 30))"
    assert optimum_of(text) == pytest.approx(240)
    assert optimum_of(text.replace("80", "60")) == pytest.approx(230)


def nested(rng, depth):
    if depth == 0:
        return f"({rng.randint(-3, 3)} * {rng.choice('xyz')} + {rng.randint(-3, 3)} * {rng.choice('xyz1')})"
    first, second, third = (nested(rng, rng.randrange(depth)) for _ in range(3))
    forms = [f"max({first}, {second})", f"min({first}, {second}, {third})", f"abs({first})", f"max({first}, 2)"]
    return f"({rng.choice([-2, -1, 1, 2])} * {rng.choice(forms)} + {third})"


@pytest.mark.parametrize("seed", [*range(16), 196])
def test_nested_uses_agree_with_enumeration(seed):
    rng = random.Random(seed)
    goal, rule = nested(rng, 3), f"{nested(rng, 2)} {rng.choice(['<=', '>=', '=='])} {rng.randint(-4, 4)}"
    # Half of the models leave the ranges to be derived from constraints.
    ranges = (
        "var V { integer: true, min: -3, max: 3 }\n"
        if seed % 2
        else "var V { integer: true, min: -inf }\nconstraint V_range: abs(V) <= 3\n"
    )
    text = "".join(ranges.replace("V", name) for name in "xyz") + f"constraint c: {rule}\nminimize {goal}"
    points = [dict(zip("xyz", point, strict=True)) for point in product(range(-3, 4), repeat=3)]
    goal, rule = compile(goal, "goal", "eval"), compile(rule, "rule", "eval")
    best = min((eval(goal, point) for point in points if eval(rule, point)), default="infeasible")
    assert verdict_of(text) == agrees_with(best)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_in_a_network_it_is_the_better_of_its_cases(seed):
    text = random_model(seed, {"tariffs", "fixed", "opening", "stock", "batch", "disposal", "min"})
    text += "\nconstraint room: sum(made(s) for s in suppliers) <= 400\n"
    amount = "sum(flow(l) for l in lanes where l.origin == suppliers[1])"
    cases = [verdict_of(f"{text}charge bonus: -9 * ({part})") for part in ("0", f"{amount} - 40")]
    expected = "infeasible" if "infeasible" in cases else min(cases)
    assert verdict_of(f"{text}charge bonus: -9 * max(0, {amount} - 40)") == agrees_with(expected)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_a_saved_plan_is_priced_the_same(seed):
    text = random_model(seed, {"fixed", "opening", "stock"}, always=["maxima"])
    result = ptpl.loads(text).solve()
    checked = check_plan(model_from(text), plan_in(result))
    assert (checked.status, checked.objective) == ("feasible", pytest.approx(result.objective))


def test_a_bound_follows_from_the_objective():
    assert optimum_of("var x\nvar y\nconstraint apart: abs(x - y) >= 4000\nminimize 2 * x + y") == pytest.approx(4000)


def test_a_bound_is_asked_for_where_none_follows():
    with pytest.raises(ModelError, match=r"nothing in the model limits the amounts in `abs\(x - y\)`"):
        optimum_of("var x\nvar y\nmaximize abs(x - y)")


def test_infinite_parts_drop_out():
    assert optimum_of("var x { max: 7 }\nmaximize min(x, inf) + max(x, -inf)") == 14


def test_a_charge_cannot_depend_on_cost_through_a_maximum():
    assert errors_of(TWO_SOURCES + "charge over: max(0, abs(cost) - 9)")[0].code == "circular-charge"


def test_no_cost_is_invented_through_a_maximum():
    text = TWO_SOURCES.replace("cost: 3", "cost: 3, fixed: 9")
    assert optimum_of(text + "charge short: max(0, 200 - spend(B))") == pytest.approx(236 + 1 / 3)
    with pytest.raises(ModelError, match=r"`short` gains from a higher `spend\(B\)`"):
        optimum_of(text + "charge short: 2 * max(0, 200 - spend(B))")


def test_a_clash_names_the_constraint_and_how_far_it_must_give():
    result = ptpl.loads(TWO_SOURCES + "constraint apart: abs(made(A) - made(B)) >= 130").solve()
    assert result.status == "infeasible"
    assert any("apart" in str(row) and 100 in row.values() for row in result.mends)


def test_insights_value_a_soft_rule_and_a_choice():
    for algebra, one_more in (("max(0, made(A) - 30) * 5", 3), ("3 * min(made(A), 40)", 1)):
        result = ptpl.loads(f"{TWO_SOURCES}charge c: {algebra}").solve(insights=True)
        assert [row["one_more"] for row in result.insights["marginal_values"]] == [one_more]
