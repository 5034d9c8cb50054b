"""`mip`: the mixed-integer program, in the best formulation unless one is named."""

from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.concave import path_graphs
from ptpl.formulate.core import Choices
from ptpl.formulate.layout import Layout
from ptpl.methods.deadlines import strong
from ptpl.methods.method import Method
from ptpl.methods.mip.certification import search_without_valid_bounds
from ptpl.methods.mip.search import relax, relaxed_outcome, search
from ptpl.methods.rounding.search import PathSearch
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run


def _run(model: NetworkModel, run: Run) -> Outcome:
    is_free_choice = run.settings.formulation is None and not run.settings.cuts
    if is_free_choice and model.network.has_whole_orders_on_a_clock and strong.obstacle(model) is None:
        return strong.run(model, run)
    with run.timing("build"):
        layout = Layout.for_solving(model, run)
        graphs = path_graphs(layout, run.settings)
    if graphs is None:
        return solve_aggregate(layout, run)
    paths = PathSearch(graphs, run)
    if run.settings.relax:
        return relaxed_outcome(paths.relax(), "disaggregated")
    paths.close_the_gap()
    return paths.outcome("mip")


def solve_aggregate(layout: Layout, run: Run) -> Outcome:
    """Solves the aggregate formulation, which has one variable for each move and suits any model."""
    name = run.settings.formulation or Choices().name
    with run.timing("build"):
        derivation = derive_bounds(layout)
    if run.must_stop:
        return Outcome("no_plan", "mip", name)
    if run.settings.relax:
        return relax(layout, derivation.valid, name, run)
    if derivation.is_settled:
        return search(layout, derivation.valid, name, run)
    return search_without_valid_bounds(layout, derivation, name, run)


METHOD: Method[NetworkModel] = Method("mip", "the mixed-integer program", lambda _: None, _run)
