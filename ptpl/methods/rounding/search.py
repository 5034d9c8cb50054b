"""The stages of solving a concave model: its LP, the rounding of that, and MIPs that start from the best plan."""

from __future__ import annotations

import math

import numpy as np

from ptpl.arrays import Bools, Floats
from ptpl.formulations.order_graphs import OrderGraphs
from ptpl.formulations.paths import PathCosts, PathProgram, Paths
from ptpl.methods.conclusion import conclude, proves
from ptpl.methods.rounding.routing import Router
from ptpl.model.outcome import Outcome, Status
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Search, Solution
from ptpl.program.solving import solve
from ptpl.run import Run

_WINDOW_FROM_COLUMNS = 100_000
_WINDOW_PERIODS = 3
_CLOSING_NODES = 200


class PathSearch:
    """Keeps the best paths and the best bound, whichever stage they came from."""

    def __init__(self, graphs: OrderGraphs, run: Run) -> None:
        self._run = run
        with run.timing("build"):
            self._costs = PathCosts.of(graphs)
            self._paths = PathProgram.of(self._costs)
            self._matrix = self._paths.program.matrix()
        self._best: Paths | None = None
        self._cost = math.inf
        self._bound: float | None = None
        self._relaxation = Solution("stopped")

    @property
    def is_over(self) -> bool:
        is_proved = self._bound is not None and proves(self._cost, self._bound, self._run.settings.gap)
        return is_proved or self._run.must_stop or self._relaxation.status == "infeasible"

    def relax(self) -> Solution:
        self._relaxation = self._solve("solving the LP", self._matrix.relaxed())
        self._bound = self._relaxation.bound
        return self._relaxation

    def round(self) -> None:
        """The LP, the shortest-path passes, and a short MIP over the pieces that they used."""
        if self._matrix.column_count > _WINDOW_FROM_COLUMNS:
            self._round_greedily()
            self._round_within_a_window()
        if (values := self.relax().values) is None:
            if self._best is None and self._relaxation.status == "stopped":
                self._round_greedily()
            return
        self._offer(values)
        if not self.is_over and self._best is not None:
            start, paid = self._paths.start_from(self._best), len(self._paths.paid)
            unused = np.flatnonzero((values[:paid] < 1e-6) & (start[:paid] == 0))
            search = Search("improving the rounded plan", start, {"mip_max_nodes": _CLOSING_NODES})
            closed = self._matrix.fixing(self._hopeless(), 0.0).fixing(unused, 0.0)
            self._offer(solve(self._paths.program, self._run.silent(), search, closed).values)

    def close_the_gap(self) -> None:
        start = self._paths.start_from(self._best) if self._best else None
        search = Search("closing the gap", start)
        found = solve(self._paths.program, self._run, search, self._matrix.fixing(self._hopeless(), 0.0))
        self._offer(found.values)
        if found.status == "infeasible" and self._best is None:
            self._relaxation = found
        if found.bound is not None:
            self._bound = max(min(found.bound, self._cost), self._bound or -math.inf)

    def outcome(self, method: str) -> Outcome:
        if self._best is None:
            status: Status = "infeasible" if self._relaxation.status == "infeasible" else "no_plan"
            return Outcome(status, method, "disaggregated", bound=self._bound)
        model = self._costs.graphs.layout.model
        return conclude(model, self._run, self._costs.plan(self._best), self._bound, method, "disaggregated")

    def _solve(self, stage: str, matrix: Matrix) -> Solution:
        self._run.report(stage, self._cost if self._best else None, self._bound)
        return solve(self._paths.program, self._run.silent(), Search(stage), matrix)

    def _round_greedily(self) -> None:
        """From no shares at all, so that there is a plan however long the LP takes."""
        self._keep(Router(self._costs, np.zeros(len(self._costs.arc)), np.full(len(self._costs.slot), 0.25)))

    def _round_within_a_window(self) -> None:
        """Few orders ship long before they are due. Without that choice the LP is quicker, and more often whole."""
        graphs, layout = self._costs.graphs, self._costs.graphs.layout
        first = layout.network.orders.first[graphs.order]
        too_early = layout.graph.moves.period[graphs.move] < first - _WINDOW_PERIODS
        if too_early.any():
            narrowed = self._matrix.relaxed().fixing(self._paths.share[too_early].column, 0.0)
            self._offer(self._solve("planning within a window of periods", narrowed).values)

    def _offer(self, values: Floats | None) -> None:
        if values is not None:
            self._keep(Router(self._costs, self._paths.share.at(values), self._paths.served.at(values)))

    def _keep(self, router: Router) -> None:
        paths = router.round(self._run)
        if (cost := self._costs.total(paths)) < self._cost:
            self._best, self._cost = paths, cost
            self._run.report("rounding", cost, self._bound)

    def _hopeless(self) -> Bools:
        """The columns that no cheaper plan can use: on a path each is 1, and would cost more than the gap."""
        reduced, bound = self._relaxation.reduced_costs, self._relaxation.objective
        if reduced is None or bound is None:
            return np.zeros(self._matrix.column_count, dtype=np.bool_)
        return reduced > self._cost - bound + 1e-6 * abs(bound)
