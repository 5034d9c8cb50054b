"""The clock of a model without periods, for any network.

A site starts once every used inbound lane has arrived, and an order is served only over lanes that arrive in time.
Each of those rows is switched off by the latest that its lane could ever arrive.
"""

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.formulate.rules.capacity import CellLoads
from ptpl.formulate.rules.orders import Delivering, arrivals_for
from ptpl.network.graph import MoveKind
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.program import Program

_MOST_ROUNDS = 200


def add_clock(program: Program, loads: CellLoads, delivering: Delivering) -> None:
    """Adds start times and deadlines. Without bounds on the loads there is no big-M, and they are relaxed away."""
    layout = loads.layout
    if layout.keeps_time and np.isfinite(loads.bounds.moves[layout.graph.moves.head >= 0]).all():
        clock = _Clock(program, loads)
        clock.wait_for_inbound_lanes()
        clock.keep_deadlines(delivering)


class _Clock:
    def __init__(self, program: Program, loads: CellLoads) -> None:
        self.program = program
        self.layout = loads.layout
        self.flow = loads.flow
        self.bounds = loads.bounds
        network, graph = self.layout.network, self.layout.graph
        size = len(network.sites)
        self.carrying = graph.of_kind(MoveKind.CARRY)
        timed = np.flatnonzero(network.loads.unit_time[self.layout.cells.row])
        row = self.layout.cells.row[timed]
        site, pace = network.loads.asset[row], network.loads.unit_time[row]
        longest = totals(site, pace * loads.bound[timed], size)
        asset, product = graph.moves.asset[self.carrying], graph.moves.product[self.carrying]
        # Shipments come first among the moves, so these arrays are by move.
        self.origin, self.destination = network.ends_of(asset)
        self.transit = network.time_of(self.origin, product) + network.time_of(asset, product)
        latest = self._latest_starts(longest)
        self.start = program.add_columns("start", size, upper=latest, keys=self.layout.site_labels)
        self.worked = self.start + (loads.amount[timed] * pace).summed(site, size)
        self.latest_arrival = (latest + longest)[self.origin] + self.transit

    def wait_for_inbound_lanes(self) -> None:
        """Adds a binary for each lane, or for each group of its products if they take different times."""
        move = self.carrying[np.isin(self.destination, self.origin) & (self.latest_arrival > 0)]
        asset = self.layout.graph.moves.asset[move]
        _, first, entry = np.unique([asset, self.transit[move]], axis=1, return_index=True, return_inverse=True)
        used = move[first]
        by_product = self.layout.network.has_times_by_product
        labels = self.layout.move_labels[used] if by_product else self.layout.load_labels[asset[first]]
        is_used = self.program.add_binaries("lane_used", len(used), keys=labels)
        most = self.bounds.moves[move]
        self.program.zero_unless("lane_use", self.flow[move], most, is_used[entry], self.layout.move_labels[move])
        excess = self._excess(used, self.start[self.destination[used]], self.latest_arrival[used], is_used)
        self.program.at_most("starts_after", excess, 0.0, keys=labels)

    def keep_deadlines(self, delivering: Delivering) -> None:
        layout = self.layout
        orders = self.layout.network.orders
        shipments = delivering.shipments
        self._meet_deadline(shipments.order, shipments.move, shipments.brings)

        order, move = arrivals_for(layout, np.isfinite(orders.deadline.values) & ~orders.whole.values)
        at_risk = np.unique(order[self._lateness(order, move) > 0])
        order, move = order[np.isin(order, at_risk)], move[np.isin(order, at_risk)]
        labels, most = layout.order_labels[order].joined(layout.move_labels[move]), orders.quantity[order]
        served = self.program.add_columns("served_by", len(order), upper=most, keys=labels)
        late = self._lateness(order, move) > 0
        in_time = self.program.add_binaries("in_time", int(late.sum()), keys=labels[late])
        self.program.zero_unless("served_in_time", served[late], most[late], in_time, labels[late])
        self._meet_deadline(order[late], move[late], in_time)

        shared, entry = np.unique(move, return_inverse=True)
        whole = (shipments.brings * orders.quantity[shipments.order]).summed(
            positions(shared, shipments.move), len(shared)
        )
        claimed = served.summed(entry, len(shared)) + whole
        self.program.at_most("shipment_shared", claimed, self.flow[shared], keys=layout.move_labels[shared])
        self._cover(at_risk, served.summed(positions(at_risk, order), len(at_risk)), delivering.delivered)

    def _cover(self, order: Ints, served: Expressions, delivered: Expressions) -> None:
        """Limits each order's delivery to what comes over lanes in time, plus its customer's initial stock."""
        graph, labels = self.layout.graph, self.layout.order_labels[order]
        slot = positions(graph.slots.order, order)
        node, entry = np.unique(graph.slots.node[slot], return_inverse=True)
        drawn = self.program.add_columns("served_from_stock", len(order), upper=graph.stocked[node][entry], keys=labels)
        total = drawn.summed(entry, len(node))
        self.program.at_most("stock_shared", total, graph.stocked[node], keys=self.layout.node_labels[node])
        self.program.at_most("served", delivered[slot], served + drawn, keys=labels)

    def _lateness(self, order: Ints, move: Ints) -> Floats:
        late = self.latest_arrival[move] - self.layout.network.orders.deadline[order]
        return np.where(late > 1e-9, late, 0.0)

    def _meet_deadline(self, order: Ints, move: Ints, switch: Expressions) -> None:
        lateness = self._lateness(order, move)
        late = lateness > 0
        order, move = order[late], move[late]
        labels = self.layout.order_labels[order].joined(self.layout.move_labels[move])
        deadline = Expressions.constants(self.layout.network.orders.deadline[order])
        excess = self._excess(move, deadline, lateness[late], switch[late])
        self.program.at_most("deadline", excess, 0.0, keys=labels, role=Role.DEADLINE)

    def _excess(self, move: Ints, time: Expressions, most_late: Floats, switch: Expressions) -> Expressions:
        """Each shipment's arrival less `time`, relaxed by `most_late` if its switch is off. The caller keeps it ≤ 0."""
        return self.worked[self.origin[move]] + self.transit[move] - (time + (1 - switch) * most_late)

    def _latest_starts(self, longest: Floats) -> Floats:
        """An upper bound on each site's start, tightened from a path through every site, which holds with loops."""

        def latest_inbound(leave: Floats) -> Floats:
            latest = np.zeros(len(longest))
            np.maximum.at(latest, self.destination, leave[self.origin] + self.transit)
            return latest

        latest = np.full(len(longest), longest.sum() + latest_inbound(np.zeros(len(longest))).sum())
        for _ in range(_MOST_ROUNDS):
            lowered = np.minimum(latest, latest_inbound(latest + longest))
            if np.array_equal(lowered, latest):
                break
            latest = lowered
        return latest
