from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.policy.methods.best_orders import METHOD, program_of
from ptpl.policy.methods.bounds import FirmBounds, best_routes_bound
from ptpl.policy.methods.formulation import FirmProgram
from ptpl.policy.methods.improvement import Incumbent, improve
from ptpl.policy.methods.search import LocalSearch
from ptpl.policy.verify.simulation import FirmOrders, Simulator
from ptpl.program.solvers import SolverError
from ptpl.program.solving import solve
from tests.economies import RULES, Economy, plain_simulation, random_economy, run_method
from tests.support import model_from

EXAMPLES = Path(__file__).parents[3] / "examples" / "policies"
FORGE = """
    param ordering = "free"
    periods 10
    policy { rule: ordering }
    supplier Mine { cost: 1 }
    pc Forge { capacity: 2, time: 3, cost: 2, price: 5, credit: 10 }
    pc Works { capacity: 2, cost: 1, price: 8, capital: 20 }
    customer Shop { demand: 2 }
    lane Mine -> Forge
    lane Forge -> Works
    lane Works -> Shop
"""


@pytest.fixture(scope="module", params=range(8))
def solved(request):
    economies = {rule: random_economy(request.param, rule) for rule in RULES}
    return {rule: (economy, economy.solved("policy")) for rule, economy in economies.items()}


def best_of_random_plans(firms, count=2000):
    rng, links = np.random.default_rng(0), firms.links
    shape = (len(links), len(firms.horizon), count)
    sizes = [0, 0, 0.5, 1, 1, 2, 3, 7, 40]
    chosen = rng.choice(sizes, (len(links), 1, count) if firms.rule == "constant" else shape)
    is_fixed = np.array([firms.parties.names[buyer][0] == "C" for buyer in links.buyer])[:, None, None]
    plans = FirmOrders(np.where(is_fixed, links.orders.values[:, :, None], chosen), rng.choice(sizes, shape))
    *_, last = Simulator(firms, count).periods(plans)
    return last.capital.sum(axis=0).max()


@pytest.mark.slow
@pytest.mark.parametrize(("rule", "best"), [("free", 68), ("constant", 32.22), ("up_to_capacity", 26)])
def test_a_firm_near_its_credit_line(rule, best):
    outcome = run_method("policy", model_from(FORGE, params={"ordering": rule}))
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(best, abs=0.005))


@pytest.mark.slow
def test_every_plan_is_proved_and_replays_exactly(solved):
    for economy, outcome in solved.values():
        assert outcome.status == "optimal"
        replayed = economy.ordering(outcome.details["orders"])
        assert plain_simulation(replayed)[0] == pytest.approx(outcome.objective, abs=1e-7)
        assert replayed.solved("simulate").details["firms"] == outcome.details["firms"]


def test_free_orders_are_at_least_as_good_as_any_rule(solved):
    assert all(solved["free"][1].objective >= outcome.objective - 1e-6 for _, outcome in solved.values())


def test_no_random_plan_beats_the_optimum(solved):
    for economy, outcome in solved.values():
        assert best_of_random_plans(model_from(economy.text()).firms) <= outcome.bound + 1e-6


@pytest.mark.slow
def test_the_program_alone_has_the_same_optimum_and_the_bounds_hold(solved):
    run = Run(Settings(gap=0, threads=1))
    for economy, outcome in solved.values():
        model = model_from(economy.text())
        bounds = FirmBounds.of(model.firms)
        assert solve(program_of(model), run).objective == pytest.approx(outcome.objective, abs=1e-4)
        relaxed = solve(FirmProgram(model.firms, bounds, "relaxed").program, run).objective
        assert outcome.objective - 1e-6 <= relaxed <= best_routes_bound(model.firms, bounds) + 1e-6


def test_plans_keep_to_their_rule(solved):
    _, outcome = solved["constant"]
    to_firms = [row for row in outcome.details["orders"] if row["destination"][0] == "F"]
    standing = {(row["origin"], row["destination"]): row["quantity"] for row in to_firms}
    for state, (lane, quantity) in product(outcome.details["firms"], standing.items()):
        if state["site"] == lane[1]:
            now = [
                row
                for row in to_firms
                if (row["origin"], row["destination"], row["period"]) == (*lane, state["period"])
            ]
            assert [row["quantity"] for row in now] == ([] if state["bankrupt"] else [quantity])


def test_a_standing_order_may_be_large_enough_to_end_itself():
    """Buying 101 at 1 bankrupts the firm before the price soars. It starts 1 a period, and is paid in the last."""
    sites = {
        "S0": {"cost": [1, 1000, 1000]},
        "F0": {"capacity": 1, "price": [0, 0, 200], "credit": 100},
        "C0": {"demand": [0, 0, 2]},
    }
    outcome = Economy(3, "constant", 0, sites, {("S0", "F0"): {}, ("F0", "C0"): {}}).solved("policy")
    assert (outcome.status, outcome.objective) == ("optimal", pytest.approx(400 - 100.001))


@pytest.mark.slow
@pytest.mark.parametrize(("goods", "rates"), [(1e6, 1), (1, 1e6), (1e-3, 1e3), (1e5, 1e4)])
@pytest.mark.parametrize("rule", RULES)
def test_other_units_give_the_same_plan(rule, goods, rates):
    economy = random_economy(2, rule)
    scaled = economy.scaled(goods, rates).solved("policy", gap=1e-4)
    assert scaled.status == "optimal"
    assert scaled.objective / (goods * rates) == pytest.approx(economy.solved("policy").objective, rel=1e-3)


