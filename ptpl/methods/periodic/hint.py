"""Notices an ordinary plan that loses much to whole numbers, and says what a cycle could gain."""

from dataclasses import replace

from ptpl.diagnostics import Diagnostic, ModelError
from ptpl.methods.periodic.scope import obstacle
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.program.solution import Search, Solution
from ptpl.run import Run
from ptpl.wording import amount

_WORTH_A_NOTE = 0.01
_MOST_QUANTITIES = 1_000
_MOST_SECONDS = 0.25
_ROUGHLY = {"mip_rel_gap": 1e-4, "mip_max_nodes": 50}


def with_hint(model: Model, outcome: Outcome, run: Run) -> Outcome:
    objective = outcome.objective
    if outcome.status != "optimal" or not objective or not _is_small_and_whole(model) or obstacle(model):
        return outcome
    relaxed = _relaxed(model, run.changed(solver="highs", backend="highs").silent())
    if relaxed is None or relaxed.objective is None or relaxed.bound is None:
        return outcome
    minimised = -objective if model.algebra.objective.maximize else objective
    if minimised - relaxed.objective <= _WORTH_A_NOTE * max(abs(objective), 1e-3):
        return outcome
    gain = minimised - relaxed.bound
    message = (
        f"if this plan is repeated period after period, a cycle of unequal periods could gain at most {amount(gain)} "
        f"a period ({gain / abs(objective):.1%}), which now goes to whole numbers; try `--with periodic`"
    )
    return replace(outcome, notes=[*outcome.notes, Diagnostic("note", "periodic", message)])


def _is_small_and_whole(model: Model) -> bool:
    network, variables = model.network, model.algebra.variables
    size = network.asset_count * len(network.products) + len(network.orders) + len(variables) + len(model.algebra.rules)
    if not network.horizon.on_clock or size > _MOST_QUANTITIES:
        return False
    has_whole_loads = network.products.integer.values.any() or network.loads.batch.values.any() or network.tariffs
    return bool(has_whole_loads or (variables.integer & ~variables.binary).any())


def _relaxed(model: Model, run: Run) -> Solution | None:
    """The bound on every cycle, unless no cycle can gain or the bound takes any effort."""
    from ptpl.formulations.bounds.derivation import derive_bounds
    from ptpl.formulations.layout import Layout
    from ptpl.methods.periodic.period import Period
    from ptpl.program.highs import SolverError
    from ptpl.program.solving import solve

    layout = Layout.of(model)
    derivation = derive_bounds(layout)
    if not derivation.is_settled:
        return None
    period = Period.of(layout, derivation.valid, run.settings.cycle)
    if not period.averages:
        return None
    try:
        found = solve(period.program, run.within(_MOST_SECONDS), Search(highs_options=_ROUGHLY), period.relaxed())
    except (SolverError, ModelError):
        return None  # a plan that is in hand is not lost for the sake of a note
    return found if found.status == "optimal" else None
