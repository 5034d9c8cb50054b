"""Holds a plan to an earlier one: frozen quantities stay, and the others pay for each unit of difference.

|new − old| = new − old + 2 × dropped,   dropped ≥ max(0, old − new)
"""

import numpy as np

from ptpl.base.arrays import Floats, Ints, looked_up, totals
from ptpl.formulate.layout import Layout
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program


def add_baseline(program: Program, layout: Layout, flow: Expressions) -> Expressions:
    """Adds the rows, and returns the cost of the changes."""
    if (baseline := layout.model.baseline) is None:
        return Expressions.zeros(1)
    move, of_moves = _compared(layout)
    of_rows = baseline.asset, baseline.product, baseline.period, baseline.recipe
    (asset, product, period, recipe), entry = np.unique(np.hstack([of_moves, of_rows]), axis=1, return_inverse=True)
    new, old = (
        flow[move].summed(entry[: len(move)], len(asset)),
        totals(entry[len(move) :], baseline.quantity, len(asset)),
    )
    labels = layout.labels_of_assets(asset, product, period).numbered(recipe + 1)
    is_frozen = baseline.frozen[asset, period]
    program.equal("frozen", new[is_frozen], old[is_frozen], keys=labels[is_frozen], role=Role.FROZEN)
    if baseline.change_cost is None:
        return Expressions.zeros(1)
    rate = (baseline.change_cost * layout.network.horizon.present)[period] * ~is_frozen
    used = np.flatnonzero((old > 0) & (rate > 0))
    dropped = program.add_columns("dropped", len(used), upper=old[used], keys=labels[used])
    program.at_least("dropped", new[used] + dropped, old[used], keys=labels[used])
    return ((new - old) * rate).total() + (dropped * (2 * rate[used])).total()


def worth_keeping(layout: Layout) -> tuple[Ints, Floats]:
    """The moves that the baseline gives a reason to make, even if no order needs them, and how much."""
    if (baseline := layout.model.baseline) is None:
        return np.zeros(0, dtype=np.int64), np.zeros(0)
    move, keys = _compared(layout)
    is_charged = False if baseline.change_cost is None else baseline.change_cost[baseline.period] > 0
    held = baseline.quantity * (baseline.frozen[baseline.asset, baseline.period] | is_charged)
    return move, looked_up(keys, (baseline.asset, baseline.product, baseline.period, baseline.recipe), held)


def _compared(layout: Layout) -> tuple[Ints, tuple[Ints, ...]]:
    graph, moves = layout.graph, layout.graph.moves
    move = np.r_[graph.of_kind(MoveKind.CARRY), graph.of_kind(MoveKind.MAKE)]
    return move, (moves.asset[move], moves.product[move], moves.period[move], moves.recipe[move])
