"""Seeded weekly plans with any mix of a factory's features, consignments, timelines, goals and futures.

Parcels of goods are sent on their way first. Demand, lives, limits and breaks are then fitted tightly around them.
"""

import random
from collections import defaultdict
from datetime import date, timedelta
from itertools import pairwise, permutations

import numpy as np

from ptpl.model.network import NEVER
from ptpl.model.plan import Aged, Ages, Deliveries, Flows, Legs, Plan, Production, Sequences, SiteAmounts, Timeline

FEATURES = (
    *("measures", "ages", "lots", "cover", "changeovers", "times", "recipes", "calendar", "consignments", "timelines"),
    *("discount", "goals", "maxima", "futures", "backlog", "rival"),
)
SLOW = ("goals", "futures")
FEEDER, TRUNK, SHOPS = "Farm -> Line", "Line -> Depot", ("C0", "C1")
MONDAY = date(2027, 3, 1)


class Weeks:
    """Farm -> Line -> Depot -> two shops. The line makes goods by recipes, or else processes them in passing."""

    def __init__(self, rng: random.Random, scale, cost):
        """`cost(load, scale)` draws a tariff with a break on or beside that load."""
        self.rng, self.scale, self.cost, self.periods = rng, scale, cost, rng.randint(3, 6)
        self.has = {feature for feature in FEATURES if rng.random() < (0.2 if feature in SLOW else 0.4)}
        self.is_tight = rng.random() < 0.8  # its limits leave no other loads, so that the optimum is close to the plan
        self.goods = list("abc"[: rng.randint(2, 3)])
        self.life = {good: rng.randint(2, 5) for good in self.goods if "ages" in self.has and rng.random() < 0.8}
        self.sizes = {good: (rng.choice([1, 0.2, 3]), rng.choice([1, 0.5, 2])) for good in [*self.goods, "raw"]}
        self.times = {
            (thing, good): int("times" in self.has and rng.random() < 0.3)
            for thing in ("Line", TRUNK, *(f"Depot -> {shop}" for shop in SHOPS))
            for good in self.goods
        }
        self.rows = defaultdict(lambda: defaultdict(float))  # by table, and then by a row's other columns
        self.orders, self.steps, self.timeline, self.lines = [], [], [], []
        self.uncertain = {"dear": [1, 2.5], "spare": rng.choice([[1], [1], [1, 1.5]])} if "futures" in self.has else {}
        for _ in range(rng.randint(3, 9)):
            self.parcel()
        for number in range(rng.randint(1, 2) * ("lots" in self.has)):
            self.lot(number)
        for _ in range(rng.randint(1, 3) * ("consignments" in self.has)):
            self.consignment()

    def label(self, period, day=0):
        return f'"{MONDAY + timedelta(7 * period + day)}"' if "calendar" in self.has else str(period + 1)

    def some_day(self, period):
        return self.label(period, self.rng.randrange(7))

    def quantity(self):
        return self.rng.randint(1, 30) * self.scale

    def record(self, table, of, thing, good, period, quantity, expires):
        self.rows[table][thing, good, period] += quantity
        if good in self.life and expires is not None:
            self.rows["ages"][of, thing, good, period, expires] += quantity

    def ship(self, lane, good, period, quantity, expires=None):
        self.record("flows", Aged.FLOW, lane, good, period, quantity, expires)

    def hold(self, site, good, periods, quantity, expires=None):
        for period in periods:
            self.record("stock", Aged.STOCK, site, good, period, quantity, expires)

    def parcel(self):
        rng, good, quantity = self.rng, self.rng.choice(self.goods), self.quantity()
        start = rng.randrange(self.periods - 2)
        ready = start + self.times["Line", good]
        expires = (ready if "recipes" in self.has else start) + self.life.get(good, NEVER)
        leaves = rng.randint(ready, min(ready + 1, min(expires, self.periods - 1) - self.times[TRUNK, good]))
        bought = ("raw", start, 2 * quantity) if "recipes" in self.has else (good, start, quantity)
        self.rows["made"]["Farm", *bought[:2]] += bought[2]
        self.ship(FEEDER, *bought, expires)
        self.record("made", Aged.PASSING, "Line", good, start, quantity, None if "recipes" in self.has else expires)
        self.hold("Line", good, range(ready, leaves), quantity, expires)
        self.ship(TRUNK, good, leaves, quantity, expires)
        self.from_depot(good, leaves + self.times[TRUNK, good], quantity, expires)

    def lot(self, number):
        good, quantity, period = self.rng.choice(self.goods), self.quantity(), self.rng.randrange(2)
        expires = period + (self.rng.randint(0, self.life[good]) if good in self.life else NEVER)
        lasts = f", expires: {self.some_day(expires)}" if good in self.life else ""
        self.lines.append(
            f"lot l{number} {{ site: Depot, product: {good}, quantity: {quantity!r}, "
            f"period: {self.some_day(period)}{lasts} }}"
        )
        self.from_depot(good, period, quantity, expires)

    def from_depot(self, good, arrives, quantity, expires):
        """Delivers the goods to an order of their own, or else leaves them to expire or to outlast the horizon."""
        shop = self.rng.choice(SHOPS)
        lane = f"Depot -> {shop}"
        latest = min(expires, self.periods - 1) - self.times[lane, good]
        if latest < arrives or self.rng.random() < 0.2:
            self.hold("Depot", good, range(arrives, min(expires, self.periods)), quantity, expires)
            if expires < self.periods:
                self.rows["expired"]["Depot", good, expires] += quantity
            return
        leaves = self.rng.randint(arrives, latest)
        self.hold("Depot", good, range(arrives, leaves), quantity, expires)
        self.ship(lane, good, leaves, quantity, expires)
        self.record("delivered", Aged.DELIVERY, shop, good, leaves + self.times[lane, good], quantity, expires)
        self.order(shop, good, quantity, leaves, expires)

    def consignment(self):
        rng, good, shop, quantity = self.rng, self.rng.choice(self.goods), self.rng.choice(SHOPS), self.quantity()
        lane, ready = f"Depot -> {shop}", rng.randrange(self.periods - 2)
        expires = ready + self.life.get(good, NEVER)
        latest = min(expires, self.periods - 1) - self.times[lane, good]
        first = rng.randint(ready, latest - self.times[TRUNK, good])
        second = rng.randint(first + self.times[TRUNK, good], latest)
        self.hold("Depot", good, range(first + self.times[TRUNK, good], second), quantity)
        for leg, period in ((TRUNK, first), (lane, second)):
            self.ship(leg, good, period, quantity)
            self.rows["paths"][len(self.orders), leg, period] = quantity
        self.order(
            shop, good, quantity, second, expires, f"origin: Line, ready: {self.label(ready, -rng.randrange(7))}"
        )

    def order(self, shop, good, quantity, leaves, expires, *terms):
        rng, lane = self.rng, f"Depot -> {shop}"
        arrives = leaves + self.times[lane, good]
        late, is_whole = rng.randint(0, arrives) * ("backlog" in self.has), rng.random() < 0.3
        offered = [
            (late, f"backlog: {rng.randint(0, 3) / self.scale!r}"),
            (rng.random() < 0.3, f"deadline: {self.some_day(arrives + rng.choice([0, 0, 1, 9]))}"),
            (rng.random() < 0.3, f"penalty: {rng.choice([30, 200]) / self.scale!r}"),
            (is_whole, "whole: true"),
            (good in self.life and rng.random() < 0.6, f"freshness: {expires - arrives}"),
        ]
        own = [f"customer: {shop}, product: {good}, quantity: {quantity!r}, period: {self.some_day(arrives - late)}"]
        own += [*terms, *(term for is_given, term in offered if is_given)]
        self.lines.append(f"order o{len(self.orders)} {{ {', '.join(own)} }}")
        self.orders.append((arrives, quantity, lane if is_whole else None, leaves))

    def totals(self, table, thing, size):
        """By period, with each unit counted as `size(good)`."""
        found = np.zeros(self.periods)
        for (name, good, period), quantity in self.rows[table].items():
            found[period] += (name == thing) * size(good) * quantity
        return found

    def measured(self, table, thing, size):
        """A measure's text, if the thing is to have one, and the thing's totals in it."""
        if "measures" not in self.has or self.rng.random() < 0.3:
            return None, self.totals(table, thing, size)
        weight, pallets = (self.totals(table, thing, lambda good, i=i: self.sizes[good][i]) for i in (0, 1))
        return self.rng.choice(
            [
                ("pallets", pallets),
                ("weight / 2 + pallets", weight / 2 + pallets),
                *[("max(weight, 0.75 * pallets)", np.maximum(weight, 0.75 * pallets))] * 3,
            ]
        )

    def weight(self, good):
        return self.sizes[good][0]

    def load_terms(self, thing, table, size, setups=0):
        """Load attributes that the plan keeps."""
        rng, (measure, loads) = self.rng, self.measured(table, thing, size)
        used = loads[loads > 0].tolist()
        if not used:
            return ["cost: 0"]
        terms = [f"cost: {'dear * ' * bool(self.uncertain)}{self.cost(rng.choice(used), self.scale)}"]
        terms += [f"load: {measure}"] * bool(measure)
        terms += [f"fixed: {rng.randint(5, 60)}"] * (rng.random() < 0.3)
        terms += [f"min: {loads.tolist()!r}"] * (self.is_tight or rng.random() < 0.3)
        terms += [f"batch: {[load / rng.randint(1, 3) or self.scale for load in loads.tolist()]!r}"] * (
            rng.random() < 0.1
        )
        terms += [f"committed: {rng.choice(['true', 1, 2])}"] * (bool(self.uncertain) and rng.random() < 0.4)
        limit = loads + setups if self.is_tight or rng.random() < 0.4 or np.any(setups) else None
        if "timelines" in self.has and thing != "Depot" and rng.random() < 0.4:
            terms += self.timed(thing, self.busy(thing, loads), "capacity", limit)
        if limit is not None:
            terms.append(f"capacity: [{'spare * ' * bool(self.uncertain)}most for most in {limit.tolist()!r}]")
        return terms

    def busy(self, thing, loads):
        """The periods in which a thing has to be open, and perhaps a few more."""
        if "->" in thing:
            return np.flatnonzero(loads)
        periods = [period for site, _, period in (*self.rows["stock"], *self.rows["made"]) if site == thing]
        for lane, good, period in self.rows["flows"]:
            periods += [period, period + self.times.get((lane, good), 0)] * (thing in lane)
        return np.array([*periods, *(period for period, *_ in self.steps if thing == "Line")])

    def timed(self, thing, busy, limited, limit):
        """Opens a thing as late and closes it as early as can be, and moves some of its `limit` to an expansion."""
        rng, exists = self.rng, self.rng.random() < 0.4
        opens, closes = 0 if exists else busy.min(), busy.max() + 1
        terms = [f"running: {rng.randint(0, 40)}", f"closing: {rng.randint(0, 30)}"]
        terms.append("existing: true" if exists else f"opening: {[rng.randint(0, 90) for _ in range(self.periods)]}")
        self.timeline.append((thing, False, opens, closes))
        if limit is not None and limit[built := rng.randint(opens, closes - 1)]:
            added = float(limit[built]) / 2
            limit[built:closes] = np.maximum(limit[built:closes] - added, 0)
            terms.append(f"expansion annex {{ {limited}: {added!r}, opening: {rng.randint(0, 30)}, running: 3 }}")
            self.timeline.append((thing, True, built, closes))
        return terms

    def changeovers(self):
        """Runs the line through the goods of each period, and gives the capacity that this takes in each."""
        rng, setups = self.rng, np.zeros(self.periods)
        table = {pair: rng.randint(0, 4) * self.scale for pair in permutations(self.goods, 2)}
        state = rng.choice(self.goods)
        self.lines += [f"pc Line {{ ready: {state} }}"] * rng.randint(0, 1)
        for period in range(self.periods):
            made = [good for good in self.goods if good != state and ("Line", good, period) in self.rows["made"]]
            walk = [state, *rng.sample(made, len(made)), *[state] * (bool(made) and rng.random() < 0.3)]
            self.steps += [(period, *pair) for pair in pairwise(walk)]
            setups[period], state = sum(table[pair] for pair in pairwise(walk)), walk[-1]
        needed = {step[1:] for step in self.steps} | set(pairwise(self.goods))
        self.lines += [
            f"changeover {old} -> {new} at Line {{ setup: {setup!r}, cost: {rng.randint(0, 40)} }}"
            for (old, new), setup in table.items()
            if (old, new) in needed or rng.random() < 0.5
        ]
        return setups

    def depot_terms(self):
        rng, (measure, held) = self.rng, self.measured("stock", "Depot", self.weight)
        terms = [f"holding: {rng.randint(0, 3) / self.scale!r}", *[f"space: {measure}"] * bool(measure)]
        terms += [f"disposal: {rng.randint(0, 9) / self.scale!r}"] * (rng.random() < 0.3)
        limit = held if rng.random() < 0.5 else None
        if "timelines" in self.has and "lots" not in self.has:
            terms += self.timed("Depot", self.busy("Depot", None), "storage", limit)
        if "cover" in self.has and (rng.random() < 0.5 or "consignments" in self.has):
            terms.append(f"cover: {rng.choice([0.5, 1, 2.5])}, shortfall: {rng.randint(1, 9) / self.scale!r}")
        elif "cover" in self.has:
            terms += [f"product {good} {{ cover: {self.cover_kept(good)!r} }}" for good in self.goods]
        return terms + [f"storage: {held.tolist()!r}"] * (limit is not None)

    def cover_kept(self, good):
        """By period, how many of the next periods' shipments the depot's stock would meet, up to three."""
        leaving = sum(self.totals("flows", f"Depot -> {shop}", good.__eq__) for shop in SHOPS).tolist()
        kept = []
        for period, held in enumerate(self.totals("stock", "Depot", good.__eq__).tolist()):
            ahead = (leaving + leaving[-1:] * 3)[period + 1 : period + 4]
            left = held - np.cumsum([0, *ahead])
            whole = int((left[1:] >= 0).sum())
            kept.append(whole + (float(left[whole]) / ahead[whole] if whole < 3 else 0))
        return kept

    def rules(self):
        rng, (first, second) = self.rng, self.goods[:2]
        made = [self.totals("made", "Line", good.__eq__).sum().item() for good in (first, second)]
        one, other = (f"made(Line, product: {good})" for good in (first, second))
        expired = sum(self.rows["expired"].values())
        maxima = [
            f"constraint apart: abs({one} - {other}) >= {abs(made[0] - made[1])!r}",
            f"constraint most: max({one}, {other}) == {max(made)!r}",
            f"constraint least: min({one}, {other}) >= {min(made)!r}",
            f"charge over: {3 / self.scale!r} * max(0, {one} - {made[0] / 2!r})",
            f"charge under: {2 / self.scale!r} * min({one}, {other})",
            *[f"constraint wasted: expired(Depot) {rng.choice(['<=', '>='])} {expired!r}"] * bool(self.life),
        ]
        # Only a limit on what is made lets the maxima have bounds.
        limit = f"constraint enough: made(Line) <= {3 * self.totals('made', 'Line', lambda _: 1).sum().item()!r}"
        lines = [limit, *rng.sample(maxima, 2)] * ("maxima" in self.has)
        if self.is_tight and rng.random() < 0.6:
            lines += [
                f"constraint pin{i}: flow({lane.replace(' ->', ',')}, product: {good}, period: {self.label(t)}) >= {q}"
                for i, ((lane, good, t), q) in enumerate(self.rows["flows"].items())
            ]
        options = [f"tail: {rng.choice([0, 0.3])}, caution: 50%"] * (bool(self.uncertain) and rng.random() < 0.4)
        options += ["within: 5%"] * ("goals" in self.has)
        return [*lines, f"minimize cost {{ {', '.join(options)} }}", *["minimize stock(Depot)"] * ("goals" in self.has)]

    def text(self):
        rng, goods = self.rng, f"products: [{', '.join(self.goods)}]"
        setups = self.changeovers() if "changeovers" in self.has else 0
        things = {
            "supplier Farm": self.load_terms("Farm", "made", lambda _: 1),
            "pc Line": [goods, f"holding: {1 / self.scale!r}", *self.load_terms("Line", "made", lambda _: 1, setups)],
            "warehouse Depot": self.depot_terms(),
            **{f"customer {shop}": [] for shop in SHOPS},
            **{
                f"lane {lane}": self.load_terms(lane, "flows", self.weight)
                for lane in (FEEDER, TRUNK, *(f"Depot -> {shop}" for shop in SHOPS))
            },
        }
        for (thing, good), time in self.times.items():
            things[f"{'lane' if '->' in thing else 'pc'} {thing}"] += [f"product {good} {{ time: 1 }}"] * time
        if "rival" in self.has:
            things["supplier Rival"] = [goods, f"cost: {rng.randint(8, 40) / self.scale!r}"]
            things[f"lane Rival -> {rng.choice(['Depot', *SHOPS])}"] = []
        return "\n".join(
            [
                f"periods weeks({self.label(0)}, {self.periods})"
                if "calendar" in self.has
                else f"periods {self.periods}",
                *["discount 10%"] * ("discount" in self.has),
                *(f"uncertain {name} = {values}" for name, values in self.uncertain.items()),
                "measure pallets",
                *(f"product {good} {{ weight: {w}, pallets: {p} }}" for good, (w, p) in self.sizes.items()),
                *(f"product {good} {{ shelf_life: {life} }}" for good, life in self.life.items()),
                *(f"recipe {good} {{ raw: 2 }}" for good in self.goods if "recipes" in self.has),
                *(f"{thing} {{ {', '.join(terms)} }}" for thing, terms in things.items()),
                *self.lines,
                *self.rules(),
            ]
        )

    def plan_for(self, model):
        network = model.network
        asset = {network.asset_name(i): i for i in range(network.asset_count)}
        # A lane is counted among the lanes, and a site among the sites.
        place = {name: network.lane_of(i) if network.is_lane(i) else i for name, i in asset.items()}
        place |= {name: i for i, name in enumerate(network.products.names)}

        def columns(table, count):
            keys = [[place.get(part, part) for part in key] for key in self.rows[table]]
            return [*np.array(keys, dtype=int).reshape(-1, count).T, np.array([*self.rows[table].values()])]

        made, annexes = columns("made", 3), network.expansions.asset.tolist()
        recipes = [next(iter(network.recipes_at(site, good)), -1) for site, good in zip(*made[:2], strict=True)]
        deliveries = [
            (number, period, *((place[lane], leaves) if lane else (-1, -1)))
            for number, (period, _, lane, leaves) in enumerate(self.orders)
        ]
        order, period, *shipment = np.array(deliveries, dtype=int).reshape(-1, 4).T
        steps = [(place["Line"], t, *map(network.changeovers.families.index, pair)) for t, *pair in self.steps]
        timeline = [
            (asset[name], annexes.index(asset[name]) if is_annex else -1, *when)
            for name, is_annex, *when in self.timeline
        ]
        return Plan(
            Flows(*columns("flows", 3)),
            Production(*made, np.array(recipes)),
            SiteAmounts(*columns("stock", 3)),
            deliveries=Deliveries(order, period, network.orders.quantity, *shipment),
            expired=SiteAmounts(*columns("expired", 3)),
            ages=Ages(*columns("ages", 5)),
            changeovers=Sequences(*np.array(steps, dtype=int).reshape(-1, 4).T),
            timeline=Timeline(*np.array(timeline, dtype=int).reshape(-1, 4).T),
            paths=Legs(*columns("paths", 3)),
        )
