"""Cover rows: the open sites of one kind must have room for the least load that those sites can get away with.

The LP implies such a row, but stated as one knapsack it lets a solver see how many sites it takes.
"""

import numpy as np

from ptpl.formulate.core import Formulation
from ptpl.model.run import Run
from ptpl.program.blocks import Role
from ptpl.program.solvers import solver_for


def add_covers(formulation: Formulation, run: Run) -> None:
    layout = formulation.layout
    loads = formulation.loads
    program = formulation.program
    sites, row = layout.network.sites, layout.cells.row
    opener = layout.openers.at(row, layout.cells.period)
    gated = np.flatnonzero((opener >= 0) & (row < len(sites)) & np.isfinite(loads.bound))
    for kind in np.unique(sites.kind[row[gated]]):
        # The rows that price tariffs say next to nothing about the least load, and would make this LP slow.
        limits = program.matrix().relaxed().keeping_rows(~program.rows_with(Role.AUXILIARY, Role.TIE))
        cell = gated[sites.kind[row[gated]] == kind]
        least = solver_for(limits.minimizing(loads.amount[cell]), run.settings).solve(run.silent())
        if least.bound is not None and least.bound > loads.bound[cell].min():
            room = loads.room(formulation.quantities.design, cell, loads.bound[cell]).total()
            program.at_least("cover", room, least.bound * (1 - 1e-9), role=Role.COVER)
