"""Ranked goals, against enumeration and against the same steps written by hand."""

import random
from itertools import product

import pytest

import ptpl
from ptpl.base.diagnostics import ModelError
from ptpl.methods.dispatch import for_one_goal
from ptpl.methods.goals import first_turn, solve_in_order
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.random_models import random_model
from tests.solving import agrees_with, optimum_of, outcome_of
from tests.support import model_from

ROAD_OR_RAIL = """
field co2
supplier Mill
customer Shop { demand: 100 }
lane Mill -> Shop by road { cost: 1, co2: 9 }
lane Mill -> Shop by rail { cost: 1.5, co2: 2 }
minimize cost { within: SHARE }
minimize sum(l.co2 * flow(l) for l in lanes)
"""


def road_or_rail(share):
    return ptpl.loads(ROAD_OR_RAIL.replace("SHARE", share))


@pytest.mark.parametrize(("share", "cost", "co2"), [("0", 100, 900), ("10%", 110, 760), ("300%", 150, 200)])
def test_a_later_goal_spends_what_the_earlier_allows(share, cost, co2):
    result = road_or_rail(share).solve()
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", cost, 100, 0)
    assert [(row["value"], row["best"], row["bound"]) for row in result.goals] == [(cost, 100, 100), (co2, co2, co2)]


def test_an_allowance_that_buys_nothing_is_not_spent():
    text = "var x { max: 10 }\nvar y { max: 10 }\nconstraint c: x + y <= 16\nmaximize x { within: 90% }\nmaximize y"
    assert [row["value"] for row in ptpl.loads(text).solve().goals] == [6, 10]


@pytest.mark.parametrize("seed", range(12))
def test_three_goals_agree_with_enumeration(seed):
    rng = random.Random(seed)
    row, *weights = ([rng.randint(-5, 5) for _ in range(3)] for _ in range(4))
    goals = [(rng.choice([1, -1]), one, rng.choice([0, 0.25, 1])) for one in weights]

    def written(factors):
        return " + ".join(f"({factor}) * x[{at}]" for at, factor in enumerate(factors, 1))

    def at(factors, point):
        return sum(a * b for a, b in zip(factors, point, strict=True))

    text = f"var x[i in 1..3] {{ integer: true, max: 4 }}\nconstraint c: {written(row)} <= 3\n" + "".join(
        f"{'minimize' if sign > 0 else 'maximize'} {written(one)} {{ within: {share} }}\n" for sign, one, share in goals
    )
    points, bests = [point for point in product(range(5), repeat=3) if at(row, point) <= 3], []
    for sign, one, share in goals:
        best = min(sign * at(one, point) for point in points)
        points = [point for point in points if sign * at(one, point) <= best + share * abs(best)]
        bests.append(sign * best)
    result = ptpl.loads(text).solve(gap=0)
    assert result.status == "optimal"
    assert [row["best"] for row in result.goals] == pytest.approx(bests)
    assert result.goals[-1]["value"] == pytest.approx(bests[-1])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_network_agrees_with_the_steps_by_hand(seed):
    text = random_model(seed, {"tariffs", "fixed", "capacity", "opening", "stock", "batch", "time"})
    first, moved = outcome_of(text), "minimize sum(flow(l) for l in lanes)\n"
    both = outcome_of(f"{text}\nminimize cost {{ within: 15% }}\n{moved}")
    assert both.status == first.status
    if first.plan:
        by_hand = optimum_of(f"{text}\nconstraint near: cost <= {1.15 * first.objective + 1e-7:.9f}\n{moved}")
        assert both.audit.goals[1] == agrees_with(by_hand)


def test_time_that_runs_out_after_the_first_goal_leaves_its_plan_unproved():
    model, run = model_from(ROAD_OR_RAIL.replace("SHARE", "10%")), Run(Settings(time_limit=600))

    def solve_and_stop(step, turn):
        found = for_one_goal(step, turn)
        run.interrupt.set()
        return found

    outcome = solve_in_order(model, run, solve_and_stop)
    assert (outcome.status, outcome.objective, outcome.details["gap"]) == ("feasible", 100, None)
    assert [row["bound"] for row in outcome.details["goals"]] == [100, None]


def test_the_first_goal_overruns_its_share_of_the_time_until_it_has_a_plan():
    turn = first_turn(Run(Settings(time_limit=600)), 0.0)
    turn.report("solving", None, 5.0)
    assert not turn.must_stop
    turn.report("solving", 7.0, 5.0)
    assert turn.must_stop


def test_an_unbounded_later_goal_is_named():
    result = ptpl.loads("var x { max: 3 }\nvar y\nmaximize x\nmaximize y").solve()
    assert result.status == "unbounded"
    assert [(row["code"], row["line"]) for row in result.diagnostics][-1] == ("unbounded", 4)


def test_a_special_method_declines():
    with pytest.raises(ModelError, match="a second goal"):
        road_or_rail("0").solve("periodic")


def test_a_later_goal_may_not_invent_cost():
    text = "supplier A { fixed: 5 }\ncustomer B { demand: 1 }\nlane A -> B\nminimize made(A)\nmaximize cost"
    with pytest.raises(ModelError, match="gains from a higher"):
        ptpl.loads(text).solve()


def test_a_tariff_in_a_goal_keeps_its_block():
    assert optimum_of("var x { max: 3 }\nmaximize x + truckload { size: 2, price: 3 }(5) { within: 1% }") == 12
