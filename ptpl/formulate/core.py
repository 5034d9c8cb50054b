"""Assembles the program of a network model, reads a plan from its solution, and maps a plan onto its columns."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Literal, get_args

import numpy as np

from ptpl.base.arrays import Bools, Floats, looked_up, totals
from ptpl.formulate import disaggregated
from ptpl.formulate.design import Design
from ptpl.formulate.encodings import ENCODINGS
from ptpl.formulate.layout import Bounds, Layout
from ptpl.formulate.leaves import Leaves
from ptpl.formulate.plans import plan_of
from ptpl.formulate.quantities import ProgramQuantities
from ptpl.formulate.rules.algebra import add_charges, add_rules, add_variables
from ptpl.formulate.rules.balance import add_balances, add_flows
from ptpl.formulate.rules.baseline import add_baseline
from ptpl.formulate.rules.capacity import CellLoads
from ptpl.formulate.rules.changeovers import Sequencing, add_sequences, changeover_times
from ptpl.formulate.rules.clock import add_clock
from ptpl.formulate.rules.consignments import consigned_amounts
from ptpl.formulate.rules.maxima import MaximumColumns, floors, free_amounts
from ptpl.formulate.rules.measures import greatest_loads
from ptpl.formulate.rules.opening import add_gates, add_timeline_rules
from ptpl.formulate.rules.orders import Delivering, add_deliveries, revenue_from, with_queues_served
from ptpl.formulate.rules.pricing import OpenEnds, Priced, Pricing
from ptpl.formulate.rules.reserves import Shortfalls, add_reserves
from ptpl.formulate.rules.service import add_service
from ptpl.formulate.rules.shelf_life import AgedFlows, add_ages
from ptpl.formulate.rules.sources import add_source_limits
from ptpl.formulate.rules.stock import limit_storage, stock_costs
from ptpl.formulate.tracing import ages_of, traced, with_last_disposals_expired
from ptpl.model.algebra import PlanQuantity
from ptpl.model.plan import Ages, Plan
from ptpl.network.curvature import pulled_up
from ptpl.network.graph import MoveKind
from ptpl.network.tariffs.pieces import Margin
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Coordinates
from ptpl.program.program import Program

Decided = Literal["flows", "made", "deliveries", "vars", "opened", "changeovers"]
EVERYTHING: tuple[Decided, ...] = get_args(Decided)
_ROUNDING = 1e-11


@dataclass(frozen=True)
class Choices:
    name: str = "incremental"
    margin: Margin = Margin.USUAL  # at a break that belongs to its dearer side
    exact_service_near: tuple[float, ...] = ()
    is_compact: bool = False  # customers are leaves, so that some flows have no variable of their own


@dataclass(frozen=True)
class Formulation:
    program: Program
    loads: CellLoads
    priced: Priced
    delivering: Delivering
    quantities: ProgramQuantities
    objective: Expressions  # the model's own, to be maximised if the model says so
    charged: Expressions  # the amounts of `Bounds.charged`
    open_ends: Sequence[OpenEnds]
    shortfalls: Shortfalls
    aged: AgedFlows | None
    sequencing: Sequencing | None
    maxima: MaximumColumns

    @property
    def layout(self) -> Layout:
        return self.loads.layout

    def by_family(self) -> Coordinates:
        """The columns' coordinates, with one product for each family where lines change over: those go together."""
        at = self.program.column_coordinates()
        if self.sequencing is None:
            return at
        _, first, family = np.unique(self.layout.network.products.family.values, return_index=True, return_inverse=True)
        return at._replace(product=np.append(first[family], -1)[at.product])

    def snapshot(self) -> Formulation:
        """A copy for another thread to read while rows are added to this one."""
        return replace(self, program=self.program.copy())

    def fix(self, plan: Plan, which: Collection[Decided] = EVERYTHING) -> None:
        """Adds rows that keep some kinds of decision as they are in the plan."""
        self.program.equal("planned", *decisions(self, plan, which))

    def start(self, plan: Plan) -> Floats:
        """A warm start from a plan: a value for each column, or NaN where the solver has to fill it in."""
        return column_values(self, plan)

    def plan_from(self, values: Floats) -> Plan:
        layout = self.layout
        quantities = self.quantities
        shipments = self.delivering.shipments
        brought_by = np.full(len(layout.network.orders), -1)
        is_chosen = shipments.brings.at(values) > 0.5
        brought_by[shipments.order[is_chosen]] = shipments.move[is_chosen]
        delivered, is_queued = quantities.delivered.at(values), layout.graph.queue[layout.graph.slots.order] >= 0
        moved, ages = quantities.flow.at(values), Ages()
        if self.aged:
            parcels = traced(layout, self.aged, moved, values)
            moved = (
                moved
                if layout.model.algebra.mentions("expired")
                else with_last_disposals_expired(layout, parcels, moved)
            )
            ages = ages_of(layout, parcels)
        plan = replace(plan_of(layout, moved, delivered * ~is_queued, brought_by), ages=ages)
        if self.sequencing:
            plan = replace(plan, changeovers=self.sequencing.sequences(values))
        if is_queued.any():
            missed = self.delivering.missed.at(values)
            plan = replace(plan, deliveries=with_queues_served(layout, plan.deliveries, delivered, missed))
        opened, timeline = quantities.design.opened_for_rules(values), quantities.design.timeline(values)
        plan = replace(plan, products_opened=quantities.design.products_opened(values))
        return replace(plan, opened=opened, timeline=timeline, variables=quantities.variables.at(values))


