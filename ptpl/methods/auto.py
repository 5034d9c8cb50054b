"""`auto`: the fastest exact way that fits, and a note that says which and why."""

from dataclasses import replace

from ptpl.diagnostics import Diagnostic
from ptpl.formulations.choice import path_graphs
from ptpl.formulations.layout import Layout
from ptpl.formulations.order_graphs import OrderGraphs
from ptpl.methods import mip
from ptpl.methods.rounding.search import PathSearch
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.run import Run


def choose_and_run(model: Model, run: Run) -> Outcome:
    if run.settings.formulation or run.settings.cuts:
        return mip.METHOD.run(model, run)
    if mip.has_whole_orders_on_a_clock(model):
        from ptpl.methods.deadlines.strategy import attempt

        if outcome := attempt(model, run):
            return outcome
    with run.timing("build"):
        layout = Layout.of(model)
        graphs = path_graphs(layout, run.settings)
    if graphs is not None:
        return _by_paths(graphs, run)
    return _explained(mip.solve_aggregate(layout, run), f"`mip`, because {_why_mip(layout)}")


def _by_paths(graphs: OrderGraphs, run: Run) -> Outcome:
    because = "because every cost is concave and no limit can bind"
    search = PathSearch(graphs, run)
    search.round()
    if search.is_over:
        return _explained(search.outcome("rounding"), f"`rounding`, {because}")
    search.close_the_gap()
    return _explained(search.outcome("mip"), f"`rounding`, {because}, and then `mip` from its plan, to close the gap")


def _why_mip(layout: Layout) -> str:
    if not len(layout.graph):
        return "the model is algebra alone" if not len(layout.network.sites) else "no special method fits"
    is_convex = all(layout.shapes[tariff].is_convex for tariff in range(len(layout.shapes)))
    if is_convex and not layout.switched.any() and not len(layout.openers):
        return "every cost is linear or convex, so that none needs a yes-or-no choice"
    return "no special method fits"


def _explained(outcome: Outcome, choice: str) -> Outcome:
    return replace(outcome, notes=[Diagnostic("note", "method", f"chose {choice}"), *outcome.notes])
