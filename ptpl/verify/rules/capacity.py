"""The load that a plan puts on each site and lane, and the rules on it: `capacity`, `min` and `batch`."""

from dataclasses import dataclass

import numpy as np

from ptpl.base.arrays import Floats, Ints, totals
from ptpl.base.wording import amount
from ptpl.model.audit import UsedLoads
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Plan
from ptpl.verify.movements import taken_from_stock
from ptpl.verify.rules.measures import measured
from ptpl.verify.sparse import group, stacked, sums_at, take
from ptpl.verify.tolerance import exceeds, off_multiple
from ptpl.verify.violations import Violations, cite


@dataclass(frozen=True)
class Throughput:
    """What each asset supplies, makes, passes on or carries, by the period in which that counts as its load."""

    asset: Ints
    product: Ints
    period: Ints
    quantity: Floats


def work_done(network: Network, plan: Plan) -> Throughput:
    flows, kind = plan.flows, network.sites.kind
    made = take(plan.made, np.isin(kind[plan.made.site], (SiteKind.SUPPLIER, SiteKind.PC)))
    shipped = taken_from_stock(network, plan)
    passed_on = take(shipped, kind[shipped.site] == SiteKind.WAREHOUSE)
    parts = [Throughput(rows.site, rows.product, rows.period, rows.quantity) for rows in (made, passed_on)]
    rows = stacked([*parts, Throughput(network.lane_asset(flows.lane), flows.product, flows.period, flows.quantity)])
    first, member = group(rows.asset, rows.product, rows.period)
    return Throughput(
        rows.asset[first], rows.product[first], rows.period[first], totals(member, rows.quantity, len(first))
    )


def measure_loads(network: Network, work: Throughput) -> UsedLoads:
    """The loads in use, by period and not yet priced: each asset's whole load, then that of each nested block."""
    block = network.nested_load(work.asset, work.product)
    nested = block >= 0
    setups = np.where(nested, network.loads.setup[block, work.period], 0.0)
    first, member = group(work.asset, work.period)
    weighted = work.quantity * network.usage(work.asset, work.product)
    whole = totals(member, weighted, len(first))
    whole = measured(network, network.loads.load[work.asset[first]], whole, member, work.product, work.quantity)
    row = np.concatenate([work.asset[first], block[nested]])
    return UsedLoads(
        row=row,
        period=np.concatenate([work.period[first], work.period[nested]]),
        load=np.concatenate([whole, work.quantity[nested]]),
        setups=totals(member, setups, len(row)),
        cost=np.zeros(len(row)),
    )


def totals_by_measure(network: Network, work: Throughput, used: UsedLoads) -> dict[str, Floats]:
    """For a model that has measures: the total of each, `weight` included, in each load."""
    products, periods = network.products, np.int64(len(network.horizon))
    if not products.measures:
        return {}
    keys = np.r_[work.asset, network.nested_load(work.asset, work.product)] * periods + np.tile(work.period, 2)
    return {
        name: sums_at(
            keys, np.tile(work.quantity * np.nan_to_num(per_unit[work.product]), 2), used.row * periods + used.period
        )
        for name, per_unit in {"weight": products.weight.values, **products.measures}.items()
    }


def describe_load(network: Network, used: UsedLoads, i: int, found: Violations) -> str:
    """`pc Lyon has a load of 12 of desk in period Jan`."""
    asset, product = network.loads.asset[used.row[i]], network.loads.product[used.row[i]]
    return f"{found.asset(asset)} has a load of {found.goods(used.load[i], product)}{found.when(used.period[i])}"


def check_capacities(network: Network, used: UsedLoads, found: Violations) -> Ints:
    """Checks each load plus its set-ups against its `capacity`, and returns the assets that are over it."""
    capacity = network.loads.capacity
    most, taken = capacity[used.row, used.period], used.load + used.setups
    over = exceeds(taken, most)
    for i, broken in found.among("capacity", over):
        setups = f" and set-ups of {amount(used.setups[i])}" if used.setups[i] else ""
        broken(
            f"{describe_load(network, used, i, found)}{setups}, "
            f"{amount(taken[i] - most[i])} over its `capacity` of {amount(most[i])}",
            cite(capacity.origins, used.row[i]),
        )
    return network.loads.asset[used.row[over]]


def check_lot_sizes(network: Network, used: UsedLoads, found: Violations) -> Ints:
    """Checks each load against its `min` and `batch`, and returns the assets that break either."""
    loads = network.loads
    least = loads.min[used.row, used.period]
    too_small = (used.load > 0) & exceeds(least, used.load)
    for i, broken in found.among("min", too_small):
        broken(
            f"{describe_load(network, used, i, found)}, but its `min` is {amount(least[i])}",
            cite(loads.min.origins, used.row[i]),
        )
    batch = loads.batch[used.row, used.period]
    uneven = (batch > 0) & off_multiple(used.load, np.where(batch > 0, batch, 1.0))
    for i, broken in found.among("batch", uneven):
        broken(
            f"{describe_load(network, used, i, found)}, which is no multiple of its `batch` of {amount(batch[i])}",
            cite(loads.batch.origins, used.row[i]),
        )
    return loads.asset[used.row[too_small | uneven]]
