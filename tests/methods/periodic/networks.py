"""Seeded one-period networks, each with its cycles written out period by period as plain algebra."""

import random
from dataclasses import dataclass

LANES = [("Mill", "Hub"), ("Hub", "East"), ("Hub", "West"), ("Mill", "West")]
SITES = {"Mill": "supplier", "Hub": "warehouse", "East": "customer", "West": "customer"}
BIG = 400  # more than any load of a short cycle


@dataclass
class Drawn:
    is_whole: bool
    loads: dict  # attributes, by site or by lane
    rooms: dict  # attributes on stock, by site
    demands: dict  # the quantity and its penalty, if any
    every_period: list

    def network(self, longest):
        lines = ["product box { integer: true }"] if self.is_whole else []
        for site, kind in SITES.items():
            terms = dict(zip(("demand", "penalty"), self.demands.get(site, ()), strict=False))
            lines.append(f"{kind} {site} {block(self.loads.get(site, {}) | self.rooms[site] | terms)}")
        lines += [f"lane {a} -> {b} {block(self.loads[a, b])}" for a, b in LANES]
        listed = [asset if asset in SITES else f"lanes[{LANES.index(asset) + 1}]" for asset in self.every_period]
        return "\n".join(
            [*lines, f"solve with periodic {{ max_cycle: {longest}, every_period: [{', '.join(listed)}] }}"]
        )

    def written_out(self, length):
        return _Algebra(self, length).text()


def block(attributes):
    entries = [f"{name}: {value}" for name, value in attributes.items() if name != "truck"]
    entries += (
        ["cost: truckload {{ size: {}, price: {} }}".format(*attributes["truck"])] if "truck" in attributes else []
    )
    return f"{{ {', '.join(entries)} }}"


def drawn(seed):
    rng = random.Random(seed)

    def load():
        price = (
            {"truck": (rng.randint(5, 16), rng.randint(20, 60))} if rng.random() < 0.35 else {"cost": rng.randint(1, 5)}
        )
        options = {"fixed": (3, 25), "opening": (3, 25), "capacity": (9, 22), "min": (3, 9), "batch": (2, 7)}
        return price | {name: rng.randint(*between) for name, between in options.items() if rng.random() < 0.22}

    def room(site):
        kinds = [{"holding": rng.randint(0, 2)}] * 2 + [{"storage": rng.randint(0, 6)}]
        kinds += [] if site == "Hub" else [{}, {"disposal": 1}]
        return rng.choice(kinds)

    def demand():
        quantity = rng.randint(3, 9) + rng.choice([0, 0, 0, 0.5])
        return (quantity, rng.randint(15, 40)) if rng.random() < 0.5 else (quantity,)

    loads = {asset: load() for asset in ("Mill", "Hub", *LANES)}
    listed = [asset for asset, given in loads.items() if "capacity" in given and rng.random() < 0.5]
    return Drawn(
        rng.random() < 0.6, loads, {site: room(site) for site in SITES}, {"East": demand(), "West": demand()}, listed
    )


class _Algebra:
    def __init__(self, network, length):
        self.network, self.length = network, length
        self.lines, self.costs = [], []

    def variable(self, *, whole=None):
        """One for each period."""
        name, whole = f"x{len(self.lines)}", self.network.is_whole if whole is None else whole
        self.lines.append(f"var {name}[t in 1..{self.length}] {{ integer: {str(whole).lower()}, max: {BIG} }}")
        return f"{name}[t]"

    def switch(self, amount, charge):
        name = f"y{len(self.lines)}"
        self.lines.append(f"var {name} {{ binary: true }}")
        self.require(f"{amount} - {BIG} * {name}", "<=")
        self.costs.append(f"{charge} * {name}")
        return name

    def require(self, amount, sense, *, on_average=False):
        name, periods = f"c{len(self.lines)}", f"for t in 1..{self.length}"
        averaged, each = (
            f"constraint {name}: sum({amount} {periods}) {sense} 0",
            f"constraint {name}: {amount} {sense} 0",
        )
        self.lines.append(averaged if on_average else f"{periods} {{ {each} }}")

    def load(self, asset, amount, received):
        given = self.network.loads[asset]
        if "truck" in given:
            (size, price), trucks = given["truck"], self.variable(whole=True)
            self.require(f"{amount} - {size} * {trucks}", "<=")
            self.costs.append(f"{price} * {trucks}")
        self.costs.append(f"{given.get('cost', 0)} * {amount}")
        runs = self.switch(amount, given.get("fixed", 0))
        self.switch(f"{amount} + {received}", given.get("opening", 0))
        self.require(f"{amount} - {given.get('min', 0)} * {runs}", ">=")
        if "batch" in given:
            self.require(f"{amount} - {given['batch']} * {self.variable(whole=True)}", "==")
        if "capacity" in given:
            self.require(f"{amount} - {given['capacity']}", "<=", on_average=asset not in self.network.every_period)

    def balance(self, site, net):
        room, left = self.network.rooms[site], self.variable()
        is_averaged = "holding" in room
        self.costs.append(f"{room.get('holding', 0) + room.get('disposal', 0)} * {left}")
        if not is_averaged and "disposal" not in room:
            self.require(f"{left} - {room.get('storage', 0)}", "<=")
        if site in self.network.demands:
            (quantity, *penalty), delivered = self.network.demands[site], self.variable()
            self.require(f"{delivered} - {quantity}", "<=" if penalty else "==", on_average=is_averaged)
            self.costs += [f"{rate} * ({quantity} - {delivered})" for rate in penalty]
            net += f" - {delivered}"
        self.require(f"{net} - {left}", "==", on_average=is_averaged)

    def text(self):
        supplied, flows = self.variable(), {lane: self.variable() for lane in LANES}
        entering = {site: " + ".join(["0", *(flows[lane] for lane in LANES if lane[1] == site)]) for site in SITES}
        leaving = {site: " + ".join(["0", *(flows[lane] for lane in LANES if lane[0] == site)]) for site in SITES}
        for asset, amount in {"Mill": supplied, "Hub": f"({leaving['Hub']})", **flows}.items():
            self.load(asset, amount, entering.get(asset, 0))
        for site in SITES:
            self.balance(site, f"{supplied if site == 'Mill' else entering[site]} - ({leaving[site]})")
        return "\n".join(
            [*self.lines, f"minimize sum({' + '.join(self.costs)} for t in 1..{self.length}) / {self.length}"]
        )
