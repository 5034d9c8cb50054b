"""The mixed-integer program for deadline models, without big-M rows."""

from dataclasses import replace

from ptpl.base.diagnostics import InternalError
from ptpl.methods.deadlines.algorithm import Algorithm
from ptpl.methods.deadlines.chains import Chains
from ptpl.methods.deadlines.flow import supplied
from ptpl.methods.deadlines.schedule import Schedule, outcome_of
from ptpl.methods.deadlines.shape import DeadlineProblem
from ptpl.methods.deadlines.windows import add_windows
from ptpl.methods.method import Obstacle
from ptpl.model.outcome import Outcome, Status
from ptpl.model.run import Run
from ptpl.program import solving
from ptpl.program.solution import Options, Search

FORMULATION = "strong"

# From a good plan and with this few orders, a solver's heuristics and restarts can take longer than the whole search.
_FEW_ORDERS = 25
_PLAIN_SEARCH = Options(heuristics="none", restarts=False, node_cuts=False, strong_branching=False)


def solve_chains(shape: DeadlineProblem, chains: Chains, run: Run, start: Schedule | None = None) -> Outcome:
    options = _PLAIN_SEARCH if start and shape.order_count <= _FEW_ORDERS else Options()
    search = Search(ALGORITHM.name, chains.values_for(shape, start) if start else None, options)
    # Within its usual tolerance the solver may overfill a PC by a millionth, which is no plan.
    for attempt in (search, replace(search, options=Options(tolerance=1e-9))):
        found = solving.solve(chains.flow.program, run, attempt)
        if found.values is None:
            status: Status = "no_plan" if found.status == "stopped" else "infeasible"
            return Outcome(status, ALGORITHM.name, FORMULATION, bound=found.bound)
        if schedule := supplied(shape, chains.flow.chosen(found.values), run):
            return outcome_of(shape, run, schedule, found.bound, ALGORITHM.name, FORMULATION)
    raise InternalError("the solver's plan passes a capacity or a deadline by more than rounding")


def _solve(shape: DeadlineProblem, run: Run) -> Outcome:
    chains = Chains.of(shape)
    add_windows(shape, chains)
    return solve_chains(shape, chains, run)


def _unmet(shape: DeadlineProblem) -> Obstacle | None:
    return None if len(shape.pressed) else Obstacle("it is for deadlines, and none can bind")


ALGORITHM = Algorithm("mip", "the strong formulation of a deadline model", _solve, _unmet)
obstacle = ALGORITHM.obstacle
run = ALGORITHM.run
