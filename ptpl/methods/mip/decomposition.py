"""Bounds a program of many products by solving each product alone, under prices on the rows that they share.

Whatever the prices, the products' optima add up to a true bound (Lagrange). Dantzig and Wolfe's master program mixes
the solutions found so far, which gives better prices and a point of the LP. With each product's choices then made
whole, the same prices give a bound well above the LP's.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.formulate.core import Formulation
from ptpl.model.run import Run, Work, cores
from ptpl.program.elasticity import Breaches
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.restriction import Restrictor
from ptpl.program.scaling import in_own_units
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import Solver, can_share_threads, solver_for

_FEWEST_PRODUCTS = 4
PASSES_FOR_A_POINT = 3
_MOST_PASSES = 10
_CLOSE_ENOUGH = 1e-3
_FIRST_STEP, _LATER_STEP = 0.5, 0.1  # from the best prices so far towards the master's
_TRICKLE = 1e-3
_BRIEFLY = Options(gap=1e-6, most_nodes=1, heuristics="none", restarts=False, symmetry=False)
_EFFORTS = (_BRIEFLY, replace(_BRIEFLY, most_nodes=100))


class _Product(NamedTuple):
    columns: Ints
    matrix: Matrix  # with its own rows only


class ByProduct:
    """Lagrangian decomposition by product. It minimises inside; bounds and duals are in the program's own sense."""

    def __init__(self, matrix: Matrix, product: Ints, shared_rows: Ints) -> None:
        self._units, scaled = in_own_units(matrix)
        self._sense, self._matrix = -1.0 if matrix.maximize else 1.0, scaled.as_minimum()
        restrictor, zeros = Restrictor(self._matrix), np.zeros(matrix.column_count)
        self._rows, self._shared = shared_rows, np.flatnonzero(product < 0)
        self._linking = restrictor.restricted(np.arange(len(product)), zeros, shared_rows)
        self._products = []
        for one in np.unique(product[product >= 0]).tolist():
            columns = np.flatnonzero(product == one)
            own = restrictor.restricted(columns, zeros, np.setdiff1d(restrictor.rows_of(columns), shared_rows))
            self._products.append(_Product(columns, replace(own, offset=0.0).without_singleton_rows()))

    @classmethod
    def of(cls, formulation: Formulation, most_shared: float = 0.2) -> ByProduct | None:
        """The decomposition, or None if there are too few products or over `most_shared` of the rows link them."""
        matrix, product = formulation.program.matrix(), formulation.by_family().product
        least, most = np.full(matrix.row_count, product.max(initial=0)), np.full(matrix.row_count, -1)
        np.minimum.at(least, matrix.row, product[matrix.column])
        np.maximum.at(most, matrix.row, product[matrix.column])
        shared = np.flatnonzero((least < most) | (least < 0))
        has_parts = len(np.unique(product[matrix.integer & (product >= 0)])) >= _FEWEST_PRODUCTS
        return cls(matrix, product, shared) if has_parts and len(shared) <= most_shared * matrix.row_count else None

    def estimates(self, run: Run) -> Iterator[Solution]:
        """After each pass: a point that may still breach shared rows, the best bound so far, and its duals."""
        lps = [solver_for(product.matrix.relaxed(), run.settings) for product in self._products]
        master, prices = None, self._first_prices(run)
        best = -math.inf
        best_prices = prices
        best_pass = 0
        for done in range(_MOST_PASSES):
            # Once they have a point to work from, the heuristics want a core.
            threads = max(1, (run.settings.threads or cores()) - (done >= PASSES_FOR_A_POINT))
            if (point := self._cheapest_point(lps, prices, run, threads)) is None:
                return
            if (bound := self._bound_at(point, prices)) > best:
                best = bound
                best_prices = prices
                best_pass = done
            master = master or _Master(self._linking, self._shared, [one.columns for one in self._products], point, run)
            mixed = master.solve_with(point, run)
            if mixed.values is None or mixed.duals is None or mixed.objective is None:
                return
            duals = totals(self._rows, self._sense * best_prices, self._matrix.row_count)
            proved = self._sense * best if math.isfinite(best) else None
            yield Solution("stopped", mixed.values * self._units, None, proved, duals)
            if mixed.objective - best <= _CLOSE_ENOUGH * abs(mixed.objective) and not master.is_breached:
                return
            if done - best_pass > PASSES_FOR_A_POINT:
                return
            # Wide swings give the master more to mix, and short ones a better bound.
            weight = _FIRST_STEP if done + 1 < PASSES_FOR_A_POINT else _LATER_STEP
            prices = best_prices + weight * (mixed.duals - best_prices)

    def bounds(self, duals: Floats, run: Run) -> Iterator[float]:
        """Yields rising Lagrangian bounds at these duals, as one product after another is solved as a MIP."""
        prices = self._sense * duals[self._rows]
        lps = [solver_for(product.matrix.relaxed(), run.settings) for product in self._products]
        if (point := self._cheapest_point(lps, prices, run)) is None:
            return
        del lps
        bound, cost = self._bound_at(point, prices), self._linking.reduced_costs(prices)
        gains = dict.fromkeys((i for i, one in enumerate(self._products) if one.matrix.integer.any()), 0.0)
        unsolved = list(gains) if math.isfinite(bound) else []
        for options in _EFFORTS:
            for product in list(unsolved):
                columns, matrix = self._products[product]
                found = solver_for(replace(matrix, cost=cost[columns]), run.settings).solve(
                    run, Search(options=options)
                )
                if found.status != "stopped":
                    unsolved.remove(product)
                if found.bound is not None:
                    gains[product] = max(found.bound - float(cost[columns] @ point[columns]), gains[product])
                yield self._sense * (bound + sum(gains.values()))

    def _first_prices(self, run: Run) -> Floats:
        """Initial prices: the shared rows' duals for a trickle of every product, such as a truck's rate."""
        trickle = np.full(self._linking.column_count, _TRICKLE)
        restrictor = Restrictor(self._linking)
        rows = restrictor.rows_of(self._shared)
        alone = restrictor.restricted(self._shared, trickle, rows)
        found = solver_for(alone.relaxed(), run.settings).solve(run) if alone.column_count else Solution("stopped")
        return totals(rows, np.zeros(len(rows)) if found.duals is None else found.duals, len(self._rows))

    def _cheapest_point(self, lps: list[Solver], prices: Floats, run: Run, threads: int = 1) -> Floats | None:
        """Solves each product's LP at these prices, leaving the shared columns at zero. None if any has no optimum."""
        cost, point = self._linking.reduced_costs(prices), np.zeros(self._matrix.column_count)

        def solve(lp: Solver, product: _Product) -> bool:
            lp.set_costs(np.arange(len(product.columns)), cost[product.columns])
            found = lp.solve(replace(run, work=Work()))
            point[product.columns] = found.values
            return found.status == "optimal"

        with ThreadPoolExecutor(threads if can_share_threads(run.settings) else 1) as pool:
            return point if all(list(pool.map(solve, lps, self._products))) else None

    def _bound_at(self, point: Floats, prices: Floats) -> float:
        linking, shared = self._linking, self._shared
        cost = linking.reduced_costs(prices)
        # As in any LP, a price or a reduced cost that is zero but for rounding counts as zero.
        rate = np.where(np.abs(cost[shared]) > 1e-9 * np.maximum(np.abs(linking.cost[shared]), 1e-3), cost[shared], 0.0)
        ends = np.where(rate > 0, linking.lower[shared], linking.upper[shared])
        limits, is_priced = np.where(prices > 0, linking.row_lower, linking.row_upper), np.abs(prices) > 1e-12
        return float(
            linking.offset + cost @ point + rate[rate != 0] @ ends[rate != 0] + prices[is_priced] @ limits[is_priced]
        )


