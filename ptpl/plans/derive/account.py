"""One product at one site: the cheapest way to deliver, hold and discard what the flows leave there.

Time runs in slots. With periods these are the periods. On a clock they are the times at which goods arrive; goods
wait from one to the next for free, and only what is left after the last is stock.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ptpl.plans.derive.cheapest_flow import FREE, Graph, Price

# Where some rule must break, these choose the breach that tells the planner most about what is wrong.
LATE_OR_SPLIT = Price(faults=1)
OVERFULL = Price(faults=2)
NO_PLACE = Price(faults=3)
BELOW_FLOOR = Price(faults=4)
UNMET = Price(faults=6)
LACKING = Price(faults=12)

_SOURCE, _SINK = -1, -2


class Want(NamedTuple):
    """An order, which can be delivered in the slots from `first` to `last`."""

    order: int
    quantity: float
    first: int
    last: int
    backlog: float  # per unit and slot after `first`
    if_missed: Price  # per unit

    def lateness(self, slot: int) -> Price:
        return Price(money=self.backlog * (slot - self.first)) if slot <= self.last else LATE_OR_SPLIT


@dataclass(frozen=True)
class Account:
    """Every sequence but `wants` is by slot."""

    gain: Sequence[float]
    floor: Sequence[float]
    room: Sequence[float]
    holding: Sequence[float]
    disposal: Sequence[float]  # NaN where nothing may be discarded
    wants: Sequence[Want]
    on_clock: bool


class Delivery(NamedTuple):
    order: int
    slot: int
    quantity: float
    lane: int = -1
    departure: int = -1


class Settlement(NamedTuple):
    price: Price
    stock: list[float]
    disposed: list[float]
    deliveries: list[Delivery]


def settle_account(account: Account) -> Settlement:
    graph, slots = Graph(), range(len(account.gain))
    for slot, gain in enumerate(account.gain):
        if gain > 0:
            graph.arc(_SOURCE, slot, gain)
        elif gain < 0:
            graph.need(slot, _SINK, -gain, LACKING)
    served = [
        (want.order, slot, arc)
        for node, want in enumerate(account.wants, start=len(slots))
        for slot, arc in _delivery_arcs(graph, account, want, node)
    ]
    held = [_stock_arcs(graph, account, slot) for slot in slots]
    discarded = {
        slot: graph.arc(slot, _SINK, price=Price(money=rate))
        for slot, rate in enumerate(account.disposal)
        if not math.isnan(rate)
    }
    price = graph.send(_SOURCE, _SINK)
    return Settlement(
        price,
        [sum(map(graph.flow, arcs)) for arcs in held],
        [graph.flow(discarded[slot]) if slot in discarded else 0.0 for slot in slots],
        [Delivery(order, slot, graph.flow(arc)) for order, slot, arc in served if graph.flow(arc) > 0],
    )


def _delivery_arcs(graph: Graph, account: Account, want: Want, node: int) -> list[tuple[int, int]]:
    slots = sorted({want.last, len(account.gain) - 1}) if account.on_clock else range(want.first, want.last + 1)
    if len(slots) == 1 and want.lateness(slots[0]) == FREE:
        return [(slots[0], graph.need(slots[0], _SINK, want.quantity, want.if_missed))]
    graph.need(node, _SINK, want.quantity, want.if_missed)
    return [(slot, graph.arc(slot, node, price=want.lateness(slot))) for slot in slots]


def _stock_arcs(graph: Graph, account: Account, slot: int) -> list[int]:
    onward = slot + 1 if slot + 1 < len(account.gain) else _SINK
    room, holding = max(account.room[slot], 0.0), Price(money=account.holding[slot])
    floor = min(max(account.floor[slot], 0.0), room)
    arcs = [graph.arc(slot, onward, room - floor, holding), graph.arc(slot, onward, price=holding.plus(OVERFULL))]
    if floor:
        arcs.append(graph.need(slot, onward, floor, BELOW_FLOOR.plus(holding, -1)))
    if not room:
        graph.arc(slot, _SINK, price=NO_PLACE)  # one breach now, rather than one in every period to come
    return arcs
