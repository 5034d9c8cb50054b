"""`auto`: chooses the fastest exact method that fits a network, and says which and why."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from importlib import import_module

from ptpl.base.diagnostics import Diagnostic
from ptpl.formulate.concave import path_graphs
from ptpl.formulate.layout import Layout
from ptpl.formulate.order_graphs import OrderGraphs
from ptpl.methods import location, mip
from ptpl.methods.conclusion import FailedCheckError, better
from ptpl.methods.deadlines.algorithm import Algorithm
from ptpl.methods.deadlines.chains import Chains
from ptpl.methods.deadlines.lpr import MOST_ASSIGNMENTS, Heuristic
from ptpl.methods.deadlines.recognition import WITH_PARTS_AND_SERVICE, recognise
from ptpl.methods.deadlines.shape import DeadlineProblem
from ptpl.methods.deadlines.strong import solve_chains
from ptpl.methods.location.search import LocationSearch
from ptpl.methods.method import DeclinedError
from ptpl.methods.rounding.search import PathSearch
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.network.features import FEATURES, first_beyond, of_loads, of_sites
from ptpl.program.solvers import uses_pyomo

_LINEAR = FEATURES - (
    of_loads("tariff", "fixed", "min", "batch", "setup", "opening", "running", "closing")
    | of_sites("max_sources")
    | {"variables", "rules", "charges", "product.integer", "order.whole", "order.deadline", "expansions"}
    | {"changeovers"}
)
_SPECIAL_CASES = {  # fastest first
    "designated": "each PC has one supplier, a constant processing time and room for every order",
    "divisible": "the order sizes divide one another, no deadline can bind and every PC costs the same",
    "spo": "there is one PC, and every order is a whole number of units with a penalty",
    "identical": "all orders are of one size, and all supply reaches a PC at one time",
}
# With so few orders the MIP closes the gap sooner than further tries of the heuristic would narrow it.
_FEW_ORDERS = 60


def choose_and_run(model: NetworkModel, run: Run) -> Outcome:
    if run.settings.formulation or run.settings.cuts:
        return mip.METHOD.run(model, run)
    if outcome := deadline_method(model, run):
        return outcome
    if run.must_stop:
        return Outcome("no_plan", "mip")
    with run.timing("build"):
        layout = Layout.for_solving(model, run)
    if not (run.settings.relax or uses_pyomo(run.settings)) and location.is_worth_trying(layout):
        with suppress(DeclinedError, FailedCheckError):
            return _by_location(layout, run)
    with run.timing("build"):
        graphs = path_graphs(layout, run.settings)
    if graphs is not None:
        return _by_paths(graphs, run)
    return _explained(mip.solve_aggregate(layout, run), f"`mip`, because {_why_mip(model)}")


def _by_location(layout: Layout, run: Run) -> Outcome:
    choice = "`location`, because the main question is which of many sites serve the customers"
    search = LocationSearch(layout, run)
    search.begin()
    search.go_on_while_it_pays()
    found, maximize = search.outcome(), layout.model.algebra.objective.maximize
    if found.status in ("optimal", "infeasible") or run.must_stop:
        return _explained(found, choice)
    onward = run if found.plan is None else replace(run, start=found.plan)
    exact = mip.solve_aggregate(layout, onward.knowing(found.bound, maximize))
    return _explained(better(exact, found, maximize, run), f"{choice}, and then `mip`, to close the gap")


def _by_paths(graphs: OrderGraphs, run: Run) -> Outcome:
    because = "because every cost is concave and no limit can bind"
    search = PathSearch(graphs, run)
    search.round()
    if search.is_over:
        return _explained(search.outcome("rounding"), f"`rounding`, {because}")
    search.close_the_gap()
    return _explained(search.outcome("mip"), f"`rounding`, {because}, and then `mip` from its plan, to close the gap")


def _why_mip(model: NetworkModel) -> str:
    if not len(model.network.sites):
        return "the model is algebra alone"
    if use := first_beyond(model, _LINEAR):
        return f"no special method fits, and {use.description}"
    return "the model is a linear program"


def _explained(outcome: Outcome, choice: str) -> Outcome:
    return replace(outcome, notes=[Diagnostic("note", "method", f"chose {choice}"), *outcome.notes])


def deadline_method(model: NetworkModel, run: Run) -> Outcome | None:
    """Solves with the best method for deadlines that fits, or returns None if the general MIP is the better choice."""
    network = model.network
    if not network.has_whole_orders_on_a_clock:
        return None
    try:
        shape = recognise(model, WITH_PARTS_AND_SERVICE)
    except DeclinedError:
        return None
    is_plain = not (network.recipes or network.service)
    for name in _SPECIAL_CASES if is_plain else ["spo"]:
        algorithm: Algorithm = import_module(f"ptpl.methods.deadlines.{name}").ALGORITHM
        try:
            return algorithm.run_on(shape, run).noting(
                "method", f"chose `{name}`, which is exact: {_SPECIAL_CASES[name]}"
            )
        except DeclinedError:
            continue
    return _heuristic_then_mip(shape, run) if is_plain and len(shape.pressed) else None


def _heuristic_then_mip(shape: DeadlineProblem, run: Run) -> Outcome:
    why = "these are whole orders with deadlines, and no special case fits"
    heuristic = Heuristic(shape, run)
    outcome = heuristic.search(1 if shape.order_count <= _FEW_ORDERS else MOST_ASSIGNMENTS)
    if outcome.status in ("optimal", "infeasible") or run.must_stop:
        return outcome.noting("method", f"chose `lpr`: {why}")
    exact = solve_chains(shape, Chains.of(shape), run.knowing(heuristic.bound), heuristic.schedule)
    # The MIP is named only for what it added: a proof, or a cheaper plan.
    first, second = (exact, outcome) if exact.status == "optimal" else (outcome, exact)
    return better(first, second, False, run).noting("method", f"chose `lpr`, then `mip` from its plan: {why}")
