"""A plan against the earlier one that it is held to: frozen quantities stay, and other changes are paid for."""

import numpy as np

from ptpl.base.arrays import Floats, totals
from ptpl.base.wording import amount
from ptpl.model.baseline import Baseline
from ptpl.model.network import Network
from ptpl.model.plan import Plan
from ptpl.verify.sparse import by_period, group
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations


def check_baseline(network: Network, baseline: Baseline, plan: Plan, found: Violations) -> dict[str, Floats]:
    """Checks what is frozen. Returns the cost `changes` by period, if they are charged."""
    flows, made = plan.flows, plan.made
    asset = np.r_[baseline.asset, network.lane_asset(flows.lane), made.site]
    product, period = (
        np.r_[baseline.product, flows.product, made.product],
        np.r_[baseline.period, flows.period, made.period],
    )
    first, member = group(asset, product, period, np.r_[baseline.recipe, np.full(len(flows.lane), -1), made.recipe])
    of_old, of_new = np.split(member, [len(baseline.asset)])
    old, new = (
        totals(of_old, baseline.quantity, len(first)),
        totals(of_new, np.r_[flows.quantity, made.quantity], len(first)),
    )
    asset, product, period = asset[first], product[first], period[first]
    is_frozen = baseline.frozen[asset, period]
    for i, broken in found.among("frozen", is_frozen & (exceeds(old, new) | exceeds(new, old))):
        verb = "carries" if network.is_lane(asset[i]) else "makes"
        broken(
            f"{found.asset(asset[i])} {verb} {found.goods(new[i], product[i])}{found.when(period[i])}, "
            f"but that is frozen at {amount(old[i])}",
            found.cite_asset(asset[i]),
        )
    if baseline.change_cost is None:
        return {}
    return {"changes": by_period(network, period, np.abs(new - old) * baseline.change_cost[period] * ~is_frozen)}
