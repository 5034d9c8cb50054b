"""The cuts and searches for lines with changeovers, against the plain formulation."""

import random
from itertools import permutations

import pytest

from ptpl.formulate.strengthening.campaigns import CampaignCuts
from ptpl.methods.mip.root import strengthen
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program.solving import solve
from tests.companies import formulation_of
from tests.factories import factory
from tests.methods.heuristics.test_portfolio import prices_found
from tests.solving import agrees_with, optimum_of, verdict_of

TWO_FAMILIES = """
    edition 2
    periods 4
    product a
    product b
    supplier Line { capacity: 100, storage: 0 }
    warehouse Depot { holding: 2 }
    changeover a -> b at Line { cost: 15 }
    changeover b -> a at Line { cost: 15 }
    for p in products {
      warehouse Depot { product "{p}" { initial: 10, cover: 1, shortfall: 30 } }
      customer Shop { product "{p}" { demand: 10, penalty: 100 } }
    }
    lane Line -> Depot
    lane Depot -> Shop
"""


def single_lots(seed, cheapest):
    """One unit a period. A detour can pay if the cheapest changeover is under half the dearest."""
    rng, families, periods = random.Random(seed), "abc", 8
    due = {period: rng.choice(families) for period in rng.sample(range(periods), 6)}
    lines = [f"periods {periods}", "supplier Line { capacity: 1, holding: 3 }", "customer Shop", "lane Line -> Shop"]
    for family in families:
        units = [int(due.get(period) == family) for period in range(periods)]
        lines += [
            f"product {family} {{ integer: true }}",
            f"customer Shop {{ product {family} {{ demand: {units} }} }}",
        ]
    for a, b in permutations(families, 2):
        lines.append(f"changeover {a} -> {b} at Line {{ cost: {rng.randint(cheapest, 20)} }}")
    return "\n".join(lines)


def with_campaign_cuts(text):
    """The program's bounds before and after the cuts, and its optimum with them."""
    formulation = formulation_of(text)
    cuts, _ = strengthen(formulation, {"campaign": CampaignCuts(formulation, formulation.sequencing).violated}, Run())
    return cuts.bound_before, cuts.bound_after, solve(formulation.program, Run(Settings(gap=0))).objective


def test_campaign_cuts_raise_the_bound_under_cover():
    before, after, optimum = with_campaign_cuts(TWO_FAMILIES)
    assert before + 10 < after <= optimum == agrees_with(optimum_of(TWO_FAMILIES, formulation="incremental"))


def test_campaign_cuts_allow_for_missed_safety_stock_beside_cover():
    text = (
        TWO_FAMILIES
        + """
        warehouse Attic { holding: 9, product a { safety: 30, shortfall: 1 } }
        warehouse Yard { holding: 9, product b { safety: 40, shortfall: 1 } }
        lane Line -> Attic
        lane Line -> Yard
    """
    )
    assert with_campaign_cuts(text)[2] == agrees_with(optimum_of(text, formulation="incremental"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(5))
def test_campaign_cuts_keep_the_optimum(seed):
    text = factory(seed, {"ages", "recipes", "passing", "backlog", "orders"}, always=["changeovers", "cover"])
    assert with_campaign_cuts(text)[2] == agrees_with(optimum_of(text, formulation="incremental"))


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "cheapest"), [(0, 10), (1, 10), (2, 1), (3, 1)])
def test_changing_over_just_in_time_keeps_the_optimum(seed, cheapest):
    text = single_lots(seed, cheapest)
    assert verdict_of(text) == agrees_with(verdict_of(text, formulation="incremental"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(2))
def test_the_beam_finds_the_optimum_and_no_later_step_breaks_a_rule(seed):
    text = single_lots(seed, 10)
    assert prices_found(formulation_of(text), 70) == [agrees_with(optimum_of(text))]
