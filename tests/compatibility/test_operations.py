"""Factories, consignments and planning again, as users have them on their disks. Add, but never change."""

from pathlib import Path

import pytest

from ptpl import load
from tests.cli.running import ptpl

HERE = Path(__file__).parent
FACTORY, CONSIGNMENTS = HERE / "models" / "factory.ptpl", HERE / "models" / "consignments.ptpl"
LAST_WEEK = HERE / "consignments_plan.json"


def test_a_factory_keeps_its_plan_and_its_tables():
    result = load(FACTORY).solve()
    assert (result.objective, result.costs["changeover"], result.reports["lost"]) == (450, 30, 10)
    assert {"site": "Depot", "product": "cherry", "period": 1, "quantity": 10}.items() <= result.expired[0].items()
    assert {"site": "Filler", "step": 1, "from": "plain", "to": "fruit"}.items() <= result.changeovers[0].items()
    assert {"of", "site", "origin", "product", "period", "expires", "left", "quantity"} <= set(result.ages[0])
    assert 3 * sum(row["quantity"] for row in result.shortfalls) == result.costs["shortfall"]
    assert {"weight", "pallets"} <= set(result.loads[-1])


def test_a_consignment_keeps_its_path():
    result = load(CONSIGNMENTS).solve()
    assert result.objective == 257
    assert {"order": "A", "origin": "Mill", "destination": "Hub", "quantity": 9}.items() <= result.paths[0].items()
    assert {"period", "arrives"} <= set(result.paths[0])


@pytest.mark.parametrize(("model", "cost"), [(FACTORY, 450), (CONSIGNMENTS, 257)])
def test_a_saved_plan_passes_its_check_at_the_same_cost(model, cost):
    ran = ptpl("check", model, HERE / f"{model.stem}_plan.json", "--json")
    assert (ran.exit_code, ran.json["objective"]) == (0, cost)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("words", "keywords", "cost"),
    [
        ((), {}, 201),
        (("--freeze", 2, "--change-cost", 1), {"freeze": 2, "change_cost": 1}, 213),
        (("--keep", "flows"), {"keep": ["flows"]}, 213),
    ],
)
def test_a_saved_plan_rolls_on(words, keywords, cost):
    ran = ptpl("solve", CONSIGNMENTS, "--set", "monday=2027-03-08", "--start", LAST_WEEK, "--roll", *words, "--json")
    result = load(CONSIGNMENTS).solve(params={"monday": "2027-03-08"}, start=LAST_WEEK, roll=True, **keywords)
    assert (ran.json["objective"], result.objective) == (cost, cost)
    assert {"of": "goods", "order": "A", "site": "Hub", "quantity": 9}.items() <= ran.json["carried"][1].items()
