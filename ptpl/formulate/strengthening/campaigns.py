"""Cuts that tie what lines make of a family to their being set up for it, whatever reserves the network holds.

Let spare[t] be a family's stock beyond its reserves, in the whole network. By the balances, what is made in t is at
most need[t] + spare[t] − spare[t − 1] + extra[t], where need[t] is a number and extra[t] is such as what expires. Lines
make nothing before they are set up, so for any set of them, and the periods from k to l,

    Σ made ≤ Σ_t need[t] × (ready[k] + Σ_{u = k…t} entered[u]) + spare[l] + Σ_t extra[t]

This is Constantino's inequality for start-ups, stated for the echelon stock. Unlike the ties, it adds no columns.
"""

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.formulate.core import Formulation
from ptpl.formulate.rules.balance import at_nodes
from ptpl.formulate.rules.changeovers import Sequencing
from ptpl.network.cover import shelf_parts
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions

_LONGEST = 8  # periods
_LEAST_VIOLATION = 0.05  # of a period's usual need


class CampaignCuts:
    """Amounts of families are by family and then by period."""

    def __init__(self, formulation: Formulation, sequencing: Sequencing) -> None:
        self._formulation, self._sequencing, self._layout = formulation, sequencing, formulation.layout
        graph, quantities, making = self._layout.graph, formulation.quantities, self._layout.sequenced
        self._periods, size = graph.periods, len(self._layout.network.changeovers.families) * graph.periods
        stage = sequencing.stage_of(making)
        self._made = quantities.flow[making].summed(stage, len(sequencing.on))
        self._spare = self._spare_stock(size)

        nodes = np.arange(graph.node_count)
        surplus = at_nodes(quantities.flow, graph.gives, len(nodes)) - at_nodes(
            quantities.flow, graph.takes, len(nodes)
        )
        surplus += graph.stocked - quantities.delivered.summed(graph.slots.node, len(nodes))  # zero in any plan
        following = np.arange(1, size + 1)
        parts = [
            quantities.flow[making].summed(self._at(graph.moves.product[making], graph.moves.period[making]), size),
            self._spare.summed(np.where(following % self._periods > 0, following, -1), size) - self._spare,
            -surplus.summed(self._at(graph.pool_product[graph.pool_of(nodes)], graph.period_of(nodes)), size),
        ]
        self._need, self._extra = self._bounded(Expressions.added(parts, size).merged())

    def _at(self, product: Ints, period: Ints) -> Ints:
        family = self._layout.network.products.family[product].astype(np.int64)
        return np.where(family >= 0, family * self._periods + period, -1)

    def _spare_stock(self, size: int) -> Expressions:
        graph, moves, flow = self._layout.graph, self._layout.graph.moves, self._formulation.quantities.flow
        holding, carrying = graph.of_kind(MoveKind.HOLD), graph.of_kind(MoveKind.CARRY)
        shelves, reserved = self._formulation.shortfalls.least_held()
        parts = [
            flow[holding].summed(self._at(moves.product[holding], moves.period[holding]), size),
            -reserved.summed(self._at(*shelf_parts(self._layout.network, shelves)[1:]), size),
        ]
        leaves, arrives = graph.period_of(moves.tail[carrying]), graph.period_of(moves.head[carrying])
        lasts = np.where(moves.head[carrying] >= 0, arrives - leaves, 0)
        for later in range(lasts.max(initial=0)):
            under_way = carrying[lasts > later]
            parts.append(
                flow[under_way].summed(self._at(moves.product[under_way], leaves[lasts > later] + later), size)
            )
        return Expressions.added(parts, size).merged()

    def _bounded(self, amounts: Expressions) -> tuple[Floats, Expressions]:
        """Numbers and amounts, none negative, whose sums are at least these amounts: deliveries count in full."""
        program, matrix = self._formulation.program, self._formulation.program.matrix()
        is_order = program.rows_with(Role.DEMAND) & np.isfinite(matrix.row_upper)
        is_order &= totals(matrix.row, matrix.value != 1, matrix.row_count) == 0
        # A delivery without an order's row is limited by its own bound.
        limit, limits = np.full(matrix.column_count, -1), np.r_[matrix.row_upper, matrix.upper]
        delivering = self._formulation.quantities.delivered.column
        limit[delivering] = np.where(np.isfinite(matrix.upper[delivering]), matrix.row_count + delivering, -1)
        limit[matrix.column[is_order[matrix.row]]] = matrix.row[is_order[matrix.row]]

        adds = amounts.value > 1e-9
        row, column, value = amounts.row[adds], amounts.column[adds], amounts.value[adds]
        is_limited = limit[column] >= 0
        (owner, own_limit), pair = np.unique([row[is_limited], limit[column[is_limited]]], axis=1, return_inverse=True)
        largest = np.zeros(len(owner))
        np.maximum.at(largest, pair, value[is_limited])
        need = amounts.constant + totals(owner, largest * limits[own_limit], len(amounts))
        extra = Expressions(row[~is_limited], column[~is_limited], value[~is_limited], np.zeros(len(amounts)))
        return np.where(need > 1e-9 * need.max(initial=0.0), need, 0.0), extra

    def violated(self, values: Floats) -> Expressions:
        """For each family and last period, its most violated cut, as an expression that must be ≤ 0."""
        sequencing, periods = self._sequencing, self._periods
        amounts = self._made, sequencing.ready, sequencing.entered, self._spare, self._extra
        made, ready, entered, spare, extra = (one.at(values).reshape(-1, periods) for one in amounts)
        need, cuts = self._need.reshape(-1, periods), []
        for family in np.unique(sequencing.family).tolist():
            states, best = np.flatnonzero(sequencing.family == family), dict[int, tuple[float, int, Ints]]()
            least = _LEAST_VIOLATION * need[family].mean() + 1e-6
            for first in range(periods):
                span = slice(first, first + _LONGEST)
                is_set_up = ready[states, first, None] + entered[states, span].cumsum(axis=1)
                excess = (made[states, span] - need[family, span] * is_set_up).cumsum(axis=1)
                violations = np.maximum(excess, 0.0).sum(axis=0) - spare[family, span] - extra[family, span].cumsum()
                for last, violation in enumerate(violations.tolist(), first):
                    if violation > best.get(last, (least,))[0]:
                        best[last] = violation, first, states[excess[:, last - first] > 0]
            cuts += [(family, first, last, lines) for last, (_, first, lines) in best.items() if len(lines)]
        return self._cuts(cuts) if cuts else Expressions.zeros(0)

    def _cuts(self, cuts: list[tuple[int, int, int, Ints]]) -> Expressions:
        periods, sequencing, count = self._periods, self._sequencing, len(cuts)
        by_line = [
            (cut, state * periods + t, t == first, self._need[family * periods + t : family * periods + last + 1].sum())
            for cut, (family, first, last, states) in enumerate(cuts)
            for state in states
            for t in range(first, last + 1)
        ]
        cut, stage, is_first, ahead = map(np.array, zip(*by_line, strict=True))
        made = self._made[stage] - (sequencing.entered[stage] + sequencing.ready[stage] * is_first) * ahead
        by_period = [
            (cut, family * periods + t, t == last)
            for cut, (family, first, last, _) in enumerate(cuts)
            for t in range(first, last + 1)
        ]
        own, at, is_last = map(np.array, zip(*by_period, strict=True))
        return (made.summed(cut, count) - self._extra[at].summed(own, count) - self._spare[at[is_last]]).merged()
