"""The head start that each averaged rule needs: the most by which it is behind at the end of any period."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.model.algebra import PlanValues, Rule
from ptpl.model.audit import UsedLoads
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.verify.cycles.averages import is_averaged
from ptpl.verify.movements import movements
from ptpl.verify.rules.algebra import value_of
from ptpl.verify.sparse import pair_key, stacked, sums_at
from ptpl.verify.tolerance import ABSOLUTE, slack


class HeadStart(NamedTuple):
    rule: str
    amount: float


def of_rules(rules: Sequence[Rule], meters: Sequence[PlanValues]) -> Iterator[HeadStart]:
    for rule in rules:
        difference, size = np.array([value_of(rule.difference, meter) for meter in meters]).T
        sides = {"<=": [1.0], ">=": [-1.0], "==": [1.0, -1.0]}[rule.sense]
        behind = float(_peak(np.outer(difference, sides)).max())
        if behind > slack(size.sum() / 2):
            yield HeadStart(rule.label, behind)


def of_capacities(network: Network, periods: Sequence[UsedLoads]) -> Iterator[HeadStart]:
    """The head start of each capacity that holds only on average. Every period must have the same rows."""
    loads, row = network.loads, periods[0].row
    capacity = loads.capacity[row, 0]
    behind = _peak(np.array([used.load + used.setups - capacity for used in periods]))
    for i in np.flatnonzero(behind > len(periods) * slack(capacity)).tolist():
        asset, product = int(loads.asset[row[i]]), int(loads.product[row[i]])
        yield HeadStart(f"capacity of {network.asset_name(asset)}{_for(network, product)}", float(behind[i]))


def of_stocks(network: Network, plans: Sequence[Plan], average: Plan) -> Iterator[HeadStart]:
    """The stock that each site needs at the start of the cycle so as never to run out.

    Customers draw on their stock evenly. What a PC received cannot stand in for what it has yet to make.
    """
    mean = movements(network, average)
    present = stacked([SiteAmounts(), mean.arrived, mean.finished])
    pairs = np.unique(pair_key(network, present.site, present.product))
    site, product = np.divmod(pairs, len(network.products))

    def net(plan: Plan) -> list[Floats]:
        moves = movements(network, replace(plan, deliveries=average.deliveries))
        tables = (
            moves.passed,
            moves.arrived,
            moves.shipped,
            moves.finished,
            moves.consumed,
            moves.delivered,
            plan.disposed,
        )
        passed, arrived, shipped, finished, *drawn = (
            sums_at(pair_key(network, table.site, table.product), table.quantity, pairs) for table in tables
        )
        return [passed - arrived, shipped - finished, passed - arrived + shipped - finished + sum(drawn)]

    inputs, outputs, both = _peak(np.array([net(plan) for plan in plans]))
    behind = np.where(network.sites.kind[site] == SiteKind.PC, np.maximum(inputs + outputs, both), both)
    for i in np.flatnonzero(is_averaged(network, site, product) & (behind > len(plans) * ABSOLUTE)).tolist():
        yield HeadStart(f"stock at {network.sites.names[site[i]]}{_for(network, product[i])}", float(behind[i]))


def _peak(excess: Floats) -> Floats:
    """The highest running total over the periods, which are the first axis."""
    return np.asarray(np.cumsum(excess, axis=0).max(axis=0, initial=0.0))


def _for(network: Network, product: int) -> str:
    return f" ({network.products.names[product]})" if product >= 0 and len(network.products) > 1 else ""
