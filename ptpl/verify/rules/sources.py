"""`max_sources`: how many origins a site receives from."""

import numpy as np

from ptpl.base.wording import amount, counted, listed
from ptpl.model.network import Network
from ptpl.model.plan import Flows
from ptpl.verify.sparse import group
from ptpl.verify.violations import Violations, cite


def check_sources(network: Network, flows: Flows, found: Violations) -> None:
    sites = network.sites
    origin, destination = network.lanes.origin[flows.lane], network.lanes.destination[flows.lane]
    links = group(destination, origin)[0]
    sources = np.bincount(destination[links], minlength=len(sites))
    for site, broken in found.among("max-sources", sources > sites.max_sources.values):
        names = [sites.names[source] for source in origin[links[destination[links] == site]]]
        broken(
            f"{found.asset(site)} receives from {counted(len(names), 'origin')}, {listed(names)}, "
            f"but `max_sources` is {amount(sites.max_sources.values[site])}",
            cite(sites.max_sources.origins, site),
        )
