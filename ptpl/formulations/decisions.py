"""Finds a plan again in a program, whichever method or person made it."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np

from ptpl.analysis.graph import MoveKind
from ptpl.arrays import Bools, Floats, Ints, totals
from ptpl.formulations.layout import Layout
from ptpl.model.plan import Plan
from ptpl.program.sums import Sums

if TYPE_CHECKING:
    from ptpl.formulations.formulation import Formulation

Decided = Literal["flows", "made", "deliveries", "vars", "opened"]
EVERYTHING: tuple[Decided, ...] = get_args(Decided)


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


def decisions(formulation: Formulation, plan: Plan, which: Collection[Decided]) -> tuple[Sums, Floats]:
    """Some of the program's amounts, and what each comes to in the plan."""
    layout, measures, shipments = formulation.layout, formulation.measures, formulation.delivering.shipments
    moves, slots, deliveries, moved = layout.graph.moves, layout.graph.slots, plan.deliveries, moved_by(layout, plan)
    carrying, making = layout.graph.of_kind(MoveKind.CARRY), layout.graph.of_kind(MoveKind.MAKE)
    queue = layout.graph.queue
    taker = np.where(queue >= 0, len(queue) + queue, np.arange(len(queue)))
    handed = (taker[deliveries.order], deliveries.period), deliveries.quantity
    delivered = _looked_up((taker[slots.order], slots.period), *handed) * (slots.most > 0)
    wanted = shipments.order, moves.asset[shipments.move] - len(layout.network.sites), moves.period[shipments.move]
    brought = _looked_up(wanted, (deliveries.order, deliveries.lane, deliveries.departure), deliveries.quantity) > 0
    is_used = totals(layout.touches.opener, moved[layout.touches.move], len(layout.openers)) > 0
    stated: dict[Decided, list[tuple[Sums, Floats | Bools]]] = {
        "flows": [(measures.flow[carrying], moved[carrying])],
        "made": [(measures.flow[making], moved[making])],
        "deliveries": [(measures.delivered, delivered), (shipments.brings, brought)],
        "vars": [(measures.variables[np.arange(len(plan.variables))], plan.variables)],
        "opened": [(measures.opened, is_used | np.isin(layout.openers, plan.opened))],
    }
    pairs = [pair for kind in which for pair in stated[kind]]
    return Sums.stacked(amount for amount, _ in pairs), np.concatenate([np.zeros(0), *(value for _, value in pairs)])


def column_values(formulation: Formulation, plan: Plan) -> Floats:
    """By column: its value in the plan, or NaN where it takes a solver to find that."""
    layout, priced, moved = formulation.layout, formulation.priced, moved_by(formulation.layout, plan)
    amounts, values = decisions(formulation, plan, EVERYTHING)
    parts = layout.cells.parts
    is_loaded = totals(parts.cell, moved[parts.move] * parts.weight, len(layout.cells)) > 0
    is_switch = np.bincount(priced.pieces.load, minlength=len(layout.cells)) == 1
    amounts, values = Sums.stacked([amounts, priced.runs[is_switch]]), np.r_[values, is_loaded[is_switch]]
    alone = np.bincount(amounts.row, minlength=len(amounts))[amounts.row] == 1
    found = np.full(formulation.program.column_count, np.nan)
    found[amounts.column[alone]] = (values - amounts.constant)[amounts.row[alone]] / amounts.value[alone]
    return found


def _looked_up(wanted: tuple[Ints, ...], keys: tuple[Ints, ...], values: Floats) -> Floats:
    """For each wanted key, the sum of the values that have it."""
    axes = [np.r_[ours, theirs] + 1 for ours, theirs in zip(wanted, keys, strict=True)]  # from 0, since -1 is a key
    key = np.ravel_multi_index(axes, [axis.max(initial=0) + 1 for axis in axes])
    distinct, member = np.unique(key, return_inverse=True)
    size = len(wanted[0])
    return totals(member[size:], values, len(distinct))[member[:size]]
