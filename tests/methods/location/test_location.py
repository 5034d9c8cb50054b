import math
import random
from itertools import combinations

import pytest

from ptpl.base.diagnostics import ModelError
from ptpl.formulate.layout import Layout
from ptpl.methods.location import is_worth_trying
from tests.methods.location.instances import random_model
from tests.solving import agrees_with, outcome_of, verdict_of
from tests.support import model_from


def medians(seed, points, count):
    """A model that serves points from the best few among them, with the cost of serving each from each."""
    rng = random.Random(seed)
    places = [(rng.randint(0, 99), rng.randint(0, 99), rng.randint(1, 9)) for _ in range(points)]
    lines = [
        f"supplier S{i} {{ x: {x}, y: {y} }}\ncustomer C{i} {{ x: {x}, y: {y}, demand: {size} }}"
        for i, (x, y, size) in enumerate(places)
    ]
    lines += [
        "for s in suppliers, c in customers { lane s -> c { cost: distance(s, c) } }",
        f"constraint count: sum(opened(s) for s in suppliers) <= {count}",
    ]
    return "\n".join(lines), [[size * math.dist((x, y), other[:2]) for other in places] for x, y, size in places]


@pytest.mark.parametrize("seed", range(3))
def test_the_medians_are_those_of_brute_force(seed):
    text, costs = medians(seed, 12, 3)
    least = min(sum(min(row[i] for i in chosen) for row in costs) for chosen in combinations(range(12), 3))
    assert verdict_of(text, method="location") == agrees_with(least)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(14))
def test_it_agrees_with_the_mip_under_any_side_rules(seed):
    model = model_from(random_model(seed, depots=5, customers=10))
    assert verdict_of(model, method="location") == agrees_with(verdict_of(model, method="mip"))


@pytest.mark.slow
def test_auto_chooses_it_for_many_candidates_and_says_so():
    outcome = outcome_of(medians(0, 40, 4)[0])
    assert (outcome.status, outcome.method) == ("optimal", "location")
    assert outcome.notes[0].message.startswith("chose `location`, because")


@pytest.mark.slow
def test_auto_hands_a_wide_gap_to_the_mip(monkeypatch):
    monkeypatch.setattr("ptpl.methods.location._FEWEST_MOVES", 0)
    monkeypatch.setattr("ptpl.methods.location._FEWEST_CHOICES", 0)
    outcome = outcome_of(text := random_model(148))
    assert (outcome.status, outcome.objective) == ("optimal", agrees_with(verdict_of(text, method="mip")))
    assert "and then `mip`" in outcome.notes[0].message


@pytest.mark.parametrize(("plants", "is_tried"), [(1, True), (8, False)])
def test_a_middling_model_with_plants_to_choose_is_left_to_the_mip(plants, is_tried):
    text = f"""
        for i in 1..{plants} {{ supplier "P{{i}}" {{ opening: 900 }} }}
        for i in 1..20 {{ warehouse "W{{i}}" {{ opening: 100 }} }}
        for i in 1..100 {{ customer "C{{i}}" {{ demand: 5 }} }}
        for s in suppliers, w in warehouses {{ lane s -> w }}
        for w in warehouses, c in customers {{ lane w -> c }}
    """
    assert is_worth_trying(Layout.of(model_from(text))) == is_tried


def test_it_declines_trucks():
    text = medians(0, 4, 2)[0].replace("cost: distance(s, c)", "cost: truckload { size: 2, price: 5 }")
    with pytest.raises(ModelError, match="`location` does not apply"):
        outcome_of(text, method="location")
