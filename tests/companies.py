"""Small, seeded models shaped like a real company's: a weekly plan, a network design and a freight tender."""

import random

from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.core import Choices, program_for
from ptpl.formulate.layout import Layout
from ptpl.formulate.strengthening.setups import tie_setups_to_demand
from ptpl.verify import audit
from tests.support import model_from


def weekly_plan(seed, *, products=3, weeks=3, terms="penalty: 60", goal="minimize cost"):
    rng = random.Random(seed)
    lines = [f"periods {weeks}", "param growth = 1", goal, "warehouse Depot", "warehouse Store"]
    lines += [f"supplier {line} {{ capacity: {30 * products} }}" for line in ("North", "South")]
    lines += [f"customer {shop} {{ {terms} }}" for shop in ("Inn", "Deli")]
    for item in (f"p{i}" for i in range(products)):
        lines.append(f"product {item}")
        for line in ("North", "South"):
            lines.append(f"supplier {line} {{ product {item} {{ cost: 1, fixed: {rng.randint(30, 90)}, setup: 4 }} }}")
        lines.append(f"warehouse Depot {{ product {item} {{ holding: 1, initial: {rng.randint(0, 20)}, safety: 2 }} }}")
        lines.append(f"warehouse Store {{ product {item} {{ holding: 2 }} }}")
        for shop in ("Inn", "Deli"):
            demand = ", ".join(f"growth * {rng.randint(2, 20)}" for _ in range(weeks))
            lines.append(f"customer {shop} {{ product {item} {{ demand: [{demand}] }} }}")
    for line in ("North", "South"):
        for depot in ("Depot", "Store"):
            lines.append(f"lane {line} -> {depot} {{ cost: truckload {{ size: 40, price: {rng.randint(20, 60)} }} }}")
    return "\n".join([*lines, "lane Depot -> Inn", "lane Store -> Deli", "lane Depot -> Deli { cost: 1 }"])


def network_design(seed, *, depots=5, shops=12):
    rng = random.Random(seed)
    lines = ["product a", "product b", "supplier Works"]
    for depot in range(depots):
        room = rng.randint(5, 9) * shops
        lines += [
            f"warehouse D{depot} {{ opening: {rng.randint(80, 200)}, capacity: {room} }}",
            f"lane Works -> D{depot}",
        ]
    for shop in range(shops):
        a, b = rng.randint(2, 12), rng.randint(2, 12)
        lines.append(f"customer C{shop} {{ max_sources: 1, product a {{ demand: {a} }}, product b {{ demand: {b} }} }}")
        lines += [f"lane D{depot} -> C{shop} {{ cost: {rng.randint(1, 9)} }}" for depot in range(depots)]
    return "\n".join(lines)


def tender(seed):
    rng = random.Random(seed)
    lines = ["periods 3", "supplier Works", *(f"customer C{shop}" for shop in range(8))]
    for carrier in range(3):
        lines += [f"warehouse K{carrier} {{ storage: 0, capacity: 70 }}", f"lane Works -> K{carrier}"]
        for shop in range(8):
            lines.append(f"lane K{carrier} -> C{shop} {{ cost: {rng.randint(1, 3)}, fixed: {rng.randint(10, 30)} }}")
    for order in range(22):
        first = rng.randint(1, 3)
        window = f"period: {first}, deadline: {min(3, first + rng.randint(0, 2))}"
        lines.append(
            f"order O{order} {{ customer: C{order % 8}, quantity: {rng.randint(3, 20)}, {window}, whole: true }}"
        )
    lines += ["var short", "constraint promised: made(K0) + short >= 120 * opened(K0)", "charge fine: 2 * short"]
    return "\n".join([*lines, "constraint shortlist: sum(opened(w) for w in warehouses) <= 2"])


def formulation_of(text, *, compact=True):
    """As `mip` builds it by default, or else plainly. None if the data gives no bounds on loads."""
    layout = Layout.of(model_from(text))
    if not (derivation := derive_bounds(layout)).is_settled:
        return None
    formulation = program_for(layout, derivation.valid, Choices(is_compact=compact))
    if compact:
        tie_setups_to_demand(formulation)
    return formulation


def price_of(formulation, values):
    found = audit(formulation.layout.model, formulation.plan_from(values))
    assert not found.violations
    return found.objective
