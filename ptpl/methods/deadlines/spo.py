"""One PC, perhaps with parts and a service target: a knapsack over the exact load, priced after each due time.

Wang's Algorithm SPO (chapter 4) fills a new table for each start and each last order. One table is enough, because
orders are added latest due first, and the cheapest supply can be looked up for any load and start.
"""

import math
from collections.abc import Iterator

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.base.wording import amount
from ptpl.methods.deadlines.algorithm import Algorithm, at_order, order_without_penalty
from ptpl.methods.deadlines.recognition import WITH_PARTS_AND_SERVICE
from ptpl.methods.deadlines.schedule import Schedule, outcome_of
from ptpl.methods.deadlines.shape import DeadlineProblem, covers, is_whole, least_rows, obstacle_at, whole_part
from ptpl.methods.method import Obstacle
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run

_MOST_LOOKUPS = 500_000_000
_MOST_STORED = 20_000_000


def _unmet(shape: DeadlineProblem) -> Obstacle | None:
    for site in shape.pcs.site[1:2]:
        reason = f"it needs exactly one PC, and {shape.pc_name(1)} is a second"
        return obstacle_at(reason, shape.network.sites.declared, site)
    quantity = shape.orders.quantity
    for order in np.flatnonzero(~is_whole(quantity))[:1]:
        fault = f"{shape.order_name(order)} is for {amount(quantity[order])}"
        return at_order(shape, order, f"it needs whole-number quantities, and {fault}")
    return order_without_penalty(shape) or _Knapsack(shape).too_large()


