"""Opening, growing and closing, as users have it on their disks. Add to these files, but never change them."""

from pathlib import Path

import pytest

from ptpl import load
from tests.cli.running import ptpl

MODEL, PLAN = Path(__file__).with_name("models") / "timeline.ptpl", Path(__file__).with_name("timeline_plan.json")


def test_the_model_keeps_its_plan_and_its_tables():
    result = load(MODEL).solve()
    assert result.objective == pytest.approx(303.2)
    assert (result.costs["running"], result.costs["closing"]) == pytest.approx((160.8, 40))
    assert {"thing": "New", "expansion": "annex", "opens": 2029, "closes": None}.items() <= result.timeline[2].items()
    assert {"period": 2027, "kind": "running", "paid": 100, "discounted": 100}.items() <= result.costs_by_period[
        0
    ].items()


def test_the_saved_plan_passes_its_check_at_the_same_cost():
    ran = ptpl("check", MODEL, PLAN, "--json")
    assert (ran.exit_code, ran.json["objective"]) == (0, pytest.approx(303.2))
