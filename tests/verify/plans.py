"""Plans written a row to a line, for tests.

flow Mill Shop 10 product=desk period=2 mode=rail     made Mill 10 mode=arc       stock Mill 3     discard Mill 2
deliver Shop/2 10 period=2 from=Mill shipped=1        open Depot                  var x 3

Periods count from 1. A semicolon also ends a row.
"""

from collections import defaultdict

import numpy as np

from ptpl.model.algebra import indexed_name
from ptpl.model.plan import Deliveries, Flows, Plan, Production, SiteAmounts
from ptpl.verify import audit
from tests.support import model_from


def plan_of(model, text):
    network, variables = model.network, model.algebra.variables
    assets = {network.asset_name(asset): asset for asset in range(network.asset_count)}
    names = [indexed_name(*key) for key in zip(variables.names, variables.indices, strict=True)]
    rows, values = defaultdict(list), np.zeros(len(variables))

    def lane(origin, destination, mode):
        return assets[f"{origin} -> {destination}" + (f" by {mode}" if mode else "")] - len(network.sites)

    for kind, *words in filter(None, (line.split() for line in text.replace(";", "\n").splitlines())):
        named = dict(word.split("=") for word in words if "=" in word)
        product = list(network.products.names).index(named["product"]) if "product" in named else 0
        period, mode = int(named.get("period", 1)) - 1, named.get("mode")
        if kind == "flow":
            rows[kind].append((lane(words[0], words[1], mode), product, period, float(words[2])))
        elif kind == "deliver":
            order = network.order_names.index(words[0])
            customer = network.sites.names[network.orders.customer[order]]
            shipment = (
                (lane(named["from"], customer, mode), int(named.get("shipped", 1)) - 1) if "from" in named else ()
            )
            rows[kind].append((order, period, float(words[1]), *(shipment or (-1, -1))))
        elif kind == "open":
            rows[kind].append(assets[" ".join(words)])
        elif kind == "var":
            values[names.index(words[0])] = float(words[1])
        else:
            recipe = [_recipe(network, assets[words[0]], product, mode)] if kind == "made" else []
            rows[kind].append((assets[words[0]], product, period, float(words[1]), *recipe))
    tables = {"flow": Flows, "made": Production, "stock": SiteAmounts, "discard": SiteAmounts, "deliver": Deliveries}
    filled = (table(*map(np.array, zip(*rows[kind], strict=True))) for kind, table in tables.items())
    return Plan(*filled, np.array(rows["open"], dtype=int), values)


def _recipe(network, site, product, mode):
    """At a PC, the product's recipe of that mode, wherever it applies; `mode=none` is no recipe."""
    fitting = (
        index
        for index, recipe in enumerate(network.recipes)
        if recipe.product == product and network.mode_name(recipe.mode) == mode and network.sites.kind[site] == 1
    )
    return next(fitting, -1)


def audited(model_text, plan_text):
    model = model_from(model_text)
    return audit(model, plan_of(model, plan_text))


def paid(found):
    return {kind: round(cost, 6) for kind, cost in found.costs.items() if cost}


def codes(found):
    return sorted({violation.code for violation in found.violations})
