"""`location`: which sites to open among many, by branch and bound with a Lagrangian relaxation."""

import numpy as np

from ptpl.formulate.layout import Layout
from ptpl.methods.location.search import LocationSearch, recognised
from ptpl.methods.method import DeclinedError, Method, Obstacle
from ptpl.model.model import NetworkModel
from ptpl.model.network import SiteKind
from ptpl.model.outcome import Outcome
from ptpl.model.run import Run
from ptpl.network.features import FEATURES, first_beyond, of_loads

_ALLOWED = FEATURES - (of_loads("batch", "setup") | {"changeovers", "product.integer", "order.whole", "order.deadline"})

# With fewer, the solver's own search is over as soon.
_FEWEST_CHOICES, _FEWEST_MOVES = 15, 1_500
# The relaxation says little of which plants to open, so a solver does better for as long as it copes with the LP.
_FEWEST_MOVES_WITH_PLANTS = 50_000


def is_worth_trying(layout: Layout) -> bool:
    """Whether a model looks like a large location problem, judged before its program is built."""
    model, at_lanes = layout.model, layout.cells.row >= len(layout.network.sites)
    if _plain_obstacle(model) or len(layout.graph) < _FEWEST_MOVES or (layout.switched & at_lanes).any():
        return False
    if len(layout.graph) < _FEWEST_MOVES_WITH_PLANTS and _has_choices_upstream(layout):
        return False
    choices = len(layout.openers) + np.count_nonzero(layout.switched) + sum(model.algebra.variables.integer)
    return bool(choices >= _FEWEST_CHOICES and layout.of_shape(lambda shape: shape.is_convex).all())


def _has_choices_upstream(layout: Layout) -> bool:
    """Whether over a tenth of the sites that may stay closed have no lane to a customer."""
    network, lanes = layout.network, layout.network.lanes
    optional = np.unique(network.loads.asset[np.r_[layout.openers.row, layout.cells.row[layout.switched]]])
    serving = lanes.origin[network.sites.kind[lanes.destination] == SiteKind.CUSTOMER]
    return 10 * len(np.setdiff1d(optional[optional < len(network.sites)], serving)) > len(optional)


def _plain_obstacle(model: NetworkModel) -> Obstacle | None:
    """What can be seen to stand in the way without building the program."""
    use = first_beyond(model, _ALLOWED)
    return use and Obstacle(f"it decides only what opens and where customers are served from, but {use}", use.span)


def _obstacle(model: NetworkModel) -> Obstacle | None:
    if obstacle := _plain_obstacle(model):
        return obstacle
    try:
        recognised(Layout.for_solving(model, Run()))
    except DeclinedError as declined:
        return declined.obstacle
    return None


def _run(model: NetworkModel, run: Run) -> Outcome:
    search = LocationSearch(Layout.for_solving(model, run), run)
    search.begin()
    search.finish()
    return search.outcome()


METHOD = Method("location", "a search over the sites to open, with a Lagrangian bound", _obstacle, _run)
