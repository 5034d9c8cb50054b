from collections import Counter

import numpy as np
import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.base.noise import clean, cleaned
from ptpl.policy.verify.simulation import FirmOrders, Simulator
from tests.economies import RULES, plain_simulation, random_economy
from tests.support import model_from


@pytest.fixture(scope="module", params=range(24))
def simulated(request):
    economy = random_economy(request.param, RULES[request.param % 3], firms=4, periods=7)
    return economy, economy.solved("simulate")


def at(own, key, period):
    value = own.get(key, 0)
    return value[period - 1] if isinstance(value, list) else value


def test_agrees_with_a_plain_simulation(simulated):
    economy, outcome = simulated
    objective, states, flows = plain_simulation(economy)
    assert outcome.objective == pytest.approx(objective, abs=1e-9)
    assert len(outcome.details["firms"]) == len(states)
    for row in outcome.details["firms"]:
        found = (row["input"], row["output"], row["capital"], row["bankrupt"])
        assert found == pytest.approx(states[row["site"], row["period"]], abs=1e-7)
    shipped = {(row["origin"], row["destination"], row["period"]): row["quantity"] for row in outcome.details["flows"]}
    assert shipped == pytest.approx({key: quantity for key, quantity in flows.items() if quantity > 1e-12})


def test_goods_are_conserved_and_no_stock_is_negative(simulated):
    economy, outcome = simulated
    sites, details, last = economy.sites, outcome.details, economy.periods
    opening = sum(own.get("initial", 0) + own.get("initial_input", 0) for own in sites.values())
    free = sum(at(own, "receipts", period + 1) for own in sites.values() for period in range(last))
    bought = sum(row["quantity"] for row in details["flows"] if row["origin"][0] == "S")
    in_work = sum(
        row["quantity"] for row in details["made"] if row["period"] + sites[row["site"]].get("time", 1) > last
    )
    in_stock = sum(row["input"] + row["output"] for row in details["firms"] if row["period"] == last)
    assert opening + free + bought == pytest.approx(sum(details["delivered"].values()) + in_work + in_stock)
    assert all(row["input"] >= 0 and row["output"] >= 0 for row in details["firms"])


def test_money_only_enters_and_leaves_at_the_edges(simulated):
    economy, outcome = simulated
    sites, money = economy.sites, Counter()
    for row in outcome.details["flows"]:
        seller, buyer, period, quantity = row["origin"], row["destination"], row["period"], row["quantity"]
        money["sales"] += quantity * at(sites[seller], "price", period) * (buyer[0] == "C")
        money["raw"] -= quantity * at(sites[seller], "cost", period) * (seller[0] == "S")
        money["owners"] -= quantity * at(sites[seller], "payout", period)
        money["freight"] -= quantity * at(economy.lanes[seller, buyer], "cost", period)
    for row in outcome.details["made"]:
        money["work"] -= row["quantity"] * at(sites[row["site"]], "cost", row["period"])
    for row in outcome.details["firms"]:
        money["storage"] -= (row["input"] + row["output"]) * at(sites[row["site"]], "holding", row["period"])
    opening = sum(own.get("capital", 0) for own in sites.values())
    assert outcome.objective == pytest.approx(opening + money.total(), abs=1e-6)


@pytest.mark.parametrize("rule", RULES)
def test_a_batch_gives_what_each_plan_gives_alone(rule):
    firms = model_from(random_economy(5, rule).text()).firms
    plans = FirmOrders(*np.random.default_rng(0).integers(0, 4, (2, len(firms.links), 4, 6)).astype(float))
    *_, last = Simulator(firms, 6).periods(plans)
    alone = [Simulator(firms).history(FirmOrders(*(part[:, :, plan] for part in plans))).objective for plan in range(6)]
    assert last.capital.sum(axis=0) == pytest.approx(alone)


@pytest.mark.parametrize(("capital", "bankrupt"), [(-5, 0), (-5.00009, 0), (-5.00011, 1)])
def test_a_firm_is_bankrupt_just_past_its_credit(capital, bankrupt):
    firms = model_from(f"""
        periods 1
        policy {{}}
        supplier Mine {{}}
        pc Mill {{ capital: {capital}, credit: 5 }}
        lane Mine -> Mill {{ orders: 1 }}
    """).firms
    assert Simulator(firms).history(FirmOrders.written(firms)).shipped.sum() == 1 - bankrupt


def test_a_model_too_large_to_simulate_is_refused():
    with pytest.raises(ModelError, match="limit"):
        Simulator(model_from('periods 10000\npolicy {}\nfor i in 1..1001 { pc "F{i}" {} }').firms)


def test_cleaning_removes_noise_and_survives_being_written():
    assert cleaned(np.array([23.9999999997, 1e-17, -0.0, 1 / 3])).tolist() == [24, 0, 0, 0.333333333333]
    for scale in (1e-6, 1e-2, 1, 1e3, 1e9):
        values = cleaned(np.random.default_rng(0).random(500) * scale).tolist()
        assert [clean(value) for value in values] == values
