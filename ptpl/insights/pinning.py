"""Finds a plan again in a program, whichever method made it."""

import numpy as np

from ptpl.analysis.graph import MoveKind
from ptpl.arrays import Floats, Ints, totals
from ptpl.formulations.formulation import Formulation
from ptpl.formulations.layout import Layout
from ptpl.model.audit import Audit
from ptpl.model.plan import Plan
from ptpl.verify.sparse import group


def moved_by(layout: Layout, plan: Plan) -> Floats:
    """By move: what the plan carries and makes. Stock and disposal follow from that, and are left at zero."""
    graph, moves, flows, made = layout.graph, layout.graph.moves, plan.flows, plan.made
    move = np.r_[graph.of_kind(MoveKind.CARRY), graph.of_kind(MoveKind.MAKE)]
    planned = (
        np.r_[flows.lane + len(layout.network.sites), made.site],
        np.r_[flows.product, made.product],
        np.r_[flows.period, made.period],
        np.r_[np.full(len(flows.lane), -1), made.recipe],
    )
    wanted = tuple(column[move] for column in (moves.asset, moves.product, moves.period, moves.recipe))
    return totals(move, _looked_up(wanted, planned, np.r_[flows.quantity, made.quantity]), len(graph))


def pin(formulation: Formulation, plan: Plan, audit: Audit) -> None:
    """Adds rows that leave the program nothing to decide but how to express the plan."""
    program, measures, layout = formulation.program, formulation.measures, formulation.layout
    moves, slots, deliveries = layout.graph.moves, layout.graph.slots, plan.deliveries
    is_planned = np.isin(moves.kind, (MoveKind.CARRY, MoveKind.MAKE))
    program.equal("planned", measures.flow[is_planned], moved_by(layout, plan)[is_planned])
    delivered = _looked_up((slots.order, slots.period), (deliveries.order, deliveries.period), deliveries.quantity)
    program.equal("planned", measures.delivered, delivered)
    program.equal("planned", measures.variables[np.arange(len(plan.variables))], plan.variables)
    is_asked = np.isin(layout.openers, layout.asked_if_opened)
    program.equal("planned", measures.opened[is_asked], np.isin(layout.openers[is_asked], audit.opened))

    shipments = formulation.delivering.shipments
    wanted = shipments.order, moves.asset[shipments.move] - len(layout.network.sites), moves.period[shipments.move]
    brought = deliveries.order, deliveries.lane, deliveries.departure
    program.equal("planned", shipments.brings, _looked_up(wanted, brought, deliveries.quantity) > 0)


def _looked_up(wanted: tuple[Ints, ...], keys: tuple[Ints, ...], values: Floats) -> Floats:
    """For each wanted key, the sum of the values that have it."""
    first, member = group(*(np.r_[ours, theirs] for ours, theirs in zip(wanted, keys, strict=True)))
    size = len(wanted[0])
    return totals(member[size:], values, len(first))[member[:size]]
