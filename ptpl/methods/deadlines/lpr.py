"""A heuristic with a bound: search over each PC's window with assignments relaxed, then make the orders whole.

This keeps the idea of Wang's chapter 5, relaxing only the assignments, and replaces its Algorithm LW.
"""

import math
from itertools import islice

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.methods.conclusion import proves
from ptpl.methods.deadlines.algorithm import Algorithm
from ptpl.methods.deadlines.branching import Rounded, Tree
from ptpl.methods.deadlines.descent import descended
from ptpl.methods.deadlines.flow import WHOLE, supplied
from ptpl.methods.deadlines.pricing import Pricer, Relaxed, Window, Windows
from ptpl.methods.deadlines.schedule import Schedule, outcome_of
from ptpl.methods.deadlines.shape import DeadlineProblem, least
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.program.solution import Options, Search
from ptpl.program.solvers import solver_for

_WINDOW_GAP = 0.001
_ASSIGNMENT_GAP = 0.005
MOST_ASSIGNMENTS = 8
_START_SHARES = (0.5, 0.25, 0.1)  # of a PC's inbound times, to wait for in the first guesses
_GUESSING_SHARE = 0.15  # of the time that is left
_BRANCHING_SHARE = 0.75
_DESCENT_SHARE = 0.4
_BRANCHING_WORK = 1_000_000  # nodes times options, without a limit; unlike seconds, this gives the same plan every time
_MOST_NODES = 2_000
_FEWEST_FREE = 40
_FREE_PER_PC = 8
# Nearly all the gain comes from the heuristics at the root; restarts and strong branching only take time.
_SHORT_SEARCH = Options(most_nodes=100, restarts=False, strong_branching=False)


class Heuristic:
    """The `lpr` search. `schedule` is the best so far, and `bound` is infinite once infeasibility is proved."""

    def __init__(self, shape: DeadlineProblem, run: Run) -> None:
        self.schedule: Schedule | None = None
        self.bound = _bound_without_capacities(shape)
        self._shape, self._run = shape, run
        self._pricer = Pricer(shape, run)
        self._cost = math.inf
        self._lowest: Relaxed | None = None

    @property
    def _lowest_price(self) -> float:
        return self._lowest.price if self._lowest else math.inf

    def search(self, most_assignments: int = MOST_ASSIGNMENTS) -> Outcome:
        self._offer(np.zeros(0, dtype=np.int64))
        self._guess_windows()
        self._choose_windows(self._run.within(_BRANCHING_SHARE * self._run.remaining))
        self._make_whole(most_assignments)
        if self.schedule:
            return outcome_of(self._shape, self._run, self.schedule, self.bound, ALGORITHM.name)
        if math.isinf(self.bound):
            return Outcome("infeasible", ALGORITHM.name)
        return Outcome("no_plan", ALGORITHM.name, bound=self.bound)

    def _choose_windows(self, run: Run) -> None:
        tree = Tree(self._shape, run, self.bound)
        nodes, next_descent = 0, 1
        while not (run.must_stop or self._is_searched(tree, nodes)):
            for rounded in tree.grow():
                nodes += 1
                lowest_before = self._lowest_price
                best = self._best_rounding(rounded, run)
                if best and (best.price < lowest_before or nodes == next_descent):
                    self._note(descended(self._pricer, best, run.within(_DESCENT_SHARE * run.remaining)))
                next_descent *= 4 if nodes == next_descent else 1
            self.bound = tree.bound
            self._report()

    def _is_searched(self, tree: Tree, nodes: int) -> bool:
        settings, lowest = self._run.settings, self._lowest_price
        is_spent = settings.time_limit is None and nodes * len(self._shape.sizes) > _BRANCHING_WORK
        is_close = tree.open_bound >= lowest - max(_WINDOW_GAP, settings.gap / 2) * abs(lowest)
        return is_spent or is_close or nodes >= _MOST_NODES or math.isinf(tree.open_bound)

    def _guess_windows(self) -> None:
        """Tries a few simple windows, so that there is a plan even if time runs out before the strong LP is solved."""
        pricer, run = self._pricer, self._run
        starts = [pricer.starts.of_pc(pc) for pc in range(self._shape.pc_count)]
        for share in _START_SHARES:
            self._try(
                pricer.fitted(np.array([own[int(share * len(own))] for own in starts]), self._shape.most_load), run
            )
        if self._lowest:
            self._note(descended(pricer, self._lowest, run.within(_GUESSING_SHARE * run.remaining)))

    def _best_rounding(self, rounded: Rounded, run: Run) -> Relaxed | None:
        medians = tuple(map(Window, rounded.starts.tolist(), rounded.finishes.tolist()))
        tried = (self._try(windows, run) for windows in {medians, self._pricer.fitted(rounded.starts, rounded.loads)})
        return min(filter(None, tried), key=lambda relaxed: relaxed.price, default=None)

    def _try(self, windows: Windows, run: Run) -> Relaxed | None:
        relaxed = self._pricer.solve(windows, run)
        if relaxed:
            self._note(relaxed)
        return relaxed

    def _note(self, relaxed: Relaxed) -> None:
        if relaxed.price < self._lowest_price:
            self._lowest = relaxed
            self._offer(self._pricer.flow.chosen(relaxed.values))

    def _make_whole(self, most: int) -> None:
        run, prices = self._run, self._pricer.prices
        # Windows at one price nearly always differ only where that does not matter.
        distinct = {float(f"{prices[windows]:.9g}"): windows for windows in sorted(prices, key=prices.__getitem__)}
        for tries, (price, windows) in enumerate(islice(distinct.items(), most)):
            is_proved = self.schedule and proves(self._cost, self.bound, run.settings.gap)
            is_close = tries > 0 and self._cost <= price + _ASSIGNMENT_GAP * abs(price)
            if is_proved or is_close or math.isinf(self.bound) or not (relaxed := self._pricer.solve(windows, run)):
                return
            self._offer(assigned(self._pricer, relaxed, run))

    def _offer(self, chosen: Ints) -> None:
        schedule = supplied(self._shape, chosen, self._run)
        if schedule and (cost := schedule.cost(self._shape)) < self._cost:
            self.schedule, self._cost = schedule, cost
            self._report()

    def _report(self) -> None:
        self._run.report(
            ALGORITHM.name, *(value if math.isfinite(value) else None for value in (self._cost, self.bound))
        )


