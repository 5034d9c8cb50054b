"""What loads and openings cost, with the tariffs as they were written."""

import math
from dataclasses import dataclass, replace

import numpy as np

from ptpl.arrays import Floats, Ints, totals
from ptpl.model.audit import UsedLoads
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan
from ptpl.model.tariff import Curve, Least, Most, Scaled, Sum, Tariff, WithCharges
from ptpl.verify.loads import describe_load
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations
from ptpl.wording import amount

_KIND_OF_COST = {SiteKind.SUPPLIER: "supply", SiteKind.PC: "processing", SiteKind.WAREHOUSE: "handling"}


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


def costs_by_kind(network: Network, used: UsedLoads) -> dict[str, float]:
    asset = network.loads.asset[used.row]
    on_site = asset < len(network.sites)
    by_site_kind = totals(network.sites.kind[asset[on_site]], used.cost[on_site], len(SiteKind))
    at_sites = {word: float(by_site_kind[kind]) for kind, word in _KIND_OF_COST.items()}
    return at_sites | {"transport": float(used.cost[~on_site].sum())}


@dataclass(frozen=True)
class Openings:
    assets: Ints  # every open one, in rising order
    rows: Ints  # the rows of `loads` whose `opening` is due
    cost: Floats  # by those rows


def assets_in_use(network: Network, plan: Plan) -> tuple[Ints, Ints]:
    """An asset and a product for all that is supplied, made, shipped, carried or received."""
    flows, lanes = plan.flows, network.lanes
    touched = [lanes.origin[flows.lane], flows.lane + len(network.sites), lanes.destination[flows.lane]]
    return np.concatenate([plan.made.site, *touched]), np.concatenate([plan.made.product, *[flows.product] * 3])


def openings(network: Network, plan: Plan) -> Openings:
    asset, product = assets_in_use(network, plan)
    assets = np.union1d(asset, plan.opened)
    blocks = network.nested_load(asset, product)
    rows = np.concatenate([assets, np.unique(blocks[blocks >= 0])])
    return Openings(assets, rows, network.loads.opening[rows])
