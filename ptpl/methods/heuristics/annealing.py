"""Moves whole orders from path to path by simulated annealing, re-pricing only the loads that a move touches.

Orders could not pass one another under a full capacity, so breaches start cheap and grow dear as the search cools.
"""

import math
import random
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Generator, Iterator
from functools import cached_property
from itertools import product

from ptpl.methods.heuristics.itineraries import Itineraries, Path, Usage, cost_at
from ptpl.model.run import Run

_WORK_PER_TRIAL = 1.2e-5
_TRIALS_PER_PAUSE = 15_000
_GROUP_SHARE = 0.2  # of the trials
_FIRST_HEAT, _LAST_HEAT = 0.15, 0.02  # as shares of what an order usually costs
_MOST_DESIGN_WORK = 3.0
_UNROUTED = Path((), -1, 0.0, (), frozenset())


class Routing:
    """One path for each order, under one design. `cost` includes the price of every limit that it breaches."""

    def __init__(self, itineraries: Itineraries, opened: frozenset[int], run: Run) -> None:
        """Routes the orders one by one, the largest first, each by the path that then costs least."""
        self._itineraries = itineraries
        self._run = run
        self._rng = random.Random(0)
        self._options = [[path for path in paths if path.openers <= opened] for paths in itineraries.paths]
        self._levels = list(itineraries.levels)
        self._undo: list[tuple[int, float, float]] = []
        self.opened, self.chosen = opened, [_UNROUTED] * len(self._options)
        self._own_cost = sum(itineraries.openers[opener].cost for opener in opened) if all(self._options) else math.inf
        self._price_breaches(0.0)
        for opener in sorted(opened):
            self._add(itineraries.openers[opener].usage, 1.0)
        if math.isfinite(self._own_cost):
            self._descend()
            self._descend()

    @property
    def cost(self) -> float:
        return self._own_cost + sum(path.cost for path in self.chosen) + sum(self._paid)

    @property
    def is_breached(self) -> bool:
        return any(self._paid[limit] > 0 for limit in self._itineraries.hard_limits)

    def anneal(self, trials_per_order: int) -> Iterator[None]:
        """Runs one annealing schedule from hot to cold, yielding between batches of trials."""
        movable = [order for order, options in enumerate(self._options) if len(options) > 1]
        rng, sizes = self._rng, self._itineraries.relative_sizes
        pauses = max(20, trials_per_order * len(movable) // _TRIALS_PER_PAUSE)
        trials = trials_per_order * len(movable) // pauses
        for pause in range(pauses):
            progress = pause / (pauses - 1)
            heat = self._itineraries.order_cost * _FIRST_HEAT * (_LAST_HEAT / _FIRST_HEAT) ** progress
            self._price_breaches(progress)
            for order in rng.choices(movable, k=trials):
                if (path := rng.choice(self._options[order])) is self.chosen[order]:
                    continue
                bearable = heat * math.sqrt(sizes[order]) * rng.expovariate(1.0)
                if rng.random() < _GROUP_SHARE:
                    self._try(self._in_company(order, path), bearable)
                elif self._change(self.chosen[order], path) < bearable:
                    self._try([(order, path)], bearable)
            self._run.work.done += trials * _WORK_PER_TRIAL
            yield
        for strictness in (1.0, 1.3):
            self._price_breaches(strictness)
            self._descend()

    def _price_breaches(self, strictness: float) -> None:
        self._resources = self._itineraries.resources(strictness)
        self._paid = [cost_at(*pair) for pair in zip(self._resources, self._levels, strict=True)]

    def _in_company(self, order: int, path: Path) -> list[tuple[int, Path]]:
        """A group move to the loads of `path`, for the customer's orders in this one's loads and sometimes others.

        Moved one at a time, none of them might gain.
        """
        loads, others = self.chosen[order].loads, self._rng.choice((0.0, 0.6))
        company = self._ways_by_loads[self._itineraries.customers[order], path.loads].items()
        return [(one, way) for one, way in company if self.chosen[one].loads == loads or self._rng.random() < others]

    @cached_property
    def _ways_by_loads(self) -> dict[tuple[int, tuple[int, ...]], dict[int, Path]]:
        """By customer and loads: the orders that can join those loads, each by its cheapest path."""
        ways: dict[tuple[int, tuple[int, ...]], dict[int, Path]] = defaultdict(dict)
        for order, customer in enumerate(self._itineraries.customers):
            for path in sorted(self._options[order], key=lambda path: -path.cost):
                ways[customer, path.loads][order] = path
        return ways

    def _descend(self) -> None:
        for order in self._itineraries.largest_first:
            for path in self._options[order]:
                if (old := self.chosen[order]) is _UNROUTED or self._change(old, path) < 0:
                    self._try([(order, path)], math.inf)
            self._run.work.done += len(self._options[order]) * _WORK_PER_TRIAL / 2

    def _change(self, old: Path, new: Path) -> float:
        """What one order's move would add to the cost. Most moves are turned down, so this spares undoing them."""
        added = dict(new.usage)
        for resource, amount in old.usage:
            added[resource] = added.get(resource, 0.0) - amount
        change = new.cost - old.cost
        for resource, amount in added.items():
            (starts, intercepts, slopes), level = self._resources[resource], self._levels[resource] + amount
            piece = bisect_right(starts, level) - 1
            change += intercepts[piece] + slopes[piece] * level - self._paid[resource]
        return change

    def _try(self, changes: list[tuple[int, Path]], bearable: float) -> None:
        """Applies the changes if they raise the cost by less than `bearable`, and otherwise undoes them."""
        self._undo.clear()
        change = 0.0
        for order, path in changes:
            old = self.chosen[order]
            change += path.cost - old.cost + self._add(old.usage, -1.0) + self._add(path.usage, 1.0)
        if change < bearable:
            for order, path in changes:
                self.chosen[order] = path
        else:
            for resource, level, paid in reversed(self._undo):
                self._levels[resource], self._paid[resource] = level, paid

    def _add(self, usage: Usage, sign: float) -> float:
        """Adds `sign × usage` to the levels and returns the change in cost. `cost_at` is inlined for speed."""
        levels = self._levels
        paid = self._paid
        change = 0.0
        for resource, amount in usage:
            self._undo.append((resource, levels[resource], paid[resource]))
            starts, intercepts, slopes = self._resources[resource]
            levels[resource] = level = levels[resource] + sign * amount
            piece = bisect_right(starts, level) - 1
            cost = intercepts[piece] + slopes[piece] * level
            change += cost - paid[resource]
            paid[resource] = cost
        return change


def designs(itineraries: Itineraries, run: Run) -> Generator[None, None, list[Routing]]:
    """Local search over which sites and lanes are open: from all open, it closes or swaps one while that pays.

    Returns a routing for each design tried in which every order has a path, cheapest first.
    """
    everything, began = frozenset(range(len(itineraries.openers))), run.work.done
    best = Routing(itineraries, everything, run)
    tried = {everything: best}
    while True:
        closed = [best.opened - {opener} for opener in sorted(best.opened)]
        swapped = [fewer | {other} for fewer, other in product(closed, sorted(everything - best.opened))]
        for candidates in (closed, swapped):
            for opened in candidates:
                if opened not in tried and run.work.done - began < _MOST_DESIGN_WORK:
                    tried[opened] = Routing(itineraries, opened, run)
                    yield
            ranked = sorted((one for one in tried.values() if math.isfinite(one.cost)), key=lambda one: one.cost)
            if ranked and ranked[0].cost < best.cost:
                best = ranked[0]
                break
        else:
            return ranked