def _bound_without_capacities(shape: DeadlineProblem) -> float:
    """A lower bound that ignores capacities: each order costs at least its cheapest path or its penalty."""
    options, orders = shape.options, shape.orders
    path = options.cost + least(shape.inbound.pc, shape.inbound.rate, shape.pc_count)[options.pc] * shape.sizes
    missing = np.where(orders.required, np.inf, orders.forfeit)
    return float(np.minimum(least(options.order, path, shape.order_count), missing).sum())


def _solve(shape: DeadlineProblem, run: Run) -> Outcome:
    return Heuristic(shape, run).search()


def assigned(pricer: Pricer, relaxed: Relaxed, run: Run) -> Ints:
    """Rounds an LP solution to whole options: a short MIP decides the orders in doubt, and the others stay fixed."""
    flow, matrix = pricer.flow, pricer.matrix(relaxed.windows)
    serve = flow.serve.column
    start = np.full(matrix.column_count, np.nan)
    start[serve] = relaxed.values[serve] > 1 - WHOLE
    fixed = serve[~_in_doubt(pricer, relaxed, matrix.upper[serve] > 0)[pricer.shape.options.order]]
    found = solver_for(matrix.fixing(fixed, start[fixed]), run.settings).solve(
        run.silent(), Search("lpr", start, _SHORT_SEARCH)
    )
    return flow.chosen(start if found.values is None else found.values)


def _in_doubt(pricer: Pricer, relaxed: Relaxed, is_open: Bools) -> Bools:
    """The orders that are split, and those that it would cost least to serve another way or to miss."""
    shape, flow = pricer.shape, pricer.flow
    order, count = shape.options.order, shape.order_count
    share, reduced = relaxed.values[flow.serve.column], relaxed.reduced_costs[flow.serve.column]
    is_taken = share > 1 - WHOLE
    is_served = np.bincount(order[is_taken], minlength=count) > 0
    present = np.where(is_served, least(order[is_taken], reduced[is_taken], count), 0.0)
    missing = np.where(is_served, -relaxed.duals[flow.order_rows], np.inf)
    switching = np.minimum(least(order[is_open & ~is_taken], reduced[is_open & ~is_taken], count), missing) - present
    switching[order[(share > WHOLE) & ~is_taken]] = -np.inf
    free = np.isneginf(switching).sum() + max(_FEWEST_FREE, _FREE_PER_PC * shape.pc_count)
    return np.asarray(np.argsort(np.argsort(switching, kind="stable")) < free)


ALGORITHM = Algorithm("lpr", "a heuristic with a bound, for whole orders with deadlines", _solve)
METHOD = ALGORITHM.method