def program_for(layout: Layout, bounds: Bounds, choices: Choices) -> Formulation:
    """The model as a program of its own, under its own objective."""
    formulation = formulate(Program(), layout, bounds, choices)
    formulation.program.objective = formulation.objective
    formulation.program.maximize = layout.model.algebra.objective.maximize
    return formulation


def formulate(program: Program, layout: Layout, bounds: Bounds, choices: Choices) -> Formulation:
    """Adds the model's columns and rows to a program, and leaves the program's objective to the caller.

    Where a choice needs a bound and has none, it is left out, and the program is a relaxation.
    """
    algebra = layout.model.algebra
    is_split = choices.name == "disaggregated"
    pricing = Pricing(program, ENCODINGS["multiple_choice" if is_split else choices.name], choices.margin)

    leaves = Leaves.of(layout) if choices.is_compact else Leaves.none(layout)
    flow = add_flows(program, layout, bounds.moves, leaves)
    variables = add_variables(program, layout)
    delivering = add_deliveries(program, layout, flow, leaves)
    delivered = delivering.delivered
    add_balances(program, layout, flow, delivered, leaves)

    aged = add_ages(program, layout, flow, delivering) if layout.network.is_perishable.any() else None
    design = Design.in_program(program, layout)
    shortfalls = add_reserves(program, design, flow)
    limit_storage(program, design, flow)
    sequencing = add_sequences(program, layout, flow, bounds) if len(layout.network.changeovers) else None
    loads = _add_loads(program, CellLoads(layout, flow, bounds), sequencing, design)
    priced = pricing.price(loads.amount, loads.prices)
    add_timeline_rules(program, design)
    loads.add_limits(program, priced.runs, design)
    add_gates(program, layout, flow, bounds, design.is_open)
    add_source_limits(program, layout, flow, bounds, leaves)
    add_clock(program, loads, delivering)
    if is_split:
        disaggregated.split_by_order(program, layout, flow, delivered, priced, design.is_open)

    costs = [
        layout.discounted(priced.cost, layout.cells.period).total(),
        design.cost,
        stock_costs(layout, flow),
        shortfalls.cost,
        *([sequencing.cost] if sequencing else []),
        delivering.cost,
        add_baseline(program, layout, flow),
        add_service(program, layout, delivered, choices.exact_service_near),
    ]
    revenue = revenue_from(layout, delivered)
    quantities = ProgramQuantities(
        layout, flow, delivered, variables, design, priced.cost, revenue, Expressions.zeros(1)
    )
    quantities, charged, maxima = _add_algebra(pricing, quantities, costs, bounds, priced.is_exact)

    objective = quantities.cost if algebra.objective.is_least_cost else quantities.of([algebra.objective.value])
    return Formulation(
        program,
        loads,
        priced,
        delivering,
        quantities,
        objective,
        charged,
        pricing.open_ends,
        shortfalls,
        aged,
        sequencing,
        maxima,
    )


def _add_algebra(
    pricing: Pricing, quantities: ProgramQuantities, costs: Sequence[Expressions], bounds: Bounds, is_spend_exact: bool
) -> tuple[ProgramQuantities, Expressions, MaximumColumns]:
    """Adds the maxima, rules and charges. Returns the quantities with `cost`, the charged amounts, and the maxima."""
    program, algebra, cost = pricing.program, quantities.layout.model.algebra, PlanQuantity("cost")
    tariff_bounds, free_bounds = np.split(bounds.charged, [quantities.layout.charged_tariffs])
    maxima = MaximumColumns.added(program, quantities, free_bounds)
    quantities, rules = replace(quantities, maxima=maxima.value), [*floors(algebra), *algebra.rules]
    # Charges come between the rules: those without `cost` may be what keeps a charged amount from being negative.
    add_rules(program, [rule for rule in rules if cost not in rule.difference.terms], quantities)
    charges, charged = add_charges(pricing, algebra.charges, quantities, tariff_bounds, is_spend_exact)
    quantities = replace(quantities, cost=Expressions.added([*costs, charges], 1))
    add_rules(program, [rule for rule in rules if cost in rule.difference.terms], quantities)
    maxima.hold_down(program, quantities, pulled_up(algebra))
    return quantities, Expressions.stacked([charged, quantities.of(free_amounts(algebra))]), maxima


