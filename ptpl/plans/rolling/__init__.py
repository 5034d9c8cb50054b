"""Rolls a plan forward: how things stood before a model's first period becomes that model's starting state."""

from dataclasses import replace

import numpy as np

from ptpl.base.diagnostics import Diagnostic, OptionError
from ptpl.base.wording import amount
from ptpl.model.baseline import Handover
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network
from ptpl.model.plan import Aged, Flows, Plan
from ptpl.plans.periods import Overlap
from ptpl.plans.rolling.goods import goods_handed_over, stocked_with
from ptpl.plans.rolling.orders import Served, with_orders_carried
from ptpl.plans.saved import SavedPlan
from ptpl.plans.stated import PlanReader
from ptpl.verify.movements import flows_of, handling_period, less
from ptpl.verify.sparse import stacked, take


def rolled(model: NetworkModel, saved: SavedPlan) -> tuple[NetworkModel, list[Diagnostic]]:
    """The model as it starts from a saved plan's past, and a note on what was carried over."""
    overlap = Overlap.of(model.horizon, saved)
    if not overlap.past:
        first = f"this model's first, {model.horizon.label(0)}" if model.horizon.labels else "a model without `periods`"
        raise OptionError(
            f"`--roll` needs a plan that begins earlier, but `{saved.label}` has no period before {first}"
        )
    if "stock" not in saved.readers:
        raise OptionError(f"`--roll` needs a table `stock`, as `ptpl solve -o` saves it, and `{saved.label}` has none")
    reader = PlanReader(model, overlap)
    plan = replace(reader.plan(saved), paths=reader.paths(saved.table("paths")))
    served, before = Served.read(reader, saved), reader.handover(saved.table("carried"))
    reader.require_sound(saved, drops_unknown=True)

    goods = goods_handed_over(model.network, plan, served.deliveries, before.goods)
    network, delivered, owed = with_orders_carried(stocked_with(model.network, goods), served, before.delivered)
    on_hand, later = (amount(goods.quantity[when].sum()) for when in (goods.period == 0, goods.period > 0))
    message = (
        f"rolled on from the end of period {overlap.past[-1]}: {on_hand} in stock or arriving at once, "
        f"{later} arriving later, and a backlog of {amount(owed)}"
    )
    model = replace(model, network=_set_up(network, plan), handover=Handover(goods, delivered))
    return model, [Diagnostic("note", "start", message)]


def _set_up(network: Network, plan: Plan) -> Network:
    """The network with each line `ready` for the family that the plan has it set up for."""
    steps, ready = (
        take(plan.changeovers, np.argsort(plan.changeovers.period, kind="stable")),
        network.sites.ready.values.copy(),
    )
    for line in np.unique(network.changeovers.site).tolist():
        own, made = take(steps, steps.site == line), plan.made.product[plan.made.site == line]
        if len(done := own.destination[own.period < 0]):
            ready[line] = done[-1]
        elif len(families := np.r_[own.origin, network.products.family[made]]):
            ready[line] = families[0]
    return replace(network, sites=network.sites.with_values(ready=ready))


def still_to_come(network: Network, plan: Plan) -> Plan:
    """The plan without the shipments that a warehouse began to get ready in the past. They count as under way."""
    legs, ages = plan.paths, plan.ages
    is_first = network.lanes.origin[legs.lane] == network.orders.origin_site[legs.order]
    is_begun = (handling_period(network, flows_of(network, legs)) < 0) & ~is_first
    others = less(plan.flows, flows_of(network, legs))
    begun = stacked([take(others, handling_period(network, others) < 0), flows_of(network, take(legs, is_begun))])
    aged = np.flatnonzero(ages.of == Aged.FLOW)
    is_past = handling_period(network, take(Flows(ages.subject, ages.product, ages.period, ages.quantity), aged)) < 0
    ages = take(ages, np.delete(np.arange(len(ages.of)), aged[is_past]))
    return replace(plan, flows=less(plan.flows, begun), paths=take(legs, ~is_begun), ages=ages)
