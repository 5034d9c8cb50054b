"""A search can begin from any plan that a release has saved."""

from pathlib import Path

import pytest

import ptpl
from tests.cli.running import ptpl as run

HERE = Path(__file__).parent
MODEL = HERE / "models/network.ptpl"


@pytest.mark.parametrize("saved", ["network.json", "network.xlsx", "network"])
def test_a_saved_plan_is_a_start(saved):
    plan = HERE / "plans" / saved
    checked = run("check", str(MODEL), str(plan), "--json").json["objective"]
    assert ptpl.load(MODEL).solve(start=plan, time_limit=0).objective == pytest.approx(checked)
    assert run("solve", str(MODEL), "--start", str(plan), "--json").json["objective"] == pytest.approx(checked, 1e-4)
