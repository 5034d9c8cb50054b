"""Seeded models that are built around a plan, so that a plan is known to exist and the optimum is at most its price.

Quantities are drawn first, at scales from 1e-6 to 1e12. Limits and breaks are then put on them or right beside them.
"""

import random
from collections import defaultdict
from functools import partial
from itertools import product as combinations

import numpy as np

from ptpl.model.plan import Deliveries, Flows, Plan, Production, SiteAmounts, Timeline
from ptpl.verify import audit
from tests.planted_weeks import Weeks
from tests.support import model_from

SCALES = (1e-6, 1e-3, 1, 1, 1e3, 1e5, 1e8, 1e10)  # quantities are up to a hundred times these


def planted(seed):
    """A model's text, and the price of a plan that the checker has passed."""
    rng = random.Random(seed)
    text, plan_for = (
        _program(rng) if seed % 4 == 0 else _Network(rng, random.Random(-seed) if seed % 3 == 2 else None).finished()
    )
    price = _price(text, plan_for)
    if seed % 4 and rng.random() < 0.3:
        text += f"\nconstraint budget: cost <= {price * rng.choice([1.0001, 1.2])!r}"
    return text, price


def planted_weeks(seed):
    """As `planted`, for a weekly plan. With futures, the same plan serves in each."""
    rng = random.Random(seed)
    weeks = Weeks(rng, rng.choice(SCALES[1:-2]), partial(_cost, rng))
    text = weeks.text()
    futures = [dict(zip(weeks.uncertain, values, strict=True)) for values in combinations(*weeks.uncertain.values())]
    prices = [_price(text, weeks.plan_for, params=future) for future in futures]
    if rng.random() < 0.3:
        text += f"\nconstraint budget: cost <= {max(prices) * 1.0001!r}"
    mean = sum(prices) / len(prices)
    return text, (mean + max(prices)) / 2 if "tail:" in text else mean


def _price(text, plan_for, **options):
    found = audit(model := model_from(text, **options), plan_for(model))
    assert not found.violations, found.violations[0].message
    return found.objective


def _cost(rng, load, scale):
    """A rate, or a tariff with a break on or beside this load."""
    first, second = (rate / scale for rate in rng.sample(range(1, 9), 2))
    mark = load * rng.choice([1, 1, 1 + 3e-6, 1 - 3e-6, 1 + 1e-4, 1 - 1e-4, 0.5, 2])
    mark = load + rng.choice([-1, 1]) if load > 2 and rng.random() < 0.2 else mark
    tiers = f"{{ from 0: {first!r}, {rng.choice(['from', 'above'])} {mark!r}: {second!r} }}"
    truck = f"truckload {{ size: {mark / rng.randint(1, 3)!r}, price: {rng.randint(10, 50)} }}"
    return rng.choice(
        [
            repr(first),
            repr(first),
            f"all_units {tiers}",
            f"all_units {tiers}",
            f"incremental {tiers.replace('above', 'from')}",
            truck,
        ]
    )


def _program(rng):
    """Algebra alone, with each variable and each rule in units of its own."""
    units = [rng.choice(SCALES) for _ in range(rng.randint(3, 7))]
    counts = [rng.randint(0, 20) for _ in units]
    lines = []
    for i, (unit, count) in enumerate(zip(units, counts, strict=True)):
        whole = ", integer: true" if unit == 1 and rng.random() < 0.7 else ""
        lines.append(f"var x{i} {{ max: {(count + rng.randint(0, 9)) * unit!r}{whole} }}")
    for k in range(rng.randint(2, 5)):
        factors, unit = (
            {i: rng.choice([-4, -1, 1, 2, 3, 8]) for i in rng.sample(range(len(units)), 3)},
            rng.choice(SCALES[1:-2]),
        )
        sense, level = rng.choice(["<=", ">=", "=="]), sum(factor * counts[i] for i, factor in factors.items())
        level += {"<=": 1, ">=": -1, "==": 0}[sense] * rng.choice([0, 0, 5])
        terms = " + ".join(f"{factor * unit / units[i]!r} * x{i}" for i, factor in factors.items())
        lines.append(f"constraint k{k}: {terms} {sense} {level * unit!r}")
    lines.append("minimize " + " + ".join(f"{rng.randint(-9, 9) / unit!r} * x{i}" for i, unit in enumerate(units)))
    return "\n".join(lines), lambda _: Plan(variables=np.array(counts) * np.array(units, dtype=float))


