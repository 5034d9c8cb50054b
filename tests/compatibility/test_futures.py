"""A plan for many futures, as users have it on their disks. Add to these files, but never change them."""

from pathlib import Path

import pytest

from ptpl import load
from tests.cli.running import ptpl

MODEL, PLAN = Path(__file__).with_name("models") / "futures.ptpl", Path(__file__).with_name("futures_plan.json")


@pytest.mark.parametrize("method", ["mip", "benders"])
def test_the_model_keeps_its_plan_and_its_fields(method):
    result = load(MODEL).solve(method, gap=0)
    assert result.objective == pytest.approx(85.625)
    assert {"expected": 76.25, "worst": 105, "tail_mean": 95, "tail": 0.25}.items() <= result.spread.items()
    assert {"site": "Import", "period": 1, "quantity": 20}.items() <= result.committed[0].items()
    last = {"future": 4, "name": "level = 2, outage = Mill", "probability": 0.125, "cost": 105, "service": 1}
    assert (last | {"values": {"level": 2, "outage": "Mill"}}).items() <= result.futures[3].items()
    assert {"future", "name", "objective", "gain", "fails"} <= result.hedging.keys()
    assert {row["future"] for row in result.flows} == {1, 2, 3, 4}


def test_the_saved_plan_passes_its_check_at_the_same_cost():
    ran = ptpl("check", MODEL, PLAN, "--json")
    assert (ran.exit_code, ran.json["objective"]) == (0, pytest.approx(85.625))


def test_solve_takes_a_cluster():
    assert "--cluster" in ptpl("solve", "--help").out
