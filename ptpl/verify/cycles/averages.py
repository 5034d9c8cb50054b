"""The average of a cycle's periods, and the goods for which only that average has to balance."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ptpl.base.arrays import Bools, Ints, totals
from ptpl.model.network import Network
from ptpl.model.plan import Plan
from ptpl.verify.sparse import columns, group, stacked, take


def has_endless_room(network: Network, row: Ints) -> Bools:
    """For rows of `stocks`: whether any amount can be carried from one period to another."""
    stocks = network.stocks
    room = np.minimum(stocks.storage[row, 0], network.sites.storage[stocks.site[row], 0])
    return np.asarray(stocks.can_hold[row] & np.isinf(room))


def is_averaged(network: Network, site: Ints, product: Ints) -> Bools:
    return has_endless_room(network, network.stock_row(site, product))


def average_plan(plans: Sequence[Plan]) -> Plan:
    return Plan(
        flows=_mean([plan.flows for plan in plans]),
        made=_mean([plan.made for plan in plans]),
        stock=_mean([plan.stock for plan in plans]),
        disposed=_mean([plan.disposed for plan in plans]),
        deliveries=_mean([plan.deliveries for plan in plans]),
        opened=np.unique(np.concatenate([plan.opened for plan in plans])),
        variables=np.mean([plan.variables for plan in plans], axis=0),
    )


def _mean(tables: Sequence[Any]) -> Any:
    rows = stacked(tables)
    first, member = group(*(key for name, key in columns(rows).items() if name != "quantity"))
    return replace(take(rows, first), quantity=totals(member, rows.quantity, len(first)) / len(tables))
