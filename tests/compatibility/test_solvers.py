"""The names that `--solver` and `--backend` take."""

from pathlib import Path

import pytest

import ptpl
from tests.cli.running import ptpl as run

MODEL = Path(__file__).parent / "models/network.ptpl"


@pytest.mark.parametrize("solver", ["scip", "gurobi"])
def test_a_native_back_end_reaches_the_optimum_of_highs(solver):
    best = ptpl.load(MODEL).solve(gap=0).objective
    assert ptpl.load(MODEL).solve(gap=0, solver=solver).objective == pytest.approx(best)
    through_pyomo = run("solve", str(MODEL), "--gap", "0", "--solver", solver, "--backend", "pyomo", "--json")
    assert through_pyomo.json["objective"] == pytest.approx(best)
