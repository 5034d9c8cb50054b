"""What is asked of a solver, and what it answers."""

from collections.abc import Callable, Mapping
from dataclasses import field
from typing import Literal

from ptpl.arrays import Floats
from ptpl.records import record

SolverStatus = Literal["optimal", "stopped", "infeasible", "unbounded"]


@record(frozen=True)
class Search:
    """`start` has a value for every column, or NaN where the solver is to fill it in."""

    stage: str = "solving"
    start: Floats | None = None
    highs_options: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    on_plan: Callable[[Floats], object] | None = None  # hears of each better plan, if the arrays go straight to HiGHS


@record(frozen=True)
class Solution:
    """`stopped` is a limit or an interrupt; it has `values` only if they are feasible.

    A row's dual is the objective's change per unit of its limit. Only an LP passed straight to HiGHS has duals.
    """

    status: SolverStatus
    values: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    duals: Floats | None = None
    reduced_costs: Floats | None = None
