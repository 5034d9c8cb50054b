"""Why a model has no plan: cheap arguments first, then an LP, then a search among all of its limits."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import listed
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.advice import advice
from ptpl.explain.diagnosis.conflicts import decisive_rules, first_conflict, further_conflicts, linear_conflicts
from ptpl.explain.diagnosis.feasibility import WithoutPrices, has_plan, one_step
from ptpl.explain.diagnosis.limits import Conflict, Limits, gathered, lifted, owner_count
from ptpl.explain.diagnosis.mends import Mend, find_mends
from ptpl.explain.diagnosis.phrases import labels, named
from ptpl.explain.diagnosis.structure import Reach, late_orders, reserves_without_room, stale_orders, unreachable_orders
from ptpl.model.model import NetworkModel
from ptpl.model.run import Run

# Shares of the time; the rest is for mends. An LP that is stopped tells nothing, so it may take longer.
_RULES_SHARE = 0.5
_SEARCH_SHARE = 0.6
_LP_SHARE = 0.9


@dataclass(frozen=True)
class Diagnosis:
    model: NetworkModel  # without its prices: the one that the clashes and mends refer to
    conflicts: Sequence[Conflict]
    mends: Sequence[Mend] = ()
    caveat: Diagnostic | None = None

    def diagnostics(self) -> list[Diagnostic]:
        found = [_error(self.model, conflict) for conflict in self.conflicts]
        if self.mends and len(found) == 1:
            found[0] = replace(found[0], help="\n".join(filter(None, (found[0].help, advice(self.model, self.mends)))))
        elif self.mends:
            message = "these can be mended together"
            found.append(Diagnostic("note", "mend", message, help=advice(self.model, self.mends)))
        return [*found, self.caveat] if self.caveat else found


def diagnose(model: NetworkModel, run: Run) -> Diagnosis:
    model, search = WithoutPrices().apply(model), run.within(_SEARCH_SHARE * run.remaining)
    reach = Reach(model.network)
    conflicts = [
        *unreachable_orders(model, reach),
        *late_orders(model, reach),
        *stale_orders(model, reach),
        *reserves_without_room(model),
    ]
    known = gathered(part for conflict in conflicts for part in conflict.limits.items())
    decisive = {} if conflicts else decisive_rules(model, run.within(_RULES_SHARE * run.remaining))
    conflicts += linear_conflicts(lifted(model, known), run.within(_LP_SHARE * run.remaining))
    if not conflicts and has_plan(model, one_step(search)):
        message = "this method found no plan, but the model has one"
        return Diagnosis(model, (), (), Diagnostic("warning", "unexplained", message, help="solve it `--with mip`"))
    if not conflicts and (first := first_conflict(model, search)):
        conflicts = [first, *further_conflicts(model, first, search)]
    conflicts = _naming(model, conflicts, decisive)
    mends = find_mends(model, conflicts, run) if conflicts else []
    return Diagnosis(model, conflicts, mends, _caveat(conflicts, mends, run))


def _naming(model: NetworkModel, conflicts: list[Conflict], decisive: Mapping[str, Limits]) -> list[Conflict]:
    """The conflicts if their messages name every decisive rule; otherwise one conflict made of just those rules."""
    said = " ".join(conflict.message or _message(model, conflict) for conflict in conflicts if conflict.is_minimal)
    if all(f"`{name}`" in said or f"`{name}[" in said for name in decisive):
        return conflicts
    names = listed([f"`{name}`" for name in decisive], most=len(decisive))
    if len(decisive) == 1:
        message = f"no plan can keep the constraint {names}; without it there is one"
    else:
        message = f"the constraints {names} cannot all hold; without any one of them there is a plan"
    return [Conflict(gathered(part for limits in decisive.values() for part in limits.items()), message=message)]


def _caveat(conflicts: Sequence[Conflict], mends: Sequence[Mend], run: Run) -> Diagnostic | None:
    is_known = bool(conflicts) and all(conflict.is_minimal for conflict in conflicts)
    if is_known and (mends or not run.must_stop):
        return None
    message = f"the search for {'a change that mends it' if is_known else 'the cause'} was cut short"
    hint = "a smaller model, with fewer periods or orders, is quicker to explain"
    return Diagnostic("note", "unexplained", message, help=hint)


def _error(model: NetworkModel, conflict: Conflict) -> Diagnostic:
    places = labels(model, conflict.limits)
    message, hint = conflict.message or _message(model, conflict), conflict.help or _hint(model, conflict)
    return Diagnostic("error", conflict.code, message, places[0].span if places else None, hint, tuple(places[1:]))


def _message(model: NetworkModel, conflict: Conflict) -> str:
    names, count = named(model, conflict.limits), owner_count(model, conflict.limits)
    if not count:
        return "no plan keeps the goods in balance, whichever limits are lifted"
    if not conflict.is_minimal:
        return f"the clash is somewhere among {names}"
    if set(conflict.limits) == {kinds.SURPLUS}:
        return f"there is nowhere to deliver or store {names}"
    return (
        f"no plan can keep {names}" if count == 1 else f"these cannot {'both' if count == 2 else 'all'} hold: {names}"
    )


def _hint(model: NetworkModel, conflict: Conflict) -> str | None:
    """Help that names an implicit rule behind a conflict, such as that no quantity is negative."""
    present = set(conflict.limits)
    if conflict.is_minimal and present & {kinds.MIN, kinds.BATCH} and kinds.CAPACITY not in present:
        return "goods beyond the demand need somewhere to go, such as a site with `holding` or `disposal`"
    periods, network = len(model.network.horizon), model.network
    limited = [conflict.limits[kind] // periods for kind in (kinds.CAPACITY, kinds.SITE_STORAGE) if kind in present]
    if any(np.isin(asset, network.expansions.asset).any() for asset in limited):
        return "that counts on every expansion that the rules allow"
    rules = [model.algebra.rules[row] for row in conflict.limits.get(kinds.RULE, ())]
    if any(one.kind == "opened" and one.period >= 0 for rule in rules for one in rule.difference.terms):
        return "a thing opens at most once and closes at most once, and must be open to be used"
    if conflict.is_minimal and present == {kinds.RULE} and len(conflict.limits[kinds.RULE]) == 1:
        return "no quantity of goods is negative, nor is a `var` without a `min`; and goods move only along lanes"
    return None
