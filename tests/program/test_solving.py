import shutil
from dataclasses import replace

import numpy as np
import pytest

from ptpl.base.diagnostics import InternalError, OptionError
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program import sifting, solving
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search
from ptpl.program.solvers import SolverError, solver_for
from ptpl.program.solving import require_back_end, solve
from tests.solving import verdict_of


def needing(command, **settings):
    missing = pytest.mark.skipif(shutil.which(command) is None, reason=f"{command} is not installed")
    return pytest.param(Settings(gap=0, **settings), marks=missing, id=command)


every_back_end = pytest.mark.parametrize(
    "settings",
    [
        pytest.param(Settings(gap=0), id="highs"),
        pytest.param(Settings(gap=0, backend="pyomo"), id="pyomo"),
        pytest.param(Settings(gap=0, solver="scip"), id="scip"),
        pytest.param(Settings(gap=0, solver="gurobi"), id="gurobi"),
        pytest.param(Settings(gap=0, solver="appsi_highs"), id="appsi_highs"),
        pytest.param(Settings(gap=0, solver="scip_direct"), id="scip_direct"),
        pytest.param(Settings(gap=0, solver="gurobi_persistent"), id="gurobi_persistent"),
        needing("cbc", solver="cbc"),
        needing("glpsol", solver="glpk"),
    ],
)

