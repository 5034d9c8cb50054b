"""`opening`: which sites and lanes a plan opens, and what that costs."""

from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.model.network import Network
from ptpl.model.plan import Plan


@dataclass(frozen=True)
class Openings:
    assets: Ints  # every open one, in rising order
    rows: Ints  # the rows of `loads` whose `opening` is due
    cost: Floats  # by those rows


def assets_in_use(network: Network, plan: Plan) -> tuple[Ints, Ints]:
    """The asset and the product of everything that is supplied, made, shipped, carried or received, with repeats."""
    flows, lanes = plan.flows, network.lanes
    touched = [lanes.origin[flows.lane], network.lane_asset(flows.lane), lanes.destination[flows.lane]]
    return np.concatenate([plan.made.site, *touched]), np.concatenate([plan.made.product, *[flows.product] * 3])


def openings(network: Network, plan: Plan) -> Openings:
    asset, product = assets_in_use(network, plan)
    assets = np.union1d(asset, plan.opened)
    blocks = network.nested_load(asset, product)
    rows = np.concatenate([assets, np.unique(blocks[blocks >= 0])])
    return Openings(assets, rows, network.loads.opening[rows])
