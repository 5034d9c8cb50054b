"""The fill-rate target, and the fine for falling short of it."""

import math

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.wording import amount
from ptpl.model.network import Network
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Cited, Violations


def check_service(network: Network, missed: Floats, found: Violations) -> None:
    if network.service is not None and network.service.penalty is None:
        delivered, target = _fill(network, network.service.target, missed)
        if exceeds(target, delivered):
            found.add(
                "service",
                f"{amount(delivered)} units are delivered, {amount(target - delivered)} short of the "
                f"service target of {amount(100 * network.service.target)}%",
                Cited(network.service.span),
            )


def service_cost(network: Network, missed: Floats) -> float:
    """The fine for missing the service target: exact at whole units delivered and at the target, and linear between."""
    service = network.service
    if service is None or service.penalty is None:
        return 0.0
    delivered, target = _fill(network, service.target, missed)
    if delivered >= target or math.isclose(delivered, target, rel_tol=1e-12):
        return 0.0
    marks = np.array([math.floor(delivered), min(math.floor(delivered) + 1, target)], dtype=np.float64)
    return service.penalty * float(np.interp(delivered, marks, (target - marks) ** service.exponent))


def _fill(network: Network, share: float, missed: Floats) -> tuple[float, float]:
    """The units delivered, and the units that the target asks for."""
    quantity = network.orders.quantity
    return float((quantity - missed).sum()), share * float(quantity.sum())
