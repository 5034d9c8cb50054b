"""What is asked of a solver, and what it answers."""

from dataclasses import dataclass
from typing import Literal, Protocol

from ptpl.base.arrays import Floats

SolverStatus = Literal["optimal", "stopped", "infeasible", "unbounded"]


@dataclass(frozen=True)
class Options:
    """How to solve, in terms that any solver has. Each default leaves the choice to the solver."""

    lp_method: Literal["auto", "simplex", "primal", "barrier", "first_order"] = "auto"
    presolve: bool = True
    tolerance: float | None = None  # on whole numbers, and on the rows of a MIP
    gap: float | None = None  # in place of the run's
    most_nodes: int | None = None  # a limit on work and not on time, so that a plan can be reproduced
    heuristics: Literal["all", "few", "none"] = "all"  # of the solver's own costly ones
    restarts: bool = True
    symmetry: bool = True
    node_cuts: bool = True
    strong_branching: bool = True


class Companion(Protocol):
    """Callbacks that exchange plans with a running MIP search and may end it, if the solver allows that."""

    def hear(self, values: Floats) -> None:
        """Receives each new incumbent."""

    def advise(self) -> Floats | None:
        """A plan for the solver to prune with. It is asked for at the same points of a search in every run."""

    @property
    def is_enough(self) -> bool:
        """Whether the search may end."""


@dataclass(frozen=True)
class Search:
    """The parameters of one solver call. `start` has a value for every column, or NaN for the solver to fill in."""

    stage: str = "solving"
    start: Floats | None = None
    options: Options = Options()
    companion: Companion | None = None


@dataclass(frozen=True)
class Solution:
    """A solver's answer. `stopped` means a limit or an interrupt, and comes with `values` only if they are feasible.

    A row's dual is the objective's change per unit of its limit. An LP solved through Pyomo has no duals.
    """

    status: SolverStatus
    values: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    duals: Floats | None = None
    reduced_costs: Floats | None = None
