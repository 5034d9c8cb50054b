"""Tests flows that are to repeat in every period, and says what they deliver."""

from typing import Any

import numpy as np

from ptpl.base.arrays import Floats, totals
from ptpl.base.diagnostics import Diagnostic, Span
from ptpl.base.noise import cleaned
from ptpl.base.wording import amount
from ptpl.model.firms import Firms
from ptpl.model.network import SiteKind
from ptpl.policy.verify.rows import by_name, movements

_TOLERANCE = 1e-6
_PARTY_VALUES = ("capacity", "cost", "price", "payout", "holding", "demand")
_LANE_VALUES = ("orders", "reserved", "cost")


def unsteadiness(firms: Firms) -> tuple[str, Span | None] | None:
    """Why no flows can repeat in every period of this model, if that is so, and the line that is to blame."""
    parties = firms.parties
    if fed := np.flatnonzero(parties.receipts.values.any(axis=1)).tolist():
        reason = f"all goods must come from suppliers, and {parties.names[fed[0]]} has `receipts`"
        return reason, parties.receipts.origins.span(fed[0])
    for table, attributes in ((parties, _PARTY_VALUES), (firms.links, _LANE_VALUES)):
        for attribute in attributes:
            column = getattr(table, attribute)
            if varying := np.flatnonzero((column.values != column[:, :1]).any(axis=1)).tolist():
                reason = f"every period must be alike, and this `{attribute}` varies by period"
                return reason, column.origins.span(varying[0])
    return None


def steady_limits(firms: Firms) -> Floats:
    """The most that each party can handle in a period."""
    parties = firms.parties
    return np.where(parties.kind == SiteKind.CUSTOMER, parties.demand[:, 0], parties.capacity[:, 0])


class SteadyFlows:
    def __init__(self, firms: Firms, flow: Floats) -> None:
        parties, links = firms.parties, firms.links
        self._firms, self._flow = firms, flow
        self._is_firm, self._is_customer = parties.kind == SiteKind.PC, parties.kind == SiteKind.CUSTOMER
        self._received, self._sent = (totals(end, flow, len(parties)) for end in (links.buyer, links.seller))
        self._handled = np.maximum(self._received, self._sent)
        self._limit = steady_limits(firms)

    @property
    def delivered(self) -> float:
        return float(cleaned(self._received[self._is_customer].sum(keepdims=True))[0])

    def violations(self) -> list[Diagnostic]:
        found = []
        is_unbalanced = self._is_firm & (abs(self._received - self._sent) > _TOLERANCE * self._handled)
        for party in np.flatnonzero(is_unbalanced).tolist():
            text = f"receives {amount(self._received[party])} a period but ships {amount(self._sent[party])}"
            found.append(self._violation(party, "balance", text))
        for party in np.flatnonzero(self._handled > self._limit * (1 + _TOLERANCE)).tolist():
            verb, limit = ("receives", "demand") if self._is_customer[party] else ("handles", "capacity")
            text = f"{verb} {amount(self._handled[party])} a period, over its {limit} of {amount(self._limit[party])}"
            found.append(self._violation(party, limit, text))
        return found

    def details(self) -> dict[str, Any]:
        throughput = np.where(self._is_firm, self._received, 0.0)
        is_full = (self._handled > 0) & (self._handled >= self._limit * (1 - 1e-9))
        return {
            "throughput": by_name(self._firms, self._is_firm, cleaned(throughput)),
            "bottlenecks": list(by_name(self._firms, is_full, self._handled)),
            **movements(self._firms, [None], self._flow[:, None], throughput[:, None]),
        }

    def _violation(self, party: int, code: str, text: str) -> Diagnostic:
        parties = self._firms.parties
        return Diagnostic("error", code, f"{parties.names[party]} {text}", parties.declared.span(party))