def test_either_back_end_finds_the_optimum():
    economy = random_economy(2, "constant")
    assert economy.solved("policy", backend="pyomo").objective == pytest.approx(economy.solved("policy").objective)


@pytest.mark.slow
def test_the_search_alone_finds_the_diamond_s_optimum_and_the_same_plan_each_time():
    firms = model_from((EXAMPLES / "diamond.ptpl").read_text()).firms
    bounds, run = FirmBounds.of(firms), Run()
    first, second = (Incumbent(firms, run, FirmOrders(bounds.demanded, bounds.demanded)) for _ in range(2))
    for best in (first, second):
        improve(best, FirmProgram(firms, bounds), LocalSearch(firms, bounds), run)
    assert first.outcome() == second.outcome()
    assert first.outcome().objective == pytest.approx(86.5)


def test_among_millions_a_firm_still_goes_bankrupt_on_purpose():
    """The solver takes a firm exactly at its credit line for bankrupt, and the simulator does not."""
    economy = random_economy(14, "up_to_capacity", firms=2, periods=5)
    scaled = economy.scaled(1e6, 1).solved("policy", gap=1e-4)
    assert (scaled.status, scaled.objective / 1e6) == ("optimal", pytest.approx(-2, abs=1e-3))


@pytest.mark.slow
@pytest.mark.parametrize(("site", "attribute"), [("S0", "capacity"), ("C0", "demand"), ("F0", "credit")])
def test_a_huge_limit_does_not_spoil_the_proof(site, attribute):
    economy = random_economy(3, "constant")
    large, huge = (
        replace(economy, sites=economy.sites | {site: economy.sites[site] | {attribute: limit}}).solved("policy")
        for limit in (1e3, 1e12)
    )
    assert (huge.status, huge.objective) == ("optimal", pytest.approx(large.objective))


def test_an_interrupt_leaves_the_best_plan_so_far_and_a_bound():
    economy, seen = random_economy(1, "free", firms=5, periods=12), []

    def stop_at_the_search(progress):
        seen.append(progress)
        if progress.stage == "searching":
            run.interrupt.set()

    run = Run(on_progress=stop_at_the_search)
    outcome = METHOD.run(model_from(economy.text()), run)
    assert (outcome.status, seen[-1].stage) == ("feasible", "searching")
    assert seen[-1].objective <= outcome.objective < outcome.bound == seen[-1].bound
    assert plain_simulation(economy.ordering(outcome.details["orders"]))[0] == pytest.approx(outcome.objective)


def test_a_solver_that_gives_up_leaves_a_plan_without_a_proof(monkeypatch):
    def give_up(*_):
        raise SolverError("no verdict")

    monkeypatch.setattr("ptpl.policy.methods.improvement.solve", give_up)
    outcome = random_economy(2, "constant").solved("policy")
    assert (outcome.status, [note.code for note in outcome.notes]) == ("feasible", ["no-proof"])
    assert outcome.objective < outcome.bound


def test_with_no_time_at_all_firms_order_their_capacity():
    outcome = run_method("policy", model_from(FORGE), time_limit=1e-9)
    assert (outcome.status, outcome.objective) == ("feasible", 26)
    assert outcome.bound >= 68


def test_a_plan_forced_onto_the_edge_of_bankruptcy_is_not_called_optimal():
    """Whatever it does, the firm opens period 2 within the margin that the program leaves out."""
    sites = {"S0": {"cost": 5.0005}, "F0": {"capacity": 1, "price": 9, "credit": 5}, "C0": {"demand": 1}}
    economy = Economy(4, "up_to_capacity", 0, sites, {("S0", "F0"): {}, ("F0", "C0"): {}})
    outcome = economy.solved("policy")
    assert (outcome.status, outcome.objective) == ("feasible", pytest.approx(plain_simulation(economy)[0]))
    assert [note.code for note in outcome.notes] == ["no-proof"]


def test_a_model_with_nothing_to_choose():
    economy = Economy(2, "free", 0, {"F0": {"initial": 3, "holding": 1, "capital": 10}}, {})
    for rule in RULES:
        outcome = replace(economy, rule=rule).solved("policy")
        assert (outcome.status, outcome.objective) == ("optimal", 4)


def test_the_program_has_readable_names_and_only_the_binaries_it_needs():
    program = program_of(model_from(FORGE.replace(", credit: 10", ""), params={"ordering": "up_to_capacity"}))
    blocks = {block.name: block for block in program.column_blocks}
    assert blocks["flow"].keys()[0] == ("Mine", "Forge", None, None, 1)
    assert not {"solvent", "capital", "starved", "input"} & set(blocks)


def test_every_buyer_needs_a_capacity():
    obstacle = METHOD.obstacle(model_from(FORGE.replace("Works { capacity: 2,", "Works {")))
    assert "Works" in obstacle.reason
    assert obstacle.span.line == 6


def test_the_cascade_is_proved_by_one_lp():
    """Nine units a period, for the nine periods that leave time to reach the market, earn 6 − 3 each."""
    stages = []
    outcome = METHOD.run(model_from((EXAMPLES / "cascade.ptpl").read_text()), Run(on_progress=stages.append))
    assert (outcome.status, outcome.objective) == ("optimal", 9 * 9 * 3)
    assert {progress.stage for progress in stages} == {"solving the stockless LP"}
