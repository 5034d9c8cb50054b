"""Assembles the program of a network model, and reads a plan from its solution."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ptpl.analysis.pieces import Margin
from ptpl.arrays import Floats
from ptpl.formulations import disaggregated
from ptpl.formulations.algebra import add_charges, add_rules, add_variables
from ptpl.formulations.backlog import with_queues_served
from ptpl.formulations.bounds.derivation import Bounds
from ptpl.formulations.breaks import OpenEnds
from ptpl.formulations.clock import add_clock
from ptpl.formulations.decisions import EVERYTHING, Decided, column_values, decisions
from ptpl.formulations.deliveries import Delivering, add_deliveries, revenue_from
from ptpl.formulations.encodings import ENCODINGS
from ptpl.formulations.flows import add_balances, add_flows, stock_costs
from ptpl.formulations.layout import Layout
from ptpl.formulations.leaves import Leaves
from ptpl.formulations.loads import CellLoads
from ptpl.formulations.measures import Measures
from ptpl.formulations.plans import plan_of
from ptpl.formulations.pricing import Priced, Pricing
from ptpl.formulations.service import add_service
from ptpl.formulations.switches import add_gates, add_source_limits
from ptpl.model.algebra import Measure
from ptpl.model.plan import Plan
from ptpl.program.blocks import Role
from ptpl.program.program import Program
from ptpl.program.sums import Sums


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
    measures: Measures
    charged: Sums  # what each tariff of a charge applies to
    open_ends: Sequence[OpenEnds]

    @property
    def layout(self) -> Layout:
        return self.loads.layout

    def snapshot(self) -> Formulation:
        """As it is now, for another thread to read while rows are added to this one."""
        return replace(self, program=self.program.copy())

    def fix(self, plan: Plan, which: Collection[Decided] = EVERYTHING) -> None:
        """Adds rows that keep some kinds of decision as they are in the plan."""
        self.program.equal("planned", *decisions(self, plan, which))

    def start(self, plan: Plan) -> Floats:
        """By column: its value in the plan, or NaN where it takes a solver to find that."""
        return column_values(self, plan)

    def plan_from(self, values: Floats) -> Plan:
        layout, measures, shipments = self.layout, self.measures, self.delivering.shipments
        brought_by = np.full(len(layout.network.orders), -1)
        is_chosen = shipments.brings.at(values) > 0.5
        brought_by[shipments.order[is_chosen]] = shipments.move[is_chosen]
        opened = np.intersect1d(layout.openers[measures.opened.at(values) > 0.5], layout.asked_if_opened)
        delivered, is_queued = measures.delivered.at(values), layout.graph.queue[layout.graph.slots.order] >= 0
        plan = plan_of(layout, measures.flow.at(values), delivered * ~is_queued, brought_by)
        if is_queued.any():
            missed = self.delivering.missed.at(values)
            plan = replace(plan, deliveries=with_queues_served(layout, plan.deliveries, delivered, missed))
        return replace(plan, opened=opened, variables=measures.variables.at(values))


def formulate(layout: Layout, bounds: Bounds, choices: Choices) -> Formulation:
    """Where a choice needs a bound and has none, it is left out, and the program is a relaxation."""
    program, algebra = Program(), layout.model.algebra
    is_split = choices.name == "disaggregated"
    pricing = Pricing(program, ENCODINGS["multiple_choice" if is_split else choices.name], choices.margin)

    leaves = Leaves.of(layout) if choices.is_compact else Leaves.none(layout)
    flow = add_flows(program, layout, bounds.moves, leaves)
    variables = add_variables(program, layout)
    delivering = add_deliveries(program, layout, flow, leaves)
    delivered = delivering.delivered
    add_balances(program, layout, flow, delivered, leaves)

    loads = CellLoads(layout, flow, bounds)
    priced = pricing.price(loads.amount, loads.terms)
    opened = program.add_binaries(
        "opened", len(layout.openers), keys=layout.load_labels[layout.openers], role=Role.OPENING
    )
    loads.add_limits(program, priced.runs, opened)
    add_gates(program, layout, flow, bounds, opened)
    add_source_limits(program, layout, flow, bounds, leaves)
    add_clock(program, loads, delivering)
    if is_split:
        disaggregated.split_by_order(program, layout, flow, delivered, priced, opened)

    costs = [
        priced.cost.total(),
        (opened * layout.network.loads.opening[layout.openers]).total(),
        stock_costs(layout, flow),
        delivering.cost,
        add_service(program, layout, delivered, choices.exact_service_near),
    ]
    revenue = revenue_from(layout, delivered)
    measures = Measures(layout, flow, delivered, variables, opened, priced.cost, revenue, Sums.zeros(1))
    # Charges come between the rules: those without `cost` may be what keeps a charged amount from being negative.
    add_rules(program, [rule for rule in algebra.rules if Measure("cost") not in rule.difference.terms], measures)
    charges, charged = add_charges(pricing, algebra.charges, measures, bounds.charged, priced.is_exact)
    measures = replace(measures, cost=Sums.added([*costs, charges], 1))
    add_rules(program, [rule for rule in algebra.rules if Measure("cost") in rule.difference.terms], measures)

    program.maximize = algebra.objective.maximize
    program.objective = measures.cost if algebra.objective.is_least_cost else measures.of([algebra.objective.value])
    return Formulation(program, loads, priced, delivering, measures, charged, pricing.open_ends)