every_watched_back_end = pytest.mark.parametrize(
    "settings",
    [Settings(), Settings(backend="pyomo"), Settings(solver="scip"), Settings(solver="gurobi")],
    ids=["highs", "pyomo", "scip", "gurobi"],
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


def covering(sense):
    """Its optimum lies well above its LP's, and its objective has a constant."""
    rng, program = np.random.default_rng(1), Program()
    weights = rng.integers(10, 99, size=(8, 24))
    taken = program.add_binaries("taken", weights.shape[1])
    row, column = np.divmod(np.arange(weights.size), weights.shape[1])
    program.at_least("half", (taken[column] * weights.ravel()).summed(row, len(weights)), weights.sum(axis=1) // 2)
    program.objective = ((taken * rng.uniform(100, 130, weights.shape[1])).total() - 300.5) * sense
    program.maximize = sense < 0
    return program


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


@every_watched_back_end
def test_an_interrupt_keeps_the_best_plan_so_far(settings, capfd):
    def stop_at_the_first_plan(progress):
        if progress.objective is not None:
            run.interrupt.set()

    run, program = Run(settings, on_progress=stop_at_the_first_plan), market_split()
    found, matrix = solve(program, run), program.matrix()
    assert (found.status, capfd.readouterr()) == ("stopped", ("", ""))
    assert matrix.rows_at(found.values) == pytest.approx(matrix.row_lower)


@every_watched_back_end
def test_a_start_is_a_plan_before_any_search(settings):
    search = Search(start=np.array([10.0, 0, 5, 1, 0, 1]), options=Options(most_nodes=0, presolve=False))
    assert solve(depots(), Run(settings), search).objective <= 42 + 1e-9


@pytest.mark.slow
@every_back_end
@pytest.mark.parametrize("sense", [1, -1], ids=["least", "most"])
def test_the_bound_at_a_wide_gap_is_the_solvers_own(settings, sense):
    program = covering(sense)
    best = solve(program, Run(Settings(gap=0))).objective
    found = solve(program, Run(replace(settings, gap=0.5)))
    assert found.bound != pytest.approx(found.objective / 2, rel=1e-3)
    assert sense * found.bound <= sense * best + 1e-3 <= sense * found.objective + 2e-3


@every_back_end
def test_an_empty_row_is_no_obstacle(settings):
    program = depots()
    program.at_most("nothing", program.objective * 0.0, 1.0)
    assert solve(program, Run(settings)).objective == pytest.approx(37)


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
@pytest.mark.parametrize("sense", [1, -1], ids=["least", "most"])
def test_a_loaded_lp_follows_each_change_as_highs_does(solver, sense):
    matrix, rng = covering(sense).matrix().relaxed(), np.random.default_rng(2)
    columns, costs = np.arange(matrix.column_count), sense * rng.uniform(1, 9, matrix.column_count)
    rows = matrix.rows()[np.arange(2)]
    changes = [
        lambda lp: None,
        lambda lp: lp.set_bounds(columns[:5], 0.25, 0.75),
        lambda lp: lp.set_row_limits(np.arange(3), matrix.row_lower[:3] + 20, matrix.row_lower[:3] + 25),
        lambda lp: lp.set_costs(columns, costs),
        lambda lp: lp.add_rows(rows[np.array([0])] + rows[np.array([1])], lower=matrix.row_lower[:2].sum() + 45),
    ]
    lps = [solver_for(matrix, Settings(solver=name)) for name in ("highs", solver)]
    for change in changes:
        for lp in lps:
            change(lp)
        wanted, found = (lp.solve(Run()) for lp in lps)
        assert found.objective == pytest.approx(wanted.objective)
        assert found.duals == pytest.approx(wanted.duals, abs=1e-6)
        assert found.reduced_costs == pytest.approx(wanted.reduced_costs, abs=1e-6)
    lps[1].set_bounds(columns, 0.0, 0.0)
    assert lps[1].solve(Run()).status in ("infeasible", "unbounded")


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
def test_a_search_takes_advice_and_ends_when_that_is_enough(solver):
    class Adviser:
        is_enough = False

        def hear(self, values):
            self.is_enough |= bool(matrix.objective_at(values) < 1e-6)

        def advise(self):
            return planted

    matrix = market_split().matrix()
    planted = np.r_[np.arange(matrix.column_count - 5) % 2, np.zeros(5)]
    matrix = replace(matrix, row_lower=matrix.rows_at(planted), row_upper=matrix.rows_at(planted))
    settings = Settings(solver=solver, time_limit=20)
    assert solver_for(matrix, settings).solve(Run(settings), Search(companion=Adviser())).objective < 1e-6


@pytest.mark.parametrize("solver", ["gurobi", "gurobi_direct"])
def test_the_size_limit_of_a_licence_is_a_plain_message(solver):
    program = Program()
    program.objective = (many := program.add_binaries("many", 2_500)).total()
    program.at_least("some", many.total(), 3)
    try:
        assert solve(program, Run(Settings(solver=solver))).objective == pytest.approx(3)  # with a full licence
    except OptionError as error:
        assert "the licence of" in str(error)


def test_with_no_time_no_numbers_are_made_up():
    found = solve(depots(), Run(Settings(time_limit=0)))
    assert (found.status, found.values, found.objective) == ("stopped", None, None)


@pytest.mark.parametrize("solver", ["highs", "scip", "gurobi"])
@pytest.mark.parametrize("seed", range(3))
def test_sifting_reaches_the_optimum_of_the_whole_lp(seed, solver):
    matrix = transport(seed, spare=1.05)
    sifted = sifting.sift(matrix, Run(Settings(solver=solver)))
    assert sifted.objective == pytest.approx(solver_for(matrix, Settings()).solve(Run()).objective)
    assert sifted.objective == pytest.approx(matrix.objective_at(sifted.values))
    assert sifted.reduced_costs.min() > -1e-7


def test_sifting_proves_that_an_lp_is_infeasible():
    assert sifting.sift(transport(0, spare=0.9), Run()).status == "infeasible"


def test_a_value_that_is_not_a_number_never_reaches_the_solver():
    matrix = depots().matrix()
    with pytest.raises(InternalError, match="not a number"):
        solver_for(replace(matrix, cost=matrix.cost * np.nan), Settings())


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


def test_an_infeasible_lp_is_confirmed_even_if_the_primal_method_fails(monkeypatch):
    ask = solving._ask_solver

    def failing(program, matrix, run, search):
        if search.options.lp_method == "primal":
            raise SolverError("numerical trouble")
        return ask(program, matrix, run, search)

    monkeypatch.setattr(solving, "_ask_solver", failing)
    assert verdict_of("var x, var y, constraint a: x + y >= 2, constraint b: x + y <= 1, minimize x") == "infeasible"
