"""Plays the written orders through, with no solver."""

from dataclasses import replace

import numpy as np

from ptpl.base.diagnostics import Diagnostic
from ptpl.base.noise import cleaned
from ptpl.base.wording import listed
from ptpl.methods.method import Method
from ptpl.model.firms import Firms
from ptpl.model.model import PolicyModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.policy.methods.roles import by_party, is_buying_firm, lack_of_periods
from ptpl.policy.verify.rows import history_details, objective_of
from ptpl.policy.verify.rules import rule_violations
from ptpl.policy.verify.simulation import FirmOrders, Simulator, solvent_orders


def _simulate(model: PolicyModel, run: Run) -> Outcome:
    firms = model.firms
    orders = FirmOrders(cleaned(solvent_orders(firms)), firms.links.reserved.values)
    history = Simulator(firms).history(orders)
    details = history_details(firms, orders, history)
    off_rule = [replace(found, severity="warning") for found in rule_violations(firms, orders.quantity, history)[:1]]
    notes = [*_idle_buyers(firms), *off_rule]
    return Outcome("feasible", "simulate", objective=objective_of(firms, history), notes=notes, details=details)


def _idle_buyers(firms: Firms) -> list[Diagnostic]:
    if firms.rule == "up_to_capacity":
        return []
    ordered = by_party(firms, firms.links.buyer, firms.links.orders.values.max(axis=1))
    idle = np.flatnonzero(is_buying_firm(firms) & (ordered == 0)).tolist()
    if not idle:
        return []
    names = listed([firms.parties.names[firm] for firm in idle])
    message = f"{names} never {'orders' if len(idle) == 1 else 'order'} anything"
    advice = "write `orders` on the lanes that it buys over, or let `solve with policy` choose them"
    return [Diagnostic("warning", "never-orders", message, firms.parties.declared.span(idle[0]), advice)]


METHOD: Method[PolicyModel] = Method(
    "simulate",
    "plays the written orders through, period by period",
    lambda model: lack_of_periods(model.firms),
    _simulate,
)
