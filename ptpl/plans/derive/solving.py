"""Completes a plan by solving its model, with the flows and all else that the plan states held fixed."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, looked_up, totals
from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.core import Choices, Formulation, decisions, moved_by, program_for
from ptpl.formulate.layout import Bounds, Layout
from ptpl.model.model import NetworkModel
from ptpl.model.network import SiteKind
from ptpl.model.plan import Deliveries, Flows, Plan, SiteAmounts
from ptpl.model.run import Run
from ptpl.model.transforms import Transform, with_network
from ptpl.network.graph import Graph, MoveKind
from ptpl.network.requirements import Requirements
from ptpl.network.unrolling import unroll
from ptpl.program.blocks import Role
from ptpl.program.elasticity import Breaches
from ptpl.program.expressions import Expressions
from ptpl.program.goals import solve_in_parts
from ptpl.program.matrix import Matrix
from ptpl.verify.rules.consignments import without_consignments
from ptpl.verify.sparse import group, stacked, take
from ptpl.verify.tolerance import off_multiple

# Where some rule must break, these prices per unit choose the breach that tells the planner most.
_SLIGHT, _OVERFULL, _NO_PLACE, _BELOW_RESERVE, _UNMET, _LACKING = 1.0, 2.0, 3.0, 4.0, 6.0, 1e3
_PRICES_SHORT_AND_OVER = {
    Role.BALANCE: (_LACKING, _NO_PLACE),
    Role.RESERVE: (_BELOW_RESERVE, 0.0),
    Role.STORAGE: (0.0, _OVERFULL),
    Role.AGE: (_UNMET, _UNMET),
    Role.SEQUENCE: (0.0, _UNMET),
    Role.FRESHNESS: (0.0, _SLIGHT),
    **dict.fromkeys((Role.SHIPMENT, Role.DEADLINE, Role.SERVICE, Role.RULE), (_SLIGHT, _SLIGHT)),
}


class Freedom(NamedTuple):
    """The parts of a plan that the solver may decide. It may also decide each `var` that is NaN in the plan."""

    sites: Bools  # their stock, disposal and deliveries
    makers: Bools | None = None  # those of the sites whose production is free too
    shipments: bool = False  # which shipment brings each whole order, at any site
    openings: bool = False  # of what the plan does not use
    timeline: bool = False  # when things open, expand and close
    ages: bool = False  # of all perishable goods; otherwise the rules on ages are left out
    sequences: bool = False  # of all lines, likewise
    keeps_algebra: bool = False  # without the planner's rules, sites can be solved one by one


@dataclass(frozen=True)
class _Lenient(Transform):
    """Makes room for a plan that breaks rules, which a program otherwise has no columns for.

    Orders may be missed, a site that cannot hold stock has a `storage` of zero instead, and a product that the flows
    split is divisible.
    """

    flows: Flows

    def apply(self, model: NetworkModel) -> NetworkModel:
        orders, stocks = model.network.orders, model.network.stocks
        storage = np.where(stocks.can_hold[:, None], stocks.storage.values, 0.0)
        products = model.network.products
        is_split = np.isin(np.arange(len(products)), self.flows.product[off_multiple(self.flows.quantity)])
        return with_network(
            model,
            orders=orders.with_values(penalty=np.nan_to_num(orders.penalty.values)),
            stocks=replace(stocks, can_hold=np.ones_like(stocks.can_hold)).with_values(storage=storage),
            products=products.with_values(integer=products.integer.values & ~is_split),
        )


def solved(model: NetworkModel, plan: Plan, freedom: Freedom, run: Run) -> Plan:
    """The plan with its free parts solved for. Wherever the solver finds nothing, it stays as it was.

    The goals, in order: break the rules least, make and open the least, and do best by the model's objective.
    """
    transform = _Lenient(plan.flows)
    lenient = transform.apply(model)
    layout = Layout(lenient, unroll(lenient.network, with_queues=True, flows=plan.flows))
    completion = _Completion(program_for(layout, _roomy_bounds(layout, plan), Choices()), plan, freedom)
    return transform.invert(completion.plan_from(completion.solve(model.network.orders.required, run)))


def _roomy_bounds(layout: Layout, plan: Plan) -> Bounds:
    """Bounds wide enough for the given plan, which may ship, make and hold far more than the best plan would."""
    network, graph = layout.network, layout.graph
    trial, moved = derive_bounds(layout).trial, moved_by(layout, plan)
    needs = Requirements(network)
    units = totals(graph.moves.product, moved, len(network.products))
    np.maximum.at(units, needs.whole, units[needs.part] / needs.units)
    np.maximum.at(units, needs.part, units[needs.whole] * needs.units)
    moves = np.where(graph.moves.kind == MoveKind.CARRY, moved, trial.moves + 2 * units[graph.moves.product])
    return Bounds(moves, np.broadcast_to(np.inf, graph.node_count), 10 * trial.charged + units.sum())


@dataclass(frozen=True)
class _Completion:
    """The program that completes a plan: stated columns are fixed, and rules may be broken at a price."""

    formulation: Formulation
    plan: Plan
    freedom: Freedom

    def solve(self, required: Bools, run: Run) -> Floats:
        """The value of each column; NaN where none was asked for, or none was found."""
        program = self.formulation.program
        self._keep_whole_deliveries()
        self._keep_totals_at_pcs()
        must = program.at_most("required", self._missed()[required], 0.0)
        matrix = program.matrix()
        short, over = np.zeros((2, matrix.row_count))
        for role, prices in _PRICES_SHORT_AND_OVER.items():
            short[program.rows_with(role)], over[program.rows_with(role)] = prices
        over[must] = _UNMET
        over[program.rows_with(Role.CAPACITY)] = _SLIGHT * (self.freedom.sequences or self.freedom.timeline)
        # A deadline's row is in units of time, so it is priced by the most that it could be missed by.
        timed = program.rows_with(Role.DEADLINE)
        over[timed] /= np.maximum(totals(matrix.row, np.abs(matrix.value), matrix.row_count)[timed], 1.0)
        kept = ~program.rows_with(Role.RULE) | self.freedom.keeps_algebra
        kept &= ~program.rows_with(Role.AGE, Role.FRESHNESS, Role.AGE_SPLIT) | self.freedom.ages
        kept &= ~program.rows_with(Role.SEQUENCE) | self.freedom.sequences
        matrix = matrix.keeping_rows(kept)
        breaches = Breaches.priced(matrix, short[kept], over[kept])
        return solve_in_parts(matrix, self._known(), self._wanted(), breaches, self._goals(matrix), run)

    def _missed(self) -> Expressions:
        layout, delivering = self.formulation.layout, self.formulation.delivering
        orders, is_queued = layout.network.orders, layout.graph.queue >= 0
        delivered = delivering.delivered.summed(layout.graph.slots.order, len(orders))
        return delivering.missed + (orders.quantity - delivered) * ~is_queued

    def _keep_whole_deliveries(self) -> None:
        """Adds rows that keep whole orders' deliveries as the plan states them, where only their shipments are free."""
        orders, order = self.formulation.layout.network.orders, self.formulation.layout.graph.slots.order
        slot = np.flatnonzero(orders.whole[order] & ~self.freedom.sites[orders.customer[order]])
        amounts, stated = decisions(self.formulation, self.plan, ["deliveries"])
        self.formulation.program.equal("stated", amounts[slot], stated[slot])

    @cached_property
    def _within_pcs(self) -> Ints:
        """The moves that say on which side of a PC perishable goods lie, which a plan does not tell."""
        layout = self.formulation.layout
        network, moves = layout.network, layout.graph.moves
        move = np.flatnonzero((moves.kind > MoveKind.MAKE) & network.is_perishable[moves.product] & self.freedom.ages)
        move = move[layout.graph.consignment[move] < 0]
        is_stated_pc = (network.sites.kind == SiteKind.PC) & ~self.freedom.sites
        return np.asarray(move[is_stated_pc[moves.asset[move]]])

    @property
    def _stated_at_sites(self) -> dict[MoveKind, SiteAmounts]:
        return {
            MoveKind.HOLD: without_consignments(self.formulation.layout.network, self.plan).stock,
            MoveKind.DISCARD: self.plan.disposed,
            MoveKind.EXPIRE: self.plan.expired,
        }

    def _keep_totals_at_pcs(self) -> None:
        graph, flow = self.formulation.layout.graph, self.formulation.quantities.flow
        for kind, stated in self._stated_at_sites.items():
            move = self._within_pcs[graph.moves.kind[self._within_pcs] == kind]
            first, shelf = group(graph.moves.asset[move], graph.moves.product[move], graph.moves.period[move])
            self.formulation.program.equal(
                "stated", (flow[move] - _on_moves(graph, move, stated)).summed(shelf, len(first)), 0.0
            )

    @cached_property
    def _site(self) -> Ints:
        """By column: the site whose goods it is about. That is -1 for flows and consignments, which are stated."""
        program, graph = self.formulation.program, self.formulation.layout.graph
        site = np.where(program.columns_with(Role.FLOW, Role.ASSIGNMENT), program.column_coordinates().destination, -1)
        site[self._columns_of(np.flatnonzero((graph.moves.kind == MoveKind.CARRY) | (graph.consignment >= 0)))] = -1
        return site

    def _columns_of(self, move: Ints) -> Ints:
        return self.formulation.quantities.flow[move].column

    def _wanted(self) -> Bools:
        program, freedom = self.formulation.program, self.freedom
        wanted: Bools = np.append(freedom.sites, False)[self._site]
        making = self._columns_of(self.formulation.layout.graph.of_kind(MoveKind.MAKE))
        wanted[making] = False if freedom.makers is None else freedom.makers[self._site[making]]
        wanted[self._columns_of(self.formulation.layout.graph.of_kind(MoveKind.EXPIRE))] &= freedom.ages
        wanted[self._columns_of(self._within_pcs)] = True
        wanted |= program.columns_with(Role.AGE) & freedom.ages
        wanted |= program.columns_with(Role.CHANGEOVER) & freedom.sequences
        wanted |= program.columns_with(Role.ASSIGNMENT) & freedom.shipments
        wanted |= program.columns_with(Role.VARIABLE) & freedom.keeps_algebra
        wanted[self.formulation.quantities.opened.column] = np.where(self._is_timed, freedom.timeline, freedom.openings)
        return wanted

    @property
    def _is_timed(self) -> Bools:
        """By opener: whether it holds for one period."""
        return self.formulation.layout.openers.period >= 0

    def _known(self) -> Floats:
        """By column: the plan's value, or NaN where it is the solver's to choose or follows from those."""
        program, graph = self.formulation.program, self.formulation.layout.graph
        known = self.formulation.start(self.plan)
        known[self._columns_of(graph.of_kind(MoveKind.REUSE))] = 0.0
        for kind, stated in self._stated_at_sites.items():
            move = graph.of_kind(kind)[graph.consignment[graph.of_kind(kind)] < 0]
            known[self._columns_of(move)] = _on_moves(graph, move, stated)
        is_given = program.columns_with(Role.VARIABLE) | program.columns_with(Role.OPENING) & (known == 1)
        is_given[self.formulation.quantities.opened[self._is_timed].column] = False
        is_stated = is_given | program.columns_with(Role.FLOW, Role.ASSIGNMENT, Role.OPENING) & ~self._wanted()
        if not self.freedom.sequences and (sequencing := self.formulation.sequencing):
            is_stated[sequencing.changes.column] = True
        return np.where(is_stated, known, np.nan)

    def _goals(self, matrix: Matrix) -> list[Floats]:
        formulation, graph = self.formulation, self.formulation.layout.graph
        quantities, objective = formulation.quantities, formulation.layout.model.algebra.objective
        # Among equals, goods are delivered and not held, and a `var` is as low as it can be.
        has_floor = np.isfinite(matrix.lower[quantities.variables.column])
        held = quantities.flow[graph.of_kind(MoveKind.HOLD)]
        goals = [
            Expressions.stacked([quantities.flow[graph.of_kind(MoveKind.MAKE)], quantities.opened[~self._is_timed]]),
            -formulation.objective if objective.maximize else formulation.objective,
            *(
                quantities.of([goal.value]) * (-1.0 if goal.maximize else 1.0)
                for goal in formulation.layout.model.algebra.later_goals
            ),
            *([] if objective.is_least_cost else [quantities.cost]),
            Expressions.stacked([-quantities.delivered, held, quantities.variables[has_floor]]),
        ]
        return [matrix.minimizing(goal).cost for goal in goals]

    def plan_from(self, values: Floats) -> Plan:
        """The solver's rows wherever it decided all that it was asked to, and the plan's own elsewhere."""
        plan, freedom = self.plan, self.freedom
        network = self.formulation.layout.network
        formulation = self.formulation if freedom.ages else replace(self.formulation, aged=None)
        found = formulation.plan_from(np.nan_to_num(values))
        is_decided = ~np.isin(np.arange(len(network.sites)), self._site[self._wanted() & np.isnan(values)])
        settled, orders = freedom.sites & is_decided, network.orders
        named = settled[orders.customer] | is_decided[orders.customer] & orders.whole.values & freedom.shipments
        variables = self.formulation.quantities.variables.at(values)
        is_whole = not np.isnan(values[self._wanted() & ~self.formulation.program.columns_with(Role.VARIABLE)]).any()
        return replace(
            plan,
            made=plan.made if freedom.makers is None else at_sites(freedom.makers & is_decided, found.made, plan.made),
            stock=at_sites(settled, found.stock, plan.stock),
            disposed=at_sites(settled, found.disposed, plan.disposed),
            expired=at_sites(settled & freedom.ages, found.expired, plan.expired),
            ages=found.ages if freedom.ages and is_whole else plan.ages,
            changeovers=found.changeovers if freedom.sequences and is_whole else plan.changeovers,
            timeline=found.timeline if freedom.timeline and is_whole else plan.timeline,
            deliveries=for_orders(named, found.deliveries, plan.deliveries),
            opened=np.union1d(plan.opened, found.opened) if freedom.openings else plan.opened,
            variables=variables if freedom.keeps_algebra else plan.variables,
        )


def _on_moves(graph: Graph, move: Ints, stated: SiteAmounts) -> Floats:
    """The stated stock or disposal on each of these moves.

    A plan does not tell a PC's inputs from its outputs, so the first of the two pools gets it all.
    """
    wanted = graph.moves.asset[move], graph.moves.product[move], graph.moves.period[move]
    amounts = looked_up(wanted, (stated.site, stated.product, stated.period), stated.quantity)
    return np.where(np.isin(np.arange(len(move)), group(*wanted)[0]), amounts, 0.0)


_Amounts = TypeVar("_Amounts", bound=SiteAmounts)


def at_sites(chosen: Bools, new: _Amounts, old: _Amounts) -> _Amounts:
    """The new rows at the chosen sites, and the old ones elsewhere."""
    return stacked([take(old, ~chosen[old.site]), take(new, chosen[new.site])])


def for_orders(chosen: Bools, new: Deliveries, old: Deliveries) -> Deliveries:
    return stacked([take(old, ~chosen[old.order]), take(new, chosen[new.order])])
