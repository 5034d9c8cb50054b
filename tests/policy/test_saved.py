import pytest

from ptpl.api import check_plan
from ptpl.base.diagnostics import ModelError
from ptpl.plans.reading import read_plan
from ptpl.report.rows import result_of
from tests.economies import RULES, random_economy, run_method
from tests.support import model_from

CHAIN = """
    param ordering = "free"
    param ore = 1
    param limit = 2
    periods 3
    policy { rule: ordering }
    supplier Mine { cost: ore }
    pc Mill { capacity: limit, price: 10, credit: 5 }
    customer Shop { demand: 2 }
    lane Mine -> Mill { orders: 2 }
    lane Mill -> Shop
"""
FLOWS, ORDERS = "origin,destination,period,quantity\n", "origin,destination,period,quantity,reserved\n"
SHOP_ORDERS = "Mill,Shop,1,2,\nMill,Shop,2,2,\nMill,Shop,3,2,\n"


def saved(model, method, path):
    outcome = run_method(method, model)
    result_of(model, outcome, {}, 0.0).save(path)
    return outcome, read_plan(path)


def checked(tmp_path, table, **params):
    (tmp_path / "plan.csv").write_text(table)
    return check_plan(model_from(CHAIN, params=params), read_plan(tmp_path / "plan.csv"))


@pytest.mark.parametrize(("rule", "name"), list(zip(RULES, ["plan.json", "plan.xlsx", "plan"], strict=True)))
def test_a_saved_plan_replays_unchanged(tmp_path, rule, name):
    model = model_from(random_economy(4, rule).text())
    outcome, plan = saved(model, "policy", tmp_path / name)
    found = check_plan(model, plan)
    assert (found.status, found.objective, found.notes) == ("feasible", outcome.objective, [])
    assert found.details == outcome.details


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan"])
def test_a_steady_state_is_tested_against_the_capacities(tmp_path, name):
    model = model_from(CHAIN)
    _, plan = saved(model, "steady", tmp_path / name)
    assert (check_plan(model, plan).status, check_plan(model, plan).objective) == ("feasible", 2)
    (broken,) = check_plan(model_from(CHAIN, params={"limit": 1}), plan).notes
    assert (broken.message, broken.span.line) == ("Mill handles 2 a period, over its capacity of 1", 7)


def test_the_same_orders_at_a_higher_price_end_in_bankruptcy(tmp_path):
    _, plan = saved(model_from(CHAIN), "policy", tmp_path / "plan.json")
    found = check_plan(model_from(CHAIN, params={"ore": 3}), plan)
    assert (found.status, found.details["bankrupt"]) == ("feasible", {"Mill": 1})
    assert [note.code for note in found.notes] == ["shipment", "repriced"]


def test_a_table_of_flows_is_ordered_and_must_come_true(tmp_path):
    good = checked(tmp_path, FLOWS + "Mine,Mill,1,2\nMill,Shop,2,2\n")
    assert (good.status, good.objective, good.notes) == ("feasible", 18, [])
    (broken,) = checked(tmp_path, FLOWS + "Mine,Mill,1,1\nMill,Shop,2,2\n").notes
    assert broken.message == "lane Mill -> Shop carries 1 in period 2, not 2"


def test_undated_flows_must_balance(tmp_path):
    found = checked(tmp_path, "origin,destination,quantity\nMine,Mill,1\nMill,Shop,2\n")
    assert (found.status, found.notes[0].message) == ("infeasible", "Mill receives 1 a period but ships 2")


@pytest.mark.parametrize(("rule", "errors"), [("free", 0), ("constant", 1), ("up_to_capacity", 1)])
def test_orders_must_keep_to_the_rule(tmp_path, rule, errors):
    found = checked(tmp_path, ORDERS + "Mine,Mill,1,2,0\nMine,Mill,2,1,0\n" + SHOP_ORDERS, ordering=rule)
    assert [note.code for note in found.notes] == ["ordering-rule"] * errors


def test_a_plan_cannot_order_for_the_customers(tmp_path):
    found = checked(tmp_path, ORDERS + "Mine,Mill,1,2,0\n")
    assert (found.objective, [note.code for note in found.notes]) == (18, ["customer-orders"])


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("Mine,Shop,1,2,0", "no lane"),
        ("Mine,Mil,1,2,0", "no site"),
        ("Mine,Mill,4,2,0", "no period"),
        ("Mine,Mill,1,-2,0", "no possible quantity"),
        ("Mine,Mill,1,2,lots", "no possible quantity"),
    ],
)
def test_a_faulty_row_is_named(tmp_path, row, words):
    with pytest.raises(ModelError, match=f"row 2.*{words}"):
        checked(tmp_path, ORDERS + row + "\n")
