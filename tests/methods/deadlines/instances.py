"""Small random deadline instances, and their text in several spellings."""

import math
import random
from dataclasses import dataclass, field
from itertools import product

from tests.support import model_from


@dataclass
class Site:
    name: str
    capacity: float = math.inf
    cost: float = 0
    time: float = 0
    unit_time: float = 0
    part: str | None = None


@dataclass
class Lane:
    origin: str
    destination: str
    cost: float
    time: float
    fixed: float = 0
    mode: str | None = None


@dataclass
class Order:
    customer: str
    quantity: int
    deadline: float | None
    penalty: float | None


@dataclass
class Instance:
    suppliers: list[Site]
    pcs: list[Site]
    orders: list[Order]
    inbound: list[Lane]
    outbound: list[Lane]
    parts: dict[str, int] = field(default_factory=dict)
    service: tuple[float, float | None, float] | None = None


def general(rng, pc_count=None, sizes=None, required=0.12, supplier_count=None):
    sizes = sizes or [rng.randint(1, 6) for _ in range(rng.randint(1, 5))]
    suppliers = [
        Site(f"S{i}", rng.choice([math.inf, *range(2, 14)]), rng.randint(0, 2), rng.randint(0, 2))
        for i in range(supplier_count or rng.randint(1, 3))
    ]
    pcs = [
        Site(
            f"P{i}", rng.choice([math.inf, *range(3, 14)]), rng.randint(0, 2), rng.randint(0, 2), rng.randint(0, 3) / 2
        )
        for i in range(pc_count or rng.randint(2, 3))
    ]
    orders = [
        Order(
            f"C{i}",
            size,
            rng.randint(6, 22) if rng.random() < 0.85 else None,
            None if rng.random() < required else rng.randint(0, 25),
        )
        for i, size in enumerate(sizes)
    ]
    if len(orders) > 1 and rng.random() < 0.25:
        orders[-1].customer = "C0"
    customers = [order.customer for order in orders]
    inbound = [lane for s, p in product(suppliers, pcs) for lane in _lanes(rng, s.name, p.name, most_fixed=0)]
    outbound = [
        lane
        for pc, customer in product(pcs, sorted(set(customers)))
        for lane in _lanes(rng, pc.name, customer, most_fixed=9 if customers.count(customer) == 1 else 0)
    ]
    return Instance(suppliers, pcs, orders, inbound, outbound)


def _lanes(rng, origin, destination, most_fixed):
    modes = rng.choices([[], [None], [None, "air"]], [1, 7, 2])[0]
    return [
        Lane(origin, destination, rng.randint(0, 6), rng.randint(0, 7), rng.randint(0, most_fixed), m) for m in modes
    ]


def designated(rng):
    instance = general(rng)
    demand = sum(order.quantity for order in instance.orders)
    instance.inbound = list(
        {lane.destination: lane for lane in rng.sample(instance.inbound, len(instance.inbound))}.values()
    )
    for site in instance.suppliers + instance.pcs:
        site.capacity, site.unit_time = max(site.capacity, demand), 0
    return instance


def divisible(rng):
    sizes = rng.choice([(1, 2, 4), (2, 6), (1, 3, 6), (2, 4, 8)])
    instance = general(rng, sizes=rng.choices(sizes, k=rng.randint(2, 6)), required=0)
    for site in instance.suppliers + instance.pcs:
        site.cost = 1
    instance.suppliers[-1].capacity = sum(order.quantity for order in instance.orders)
    for order in instance.orders:
        order.deadline = rng.choice([None, 200])
    sent = {lane.destination: lane for lane in instance.outbound}.values()
    instance.inbound = [
        Lane(s.name, p.name, 2, rng.randint(0, 7)) for s, p in product(instance.suppliers, instance.pcs)
    ]
    instance.outbound = [Lane(p.name, to.destination, to.cost, 1, to.fixed) for p, to in product(instance.pcs, sent)]
    return instance


def _equal_orders(rng):
    size = rng.randint(1, 3)
    instance = general(rng, sizes=[size] * rng.randint(2, 5))
    for supplier in instance.suppliers:
        supplier.time = 1
    for lane in instance.inbound:
        lane.time = int(lane.destination[1:])
    return instance, size


def identical_flow(rng):
    instance, size = _equal_orders(rng)
    for supplier in instance.suppliers:
        supplier.capacity = size * rng.randint(1, 3)
    for pc in instance.pcs:
        pc.unit_time = 0
    return instance