class _Knapsack:
    """The dynamic program over the PC's load, counted in steps of the quantities' greatest common divisor.

    Its tables hold costs relative to missing every order.
    """

    def __init__(self, shape: DeadlineProblem) -> None:
        options = shape.options
        self.shape = shape
        self.step = float(math.gcd(*map(round, shape.sizes.tolist())) or 1)
        self.width = int(whole_part(shape.most_load / self.step)[0]) + 1
        self.extra_cost = options.cost - shape.orders.forfeit[options.order]
        self.starts = np.unique(shape.inbound.time)
        self.dues = np.unique(options.due)[::-1]
        # A dearer, faster mode stands in for its order only until the next mode is on time as well.
        self.is_stand_in = np.diff(options.order, append=-1) == 0
        self.replaced_at = np.where(self.is_stand_in, np.roll(options.due, -1), -np.inf)

    def too_large(self) -> Obstacle | None:
        passes = len(self.extra_cost) + len(self.starts) + len(self.dues) * int(self.is_stand_in.sum())
        if passes * self.width <= _MOST_LOOKUPS and (len(self.starts) + 4) * self.width <= _MOST_STORED:
            return None
        reason = f"its table would be too large: {self.shape.pc_name(0)} can have {self.width:,} different loads"
        return obstacle_at(reason, self.shape.network.sites.declared, self.shape.pcs.site[0])

    def tables(self) -> Iterator[tuple[float, Floats]]:
        """For each due time, latest first, the least cost of each exact load from orders that are due no earlier."""
        due_of = self.shape.options.due
        settled = self._empty()
        for due in self.dues.tolist():
            for option in np.flatnonzero((due_of == due) & ~self.is_stand_in).tolist():
                settled = self._adding(settled, option)
            table = settled
            for option in np.flatnonzero((due_of >= due) & (due > self.replaced_at) & self.is_stand_in).tolist():
                table = self._adding(table, option)
            yield due, table

    def options_for(self, due: float, load: int) -> Ints:
        """The options behind one entry of one table, found by filling it again and noting each choice."""
        candidates = np.flatnonzero((self.shape.options.due >= due) & (due > self.replaced_at)).tolist()
        table, taken = self._empty()[: load + 1], []
        for option in candidates:
            before, table = table, self._adding(table, option)
            taken.append(np.packbits(table < before, bitorder="little"))
        chosen = []
        for option, bits in zip(candidates[::-1], taken[::-1], strict=True):
            if bits[load // 8] >> load % 8 & 1:
                chosen.append(option)
                load -= self._steps(option)
        return np.array(chosen[::-1], dtype=np.int64)

    def latest_start(self, due: float) -> Ints:
        """For each load that can be done by then, the position of the latest start that allows it."""
        room = self.shape.room(np.zeros(len(self.starts), dtype=np.int64), self.starts, due)
        loads = np.maximum(whole_part(room / self.step) + 1, 0).astype(np.int64)
        return np.repeat(np.arange(len(loads))[::-1], np.diff(loads[::-1], prepend=0))

    def _empty(self) -> Floats:
        return np.where(np.arange(self.width) == 0, 0.0, np.inf)

    def _steps(self, option: int) -> int:
        return round(float(self.shape.sizes[option]) / self.step)

    def _adding(self, table: Floats, option: int) -> Floats:
        steps, grown = self._steps(option), table.copy()
        np.minimum(table[steps:], table[:-steps] + self.extra_cost[option], out=grown[steps:])
        return grown


def _sources(shape: DeadlineProblem, start: float) -> Iterator[tuple[Ints, Floats]]:
    """For each part, the lanes that are in by then, cheapest first, and the supply before and after each."""
    inbound, suppliers = shape.inbound, shape.suppliers
    in_time = np.flatnonzero(inbound.time <= start)
    lanes = in_time[least_rows(inbound.supplier[in_time], inbound.rate[in_time])]
    lanes = lanes[np.argsort(inbound.rate[lanes], kind="stable")]
    for part in shape.network.recipes[shape.recipe].inputs if shape.recipe >= 0 else [shape.product]:
        own = lanes[suppliers.product[inbound.supplier[lanes]] == part]
        yield own, np.r_[0.0, np.cumsum(shape.most_inflow[own])]


def _supply_cost(shape: DeadlineProblem, start: float, loads: Floats) -> Floats:
    cost = np.zeros(len(loads))
    for lanes, supplied in _sources(shape, start):
        spent = np.r_[0.0, np.cumsum(np.diff(supplied) * shape.inbound.rate[lanes])]
        cost += np.where(covers(supplied[-1], loads), np.interp(loads, supplied, spent), np.inf)
    return cost


def _inflow(shape: DeadlineProblem, start: float, load: float) -> Floats:
    inflow = np.zeros(len(shape.inbound.lane))
    for lanes, supplied in _sources(shape, start):
        inflow[lanes] = np.diff(np.minimum(supplied, load))
    return inflow


def _fine(shape: DeadlineProblem, loads: Floats) -> Floats:
    service = shape.network.service
    if service is None:
        return np.zeros(len(loads))
    target = service.target * shape.orders.quantity.sum()
    shortfall = np.where(loads >= target * (1 - 1e-12), 0.0, target - loads)
    if service.penalty is None:
        return np.where(shortfall > 0, np.inf, 0.0)
    return np.asarray(service.penalty * shortfall**service.exponent)


def _solve(shape: DeadlineProblem, run: Run) -> Outcome:
    knapsack = _Knapsack(shape)
    loads = np.arange(knapsack.width, dtype=np.float64) * knapsack.step
    unserved = _fine(shape, loads) + shape.orders.forfeit.sum()
    overhead = np.array([_supply_cost(shape, start, loads) + unserved for start in knapsack.starts])
    best_cost = float(unserved[0])
    best_due = math.inf
    best_load = 0
    best_start = 0.0
    is_proved = True
    for due, table in knapsack.tables():
        if run.must_stop:
            is_proved = False
            break
        start = knapsack.latest_start(due)
        cost = table[: len(start)] + overhead[start, np.arange(len(start))]
        if cost.min(initial=np.inf) < best_cost:
            best_load = int(cost.argmin())
            best_cost = float(cost[best_load])
            best_due = due
            best_start = knapsack.starts[start[best_load]]
            run.report(ALGORITHM.name, best_cost)
    if math.isinf(best_cost):
        return Outcome("infeasible" if is_proved else "no_plan", ALGORITHM.name)
    schedule = Schedule(knapsack.options_for(best_due, best_load), _inflow(shape, best_start, loads[best_load]))
    return outcome_of(shape, run, schedule, best_cost if is_proved else None, ALGORITHM.name)


ALGORITHM = Algorithm(
    "spo", "exact, for one PC, with parts and a service target", _solve, _unmet, WITH_PARTS_AND_SERVICE
)
METHOD = ALGORITHM.method
