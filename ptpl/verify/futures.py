"""A plan for many futures: whether what is decided beforehand agrees, and what a goal comes to over them all."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import amount, counted
from ptpl.model.algebra import Objective, indexed_name
from ptpl.model.audit import Audit
from ptpl.model.decisions import Commitment, LoadName, load_name, openable
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.model.network import SiteKind
from ptpl.model.plan import Plan
from ptpl.verify.movements import departures
from ptpl.verify.rules.opening import assets_in_use
from ptpl.verify.sparse import group, take
from ptpl.verify.tolerance import exceeds


def tail_mean(goal: Objective, values: Floats, probabilities: Floats) -> float | None:
    """The mean of the worst `tail` of the futures, of which the last may count only in part."""
    if goal.tail is None:
        return None
    worst_first = np.argsort(-goal.sign * values, kind="stable")
    if goal.tail == 0:
        return float(values[worst_first[0]])
    counted_so_far = np.minimum(np.cumsum(probabilities[worst_first]), goal.tail)
    return float(np.diff(counted_so_far, prepend=0.0) @ values[worst_first] / counted_so_far[-1])


def over_futures(goal: Objective, values: Floats, probabilities: Floats) -> float:
    """A goal's expected value, or the mix of that with its tail."""
    expected, tail = float(probabilities @ values), tail_mean(goal, values, probabilities)
    return expected if tail is None else (1 - goal.caution) * expected + goal.caution * tail


def decisions_in(model: NetworkModel, plan: Plan, found: Audit) -> dict[Commitment, float]:
    """All that one future's plan decides beforehand. Zeros are left out."""
    variables = model.algebra.variables
    return dict(_openings(model, plan, found)) | dict(_committed(model, plan)) | {
        Commitment("var", indexed_name(variables.names[row], variables.indices[row])): float(plan.variables[row])
        for row in sorted(variables.committed)
        if plan.variables[row]
    }  # fmt: skip


def _openings(model: NetworkModel, plan: Plan, found: Audit) -> Iterator[tuple[Commitment, float]]:
    network = model.network
    is_timed, rows = openable(model), found.timeline
    is_open = np.r_[found.opened, plan.products_opened.row, network.nested_load(*assets_in_use(network, plan))]
    for row in sorted(is_timed.keys() & set(is_open[is_open >= 0].tolist())):
        yield Commitment("opened", load_name(network, row)), 1.0
    for asset, expansion, opens, closes in np.array([rows.asset, rows.expansion, rows.opens, rows.closes]).T.tolist():
        if is_timed.get(asset):
            name, built = load_name(network, asset), network.expansions.name_of(expansion) if expansion >= 0 else None
            yield Commitment("opens", name, network.horizon.label(opens), built), 1.0
            if closes < len(network.horizon):
                yield Commitment("closes", name, network.horizon.label(closes), built), 1.0


def _committed(model: NetworkModel, plan: Plan) -> Iterator[tuple[Commitment, float]]:
    network, flows = model.network, plan.flows
    if not network.loads.committed.given.any():
        return
    shipped = departures(network, flows)
    passed_on = take(shipped, network.sites.kind[shipped.site] == SiteKind.WAREHOUSE)
    asset: Ints = np.r_[plan.made.site, passed_on.site, network.lane_asset(flows.lane)]
    product, period, quantity = (
        np.concatenate([getattr(table, name) for table in (plan.made, passed_on, flows)])
        for name in ("product", "period", "quantity")
    )
    row = np.flatnonzero(period < network.loads.committed[asset])
    first, member = group(period[row], asset[row], product[row])
    for at, total in zip(row[first].tolist(), totals(member, quantity[row], len(first)).tolist(), strict=True):
        name = load_name(network, int(asset[at]))._replace(product=network.products.names[product[at]])
        yield Commitment("quantity", name, network.horizon.label(period[at])), total


def disagreements(
    model: FuturesModel, futures: Sequence[int], decisions: Sequence[Mapping[Commitment, float]], most: int
) -> list[Diagnostic]:
    """An error for each decision that differs between the first of these futures and another; at most `most`."""
    first, differing = decisions[0], dict[Commitment, tuple[int, float]]()
    for future, own in zip(futures[1:], decisions[1:], strict=True):
        for decision in () if own == first else {**first, **own}:
            here, there = own.get(decision, 0.0), first.get(decision, 0.0)
            if exceeds(max(here, there), min(here, there)):
                differing.setdefault(decision, (future, here))
    errors = []
    for decision, (future, value) in list(differing.items())[:most]:
        ones = [(first.get(decision, 0.0), futures[0]), (value, future)]
        states = (f"{_state(decision, one)} in {model.futures.named([at])}" for one, at in ones)
        span = decision.subject.span_in(model.first) if isinstance(decision.subject, LoadName) else None
        message = f"{decision} is decided beforehand, but is {', and '.join(states)}"
        errors.append(Diagnostic("error", "futures-disagree", message, span))
    if len(differing) > most:
        more = counted(len(differing) - most, "more decision")
        errors.append(Diagnostic("error", "futures-disagree", f"the futures disagree on {more}"))
    return errors


def _state(decision: Commitment, value: float) -> str:
    return amount(value) if decision.kind in ("quantity", "var") else "yes" if value else "no"