class _Network:
    """A few chains from a supplier to a customer, each at its own scale, with other ways to serve the same demand."""

    def __init__(self, rng, timing=None):
        """`timing` draws what opens, grows and closes, if anything is to."""
        self.rng, self.timing, self.periods = rng, timing, rng.randint(1, 3)
        self.lines, self.rules = [f"periods {self.periods}", *["discount 10%"] * bool(timing)], []
        self.timeline = []
        self.rows, self.variables = defaultdict(list), []
        shares_a_depot = rng.random() < 0.3
        self.lines += ["warehouse Hub"] * shares_a_depot
        for number in range(rng.randint(1, 3)):
            self.chain(number, "Hub" if shares_a_depot else f"W{number}")

    def chain(self, n, depot):
        rng, scale = self.rng, self.rng.choice(SCALES)
        is_whole = 1 <= scale <= 1e5 and rng.random() < 0.3
        demand = [rng.randint(1, 30) * scale - (is_whole and scale > 1) for _ in range(self.periods)]
        surplus = rng.choice([0, 0, rng.randint(1, 9) * scale])
        # All of it moves at once and waits at the depot, or else each period's demand moves in that period.
        moved = (
            [sum(demand) + surplus] + [0] * (self.periods - 1)
            if rng.random() < 0.5
            else [demand[0] + surplus, *demand[1:]]
        )
        good, raw, per_unit = f"g{n}", f"r{n}", rng.choice(SCALES[:-2]) / scale * rng.randint(1, 3)
        bought = [quantity * per_unit for quantity in moved]
        self.lines += [f"product {good} {{ integer: {str(is_whole).lower()} }}", f"product {raw}"]
        terms = rng.choice(["", ", whole: true", f", penalty: {90 / scale!r}"])
        self.lines += [
            f"recipe {good} {{ {raw}: {per_unit!r} }}",
            f"supplier S{n} {{ products: [{raw}], {self.terms(bought, scale * per_unit, f'S{n}')} }}",
            f"pc P{n} {{ products: [{good}], {self.terms(moved, scale, f'P{n}')} }}",
            f"supplier Other{n} {{ products: [{good}], cost: {rng.randint(8, 40) / scale!r} }}",
            f"warehouse {depot} {{ product {good} {{ holding: {rng.randint(1, 3) / scale!r} }} }}",
            f"customer C{n} {{ product {good} {{ demand: {demand!r} }}{terms} }}",
            f"lane S{n} -> P{n}",
            f"lane P{n} -> {depot} {{ products: [{good}], {self.terms(moved, scale, f'P{n} -> {depot}')} }}",
            f"lane {depot} -> C{n} {{ products: [{good}], {self.terms(demand, scale, f'{depot} -> C{n}')} }}",
        ]
        self.lines += [f"lane Other{n} -> C{n}"] * (rng.random() < 0.6)
        self.rule(n, depot, moved, scale)
        for period in range(self.periods):
            left = sum(moved[: period + 1]) - sum(demand[: period + 1])
            self.rows["made"] += [(f"S{n}", raw, period, bought[period]), (f"P{n}", good, period, moved[period])]
            self.rows["stock"].append((depot, good, period, left if left > 1e-9 * scale else 0))
            self.rows["flows"] += [
                (f"S{n} -> P{n}", raw, period, bought[period]),
                (f"P{n} -> {depot}", good, period, moved[period]),
                (f"{depot} -> C{n}", good, period, demand[period]),
            ]

    def terms(self, loads, scale, thing):
        """Load attributes that these loads keep."""
        rng, used = self.rng, [load for load in loads if load]
        offered = {
            "fixed": rng.randint(5, 60),
            "opening": rng.randint(5, 90),
            "capacity": max(used) * rng.choice([1, 1.5, 1000]),
            "min": min(used) * rng.choice([1, 0.5]),
            "batch": used[0] / rng.randint(1, 4) if len(used) == 1 else None,
        }
        given = {name: value for name, value in offered.items() if value and rng.random() < 0.2}
        timed = self.timed(thing, loads, given) if self.timing and self.timing.random() < 0.5 else []
        entries = (f"{name}: {value!r}" for name, value in given.items())
        return ", ".join([f"cost: {_cost(rng, rng.choice(used), scale)}", *entries, *timed])

    def timed(self, thing, loads, given):
        """Makes a thing close once it is idle, and moves half of any `capacity` that is `given` to an expansion."""
        rng, closes = self.timing, np.flatnonzero(loads)[-1] + 1
        entries = [f"running: {rng.randint(0, 40)}", f"closing: {rng.randint(0, 30)}"]
        entries += ["existing: true"] * rng.randint(0, 1)
        self.timeline.append((thing, False, closes))
        if "capacity" in given:
            given["capacity"] /= 2
            entries.append(f"expansion annex {{ capacity: {given['capacity']!r}, opening: {rng.randint(0, 30)} }}")
            self.timeline.append((thing, True, closes))
        return entries

    def rule(self, n, depot, moved, scale):
        made, kind = f"made(P{n})", self.rng.randrange(8)
        if kind == 0:
            self.rules += [
                f"var v{n} {{ integer: true, min: 1 }}",
                f"constraint full{n}: {made} == {sum(moved) / 2!r} * v{n}",
            ]
            self.variables.append(2)
        elif kind == 1:
            unit = self.rng.choice(SCALES[:-2]) / scale
            self.rules += [f"var v{n}", f"constraint converted{n}: v{n} == {unit!r} * {made}"]
            self.variables.append(unit * sum(moved))
        elif kind == 2:
            self.rules.append(f"constraint share{n}: {made} >= 0.9 * delivered(C{n})")
        elif kind == 3:
            self.rules.append(f"constraint apart{n}: abs({made} - made(Other{n})) >= {sum(moved) / 2!r}")
        elif kind == 4:
            self.rules.append(f"charge over{n}: {3 / scale!r} * max(0, {made} - {sum(moved) / 2!r})")

    def finished(self):
        return "\n".join(self.lines + self.rules), self.plan_for

    def plan_for(self, model):
        network, orders = model.network, model.network.orders
        asset = {network.asset_name(i): i for i in range(network.asset_count)}
        product = {name: i for i, name in enumerate(network.products.names)}

        def columns(table):
            rows = [(asset[name], product[good], *rest) for name, good, *rest in self.rows[table] if rest[1]]
            return [np.array([row[i] for row in rows], dtype=float if i == 3 else int) for i in range(4)]

        (lane, *flows), made = columns("flows"), columns("made")
        recipes = [next(iter(network.recipes_at(site, good)), -1) for site, good in zip(*made[:2], strict=True)]
        last_lane = dict(
            zip(network.lanes.destination[lane - len(network.sites)], lane - len(network.sites), strict=True)
        )
        shipment = np.where(
            orders.whole.values, [[last_lane[customer] for customer in orders.customer], orders.period], -1
        )
        annexes = network.expansions.asset.tolist()
        timeline = [
            (asset[name], annexes.index(asset[name]) if is_annex else -1, 0, closes)
            for name, is_annex, closes in self.timeline
        ]
        return Plan(
            Flows(lane - len(network.sites), *flows),
            Production(*made, np.array(recipes)),
            SiteAmounts(*columns("stock")),
            deliveries=Deliveries(np.arange(len(orders)), orders.period, orders.quantity, *shipment),
            variables=np.array(self.variables, dtype=float),
            timeline=Timeline(*np.array(timeline, dtype=int).reshape(-1, 4).T),
        )
