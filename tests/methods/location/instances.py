"""Seeded random location models, each with a random choice of features and side rules."""

import math
import random

FEATURES = (
    "capacities", "plants", "products", "single", "penalty", "years", "closing", "annex", "own_vars", "fixed", "min",
    "count", "budget", "carbon", "near", "either", "throughput", "big_customers", "profit", "stock", "overtime",
    "plant_opening", "lane_limits", "whole_costs", "weights",
)  # fmt: skip


def random_model(seed, depots=6, customers=14, features=None, reach=None):
    """A model's text. Without `features`, the seed chooses them too, and may make the model infeasible."""
    rng = random.Random(seed)
    is_wild = features is None
    if is_wild:
        features = {name for name in FEATURES if rng.random() < (0.7 if name == "capacities" else 0.2)}
    return _Writer(rng, depots, customers, set(features), reach or depots, is_wild).text()


class _Writer:
    def __init__(self, rng, depots, customers, features, reach, is_wild):
        self.rng, self.has, self.reach, self.is_wild = rng, features.__contains__, reach, is_wild
        self.depots, self.customers = [f"D{i}" for i in range(depots)], [f"C{j}" for j in range(customers)]
        self.place = {name: (rng.uniform(0, 100), rng.uniform(0, 100)) for name in self.depots + self.customers}
        self.size = {name: rng.randint(3, 40) for name in self.customers}
        self.periods = rng.randint(2, 4) if self.has("years") else 1
        self.total = sum(self.size.values())
        self.usual = self.total / max(2, depots / 4) * (rng.choice([0.3, 0.6, 1, 1, 1.5]) if is_wild else 1)
        self.kind = "warehouse" if self.has("plants") else "supplier"

    def text(self):
        lines = [f"periods {self.periods}", "discount 5%"] if self.has("years") else []
        lines += ["field km"]
        if self.has("products"):
            lines += ["product A", f"product B {{ weight: {2 if self.has('weights') else 1} }}"]
        lines += [*map(self.depot, self.depots), *map(self.customer, self.customers), *self.plants(), *self.lanes()]
        return "\n".join([*lines, *self.rules()]) + "\n"

    def money(self, value):
        return round(value) if self.has("whole_costs") else round(value, 2)

    def depot(self, name):
        rng, has = self.rng, self.has
        rent = self.money(self.usual * rng.uniform(6, 12))
        room = round(self.usual * rng.uniform(0.8, 1.8) * (1.5 if has("products") and has("weights") else 1))
        terms = [f"cost: {self.money(rng.uniform(0, 3))}"]
        if has("own_vars"):
            limit = room if has("capacities") else 5 * self.total
            return (
                f"{self.kind} {name} {{ {terms[0]} }}\nvar open_{name} {{ binary: true }}\n"
                f"for t in periods {{ constraint room_{name}: {limit} * open_{name} >= made({name}, period: t) }}\n"
                f"charge rent_{name}: {rent} * open_{name}"
            )
        is_existing = has("years") and rng.random() < 0.25
        terms.append("existing: true" if is_existing else f"{'fixed' if has('fixed') else 'opening'}: {rent}")
        if has("capacities"):
            terms.append(f"capacity: {room}")
        if has("min") and rng.random() < 0.7:
            terms.append(f"min: {round(room * rng.uniform(0.3, 0.7))}")
        if has("years"):
            terms.append(f"running: [{', '.join(str(round(rent * rng.uniform(0.3, 1))) for _ in range(self.periods))}]")
        if has("years") and has("closing") and rng.random() < 0.8:
            fees = (rng.choice(["none", rent // 3, rent // 3, 0]) for _ in range(self.periods))
            terms.append(f"closing: [{', '.join(map(str, fees))}]")
        for annex in range(rng.choice([0, 1, 1, 1, 2 * self.is_wild]) if has("annex") and has("capacities") else 0):
            terms.append(
                f"expansion annex{annex} {{ capacity: {room // 2}, opening: {rent // 3}, running: {rent // 9} }}"
            )
        if has("plants"):
            terms.append(f"storage: {room // 3}, holding: 0.5" if has("stock") else "storage: 0")
        return f"{self.kind} {name} {{ {', '.join(terms)} }}"

    def customer(self, name):
        rng, has = self.rng, self.has

        def demand(share):
            trend = rng.uniform(0.8, 1.3)
            amounts = [str(math.ceil(self.size[name] * share * trend**t)) for t in range(self.periods)]
            return f"demand: [{', '.join(amounts)}]" if has("years") else f"demand: {amounts[0]}"

        terms = [f"product {name} {{ {demand(0.5)} }}" for name in "AB"] if has("products") else [demand(1)]
        if has("single") and (not self.is_wild or rng.random() < 0.9):
            terms.append("max_sources: 1")
        if has("penalty") or has("profit"):
            terms.append(f"penalty: {rng.choice([0, 30] if has('profit') else [25, 60, 400, 400])}")
        if has("profit"):
            terms.append(f"price: {rng.randint(20, 60)}")
        return f"customer {name} {{ {', '.join(terms)} }}"

    def plants(self):
        rng, has = self.rng, self.has
        for plant in ("F0", "F1", "F2") if has("plants") else ():
            self.place[plant] = rng.uniform(0, 100), rng.uniform(0, 100)
            opening = f", opening: {round(self.total * rng.uniform(1, 3))}" if has("plant_opening") else ""
            yield f"supplier {plant} {{ cost: {rng.randint(1, 6)}, capacity: {round(0.8 * self.total)}{opening} }}"
            for depot in self.depots:
                km = math.dist(self.place[plant], self.place[depot])
                yield f"lane {plant} -> {depot} {{ cost: {self.money(0.1 * km)}, km: 0 }}"

    def lanes(self):
        for customer in self.customers:
            km = {depot: math.dist(self.place[depot], self.place[customer]) for depot in self.depots}
            for depot in sorted(km, key=km.get)[: self.reach - self.is_wild * self.rng.randint(0, self.reach // 2)]:
                is_limited = self.has("lane_limits") and self.rng.random() < 0.3
                limit = f", capacity: {self.rng.randint(5, 30)}" if is_limited else ""
                terms = f"cost: {self.money(0.5 * km[depot])}, km: {km[depot]:.1f}{limit}"
                yield f"lane {depot} -> {customer} {{ {terms} }}"

    def rules(self):
        rng, has, depots = self.rng, self.has, self.depots
        is_open = {name: f"open_{name}" if has("own_vars") else f"opened({name})" for name in depots}
        usual_count, spacing = max(2, len(depots) // 4), 100 / math.sqrt(max(2, len(depots) / 4))
        if has("count"):
            sense = rng.choice(["<=", "<=", "==", ">="]) if self.is_wild else "<="
            count = usual_count + (rng.randint(-1, 2) if self.is_wild else 0)
            yield f"constraint count: {' + '.join(is_open.values())} {sense} {count}"
        if has("budget"):
            spent = " + ".join(f"{rng.uniform(0.5, 1.5):.2f} * {one}" for one in is_open.values())
            yield f"constraint budget: {spent} <= {usual_count * rng.uniform(0.9, 1.3):.2f}"
        if has("carbon"):
            most = self.total * self.periods * spacing * rng.uniform(0.35, 0.42)
            yield f"constraint carbon: sum(l.km * flow(l) for l in lanes) <= {most:.0f}"
        if has("near"):
            near = f"sum(flow(l) for l in lanes where l.km > 0 and l.km <= {0.5 * spacing:.1f})"
            yield f"constraint near: {near} >= {rng.uniform(0.6, 0.85) * self.total * self.periods:.0f}"
        for number in range(len(depots) // 3 if has("either") else 0):
            first, second = (is_open[name] for name in rng.sample(depots, 2))
            rule = rng.choice([f"{first} + {second} <= 1", f"{first} <= {second}", f"{first} + {second} >= 1"])
            yield f"constraint either{number}: {rule}"
        for name in depots if has("throughput") else ():
            yield f"constraint busy_{name}: made({name}) >= {round(0.75 * self.usual)} * {is_open[name]}"
        for name in depots if has("big_customers") else ():
            far = f"sum(flow(l) for l in lanes where l.origin == {name} and l.km > {0.4 * spacing:.1f})"
            yield f"constraint far_{name}: {far} <= {round(0.3 * self.usual * self.periods)} * {is_open[name]}"
        for name in depots if has("overtime") else ():
            yield f"var over_{name}\ncharge overtime_{name}: 4 * over_{name}"
            yield f"constraint shift_{name}: made({name}) <= {round(0.9 * self.usual * self.periods)} + over_{name}"
        if has("profit"):
            yield "maximize profit"
