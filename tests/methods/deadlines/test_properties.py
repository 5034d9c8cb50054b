"""Seeded random instances. Set PTPL_SEEDS to a factor for a longer run."""

import math
import os
import random
from collections import Counter

import pytest

from ptpl.methods import solve
from ptpl.methods.deadlines import designated, divisible, identical, lpr, spo, strong, windows
from ptpl.methods.method import DeclinedError
from ptpl.methods.strategy import deadline_method
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.methods.deadlines import instances
from tests.methods.deadlines.brute_force import optimum
from tests.methods.deadlines.instances import model_of, seeded, text_of
from tests.support import model_from

SEEDS = int(os.environ.get("PTPL_SEEDS", "1"))
EXACT = Settings(gap=0.0)
SPECIAL_CASES = [
    (designated, instances.designated),
    (divisible, instances.divisible),
    (identical, instances.identical_flow),
    (spo, instances.spo),
]
special_cases = pytest.mark.parametrize(("module", "kind"), SPECIAL_CASES, ids=lambda one: one.__name__.split(".")[-1])


def assert_optimal(outcome, expected, model):
    text = model.network.sites.declared.span(0).source.text
    assert outcome.status == ("infeasible" if math.isinf(expected) else "optimal"), text
    if outcome.status == "optimal":
        assert outcome.objective == pytest.approx(expected, rel=1e-6, abs=1e-9), text


def general_mip(model):
    outcome = solve(model, Run(Settings(method="mip", formulation="incremental", gap=0.0)))
    return math.inf if outcome.status == "infeasible" else outcome.objective


@pytest.mark.slow
@special_cases
def test_a_special_case_matches_brute_force(module, kind):
    for instance, rng in seeded(kind, 15 * SEEDS):
        model = model_of(instance, rng)
        assert module.METHOD.obstacle(model) is None
        assert_optimal(module.METHOD.run(model, Run(EXACT)), optimum(instance), model)


def test_identical_with_full_pcs_is_right_or_declines():
    seen = Counter()
    for instance, rng in seeded(instances.identical_full, 15 * SEEDS):
        model = model_of(instance, rng)
        assert identical.METHOD.obstacle(model) is None
        try:
            assert_optimal(identical.METHOD.run(model, Run(EXACT)), optimum(instance), model)
            seen["solved"] += 1
        except DeclinedError:
            seen["declined"] += 1
    assert seen["solved"] > 5
    assert seen["declined"] > 0


@pytest.mark.slow
@pytest.mark.parametrize("most_times", [2, 80])
def test_the_strong_formulation_matches_brute_force(monkeypatch, most_times):
    monkeypatch.setattr(windows, "_MOST_STARTS", most_times)
    monkeypatch.setattr(windows, "_MOST_FINISHES", most_times)
    for instance, rng in seeded(instances.general, 10 * SEEDS):
        model = model_of(instance, rng)
        if not strong.obstacle(model):
            assert_optimal(strong.run(model, Run(EXACT)), optimum(instance), model)


def test_the_general_mip_agrees_with_brute_force():
    for kind in (instances.general, instances.spo):
        for instance, rng in seeded(kind, 5 * SEEDS):
            assert general_mip(model_of(instance, rng)) == pytest.approx(optimum(instance))


def test_lpr_brackets_the_optimum():
    for instance, rng in seeded(instances.general, 15 * SEEDS):
        outcome, best = lpr.METHOD.run(model_of(instance, rng), Run(EXACT)), optimum(instance)
        if outcome.status == "infeasible":
            assert math.isinf(best)
        else:
            assert outcome.bound <= best + 1e-6
            assert outcome.status == "no_plan" or outcome.objective >= best - 1e-6
            assert outcome.plan or any(order.penalty is None for order in instance.orders)


def test_lpr_comes_close_on_more_orders_than_it_frees():
    rng = random.Random(1)
    instance = instances.general(rng, pc_count=2, sizes=rng.choices(range(1, 7), k=50), required=0, supplier_count=3)
    for site in instance.suppliers + instance.pcs:
        site.capacity, site.unit_time = 70, 0.1
    model = model_of(instance, rng)
    found, best = lpr.METHOD.run(model, Run()), strong.run(model, Run(EXACT)).objective
    assert 0.99 * best <= found.bound <= best + 1e-6
    assert best - 1e-6 <= found.objective <= 1.01 * best


@pytest.mark.slow
@pytest.mark.parametrize(("units", "money"), [(1, 1), (1e-3, 1), (1e6, 1), (1, 1e-3), (1, 1e6), (1e6, 1e6)])
def test_auto_is_exact_at_any_scale(units, money):
    for kind in (instances.general, instances.identical_full, *(kind for _, kind in SPECIAL_CASES)):
        for instance, rng in seeded(kind, SEEDS):
            if units != 1:
                instance.service = None  # its fine is tied to whole units
            model = model_of(instance, rng, units=units, money=money)
            if outcome := deadline_method(model, Run(EXACT)):
                assert_optimal(outcome, optimum(instance) * money, model)


ADDITIONS = [
    "supplier S0 { fixed: 15 }",
    "supplier S0 { min: 4 }",
    "supplier S0 { unit_time: 2 }",
    "supplier S0 { opening: 20 }",
    "pc P0 { fixed: 25 }",
    "pc P0 { batch: 4 }",
    "pc P0 { max_sources: 1 }",
    "pc P0 { product kit { capacity: 3 } }",
    "pc P0 { product kit { cost: 5 } }",
    "pc P0 { product kit { setup: 2 } }",
    "pc P0 { product kit { unit_time: 1 } }",
    "pc P0 { product kit { initial: 3 } }",
    "pc Spare { cost: 1 }\nlane S0 -> Spare\nlane Spare -> C0",
    "customer C0 { max_sources: 1 }",
    "default customer { price: 9 }",
    "default customer { price: 9 }\nmaximize profit",
    "default lane { capacity: 3 }",
    "default lane { opening: 4 }",
    "lane S0 -> C0 { cost: 1 }",
    "lane S0 -> P0 by sea { cost: 0, time: 9 }",
    "lane S0 -> P0 by sea { fixed: 6 }",
    "lane P0 -> C0 by sea { fixed: 6 }",
    "lane P0 -> C0 by sea { cost: incremental { from 0: 3, from 2: 0 } }",
    "warehouse W\nlane P0 -> W\nlane W -> C0",
    "order Extra { customer: C0, product: kit, quantity: 2.5, penalty: 20 }",
    "order Extra { customer: C0, product: kit, quantity: 5, penalty: 20, whole: false }",
    "order Extra { customer: C0, product: kit, quantity: 2, deadline: 7 }",
    "product other\nsupplier Other { products: [other] }\nlane Other -> P0",
    "constraint little: made(P0) <= 2",
    "charge tax: 3 * made(S0)",
]


@pytest.mark.slow
@special_cases
def test_with_one_thing_added_a_method_declines_or_is_right(module, kind):
    accepted = 0
    for (instance, rng), addition in zip(seeded(kind, len(ADDITIONS) * SEEDS), ADDITIONS * SEEDS, strict=True):
        model = model_from(text_of(instance, rng) + addition)
        try:
            assert_optimal(module.METHOD.run(model, Run(EXACT)), general_mip(model), model)
            accepted += 1
        except DeclinedError as declined:
            assert declined.obstacle.span, addition
    assert accepted
