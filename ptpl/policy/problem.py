"""A policy model as a `Problem`."""

from collections.abc import Mapping
from dataclasses import dataclass

from ptpl.base.diagnostics import Diagnostic
from ptpl.explain.insights import without_insights
from ptpl.methods.dispatch import require_method, run_method, with_prospects
from ptpl.model.model import PolicyModel
from ptpl.model.network import SiteKind
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.plans.saved import SavedPlan
from ptpl.policy.methods.best_orders import program_of
from ptpl.policy.saved import check
from ptpl.program.program import Formulated
from ptpl.program.solving import require_back_end


@dataclass(frozen=True)
class PolicyProblem:
    model: PolicyModel

    objective = "maximize capital"

    def counts(self) -> Mapping[str, int]:
        firms = self.model.firms
        return {"periods": len(firms.horizon.labels), **SiteKind.counts(firms.parties.kind), "lanes": len(firms.links)}

    def require_solvable(self, settings: Settings) -> None:
        require_back_end(settings)
        require_method(self.model, settings)

    def solve(self, run: Run, *, insights: bool = False) -> Outcome:
        require_back_end(run.settings)
        outcome = with_prospects(run_method(require_method(self.model, run.settings), self.model, run))
        because = "Insights do not apply to a policy model: they are for a plan with one owner."
        return without_insights(outcome, because) if insights else outcome

    def program(self, settings: Settings) -> Formulated:
        return Formulated(program_of(self.model), None)

    def check(self, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
        return check(self.model, saved, most_of_a_kind)

    def start_from(self, saved: SavedPlan, run: Run) -> tuple[Plan, list[Diagnostic]]:
        raise saved.no_start("policy")
