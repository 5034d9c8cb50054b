"""Random policy models, and a plain simulation of them that shares nothing with the product's."""

import math
import random
from collections import defaultdict
from dataclasses import dataclass, replace

from ptpl.methods.method import method_named
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from tests.support import model_from

RULES = ("free", "constant", "up_to_capacity")
GOODS = ("capacity", "initial", "initial_input", "receipts", "demand", "orders", "reserved")
RATES = ("cost", "price", "payout", "holding")
MONEY = ("capital", "credit")


def run_method(name, model, **settings):
    method = method_named(name)
    assert method.obstacle(model) is None
    return method.run(model, Run(Settings(**{"gap": 0.0, "threads": 1, **settings})))


@dataclass(frozen=True)
class Economy:
    """Attributes by name; a name's first letter says whether it is a supplier, a firm or a customer."""

    periods: int
    rule: str
    smoothing: float
    sites: dict
    lanes: dict

    @property
    def firms(self):
        return [name for name in self.sites if name[0] == "F"]

    def text(self):
        kinds = {"S": "supplier", "F": "pc", "C": "customer"}
        lines = [f"periods {self.periods}", f"policy {{ rule: {self.rule}, smoothing: {self.smoothing} }}"]
        lines += [f"{kinds[name[0]]} {name} {_block(own)}" for name, own in self.sites.items()]
        return "\n".join(lines + [f"lane {a} -> {b} {_block(own)}" for (a, b), own in self.lanes.items()])

    def solved(self, method, **settings):
        return run_method(method, model_from(self.text()), **settings)

    def ordering(self, rows):
        """The same economy with a result's `orders` written on its lanes."""
        nothing = [0] * self.periods
        lanes = {lane: own | {"orders": [*nothing], "reserved": [*nothing]} for lane, own in self.lanes.items()}
        for row in rows:
            own = lanes[row["origin"], row["destination"]]
            own["orders"][row["period"] - 1], own["reserved"][row["period"] - 1] = row["quantity"], row["reserved"]
        return replace(self, lanes=lanes)

    def scaled(self, goods, rates):
        factors = dict.fromkeys(GOODS, goods) | dict.fromkeys(RATES, rates) | dict.fromkeys(MONEY, goods * rates)

        def scale(value, factor):
            return [item * factor for item in value] if isinstance(value, list) else value * factor

        def each(things):
            return {at: {key: scale(own[key], factors.get(key, 1)) for key in own} for at, own in things.items()}

        return replace(self, sites=each(self.sites), lanes=each(self.lanes))


def _block(attributes):
    return "{ " + ", ".join(f"{key}: {value!r}" for key, value in attributes.items()) + " }"


def random_economy(seed, rule, *, firms=3, periods=4):
    """Every attribute turns up, many by period, and lanes may form loops."""
    rng = random.Random(seed)

    def some(chance, **choices):
        varies = {
            key: key not in ("time", "initial", "initial_input", *MONEY) and rng.random() < 0.3 for key in choices
        }
        picked = {key: rng.choices(values, k=periods) for key, values in choices.items() if rng.random() < chance}
        return {key: values if varies[key] else values[0] for key, values in picked.items()}

    names = [f"F{number}" for number in range(firms)]
    sites = {name: some(1, cost=[0, 1, 2, 9]) | some(0.5, capacity=[0, 1, 3, math.inf]) for name in ("S0", "S1")}
    for name in names:
        sites[name] = (
            some(1, capacity=[1, 2, 3], price=[0, 3, 6, 12], cost=[0, 1, 2])
            | some(0.7, credit=[0, 2, 5, 9])
            | some(0.3, time=[2, 3], payout=[0, 1, 4], holding=[0, 0.5, 2], capital=[-3, 2, 6])
            | some(0.25, initial=[1, 4], initial_input=[1, 5], receipts=[0, 1, 2])
        )
    sites |= {name: some(1, demand=[0, 1, 2, 4]) for name in ("C0", "C1")}
    ends = [("S0", names[0]), *zip(names, [*names[1:], "C0"], strict=True), (rng.choice(names), "C1")]
    ends += [(a, b) for a in ["S0", "S1", *names] for b in names if a != b and rng.random() < 0.6 / firms]
    ends += [(name, "C0") for name in names if rng.random() < 0.3]
    lanes = {lane: some(0.8, orders=[0, 1, 2, 5]) | some(0.3, reserved=[0, 1, 3], cost=[0, 0.5, 1]) for lane in ends}
    return Economy(periods, rule, rng.choice([0, 0, 1, 0.5]), sites, lanes)


def plain_simulation(economy):
    """Capital, input and output by firm and period, the bankrupt periods, and shipments by lane and period."""
    sites, lanes, firms, drawable = economy.sites, economy.lanes, economy.firms, 1 / (1 + economy.smoothing)
    capital, waiting, stock = (
        {name: sites[name].get(key, 0) for name in firms} for key in ("capital", "initial_input", "initial")
    )
    started, states, flows = defaultdict(float), {}, {}
    for period in range(1, economy.periods + 1):

        def now(own, key, default=0, period=period):
            value = own.get(key, default)
            return value[period - 1] if isinstance(value, list) else value

        down = {name for name in firms if capital[name] < -sites[name].get("credit", math.inf) - 0.0001}
        placed = {}
        for name, own in sites.items():
            asked = {lane: now(lanes[lane], "orders") for lane in lanes if lane[1] == name}
            if name[0] == "C" or economy.rule == "up_to_capacity":
                weights = asked if any(asked.values()) else dict.fromkeys(asked, 1)
                total = now(own, "demand" if name[0] == "C" else "capacity")
                asked = {lane: total * weight / sum(weights.values()) for lane, weight in weights.items()}
            placed |= {lane: 0 if name in down else quantity for lane, quantity in asked.items()}

        done = {
            name: started[name, period - sites[name].get("time", 1)] + now(sites[name], "receipts") for name in firms
        }
        shipped = dict.fromkeys(lanes, 0)
        for name, own in sites.items():
            left = done[name] + stock[name] * drawable if name in firms else now(own, "capacity", math.inf)
            first = {lane: min(placed[lane], now(lanes[lane], "reserved")) for lane in lanes if lane[0] == name}
            for claims in (first, {lane: placed[lane] - first[lane] for lane in first}):
                claimed = sum(claims.values())
                for lane, claim in claims.items():
                    shipped[lane] += claim if claimed <= left else claim * left / claimed
                left = max(0, left - claimed)

        for (seller, buyer), quantity in shipped.items():
            flows[seller, buyer, period] = quantity
            price = now(sites[seller], "price" if seller in firms else "cost")
            capital[buyer if buyer in firms else seller] -= now(lanes[seller, buyer], "cost") * quantity
            if buyer in firms:
                capital[buyer] -= price * quantity
            if seller in firms:
                capital[seller] += (price - now(sites[seller], "payout")) * quantity
        for name in firms:
            own = sites[name]
            sent, received = (sum(shipped[lane] for lane in lanes if lane[end] == name) for end in (0, 1))
            started[name, period] = min(now(own, "capacity", math.inf), received + waiting[name] * drawable)
            waiting[name] += received - started[name, period]
            stock[name] = max(0, stock[name] + done[name] - sent)
            capital[name] -= now(own, "cost") * started[name, period] + now(own, "holding") * (
                waiting[name] + stock[name]
            )
            states[name, period] = (waiting[name], stock[name], capital[name], name in down)
    return sum(capital.values()), states, flows
