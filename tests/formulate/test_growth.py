"""The forms that keep a large program small have the optimum of the plain ones."""

import random

import pytest

from ptpl.formulate import quantities
from ptpl.formulate.layout import Layout
from ptpl.model.run import Run
from ptpl.network import unrolling
from tests.companies import formulation_of
from tests.solving import agrees_with, verdict_of
from tests.support import model_from


def with_backlog(seed, periods=8):
    rng = random.Random(seed)
    lines = [
        f"periods {periods}",
        f"product p {{ integer: {rng.choice(['true', 'false'])} }}",
        f"supplier Mill {{ cost: 1, fixed: {rng.choice([0, 40])}, capacity: {rng.randint(18, 40)}, holding: 0.5 }}",
    ]
    for name in "AB":
        demand = [rng.choice([0, 5, 12, 30]) for _ in range(periods)]
        terms = rng.choice(["", ", penalty: 6", ", penalty: 3, price: 2", ", penalty: 9, holding: 0.1"])
        lines += [f"customer {name} {{ demand: {demand}, backlog: {rng.randint(0, 3)}{terms} }}"]
        lines += [f"lane Mill -> {name} {{ time: {rng.randint(0, 1)} }}"]
    rules = ["", "constraint early: delivered(A, period: 2) <= 4", "maximize profit", "service { target: 70% }"]
    return "\n".join([*lines, rng.choice(rules)])


def with_rules_on_cost(suppliers):
    return f"""
        customer Shop {{ demand: 100 }}
        for i in 1..{suppliers} {{
          supplier "S{{i}}" {{ cost: i }}
          lane "S{{i}}" -> Shop {{ cost: 1 }}
        }}
        for s in suppliers {{ constraint share: spend(s) <= 20% * cost }}
    """


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_a_carried_backlog_has_the_same_optimum(seed, monkeypatch):
    by_order = verdict_of(with_backlog(seed))
    monkeypatch.setattr(unrolling, "_SLOTS_WORTH_QUEUES", 0)
    assert verdict_of(with_backlog(seed)) == agrees_with(by_order)


def test_a_long_backlog_takes_one_delivery_for_each_customer_and_period():
    layout = Layout.for_solving(model_from(with_backlog(1, periods=1000)), Run())
    assert len(layout.graph.slots.order) <= 2 * 1000


def test_a_subtotal_has_the_same_optimum(monkeypatch):
    written_out = verdict_of(with_rules_on_cost(12))
    monkeypatch.setattr(quantities, "_MANY_TERMS", 0)
    assert verdict_of(with_rules_on_cost(12)) == agrees_with(written_out)


def test_rules_that_mention_the_cost_take_a_few_entries_each():
    assert formulation_of(with_rules_on_cost(400)).program.entry_count < 30 * 400
