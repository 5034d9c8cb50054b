"""Finds conflicts in an infeasible model: small sets of limits that cannot all hold."""

import math
from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.wording import amount, counted, listed
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.elastic import LpConflict, lp_conflicts
from ptpl.explain.diagnosis.feasibility import has_plan, one_step
from ptpl.explain.diagnosis.limits import Conflict, Limits, gathered, lifted, stated, values_of, without
from ptpl.explain.diagnosis.phrases import during, named
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, SiteKind
from ptpl.model.run import Run
from ptpl.network.features import asset_words

_MOST_CONFLICTS = 3
_OF_A_CUT = {kinds.DEMAND, kinds.CAPACITY, kinds.TARIFF_END, kinds.STORAGE, kinds.SITE_STORAGE}
_MOST_NAMES = 5


def relaxed_conflicts(model: NetworkModel, run: Run, most: int = _MOST_CONFLICTS) -> Iterator[LpConflict]:
    """The conflicts that remain even without integrality and the clock, largest first."""
    model = _linear(model)
    if not run.must_stop and (soft := stated(model, kinds.LINEAR)):
        yield from lp_conflicts(model, soft, run, most)


def linear_conflicts(model: NetworkModel, run: Run) -> Iterator[Conflict]:
    for found in relaxed_conflicts(model, run):
        yield shortage(model, found) or _unravelled(_linear(model), found, run)


def _unravelled(model: NetworkModel, found: LpConflict, run: Run) -> Conflict:
    """An LP's conflict without the limits that play no part, which a degenerate LP may price all the same.

    What is left is reported as a shortage if it is one.
    """
    every = stated(model, kinds.LINEAR)
    conflict = filtered(model, every, found.limits, one_step(run))
    kept = {kind: cells for kind, cells in found.limits.items() if kind in conflict.limits}
    if kinds.DEMAND in kept and len(kept) < len(found.limits):
        for plain in lp_conflicts(lifted(model, without(every, kept)), kept, one_step(run), most=0):
            return shortage(model, plain) or conflict
    return conflict


def _linear(model: NetworkModel) -> NetworkModel:
    """The model with its discrete limits lifted. A deadline among periods only narrows the graph, so it stays."""
    return lifted(model, stated(model, [kind for kind in kinds.DISCRETE if kind is not kinds.LAST_PERIOD]))


def decisive_rules(model: NetworkModel, run: Run) -> dict[str, Limits]:
    """By name, the planner's constraints that are in every conflict: without any one of them, there is a plan."""
    families: dict[str, list[int]] = {}
    for row, rule in enumerate(model.algebra.rules):
        families.setdefault(rule.name, []).append(row)
    # A rule of few rows is the likelier to be news, and time may run out.
    names = sorted(families, key=lambda name: len(families[name]))
    tried = ((name, gathered([(kinds.RULE, np.array(families[name]))])) for name in names)
    return {name: limits for name, limits in tried if has_plan(lifted(model, limits), run)}


def first_conflict(model: NetworkModel, run: Run) -> Conflict | None:
    """A conflict among all the limits of an infeasible model. None if time ran out before any limit was cleared."""
    every = stated(model)
    conflict = filtered(model, every, every, run)
    return conflict if conflict.is_minimal or without(every, conflict.limits) else None


def further_conflicts(model: NetworkModel, known: Conflict, run: Run) -> Iterator[Conflict]:
    """More minimal conflicts, each found after lifting the limits of those before it."""
    for _ in range(_MOST_CONFLICTS - 1):
        model = lifted(model, known.limits)
        conflict = first_conflict(model, run) if known.limits and has_plan(model, run) is False else None
        if conflict is None or not conflict.is_minimal:
            return
        yield (known := conflict)


def filtered(model: NetworkModel, every: Limits, suspects: Limits, run: Run) -> Conflict:
    """Narrows the suspects to a minimal conflict with a deletion filter. Stopped early, it still gives a conflict.

    It tries a whole kind at a time and then halves, so that the number of solves grows with the size of the conflict,
    and only as the logarithm of the number of suspects.
    """
    untried, is_minimal = list(suspects.items())[::-1], True
    while untried and not run.must_stop:
        kind, cells = untried.pop()
        rest = without(suspects, {kind: cells})
        verdict = has_plan(lifted(model, without(every, rest)), run)
        if verdict is False:
            suspects = rest
        elif len(cells) > 1:
            untried[:0] = [(kind, half) for half in np.array_split(cells, 2)]
        else:
            is_minimal &= verdict is True
    return Conflict(suspects, is_minimal=is_minimal and not untried)


def shortage(model: NetworkModel, found: LpConflict) -> Conflict | None:
    """The conflict worded as a shortage, if it is only demand against capacity or storage; else None."""
    if set(found.missed) != {kinds.DEMAND} or not set(found.limits) <= _OF_A_CUT:
        return None
    order, short = found.limits[kinds.DEMAND], found.missed[kinds.DEMAND]
    wanted = float(model.network.orders.quantity[order].sum())
    room = {kind: cells for kind, cells in found.limits.items() if kind is not kinds.DEMAND}
    customers = np.unique(model.network.orders.customer[order])
    need = _need(model.network, customers, order, wanted)
    supply = _supply(model, room, round(wanted - short, 9), "its" if len(customers) == 1 else "their")
    return Conflict({kinds.DEMAND: order, **room}, "shortage", f"{need}, but {supply}: {amount(short)} short")


def _need(network: Network, customers: Ints, order: Ints, wanted: float) -> str:
    orders = network.orders
    names = [network.sites.names[customer] for customer in customers.tolist()]
    who = listed(names) if len(names) <= _MOST_NAMES else f"{counted(len(names), 'customer')} ({listed(names, most=4)})"
    products = [name for product in np.unique(orders.product[order]) if (name := network.products.names[product])]
    what = f" of {listed(products)}" if 0 < len(products) <= _MOST_NAMES else ""
    when = during(network, np.unique(orders.last[order]))
    return f"{who} {'needs' if len(names) == 1 else 'need'} {amount(wanted)}{what}{when}"


def _supply(model: NetworkModel, room: Limits, most: float, whose: str) -> str:
    network = model.network
    if not room:
        return f"only {amount(most)} can come from stock and receipts, and nothing else can get there in time"
    cells = room.get(kinds.CAPACITY)
    if cells is None or len(room) > 1 or not math.isclose(values_of(model, kinds.CAPACITY, cells).sum(), most):
        return f"at most {amount(most)} can be delivered, given {named(model, room)}"
    row, period = np.divmod(cells, len(network.horizon))
    asset, figure = np.unique(network.loads.asset[row]), amount(most) + during(network, np.unique(period))
    names = listed([asset_words(network, one) for one in asset.tolist()], most=_MOST_NAMES)
    if network.is_lane(asset).all():
        return f"all of it must pass {names}, which can carry {figure}"
    if not network.is_lane(asset).any() and (network.sites.kind[asset] == SiteKind.SUPPLIER).all():
        return f"{whose} only {'source' if len(asset) == 1 else 'sources'}, {names}, can supply {figure}"
    return f"all of it must pass {names}, which can handle {figure}"
