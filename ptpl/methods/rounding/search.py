"""The stages of solving a concave model: its LP, the rounding of that, and MIPs that start from the best plan."""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.formulate.order_graphs import OrderGraphs
from ptpl.formulate.paths import PathCosts, PathProgram, Paths
from ptpl.methods.conclusion import conclude, proves
from ptpl.methods.rounding.routing import Router
from ptpl.model.outcome import Outcome, Status
from ptpl.model.run import Run
from ptpl.program.matrix import Matrix
from ptpl.program.sifting import estimate
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import Solver, SolverError, solver_for, uses_pyomo
from ptpl.program.solving import solve

_LARGE_FROM_COLUMNS = 100_000
_WINDOW_PERIODS = 3
_CLOSING_NODES = 200
_MOST_ORDERS_PAST_THE_LIMIT = 500  # so few are routed in a moment, which beats having no plan
_MOST_SPLITS = 20
_WHOLE = 1e-6


class PathSearch:
    """Solves a concave model in stages, keeping the best paths and the best bound from any of them."""

    def __init__(self, graphs: OrderGraphs, run: Run) -> None:
        self._run = run
        with run.timing("build"):
            self._costs = PathCosts.of(graphs)
            self._paths = PathProgram.of(self._costs)
            self._matrix = self._paths.program.matrix()
        self._best: Paths | None = None
        self._cost = math.inf
        self._bound: float | None = None
        self._is_infeasible = False
        self._loaded: Solver | None = None

    @property
    def is_over(self) -> bool:
        is_proved = self._bound is not None and proves(self._cost, self._bound, self._run.settings.gap)
        return is_proved or self._is_infeasible or self._run.must_stop

    def relax(self) -> Solution:
        if not uses_pyomo(self._run.settings) and self._matrix.column_count:
            self._run.report("solving the LP", self._cost if self._best else None, self._bound)
            self._loaded = solver_for(self._matrix.relaxed(), self._run.settings)
            with suppress(SolverError):
                if (found := self._loaded.solve(self._run.silent())).status in ("optimal", "stopped"):
                    return found
        self._loaded = None  # any other verdict has to be confirmed
        return self._solve("solving the LP", self._matrix.relaxed())

    def round(self) -> None:
        """Solves the LP, rounds it by shortest paths, and runs a short MIP over the pieces that those use."""
        if self._matrix.column_count > _LARGE_FROM_COLUMNS:
            self._prepare_a_large_lp()
        if not self.is_over:
            relaxation = self.relax()
            self._learn(relaxation)
            if not self.is_over and relaxation.values is not None:
                self._search_the_pieces_in(relaxation.values)
                self._tighten(relaxation)
        if self._best is None and not self._is_infeasible and len(self._costs.missed) <= _MOST_ORDERS_PAST_THE_LIMIT:
            self._keep(Router(self._costs, np.zeros(len(self._costs.arc)), None))

    def close_the_gap(self) -> None:
        if self._loaded and self._best:
            with suppress(SolverError):
                self._tighten(
                    Solution("stopped", bound=branch(self._loaded, self._matrix, self._cost, self._offer, self._run))
                )
        if not self.is_over:
            search = Search("closing the gap", self._paths.start_from(self._best) if self._best else None)
            self._learn(solve(self._paths.program, self._run, search, self._matrix))

    def outcome(self, method: str) -> Outcome:
        if self._best is None:
            status: Status = "infeasible" if self._is_infeasible else "no_plan"
            return Outcome(status, method, "disaggregated", bound=self._bound)
        model = self._costs.graphs.layout.model
        return conclude(model, self._run, self._costs.plan(self._best), self._bound, method, "disaggregated")

    def _solve(self, stage: str, matrix: Matrix) -> Solution:
        self._run.report(stage, self._cost if self._best else None, self._bound)
        return solve(self._paths.program, self._run.silent(), Search(stage), matrix)

    def _prepare_a_large_lp(self) -> None:
        """Finds a bound and a good plan before the simplex method starts, so that many columns can be fixed at zero."""
        self._run.report("estimating the LP")
        rough = estimate(self._matrix, self._run.within(self._run.remaining / 2).silent())
        if rough.values is not None:
            self._keep(Router(self._costs, np.minimum(self._paths.share.at(rough.values), 1.0), None))
        self._tighten(rough)
        # Few orders ship long before they are due. Without that choice the LP is quicker, and more often whole.
        graphs, layout = self._costs.graphs, self._costs.graphs.layout
        too_early = layout.graph.moves.period[graphs.move] < layout.network.orders.first[graphs.order] - _WINDOW_PERIODS
        if too_early.any() and not self.is_over:
            narrowed = self._matrix.relaxed().fixing(self._paths.share[too_early].column, 0.0)
            self._offer(self._solve("planning within a window of periods", narrowed).values)
            self._tighten(rough)

    def _search_the_pieces_in(self, values: Floats) -> None:
        if self._best is not None:
            start, paid = self._paths.start_from(self._best), len(self._paths.paid)
            unused = np.flatnonzero((values[:paid] < 1e-6) & (start[:paid] == 0))
            search = Search("improving the rounded plan", start, Options(most_nodes=_CLOSING_NODES))
            self._offer(solve(self._paths.program, self._run.silent(), search, self._matrix.fixing(unused, 0.0)).values)

    def _learn(self, found: Solution) -> None:
        self._is_infeasible = found.status == "infeasible" and self._best is None
        self._offer(found.values)
        self._tighten(found)

    def _offer(self, values: Floats | None) -> float:
        """Rounds a solution to paths, keeps them if they are better, and returns the best cost so far."""
        if values is not None:
            self._keep(Router(self._costs, self._paths.share.at(values), self._paths.served.at(values)))
        return self._cost

    def _keep(self, router: Router) -> None:
        paths = router.round(self._run)
        if (cost := self._costs.total(paths)) < self._cost:
            self._best, self._cost = paths, cost
            self._run.report("rounding", cost, self._bound)

    def _tighten(self, found: Solution) -> None:
        """Takes a bound, and fixes at zero each column whose reduced cost exceeds the gap; on a path it is 0 or 1."""
        if found.bound is None:
            return
        self._bound = max(min(found.bound, self._cost), -math.inf if self._bound is None else self._bound)
        if found.reduced_costs is not None:
            hopeless = found.reduced_costs > self._cost - found.bound + 1e-6 * abs(found.bound)
            self._matrix = self._matrix.fixing(hopeless, 0.0)


