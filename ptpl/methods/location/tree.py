"""Branch and bound over the design, with a Lagrangian bound at each node.

After Görtz and Klose, "A simple but usually fast branch-and-bound algorithm for the capacitated facility location
problem". The node with the lowest bound narrows the proved gap, and the one with the best prospects leads to plans, so
they take turns.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from operator import attrgetter

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints
from ptpl.methods.location.ascent import ClimbAim, Effort, ascend
from ptpl.methods.location.branching import Pseudocosts
from ptpl.methods.location.designs import Chooser, Designs, Fixings
from ptpl.methods.location.operation import Operation
from ptpl.methods.location.relaxation import DualPoint, Lagrangian
from ptpl.methods.location.structure import LocationProblem
from ptpl.model.run import Run

_AT_THE_ROOT = Effort(rounds=30, steps=60, patience=10, memory=0.1)
_AT_A_NODE = Effort(rounds=3, steps=40, patience=5, memory=0.2)
_LEAST_GAP = 1e-6
_SURE = 0.05  # an average choice this near to yes or no is taken for that
_DIVE_BATCH = 1 / 6  # of the doubtful choices
_NODES_FOR_A_FIRST_PLAN = 50
_MOST_TRIES = 9  # of the solver on one design, each with ten times the nodes
_MOST_REACH = 0.003  # of its bound: what a node's first steps aim to gain
_PRECISION = 0.05  # of that: where they end


@dataclass(frozen=True, eq=False)
class Branch:
    bound: float
    fixings: Fixings
    prices: Floats
    design: Floats  # on average, by choice
    prospect: float = -math.inf  # an estimate of its best plan's cost
    tries: int = 0  # of the solver, once the design is decided

    @property
    def doubtful(self) -> Ints:
        return np.flatnonzero(self.fixings.free & (self.design > _SURE) & (self.design < 1 - _SURE))

    @property
    def rounded(self) -> Bools:
        return np.asarray(self.fixings.yes | self.fixings.free & (self.design > 0.5))


class DesignTree:
    """`cost` is that of the best plan so far, as for a minimum. `values` is the best that the tree has found itself."""

    def __init__(self, location: LocationProblem, designs: Designs, run: Run, on_change: Callable[[], None]) -> None:
        self._location, self._designs, self._run, self._on_change = location, designs, run, on_change
        self._relaxation = Lagrangian.of(location, designs)
        self._pseudocosts = Pseudocosts(location)
        self.values: Floats | None = None
        self.cost = math.inf
        program, choices = location.program, location.choices
        self._fixings = Fixings(program.lower[choices] > 0, program.upper[choices] < 1)  # for the whole search
        self._root = Branch(-math.inf, self._fixings, np.zeros(0), np.zeros(0))
        self._nodes = [self._root]
        self._unsettled = math.inf  # the least bound of any design that the solver has left in doubt for good
        self._operated: set[bytes] = set()
        self._stake = 0.0
        self._deepest: Branch | None = None
        self._steps = 0

    @property
    def _cutoff(self) -> float:
        """No plan that costs this much is worth finding."""
        if math.isinf(self.cost):
            return self._location.dearest
        cutoff = self.cost - 0.999 * max(self._run.settings.gap, _LEAST_GAP) * max(abs(self.cost), 1.0)
        return min(cutoff, math.ceil(self.cost - 1e-6) - 0.999) if self._location.has_whole_costs else cutoff

    @property
    def is_over(self) -> bool:
        return not self._nodes

    @property
    def bound(self) -> float:
        """Infinite if there is no plan."""
        bounds = [
            self._unsettled,
            *(node.bound for node in self._nodes),
            self._cutoff if self.cost < math.inf else math.inf,
        ]
        bound = max(min(bounds), self._root.bound)
        return min(float(np.ceil(bound - 1e-4)) if self._location.has_whole_costs else bound, self.cost)

    def begin(self) -> None:
        """Finds the bound at the root."""
        relaxation, chooser = self._relaxation, Chooser(self._designs, self._fixings)
        prices, self._stake = relaxation.first_prices(chooser)
        aim = ClimbAim(reach=0.1 * self._stake, precision=1e-6 * self._stake, enough=self._cutoff)
        ascent = ascend(relaxation, chooser, prices, None, aim, _AT_THE_ROOT, self._run)
        self._root = Branch(ascent.answer.bound, self._fixings, ascent.answer.prices, ascent.design)
        self._nodes = [self._root]
        self._prune()

    def adopt(self, choices: Floats, cost: float) -> None:
        """Takes in a start: its choices, NaN where it makes none, and its cost, infinite unless it is a valid plan."""
        if cost < self.cost:
            self.cost = cost
            self._prune()
        if not self.is_over:
            self._operate(replace(self._root, design=np.where(np.isnan(choices), self._root.design, choices)))

    def find_a_plan(self) -> None:
        cost = self.cost
        if self._location.is_uncapacitated and not self.is_over:
            self._search_near(self._root)
        if self.cost == cost and not self.is_over:
            self._dive(self._root)

    def search_anywhere(self) -> None:
        """Asks the solver for any plan at all, since only that or a proof of none can end a search without one."""
        operation = Operation(self._location, self._fixings, self._relaxation.supplies, self._run.changed(gap=1.0))
        found = operation.solved(None)
        self._offer(found.values)
        if found.status == "infeasible":
            self._nodes = []

    def step(self) -> None:
        self._steps += 1
        is_plunging = self._steps % 2 == 0
        node = min(self._nodes, key=attrgetter("prospect" if is_plunging else "bound"))
        node = self._deepest if is_plunging and self._deepest in self._nodes else node
        is_plunging |= node is self._deepest
        fixings = Fixings(node.fixings.yes | self._fixings.yes, node.fixings.no | self._fixings.no)
        successors = []
        if not (fixings.yes & fixings.no).any():
            successors = (self._children if fixings.free.any() else self._solve)(replace(node, fixings=fixings))
        self._nodes = [one for one in (*self._nodes, *successors) if one is not node and one.bound < self._cutoff]
        if is_plunging:
            best = min(successors, key=attrgetter("bound"), default=None)
            self._deepest = best if best and len(best.doubtful) else None

    def _children(self, node: Branch) -> list[Branch]:
        choice, children = self._pseudocosts.best(np.flatnonzero(node.fixings.free), node.design), []
        for side in (False, True):
            child = self._bounded(node, node.fixings.setting(np.array([choice]), side))
            self._pseudocosts.record(
                choice, int(side), node.design[choice], min(child.bound, self._cutoff) - node.bound
            )
            if child.bound < self._cutoff and not len(child.doubtful):
                self._operate(child)
            prospect = child.bound + self._pseudocosts.still_to_rise(child.doubtful, child.design)
            children.append(replace(child, prospect=prospect if len(child.doubtful) else math.inf))
        return children

    def _bounded(self, parent: Branch, fixings: Fixings) -> Branch:
        """The node with these fixings, and with any more that its bound allows."""
        chooser, design = Chooser(self._designs, fixings), np.where(fixings.free, parent.design, fixings.yes)
        reach = min(self._cutoff - parent.bound, _MOST_REACH * abs(parent.bound) + 1e-3 * self._stake)
        aim = ClimbAim(reach, _PRECISION * reach, enough=self._cutoff)
        ascent = ascend(self._relaxation, chooser, parent.prices, design, aim, _AT_A_NODE, self._run)
        if ascent.answer.bound < self._cutoff:
            fixings = self._tightened(fixings, chooser, ascent.answer)
        return Branch(max(parent.bound, ascent.answer.bound), fixings, ascent.answer.prices, ascent.design)

    def _tightened(self, fixings: Fixings, chooser: Chooser, answer: DualPoint) -> Fixings:
        """The fixings, with each choice decided whose other side would cost too much."""
        if_no, if_yes = (answer.bound + regret[: len(fixings.yes)] for regret in chooser.regrets(answer.design_prices))
        free = fixings.free
        return Fixings(fixings.yes | free & (if_no >= self._cutoff), fixings.no | free & (if_yes >= self._cutoff))

    def _search_near(self, node: Branch) -> None:
        """Lets the solver search among the depots that the relaxation uses, which is quick without capacities."""
        fixings = node.fixings.setting(node.fixings.free & (node.design < 0.01), False)
        answer = self._relaxation.answer(node.prices, Chooser(self._designs, node.fixings))
        near = self._relaxation.supplies.take(self._relaxation.near(answer, ~fixings.no)[0])
        self._offer(Operation(self._location, fixings, near, self._run).solved(_NODES_FOR_A_FIRST_PLAN).values)

    def _dive(self, node: Branch) -> None:
        """Says yes to the likeliest of the doubtful choices, a few at a time, until none is left."""
        while node.bound < self._cutoff and len(doubtful := node.doubtful) and not self._run.must_stop:
            likeliest = doubtful[np.argsort(-node.design[doubtful], kind="stable")]
            batch = likeliest[: math.ceil(_DIVE_BATCH * len(doubtful))]
            fixings = node.fixings.setting(node.fixings.free & (node.design < _SURE / 10), False)
            sides = [
                fixings.setting(batch, True),
                *([fixings.setting(batch[:1], False)] * bool(node.design[batch[0]] < 0.75)),
            ]
            node = min((self._bounded(node, side) for side in sides), key=attrgetter("bound"))
        if node.bound < self._cutoff:
            self._operate(node)

    def _operate(self, node: Branch) -> None:
        """Looks for a plan with a node's likeliest design, first among the supplies that are worth using."""
        choices = node.rounded
        if (key := choices.tobytes()) in self._operated:
            return
        self._operated.add(key)
        node = self._bounded(node, Fixings(choices, ~choices))
        if node.bound >= self._cutoff:
            return
        relaxation = self._relaxation
        is_near = relaxation.near(relaxation.answer(node.prices, Chooser(self._designs, node.fixings)), choices)[0]
        for usable in (relaxation.supplies.take(is_near), relaxation.supplies):
            if (values := Operation(self._location, node.fixings, usable, self._run).rounded()) is not None:
                break
        self._offer(values)

    def _solve(self, node: Branch) -> list[Branch]:
        """Gives a decided design to the solver. If that does not settle it, it comes up again for a longer search."""
        relaxation, best = self._relaxation, self.values
        answer = relaxation.answer(node.prices, Chooser(self._designs, node.fixings))
        supplies = relaxation.supplies.take(self._are_worth_keeping(answer, 0.0))
        is_best = best is not None and np.array_equal(best[self._location.choices] > 0.5, node.fixings.yes)
        operation = Operation(self._location, node.fixings, supplies, self._run)
        found = operation.solved(10**node.tries, best if is_best else None)
        self._offer(found.values)
        if found.status == "infeasible":
            return []
        bound = max(node.bound, -math.inf if found.bound is None else found.bound)
        if found.status != "stopped" or node.tries == _MOST_TRIES:
            self._unsettled = min(self._unsettled, bound)
            return []
        return [replace(node, bound=bound, prospect=math.inf, tries=node.tries + 1)]

    def _are_worth_keeping(self, answer: DualPoint, if_open: Floats | float) -> Bools:
        """By supply: whether a plan that is worth finding may use it. `if_open` is what its depot adds to the bound."""
        column = self._relaxation.supplies.column
        in_full = np.maximum(answer.net_costs, 0.0) * self._location.coupling.upper[column]
        is_all_or_nothing = self._location.program.integer[column] | self._location.is_plain
        return np.asarray(answer.bound + if_open + in_full * is_all_or_nothing < self._cutoff)

    def _offer(self, values: Floats | None) -> None:
        if values is not None and (cost := self._location.program.objective_at(values)) < self.cost:
            self.values, self.cost = values, cost
            self._prune()

    def _prune(self) -> None:
        self._nodes = [node for node in self._nodes if node.bound < self._cutoff]
        self._on_change()
        if self._nodes and self.cost < math.inf:
            self._narrow()

    def _narrow(self) -> None:
        """Rules out, for the whole search, the choices and supplies that the root's prices show to cost too much."""
        relaxation, chooser = self._relaxation, Chooser(self._designs, self._fixings)
        answer = relaxation.answer(self._root.prices, chooser)
        if answer.bound >= self._cutoff:
            return
        if_open = chooser.regrets(answer.design_prices)[1][relaxation.depots.opener]
        self._fixings = self._tightened(self._fixings, chooser, answer)
        if_open[self._fixings.no[relaxation.depots.opener]] = np.inf
        self._relaxation = relaxation.keeping(self._are_worth_keeping(answer, if_open[relaxation.supplies.depot]))
