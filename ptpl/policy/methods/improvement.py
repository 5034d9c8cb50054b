"""Keeps the best plan so far, and improves it by searching on the simulator and polishing with an LP, in turn."""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.noise import cleaned
from ptpl.methods.conclusion import with_bound
from ptpl.model.firms import Firms
from ptpl.model.outcome import Outcome, relative_gap
from ptpl.model.run import Run
from ptpl.policy.methods.formulation import FirmProgram
from ptpl.policy.methods.search import LocalSearch
from ptpl.policy.verify.rows import history_details, objective_of
from ptpl.policy.verify.simulation import FirmOrders, History, Simulator
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.solution import Options, Search, Solution
from ptpl.program.solvers import SolverError
from ptpl.program.solving import solve

_MOST_ROUNDS = 40
_FRUITLESS_ROUNDS = 4
_MOST_POLISHES = 10
_NOISE = 1e-9


class Incumbent:
    def __init__(self, firms: Firms, run: Run, orders: FirmOrders) -> None:
        self._firms = firms
        self._run = run
        self._simulator = Simulator(firms)
        self._bounds: list[float] = []
        self.orders, self.history = orders, self.replay(orders)

    def replay(self, orders: FirmOrders) -> History:
        return self._simulator.history(orders)

    def offer(self, orders: FirmOrders) -> bool:
        """Takes these orders if they are better, and says so."""
        history = self.replay(orders)
        is_better = beats(history.objective, self.history.objective)
        if is_better:
            self.orders, self.history = orders, history
        return is_better

    def add_bound(self, bound: float | None) -> None:
        if bound is not None:
            self._bounds.append(float(cleaned(np.array([bound]))[0]))

    @property
    def is_settled(self) -> bool:
        return self._run.must_stop or self._standing(self.history).status == "optimal"

    def report(self, stage: str, objective: float | None = None, bound: float | None = None) -> None:
        """Shows progress: our own figures, or those of a solver at work where they are better."""
        own = with_bound(self._standing(self.history), bound, True, self._run)
        self._run.report(stage, max(known for known in (own.objective, objective) if known is not None), own.bound)

    def outcome(self) -> Outcome:
        """The plan as orders with the shipments reserved, in round figures unless rounding would change it."""
        exact = FirmOrders(self.history.placed, self.history.shipped)
        candidates = (FirmOrders(*map(cleaned, exact)), exact, self.orders)
        replays = ((orders, self.replay(orders)) for orders in candidates)
        orders, history = next(pair for pair in replays if not beats(self.history.objective, pair[1].objective))
        return replace(self._standing(history), details=history_details(self._firms, orders, history))

    def _standing(self, history: History) -> Outcome:
        outcome = Outcome("feasible", "policy", objective=objective_of(self._firms, history))
        for bound in self._bounds:
            outcome = with_bound(outcome, bound, True, self._run)
        return outcome


def beats(first: float, second: float) -> bool:
    return first > second and relative_gap(first, second) > _NOISE


def improve(best: Incumbent, exact: FirmProgram, search: LocalSearch, run: Run) -> None:
    """Alternates local search with LP polishing, until several rounds in a row bring nothing."""
    matrix, ties = exact.program.matrix(), np.random.default_rng(0)

    def polished(orders: FirmOrders) -> FirmOrders:
        """Improves orders by fixing the binaries as their simulation has them and solving the LP, while that gains."""
        history = best.replay(orders)
        for _ in range(_MOST_POLISHES):
            alike = matrix.fixing(exact.binaries, exact.switches(history, ties)).relaxed()
            found = try_lp(exact.program, run.silent(), alike)
            if found.values is None:
                break
            proposed = exact.orders(found.values)
            replayed = best.replay(proposed)
            if not beats(replayed.objective, history.objective):
                break
            orders, history = proposed, replayed
        return orders

    fruitless = 0
    for _ in range(_MOST_ROUNDS):
        if fruitless == _FRUITLESS_ROUNDS or best.is_settled or run.must_stop:
            return
        best.report("searching")
        fruitless += 1
        for orders in search.climb(best.orders, run):
            if best.offer(polished(orders)):
                fruitless = 0


def try_lp(program: Program, run: Run, matrix: Matrix | None = None) -> Solution:
    """Solves an LP by interior point, since the simplex method stalls among the many equally good routes."""
    return _attempt(program, run, Search(options=Options("barrier")), matrix)


def try_mip(program: Program, run: Run, start: Floats) -> Solution:
    """Solves a MIP to a tight tolerance, so that a nearly whole binary cannot bridge the bankruptcy margin."""
    return _attempt(program, run, Search(start=start, options=Options(tolerance=1e-8)), None)


def _attempt(program: Program, run: Run, search: Search, matrix: Matrix | None) -> Solution:
    try:
        return solve(program, run, search, matrix)
    except SolverError:
        return Solution("stopped")
