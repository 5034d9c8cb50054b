"""The LP that is left of a model once a plan's whole-number decisions are fixed, with a row for each limit.

An ordinary program will not do: its bounds on loads are derived from the capacities and demands, and would hold a
load where it was after its limit had moved. This one is built without those limits, and with room to spare.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.amounts import allowed, amounts, set_aside
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.explain.diagnosis.limits import lifted, stated
from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.core import Choices, moved_by, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.model.algebra import Linear, PlanQuantity, Variables
from ptpl.model.audit import Audit
from ptpl.model.model import NetworkModel
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.transforms import Reordered, with_algebra
from ptpl.network.requirements import Requirements
from ptpl.program.blocks import Role
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import solver_for
from ptpl.program.solving import solve

_MOVABLE = (
    *(kinds.CAPACITY, kinds.SITE_STORAGE, kinds.STORAGE, kinds.SAFETY, kinds.FINAL),
    *(kinds.RULE, kinds.VAR_MIN, kinds.VAR_MAX),
)
_SPARE_UNITS = 100
# A large LP is first solved sooner by the barrier method, whose crossover leaves a basis to go on from.
_MANY_COLUMNS = 20_000
_BARRIER, _SIMPLEX = Search(options=Options("barrier")), Search(options=Options("simplex"))


class LimitRows(NamedTuple):
    cells: Ints
    rows: Ints


class FixedProgram:
    """A model's LP with a plan's integer decisions fixed, which can be solved again with a limit moved.

    `base` is its solution with no limit moved. Unless that is optimal, nothing else can be asked.
    """

    def __init__(self, model: NetworkModel, plan: Plan, audit: Audit, run: Run) -> None:
        self.model, orders = model, model.network.orders
        limits = stated(model, _MOVABLE)
        layout = Layout.of(set_aside(_with_room_for_orders(lifted(model, stated(model, [kinds.WHOLE_UNITS]))), limits))
        self._bounds = _roomy_bounds(Layout(model, layout.graph), plan)
        choices = Choices(exact_service_near=(float(plan.deliveries.quantity.sum()),))
        self._formulation = program_for(layout, self._bounds, choices)
        self.limits = {
            kind: self._add_limit(kind, cells, *allowed(model, kind, cells)) for kind, cells in limits.items()
        }
        order = np.flatnonzero(~orders.whole.values & (orders.quantity > 0))
        least = np.where(orders.required, orders.quantity, -np.inf)
        self.limits[kinds.DEMAND] = self._add_limit(kinds.DEMAND, order, least[order], orders.quantity[order])

        self.matrix = self._formulation.program.matrix()
        self.has_fixed_decisions = bool(self.matrix.integer.any())
        self.base = self._start(plan, audit, run)

    def _add_limit(self, kind: LimitKind, cells: Ints, lower: Floats, upper: Floats) -> LimitRows:
        limited = amounts(self._formulation, self.model, kind, cells)
        return LimitRows(cells, self._formulation.program.add_rows("limit", limited, lower=lower, upper=upper))

    def _start(self, plan: Plan, audit: Audit, run: Run) -> Solution:
        matrix = self.matrix
        if self.has_fixed_decisions:
            self._formulation.fix(replace(plan, opened=audit.opened))
            if (pinned := solve(self._formulation.program, run.changed(gap=0.0))).values is None:
                return pinned
            matrix = matrix.fixing(matrix.integer, pinned.values[matrix.integer]).relaxed()
        is_large = matrix.column_count > _MANY_COLUMNS
        self._lp = solver_for(matrix, run.settings, needs_barrier=is_large)
        return self._lp.solve(run, _BARRIER if is_large else None)

    @property
    def is_whole_model(self) -> bool:
        """Whether nothing was fixed or relaxed, so that its answers hold for the model itself."""
        is_divisible = not self.model.network.products.integer.values.any()
        return self.base.status == "optimal" and is_divisible and not self.has_fixed_decisions

    def solve(self, run: Run) -> Solution:
        """Solves from the last basis. It counts as stopped if an artificial bound holds a flow back."""
        found = self._lp.solve(run, _SIMPLEX)
        return Solution("stopped") if self._is_held_back(found) else found

    def _is_held_back(self, found: Solution) -> bool:
        """A flow that costs nothing may rest on its bound to no effect. Only a bound with a price distorts."""
        if found.values is None:
            return False
        matrix, flow = self.matrix, self._formulation.quantities.flow
        at_bound = flow[flow.at(found.values) >= self._bounds.moves * (1 - 1e-9)].column
        if found.duals is None:
            return len(at_bound) > 0
        # The bound also stands in the rows by which a yes allows the flow.
        is_yes = matrix.integer & (found.values != 0)
        rows = np.intersect1d(matrix.row[np.isin(matrix.column, at_bound)], matrix.row[is_yes[matrix.column]])
        return bool((np.abs(np.r_[matrix.reduced_costs(found.duals)[at_bound], found.duals[rows]]) > 1e-9).any())

    @contextmanager
    def holding(self, rows: Ints, lower: ArrayLike, upper: ArrayLike) -> Iterator[None]:
        """Gives some rows other bounds for the length of a `with` block."""
        self._lp.set_row_limits(rows, lower, upper)
        try:
            yield
        finally:
            self._lp.set_row_limits(rows, self.matrix.row_lower[rows], self.matrix.row_upper[rows])

    def solve_moved(self, kind: LimitKind, position: int, step: float, run: Run) -> Solution:
        """Solves with one limit moved by `step`, which is at most one unit."""
        cells, rows = self.limits[kind]
        with ExitStack() as changes:
            changes.enter_context(self._shifted(rows[position : position + 1], step))
            if kind is kinds.DEMAND:
                changes.enter_context(self._with_what_follows_from_order(int(cells[position]), step))
            return self.solve(run)

    def _shifted(self, rows: Ints, step: float) -> AbstractContextManager[None]:
        return self.holding(rows, self.matrix.row_lower[rows] + step, self.matrix.row_upper[rows] + step)

    @contextmanager
    def _with_what_follows_from_order(self, order: int, step: float) -> Iterator[None]:
        """Moves the penalty at stake and the service target along with an order's quantity, inside a `with` block."""
        network, service = self.model.network, np.flatnonzero(self._formulation.program.rows_with(Role.SERVICE))
        at_stake = self._formulation.quantities.variables.column[-1:]
        penalty = step * float(network.present_penalty[order])
        self._lp.set_bounds(at_stake, penalty, penalty)
        with self._shifted(service, step * network.service.target if network.service else 0):
            yield
        self._lp.set_bounds(at_stake, 0.0, 0.0)

    def free_terms(self) -> Floats:
        """By row: how many of its variables are not fixed."""
        matrix = self.matrix
        return totals(matrix.row, (~matrix.integer[matrix.column]).astype(np.float64), matrix.row_count)


