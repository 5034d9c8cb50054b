"""Rules on what may be made and moved at all, which a formulation keeps by leaving such moves out of its graph."""

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.wording import counted
from ptpl.model.network import Network, SiteKind
from ptpl.model.plan import Flows, Plan, Production
from ptpl.verify.movements import handling_period, lag, transit
from ptpl.verify.sparse import group
from ptpl.verify.violations import Cited, Violations, cite


def check_routes(network: Network, plan: Plan, found: Violations) -> None:
    check_products(network, plan, found)
    check_recipes(network, plan.made, found)
    check_horizon(network, plan, found)


def check_products(network: Network, plan: Plan, found: Violations) -> None:
    flows = plan.flows
    made = plan.made
    kind = network.sites.kind

    def check(asset: Ints, rows: Flows | Production, verb: str, *, only: tuple[SiteKind, ...] = ()) -> None:
        refused = ~network.handling.handles(asset, rows.product)
        for i, broken in found.among("products", refused & np.isin(kind[asset], only) if only else refused):
            broken(
                f"{found.asset(asset[i])} {verb} {found.goods(rows.quantity[i], rows.product[i])}"
                f"{found.when(rows.period[i])}, a product that it does not handle",
                found.cite_asset(asset[i], network.handling.origins),
            )

    passing_on = (SiteKind.WAREHOUSE, SiteKind.CUSTOMER)
    check(network.lane_asset(flows.lane), flows, "carries")
    check(network.lanes.origin[flows.lane], flows, "ships", only=passing_on)
    check(network.lanes.destination[flows.lane], flows, "is sent", only=passing_on)
    check(made.site, made, "supplies", only=(SiteKind.SUPPLIER,))
    check(made.site, made, "makes", only=(SiteKind.PC,))


def check_recipes(network: Network, made: Production, found: Violations) -> None:
    first, member = group(made.site, made.product, made.recipe)
    ways = zip(made.site[first].tolist(), made.product[first].tolist(), made.recipe[first].tolist(), strict=True)
    faults = [_recipe_fault(network, *way) for way in ways]
    for i, broken in found.among("recipe", np.array([fault is not None for fault in faults], dtype=bool)[member]):
        site, recipe = made.site[i], made.recipe[i]
        broken(
            f"{found.asset(site)} makes {found.goods(made.quantity[i], made.product[i])}"
            f"{found.when(made.period[i])}{faults[member[i]]}",
            Cited(network.recipes[recipe].span) if recipe >= 0 else found.cite_asset(site),
        )


def _recipe_fault(network: Network, site: int, product: int, recipe: int) -> str | None:
    kind = network.sites.kind[site]
    if kind not in (SiteKind.SUPPLIER, SiteKind.PC):
        return ", but only suppliers and PCs make anything"
    allowed = network.recipes_at(site, product) if kind == SiteKind.PC else []
    if recipe in (allowed or [-1]):
        return None
    return " without its recipe" if recipe < 0 else " by a recipe that does not apply to it there"


def check_horizon(network: Network, plan: Plan, found: Violations) -> None:
    flows = plan.flows
    made = plan.made
    lanes = network.lanes
    periods = len(network.horizon)
    for i, broken in found.among("horizon", flows.period + transit(network, flows.lane, flows.product) >= periods):
        lane = flows.lane[i]
        broken(
            f"{found.lane(lane)} carries {found.goods(flows.quantity[i], flows.product[i])}"
            f"{found.when(flows.period[i])}, which would arrive after the last period",
            _cite_time(network, network.lane_asset(lane), flows.product[i]),
        )
    for i, broken in found.among("horizon", made.period + lag(network, made.site, made.product) >= periods):
        site = made.site[i]
        broken(
            f"{found.asset(site)} starts {found.goods(made.quantity[i], made.product[i])}"
            f"{found.when(made.period[i])}, which would be ready after the last period",
            _cite_time(network, site, made.product[i]),
        )
    for i, broken in found.among("horizon", handling_period(network, flows) < 0):
        site = lanes.origin[flows.lane[i]]
        needed = counted(int(network.time_of(site, flows.product[i])), "period")
        broken(
            f"{found.asset(site)} ships {found.goods(flows.quantity[i], flows.product[i])}"
            f"{found.when(flows.period[i])}, but needs {needed} to get goods ready",
            _cite_time(network, site, flows.product[i]),
        )


def _cite_time(network: Network, asset: int, product: int) -> Cited:
    time, row = network.loads.time, int(network.nested_load(np.array([asset]), np.array([product]))[0])
    return cite(time.origins, row if row >= 0 and time.given[row] else asset)