def _add_loads(program: Program, loads: CellLoads, sequencing: Sequencing | None, design: Design) -> CellLoads:
    if loads.layout.takes_greatest.any():
        loads = replace(loads, greatest=greatest_loads(program, loads.layout, loads.flow, loads.bound))
    return replace(loads, changing=changeover_times(program, sequencing, design)) if sequencing else loads


def moved_by(layout: Layout, plan: Plan) -> Floats:
    """By move: what the plan carries and makes. Stock and disposal are left at zero, but for consignments."""
    graph = layout.graph
    moves = layout.graph.moves
    flows = plan.flows
    made = plan.made
    move = np.r_[graph.of_kind(MoveKind.CARRY), graph.of_kind(MoveKind.MAKE)]
    planned = (
        np.r_[layout.network.lane_asset(flows.lane), made.site],
        np.r_[flows.product, made.product],
        np.r_[flows.period, made.period],
        np.r_[np.full(len(flows.lane), -1), made.recipe],
    )
    wanted = tuple(column[move] for column in (moves.asset, moves.product, moves.period, moves.recipe))
    moved = totals(move, looked_up(wanted, planned, np.r_[flows.quantity, made.quantity]), len(graph))
    if not graph.is_origin.any():
        return moved
    consigned = consigned_amounts(layout, plan)
    moved[move] -= looked_up(wanted, wanted, consigned[move])
    return np.where(
        graph.consignment >= 0, consigned, np.where(moved > _ROUNDING * consigned.max(initial=0), moved, 0.0)
    )


def decisions(formulation: Formulation, plan: Plan, which: Collection[Decided]) -> tuple[Expressions, Floats]:
    """The program's expressions for the chosen kinds of decision, and their values in the plan."""
    layout = formulation.layout
    quantities = formulation.quantities
    shipments = formulation.delivering.shipments
    moves = layout.graph.moves
    slots = layout.graph.slots
    deliveries = plan.deliveries
    moved = moved_by(layout, plan)
    shipping = np.flatnonzero((moves.kind == MoveKind.CARRY) | (layout.graph.consignment >= 0))
    making = layout.graph.of_kind(MoveKind.MAKE)
    queue = layout.graph.queue
    taker = np.where(queue >= 0, len(queue) + queue, np.arange(len(queue)))
    handed = (taker[deliveries.order], deliveries.period), deliveries.quantity
    delivered = looked_up((taker[slots.order], slots.period), *handed) * (slots.most > 0)
    wanted = shipments.order, moves.asset[shipments.move] - len(layout.network.sites), moves.period[shipments.move]
    brought = looked_up(wanted, (deliveries.order, deliveries.lane, deliveries.departure), deliveries.quantity) > 0
    stated: dict[Decided, list[tuple[Expressions, Floats | Bools]]] = {
        "flows": [(quantities.flow[shipping], moved[shipping])],
        "made": [(quantities.flow[making], moved[making])],
        "deliveries": [(quantities.delivered, delivered), (shipments.brings, brought)],
        "vars": [(quantities.variables[np.arange(len(plan.variables))], plan.variables)],
        "changeovers": [(one.changes, one.stated(plan.changeovers)) for one in [formulation.sequencing] if one],
        "opened": [(quantities.opened, quantities.design.stated(plan, moved))],
    }
    pairs = [pair for kind in which for pair in stated[kind]]
    return Expressions.stacked(amount for amount, _ in pairs), np.concatenate(
        [np.zeros(0), *(value for _, value in pairs)]
    )


def column_values(formulation: Formulation, plan: Plan) -> Floats:
    """Each column's value in the plan, or NaN where the plan does not give it directly."""
    layout = formulation.layout
    priced = formulation.priced
    moved = moved_by(formulation.layout, plan)
    amounts, values = decisions(formulation, plan, EVERYTHING)
    is_loaded = layout.cells.loads(moved) > 0
    is_switch = np.bincount(priced.pieces.load, minlength=len(layout.cells)) == 1
    amounts, values = Expressions.stacked([amounts, priced.runs[is_switch]]), np.r_[values, is_loaded[is_switch]]
    alone = np.bincount(amounts.row, minlength=len(amounts))[amounts.row] == 1
    alone &= amounts.value != 0
    found = np.full(formulation.program.column_count, np.nan)
    found[amounts.column[alone]] = (values - amounts.constant)[amounts.row[alone]] / amounts.value[alone]
    return found
