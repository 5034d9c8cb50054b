"""The same model with other quantities ordered, and its objective still comparable."""

from dataclasses import replace

from ptpl.arrays import Floats
from ptpl.diagnose.kinds.kind import refilled, with_algebra, with_network
from ptpl.model.algebra import Charge, Linear
from ptpl.model.model import Model


def reordered(model: Model, quantity: Floats, penalty: Floats, correction: Linear) -> Model:
    """The service target stays the same number of units, and `correction` makes up for the change in penalties."""
    orders, service = model.network.orders, model.network.service
    if service and quantity.any():
        service = replace(service, target=service.target * float(orders.quantity.sum() / quantity.sum()))
    span = orders.declared.span(0) if len(orders) else None
    charges = [Charge("penalties", correction, (), span)] if span else []
    orders = replace(orders, quantity=quantity, penalty=refilled(orders.penalty, penalty))
    return with_algebra(with_network(model, orders=orders, service=service), charges=[*model.algebra.charges, *charges])
