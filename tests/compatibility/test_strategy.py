"""Goals, maxima, centers and the sweeps of a study, as users rely on them. Add to this file, but never change it."""

from pathlib import Path

import pytest

from ptpl import load
from tests.cli.running import ptpl

MODEL, PLAN = Path(__file__).with_name("models") / "strategy.ptpl", Path(__file__).with_name("strategy_plan.json")


def test_the_model_keeps_its_goals():
    result = load(MODEL).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(132))
    assert {"goal": "minimize cost", "value": 132, "best": 120, "bound": 120}.items() <= result.goals[0].items()


def test_the_saved_plan_passes_its_check_with_the_same_goals():
    ran = ptpl("check", MODEL, PLAN, "--json")
    assert (ran.exit_code, [row["value"] for row in ran.json["goals"]]) == (0, pytest.approx([132, 452]))


def test_a_frontier_keeps_its_flags_and_fields(tmp_path):
    ran = ptpl("sweep", MODEL, "--frontier", "max:by_rail", "--points", 2, "--plans", tmp_path, "-j", 1, "--json")
    assert {"point": 2, "limit": 100, "objective": 150, "price": 0.5}.items() <= ran.json["runs"][1].items()
    assert Path(ran.json["runs"][1]["plan"]) == tmp_path / "point_2.json"


def test_a_table_of_failures_keeps_its_flags_and_fields():
    run = ptpl("sweep", MODEL, "--without", "Mill -> Shop by road", "-j", 1, "--json").json["runs"][1]
    fields = {
        "without": "Mill -> Shop by road",
        "cost": 150,
        "cost_change": 18,
        "delivered": 100,
        "delivered_change": 0,
    }
    assert fields.items() <= run.items()
