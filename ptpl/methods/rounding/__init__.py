"""`rounding`: LP rounding for concave costs, with a bound.

From Chan, Muriel and Simchi-Levi, "Production/Distribution Planning Problems with Piece-wise Linear Concave Costs".
"""

from ptpl.formulate.concave import first_obstacle
from ptpl.formulate.layout import Layout
from ptpl.formulate.order_graphs import OrderGraphs
from ptpl.methods.method import Method, Obstacle
from ptpl.methods.rounding.search import PathSearch
from ptpl.model.model import NetworkModel
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run


def _obstacle(model: NetworkModel) -> Obstacle | None:
    use = first_obstacle(Layout.of(model))
    return use and Obstacle(f"it needs concave costs and flows that nothing limits or forces, but {use}", use.span)


def _run(model: NetworkModel, run: Run) -> Outcome:
    with run.timing("build"):
        graphs = OrderGraphs.of(Layout.of(model))
    search = PathSearch(graphs, run)
    search.round()
    return search.outcome("rounding")


METHOD = Method("rounding", "LP rounding for concave costs, with a bound", _obstacle, _run)