class _PieceNode(NamedTuple):
    bound: float
    number: int
    lower: Floats
    upper: Floats
    split: int  # the piece to branch on


def branch(lp: Solver, matrix: Matrix, cost: float, offer: Callable[[Floats], float], run: Run) -> float | None:
    """A short best-first branch and bound on the pieces. Gives a bound on the plans within the matrix's bounds.

    The LP is so nearly whole that a few branches often close the gap, before a MIP solver would have solved it again.
    `offer` takes a whole solution, and gives the best cost.
    """
    pieces, numbers = np.flatnonzero(matrix.integer), count()
    lp.set_bounds(np.arange(matrix.column_count), matrix.lower, matrix.upper)
    open_nodes: list[_PieceNode] = []
    unsolved = [(matrix.lower[pieces], matrix.upper[pieces])]
    least = None
    splits = 0
    while True:
        for lower, upper in unsolved:
            lp.set_bounds(pieces, lower, upper)
            found = lp.solve(run.silent())
            if found.status == "infeasible":
                continue
            if found.values is None or found.bound is None:
                return least
            fraction = np.minimum(found.values[pieces], 1 - found.values[pieces])
            if fraction.max(initial=0.0) <= _WHOLE:
                cost = offer(found.values)
            else:
                split = int(np.argmax(np.where(fraction > _WHOLE, fraction * matrix.cost[pieces], -1.0)))
                heapq.heappush(open_nodes, _PieceNode(found.bound, next(numbers), lower, upper, split))
        least = min(open_nodes[0].bound if open_nodes else math.inf, cost)
        run.report("closing the gap", cost, least)
        if not open_nodes or proves(cost, least, run.settings.gap) or (splits := splits + 1) > _MOST_SPLITS:
            return least
        node = heapq.heappop(open_nodes)
        is_split = np.arange(len(pieces)) == node.split
        unsolved = [(node.lower, node.upper * ~is_split), (np.maximum(node.lower, is_split), node.upper)]
