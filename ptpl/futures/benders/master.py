"""The master program: the design, its followers, and for each group of futures a loss that only the cuts hold up.

A group's loss is the mean of its futures', less the first future's price of the design, which keeps the cuts sparse.
With a tail, each group also has an excess over the threshold of `joint.py`, which is cut in the same way.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, totals
from ptpl.futures.benders.recourse import Cut, Points
from ptpl.futures.benders.split import MasterShare
from ptpl.model.algebra import Objective
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.scaling import Scaling

_MOST_GROUPS = 100
_MOST_BREACHES = 20  # in one pass
_EASY_SIZES, _AIM, _NOISE = (0.1, 1e6), 1e3, 1e-7
_IDLE_ROUNDS = 8  # after which a cut that has not been tight is dropped


@dataclass
class _Cuts:
    """Expressions that must be ≤ 0, each with the count of rounds since it was last tight."""

    rows: Expressions
    idle: Ints


class BendersMaster:
    """A *point* has a value for each of the first `size` columns: the design's, and then the followers'."""

    def __init__(self, shares: Sequence[MasterShare], limits: Floats, goal: Objective, probabilities: Floats) -> None:
        self._goal, self._probabilities = goal, probabilities
        self._names = [share.name for share in shares]
        self.program = Program()
        self._columns = self._add_shares(shares, limits)
        self.size = self.program.column_count
        self._price = np.pad(shares[0].matrix.cost[: len(limits)], (0, self.size - len(limits)))
        self._own_costs = np.zeros(self.size)
        for share in {share.name: share for share in shares}.values():
            self._own_costs[self._columns[share.name]] = share.matrix.cost
        self.region = self.program.matrix()  # where points may lie

        # More groups spare passes and slow the master, so they pay where a pass is long.
        count = min(len(shares), round(3 * len(shares) ** 0.5), _MOST_GROUPS)
        self._group = np.arange(len(shares)) * count // len(shares)
        self._chance = totals(self._group, probabilities, count)
        weight = np.where(self._chance[self._group] > 0, probabilities, 1.0)
        self._weight = weight / totals(self._group, weight, count)[self._group]
        self._loss = self.program.add_columns("loss", count, lower=-np.inf)
        self._add_objective()
        self._cuts = _Cuts(Expressions.zeros(0), np.zeros(0, dtype=np.int64))
        self._breaches = Expressions.zeros(0)
        self._sizes = np.zeros(self.program.column_count)  # the largest value that each column has had
        self.has_losses = False  # whether every group's loss has a cut

    def _add_shares(self, shares: Sequence[MasterShare], limits: Floats) -> dict[bytes, Ints]:
        program, count = self.program, len(limits)
        lower, upper, integer = np.full(count, -np.inf), limits, np.zeros(count, dtype=np.bool_)
        for own in (share.matrix for share in shares):
            lower, upper = np.maximum(lower, own.lower[:count]), np.minimum(upper, own.upper[:count])
            integer |= own.integer[:count]
        design = program.add_columns("design", count, lower=lower, upper=upper, integer=integer)
        columns = {}
        for name, own in {share.name: share.matrix for share in shares}.items():
            low, high, whole = own.lower[count:], own.upper[count:], own.integer[count:]
            columns[name] = np.r_[
                design.column, program.add_columns("follower", len(low), lower=low, upper=high, integer=whole).column
            ]
            rows = Expressions(own.row, columns[name][own.column], own.value, np.zeros(own.row_count))
            program.add_rows("share", rows, lower=own.row_lower, upper=own.row_upper)
        return columns

    def _add_objective(self) -> None:
        program, goal, count = self.program, self._goal, len(self._chance)
        loss = (self._loss * self._chance).total()
        if goal.tail is not None:
            self._threshold = program.add_columns("threshold", 1, lower=-np.inf)[np.zeros(count, dtype=np.int64)]
            self._excess = program.add_columns("excess", count, upper=np.inf if goal.tail else 0.0)
            share = self._chance / goal.tail if goal.tail else 1.0
            program.at_most("tail", (self._loss - self._threshold) * share, self._excess)
            loss = loss * (1 - goal.caution) + (self._threshold * (1 / count) + self._excess).total() * goal.caution
        program.objective = loss + (Expressions.of(np.arange(self.size)) * self._price).total()

    def points(self, point: Floats) -> Points:
        return {name: point[columns] for name, columns in self._columns.items()}

    def matrix(self) -> Matrix:
        program = self.program.copy()
        program.at_most("cut", Expressions.stacked([self._cuts.rows, self._breaches]), 0.0)
        return program.matrix() if self.has_losses else program.matrix().without_objective()

    def scaling(self, matrix: Matrix) -> Scaling:
        """Units that suit the values seen so far. A cut's constant says nothing of sizes, and misleads a scaler."""
        sizes = self._sizes[: matrix.column_count].copy()
        sizes[: self.size] = np.maximum(sizes[: self.size], 1e-3 * sizes[: self.size].max(initial=0.0))
        is_odd = ~np.pad(self.region.integer, (0, len(sizes) - self.size)) & (sizes > _NOISE)
        is_odd &= (sizes < _EASY_SIZES[0]) | (sizes > _EASY_SIZES[1])
        units = np.exp2(np.round(np.log2(np.where(is_odd, sizes / _AIM, 1.0))))
        return Scaling(units, np.ones(matrix.row_count), 1.0)

    def around(self, design: Floats) -> Matrix:
        """The program that finds the best followers of a design."""
        return replace(self.region, cost=self._own_costs).fixing(np.arange(len(design)), design)

    def add(self, cuts: Sequence[Cut], point: Floats) -> None:
        """Takes the cuts of one pass: one for each group whose futures all have a plan, and the deepest breaches."""
        constant, slope = np.array([cut.constant for cut in cuts]), np.zeros((len(cuts), self.size))
        for future, cut in enumerate(cuts):
            slope[future, self._columns[self._names[future]]] = cut.slope
        constant[np.abs(constant) < 1e-12 * (np.abs(slope) @ np.maximum(np.abs(point), 1.0))] = 0.0
        losses = [abs(cut.loss) for cut in cuts if cut.kind == "loss"]
        seen = np.pad(np.abs(point), (0, len(self._sizes) - self.size), constant_values=min(losses, default=0.0))
        self._sizes = np.maximum(self._sizes, seen)
        is_breach = np.array([cut.kind == "breach" for cut in cuts])
        depth = np.where(
            is_breach, (constant + slope @ point) / np.maximum(np.abs(slope).max(axis=1, initial=0), 1), -1
        )
        deepest = np.argsort(-depth, kind="stable")[: min(is_breach.sum(), _MOST_BREACHES)]
        self._breaches = Expressions.stacked([self._breaches, _linear(constant[deepest], slope[deepest])])

        slope -= self._price
        is_whole = totals(self._group, is_breach, len(self._chance)) == 0
        rows = [(self._summed(self._weight, constant, slope) - self._loss)[is_whole]]
        if self._goal.tail is not None and len(self._chance) < len(cuts) and is_whole.all():
            weight = self._tail_weights(constant + slope @ point)
            in_group = totals(self._group, weight, len(self._chance))
            beyond = self._summed(weight, constant, slope) - self._threshold * in_group - self._excess
            rows.append(beyond[in_group > 0])
        new = Expressions.stacked(rows)
        self._cuts = _Cuts(Expressions.stacked([self._cuts.rows, new]), np.pad(self._cuts.idle, (0, len(new))))
        self.has_losses |= bool(is_whole.all())

    def _summed(self, weight: Floats, constant: Floats, slope: Floats) -> Expressions:
        firsts = np.flatnonzero(np.diff(self._group, prepend=-1))
        return _linear(np.add.reduceat(weight * constant, firsts), np.add.reduceat(weight[:, None] * slope, firsts))

    def _tail_weights(self, losses: Floats) -> Floats:
        """Each future's weight in the tail; where only the worst counts, 1 for the worst of each group."""
        weight, worst_first = np.zeros(len(losses)), np.argsort(-losses, kind="stable")
        if tail := self._goal.tail:
            weight[worst_first] = np.diff(
                np.minimum(np.cumsum(self._probabilities[worst_first]) / tail, 1.0), prepend=0
            )
        else:
            weight[worst_first[np.unique(self._group[worst_first], return_index=True)[1]]] = 1.0
        return weight

    def retire(self, solution: Floats) -> None:
        """Drops the cuts that have long been slack at the LP's solutions."""
        rows = self._cuts.rows
        is_slack: Bools = rows.at(solution) < -1e-6 * np.maximum(np.abs(rows.constant), 1.0)
        idle = (self._cuts.idle + 1) * is_slack
        self._cuts = _Cuts(rows[idle <= _IDLE_ROUNDS], idle[idle <= _IDLE_ROUNDS])


def _linear(constant: Floats, slope: Floats) -> Expressions:
    """Dense rows as expressions, without the slopes that are only rounding."""
    row, column = np.nonzero(np.abs(slope) > 1e-12 * np.abs(slope).max(axis=1, initial=0.0, keepdims=True))
    return Expressions(row, column, slope[row, column], constant)
