"""Bounds on a cycle's average loads.

A bound that is derived for one period adds up demands, capacities and reasons for surplus. A cycle of T periods has
each of those T times, so the bound holds for its average, though not for each of its periods.
"""

from dataclasses import replace

import numpy as np

from ptpl.analysis.features import asset_words
from ptpl.formulations.bounds.derivation import Bounds, Derivation, derive_bounds
from ptpl.formulations.bounds.limits import consistent
from ptpl.formulations.layout import Layout
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.methods.periodic.period import Period
from ptpl.program.solving import solve
from ptpl.run import Run

_ROUGH_GAP = 0.02
_MARGIN = 1e-6


def average_bounds(layout: Layout, run: Run) -> Bounds:
    derivation = derive_bounds(layout)
    return derivation.valid if derivation.is_settled else _certified(layout, derivation, run.silent())


def _certified(layout: Layout, derivation: Derivation, run: Run) -> Bounds:
    """The best cycle is no worse than any single period, so its loads are at most what such an average can carry."""
    guessed, loose = (Period.of(layout, bounds, run.settings.cycle) for bounds in (derivation.trial, derivation.valid))
    single = solve(guessed.program, run.changed(gap=_ROUGH_GAP).within(run.remaining / 3), matrix=guessed.matrix)
    if single.status == "unbounded":
        return derivation.trial
    program, flow = loose.program, loose.formulation.measures.flow
    if single.objective is not None:
        program.at_most("cutoff", program.objective * loose.sense, _widened(single.objective))
    matrix = replace(program.matrix(), upper=loose.matrix.upper).relaxed()
    largest = solve(program, run, matrix=matrix.minimizing(-flow[derivation.open_moves].total()))
    if largest.status == "unbounded":
        raise DeclinedError(_unlimited(layout, derivation))
    if largest.status != "optimal" or largest.objective is None:
        return derivation.trial  # there is no cycle, or no time left to look for one
    moves = np.minimum(derivation.remote, np.where(derivation.open_moves, _widened(-largest.objective), np.inf))
    return replace(derivation.valid, moves=consistent(layout, moves))


def _widened(limit: float) -> float:
    return limit + _MARGIN * max(abs(limit), 1.0)


def _unlimited(layout: Layout, derivation: Derivation) -> Obstacle:
    move = np.argmax(derivation.open_moves & np.isinf(derivation.remote))
    network, asset = layout.network, int(layout.graph.moves.asset[move])
    reason = (
        f"it needs a limit on each load that can be switched off, and {asset_words(network, asset)} has no `capacity`"
    )
    return Obstacle(reason, network.asset_span(asset))
