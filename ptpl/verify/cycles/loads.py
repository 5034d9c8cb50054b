"""The loads of a cycle. One that runs in any period runs in all: for its `fixed`, its `setup` and its `min`."""

from collections.abc import Set
from dataclasses import replace

import numpy as np

from ptpl.arrays import Bools
from ptpl.model.audit import UsedLoads
from ptpl.model.network import Network
from ptpl.model.plan import Plan
from ptpl.verify.loads import check_lot_sizes, describe_load, measure_loads, work_done
from ptpl.verify.pricing import price_loads
from ptpl.verify.sparse import sums_at
from ptpl.verify.violations import Violations, cite
from ptpl.wording import amount


def loads_in_period(network: Network, plan: Plan, average: UsedLoads, found: Violations) -> UsedLoads:
    """A priced row for each of the cycle's loads, idle or not."""
    own, loads = measure_loads(network, work_done(network, plan)), network.loads
    used = price_loads(network, replace(average, load=sums_at(own.row, own.load, average.row)), found)
    check_lot_sizes(network, used, found)
    is_idle, least = (average.load > 0) & (used.load <= 0), loads.min[used.row, used.period]
    for i, broken in found.among("min", is_idle & (least > 0)):
        broken(
            f"{describe_load(network, used, i, found)}, but it runs in this cycle and its `min` is {amount(least[i])}",
            cite(loads.min.origins, used.row[i]),
        )
    return replace(used, cost=used.cost + np.where(is_idle, loads.fixed[used.row, used.period], 0.0))


def is_listed(network: Network, used: UsedLoads, assets: Set[int]) -> Bools:
    return np.isin(network.loads.asset[used.row], list(assets))
