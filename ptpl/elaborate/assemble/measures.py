"""What each `load` and `space` counts, and the products that lack a measure which applies to them."""

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.elaborate.assemble.checks import complain, first_by_place
from ptpl.elaborate.assemble.columns import painted
from ptpl.elaborate.world.world import World
from ptpl.model.network import Measure, Network, Products
from ptpl.network.routes import find_routes


def declared_measures(world: World) -> dict[str, Floats]:
    register, size = world.products, max(len(world.products), 1)
    return {
        name: painted(world, attribute, size, register.layers(attribute, world.places)).values
        for name, attribute in world.measures.items()
    }


def measures_of(world: World, products: Products) -> list[Measure]:
    per_unit = {"weight": products.weight.values} | {
        name: np.nan_to_num(own) for name, own in products.measures.items()
    }
    measures = []
    for value in world.storage.measures:
        factors = np.unique([sum(k * per_unit[name] for name, k in total) for total in value.totals], axis=0)
        # A total that another exceeds for every product is never the greatest.
        is_exceeded = (factors[:, None] <= factors[None]).all(axis=2).sum(axis=1) > 1
        measures.append(Measure(value.show(), factors[~is_exceeded]))
    return measures


def check_measures(world: World, network: Network) -> None:
    loads, sites = network.loads, network.sites
    both = loads.usage.given & (loads.load[loads.asset] >= 0) if network.measures else np.zeros(0, dtype=np.bool_)
    for row, count in first_by_place(loads.usage.origins.place, both):
        message = f"{network.asset_name(int(loads.asset[row]))} has a `load`, so a `usage` means nothing there"
        origins, help = loads.usage.origins, "keep one; `load` counts each product by its measure"
        complain(
            world, "misplaced-attribute", message, int(origins.place[row]), int(origins.row[row]), help, count, "load"
        )
    for name, per_unit in network.products.measures.items():
        counting = [at for at, value in enumerate(world.storage.measures) if name in value.names]
        if counting and np.isnan(per_unit).any():
            asset, product = _met(network, np.flatnonzero(np.isnan(per_unit)))
            for word, column in (("load", loads.load), ("space", sites.space)):
                own = asset < len(column.values)
                lacking = np.flatnonzero(own)[np.isin(column[asset[own]], counting)]
                _report(world, network, name, word, asset[lacking], product[lacking])


def _met(network: Network, products: Ints) -> tuple[Ints, Ints]:
    """The pairs of an asset and one of these products that can meet. One with no route meets all that handle it."""
    routes, lanes, stocks = find_routes(network), network.lanes, network.stocks
    ends = lanes.origin[routes.lane], lanes.destination[routes.lane], network.lane_asset(routes.lane)
    idle = np.setdiff1d(products, routes.lane_product)
    handler, which = np.nonzero(network.handling.sets[:, idle][network.handling.set_of_asset])
    asset = np.concatenate([*ends, routes.maker, stocks.site, handler])
    product = np.concatenate([*[routes.lane_product] * 3, routes.made_product, stocks.product, idle[which]])
    return asset[np.isin(product, products)], product[np.isin(product, products)]


def _report(world: World, network: Network, measure: str, word: str, asset: Ints, product: Ints) -> None:
    origins = (network.loads.load if word == "load" else network.sites.space).origins
    declared = network.products.declared
    distinct, first = np.unique(product, return_index=True)
    for at, count in first_by_place(declared.place[distinct], np.ones(len(distinct), dtype=np.bool_)):
        one, user = int(distinct[at]), int(asset[first[at]])
        name = f"`{name}`" if (name := network.products.names[one]) else "the product"
        message = f"{name} has no `{measure}`, which the `{word}` of {network.asset_name(user)} counts"
        where, row = (declared, one) if declared.place[one] >= 0 else (origins, user)
        help = f"give it `{measure}: …` (0 if it takes none), or add `default product {{ {measure}: … }}`"
        complain(world, "missing-measure", message, int(where.place[row]), int(where.row[row]), help, count, measure)
