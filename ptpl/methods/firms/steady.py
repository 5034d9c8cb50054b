"""The flows that the written proportions settle on, and the prices at which no firm gains or loses.

Lemmas 3.2 and 3.3 of Göttlich, Herty and Ringhofer, "Optimization of order policies in supply networks".
"""

import numpy as np

from ptpl.arrays import Bools, Floats
from ptpl.methods.conclusion import FailedCheckError
from ptpl.methods.firms.circulation import circulated, reached
from ptpl.methods.firms.roles import by_party, is_firm, to_customer
from ptpl.methods.method import Method, Obstacle
from ptpl.model.firms import Firms
from ptpl.model.model import PolicyModel
from ptpl.model.network import SiteKind
from ptpl.model.outcome import Outcome
from ptpl.noise import cleaned
from ptpl.run import Run
from ptpl.verify.firms.results import by_name
from ptpl.verify.firms.simulation import solvent_orders
from ptpl.verify.firms.steady import SteadyFlows, steady_limits, unsteadiness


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
        """What passes through each party, be it goods or the money spent on them so far."""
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
    """A firm's takings are its own outlay plus its share of its sellers' takings, so they spread as goods do."""
    parties, links = firms.parties, firms.links
    payer = np.where(to_customer(firms), links.seller, links.buyer)
    outlay = (parties.cost[:, 0] + parties.payout[:, 0]) * handled + by_party(firms, payer, links.cost[:, 0] * flow)
    return np.divide(proportions.passed_on(outlay), handled, out=np.zeros(len(parties)), where=handled > 0)


METHOD: Method[PolicyModel] = Method("steady", "steady flows, bottlenecks and break-even prices", _obstacle, _settle)
