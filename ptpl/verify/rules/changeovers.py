"""Each line's changeovers form one unbroken sequence, and it makes only what it is set up for."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.model.audit import UsedLoads
from ptpl.model.network import Network
from ptpl.model.plan import Plan, Sequences
from ptpl.verify.sparse import by_period, group, stacked, take
from ptpl.verify.violations import Violations


def check_changeovers(network: Network, plan: Plan, found: Violations) -> None:
    sequences, names = plan.changeovers, network.changeovers.families
    for i, broken in found.among("changeover", changeover_rows(network, sequences) < 0):
        broken(
            f"{found.asset(sequences.site[i])} changes from {names[sequences.origin[i]]} to "
            f"{names[sequences.destination[i]]}{found.when(sequences.period[i])}, which is not among its changeovers",
            found.cite_asset(sequences.site[i]),
        )
    faults = [
        (site, fault)
        for site in np.unique(network.changeovers.site).tolist()
        for fault in _faults(network, plan, site, found)
    ]
    for i, broken in found.among("changeover", np.ones(len(faults), dtype=np.bool_)):
        site, fault = faults[i]
        broken(f"{found.asset(site)} {fault}", found.cite_asset(site))


def _faults(network: Network, plan: Plan, site: int, found: Violations) -> Iterator[str]:
    names, sequences = network.changeovers.families, take(plan.changeovers, plan.changeovers.site == site)
    made = take(plan.made, plan.made.site == site)
    steps, products = defaultdict(list), defaultdict(set)
    for period, *step in zip(
        *(one.tolist() for one in (sequences.period, sequences.origin, sequences.destination)), strict=True
    ):
        steps[period].append(step)
    for period, product in zip(made.period.tolist(), made.product.tolist(), strict=True):
        products[period].add(product)
    current = set_up_at_first(network, plan, site)
    for period in sorted({*steps, *products}):
        start, entered = current, []
        for origin, destination in steps[period]:
            if origin != current:
                yield f"changes over from {names[origin]}{found.when(period)}, but is set up for {names[current]}"
            if destination in entered:
                yield f"changes to {names[destination]} twice{found.when(period)}"
            entered.append(current := destination)
        for product in sorted(products[period]):
            if (family := int(network.products.family[product])) not in (start, *entered):
                name = network.products.names[product]
                yield f"makes {name}{found.when(period)}, but is not set up for {names[family]} then"


def set_up_at_first(network: Network, plan: Plan, site: int) -> int:
    """The family that a line starts with: its `ready`, or else the one that suits the plan. -1 for an idle line."""
    if (given := int(network.sites.ready[site])) >= 0:
        return given
    sequences, made = take(plan.changeovers, plan.changeovers.site == site), take(plan.made, plan.made.site == site)
    if len(sequences.site):
        return int(sequences.origin[sequences.period.argmin()])
    return int(network.products.family[made.product[made.period.argmin()]]) if len(made.site) else -1


def changeover_rows(network: Network, sequences: Sequences) -> Ints:
    """The row of the network's changeovers for each of a plan's, or -1."""
    known, width = network.changeovers, np.int64(len(network.changeovers.families))
    return positions(*((one.site * width + one.origin) * width + one.destination for one in (known, sequences)))


def changeover_cost(network: Network, sequences: Sequences) -> Floats:
    cost = np.append(network.changeovers.cost, 0.0)[changeover_rows(network, sequences)]
    return by_period(network, sequences.period, cost)


def with_changeover_times(network: Network, sequences: Sequences, used: UsedLoads) -> UsedLoads:
    """The loads with the changeovers among their set-ups, and a row for each line that only changes over."""
    if not len(sequences.site):
        return used
    setup = np.append(network.changeovers.setup, 0.0)[changeover_rows(network, sequences)]
    rows = stacked([used, UsedLoads(sequences.site, sequences.period, 0 * setup, setup, 0 * setup)])
    first, member = group(rows.row, rows.period)
    load, setups = (totals(member, column, len(first)) for column in (rows.load, rows.setups))
    return take(replace(take(rows, first), load=load, setups=setups), (load > 0) | (setups > 0))
