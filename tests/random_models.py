"""Seeded random models, written as text so that they pass through every stage."""

import random
from itertools import pairwise, product

EVERYTHING = frozenset(
    [
        *("tariffs", "trucks", "fixed", "capacity", "min", "batch", "opening", "setup", "time", "stock", "reserves"),
        *("disposal", "recipes", "by_products", "integer", "whole", "backlog", "service", "rules", "ratios"),
        *("charges", "max_sources", "loops", "clock", "profit"),
    ]
)
CONCAVE = frozenset(["concave", "fixed", "time", "stock", "whole", "backlog", "loops"])


def random_model(seed, features=EVERYTHING, *, quantity=1, money=1, always=()):
    """The text of a small network that mixes a few of the features. Quantities and money can be given other units."""
    rng = random.Random(seed)
    chosen = set(rng.sample(sorted(features), min(len(features), rng.randint(3, 7)))) | set(always)
    return _Writer(rng, chosen, quantity, money).text()


def random_tariff(seed):
    return _Writer(random.Random(seed), {"trucks"} if seed % 2 else set(), 1, 1).tariff()


class _Writer:
    def __init__(self, rng, features, quantity, money):
        self.rng, self.features, self.quantity, self.money = rng, features, quantity, money
        self.periods = 0 if "clock" in features else rng.choice([0, 1, 2, 2, 3])
        self.cooks = bool(features & {"recipes", "by_products"})
        self.products = ["a", "b", "c"][: 3 if self.cooks else rng.randint(1, 2)]

    def sometimes(self, feature, chance=0.4):
        return feature in self.features and self.rng.random() < chance

    def units(self, low, high):
        return f"{self.rng.randint(low, high) * self.quantity:g}"

    def rate(self, low, high):
        return f"{self.rng.randint(low, high) * self.money:g}"

    def sum_of_money(self, low, high):
        return f"{self.rng.randint(low, high) * self.money * self.quantity:g}"

    def by_period(self, value):
        if self.periods and self.rng.random() < 0.5:
            return f"[{', '.join(value() for _ in range(self.periods))}]"
        return value()

    def concave_tariff(self):
        rates = sorted(self.rng.sample(range(1, 9), 3), reverse=True)
        starts = [0, *sorted(self.rng.sample(range(5, 45, 5), 2))]
        tiers = [
            f"from {start * self.quantity:g}: {rate * self.money:g}" for start, rate in zip(starts, rates, strict=True)
        ]
        return f"incremental {{ {', '.join(tiers)}, fixed: {self.sum_of_money(0, 40)} }}"

    def tariff(self, depth=0):
        rng = self.rng
        if depth == 0 and rng.random() < 0.3:
            form = rng.choice(["{} + {}", "min({}, {})", "max({}, {})", "0.5 * {} + {}"])
            return form.format(self.tariff(1), self.tariff(1))
        options = "".join(
            f", {name}: {self.sum_of_money(5, 60)}" for name in ("minimum", "fixed") if rng.random() < 0.25
        )
        if depth < 2 and self.sometimes("trucks", 0.6):
            rest = f", rest: {self.tariff(2)}" if rng.random() < 0.5 else ""
            return f"truckload {{ size: {self.units(8, 25)}, price: {self.sum_of_money(30, 90)}{rest}{options} }}"
        starts = [start * self.quantity for start in sorted(rng.sample(range(5, 60, 5), 2))]
        shape = rng.choice(["incremental", "all_units", "all_units", "curve"])
        if shape == "curve":
            loads = [0, starts[0], rng.choice(starts), 90 * self.quantity]
            points = ", ".join(f"at {load:g}: {self.sum_of_money(30 * i, 30 * i + 50)}" for i, load in enumerate(loads))
            return f"curve {{ {points}{options} }}"
        tiers = "".join(f", {rng.choice(['from', 'from', 'above'])} {start:g}: {self.rate(1, 8)}" for start in starts)
        bump = ", bump: true" if shape == "all_units" and rng.random() < 0.4 else ""
        return f"{shape} {{ from 0: {self.rate(4, 9)}{tiers}{bump}{options} }}"

    def cost(self):
        if self.sometimes("concave", 0.7):
            return self.concave_tariff()
        if self.sometimes("tariffs") or self.sometimes("trucks", 0.3):
            return self.tariff()
        return self.by_period(lambda: self.rate(1, 6))

    def load_attributes(self, nested=False):
        values = {
            "fixed": lambda: self.by_period(lambda: self.sum_of_money(5, 60)),
            "capacity": lambda: self.by_period(lambda: self.units(15, 70)),
            "min": lambda: self.units(10, 45),
            "batch": lambda: f"{self.rng.choice([4, 5, 12]) * self.quantity:g}",
            "opening": lambda: self.sum_of_money(20, 120),
        }
        entries = [f"cost: {self.cost()}"] if not nested or self.rng.random() < 0.5 else []
        entries += [f"{name}: {value()}" for name, value in values.items() if self.sometimes(name, 0.3)]
        if not nested and self.sometimes("timelines", 0.3):
            entries = self.with_timeline(entries)
        if nested and self.sometimes("setup", 0.8):
            entries += [f"setup: {self.units(2, 8)}", f"usage: {self.rng.choice([0.5, 1, 2])}"]
        return entries

    def with_timeline(self, entries):
        prices = {name: self.by_period(lambda: self.sum_of_money(0, 60)) for name in ("opening", "running", "closing")}
        own = {name: value for name, value in (prices | {"existing": "true"}).items() if self.rng.random() < 0.5}
        entries = [entry for entry in entries if entry.split(":")[0] not in own]
        if any(entry.startswith("capacity") for entry in entries):
            terms = f"capacity: {self.units(5, 30)}, opening: {prices['closing']}, running: {self.sum_of_money(0, 9)}"
            entries.append(f"expansion annex {{ {terms} }}")
        return [*entries, *(f"{name}: {value}" for name, value in own.items())]

    def stock_attributes(self):
        values = {"initial": (2, 15), "receipts": (0, 6), "safety": (1, 6), "final": (2, 9)}
        return [f"{name}: {self.units(*size)}" for name, size in values.items() if self.sometimes("reserves", 0.15)]

    def timing(self):
        if self.periods:
            return ["time: 1"] if self.sometimes("time", 0.25) else []
        return [f"time: {self.rng.randint(0, 4)}"] if self.sometimes("clock", 0.7) else []

    def site(self, kind, name):
        entries = [] if kind == "customer" else self.load_attributes() + self.timing()
        if kind == "pc" and self.sometimes("clock"):
            entries.append(f"unit_time: {0.125 / self.quantity:g}")
        if self.sometimes("stock", 0.6):
            entries.append(f"holding: {self.rate(0, 2)}")
            entries += [f"storage: {self.units(0, 30)}"] if self.sometimes("capacity", 0.3) else []
        if self.sometimes("disposal") or (kind == "pc" and self.sometimes("by_products", 0.7)):
            entries.append(f"disposal: {self.rate(0, 3)}")
        if kind != "supplier" and self.sometimes("max_sources", 0.6):
            entries.append("max_sources: 1")
        for item in self.products:
            own = self.stock_attributes()
            if kind == "customer":
                own += self.demand() if item == self.products[-1] or self.rng.random() < 0.5 else []
            elif self.rng.random() < 0.25 and not (kind == "supplier" and item == "c"):
                own += self.load_attributes(nested=True)
            entries += [f"product {item} {{ {', '.join(own)} }}"] if own else []
        return f"{kind} {name} {{ {', '.join(entries)} }}"

    def demand(self):
        terms = [f"demand: {self.by_period(lambda: self.units(3, 22))}"]
        terms += [f"penalty: {self.rate(10, 60)}"] if self.rng.random() < 0.75 else []
        terms += ["whole: true"] if self.sometimes("whole", 0.6) else []
        terms += [f"price: {self.rate(10, 40)}"] if "profit" in self.features else []
        terms += [f"backlog: {self.rate(1, 4)}"] if self.periods and self.sometimes("backlog", 0.7) else []
        return terms + ([f"deadline: {self.rng.randint(5, 14)}"] if self.sometimes("clock", 0.8) else [])

    def recipes(self):
        if not self.cooks:
            return []
        if "by_products" in self.features:
            return ["recipe c by slow { a: 1, b: -0.5 }", f"recipe c by fast {{ {self.rng.choice(['a: 2', 'b: 1'])} }}"]
        nested = ["recipe b { a: 0.5 }"] if self.rng.random() < 0.5 else []
        return [*nested, f"recipe c {{ a: {self.rng.choice([1, 2])}, b: {self.rng.choice([1, 1.5])} }}"]

    def algebra(self, sites, lanes):
        rng, lines = self.rng, []
        flows = [f"flow({origin}, {destination})" for origin, destination in rng.sample(lanes, 2)]
        if "service" in self.features:
            fine = rng.choice(["", f", penalty: {self.rate(5, 30)}", f", penalty: {self.rate(1, 5)}, exponent: 1.5"])
            lines.append(f"service {{ target: 80%{fine if self.quantity == 1 else ''} }}")
        if "rules" in self.features:
            lines.append(f"constraint promised: {rng.choice([flows[0], 'made(S1)'])} >= {self.units(5, 90)}")
            lines.append(
                f"constraint few: {' + '.join(f'opened({site})' for site in sites)} <= {len(sites) - rng.randint(0, 1)}"
            )
        if "ratios" in self.features:
            lines.append(
                f"constraint share: {flows[0]} {rng.choice(['>=', '=='])} {rng.choice([0.5, 1, 3])} * {flows[1]}"
            )
        if "charges" in self.features:
            lines.append(f"charge levy: ({self.tariff()})({rng.choice(['made(S1)', flows[1]])})")
        if "maxima" in self.features:
            lines.append(f"charge uneven: {self.rate(1, 5)} * abs({flows[0]} - {flows[1]})")
            lines.append(f"charge capped: {self.rate(1, 5)} * min(made(S1), {self.units(5, 40)})")
        return lines + (["maximize profit"] if "profit" in self.features else [])

    def text(self):
        rng = self.rng
        kinds = [
            "supplier",
            *["pc"] * (self.cooks or rng.random() < 0.3),
            *["warehouse"] * (rng.random() < 0.7),
            "customer",
        ]
        layers = [[f"{kind[0].upper()}{i + 1}" for i in range(rng.randint(1, 2))] for kind in kinds]
        layers[0] = ["S1", "S2"]
        lanes = [pair for upper, lower in pairwise(layers) for pair in product(upper, lower)]
        lanes += [("S1", "C1")] if len(layers) > 2 and rng.random() < 0.5 else []
        if "loops" in self.features:
            lanes += [pair for layer in layers[1:] if len(layer) == 2 for pair in (layer, layer[::-1])]
        lines = [f"periods {self.periods}"] if self.periods else []
        lines += ["discount 20%"] if self.sometimes("timelines", 0.6) else []
        for item in self.products:
            whole = ", integer: true" if self.sometimes("integer", 0.7) else ""
            lines.append(f"product {item} {{ weight: {rng.choice([1, 1, 2, 0.5])}{whole} }}")
        lines += self.recipes()
        lines += [self.site(kind, name) for kind, layer in zip(kinds, layers, strict=True) for name in layer]
        lines += [f"lane {a} -> {b} {{ {', '.join(self.load_attributes() + self.timing())} }}" for a, b in lanes]
        return "\n".join([*lines, *self.algebra([site for layer in layers for site in layer], lanes), ""])
