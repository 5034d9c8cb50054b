"""Sequences lines that make one unit in a period, by a beam search from the last period to the first.

Annealing does poorly there, since a full line leaves a lot nowhere to go. Going backwards, any unit that is due by
then may be made, and no order is ever missed. A state is the units that wait to be made, and the family made next.
"""

from collections.abc import Generator

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.methods.heuristics.lots import LotSizing, Need, ProductionLine, Shift
from ptpl.model.run import Run

_STATES = 600_000  # that are kept, in all periods together
_MOST_WIDTH = 20_000
_WAITING_SHARE = 0.6  # of a usual changeover: what a family with units waiting is likely to cost
_WORK_PER_STATE = 3e-7


def suits(problem: LotSizing) -> bool:
    """Whether each family has one line, which makes one whole unit in a period and changes over in no time."""
    families = [family for line in problem.lines for family in line.rates]
    return len(set(families)) == len(families) and all(
        problem.needs[family].is_whole
        and max(line.capacity) < 2 * rates.usage
        and not any(setup for setup, _ in line.changes.values())
        for line in problem.lines
        for family, rates in line.rates.items()
    )


def sequenced(problem: LotSizing, run: Run) -> Generator[None, None, list[list[Shift]] | None]:
    """The shifts of each line by period, or None if none were found."""
    schedule = []
    for line in problem.lines:
        if (shifts := (yield from _LineSearch(line, problem.needs).shifts(run))) is None:
            return None
        schedule.append(shifts)
    return schedule


class _LineSearch:
    """Families are numbered within the line. One more number stands for making nothing."""

    def __init__(self, line: ProductionLine, needs: list[Need]) -> None:
        self._families = families = list(line.rates)
        self._due = np.diff([needs[one].wanted for one in families], prepend=0.0).round().astype(np.int16).T
        self._holding = np.array([needs[one].holding for one in families])
        self._fits: Bools = np.greater_equal.outer(line.capacity, [line.rates[one].usage for one in families])
        self._fits[[tariff is None for tariff in line.tariffs]] = False

        def cost(origin: int, destination: int) -> float:
            is_free = origin == destination or min(origin, destination) < 0
            return 0.0 if is_free else line.changes.get((origin, destination), (0.0, np.inf))[1]

        self._change = np.array([[cost(one, other) for other in [*families, -1]] for one in [*families, line.ready]])
        self._waiting_price = _WAITING_SHARE * float(np.mean([price for _, price in line.changes.values()]))
        self._hash = np.random.default_rng(0).integers(2**62, size=len(families) + 1)

    def shifts(self, run: Run) -> Generator[None, None, list[Shift] | None]:
        (periods, count), ahead = self._due.shape, self._holding_ahead()
        width = min(_STATES // periods, _MOST_WIDTH)
        waiting, following, cost = np.zeros((1, count), dtype=np.int16), np.array([count]), np.zeros(1)
        steps: list[tuple[Ints, Ints]] = []
        for period in reversed(range(periods)):
            waiting = waiting + self._due[period]
            parent, made = np.nonzero(np.pad((waiting > 0) & self._fits[period], ((0, 0), (0, 1)), constant_values=1))
            waiting = waiting[parent] - np.eye(count + 1, count, dtype=np.int16)[made]
            cost = cost[parent] + np.where(made < count, self._change[made, following[parent]], 0.0)
            cost, following = cost + waiting @ self._holding, np.where(made < count, made, following[parent])
            others = (waiting > 0) & (np.arange(count) != following[:, None])
            prospect = cost + ahead[period, waiting.sum(axis=1)] + self._waiting_price * others.sum(axis=1)
            kept = _best_distinct(prospect, waiting @ self._hash[:-1] + following * self._hash[-1], width)
            waiting, following, cost = waiting[kept], following[kept], cost[kept]
            steps.append((parent[kept], made[kept]))
            run.work.done += len(parent) * _WORK_PER_STATE
            yield
        cost = cost + self._change[count, following]
        if not np.isfinite(cost).any():
            return None
        state, shifts = int(cost.argmin()), list[Shift]()
        for parent, made in reversed(steps):
            shifts.append(((self._families[made[state]], 1.0),) if made[state] < count else ())
            state = parent[state]
        return shifts

    def _holding_ahead(self) -> Floats:
        """By period and units that wait for an earlier one: the least that holding adds; infinite if time runs out."""
        units = np.arange(self._due.sum() + 1)
        ahead = np.tile(np.where(units > 0, np.inf, 0.0), (len(self._due), 1))
        for period in range(len(self._due) - 1):
            left = np.clip(units + self._due[period].sum() - self._fits[period].any(), 0, units[-1])
            ahead[period + 1] = ahead[period, left] + left * self._holding.min()
        return ahead


def _best_distinct(prospect: Floats, key: Ints, most: int) -> Ints:
    """The states with the best finite prospects, and of those with one key only the best."""
    ranked = np.argsort(prospect, kind="stable")[: min(4 * most, np.count_nonzero(np.isfinite(prospect)))]
    return ranked[np.sort(np.unique(key[ranked], return_index=True)[1])[:most]]
