"""Works out which of a plan's flows are consignments, where it does not say or no longer says it right."""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, looked_up
from ptpl.formulate.layout import Bounds, Layout
from ptpl.formulate.leaves import Leaves
from ptpl.formulate.plans import plan_of
from ptpl.formulate.rules.balance import add_balances, add_flows
from ptpl.formulate.rules.orders import add_deliveries
from ptpl.model.model import NetworkModel
from ptpl.model.plan import Flows, Plan
from ptpl.model.run import Run
from ptpl.model.transforms import with_network
from ptpl.network.graph import MoveKind
from ptpl.network.unrolling import unroll
from ptpl.plans.derive.solving import for_orders
from ptpl.program.program import Program
from ptpl.program.solving import solve
from ptpl.verify.rules.consignments import check_consignments, consigned_stock
from ptpl.verify.sparse import take
from ptpl.verify.violations import Violations

_WORTH_OF_A_FLOW = 4.0  # more than that of any delivery, since a flow that is left over is a breach
_HASTE = 1e-4  # among equals, goods are delivered early


def only_orders(model: NetworkModel, kept: Bools) -> NetworkModel:
    """The model in which all other orders are for nothing."""
    orders, parts = model.network.orders, model.network.under_way
    orders = replace(orders, quantity=orders.quantity * kept).with_values(
        origin=np.where(kept, orders.origin.values, -1)
    )
    return with_network(model, orders=orders, under_way=take(parts, kept[parts.order]))


def with_paths(model: NetworkModel, plan: Plan, run: Run) -> Plan:
    """The plan with its own paths if they fit its flows, and otherwise with those that deliver the most."""
    network, orders = model.network, model.network.orders
    found = Violations(network)
    check_consignments(network, replace(plan, stock=consigned_stock(network, plan)), found)
    if len(plan.paths.order) and not found.diagnostics:
        return plan
    # Other goods may share the lanes, so all are routed together, unless the flows leave those no way at all.
    routed = _routed(model, plan.flows, run, with_others=True) or _routed(model, plan.flows, run, with_others=False)
    if routed is None:
        return plan
    deliveries = for_orders(orders.is_consignment, routed.deliveries, plan.deliveries)
    return replace(plan, paths=routed.paths, deliveries=deliveries)


def _routed(model: NetworkModel, flows: Flows, run: Run, *, with_others: bool) -> Plan | None:
    """The plan that accounts for most of the flows, and adds none. Only balances count, and no order is required."""
    network, orders = model.network, model.network.orders
    optional = with_network(model, orders=orders.with_values(penalty=0.0))
    optional = optional if with_others else only_orders(optional, orders.is_consignment)
    graph = unroll(optional.network)
    keys = graph.moves.asset, graph.moves.product, graph.moves.period
    carried = looked_up(keys, (network.lane_asset(flows.lane), flows.product, flows.period), flows.quantity)
    kept = ((graph.consignment >= 0) | with_others) & ((carried > 0) | (graph.moves.kind != MoveKind.CARRY))
    layout = Layout(optional, replace(graph.keeping(kept), stocked=graph.stocked * with_others))

    program, leaves = Program(), Leaves.none(layout)
    flow = add_flows(program, layout, Bounds.none(layout).moves, leaves)
    delivering = add_deliveries(program, layout, flow, leaves)
    add_balances(program, layout, flow, delivering.delivered, leaves)
    leg, slots = layout.graph.of_kind(MoveKind.CARRY), layout.graph.slots
    _, first, shipment = np.unique([key[kept][leg] for key in keys], axis=1, return_index=True, return_inverse=True)
    program.at_most("carried", flow[leg].summed(shipment, len(first)), carried[kept][leg[first]])
    worth = 1.0 + orders.required + orders.is_consignment
    served = delivering.delivered * (worth[slots.order] - _HASTE * slots.period / len(network.horizon))
    program.objective, program.maximize = served.total() + flow[leg].total() * _WORTH_OF_A_FLOW, True
    if (values := solve(program, run.changed(gap=0.0)).values) is None:
        return None
    brought_by, is_chosen = np.full(len(orders), -1), delivering.shipments.brings.at(values) > 0.5
    brought_by[delivering.shipments.order[is_chosen]] = delivering.shipments.move[is_chosen]
    return plan_of(layout, flow.at(values), delivering.delivered.at(values), brought_by)
