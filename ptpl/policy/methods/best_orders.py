"""The best orders under the model's rule, from the cheapest step that finds and proves them.

The program is that of Göttlich, Herty and Ringhofer, "Optimization of order policies in supply networks". Whatever a
step proposes is replayed in the simulator, and only the replay counts.
"""

from dataclasses import replace

import numpy as np

from ptpl.base.diagnostics import Diagnostic
from ptpl.methods.method import Method, Obstacle
from ptpl.model.firms import Firms
from ptpl.model.model import PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.policy.methods.bounds import FirmBounds, best_routes_bound
from ptpl.policy.methods.formulation import Caution, FirmProgram, Form
from ptpl.policy.methods.improvement import Incumbent, beats, improve, try_lp, try_mip
from ptpl.policy.methods.roles import is_buying_firm, lack_of_periods, to_customer
from ptpl.policy.methods.search import LocalSearch
from ptpl.policy.verify.simulation import FirmOrders
from ptpl.program.program import Program
from ptpl.program.solution import Solution

_CAUTIONS = (Caution(bankrupt=1e-6), Caution(solvent=1e-6, bankrupt=1e-6))
_FEW_BINARIES = 40  # so few are settled sooner than a search would end
_NO_PROOF = Diagnostic(
    "note",
    "no-proof",
    "the plan is not proved best: a firm comes too near its credit line, or the numbers range too widely, to tell",
)


def program_of(model: PolicyModel) -> Program:
    """The exact program, for a model that `policy` applies to."""
    return FirmProgram(model.firms, FirmBounds.of(model.firms)).program


def _obstacle(model: PolicyModel) -> Obstacle | None:
    firms, parties = model.firms, model.firms.parties
    unlimited = np.flatnonzero(is_buying_firm(firms) & np.isinf(parties.capacity.values).any(axis=1)).tolist()
    if not unlimited:
        return lack_of_periods(firms)
    reason = f"every firm that buys needs a `capacity`, and {parties.names[unlimited[0]]} has none"
    return lack_of_periods(firms) or Obstacle(reason, parties.declared.span(unlimited[0]))


def _even_orders(firms: Firms, bounds: FirmBounds) -> FirmOrders:
    """Each firm spreads its capacity evenly over its lanes: a plan to show if time runs out before any other."""
    buyer = firms.links.buyer
    each = firms.parties.capacity.values.min(axis=1)[buyer] / np.bincount(buyer)[buyer]
    return FirmOrders(
        np.where(to_customer(firms)[:, None], bounds.demanded, each[:, None]), np.zeros(bounds.order.shape)
    )


class _Optimiser:
    def __init__(self, firms: Firms, run: Run) -> None:
        self._firms, self._run = firms, run
        self._bounds = bounds = FirmBounds.of(firms)
        self._best = Incumbent(firms, run, FirmOrders(bounds.demanded, np.zeros(bounds.demanded.shape)))
        self._best.offer(_even_orders(firms, bounds))
        self._best.add_bound(best_routes_bound(firms, bounds))

    def outcome(self) -> Outcome:
        best = self._best
        if self._firms.rule == "free" and not best.is_settled:
            self._solve_lp("stockless", self._run)
        if not best.is_settled:
            self._solve_lp("relaxed", self._half_the_time())
        if not best.is_settled:
            exact = self._formulate("exact")
            is_small = len(exact.binaries) <= _FEW_BINARIES
            for step in (self._branch, self._search) if is_small else (self._search, self._branch):
                if not best.is_settled:
                    step(exact)
        return best.outcome() if best.is_settled else replace(best.outcome(), notes=[_NO_PROOF])

    def _half_the_time(self) -> Run:
        return self._run.within(self._run.remaining / 2)

    def _formulate(self, form: Form, caution: Caution | None = None) -> FirmProgram:
        with self._run.timing("build"):
            return FirmProgram(self._firms, self._bounds, form, caution)

    def _solve_lp(self, form: Form, run: Run) -> None:
        formulation = self._formulate(form)
        found = try_lp(formulation.program, self._watched(run, f"solving the {form} LP"))
        self._take(formulation, found)
        if form == "relaxed" and found.status == "optimal":
            self._best.add_bound(found.objective)

    def _search(self, exact: FirmProgram) -> None:
        improve(self._best, exact, LocalSearch(self._firms, self._bounds), self._half_the_time())

    def _branch(self, exact: FirmProgram) -> None:
        best = self._best
        found = self._solve_mip(exact)
        best.add_bound(found.bound)
        # Among millions, a solver cannot tell which side of its credit line a firm is on, and the replay falls short.
        # Keeping clear of the line then gives a plan, though no bound.
        for caution in _CAUTIONS:
            if best.is_settled or found.objective is None or not beats(found.objective, best.history.objective):
                return
            found = self._solve_mip(self._formulate("exact", caution))

    def _solve_mip(self, exact: FirmProgram) -> Solution:
        start = np.full(exact.program.column_count, np.nan)
        start[exact.binaries] = exact.switches(self._best.history)
        found = try_mip(exact.program, self._watched(self._run, "solving"), start)
        self._take(exact, found)
        return found

    def _watched(self, run: Run, stage: str) -> Run:
        """Announces a stage, and returns the run with its progress merged with the best plan and bound so far."""
        self._best.report(stage)
        return replace(run, on_progress=lambda seen: self._best.report(stage, seen.objective, seen.bound))

    def _take(self, formulation: FirmProgram, found: Solution) -> None:
        if found.values is not None:
            self._best.offer(formulation.orders(found.values))


METHOD: Method[PolicyModel] = Method(
    "policy",
    "the orders that leave the firms with the most capital",
    _obstacle,
    lambda model, run: _Optimiser(model.firms, run).outcome(),
)
