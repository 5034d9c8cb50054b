"""The rows that strengthen a program, and the search for better plans beside the solver's."""

import random

import numpy as np
import pytest

from ptpl.formulations.bounds.derivation import derive_bounds
from ptpl.formulations.formulation import Choices, formulate
from ptpl.formulations.layout import Layout
from ptpl.formulations.links import Links
from ptpl.methods.mip.covers import add_covers
from ptpl.methods.mip.improver import Improver
from ptpl.methods.mip.neighbourhoods import Decisions
from ptpl.methods.mip.strengthening import strengthen
from ptpl.methods.mip.strong_start import strong_start
from ptpl.methods.mip.walk import Walk
from ptpl.model.settings import Settings
from ptpl.program.solution import Solution
from ptpl.program.solving import solve
from ptpl.run import Run
from ptpl.verify import audit
from tests.solving import optimum_of
from tests.support import model_from

DEPOTS = """
    for i in 1..3 {
      supplier "Depot {i}" { opening: 100, capacity: 25 }
      customer "Shop {i}" { demand: 10 }
    }
    for i in 1..3, j in 1..3 {
      lane "Depot {i}" -> "Shop {j}" { cost: if i == j then 0 else 1 }
    }
"""


def lots(goal="minimize cost"):
    rng = random.Random(1)
    lines = ["periods 5", "supplier Plant { capacity: 150 }", "customer Market", "lane Plant -> Market", goal]
    for item in "abcd":
        lines += [
            f"product {item}",
            f"supplier Plant {{ product {item} {{ fixed: {rng.randint(40, 90)}, setup: 3, holding: 1 }} }}",
            f"customer Market {{ product {item} {{ demand: {[rng.randint(5, 30) for _ in range(5)]} }} }}",
        ]
    return "\n".join(lines)


def formulation_of(text):
    layout = Layout.of(model_from(text))
    return formulate(layout, derive_bounds(layout).valid, Choices())


def every_setup(formulation, matrix):
    return solve(formulation.program, Run(), matrix=matrix.fixing(matrix.integer, 1.0))


def price_of(formulation, values):
    found = audit(formulation.layout.model, formulation.plan_from(values))
    assert not found.violations
    return found.objective


def test_links_and_covers_raise_the_bound_and_keep_the_optimum():
    formulation = formulation_of(DEPOTS)
    add_covers(formulation, Run())
    linked = strengthen(formulation.program, {"link": Links(formulation).violated}, Run())
    # Without links each depot is 40 % open for its own shop; with them, 60 % of each shop comes from elsewhere.
    assert (linked.bound_before, linked.bound_after) == pytest.approx((120, 138))
    assert [block.lower.tolist() for block in formulation.program.row_blocks if block.name == "cover"] == [
        pytest.approx([30])
    ]
    assert solve(formulation.program, Run(Settings(gap=0))).objective == pytest.approx(210)


@pytest.mark.parametrize("goal", ["minimize cost", "maximize profit"])
def test_the_walk_keeps_plans_valid_and_comes_down_from_a_poor_one(goal):
    formulation = formulation_of(lots(goal))
    matrix = formulation.program.matrix()
    best = poor = every_setup(formulation, matrix).values
    walk = Walk(matrix, Decisions.of(formulation, matrix.integer), poor)
    for _ in range(30):
        best = min(best, walk.step(best, Run()), key=lambda values: abs(price_of(formulation, values)))
    assert (
        abs(optimum_of(lots(goal))) - 1e-6 <= abs(price_of(formulation, best)) < 0.9 * abs(price_of(formulation, poor))
    )


def test_the_strong_start_and_its_bound_enclose_the_optimum():
    formulation = formulation_of(lots())
    start = strong_start(formulation, Choices(), formulation.program.matrix(), Run())
    assert start.bound - 1e-6 <= optimum_of(lots()) <= price_of(formulation, start.values) + 1e-6


def test_a_better_plan_from_the_side_counts_only_if_the_search_was_cut_short():
    formulation = formulation_of(lots())
    matrix = formulation.program.matrix()
    poor, best = every_setup(formulation, matrix), solve(formulation.program, Run())
    improver = Improver(formulation, Choices(), matrix, Run())
    improver.offer(best.values)
    assert improver.bettered(poor, Run()) is poor
    for stopped in (Solution("stopped", poor.values, poor.objective, 1.0), Solution("stopped", bound=1.0)):
        found = improver.bettered(stopped, Run())
        assert (found.status, found.objective, found.bound) == ("stopped", pytest.approx(best.objective), 1.0)
        assert np.allclose(found.values[matrix.integer], best.values[matrix.integer])
