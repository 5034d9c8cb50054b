"""The program that is left of a deadline model once time is taken out: who serves each order, and who supplies it."""

from dataclasses import dataclass, replace
from threading import Event

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.methods.deadlines.schedule import Schedule
from ptpl.methods.deadlines.shape import DeadlineProblem, covers, least, with_rounding
from ptpl.model.run import Run
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import solver_for

# Simplex ends at a corner, which is whole where the data are; without presolve, "infeasible" can be believed.
SIMPLEX = Options("simplex", presolve=False)
WHOLE = 1e-5  # how far from 0 or 1 a share may be and still count as that


@dataclass(frozen=True)
class Flow:
    program: Program
    serve: Expressions  # by option
    load: Expressions  # by PC
    inflow: Expressions  # by inbound lane
    order_rows: Ints

    @classmethod
    def of(cls, shape: DeadlineProblem) -> "Flow":
        options = shape.options
        orders = shape.orders
        program = Program()
        serve = program.add_binaries("serve", len(options.order))
        load = program.add_columns("load", shape.pc_count, upper=shape.most_load)
        served = serve.summed(options.order, shape.order_count)
        order_rows = program.add_rows("order", served, lower=np.where(orders.required, 1.0, -np.inf), upper=1.0)
        program.equal("load", load, (serve * shape.sizes).summed(options.pc, shape.pc_count))
        inflow = _add_supply(program, shape, load, np.inf)
        program.objective += (serve * options.cost).total() + ((1 - served) * orders.forfeit).total()
        return cls(program, serve, load, inflow, order_rows)

    def chosen(self, values: Floats) -> Ints:
        """The options that are taken in full."""
        return np.flatnonzero(values[self.serve.column] > 1 - WHOLE)


def _add_supply(program: Program, shape: DeadlineProblem, load: Expressions, upper: Floats | float) -> Expressions:
    inbound, capacity = shape.inbound, shape.suppliers.capacity
    inflow = program.add_columns("inflow", len(inbound.lane), upper=upper)
    program.equal("balance", inflow.summed(inbound.pc, shape.pc_count), load)
    is_limited = capacity < shape.orders.quantity.sum()
    program.at_most("supply", inflow.summed(inbound.supplier, len(capacity))[is_limited], capacity[is_limited])
    program.objective = (inflow * inbound.rate).total()
    return inflow


def solve_lp(matrix: Matrix, run: Run, stage: str) -> Solution:
    return solver_for(matrix.relaxed(), run.settings).solve(run, Search(stage, options=SIMPLEX))


def supplied(shape: DeadlineProblem, chosen: Ints, run: Run) -> Schedule | None:
    """The schedule of the chosen options with the cheapest supply that keeps them on time, or None if none does."""
    options = shape.options
    inbound = shape.inbound
    loads = shape.loads(chosen)
    is_served = np.bincount(options.order[chosen], minlength=shape.order_count) > 0
    if not (covers(shape.pcs.capacity, loads).all() and is_served[shape.orders.required].all()):
        return None
    if not len(chosen):
        return Schedule(chosen, np.zeros(len(inbound.lane)))
    finish = with_rounding(least(options.pc[chosen], options.due[chosen], shape.pc_count))
    is_in_time = inbound.time + (shape.pcs.unit_time * loads)[inbound.pc] <= finish[inbound.pc]
    program = Program()
    _add_supply(program, shape, Expressions.constants(loads), np.where(is_in_time, np.inf, 0.0))
    # This LP is tiny, and a plan is worth finishing even when time is up.
    found = solve_lp(program.matrix(), replace(run.changed(time_limit=None).silent(), interrupt=Event()), "supply")
    return None if found.values is None else Schedule(chosen, found.values)
