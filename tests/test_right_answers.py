"""What must hold of any model's optimum, tried on seeded random ones."""

import random
import re
from itertools import product

import numpy as np
import pytest

from ptpl.model.plan import Deliveries, Flows, Plan, Production, SiteAmounts
from ptpl.verify import audit
from tests.random_models import EVERYTHING, random_model
from tests.solving import agrees_with, verdict_of
from tests.support import model_from

SCALABLE = EVERYTHING - {"integer", "service"}


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(200, 215))
def test_renaming_and_reordering_change_nothing(seed):
    text, rng = random_model(seed), random.Random(seed)
    lines = text.splitlines()
    for kinds in (("product",), ("supplier", "pc", "warehouse", "customer"), ("lane",)):
        places = [place for place, line in enumerate(lines) if line.split()[0] in kinds]
        for place, line in zip(places, rng.sample([lines[place] for place in places], len(places)), strict=True):
            lines[place] = line
    renamed = re.sub(r"\b([SPWC])([12])\b", lambda name: f"Ort_{3 - int(name[2])}é{name[1]}", "\n".join(lines))
    assert verdict_of(renamed) == agrees_with(verdict_of(text))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(215, 227))
def test_other_units_scale_the_answer(seed):
    plain = verdict_of(random_model(seed, SCALABLE))
    for quantity, money in ((1e-3, 1), (1e6, 1), (1, 1e-3), (1, 1e6)):
        text = random_model(seed, SCALABLE, quantity=quantity, money=money)
        # The margin at a break is at least 0.001 in any units, so tariffs with jumps scale only nearly.
        tolerance = 0.05 if quantity < 1 and "all_units" in text else 1e-4
        scaled = plain if isinstance(plain, str) else pytest.approx(plain * quantity * money, rel=tolerance)
        assert verdict_of(text) == scaled


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(230, 245))
def test_loosening_a_limit_never_raises_the_cost(seed):
    text = random_model(seed, EVERYTHING - {"profit"}, always=["capacity", "min"])
    limits = list(re.finditer(r"(capacity|storage|max_sources|deadline|min|safety|final): (\d+)", text))
    limit = random.Random(seed).choice(limits)
    value = int(limit[2]) // 2 if limit[1] in ("min", "safety", "final") else 2 * int(limit[2]) + 1
    tight, loose = verdict_of(text), verdict_of(f"{text[: limit.start(2)]}{value}{text[limit.end(2) :]}")
    assert tight == "infeasible" or loose <= tight + 1e-5


def tiny_model(rng):
    def terms():
        tariff = f"all_units {{ from 0: {rng.randint(3, 9)}, {rng.choice(['from', 'above'])} 3: {rng.randint(1, 5)} }}"
        extra = rng.choice(["fixed: 6", "min: 4", "batch: 2", "opening: 5", "capacity: 2"])
        return f"cost: {rng.choice([tariff, rng.randint(1, 4), 'truckload { size: 2, price: 5 }'])}, {extra}"

    return f"""
        product crate {{ integer: true }}
        supplier Mill {{ {terms()} }}
        warehouse Yard {{ holding: 0.5, {terms()} }}
        customer Shop {{ demand: 3, penalty: 30 }}
        lane Mill -> Yard {{ {terms()} }}
        lane Yard -> Shop {{ {terms()} }}
        lane Mill -> Shop {{ {terms()} }}
    """


def every_tiny_plan():
    def rows(table, keys, quantities, *rest):
        kept = np.array(quantities) > 0
        columns = [np.array(keys), *[np.zeros(len(keys), dtype=int)] * (1 if table is Deliveries else 2)]
        return table(*(c[kept] for c in (*columns, np.array(quantities, dtype=float), *map(np.array, rest))))

    for stored, onward, direct in product(range(9), range(4), range(4)):
        if onward <= stored and onward + direct <= 3:
            yield Plan(
                flows=rows(Flows, [0, 1, 2], [stored, onward, direct]),
                made=rows(Production, [0], [stored + direct], [-1]),
                stock=rows(SiteAmounts, [1], [stored - onward]),
                deliveries=rows(Deliveries, [0], [onward + direct], [-1], [-1]),
            )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(15))
def test_the_optimum_is_the_cheapest_plan_that_the_checker_accepts(seed):
    model = model_from(tiny_model(random.Random(seed)))
    audits = (audit(model, plan) for plan in every_tiny_plan())
    assert verdict_of(model) == agrees_with(min(found.objective for found in audits if not found.violations))
