"""Tests orders against the model's rule, and stated shipments against simulated ones."""

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import amount
from ptpl.model.firms import Firms
from ptpl.model.network import SiteKind
from ptpl.policy.verify.simulation import History, is_bankrupt

_TOLERANCE = 1e-6


def rule_violations(firms: Firms, quantity: Floats, history: History) -> list[Diagnostic]:
    """The first breach on each lane or at each firm. What a bankrupt firm would have ordered does not count."""
    may_order = (firms.parties.kind == SiteKind.PC)[:, None] & ~is_bankrupt(history.headroom)
    if firms.rule == "constant":
        return _changed_orders(firms, quantity, may_order[firms.links.buyer])
    return _orders_off_capacity(firms, quantity, may_order) if firms.rule == "up_to_capacity" else []


def unmet_flows(firms: Firms, stated: Floats, history: History) -> list[Diagnostic]:
    """The first period on each lane in which the simulation ships something other than what is stated."""
    found = []
    for lane, period in _first_in_each_row(differs(stated, history.shipped)):
        carried = f"carries {amount(history.shipped[lane, period])} in period {firms.horizon.label(period)}"
        is_barred = is_bankrupt(history.headroom[firms.links.buyer[lane], period])
        reason = ", because its buyer is bankrupt" if is_barred else ""
        found.append(_at_lane(firms, lane, "shipment", f"{carried}, not {amount(stated[lane, period])}{reason}"))
    return found


def differs(first: Floats, second: Floats) -> Bools:
    return ~np.isclose(first, second, rtol=_TOLERANCE, atol=_TOLERANCE * min(1.0, first.max(initial=0.0)))


def _changed_orders(firms: Firms, quantity: Floats, is_placed: Bools) -> list[Diagnostic]:
    first, label = is_placed.argmax(axis=1), firms.horizon.label
    standing = np.take_along_axis(quantity, first[:, None], axis=1)
    found = []
    for lane, period in _first_in_each_row(is_placed & differs(quantity, standing)):
        before, after = (f"{amount(quantity[lane, at])} in period {label(at)}" for at in (first[lane], period))
        text = f"has orders of {before} and {after}, but the rule is `constant`"
        found.append(_at_lane(firms, lane, "ordering-rule", text))
    return found


def _orders_off_capacity(firms: Firms, quantity: Floats, may_order: Bools) -> list[Diagnostic]:
    parties, buyer = firms.parties, firms.links.buyer
    total, buys = np.zeros(may_order.shape), np.isin(np.arange(len(parties)), buyer)
    np.add.at(total, buyer, quantity)
    found = []
    for firm, period in _first_in_each_row(buys[:, None] & may_order & differs(total, parties.capacity.values)):
        ordered = f"{parties.names[firm]} orders {amount(total[firm, period])} in period {firms.horizon.label(period)}"
        message = f"{ordered}, but the rule is to order its capacity of {amount(parties.capacity.values[firm, period])}"
        found.append(Diagnostic("error", "ordering-rule", message, parties.declared.span(firm)))
    return found


def _first_in_each_row(breaches: Bools) -> list[tuple[int, int]]:
    rows = np.flatnonzero(breaches.any(axis=1))
    return list(zip(rows.tolist(), breaches[rows].argmax(axis=1).tolist(), strict=True))


def _at_lane(firms: Firms, lane: int, code: str, text: str) -> Diagnostic:
    names, links = firms.parties.names, firms.links
    message = f"lane {names[links.seller[lane]]} -> {names[links.buyer[lane]]} {text}"
    return Diagnostic("error", code, message, links.declared.span(lane))
