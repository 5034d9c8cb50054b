"""A policy model's result fields, as rows and maps that are ready for JSON."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ptpl.base.arrays import Bools, Floats, totals
from ptpl.base.noise import cleaned
from ptpl.model.firms import Firms
from ptpl.model.network import PeriodLabel, SiteKind
from ptpl.policy.verify.simulation import FirmOrders, History, is_bankrupt

Row = dict[str, Any]
_PeriodLabels = Sequence[PeriodLabel | None]


def objective_of(firms: Firms, history: History) -> float:
    return float(cleaned(np.array([history.objective]), _largest_payment(firms, history))[0])


def _largest_payment(firms: Firms, history: History) -> float:
    rate = max(firms.parties.price.values.max(), firms.parties.cost.values.max())
    return float(rate * history.shipped.max(initial=0.0))


def history_details(firms: Firms, orders: FirmOrders, history: History) -> dict[str, Any]:
    """The result fields of a simulation. `orders` are not rounded, so that they replay to this very history."""
    parties, labels = firms.parties, firms.horizon.labels
    is_firm, bankrupt = parties.kind == SiteKind.PC, is_bankrupt(history.headroom)
    delivered = totals(firms.links.buyer, history.shipped.sum(axis=1), len(parties))
    largest_shipment = history.shipped.max(initial=0.0)
    stocks = {
        "input": cleaned(history.input, largest_shipment),
        "output": cleaned(history.output, largest_shipment),
        "capital": cleaned(history.capital, _largest_payment(firms, history)),
    }
    everyone = np.broadcast_to(is_firm[:, None], bankrupt.shape)
    return {
        "capital": by_name(firms, is_firm, stocks["capital"][:, -1]),
        "bankrupt": by_name(firms, is_firm, bankrupt.sum(axis=1)),
        "delivered": by_name(firms, parties.kind == SiteKind.CUSTOMER, cleaned(delivered)),
        **movements(firms, labels, history.shipped, history.started),
        "orders": _rows(_lanes(firms), labels, (orders.quantity > 0) & ~bankrupt[firms.links.buyer], orders._asdict()),
        "firms": _rows([{"site": name} for name in parties.names], labels, everyone, {**stocks, "bankrupt": bankrupt}),
    }


def movements(firms: Firms, labels: _PeriodLabels, shipped: Floats, started: Floats) -> dict[str, list[Row]]:
    """`flows` and `made`, with the keys that they have in every result."""
    unused = {"mode": None, "product": None}
    lanes = [{**lane, **unused} for lane in _lanes(firms)]
    sites = [{"site": name, **unused} for name in firms.parties.names]
    shipped, started = cleaned(shipped), cleaned(started)
    return {
        "flows": _rows(lanes, labels, shipped > 0, {"quantity": shipped}),
        "made": _rows(sites, labels, started > 0, {"quantity": started}),
    }


def by_name(firms: Firms, which: Bools, values: Floats) -> dict[str, float]:
    return {firms.parties.names[party]: values[party].item() for party in np.flatnonzero(which).tolist()}


def _lanes(firms: Firms) -> list[Row]:
    names, ends = firms.parties.names, zip(firms.links.seller.tolist(), firms.links.buyer.tolist(), strict=True)
    return [{"origin": names[seller], "destination": names[buyer]} for seller, buyer in ends]


def _rows(heads: Sequence[Row], labels: _PeriodLabels, shown: Bools, columns: dict[str, Any]) -> list[Row]:
    """A row for each head and period that is shown, period by period."""
    period, head = np.nonzero(shown.T)
    rows = [{**heads[at], "period": labels[when]} for at, when in zip(head.tolist(), period.tolist(), strict=True)]
    for name, values in columns.items():
        for row, value in zip(rows, values[head, period].tolist(), strict=True):
            row[name] = value
    return rows