def _with_room_for_orders(model: NetworkModel) -> NetworkModel:
    """The model in which each order that is not `whole` may be missed, or get one unit more.

    An added last `var` holds the penalty on a change in what is ordered.
    """
    orders, own = model.network.orders, model.algebra.variables
    can_grow = ~orders.whole.values & (orders.quantity > 0)
    penalty = np.where(can_grow, np.nan_to_num(orders.penalty.values), orders.penalty.values)
    correction = Linear({PlanQuantity("var", len(own)): 1.0}, -float(model.network.present_penalty[can_grow].sum()))
    lower, upper = np.append(own.lower, 0.0), np.append(own.upper, 0.0)
    integer, binary = np.append(own.integer, False), np.append(own.binary, False)
    variables = Variables([*own.names, "at stake"], [*own.indices, ()], lower, upper, integer, binary, own.spans)
    return Reordered(orders.quantity + can_grow, penalty, correction).apply(with_algebra(model, variables=variables))


def _roomy_bounds(layout: Layout, plan: Plan) -> Bounds:
    trial, weights = derive_bounds(layout).trial, layout.cells.terms.coefficient
    spare = _SPARE_UNITS * Requirements(layout.network).units.max() / weights[weights > 0].min(initial=1.0)
    moves = trial.moves + 2 * moved_by(layout, plan) + spare
    return replace(
        trial, moves=moves, nodes=np.broadcast_to(np.inf, len(trial.nodes)), charged=10 * trial.charged + spare
    )
