"""Timelines against the same study in plain algebra, across formulations, and through saved plans."""

import os

import pytest

import ptpl
from tests.cli.running import ptpl as run
from tests.random_models import random_model
from tests.solving import agrees_with, verdict_of
from tests.timelines.studies import study

SEEDS = range(int(os.environ.get("PTPL_TIMELINE_SEEDS", "6")))


def mixed(seed):
    return random_model(seed, always=["timelines"])


@pytest.mark.parametrize("seed", SEEDS)
def test_a_study_costs_what_its_algebra_does(seed):
    ours, theirs = study(seed)
    assert verdict_of(ours, threads=1) == agrees_with(verdict_of(theirs, threads=1))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
def test_following_each_order_loses_no_plan(seed):
    assert verdict_of(mixed(seed), threads=1) == agrees_with(verdict_of(mixed(seed), formulation="disaggregated"))


@pytest.mark.parametrize("seed", SEEDS[: len(SEEDS) // 2])
@pytest.mark.parametrize("write", [mixed, lambda seed: study(seed)[0]], ids=["mixed", "study"])
def test_a_saved_plan_checks_at_the_same_cost_with_or_without_its_timeline(write, seed, tmp_path):
    (model := tmp_path / "model.ptpl").write_text(write(seed), encoding="utf-8")
    result = ptpl.load(model).solve(gap=0, threads=1)
    if result.objective is None:
        assert result.status == "infeasible"
        return
    result.save(tmp_path / "plan")
    assert sum(row["discounted"] for row in getattr(result, "costs_by_period", [])) == agrees_with(
        sum(result.costs.values()) * hasattr(result, "timeline")
    )
    for _ in range(2):
        checked = run("check", model, tmp_path / "plan", "--json").json
        assert (checked["status"], checked["objective"]) == ("feasible", agrees_with(result.objective))
        (tmp_path / "plan" / "timeline.csv").unlink(missing_ok=True)
