"""The best orders under the model's rule, from the cheapest step that finds and proves them.

The program is that of Göttlich, Herty and Ringhofer, "Optimization of order policies in supply networks". Whatever a
step proposes is replayed in the simulator, and only the replay counts.
"""

from dataclasses import replace

import numpy as np

from ptpl.methods.firms.bounds import Bounds
from ptpl.methods.firms.formulation import LP_OPTIONS, Form, Formulation
from ptpl.methods.firms.improvement import improve
from ptpl.methods.firms.incumbent import Incumbent
from ptpl.methods.firms.roles import is_buying_firm, lack_of_periods
from ptpl.methods.firms.routes import best_routes_bound
from ptpl.methods.firms.search import Search
from ptpl.methods.method import Method, Obstacle
from ptpl.model.firms import Firms
from ptpl.model.model import PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.program import solution
from ptpl.program.program import Program
from ptpl.program.solving import solve
from ptpl.run import Run
from ptpl.verify.firms.simulation import Orders

_MIP_OPTIONS = {
    "mip_feasibility_tolerance": 1e-8
}  # a binary that is nearly whole must not bridge the bankruptcy margin


def program_of(model: PolicyModel) -> Program:
    """The exact program, for a model that `policy` applies to."""
    return Formulation(model.firms, Bounds.of(model.firms)).program


def _obstacle(model: PolicyModel) -> Obstacle | None:
    firms, parties = model.firms, model.firms.parties
    unlimited = np.flatnonzero(is_buying_firm(firms) & np.isinf(parties.capacity.values).any(axis=1)).tolist()
    if not unlimited:
        return lack_of_periods(firms)
    reason = f"every firm that buys needs a `capacity`, and {parties.names[unlimited[0]]} has none"
    return lack_of_periods(firms) or Obstacle(reason, parties.declared.span(unlimited[0]))


class _Optimiser:
    def __init__(self, firms: Firms, run: Run) -> None:
        self._firms, self._run = firms, run
        self._bounds = bounds = Bounds.of(firms)
        self._best = Incumbent(firms, run, Orders(bounds.demanded, np.zeros(bounds.demanded.shape)))
        self._best.add_bound(best_routes_bound(firms, bounds))

    def outcome(self) -> Outcome:
        best = self._best
        if self._firms.rule == "free" and not best.is_settled:
            self._solve_lp("stockless", self._run)
        if not best.is_settled:
            self._solve_lp("relaxed", self._half_the_time())
        if not best.is_settled:
            exact = self._formulate("exact")
            improve(best, exact, Search(self._firms, self._bounds), self._half_the_time())
            if not best.is_settled:
                self._solve_mip(exact)
        return best.outcome()

    def _half_the_time(self) -> Run:
        return self._run.within(self._run.remaining / 2)

    def _formulate(self, form: Form) -> Formulation:
        with self._run.timing("build"):
            return Formulation(self._firms, self._bounds, form)

    def _solve_lp(self, form: Form, run: Run) -> None:
        formulation = self._formulate(form)
        found = self._solve(formulation, run, solution.Search(f"solving the {form} LP", highs_options=LP_OPTIONS))
        if form == "relaxed" and found.status == "optimal":
            self._best.add_bound(found.objective)

    def _solve_mip(self, exact: Formulation) -> None:
        start = np.full(exact.program.column_count, np.nan)
        binaries, values = exact.switches(self._best.history)
        start[binaries] = values
        self._best.add_bound(self._solve(exact, self._run, solution.Search("solving", start, _MIP_OPTIONS)).bound)

    def _solve(self, formulation: Formulation, run: Run, search: solution.Search) -> solution.Solution:
        self._best.report(search.stage)
        watched = replace(run, on_progress=lambda seen: self._best.report(seen.stage, seen.objective, seen.bound))
        found = solve(formulation.program, watched, search)
        if found.values is not None:
            self._best.offer(formulation.orders(found.values))
        return found


METHOD: Method[PolicyModel] = Method(
    "policy",
    "the orders that leave the firms with the most capital",
    _obstacle,
    lambda model, run: _Optimiser(model.firms, run).outcome(),
)
