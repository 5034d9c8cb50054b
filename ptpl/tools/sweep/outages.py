"""What if a site or a lane fails: a run for each one, in which it handles nothing, beside a run with them all."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import chain

import numpy as np

from ptpl.api.problem import problem_of
from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.base.noise import clean
from ptpl.base.wording import amount, did_you_mean, listed
from ptpl.methods import solve
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.outages import OutOfService, ServingWhatItCan
from ptpl.model.outcome import Outcome
from ptpl.model.plan import Plan
from ptpl.model.run import Run
from ptpl.report.result import Row
from ptpl.tools.sweep.cases import Case, pieces_of
from ptpl.tools.sweep.study import Answer, Finished, Study, Task, proved_by_its_start, without_remarks
from ptpl.verify import audit


def asset_numbers(network: Network) -> dict[str, int]:
    return {network.asset_name(asset): asset for asset in range(network.asset_count)}


def names_to_fail(model: NetworkModel, words: Sequence[str], design: Plan | None) -> list[str]:
    """The sites and lanes that the words of `--without` stand for. A kind covers only what the `design` opens."""
    network = model.network
    present = np.arange(network.asset_count) if design is None else audit(model, design).opened
    numbers, sites = asset_numbers(network), np.arange(len(network.sites))
    kinds = {f"{kind.word}s": sites[network.sites.kind == kind] for kind in SiteKind}
    kinds |= {"sites": sites, "lanes": network.lane_asset(np.arange(len(network.lanes)))}
    assets: list[int] = []
    lists = ([text] if text in numbers else pieces_of(text, "--without ", "Leeds,Derby") for text in words)
    for word in chain.from_iterable(lists):
        name = word if word in numbers else " -> ".join(end.strip().strip('"') for end in word.split("->"))
        if name in numbers:
            assets.append(numbers[name])
        elif name in kinds:
            assets += np.intersect1d(kinds[name], present).tolist()
        elif by_mode := [asset for other, asset in numbers.items() if other.startswith(f"{name} by ")]:
            assets += by_mode
        else:
            advice = did_you_mean(name, [*kinds, *numbers]) or f"give names, or {listed([*kinds], 'or', most=9)}"
            raise OptionError(f"`--without` finds no site or lane `{name}`; {advice}")
    if not assets:
        raise OptionError(f"there are no {listed(list(words), 'or')} {'in the model' if design is None else 'open'}")
    return [network.asset_name(asset) for asset in dict.fromkeys(assets)]


def solve_without(model: NetworkModel, name: str | None, task: Task, run: Run) -> tuple[NetworkModel, Outcome]:
    """The model without a site or lane, and its outcome. If that is `infeasible`, its plan serves all that it can."""
    if name is not None:
        outage = OutOfService(asset_numbers(model.network)[name])
        is_restriction = outage.only_restricts(model) and not model.algebra.later_goals
        model, run = outage.apply(model), replace(run, start=task.start or run.start, is_start_distant=True)
        if is_restriction and (known := proved_by_its_start(model, task, run)):
            return model, known
    outcome = solve(model, run)
    if outcome.status != "infeasible":
        return model, without_remarks(outcome)
    lenient = ServingWhatItCan()
    if lenient.applies(model):
        partial = solve(lenient.apply(model), replace(run, start=None).changed(method="auto", relax=False))
        if partial.plan and partial.audit:
            return model, _falling_short(model, partial)
    return model, problem_of(model).solve(replace(run, start=None))  # for the reason why


def _falling_short(model: NetworkModel, partial: Outcome) -> Outcome:
    assert partial.plan is not None
    assert partial.audit is not None
    delivered, ordered = partial.plan.deliveries.quantity.sum(), model.network.orders.quantity.sum()
    most = "at most" if partial.status == "optimal" else "the best plan found delivers"
    message = f"not every order can be served: {most} {_units(delivered)} of {_units(ordered)} units"
    found = replace(partial.audit, goals=partial.audit.goals[1:])
    notes = [Diagnostic("warning", "short", message)]
    return Outcome("infeasible", partial.method, partial.formulation, found.goals[0], None, partial.plan, found, notes)


def _units(quantity: float) -> str:
    return amount(round(quantity, 2 if quantity >= 100 else 6))


def totals_of(outcome: Outcome) -> Row:
    """The fields that the summary of such a run gains. A plan that falls short has no objective to compare."""
    if outcome.plan is None or outcome.audit is None:
        return {}
    delivered = float(outcome.plan.deliveries.quantity.sum())
    totals = {"cost": clean(sum(outcome.audit.costs.values())), "delivered": clean(delivered)}
    return totals | ({"objective": None} if outcome.status == "infeasible" else {})


class Outages(Study):
    """Each combination of values has a case with everything, and then one for each site or lane that fails."""

    def __init__(self, cases: Sequence[Case], *, maximize: bool) -> None:
        super().__init__(cases)
        self._sign = -1.0 if maximize else 1.0
        numbers = {case: number for number, case in enumerate(cases)}
        self._whole = [numbers[case.values_only] for case in cases]

    def needs(self, number: int) -> Sequence[int]:
        return () if self._whole[number] == number else (self._whole[number],)

    def task(self, number: int, finished: Finished, plans: Mapping[int, Plan]) -> Task | Answer:
        whole = self._whole[number]
        return Task(number, plans[whole], finished[whole]["bound"]) if whole in plans else Task(number)

    def figures(self, number: int, finished: Finished) -> Row:
        own, whole = finished[number], finished.get(self._whole[number], {})
        figures: Row = {"without": self.cases[number].without}
        for name in ("cost", "delivered"):
            is_known = own is not whole and name in own and name in whole
            # The difference of two large numbers keeps the noise of both.
            change = clean(round(own[name] - whole[name], 6)) if is_known else None
            figures |= {name: own.get(name), f"{name}_change": change}
        return figures

    def in_order(self, finished: Finished) -> list[int]:
        """Worst first: those that deliver least of what must be served, and then by the objective."""

        def badness(number: int) -> tuple[float, ...]:
            run, whole = finished[number], self._whole[number]
            if run["objective"] is None:
                return whole, number != whole, 0, run.get("delivered", -1), -run.get("cost", 0), number
            return whole, number != whole, 1, -self._sign * run["objective"], run.get("delivered", 0), number

        return sorted(finished, key=badness)
