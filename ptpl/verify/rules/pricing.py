"""What loads cost, with the tariffs as they were written."""

import math
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.wording import amount
from ptpl.model.audit import UsedLoads
from ptpl.model.network import Network, SiteKind
from ptpl.model.tariff import Curve, Least, Most, Scaled, Sum, Tariff, WithCharges
from ptpl.verify.rules.capacity import describe_load
from ptpl.verify.sparse import by_period
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations

_LANE = len(SiteKind)
_KIND_OF_COST = {
    SiteKind.SUPPLIER: "supply",
    SiteKind.PC: "processing",
    SiteKind.WAREHOUSE: "handling",
    _LANE: "transport",
}


def tariff_limit(tariff: Tariff) -> float:
    """The greatest load that has a price."""
    match tariff:
        case Curve():
            return tariff.points[-1].load
        case WithCharges() | Scaled():
            return tariff_limit(tariff.base)
        case Sum() | Most():
            return min(map(tariff_limit, tariff.parts))
        case Least():
            return max(map(tariff_limit, tariff.parts))
    return math.inf


def price_loads(network: Network, used: UsedLoads, found: Violations) -> UsedLoads:
    """Fills in each load's `cost` and `fixed`. A load beyond its tariff's limit is reported, and priced there."""
    loads, cell = network.loads, (used.row, used.period)
    rated = np.flatnonzero(loads.tariff[cell] >= 0)
    distinct, which = np.unique(loads.tariff[cell][rated], return_inverse=True)
    tariffs = [network.tariffs[index] for index in distinct.tolist()]
    limit = np.full(len(used.row), np.inf)
    limit[rated] = np.array([tariff_limit(tariff) for tariff in tariffs])[which]
    for i, broken in found.among("tariff-limit", exceeds(used.load, limit)):
        broken(
            f"{describe_load(network, used, i, found)}, but its tariff ends at {amount(limit[i])}",
            found.cite_asset(loads.asset[used.row[i]], loads.cost.origins, used.row[i]),
        )
    base = np.minimum(used.load, limit)
    base[rated] = [tariffs[k].price(load) for k, load in zip(which.tolist(), base[rated].tolist(), strict=True)]
    return replace(used, cost=np.where(used.load > 0, loads.cost[cell] * base + loads.fixed[cell], 0.0))


def costs_by_kind(network: Network, used: UsedLoads) -> dict[str, Floats]:
    """What the loads of each kind of site, and of the lanes, cost in each period."""
    kind = np.append(network.sites.kind, _LANE)[np.minimum(network.loads.asset[used.row], len(network.sites))]
    return {word: by_period(network, used.period, used.cost * (kind == of)) for of, word in _KIND_OF_COST.items()}
