"""What goods are worth at each site upstream of the customers: the cost of the cheapest way to bring them there.

The balances there need no search for their prices. They follow from the prices of the other rows.
"""

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.methods.location.structure import LocationProblem

_MOST_STEPS = 40  # of a route


class UpstreamRoutes:
    """`rows` are the balances that only plain flows feed, and `columns` those flows, by the row that each feeds."""

    def __init__(self, location: LocationProblem) -> None:
        matrix = location.coupling
        feeds = location.is_balance[matrix.row] & (matrix.value > 0) & (matrix.upper[matrix.column] > 0)
        is_plain: Bools = totals(matrix.column, feeds, matrix.column_count) == 1
        is_plain[location.supplies.column] = False
        feeds &= (totals(matrix.row, feeds & ~is_plain[matrix.column], matrix.row_count) == 0)[matrix.row]
        self.columns, self._yield = matrix.column[feeds], matrix.value[feeds]
        self.rows, self._first, self._head = np.unique(matrix.row[feeds], return_index=True, return_inverse=True)
        self._wanted = matrix.row_lower[self.rows]
        flow = np.full(matrix.column_count, -1)
        flow[self.columns] = np.arange(len(self.columns))
        entries = flow[matrix.column] >= 0
        self._row, self._flow, self._value = matrix.row[entries], flow[matrix.column[entries]], matrix.value[entries]
        self._cost, self._upper = matrix.cost[self.columns], matrix.upper[self.columns]
        self._steps = self._longest_route(matrix.row_count)

    def _longest_route(self, row_count: int) -> int:
        steps, takes = np.zeros(row_count), self._value < 0
        for _ in range(_MOST_STEPS if len(self.rows) else 0):
            before = steps.copy()
            steps[self.rows] = np.maximum(steps[self.rows], 1)
            np.maximum.at(steps, self.rows[self._head[self._flow[takes]]], before[self._row[takes]] + 1)
            if np.array_equal(before, steps):
                break
        return min(int(steps.max(initial=0)), _MOST_STEPS)

    def _net_costs(self, prices: Floats) -> Floats:
        return self._cost - totals(self._flow, self._value * prices[self._row], len(self._cost))

    def set_prices(self, prices: Floats) -> tuple[float, Ints]:
        """Fills in its rows' prices. Gives what its flows add to a bound, and each row's cheapest flow."""
        prices[self.rows] = 0.0
        for _ in range(self._steps):
            prices[self.rows] += np.minimum.reduceat(self._net_costs(prices) / self._yield, self._first)
        net = self._net_costs(prices)
        is_cheapest = net <= np.minimum.reduceat(net, self._first)[self._head]
        cheapest = np.minimum.reduceat(np.where(is_cheapest, np.arange(len(net)), len(net)), self._first)
        return float(np.minimum(net, 0.0) @ self._upper), cheapest

    def with_flows(self, levels: Floats, cheapest: Ints) -> Floats:
        """The levels of all rows, once the cheapest flows bring what the balances lack."""
        flows, filled = np.zeros(len(self._cost)), levels
        for _ in range(self._steps):
            flows[cheapest] = np.maximum(
                flows[cheapest] + (self._wanted - filled[self.rows]) / self._yield[cheapest], 0
            )
            filled = levels + totals(self._row, self._value * flows[self._flow], len(levels))
        return filled