class _Master:
    """The Dantzig-Wolfe master: the shared rows and columns, and a convex mix of each product's known solutions.

    It may breach the rows, at a price that starts low and rises. That keeps its first duals from swinging wildly.
    """

    def __init__(self, linking: Matrix, shared: Ints, products: list[Ints], first: Floats, run: Run) -> None:
        self._linking = linking
        self._shared = shared
        self._products = products
        self._owner = np.full(linking.column_count, -1)
        for owner, columns in enumerate(products):
            self._owner[columns] = owner
        # Solutions are stated as changes from the first, which keeps large constants out of the costs.
        self._first = first
        breaches = Breaches.of(linking, np.ones(linking.row_count, dtype=np.bool_), first)
        matrix = breaches.added_to(Restrictor(linking).restricted(shared, first, np.arange(linking.row_count)))
        lower = np.r_[matrix.row_lower, np.full(len(products), -np.inf)]
        upper = np.r_[matrix.row_upper, np.ones(len(products))]
        self._matrix = replace(matrix, row_lower=lower, row_upper=upper).relaxed()
        self._breaches = np.arange(len(shared), matrix.column_count)
        self._breach_price = breaches.price * 2 / max(linking.row_count, 1)
        self._lp = solver_for(self._matrix, run.settings)
        self._changes: list[tuple[Ints, Floats]] = []
        self.is_breached = True

    def solve_with(self, point: Floats, run: Run) -> Solution:
        """Adds the products' solutions in `point` as columns, and solves. The values are for the whole program."""
        self._add(point - self._first)
        self._breach_price = self._breach_price * 4
        self._lp.set_costs(self._breaches, self._breach_price)
        found = self._lp.solve(run)
        if found.values is None or found.duals is None:
            return Solution("stopped")
        values, shares = self._first.copy(), found.values[self._matrix.column_count :].reshape(len(self._changes), -1)
        values[self._shared] = found.values[: len(self._shared)]
        for share, (columns, change) in zip(shares, self._changes, strict=True):
            values[columns] += share[self._owner[columns]] * change
        self.is_breached = bool(found.values[self._breaches].any())
        return replace(found, values=values, duals=found.duals[: self._linking.row_count])

    def _add(self, change: Floats) -> None:
        linking = self._linking
        count = len(self._products)
        columns = np.flatnonzero(change)
        self._changes.append((columns, change[columns]))
        entry = np.flatnonzero(change[linking.column])
        used = linking.value[entry] * change[linking.column[entry]]
        rows = np.r_[linking.row[entry], linking.row_count + np.arange(count)]
        owners = np.r_[self._owner[linking.column[entry]], np.arange(count)]
        terms = Expressions(rows, owners, np.r_[used, np.ones(count)], np.zeros(self._matrix.row_count)).merged()
        cost = totals(self._owner[columns], linking.cost[columns] * change[columns], count)
        bounds = np.zeros(count), np.full(count, np.inf), np.zeros(count, dtype=np.bool_)
        limits = self._matrix.row_lower, self._matrix.row_upper
        self._lp.add_columns(Matrix(cost, 0.0, False, *bounds, *limits, terms.row, terms.column, terms.value))
