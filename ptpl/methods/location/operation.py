"""What is left of the program once most or all of the design is decided, for a solver to finish."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats, totals
from ptpl.methods.location.designs import Fixings
from ptpl.methods.location.structure import LocationProblem, Supplies
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import solver_for
from ptpl.program.solving import solve_rest, solve_unpolished

_MOST_SHRINKINGS = 60
_SHORT_SEARCH = Options(most_nodes=20, heuristics="few", symmetry=False, restarts=False)


class Operation:
    """The program under some fixings, with only some supplies. Solutions are in the columns of the whole program."""

    def __init__(self, location: LocationProblem, fixings: Fixings, supplies: Supplies, run: Run) -> None:
        self._location, self._fixings, self._run = location, fixings, run.silent()
        self._supplies = supplies.take(~fixings.no[location.depots.opener][supplies.depot])
        self._kept = np.ones(location.program.column_count, dtype=np.bool_)
        self._kept[location.supplies.column] = False
        self._kept[self._supplies.column] = True
        self._position = np.cumsum(self._kept) - 1
        decided = self._position[location.choices[~fixings.free]]
        matrix = location.program.keeping_columns(self._kept).fixing(
            decided, fixings.yes[~fixings.free].astype(np.float64)
        )
        matrix.integer[decided] = False
        self._matrix = self._with_links(matrix)

    def _with_links(self, matrix: Matrix) -> Matrix:
        """Adds `supply ≤ its bound × open` for the depots that are still to be decided."""
        location, opener = self._location, self._location.depots.opener[self._supplies.depot]
        linked = self._fixings.free[opener]
        column = self._supplies.column[linked]
        supply, is_open = (Expressions.of(self._position[one]) for one in (column, location.choices[opener[linked]]))
        links = (supply - is_open * location.coupling.upper[column]).merged()
        return replace(
            matrix,
            row_lower=np.r_[matrix.row_lower, np.full(len(links), -np.inf)],
            row_upper=np.r_[matrix.row_upper, np.zeros(len(links))],
            row=np.r_[matrix.row, links.row + matrix.row_count],
            column=np.r_[matrix.column, links.column],
            value=np.r_[matrix.value, links.value],
        )

    def solved(self, most_nodes: int | None, start: Floats | None = None) -> Solution:
        """The solver's verdict. Its gap is a little less than the run's, so that a proof here settles the node."""
        options = Options(most_nodes=most_nodes, heuristics="few", symmetry=False, gap=0.9 * self._run.settings.gap)
        search = Search(start=None if start is None else start[self._kept], options=options)
        found = solve_unpolished(Program(), self._run, search, self._matrix)  # only Pyomo needs names
        if found.values is not None and self._matrix.integer.any():
            found = replace(found, values=solve_rest(self._matrix, found.values, self._run, Options()))
        return replace(found, values=self._in_full(found.values))

    def rounded(self) -> Floats | None:
        """A quick plan for a design that is all decided, in which each customer has one source if that is asked for.

        The LP splits about one customer for each full depot. Each goes to its main source, and the LP is solved again
        with less room in any depot that this overfills.
        """
        matrix, supplies, depots = self._matrix, self._supplies, self._location.depots
        lp = solver_for(matrix.relaxed(), self._run.settings)
        first = values = self._in_full(lp.solve(self._run).values)
        if first is None or not matrix.integer.any():
            return first
        limit, source = matrix.row_upper[depots.row], self._location.sources.of_column[supplies.column]
        in_full = supplies.weight * self._location.coupling.upper[supplies.column]
        for _ in range(_MOST_SHRINKINGS):
            if values is None:
                break
            whole = self._at_main_sources(values)
            loads = supplies.weight * values[supplies.column]
            is_split = (source >= 0) & (np.abs(values - whole)[source] > 1e-7)
            more = totals(supplies.depot, np.where(is_split, in_full * whole[source] - loads, 0.0), len(limit))
            excess = matrix.rows_at(values[self._kept])[depots.row] + more - matrix.row_upper[depots.row]
            if (excess <= 1e-9 * depots.capacity).all():
                if (plan := self._completed(whole)) is not None:
                    return plan
                break
            limit = limit - np.maximum(excess, 0.0)
            lp.set_row_limits(depots.row, matrix.row_lower[depots.row], limit)
            values = self._in_full(lp.solve(self._run).values)
        return self._completed(first)

    def _at_main_sources(self, values: Floats) -> Floats:
        source, customer, _ = self._location.sources
        ranked = np.lexsort((-values[source], customer))
        whole = values.copy()
        whole[source[ranked]] = np.diff(customer[ranked], prepend=-1) != 0
        return whole

    def _completed(self, values: Floats) -> Floats | None:
        """A plan that keeps the single sources which these values are sure of. A short search decides the rest."""
        matrix, (source, customer, _) = self._matrix, self._location.sources
        is_sure = np.isin(customer, customer[values[source] > 1 - 1e-7]) & self._kept[source]
        sure = self._position[source[is_sure]]
        matrix = matrix.fixing(sure, np.round(values[source[is_sure]]))
        if (matrix.integer & (matrix.lower < matrix.upper)).any():
            found = solver_for(matrix, self._run.settings).solve(self._run, Search(options=_SHORT_SEARCH)).values
        else:
            found = matrix.lower
        return None if found is None else self._in_full(solve_rest(matrix, found, self._run, Options()))

    def _in_full(self, values: Floats | None) -> Floats | None:
        if values is None:
            return None
        full = np.zeros(len(self._kept))
        full[self._kept] = values
        return full
