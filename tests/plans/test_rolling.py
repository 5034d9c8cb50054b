"""A plan that is rolled on, with nothing else changed, is still valid and costs what the rest of it did."""

import pytest

import ptpl
from tests.factories import FEATURES, factory


def cost_from(result, first):
    return sum(row["paid"] for row in result.costs_by_period if row["period"] >= first)


def planned(seed, feature):
    model = ptpl.loads(factory(seed, always=[feature]))
    result = model.solve(gap=0.05, threads=1)
    if result.status == "infeasible":
        pytest.skip("the orders cannot be met in time")
    return model, result


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "feature"), list(enumerate(sorted(FEATURES))))
def test_the_rest_of_a_plan_holds_after_one_roll_and_after_another(seed, feature):
    model, old = planned(seed, feature)
    for first in (2 + seed % 2, 4 + seed % 2):
        checked = model.check(old, params={"first": first}, roll=True)
        assert checked.status == "feasible", checked.diagnostics
        assert checked.objective == pytest.approx(cost_from(old, first))
        assert [row["code"] for row in checked.diagnostics if row["code"] == "derived"] == []
        new = model.solve(params={"first": first}, start=old, roll=True, gap=0.05, threads=1)
        assert new.objective <= checked.objective + 1e-6
        assert model.check(new, params={"first": first}, start=old, roll=True).objective == pytest.approx(new.objective)
        old = new
