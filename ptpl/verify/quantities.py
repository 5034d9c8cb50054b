"""The quantities of a plan that the planner's algebra can name."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.model.algebra import PlanQuantity, PlanValues
from ptpl.model.audit import UsedLoads
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.verify.movements import deliveries_at_customers, taken_from_stock
from ptpl.verify.rules.opening import Openings, open_periods
from ptpl.verify.sparse import group, stacked, take


@dataclass(frozen=True)
class _Summands:
    """The rows that one kind of quantity sums. A key is -1 where it does not apply."""

    subject: Ints
    product: Ints
    period: Ints
    mode: Ints
    value: Floats


def _facts(
    subject: Ints, value: Floats, product: Ints | int = -1, period: Ints | int = -1, mode: Ints | int = -1
) -> _Summands:
    size = len(subject)
    return _Summands(subject, np.full(size, product), np.full(size, period), np.full(size, mode), value)


def _at_sites(amounts: SiteAmounts, mode: Ints | int = -1) -> _Summands:
    return _facts(amounts.site, amounts.quantity, amounts.product, amounts.period, mode)


class PlanQuantities:
    """The values of `flow(…)`, `made(…)` and the other quantities in one plan.

    Sums are cached for each combination of filters, such as product and period, so a look-up takes constant time.
    """

    def __init__(self, network: Network, plan: Plan, used: UsedLoads, opened: Openings) -> None:
        self._network = network
        self._plan = plan
        self._used = used
        self._opened = opened
        self._sums: dict[tuple[str, bool, bool, bool, bool], dict[tuple[int, ...], float]] = {}

    def meter(self, amounts: Mapping[str, float]) -> PlanValues:
        """The value of every quantity, given `cost` and `revenue` as far as they are known."""
        return lambda quantity: amounts[quantity.kind] if quantity.kind in amounts else self._sum(quantity)

    def _sum(self, quantity: PlanQuantity) -> float:
        kind, subject, product, period, mode = quantity
        # No expansion means the thing itself, and not the sum of them all.
        narrowed = (kind, subject >= 0, product >= 0, period >= 0, mode >= 0 or kind == "opened")
        if narrowed not in self._sums:
            self._sums[narrowed] = _summed(self._rows(kind, period >= 0), narrowed[1:])
        return self._sums[narrowed].get((subject, product, period, mode), 0.0)

    def _rows(self, kind: str, by_period: bool) -> _Summands:
        network, plan = self._network, self._plan
        match kind:
            case "var":
                return _facts(np.arange(len(plan.variables)), plan.variables)
            case "flow":
                flows = plan.flows
                return _facts(flows.lane, flows.quantity, flows.product, flows.period, network.lanes.mode[flows.lane])
            case "made":
                return self._made()
            case "stock":
                return _at_sites(plan.stock)
            case "expired":
                return _at_sites(plan.expired)
            case "delivered":
                return _at_sites(deliveries_at_customers(network, plan.deliveries))
            case "opened":
                return self._open(by_period)
            case "spend":
                return self._spend()
        raise ValueError(f"`{kind}` is not known yet")

    def _made(self) -> _Summands:
        network, made = self._network, self._plan.made
        modes = np.array([*(recipe.mode for recipe in network.recipes), -1])
        shipped = taken_from_stock(network, self._plan)
        passed_on = take(shipped, network.sites.kind[shipped.site] == SiteKind.WAREHOUSE)
        return stacked([_at_sites(made, modes[made.recipe]), _at_sites(passed_on)])

    def _spend(self) -> _Summands:
        loads = self._network.loads
        used = self._used
        opened = self._opened
        paid = [
            _facts(loads.asset[one.row], one.cost, period=one.period) for one in (used, opened.running, opened.closing)
        ]
        return stacked([*paid, _facts(loads.asset[opened.opening.row], opened.opening.cost)])

    def _open(self, by_period: bool) -> _Summands:
        rows = self._opened.timeline
        which, period = open_periods(self._network, rows) if by_period else (np.flatnonzero(rows.closes > 0), -1)
        name = np.append(self._network.expansions.name, -1)[rows.expansion[which]]
        return _facts(rows.asset[which], np.ones(len(which)), period=period, mode=name)


def _summed(facts: _Summands, narrowed: tuple[bool, ...]) -> dict[tuple[int, ...], float]:
    given = (facts.subject, facts.product, facts.period, facts.mode)
    keys = [key if kept else np.full(len(key), -1) for key, kept in zip(given, narrowed, strict=True)]
    first, member = group(*keys)
    distinct = zip(*(key[first].tolist() for key in keys), strict=True)
    return dict(zip(distinct, totals(member, facts.value, len(first)).tolist(), strict=True))
