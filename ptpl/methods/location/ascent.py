"""Raises a Lagrangian bound by the volume algorithm of Barahona and Anbil.

It steps along an average of the latest slopes. The same average of the designs is near to a solution of the LP.
"""

from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.methods.location.designs import Chooser
from ptpl.methods.location.relaxation import DualPoint, Lagrangian
from ptpl.model.run import Run


class Effort(NamedTuple):
    rounds: int  # each with the supplies that are near to gaining by then
    steps: int  # in each round
    patience: int  # steps without a gain, before they are made shorter
    memory: float  # the most that one step weighs in the averages


class ClimbAim(NamedTuple):
    reach: float  # what the first steps aim to gain
    precision: float  # they end once they aim for less
    enough: float  # or at this bound


class Ascent(NamedTuple):
    answer: DualPoint  # among all supplies, so that its bound holds
    design: Floats  # on average


def ascend(
    relaxation: Lagrangian,
    chooser: Chooser,
    start: Floats,
    design: Floats | None,
    aim: ClimbAim,
    effort: Effort,
    run: Run,
) -> Ascent:
    """Climbs from the prices `start`. `design` is an average to go on from."""
    best, fixings = relaxation.answer(start, chooser), chooser.fixings
    climb = _Climb(best, best.design[: len(fixings.yes)] if design is None else design, aim, effort)
    for _ in range(effort.rounds):
        if best.bound >= aim.enough or run.must_stop:
            break
        is_near, highest = relaxation.near(best, ~fixings.no)
        core = relaxation.keeping(is_near)
        highest = np.clip(highest, relaxation.prices.lower, relaxation.prices.upper)
        found = relaxation.answer(climb.run(core, chooser, best, highest, run), chooser)
        run.work.done += 8 * relaxation.work
        is_held_back = bool(((found.prices >= highest) & (highest < relaxation.prices.upper)).any())
        best = max(best, found, key=lambda answer: answer.bound)
        if climb.reach < aim.precision and not is_held_back:
            break
    return Ascent(best, climb.design)


class _Climb:
    def __init__(self, first: DualPoint, design: Floats, aim: ClimbAim, effort: Effort) -> None:
        self.reach, self._aim, self._effort = aim.reach, aim, effort
        self._slope, self.design = first.slope.copy(), design.copy()

    def run(self, core: Lagrangian, chooser: Chooser, best: DualPoint, highest: Floats, run: Run) -> Floats:
        """One round of steps. Gives the best prices."""
        (lowest, _, step, _), effort, idle = core.prices, self._effort, 0
        _, precision, enough = self._aim
        self.reach = max(self.reach, 4 * precision)
        for _ in range(effort.steps):
            is_stuck = np.where(self._slope > 0, best.prices >= highest, best.prices <= lowest)
            way = np.where(is_stuck, 0.0, step * self._slope)
            if (
                (rise := float(way @ self._slope)) <= 0
                or best.bound >= enough
                or self.reach < precision
                or run.must_stop
            ):
                break
            tried = core.answer(np.clip(best.prices + self.reach / rise * way, lowest, highest), chooser)
            run.work.done += core.work
            change = tried.slope - self._slope
            shortest = -float(way @ change) / (float((step * change * ~is_stuck) @ change) or 1.0)
            share = min(max(shortest, effort.memory / 10), effort.memory)
            self._slope += share * change
            self.design += share * (tried.design[: len(self.design)] - self.design)
            if tried.bound > best.bound:
                best, idle = tried, 0
                self.reach *= 1.1 if way @ tried.slope >= 0 else 1.0
            elif (idle := idle + 1) >= effort.patience:
                self.reach, idle = 0.66 * self.reach, 0
        return best.prices
