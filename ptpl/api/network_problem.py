"""A network, or algebra alone, as a `Problem`."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from ptpl import methods
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.explain.diagnosis import explained
from ptpl.explain.insights import with_insights
from ptpl.explain.warnings.magnitudes import magnitude_warnings
from ptpl.formulate.core import Choices, program_for
from ptpl.formulate.layout import Layout
from ptpl.methods.dispatch import require_solvable
from ptpl.methods.mip.certification import valid_bounds
from ptpl.model.model import NetworkModel
from ptpl.model.network import SiteKind
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.network.invented_costs import invented_costs
from ptpl.plans import checking, cycle_plan
from ptpl.plans.saved import SavedPlan
from ptpl.program.program import Formulated

_SEARCH_SHARE = 0.8  # of a time limit, when insights are to follow


@dataclass(frozen=True)
class NetworkProblem:
    model: NetworkModel

    @property
    def objective(self) -> str:
        return ", then ".join(goal.label for goal in self.model.algebra.goals)

    def counts(self) -> Mapping[str, int]:
        network, algebra = self.model.network, self.model.algebra
        return {
            "periods": len(network.horizon.labels),
            "products": sum(name is not None for name in network.products.names),
            "recipes": len(network.recipes),
            **SiteKind.counts(network.sites.kind),
            "lanes": len(network.lanes),
            "orders": len(network.orders),
            "vars": len(algebra.variables),
            "constraints": len(algebra.rules),
            "charges": len(algebra.charges),
            "reports": len(algebra.reports),
        }

    def require_solvable(self, settings: Settings) -> None:
        require_solvable(self.model, settings)

    def solve(self, run: Run, *, insights: bool = False) -> Outcome:
        outcome = methods.solve(self.model, run.within(_SEARCH_SHARE * run.remaining) if insights else run)
        if outcome.status in ("infeasible", "unbounded"):
            outcome = explained(self.model, outcome, run)
        if insights:
            outcome = with_insights(self.model, outcome, run)
        return replace(outcome, notes=[*magnitude_warnings(self.model), *outcome.notes])

    def program(self, settings: Settings) -> Formulated:
        """The program with a variable for each flow, so that a reader finds `flow[origin, destination, …]` in it."""
        if invented := invented_costs(self.model):
            raise ModelError(invented)
        layout, choices = Layout.of(self.model), Choices(settings.formulation or Choices().name)
        return Formulated(program_for(layout, valid_bounds(layout, Run(settings)), choices).program, choices.name)

    def check(self, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
        return (cycle_plan.check if saved.is_cycle else checking.check)(self.model, saved, most_of_a_kind)

    def start_from(self, saved: SavedPlan, run: Run) -> tuple[Plan, list[Diagnostic]]:
        if saved.is_cycle:
            raise saved.no_start("periodic")
        return checking.as_start(self.model, saved, run)
