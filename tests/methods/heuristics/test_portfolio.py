"""The heuristics by themselves: every plan passes the checker, and the last is near the solver's optimum."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from ptpl.methods.heuristics import portfolio, space
from ptpl.methods.heuristics.lns import NeighbourhoodSearch
from ptpl.methods.heuristics.portfolio import Portfolio, Relaxation
from ptpl.methods.heuristics.space import Space
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program.blocks import Role
from ptpl.program.solvers import solver_for
from tests.companies import formulation_of, network_design, price_of, tender, weekly_plan
from tests.random_models import random_model
from tests.solving import optimum_of, outcome_of


@pytest.fixture(params=["as a whole", "in parts"])
def either_size(request, monkeypatch):
    if request.param == "in parts":
        monkeypatch.setattr(space, "_SMALL_COLUMNS", 0)


def prices_found(formulation, steps, run=None):
    """The checker's price of each better plan."""
    search, plans = Portfolio(formulation, run or Run()), []
    search.relaxation = Relaxation(formulation, None)
    for _ in islice(search.steps(), steps):
        if search.best is not None and (not plans or search.best is not plans[-1]):
            plans.append(search.best)
    return [price_of(formulation, values) for values in plans]


@pytest.mark.slow
@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize(
    "text",
    [weekly_plan(1), weekly_plan(2, terms=""), weekly_plan(3, goal="maximize profit"), network_design(1)],
    ids=["lost sales", "demand that must be met", "a maximum", "a design"],
)
def test_the_plans_come_near_the_optimum(text):
    prices, best = np.abs(prices_found(formulation_of(text), 45)), abs(optimum_of(text))
    assert best - 1e-6 <= prices[-1] <= 1.08 * best


@pytest.mark.parametrize("seed", range(2))
def test_whole_orders_are_routed_without_any_lp(seed, monkeypatch):
    monkeypatch.setattr(portfolio, "_ANNEALING_ROUNDS", ((3, 150, 10**6),))
    monkeypatch.setattr(Portfolio, "_construct", None)
    monkeypatch.setattr(Portfolio, "_improve", lambda *_: iter(()))
    best = optimum_of(tender(seed))
    assert best - 1e-6 <= prices_found(formulation_of(tender(seed)), None)[-1] <= 1.03 * best


@pytest.mark.slow
@pytest.mark.usefixtures("either_size")
@pytest.mark.parametrize("seed", range(40))
def test_no_plan_of_a_random_model_breaks_a_rule_or_beats_the_optimum(seed):
    text = random_model(seed, always=["fixed"])
    formulation, outcome = formulation_of(text), outcome_of(text)
    if formulation is None or not formulation.program.has_whole_numbers:
        pytest.skip("there is nothing for the heuristics")
    sense = -1 if formulation.program.maximize else 1
    prices = prices_found(formulation, 12)
    assert all(sense * price >= sense * outcome.objective - 1e-4 for price in prices)
    assert outcome.status == "optimal" or not prices


def test_the_search_removes_a_breach():
    formulation = formulation_of(network_design(1))
    matrix = formulation.program.matrix()
    roomy = replace(matrix, row_upper=np.where(formulation.program.rows_with(Role.CAPACITY), 500, matrix.row_upper))
    values = solver_for(roomy, Settings()).solve(Run()).values
    room = Space(formulation, values)
    search = NeighbourhoodSearch(room, room.point_from(values), room.matrix.integer)
    assert room.is_breached(search.best)
    for _ in range(40):
        search.step(Run())
    assert price_of(formulation, room.values_of(search.best)) >= optimum_of(network_design(1)) - 1e-6


@pytest.mark.slow
def test_a_start_that_no_longer_fits_is_repaired_without_the_lp(monkeypatch):
    monkeypatch.setattr(Portfolio, "_construct", lambda _: iter(()))
    text = weekly_plan(1, terms="")
    busier = text.replace("growth = 1", "growth = 1.2")
    prices = prices_found(formulation_of(busier), 8, Run(start=outcome_of(text).plan))
    assert optimum_of(busier) - 1e-6 <= prices[0] <= 1.15 * optimum_of(busier)


def test_an_index_says_what_a_var_is_about():
    formulation = formulation_of("""
        periods ["Jan", "Feb"]
        product tea
        supplier Mill
        customer Shop { demand: 1 }
        lane Mill -> Shop by rail
        var trucks[l in lanes, t in ["Feb"]]
        var room[s in [Shop], p in products]
        var pair[i in ["x"], j in ["y"]]
    """)
    program = formulation.program
    at = program.column_coordinates().take(program.columns_with(Role.VARIABLE))
    assert np.transpose(at)[:2].tolist() == [[0, 1, -1, 1], [1, 1, 0, -1]]
    assert 2 <= at.origin[2] < at.destination[2]
