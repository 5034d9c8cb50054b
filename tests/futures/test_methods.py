"""`mip` and `benders` against known answers, an ordinary model of all futures, and each other."""

import os
import re
from dataclasses import replace

import pytest

import ptpl
from ptpl.api.problem import problem_of
from ptpl.model.run import Run
from tests.futures.random_futures import RandomFutures
from tests.random_models import random_model
from tests.solving import agrees_with, optimum_of, outcome_of, verdict_of
from tests.support import model_from

SEEDS = range(int(os.environ.get("PTPL_FUTURES_SEEDS", "6")))
both_methods = pytest.mark.parametrize("method", ["mip", "benders"])

# Birge and Louveaux, Introduction to Stochastic Programming: 108,390; with foresight 115,406; for the mean 107,240.
FARMER = """
uncertain weather = [0.8, 1, 1.2]
var acres[crop in 1..3] { committed: true }
var sold[i in 1..4]
var bought[i in 1..2]
constraint land: sum(acres[crop] for crop in 1..3) <= 500
constraint wheat: 2.5 * weather * acres[1] + bought[1] - sold[1] >= 200
constraint corn: 3 * weather * acres[2] + bought[2] - sold[2] >= 240
constraint beets: sold[3] + sold[4] <= 20 * weather * acres[3]
constraint quota: sold[3] <= 6000
maximize (
  170 * sold[1] + 150 * sold[2] + 36 * sold[3] + 10 * sold[4] - 238 * bought[1] - 210 * bought[2] -
    150 * acres[1] - 230 * acres[2] - 260 * acres[3]
)
"""
PAPERS = """
uncertain sales = [100, 200, 300] { probability: [25%, 50%, 25%] }
supplier Press { cost: 1, committed: true }
warehouse Stand { disposal: 0 }
customer Readers { demand: sales, price: 3, penalty: 0 }
lane Press -> Stand
lane Stand -> Readers
"""


@both_methods
def test_the_farmers_published_figures(method):
    result = ptpl.loads(FARMER).solve(method, gap=0, insights=True)
    assert (result.status, result.method, result.objective) == ("optimal", method, pytest.approx(108_390))
    assert [row["value"] for row in result.vars if row["future"] is None] == pytest.approx([170, 80, 250])
    assert (result.hedging["objective"], result.hedging["gain"]) == pytest.approx((107_240, 1_150))
    assert result.insights["foresight"] == pytest.approx({"objective": 115_405.56, "worth": 7_015.56}, abs=0.01)


@both_methods
@pytest.mark.parametrize(
    ("block", "profit", "bought"),
    [("", 325, 200), ("{ tail: 0 }", 200, 100), ("{ tail: 50%, caution: 20% }", 0.8 * 325 + 0.2 * 250, 200)],
)
def test_the_tail_and_each_futures_own_best(method, block, profit, bought):
    result = ptpl.loads(f"{PAPERS}maximize profit {block}").solve(method, gap=0)
    assert (result.objective, result.committed[0]["quantity"]) == pytest.approx((profit, bought))
    assert [row["objective"] for row in result.futures] == pytest.approx(
        [3 * min(s, bought) - bought for s in (100, 200, 300)]
    )


@pytest.mark.parametrize("limit", ["", ", capacity: 500", ", capacity: 1e9"])
def test_one_future_forces_a_load_on_another_that_needs_none(limit):
    text = f"""
    uncertain demand = [0, 100]
    supplier Mill {{ cost: 1, committed: true{limit} }}
    warehouse Dump {{ disposal: 1, storage: 0 }}
    customer Shop {{ demand: demand }}
    lane Mill -> Shop
    lane Mill -> Dump {{ fixed: 10 }}
    """
    assert optimum_of(text) == pytest.approx(100 + (10 + 100) / 2)


def test_free_surplus_is_bounded_where_only_suppliers_are_committed_and_else_a_limit_is_asked_for():
    text = """
    uncertain demand = [0, 100, 40]
    supplier Mill { committed: true }
    warehouse Dump { disposal: 0 }
    customer Shop { demand: demand }
    lane Mill -> Shop { fixed: 6 }
    lane Mill -> Dump { fixed: 9 }
    """
    assert optimum_of(text) == pytest.approx(4 + 6)
    outcome = outcome_of(f"{text}lane Mill -> Shop {{ committed: true }}\ncustomer Shop {{ disposal: 0 }}")
    assert (outcome.status, outcome.objective) == ("feasible", pytest.approx(6))
    assert "needs-capacity" in [note.code for note in outcome.notes]


