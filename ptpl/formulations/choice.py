"""Chooses between the aggregate formulations and one path for each order."""

from ptpl.formulations.concave import first_obstacle
from ptpl.formulations.layout import Layout
from ptpl.formulations.order_graphs import OrderGraphs
from ptpl.model.settings import Settings

# Beyond this many pairs of an order and a move, the LP takes longer than its better bound saves.
_MOST_ARCS = 600_000


def path_graphs(layout: Layout, settings: Settings) -> OrderGraphs | None:
    """The orders' graphs, if the model is concave and the settings ask for them or leave the choice open."""
    if settings.cuts or layout.graph.has_queues or settings.formulation not in (None, "disaggregated"):
        return None
    has_choices = layout.switched.any() or not layout.of_shape(lambda shape: shape.is_convex).all()
    if not has_choices or first_obstacle(layout) is not None:
        return None
    return OrderGraphs.of(layout) if settings.formulation else OrderGraphs.within(layout, _MOST_ARCS)
