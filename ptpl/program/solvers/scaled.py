"""A `Solver` for any engine: it takes everything to units that suit a solver's tolerances, and back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Floats, Ints
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.scaling import Scaling, cost_unit, for_a_solver, row_units
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers.protocol import Engine
from ptpl.program.solvers.watch import Watch


class ScaledSolver:
    def __init__(self, engine: Engine, scaled: Matrix, scaling: Scaling) -> None:
        self._engine = engine
        self._scaling = scaling
        self._offset = scaled.offset * scaling.objective
        self._entries = len(scaled.value)
        self._is_mip = bool(scaled.integer.any())
        self._is_abandoned = False

    @classmethod
    def of(cls, matrix: Matrix, load: Callable[[Matrix], Engine]) -> ScaledSolver:
        scaling, scaled = for_a_solver(matrix)
        return cls(load(scaled), scaled, scaling)

    def add_rows(self, expressions: Expressions, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> None:
        terms, size = expressions.merged(), len(expressions)
        value = terms.value * self._scaling.column[terms.column]
        unit = row_units(terms.row, value, np.ones(len(value), dtype=np.bool_), size)
        low, high = ((np.asarray(limit) - expressions.constant) / unit for limit in (lower, upper))
        self._engine.add_rows(Expressions(terms.row, terms.column, value / unit[terms.row], np.zeros(size)), low, high)
        self._scaling = replace(self._scaling, row=np.r_[self._scaling.row, unit])
        self._entries += len(value)

    def add_columns(self, matrix: Matrix) -> None:
        unit = np.full(matrix.column_count, np.median(self._scaling.column))
        self._engine.add_columns(replace(self._scaling, column=unit).applied_to(matrix))
        self._scaling = replace(self._scaling, column=np.r_[self._scaling.column, unit])
        self._entries += len(matrix.value)

    def set_bounds(self, columns: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        unit = self._scaling.column[columns]
        self._engine.set_bounds(columns, np.asarray(lower) / unit, np.asarray(upper) / unit)

    def set_row_limits(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> None:
        unit = self._scaling.row[rows]
        self._engine.set_row_limits(rows, np.asarray(lower) / unit, np.asarray(upper) / unit)

    def set_costs(self, columns: Ints, costs: ArrayLike) -> None:
        scaled = np.asarray(costs) * self._scaling.column[columns]
        if len(columns) == len(self._scaling.column):  # a new objective, whose costs may be of another size
            self._scaling = replace(self._scaling, objective=cost_unit(scaled))
        self._engine.set_costs(columns, scaled / self._scaling.objective, self._offset / self._scaling.objective)

    def basis(self) -> object:
        return self._engine.basis()

    def set_basis(self, basis: object) -> None:
        self._engine.set_basis(basis)

    def solve(self, run: Run, search: Search | None = None) -> Solution:
        if run.must_stop or self._is_abandoned:
            return Solution("stopped")
        watch = Watch(run, search or Search(), self._scaling)
        found = self._engine.solve(watch)
        self._is_abandoned = watch.is_abandoned
        if not self._is_abandoned:
            run.work.done += self._work()
        return self._scaling.undone(found)

    def solve_roughly(self, run: Run) -> tuple[Floats, Floats] | None:
        scaling, search = self._scaling, Search("estimating the LP", options=Options("first_order", presolve=False))
        if run.must_stop or (found := self._engine.solve_roughly(Watch(run, search, scaling))) is None:
            return None
        return np.nan_to_num(found[0]) * scaling.column, np.nan_to_num(found[1]) * scaling.objective / scaling.row

    def _work(self) -> float:
        """The deterministic work of the last solve, in about seconds. The weights are fitted to the benchmarks."""
        work = 2e-4 + 1e-7 * self._entries + self._engine.iterations * (1.2e-5 + 2e-9 * self._entries)
        return 0.005 + 4e-6 * self._entries + 4 * work if self._is_mip else work
