"""`auto`: the fastest exact way that fits, and a note that says which and why."""

from dataclasses import replace

from ptpl.analysis.features import FEATURES, first_beyond, of_loads, of_sites
from ptpl.diagnostics import Diagnostic
from ptpl.formulations.choice import path_graphs
from ptpl.formulations.layout import Layout
from ptpl.formulations.order_graphs import OrderGraphs
from ptpl.methods import mip
from ptpl.methods.rounding.search import PathSearch
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.run import Run

_LINEAR = FEATURES - (
    of_loads("tariff", "fixed", "min", "batch", "setup", "opening")
    | of_sites("max_sources")
    | {"variables", "rules", "charges", "product.integer", "order.whole", "order.deadline"}
)


def choose_and_run(model: Model, run: Run) -> Outcome:
    if run.settings.formulation or run.settings.cuts:
        return mip.METHOD.run(model, run)
    if model.network.has_whole_orders_on_a_clock:
        from ptpl.methods.deadlines.strategy import attempt

        if outcome := attempt(model, run):
            return outcome
    if run.must_stop:
        return Outcome("no_plan", "mip")
    with run.timing("build"):
        layout = Layout.for_solving(model, run)
        graphs = path_graphs(layout, run.settings)
    if graphs is not None:
        return _by_paths(graphs, run)
    return _explained(mip.solve_aggregate(layout, run), f"`mip`, because {_why_mip(model)}")


def _by_paths(graphs: OrderGraphs, run: Run) -> Outcome:
    because = "because every cost is concave and no limit can bind"
    search = PathSearch(graphs, run)
    search.round()
    if search.is_over:
        return _explained(search.outcome("rounding"), f"`rounding`, {because}")
    search.close_the_gap()
    return _explained(search.outcome("mip"), f"`rounding`, {because}, and then `mip` from its plan, to close the gap")


def _why_mip(model: Model) -> str:
    if not len(model.network.sites):
        return "the model is algebra alone"
    if use := first_beyond(model, _LINEAR):
        return f"no special method fits, and {use.description}"
    return "the model is a linear program"


def _explained(outcome: Outcome, choice: str) -> Outcome:
    return replace(outcome, notes=[Diagnostic("note", "method", f"chose {choice}"), *outcome.notes])