@both_methods
def test_commitments_add_up_to_more_than_any_future_needs(method):
    text = """
    uncertain side = [0, 1]
    supplier Mill { cost: 1, opening: 5 }
    for i in 0..1 {
      customer "Shop{i}" { demand: if i == side then 10 else 0, disposal: 0 }
      lane Mill -> "Shop{i}" { committed: true }
    }
    """
    assert optimum_of(text, method=method) == pytest.approx(25)


@both_methods
@pytest.mark.parametrize("discount", ["", "discount 100%"])
def test_what_one_future_opens_is_paid_in_all(method, discount):
    text = f"""
    periods 2
    {discount}
    product a
    uncertain late = [0, 4]
    supplier Mill {{ opening: if late > 0 then 0 else 8, product a {{ opening: 6 }} }}
    customer Shop {{ demand: [0, late] }}
    lane Mill -> Shop
    """
    assert optimum_of(text, method=method) == pytest.approx((4 + 6) / (2 if discount else 1))


@both_methods
def test_a_future_of_no_probability_must_hold_and_does_its_best(method):
    text = """
    uncertain demand = [1, 10] { probability: [1, 0] }
    supplier Small { cost: 1, capacity: 2 }
    supplier Large { cost: 2, opening: 50 }
    customer Shop { demand: demand }
    for s in suppliers { lane s -> Shop }
    """
    assert [row["objective"] for row in ptpl.loads(text).solve(method).futures] == pytest.approx([51, 68])


@both_methods
def test_without_a_bound(method):
    text = "uncertain p = [1, 3]\nvar x { committed: true }\nvar y\nconstraint c: y <= x\nmaximize p * y - 1.5 * x"
    assert verdict_of(text, method=method) == "unbounded"
    assert verdict_of(text.replace("1.5", "2.5"), method=method) == 0


def test_goals_are_met_in_turn_over_all_futures():
    result = ptpl.loads(f"{PAPERS}maximize profit {{ within: 10% }}\nminimize made(Press)").solve(gap=0)
    assert [(row["value"], row["best"]) for row in result.goals] == [
        pytest.approx((292.5, 325)),
        pytest.approx((174, 174)),
    ]


def test_a_relaxation_and_other_formulations():
    model = ptpl.loads(
        f"{PAPERS}lane Press -> Stand {{ cost: all_units {{ from 0: 1, from 250: 0.2 }} }}\nmaximize profit"
    )
    best = 3 * (25 + 100 + 62.5) - 1.2 * 250
    assert [model.solve(formulate=name, gap=0).objective for name in ("logarithmic", "disaggregated")] == pytest.approx(
        [best] * 2
    )
    relaxed = model.solve(relax="incremental")
    assert (relaxed.status, relaxed.bound >= best) == ("relaxed", True)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_mip_agrees_with_one_ordinary_model_of_all_futures(seed):
    drawn = RandomFutures.drawn(seed, is_linear=False, has_tail=False)
    assert verdict_of(drawn.text, method="mip") == agrees_with(verdict_of(drawn.as_one_model))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*SEEDS, 40])
def test_benders_agrees_with_mip(seed, monkeypatch):
    monkeypatch.setattr("ptpl.futures.benders.master._MOST_GROUPS", 1 + seed % 4)
    text = RandomFutures.drawn(seed, is_linear=True).text
    assert verdict_of(text, method="benders") == agrees_with(verdict_of(text, method="mip"))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_futures_that_are_alike_change_nothing(seed):
    text = random_model(seed)
    committed = re.sub(r"^(supplier|pc) (\w+).*", r"\g<0>\n\1 \2 { committed: true }", text, flags=re.MULTILINE)
    assert verdict_of(f"uncertain twin = [1, 2]\n{committed}") == agrees_with(verdict_of(text))


def test_benders_shows_a_plan_and_a_bound_and_keeps_them_when_it_is_stopped():
    model, seen = model_from(FARMER), []
    run = Run(replace(model.about.settings, method="benders"))

    def watch(progress):
        seen.append(progress)
        if progress.objective is not None and progress.bound is not None:
            run.interrupt.set()

    outcome = problem_of(model).solve(replace(run, on_progress=watch))
    assert outcome.status == "feasible"
    assert 107_240 - 1e-6 <= outcome.objective <= 108_390 <= outcome.bound
    assert all(progress.bound is None or progress.bound >= 108_390 for progress in seen)


def test_auto_decomposes_many_linear_futures(monkeypatch):
    assert outcome_of(FARMER).method == "mip"
    monkeypatch.setattr("ptpl.futures.strategy._COLUMNS_WORTH_CUTS", 0)
    monkeypatch.setattr("ptpl.futures.strategy._FUTURES_WORTH_CUTS", 0)
    assert outcome_of(FARMER).method == "benders"
    assert outcome_of(FARMER.replace("1..2]", "1..2] { integer: true }")).method == "mip"
