"""Improves a choice of windows by moving one PC's at a time.

Most moves need no LP. At the present reduced costs each PC's part of the LP stands alone, as a fractional knapsack,
and a move cannot save more than that knapsack gains by it.
"""

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.methods.deadlines.pricing import Pricer, Relaxed, Window
from ptpl.model.run import Run

_LEAST_SAVING = 1e-6  # as a share of the price
_TRYING_WORK = 50_000  # tries times options, for one move: on a large model, many rough moves beat a few exact ones
_FEWEST_TRIES = 4
_LEVELS_AWAY = (-2, -1, 1)
_LOAD_FACTORS = (0.5, 0.8, 1.0, 1.25)


def descended(pricer: Pricer, present: Relaxed, run: Run) -> Relaxed:
    count = len(present.windows)
    pc = 0
    settled = 0
    while settled < count and not run.must_stop:
        moved = _best_move(pricer, present, pc, run)
        settled = settled + 1 if moved is present else 0
        present, pc = moved, (pc + 1) % count
    return present


def _best_move(pricer: Pricer, present: Relaxed, pc: int, run: Run) -> Relaxed:
    best, windows = present, _neighbours(pricer, present, pc)
    knapsack = _GreedyFill(pricer, present, pc)
    base = present.price - knapsack.least_cost(present.windows[pc])
    promising = sorted((base + knapsack.least_cost(window), window) for window in windows)
    for at_least, window in promising[: max(_FEWEST_TRIES, _TRYING_WORK // (len(pricer.shape.sizes) + 1))]:
        to_beat = best.price - _LEAST_SAVING * abs(best.price)
        if at_least >= to_beat:
            break
        moved = (*present.windows[:pc], window, *present.windows[pc + 1 :])
        found = pricer.solve(moved, run) if pricer.prices.get(moved, -np.inf) < to_beat else None
        if found and found.price < to_beat:
            best = found
    return best


def _neighbours(pricer: Pricer, present: Relaxed, pc: int) -> set[Window]:
    """The windows to try for a PC: each of its starts, with a few finishes that suit about its present load."""
    load = float(present.values[pricer.flow.load.column[pc]])
    first, last = pricer.finishes.of_pc(pc)[[0, -1]].tolist()
    windows: set[Window] = set()
    for start in pricer.starts.of_pc(pc).tolist():
        finish = pricer.fitted_window(start, load).finish
        windows.update(Window(start, min(max(finish + by, first), last)) for by in _LEVELS_AWAY)
        windows.update(pricer.fitted_window(start, load * factor) for factor in _LOAD_FACTORS)
    return windows


class _GreedyFill:
    """One PC's fractional knapsack at the present reduced costs, which bounds what another window can save."""

    def __init__(self, pricer: Pricer, present: Relaxed, pc: int) -> None:
        shape = pricer.shape
        flow = pricer.flow
        reduced = present.reduced_costs
        self._pricer = pricer
        self._option_rates = reduced[flow.serve.column] / shape.sizes + reduced[flow.load.column[pc]]
        self._lane_rates = reduced[flow.inflow.column]
        self._options = _cheapest_first(np.flatnonzero(shape.options.pc == pc), self._option_rates)
        self._lanes = _cheapest_first(np.flatnonzero(shape.inbound.pc == pc), self._lane_rates)

    def least_cost(self, window: Window) -> float:
        pricer, shape = self._pricer, self._pricer.shape
        options = self._options[pricer.finishes.of_row[self._options] >= window.finish]
        lanes = self._lanes[pricer.starts.of_row[self._lanes] <= window.start]
        served = _curve(shape.sizes[options], self._option_rates[options])
        supplied = _curve(shape.most_inflow[lanes], self._lane_rates[lanes])
        room = pricer.room(np.array([window.start]), np.array([window.finish]))[0]
        loads = np.minimum(np.concatenate([served[0], supplied[0]]), min(room, served[0][-1], supplied[0][-1]))
        return float((np.interp(loads, *served) + np.interp(loads, *supplied)).min())


def _cheapest_first(rows: Ints, rates: Floats) -> Ints:
    return rows[np.argsort(rates[rows], kind="stable")]


def _curve(amounts: Floats, rates: Floats) -> tuple[Floats, Floats]:
    """The cumulative quantity and cost of taking the amounts in order, starting from zero."""
    return np.concatenate([[0.0], amounts]).cumsum(), np.concatenate([[0.0], amounts * rates]).cumsum()
