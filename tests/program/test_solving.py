import shutil
from dataclasses import replace

import numpy as np
import pytest

from ptpl.base.diagnostics import InternalError, OptionError
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program import sifting
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search
from ptpl.program.solvers import solver_for
from ptpl.program.solving import require_back_end, solve


def needing(command, **settings):
    missing = pytest.mark.skipif(shutil.which(command) is None, reason=f"{command} is not installed")
    return pytest.param(Settings(gap=0, **settings), marks=missing, id=command)


every_back_end = pytest.mark.parametrize(
    "settings",
    [
        pytest.param(Settings(gap=0), id="highs"),
        pytest.param(Settings(gap=0, backend="pyomo"), id="pyomo"),
        needing("cbc", solver="cbc"),
        needing("glpsol", solver="glpk"),
    ],
)


def depots(unit=1.0, wanted=15):
    """Two of three depots are needed for 15: 10 + 2 × 5 for the goods, 10 for opening, and 7 besides."""
    program = Program()
    shipped, opened = program.add_columns("shipped", 3), program.add_binaries("opened", 3)
    program.at_most("room", shipped, opened * 10 * unit)
    program.at_least("demand", shipped.total(), wanted * unit)
    program.objective = (shipped * [1, 2, 3] + opened * 5 * unit).total() + 7 * unit
    return program


def transport(seed, spare):
    rng, program = np.random.default_rng(seed), Program()
    source, sink = np.divmod(np.arange(40 * 60), 60)
    flow, demand = program.add_columns("flow", len(source)), rng.integers(5, 30, 60)
    program.at_most("supply", flow.summed(source, 40), spare * demand.sum() / 40)
    program.equal("demand", flow.summed(sink, 60), demand)
    program.objective = (flow * (rng.random(len(source)) + source / 10)).total()
    return program.matrix()


def market_split(rows=5):
    """Plans are easy to find here, and a proof takes hours."""
    rng, program = np.random.default_rng(1), Program()
    weights = rng.integers(100, size=(rows, 10 * (rows - 1)))
    taken, short = program.add_binaries("taken", weights.shape[1]), program.add_columns("short", rows)
    row, column = np.divmod(np.arange(weights.size), weights.shape[1])
    program.equal("half", (taken[column] * weights.ravel()).summed(row, rows) + short, weights.sum(axis=1) // 2)
    program.objective = short.total()
    return program


@every_back_end
@pytest.mark.parametrize("unit", [1e-5, 1, 1e9])
def test_the_optimum_is_found_in_any_units(settings, unit):
    found = solve(depots(unit), Run(settings))
    assert found.status == "optimal"
    assert found.objective == pytest.approx(37 * unit) == found.bound
    assert found.values == pytest.approx([10 * unit, 5 * unit, 0, 1, 1, 0])


@every_back_end
def test_infeasible_and_unbounded_are_told_apart(settings):
    assert solve(depots(wanted=31), Run(settings)).status == "infeasible"
    program = depots()
    program.objective -= program.add_columns("windfall", 1, integer=True)
    assert solve(program, Run(settings)).status == "unbounded"


@pytest.mark.parametrize("backend", ["highs", "pyomo"])
def test_an_interrupt_keeps_the_best_plan_so_far(backend):
    def stop_at_the_first_plan(progress):
        if progress.objective is not None:
            run.interrupt.set()

    run, program = Run(Settings(backend=backend), on_progress=stop_at_the_first_plan), market_split()
    found, matrix = solve(program, run), program.matrix()
    assert found.status == "stopped"
    assert matrix.rows_at(found.values) == pytest.approx(matrix.row_lower)


@pytest.mark.parametrize("backend", ["highs", "pyomo"])
def test_a_start_is_a_plan_before_any_search(backend):
    search = Search(start=np.array([10.0, 0, 5, 1, 0, 1]), options=Options(most_nodes=0, presolve=False))
    assert solve(depots(), Run(Settings(backend=backend)), search).objective == pytest.approx(42)


def test_with_no_time_no_numbers_are_made_up():
    found = solve(depots(), Run(Settings(time_limit=0)))
    assert (found.status, found.values, found.objective) == ("stopped", None, None)


@pytest.mark.parametrize("seed", range(5))
def test_sifting_reaches_the_optimum_of_the_whole_lp(seed):
    matrix = transport(seed, spare=1.05)
    sifted = sifting.sift(matrix, Run())
    assert sifted.objective == pytest.approx(solver_for(matrix).solve(Run()).objective)
    assert sifted.objective == pytest.approx(matrix.objective_at(sifted.values))
    assert sifted.reduced_costs.min() > -1e-7


def test_sifting_proves_that_an_lp_is_infeasible():
    assert sifting.sift(transport(0, spare=0.9), Run()).status == "infeasible"


def test_a_value_that_is_not_a_number_never_reaches_the_solver():
    matrix = depots().matrix()
    with pytest.raises(InternalError, match="not a number"):
        solver_for(replace(matrix, cost=matrix.cost * np.nan))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        (Settings(solver="cbcc"), "did you mean `cbc`"),
        (Settings(solver="baron"), "not installed"),
        (Settings(solver="cbc", backend="highs"), "cannot run"),
    ],
)
def test_a_solver_that_cannot_be_had_is_a_clear_error(settings, message):
    with pytest.raises(OptionError, match=message):
        require_back_end(settings)
