"""A model in which every plan is as good as any other."""

from collections.abc import Iterator

import numpy as np

from ptpl.lint.columns import distinct_periods
from ptpl.lint.findings import Finding
from ptpl.lint.subject import Subject


def no_costs(subject: Subject) -> Iterator[Finding]:
    network, algebra = subject.network, subject.model.algebra
    loads, stocks, orders = network.loads, network.stocks, network.orders
    if not (len(orders) and len(network.lanes)) or algebra.charges or not algebra.objective.is_least_cost:
        return
    by_period = [distinct_periods(cost.values) for cost in (loads.cost, loads.fixed, stocks.holding, stocks.disposal)]
    costs = (*by_period, loads.opening.values, orders.backlog.values, orders.penalty.values)
    if not any(np.nan_to_num(cost).any() for cost in costs) and not (network.service and network.service.penalty):
        message = "nothing in this model costs anything, so any plan that meets the demand is called optimal"
        yield Finding(message, network.lanes.declared.span(0), "give the suppliers, PCs or lanes a `cost`")
