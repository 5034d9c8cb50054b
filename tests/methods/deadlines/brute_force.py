"""The optimum of a small instance, by trying every assignment. It shares nothing with the methods."""

import math
from collections import defaultdict
from functools import cache
from itertools import product


def optimum(instance):
    """Infinite if there is no plan."""
    ways = [
        [lane for lane in instance.outbound if lane.destination == order.customer]
        + [None] * (order.penalty is not None)
        for order in instance.orders
    ]
    return min(
        (_cost(instance, list(zip(instance.orders, lanes, strict=True))) for lanes in product(*ways)), default=math.inf
    )


def _cost(instance, choices):
    served = [(order, lane) for order, lane in choices if lane]
    cost = sum(order.quantity * order.penalty for order, lane in choices if not lane)
    cost += sum(order.quantity * lane.cost + lane.fixed for order, lane in served)
    loads, latest_start = {}, {}
    for pc in instance.pcs:
        own = [(order, lane) for order, lane in served if lane.origin == pc.name]
        loads[pc.name] = load = sum(order.quantity for order, _ in own)
        if load > pc.capacity:
            return math.inf
        leave = min((order.deadline - lane.time for order, lane in own if order.deadline is not None), default=math.inf)
        latest_start[pc.name] = leave - pc.time - pc.unit_time * load
        cost += pc.cost * load
    for part, amount in (instance.parts or {None: 1}).items():
        suppliers = {site.name: site for site in instance.suppliers if site.part == part}
        arcs = [("source", site.name, site.capacity, site.cost) for site in suppliers.values()]
        arcs += [
            (lane.origin, lane.destination, math.inf, lane.cost)
            for lane in instance.inbound
            if lane.origin in suppliers and suppliers[lane.origin].time + lane.time <= latest_start[lane.destination]
        ]
        arcs += [(pc, "sink", amount * load, 0) for pc, load in loads.items()]
        cost += _cheapest_flow(tuple(arcs), amount * sum(loads.values()))
    return cost + _fine(instance, sum(loads.values()))


def _fine(instance, delivered):
    target, penalty, exponent = instance.service or (0, 0, 1)
    shortfall = target * sum(order.quantity for order in instance.orders) - delivered
    return 0 if shortfall < 1e-9 else math.inf if penalty is None else penalty * shortfall**exponent


@cache
def _cheapest_flow(arcs, quantity):
    """Successive shortest paths. Arc 2k is the k-th arc, and arc 2k + 1 its reverse."""
    residual = [way for tail, head, room, cost in arcs for way in ([tail, head, room, cost], [head, tail, 0, -cost])]
    total = 0
    while quantity:
        distance, path = defaultdict(lambda: math.inf, source=0), {"source": []}
        is_changed = True
        while is_changed:
            is_changed = False
            for arc, (tail, head, room, cost) in enumerate(residual):
                if room and distance[tail] + cost < distance[head]:
                    distance[head], path[head], is_changed = distance[tail] + cost, [*path[tail], arc], True
        if "sink" not in path:
            return math.inf
        sent = min(quantity, *(residual[arc][2] for arc in path["sink"]))
        for arc in path["sink"]:
            residual[arc][2] -= sent
            residual[arc ^ 1][2] += sent
        quantity, total = quantity - sent, total + sent * distance["sink"]
    return total
