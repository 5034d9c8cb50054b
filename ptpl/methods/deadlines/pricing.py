"""Prices a choice of one window for each PC. What remains then is a small flow LP, which is kept loaded."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.methods.deadlines.chains import start_and_finish_levels
from ptpl.methods.deadlines.flow import SIMPLEX, Flow
from ptpl.methods.deadlines.shape import DeadlineProblem, covers
from ptpl.model.run import Run
from ptpl.program.matrix import Matrix
from ptpl.program.solution import Search
from ptpl.program.solvers import solver_for


class Window(NamedTuple):
    """A PC's working time, as the indices of its start level and its finish level."""

    start: int
    finish: int


Windows = tuple[Window, ...]


class Relaxed(NamedTuple):
    """The flow LP's optimum within some windows."""

    windows: Windows
    price: float
    values: Floats
    reduced_costs: Floats
    duals: Floats


class Pricer:
    """Solves the flow LP for given windows, and remembers each price.

    Here a required order can be missed at a high price, so that any windows can be compared and improved.
    """

    def __init__(self, shape: DeadlineProblem, run: Run) -> None:
        self.shape = shape
        self.starts, self.finishes = start_and_finish_levels(shape)
        self.flow = Flow.of(_without_required_orders(shape))
        self.prices: dict[Windows, float] = {}
        self._matrix = self.flow.program.matrix()
        self._upper = self._matrix.upper
        self._lp = solver_for(self._matrix.relaxed(), run.settings)

    def matrix(self, windows: Windows) -> Matrix:
        """The assignment problem within these windows."""
        flow, pc = self.flow, self.shape.options.pc
        start, finish = np.array(windows).T
        room = self.room(start, finish)
        upper = np.empty(self._matrix.column_count)
        upper[flow.load.column] = room
        upper[flow.serve.column] = (self.finishes.of_row >= finish[pc]) & covers(room[pc], self.shape.sizes)
        upper[flow.inflow.column] = np.where(self.starts.of_row <= start[self.shape.inbound.pc], np.inf, 0.0)
        return replace(self._matrix, upper=upper)

    def room(self, start: Ints, finish: Ints) -> Floats:
        room = self.shape.room(self.starts.pc[start], self.starts.time[start], self.finishes.time[finish])
        return np.maximum(room, 0.0)

    def solve(self, windows: Windows, run: Run) -> Relaxed | None:
        """The flow LP's optimum within these windows, or None once time is up."""
        upper = self.matrix(windows).upper
        changed = np.flatnonzero(upper != self._upper)
        self._lp.set_bounds(changed, np.zeros(len(changed)), upper[changed])
        self._upper = upper
        found = self._lp.solve(run.silent(), Search("lpr", options=SIMPLEX))
        if found.bound is None or found.values is None or found.reduced_costs is None or found.duals is None:
            return None
        self.prices[windows] = found.bound
        return Relaxed(windows, found.bound, found.values, found.reduced_costs, found.duals)

    def fitted(self, starts: Ints, loads: Floats) -> Windows:
        """For each PC, the window from its start that ends as soon as it can with its load."""
        return tuple(map(self.fitted_window, starts.tolist(), loads.tolist()))

    def fitted_window(self, start: int, load: float) -> Window:
        pc = int(self.starts.pc[start])
        finishes = self.finishes.of_pc(pc)
        done = self.starts.time[start] + self.shape.pcs.unit_time[pc] * load
        return Window(start, int(finishes[np.searchsorted(self.finishes.time[finishes[:-1]], done * (1 - 1e-7))]))


def _without_required_orders(shape: DeadlineProblem) -> DeadlineProblem:
    orders = shape.orders
    rates = (shape.inbound.rate, shape.options.cost / shape.sizes, orders.forfeit / orders.quantity)
    dear = 100 * sum(float(np.abs(rate).max(initial=0.0)) for rate in rates) or 1.0
    forfeit = np.where(orders.required, dear * orders.quantity, orders.forfeit)
    return replace(shape, orders=orders._replace(forfeit=forfeit, required=np.zeros_like(orders.required)))
