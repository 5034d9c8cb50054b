"""Why each missed order was missed: what would happen if it were served, and every other order got what it gets now."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ptpl import methods
from ptpl.base.arrays import Floats, Ints
from ptpl.base.wording import amount, counted
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.conflicts import filtered, relaxed_conflicts
from ptpl.explain.diagnosis.feasibility import WithoutPrices, one_step
from ptpl.explain.diagnosis.limits import Limits, stated
from ptpl.explain.diagnosis.phrases import named
from ptpl.explain.diagnosis.structure import Reach
from ptpl.explain.insights.findings import Insight, Row, difference
from ptpl.explain.insights.linear import FixedProgram
from ptpl.model.algebra import Linear
from ptpl.model.model import NetworkModel
from ptpl.model.run import Run
from ptpl.model.transforms import Reordered

_MOST_CUTS = 100
_ROOM = {kinds.CAPACITY, kinds.TARIFF_END, kinds.STORAGE, kinds.SITE_STORAGE}


class _Reason(NamedTuple):
    reason: str
    why: str
    worse_by: float | None = None


class _Attempt(NamedTuple):
    """The result of serving more of an order: whether that is possible, and how much worse the objective is."""

    is_possible: bool | None
    worse_by: float = 0.0
    is_proved: bool = True


_UNKNOWN = _Reason("unknown", "time ran out before this order's turn")
_BLOCKED = _Reason("limits", "no plan serves it as well as the others; time ran out before the limit was found")


@dataclass(frozen=True)
class Misses:
    """Finds the reason for each order that a plan misses."""

    model: NetworkModel
    missed: Floats  # by order
    objective: float
    is_best: bool
    program: FixedProgram | None  # if it is the whole model, so that its answers are exact

    def explained(self, run: Run) -> Insight:
        order = np.flatnonzero(self.missed > 0)
        if not len(order):
            return Insight([])
        order = order[np.argsort(-self.missed[order], kind="stable")]
        reasons = dict(self._out_of_reach(order))
        if len(reasons) < len(order):
            reasons |= self._behind_cuts(np.setdiff1d(order, list(reasons)), one_step(run))
        for one in order.tolist():
            if one not in reasons and not run.must_stop:
                reasons[one] = self._tried(one, run)
        rows = [self._row(one, reasons.get(one, _UNKNOWN)) for one in order.tolist()]
        unknown = sum(row["reason"] == _UNKNOWN.reason for row in rows)
        note = f"{unknown:,} of {counted(len(rows), 'missed order')} could not be examined in time."
        return Insight(rows, [note] if unknown else [])

    def _out_of_reach(self, order: Ints) -> Iterator[tuple[int, _Reason]]:
        reach = Reach(self.model.network)
        for one in order[reach.is_cut_off[order]].tolist():
            yield one, _Reason("unreachable", reach.why_cut_off(one))
        for one in order[reach.is_late[order]].tolist():
            yield one, _Reason("too-late", reach.why_late(one))

    def _behind_cuts(self, order: Ints, run: Run) -> dict[int, _Reason]:
        """The reasons for the orders behind a minimum cut that the plan already fills. One LP finds them all."""
        more = np.zeros(len(self.missed))
        more[order] = self.missed[order]
        model = WithoutPrices().apply(self._serving(more))
        reasons: dict[int, _Reason] = {}
        for limits, short in relaxed_conflicts(model, run, _MOST_CUTS):
            if set(short) == {kinds.DEMAND} and short[kinds.DEMAND] >= more[limits[kinds.DEMAND]].sum() * (1 - 1e-9):
                reasons |= dict.fromkeys(np.intersect1d(limits[kinds.DEMAND], order).tolist(), _blocked(model, limits))
        return reasons

    def _tried(self, order: int, run: Run) -> _Reason:
        """Finds why an order was missed by solving with all of it served, or failing that, with one more unit.

        If neither is possible, the reason names the limits in the way.
        """
        missed = float(self.missed[order])
        for units in [missed] if missed <= 1 or self.model.network.orders.whole[order] else [missed, 1.0]:
            trial = self._trial(order, units, one_step(run))
            if trial.is_possible is not False:
                return self._priced(order, units, trial) if trial.is_possible else _UNKNOWN
        model = WithoutPrices().apply(self._serving(missed * (np.arange(len(self.missed)) == order)))
        suspects = {kind: cells for kind, cells in stated(model).items() if kind is not kinds.DEMAND}
        conflict = filtered(model, suspects, suspects, one_step(run))
        return _blocked(model, conflict.limits) if conflict.is_minimal else _BLOCKED

    def _serving(self, more: Floats) -> NetworkModel:
        """The model in which each order must get what the plan gives it, plus its entry in `more`."""
        orders, still_missed = self.model.network.orders, self.missed - more
        penalties = Linear({}, float(self.model.network.present_penalty @ still_missed))
        return Reordered(orders.quantity - still_missed, np.full(len(orders), np.nan), penalties).apply(self.model)

    def _trial(self, order: int, units: float, run: Run) -> _Attempt:
        more = units * (np.arange(len(self.missed)) == order)
        if self.program:
            cells, rows = self.program.limits[kinds.DEMAND]
            served = (self.model.network.orders.quantity - self.missed + more)[cells]
            with self.program.holding(rows, served, served):
                found = self.program.solve(run)
            status, objective = found.status.replace("unbounded", "infeasible"), found.objective
        else:
            outcome = methods.solve(self._serving(more), run.changed(gap=0.0))
            status, objective = outcome.status, outcome.objective
        if objective is None:
            return _Attempt(False if status == "infeasible" else None)
        sense = -1.0 if self.model.algebra.objective.maximize else 1.0
        return _Attempt(True, sense * difference(objective, self.objective), self.is_best and status == "optimal")

    def _priced(self, order: int, units: float, trial: _Attempt) -> _Reason:
        serving, about = f"serving {amount(units)} more would", "" if trial.is_proved else "about "
        worse_by, penalty = trial.worse_by, units * float(self.model.network.present_penalty[order])
        if worse_by == 0:
            return _Reason("tie", f"{serving} be just as good", worse_by)
        if worse_by < 0:
            return _Reason(
                "not-best", f"{serving} be better by {amount(-worse_by)}: this plan is not the best", worse_by
            )
        if not self.model.algebra.objective.is_least_cost:
            return _Reason("too-dear", f"{serving} make the objective worse by {about}{amount(worse_by)}", worse_by)
        excess = f"{amount(worse_by)} more than the penalty of {amount(penalty)}"
        return _Reason("too-dear", f"{serving} cost {about}{amount(worse_by + penalty)}, {excess}", worse_by)

    def _row(self, order: int, reason: _Reason) -> Row:
        network, orders = self.model.network, self.model.network.orders
        return {
            "order": network.order_names[order],
            "customer": network.sites.names[orders.customer[order]],
            "product": network.products.names[orders.product[order]],
            "period": network.horizon.label(orders.period[order]),
            "quantity": self.missed[order],
            **reason._asdict(),
        }


def _blocked(model: NetworkModel, conflict: Limits) -> _Reason:
    limits = {kind: cells for kind, cells in conflict.items() if kind is not kinds.DEMAND}
    if not limits:
        return _Reason("limits", "the goods that can get there in time are used up")
    if set(limits) <= _ROOM:
        return _Reason("capacity", f"there is no room for it within {named(model, limits)}")
    is_late = bool({kinds.DEADLINE, kinds.LAST_PERIOD} & set(limits))
    return _Reason("too-late" if is_late else "limits", f"serving it as well would break {named(model, limits, 'or')}")
