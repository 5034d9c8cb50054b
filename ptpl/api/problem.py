"""All that the commands can ask of a model, whichever kind it is."""

from collections.abc import Mapping
from importlib import import_module
from typing import Protocol

from ptpl.base.diagnostics import Diagnostic
from ptpl.model.model import AnyModel, FuturesModel, NetworkModel, PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.plans.saved import SavedPlan
from ptpl.program.program import Formulated

_HOMES = {
    NetworkModel: ("ptpl.api.network_problem", "NetworkProblem"),
    FuturesModel: ("ptpl.futures.problem", "FuturesProblem"),
    PolicyModel: ("ptpl.policy.problem", "PolicyProblem"),
}


class Problem(Protocol):
    @property
    def objective(self) -> str:
        """The objective as the model states it: `minimize cost`."""

    def counts(self) -> Mapping[str, int]:
        """How many things of each kind the model holds."""

    def require_solvable(self, settings: Settings) -> None:
        """Raises every error that stands between a sound model and its method, without solving."""

    def solve(self, run: Run, *, insights: bool = False) -> Outcome:
        """Runs the method that the settings name, until it ends or `run.interrupt` asks for the best plan so far."""

    def program(self, settings: Settings) -> Formulated:
        """The model's mathematical program, to inspect or to solve elsewhere."""

    def check(self, saved: SavedPlan, most_of_a_kind: int) -> Outcome:
        """Prices a saved plan. It is `feasible` or `infeasible`, and the rules that it breaks are the errors noted."""

    def start_from(self, saved: SavedPlan, run: Run) -> tuple[Plan, list[Diagnostic]]:
        """A saved plan as the start of a search, with notes on it. Raises OptionError if there can be none."""


def problem_of(model: AnyModel) -> Problem:
    module, name = _HOMES[type(model)]
    problem: Problem = getattr(import_module(module), name)(model)
    return problem
