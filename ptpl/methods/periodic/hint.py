"""Notices an ordinary plan that loses much to whole numbers, and says what a cycle could gain."""

from ptpl.base.diagnostics import ModelError
from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.layout import Layout
from ptpl.methods.periodic.period import Period
from ptpl.methods.periodic.scope import obstacle
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.program.solution import Options, Search
from ptpl.program.solvers import SolverError
from ptpl.program.solving import solve
from ptpl.report.numbers import money

_WORTH_A_NOTE = 0.01
_NOISE = 1e-6
_MOST_QUANTITIES = 1_000
_MOST_SECONDS = 0.25
_ROUGHLY = Options(gap=1e-4, most_nodes=50)


def with_hint(model: NetworkModel, outcome: Outcome, run: Run) -> Outcome:
    objective = outcome.objective
    if outcome.status != "optimal" or not objective or not _is_small_and_whole(model) or obstacle(model):
        return outcome
    gain = _largest_gain(model, objective, run.changed(solver="highs", backend="highs").silent())
    if gain is None:
        return outcome
    message = (
        f"if this plan is repeated period after period, a cycle of unequal periods could gain at most {money(gain)} "
        f"a period ({gain / abs(objective):.1%}), which now goes to whole numbers; try `--with periodic`"
    )
    return outcome.noting("periodic", message)


def _is_small_and_whole(model: NetworkModel) -> bool:
    network, variables = model.network, model.algebra.variables
    size = network.asset_count * len(network.products) + len(network.orders) + len(variables) + len(model.algebra.rules)
    if not network.horizon.on_clock or size > _MOST_QUANTITIES:
        return False
    has_whole_loads = network.products.integer.values.any() or network.loads.batch.values.any() or network.tariffs
    return bool(has_whole_loads or (variables.integer & ~variables.binary).any())


def _largest_gain(model: NetworkModel, objective: float, run: Run) -> float | None:
    """A bound on what a cycle could gain per period; None if that is too small for a note, or slow to find."""
    layout = Layout.of(model)
    derivation = derive_bounds(layout)
    if not derivation.is_settled or not (period := Period.of(layout, derivation.valid, run.settings.cycle)).averages:
        return None
    single = period.sense * objective
    run = run.within(_MOST_SECONDS)
    gain = None
    # The plain LP is quicker, and often shows already that there is little to gain.
    for matrix in [period.matrix.relaxed(), *([period.relaxed()] if period.once.any() else [])]:
        try:
            found = solve(period.program, run, Search(options=_ROUGHLY), matrix)
        except (SolverError, ModelError):
            return None  # a plan that is in hand is not lost for the sake of a note
        if found.status != "optimal" or found.objective is None or found.bound is None:
            return None
        if single - found.objective <= max(_WORTH_A_NOTE * abs(objective), _NOISE):
            return None
        gain = single - found.bound
    return gain
