"""Cuts for lanes with fixed charges must raise the bound and keep the optimum."""

import random

import pytest

from ptpl.formulate.core import Choices, program_for
from ptpl.formulate.layout import Layout
from ptpl.formulate.strengthening.dicuts import Dicuts
from ptpl.formulate.strengthening.links import LinkingRows
from ptpl.methods.mip.certification import valid_bounds
from ptpl.methods.mip.root import strengthen
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program.solving import solve
from tests.companies import formulation_of
from tests.solving import agrees_with, verdict_of
from tests.support import model_from

RING = """
    supplier Works
    for i in 1..5 {
      warehouse "Hub {i}"
      customer "Shop {i}" { demand: 10 }
      lane "Hub {i}" -> "Shop {i}"
    }
    lane Works -> "Hub 1"
    for i in 1..5, j in [mod(i, 5) + 1] {
      lane "Hub {i}" -> "Hub {j}" { opening: 100 }
      lane "Hub {j}" -> "Hub {i}" { opening: 100 }
    }
"""


def hubs(seed):
    """Hubs joined by charged lanes, with stock, scarce supply, a by-product, and orders that may be late or missed."""
    pick = random.Random(seed)
    lines = [
        "periods 2, product oil, product wax, product crude, recipe oil { crude: 1, wax: -0.5 }",
        f"supplier Well {{ capacity: {pick.randint(3, 20)}, cost: 1, products: [crude] }}",
        f"supplier Trader {{ capacity: {pick.randint(10, 40)}, cost: 2, products: [oil, wax] }}",
        "supplier Spot { cost: 9, products: [oil, wax] }",
        "pc Refinery { disposal: 0 }, lane Well -> Refinery",
    ]
    for i in range(4):
        stock = pick.choice(["storage: 0", "holding: 1", "holding: 2, product oil { initial: 6 }"])
        terms = pick.choice(["", "", "", ", penalty: 8", ", backlog: 1", ", whole: true"])
        demand = f"product oil {{ demand: {pick.randint(1, 12)} }}, product wax {{ demand: {pick.randint(0, 5)} }}"
        lines += [f"warehouse H{i} {{ {stock} }}", f"customer C{i} {{ {demand}{terms} }}", f"lane H{i} -> C{i}"]
    lines += [f"lane {source} -> H{pick.randrange(4)}" for source in ("Refinery", "Trader", "Spot")]
    for i, j in ((i, j) for i in range(4) for j in range(4) if i != j):
        charge = pick.choice(["opening: 60", "fixed: 30", "product oil { fixed: 25 }", "running: 9, closing: 1"])
        lines.append(f"lane H{i} -> H{j} {{ cost: {pick.random():.2f}, {charge} }}")
    return "\n".join(lines)


def test_dicuts_price_a_ring_as_the_tree_that_it_takes():
    formulation = formulation_of(RING)
    linked, _ = strengthen(formulation, {"link": LinkingRows(formulation).violated}, Run())
    cut, _ = strengthen(formulation, {"dicut": Dicuts.of(formulation).violated}, Run())
    assert linked.bound_after < 200
    assert cut.bound_after == pytest.approx(400)


def test_lanes_straight_to_the_customers_get_no_dicuts():
    text = "supplier Mill, customer Shop { demand: 5 }, lane Mill -> Shop { fixed: 9 }"
    assert Dicuts.of(formulation_of(text)) is None


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(12))
def test_dicuts_keep_the_optimum(seed):
    layout = Layout.of(model_from(text := hubs(seed)))
    formulation = program_for(layout, valid_bounds(layout, Run()), Choices(is_compact=True))
    cuts, _ = strengthen(formulation, {"dicut": Dicuts.of(formulation).violated}, Run())
    assert cuts.added
    found = solve(formulation.program, Run(Settings(gap=0)))
    assert found.objective == agrees_with(verdict_of(text, formulation="incremental"))
