"""The flows that the written proportions settle on, and the prices at which no firm gains or loses.

Lemmas 3.2 and 3.3 of Göttlich, Herty and Ringhofer, "Optimization of order policies in supply networks".
"""

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.base.diagnostics import Span
from ptpl.base.limits import LOOPED_FIRMS
from ptpl.base.noise import cleaned
from ptpl.methods.conclusion import FailedCheckError
from ptpl.methods.method import Method, Obstacle
from ptpl.model.firms import Firms
from ptpl.model.model import PolicyModel
from ptpl.model.network import SiteKind
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.policy.methods.roles import by_party, is_firm, to_customer
from ptpl.policy.verify.rows import by_name
from ptpl.policy.verify.simulation import solvent_orders
from ptpl.policy.verify.steady import SteadyFlows, steady_limits, unsteadiness


class _Proportions:
    """The mix of raw purchases, and how each seller shares out its goods."""

    def __init__(self, firms: Firms) -> None:
        self._firms, links = firms, firms.links
        ordered = solvent_orders(firms)[:, 0]
        asked = by_party(firms, links.seller, ordered)
        self.raw = np.where(firms.parties.kind == SiteKind.SUPPLIER, asked, 0.0)
        self.has_goods = reached(self.raw > 0, links.seller[ordered > 0], links.buyer[ordered > 0])
        self.used = (ordered > 0) & self.has_goods[links.seller]
        self.share = np.divide(ordered, asked[links.seller], out=np.zeros(len(links)), where=self.used)

    def stranded(self) -> Bools:
        """The parties that get goods from which no customer ever gets any."""
        links, is_customer = self._firms.links, self._firms.parties.kind == SiteKind.CUSTOMER
        return self.has_goods & ~reached(is_customer, links.buyer[self.used], links.seller[self.used])

    def passed_on(self, injected: Floats) -> Floats:
        """The throughput of each party when `injected` goods, or money, follow the lanes in these proportions."""
        links, used = self._firms.links, self.used
        return circulated(injected, links.seller[used], links.buyer[used], self.share[used], self._firms.span)


def _obstacle(model: PolicyModel) -> Obstacle | None:
    firms, parties = model.firms, model.firms.parties
    if unsteady := unsteadiness(firms):
        return Obstacle(*unsteady)
    proportions = _Proportions(firms)
    if not proportions.raw.any():
        return Obstacle("it needs raw purchases, and no lane from a supplier has `orders`", firms.span)
    stranded = np.flatnonzero(proportions.stranded() & is_firm(firms))
    if not len(stranded):
        return None
    # A firm that nobody orders from is the cause; those that supply it merely follow.
    firm = int(stranded[np.argmin(by_party(firms, firms.links.seller, proportions.share)[stranded] > 0)])
    return Obstacle(f"no orders take the goods of {parties.names[firm]} on to a customer", parties.declared.span(firm))


def _settle(model: PolicyModel, run: Run) -> Outcome:
    firms, parties = model.firms, model.firms.parties
    proportions = _Proportions(firms)
    handled = proportions.passed_on(proportions.raw)
    flow = proportions.share * handled[firms.links.seller]
    room = np.divide(steady_limits(firms), handled, out=np.full(len(parties), np.inf), where=handled > 0)
    prices = _break_even_prices(firms, proportions, handled, flow)
    steady = SteadyFlows(firms, flow * room.min())
    if violations := steady.violations():
        raise FailedCheckError("steady", violations)
    details = {
        **steady.details(),
        # A capacity of zero stops everything, and flows of zero would not show which one it was.
        "bottlenecks": list(by_name(firms, room <= room.min() * (1 + 1e-9), room)),
        "prices": by_name(firms, is_firm(firms) & (handled > 0), cleaned(prices)),
    }
    return Outcome("feasible", "steady", objective=steady.delivered, details=details)


def _break_even_prices(firms: Firms, proportions: _Proportions, handled: Floats, flow: Floats) -> Floats:
    """The price at which each firm's takings cover its own outlay plus its share of its sellers' takings."""
    parties, links = firms.parties, firms.links
    payer = np.where(to_customer(firms), links.seller, links.buyer)
    outlay = (parties.cost[:, 0] + parties.payout[:, 0]) * handled + by_party(firms, payer, links.cost[:, 0] * flow)
    return np.divide(proportions.passed_on(outlay), handled, out=np.zeros(len(parties)), where=handled > 0)


def reached(start: Bools, origin: Ints, destination: Ints) -> Bools:
    """The nodes at the end of a path from any of the starting ones, these included."""
    onward, seen = _successors(origin, destination, len(start)), start.copy()
    queue = np.flatnonzero(start).tolist()
    for node in queue:
        fresh = [other for other in onward[node] if not seen[other]]
        seen[fresh] = True
        queue += fresh
    return seen


def circulated(injected: Floats, origin: Ints, destination: Ints, share: Floats, span: Span) -> Floats:
    """Solves `x[j] = injected[j] + Σ share × x[i]` over the arcs from i to j. No loop may keep all that enters it.

    Nodes before and after the loops are taken in order, so only the loops themselves cost more than linear time.
    """
    size, amount = len(injected), injected.copy()
    arcs_out = _successors(origin, np.arange(len(origin)), size)

    def pass_on(nodes: list[int]) -> None:
        for node in nodes:
            amount[destination[arcs_out[node]]] += share[arcs_out[node]] * amount[node]

    before = _before_any_loop(origin, destination, size)
    is_looped = np.ones(size, dtype=np.bool_)
    is_looped[before] = False
    after = [node for node in reversed(_before_any_loop(destination, origin, size)) if is_looped[node]]
    is_looped[after] = False
    looped = np.flatnonzero(is_looped)
    LOOPED_FIRMS.check(len(looped), span)

    pass_on(before)
    inner, place = is_looped[origin] & is_looped[destination], np.cumsum(is_looped) - 1
    system = np.eye(len(looped))
    system[place[destination[inner]], place[origin[inner]]] -= share[inner]
    amount[looped] = np.linalg.solve(system, amount[looped])
    leaving = is_looped[origin] & ~inner
    np.add.at(amount, destination[leaving], share[leaving] * amount[origin[leaving]])
    pass_on(after)
    return amount


def _before_any_loop(origin: Ints, destination: Ints, size: int) -> list[int]:
    """The nodes that no loop leads to, each after all that lead to it."""
    onward, waiting = _successors(origin, destination, size), np.bincount(destination, minlength=size).tolist()
    order = [node for node in range(size) if not waiting[node]]
    for node in order:
        for other in onward[node]:
            waiting[other] -= 1
            if not waiting[other]:
                order.append(other)
    return order


def _successors(origin: Ints, destination: Ints, size: int) -> list[list[int]]:
    onward: list[list[int]] = [[] for _ in range(size)]
    for node, other in zip(origin.tolist(), destination.tolist(), strict=True):
        onward[node].append(other)
    return onward


METHOD: Method[PolicyModel] = Method("steady", "steady flows, bottlenecks and break-even prices", _obstacle, _settle)
