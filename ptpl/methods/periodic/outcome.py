"""Finds the best cycle, has it checked, and reports it."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ptpl.formulate.bounds.derivation import Derivation, derive_bounds
from ptpl.formulate.bounds.propagation import consistent
from ptpl.formulate.layout import Bounds, Layout
from ptpl.methods.conclusion import FailedCheckError, with_bound
from ptpl.methods.method import DeclinedError, Obstacle
from ptpl.methods.periodic.period import Period
from ptpl.methods.periodic.search import CycleSearch
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome, Status
from ptpl.model.run import Run
from ptpl.network.features import asset_words
from ptpl.program.solving import solve
from ptpl.report.cycle_rows import cycle_fields, holding_warnings
from ptpl.verify.cycles import audit_cycle

_NAME = "periodic"
_ROUGH_GAP = 0.02
_MARGIN = 1e-6


def best_cycle(model: NetworkModel, run: Run) -> Outcome:
    with run.timing("build"):
        layout = Layout.of(model)
        period = Period.of(layout, average_bounds(layout, run), run.settings.cycle)
    search = CycleSearch(period, run)
    search.run()
    if search.is_unbounded:
        return Outcome("unbounded", _NAME)
    fields, bound = _search_fields(search, period.sense), _objective(search.bound, period.sense)
    if (cycle := search.winner) is None:
        status: Status = "infeasible" if search.bound == math.inf else "no_plan"
        return Outcome(status, _NAME, bound=bound, details={"cycle": fields})

    plans = [period.formulation.plan_from(values) for values in search.periods_of(cycle)]
    checked = audit_cycle(model, plans, run.settings.cycle)
    if checked.audit.violations:
        raise FailedCheckError(_NAME, checked.audit.violations)
    outcome = Outcome("feasible", _NAME, None, checked.audit.objective, None, checked.average, checked.audit)
    return replace(
        with_bound(outcome, bound, model.algebra.objective.maximize, run),
        notes=holding_warnings(model.network, cycle.length),
        details={"cycle": fields | cycle_fields(model, plans, checked)},
    )


def _search_fields(search: CycleSearch, sense: float) -> dict[str, Any]:
    solved = {length.periods: _objective(length.value, sense) for length in search.lengths if length.is_solved}
    relaxed = search.relaxed.bound
    return {
        "length": None,
        "single_period": solved.get(1),
        "relaxed": None if relaxed is None else sense * relaxed,
        "vertex_length": search.vertex_length,
        "table": [{"length": length, "objective": objective} for length, objective in solved.items()],
        "plan": [],
        "carried": [],
    }


def _objective(value: float, sense: float) -> float | None:
    return sense * value if math.isfinite(value) else None


def average_bounds(layout: Layout, run: Run) -> Bounds:
    """Bounds on a cycle's average loads.

    A bound that is derived for one period adds up demands, capacities and reasons for surplus. A cycle of T periods
    has each of those T times, so the bound holds for its average, though not for each of its periods.
    """
    derivation = derive_bounds(layout)
    return derivation.valid if derivation.is_settled else _certified(layout, derivation, run.silent())


def _certified(layout: Layout, derivation: Derivation, run: Run) -> Bounds:
    """Bounds on average loads where the data gives none, from an LP over averages no worse than a single period."""
    guessed, loose = (Period.of(layout, bounds, run.settings.cycle) for bounds in (derivation.trial, derivation.valid))
    single = solve(guessed.program, run.changed(gap=_ROUGH_GAP).within(run.remaining / 3), matrix=guessed.matrix)
    if single.status == "unbounded":
        return derivation.trial
    program, flow = loose.program, loose.formulation.quantities.flow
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
