"""A first plan for a model of many periods, from the disaggregated LP.

That LP is too slow to branch on, but it leaves few set-ups undecided. The rest are fixed as it has them.
"""

from dataclasses import replace

import numpy as np

from ptpl.formulations.formulation import Choices, Formulation, formulate
from ptpl.formulations.order_graphs import OrderGraphs
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import solver_for
from ptpl.run import Run

_FEWEST_PERIODS = 4
_MOST_ARCS = 150_000
_SEARCH_SECONDS = 1.5


def strong_start(formulation: Formulation, choices: Choices, matrix: Matrix, run: Run) -> Solution:
    """Any values are in the columns of `matrix`. The bound is the LP's, so it holds for the whole program."""
    layout, priced = formulation.layout, formulation.priced
    if layout.graph.periods < _FEWEST_PERIODS or OrderGraphs.within(layout, _MOST_ARCS) is None:
        return Solution("stopped")
    split = formulate(layout, formulation.loads.bounds, replace(choices, name="disaggregated"))
    unreduced = Search(options=Options(presolve=False))  # presolve takes longer than this LP does without it
    relaxed = solver_for(split.program.matrix().relaxed()).solve(run.within(run.remaining / 2), unreduced)
    if relaxed.status != "optimal" or relaxed.values is None:
        return Solution("stopped")

    chosen = priced.encoded.chosen
    load = priced.pieces.load[chosen.row]
    runs, is_lone = split.priced.runs.at(relaxed.values)[load], np.bincount(priced.pieces.load)[load] == 1
    decided = matrix.fixing(chosen.column[runs < 1e-6], 0.0).fixing(chosen.column[is_lone & (runs > 1 - 1e-6)], 1.0)
    found = solver_for(decided).solve(run.within(max(_SEARCH_SECONDS, run.remaining / 10)))
    return Solution("stopped", found.values, found.objective, relaxed.bound)
