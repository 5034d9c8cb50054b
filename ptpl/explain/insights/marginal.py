"""What one more and one less unit of each binding limit does to the objective.

A dual price may hold on one side only, or for a fraction of a unit. So the duals only set the order of the work, and
each value comes from solving again.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.wording import amount, counted, listed
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.explain.diagnosis.limits import limit_row, values_of
from ptpl.explain.insights.findings import Insight, Row, difference
from ptpl.explain.insights.linear import FixedProgram
from ptpl.model.run import Run

_STEPS = {"one_more": 1.0, "one_less": -1.0}
_MAY_BE_NEGATIVE = (kinds.RULE, kinds.VAR_MIN, kinds.VAR_MAX)


class _BindingLimit(NamedTuple):
    kind: LimitKind
    position: int
    value: float
    can_move: bool  # False if it limits fixed decisions only


def marginal_values(program: FixedProgram, planned: float, run: Run) -> Insight:
    """The table of marginal values, with a row for each binding limit. `planned` is the plan's own objective."""
    base = program.base
    if base.status != "optimal" or base.values is None or base.duals is None or base.objective is None:
        why = "time ran out" if base.status == "stopped" else "the plan could not be restated as a linear program"
        return Insight([], [f"There are no marginal values: {why}."])
    binding = list(_binding(program, base.values, base.duals))
    rows = []
    done = 0
    for limit in binding:
        if run.must_stop:
            break
        if (row := _valued(program, limit, base.objective, run)) is not None:
            done += 1
            rows += [row] if limit.value or row["one_more"] or limit.kind in _MAY_BE_NEGATIVE else []
    notes = [*_caveats(program, base.objective, planned), *([] if binding else ["No limit binds."])]
    if left_out := len(binding) - done:
        notes.append(f"{left_out:,} of {counted(len(binding), 'binding limit')} could not be valued in time.")
    if program.model.network.orders.whole.values.any():
        notes.append("A `whole` order has no marginal value: it is served in full or not at all.")
    return Insight(rows, notes)


def _binding(program: FixedProgram, solution: Floats, duals: Floats) -> Iterator[_BindingLimit]:
    """The binding limits by falling dual price, demand last. Every order counts, as more of it always has an effect."""
    matrix = program.matrix
    level, can_move = matrix.rows_at(solution), program.free_terms() > 0
    is_tight = np.minimum(level - matrix.row_lower, matrix.row_upper - level) <= 1e-7 * (1 + np.abs(level))
    is_tight &= np.bincount(matrix.row, minlength=matrix.row_count) > 0
    found = []
    for kind, (cells, rows) in program.limits.items():
        wanted = np.flatnonzero(is_tight[rows] | (kind is kinds.DEMAND))
        values, prices = values_of(program.model, kind, cells[wanted]), np.abs(duals[rows[wanted]]).round(9)
        found += [
            ((kind is kinds.DEMAND, -price), _BindingLimit(kind, position, value, can_move[rows[position]]))
            for position, value, price in zip(wanted.tolist(), values.tolist(), prices.tolist(), strict=True)
        ]
    return (limit for _, limit in sorted(found, key=lambda pair: pair[0]))


def _valued(program: FixedProgram, limit: _BindingLimit, base: float, run: Run) -> Row | None:
    kind, position, value, can_move = limit
    cell = int(program.limits[kind].cells[position])
    row = limit_row(program.model, kind, cell) | {"value": value, **dict.fromkeys(_STEPS), "note": None}
    if not can_move and kind is not kinds.DEMAND:
        return row | {"note": "it limits only whole-number decisions"}
    impossible = []
    for column, step in _STEPS.items():
        if value + step < 0 and kind not in _MAY_BE_NEGATIVE:
            continue
        found = program.solve_moved(kind, position, step, run)
        if found.status == "stopped":
            return None
        if found.objective is None:
            impossible.append(column.replace("_", " "))
        else:
            row[column] = difference(found.objective, base)
    fixed = " with these decisions fixed" if program.has_fixed_decisions else ""
    return row | {"note": f"no plan for {listed(impossible, 'or')}{fixed}"} if impossible else row


def _caveats(program: FixedProgram, base: float, planned: float) -> Iterator[str]:
    if program.has_fixed_decisions:
        yield "Marginal values keep whole-number decisions fixed: what is open or runs, tiers, trucks and batches."
    if program.model.network.products.integer.values.any():
        yield "Marginal values treat `integer` products as divisible."
    if abs(base - planned) > 1e-6 * max(abs(planned), 1.0):
        yield f"Marginal values are measured from {amount(base)}, the best objective on those terms."