def identical_full(rng):
    instance, size = _equal_orders(rng)
    dealt = rng.choices(instance.pcs, k=len(instance.orders))
    for pc in instance.pcs:
        pc.capacity = size * dealt.count(pc) + rng.randrange(size)
    for order in instance.orders:
        order.penalty = order.penalty and order.penalty + 20
    return instance


def spo(rng):
    sizes = [rng.choice([1, 2]) * rng.randint(1, 3) for _ in range(rng.randint(1, 6))]
    instance = general(rng, pc_count=1, sizes=sizes, required=0, supplier_count=rng.randint(2, 5))
    if rng.random() < 0.5:
        instance.parts = {"a": 1, "b": rng.randint(1, 2)}
        for supplier, part in zip(instance.suppliers, "ababa", strict=False):
            supplier.part = part
        for order in instance.orders:
            order.penalty += 10
    if rng.random() < 0.5:
        instance.service = (rng.choice([0.3, 0.55, 0.9]), rng.choice([None, 2, 9]), rng.choice([1, 1.5, 2]))
    return instance


def seeded(kind, count):
    """Each instance with the generator that made it, for further draws."""
    for seed in range(count):
        rng = random.Random(f"{kind.__name__}/{seed}")
        yield kind(rng), rng


def text_of(instance, rng, units=1, money=1):
    """In a random spelling. The optimum is the instance's own, times `money`."""
    weight, usage, is_nested = rng.choice([1, 1, 4]), rng.choice([1, 1, 2]), rng.random() < 0.3
    is_integer = units == 1 and rng.random() < 0.3
    rate = money / units
    lines = [f"product {name} {_block(weight=weight, integer=is_integer)}" for name in [*instance.parts, "kit"]]
    if instance.parts:
        lines.append(f"recipe kit {_block(**instance.parts)}")
    for site in instance.suppliers:
        terms = _block(capacity=site.capacity * units, cost=site.cost * rate)
        lines.append(f"supplier {site.name} {{ time: {site.time}, product {site.part or 'kit'} {terms} }}")
    for site in instance.pcs:
        outer = _block(capacity=site.capacity * units * usage, cost=site.cost * rate / usage)
        timing = _block(time=site.time, unit_time=site.unit_time / units / usage)
        lines += [
            f"pc {site.name} {outer}",
            f"pc {site.name} {timing}",
            f"pc {site.name} {{ product kit {{ usage: {usage} }} }}",
        ]
    lines += _order_lines(instance, rng, units, rate)
    for lane in instance.inbound + instance.outbound:
        head = f"lane {lane.origin} -> {lane.destination}{f' by {lane.mode}' if lane.mode else ''}"
        if is_nested and lane in instance.outbound:
            terms = _block(cost=lane.cost * rate, fixed=lane.fixed * money)
            lines.append(f"{head} {{ time: {lane.time}, product kit {terms} }}")
        else:
            lines.append(f"{head} {_block(time=lane.time, cost=lane.cost * rate / weight, fixed=lane.fixed * money)}")
    if instance.service:
        target, penalty, exponent = instance.service
        fine = {} if penalty is None else {"penalty": penalty * money, "exponent": exponent}
        lines.append(f"service {_block(target=target, **fine)}")
    return "\n".join(lines) + "\n"


def _order_lines(instance, rng, units, rate):
    customers = [order.customer for order in instance.orders]
    as_demand = len(set(customers)) == len(customers) and rng.random() < 0.5
    yield "default customer { whole: true }"
    for i, order in enumerate(instance.orders):
        terms = {"deadline": order.deadline, "penalty": order.penalty and order.penalty * rate}
        if as_demand:
            yield f"customer {order.customer} {{ product kit {_block(demand=order.quantity * units, **terms)} }}"
        else:
            yield f"customer {order.customer}"
            terms |= {"customer": order.customer, "product": "kit", "quantity": order.quantity * units}
            yield f"order O{i} {_block(**terms)}"


def _block(**entries):
    written = {name: str(value).lower() if isinstance(value, bool) else value for name, value in entries.items()}
    return "{ " + ", ".join(f"{name}: {value}" for name, value in written.items() if value is not None) + " }"


def model_of(instance, rng, **scales):
    return model_from(text_of(instance, rng, **scales))
