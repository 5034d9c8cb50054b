"""The features that a network model can use, and a search for the first use of each.

A method lists the features that it takes into account, and declines on any other. So an attribute that is added to
the language later is refused rather than ignored. A value that changes nothing, such as `fixed: 0`, is not a use.

    periods  products  recipes  alternative_recipes  nested_recipes  by_products  warehouses  modes  service
    variables  rules  charges  objective  handling  stock  lane.time  times_by_product
    recipe_circles  changeovers  lots  under_way  baseline  expansions  discount  product.ATTRIBUTE
    KIND.ATTRIBUTE and KIND.product.ATTRIBUTE   a load attribute or `tariff`, outer and nested: see `of_loads`
    KIND.time  KIND.max_sources  KIND.storage   on a site: see `of_sites`
    route.KIND.KIND   a lane from one kind of site to another: see ROUTES
    stock.ATTRIBUTE  order.TERM  order.window
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Set
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ptpl.base.arrays import Bools
from ptpl.base.diagnostics import Span
from ptpl.model.columns import Origins
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network, Recipe, SiteKind
from ptpl.model.schema import TableName, columns_of
from ptpl.network.requirements import circles


class Use(NamedTuple):
    """One use of a feature, and where it is written. `description` is a clause: "the lane A -> B has `fixed`"."""

    description: str
    span: Span | None
    table_row: str | None = None

    @classmethod
    def at(cls, description: str, origins: Origins, entry: int) -> "Use":
        return cls(description, origins.span(entry), origins.table_row(entry))

    def __str__(self) -> str:
        return f"{self.description} ({self.table_row})" if self.table_row else self.description


def first_beyond(model: NetworkModel, allowed: Set[str]) -> Use | None:
    """The first use of a feature outside `allowed`, or None. Features that shape the whole model are tried first."""
    if unknown := allowed - FEATURES:
        raise ValueError(f"no such features: {sorted(unknown)}")
    return next((use for name, find in _FINDERS.items() if name not in allowed and (use := find(model))), None)


def of_loads(*attributes: str) -> frozenset[str]:
    """The feature names of these load attributes, on every kind of site and on lanes, outer and nested."""
    return frozenset(f"{kind}.{block}{name}" for kind in _ASSET_KINDS for block in _BLOCKS for name in attributes)


def of_sites(*attributes: str) -> frozenset[str]:
    """The feature names of these attributes on every kind of site."""
    return frozenset(f"{kind.word}.{name}" for kind in SiteKind for name in attributes)


def asset_words(network: Network, asset: int) -> str:
    """`Lyon`, or `the lane Lyon -> Paris`."""
    return ("the lane " if network.is_lane(asset) else "") + network.asset_name(asset)


_Finder = Callable[[NetworkModel], Use | None]
_Test = Callable[[NDArray[Any]], Bools]


_ASSET_KINDS = (*(kind.word for kind in SiteKind), "lane")
_BLOCKS = ("", "product.")


def _tests_for(table: TableName) -> dict[str, _Test]:
    """For each attribute, a test for values other than its default. Limits come last: a cost says more of a model."""
    attributes = sorted(columns_of(table), key=lambda attribute: not math.isfinite(attribute.default))
    return {one.name: partial(_differs_from, one.default) for one in attributes if one.affects_plans}


def _differs_from(default: float, values: NDArray[Any]) -> Bools:
    return np.asarray(~np.isnan(values) if math.isnan(default) else values != default)


_LOAD_TESTS: dict[str, _Test] = {"tariff": lambda tariff: tariff >= 0, **_tests_for("loads")}
del _LOAD_TESTS["time"]  # a thing's own is in its own table too, and a product's counts even where it is 0
_SITE_TESTS = _tests_for("sites")


def _first(mask: Bools) -> int | None:
    return int(mask.argmax()) if mask.any() else None


def _rows_where(values: NDArray[Any], test: _Test) -> Bools:
    """A mask of the rows that pass `test` in any period; empty if none does. A broadcast axis is tested once."""
    distinct = values[tuple(slice(None) if stride else slice(1) for stride in values.strides)]
    passed = test(distinct) if values.ndim == 1 else np.asarray(test(distinct).any(axis=1))
    return np.broadcast_to(passed, len(values)) if passed.any() else np.zeros(0, dtype=np.bool_)


def _load_attribute(kind: str, is_nested: bool, name: str, model: NetworkModel) -> Use | None:
    network, loads = model.network, model.network.loads
    sites, assets = len(network.sites), network.asset_count
    rows = slice(assets, None) if is_nested else slice(sites, assets) if kind == "lane" else slice(0, sites)
    column = loads.cost if name == "tariff" else getattr(loads, name)
    passed = _rows_where((loads.tariff if name == "tariff" else column.values)[rows], _LOAD_TESTS[name])
    if not len(passed):
        return None
    kind_of_asset = np.r_[network.sites.kind, _ASSET_KINDS.index("lane")][np.minimum(loads.asset[rows], sites)]
    if (found := _first(passed & (kind_of_asset == _ASSET_KINDS.index(kind)))) is None:
        return None
    row = rows.start + found
    what = "a tariff" if name == "tariff" else f"`{name}`"
    narrowed = _for_product(network, int(loads.product[row]))
    return Use.at(f"{asset_words(network, int(loads.asset[row]))} has {what}{narrowed}", column.origins, row)


def _for_product(network: Network, product: int) -> str:
    name = network.products.names[product] if product >= 0 else None
    return f" for {name}" if name else ""


def _site_attribute(kind: SiteKind, name: str, model: NetworkModel) -> Use | None:
    sites = model.network.sites
    column = getattr(sites, name)
    passed = _rows_where(column.values, _SITE_TESTS[name])
    site = _first(passed & (sites.kind == kind)) if len(passed) else None
    return None if site is None else Use.at(f"{sites.names[site]} has `{name}`", column.origins, site)


def _attribute(
    table: str, name: str, test: _Test, owner: Callable[[Network, int], str], model: NetworkModel
) -> Use | None:
    column = getattr(getattr(model.network, table), name)
    row = _first(_rows_where(column.values, test))
    return None if row is None else Use.at(f"{owner(model.network, row)} has `{name}`", column.origins, row)


def _stock_owner(network: Network, row: int) -> str:
    return network.sites.names[int(network.stocks.site[row])]


def _order_owner(network: Network, row: int) -> str:
    return f"the order {network.order_names[row]}"


def _product_owner(network: Network, row: int) -> str:
    return network.products.names[row] or "the product"


def _lane_owner(network: Network, row: int) -> str:
    return asset_words(network, network.lane_asset(row))


def _route(origin: SiteKind, destination: SiteKind, model: NetworkModel) -> Use | None:
    network = model.network
    kind = model.network.sites.kind
    lanes = model.network.lanes
    if not ((kind == origin).any() and (kind == destination).any()):
        return None
    if (lane := _first((kind == origin)[lanes.origin] & (kind == destination)[lanes.destination])) is None:
        return None
    ends = f"from a {origin.word} to a {destination.word}".replace(" pc", " PC")
    return Use.at(f"{_lane_owner(network, lane)} runs {ends}", lanes.declared, lane)


def _periods(model: NetworkModel) -> Use | None:
    horizon = model.network.horizon
    return None if horizon.on_clock else Use("the model has `periods`", horizon.span)


def _products(model: NetworkModel) -> Use | None:
    products = model.network.products
    return Use.at(f"{products.names[1]} is a second product", products.declared, 1) if len(products) > 1 else None


def _warehouses(model: NetworkModel) -> Use | None:
    sites = model.network.sites
    site = _first(sites.kind == SiteKind.WAREHOUSE)
    return None if site is None else Use.at(f"{sites.names[site]} is a warehouse", sites.declared, site)


def _modes(model: NetworkModel) -> Use | None:
    lanes = model.network.lanes
    lane = _first(lanes.mode >= 0)
    return None if lane is None else Use.at(f"{_lane_owner(model.network, lane)} has a mode", lanes.declared, lane)


def _handling(model: NetworkModel) -> Use | None:
    origins = model.network.handling.origins
    asset = _first(origins.place >= 0)
    return None if asset is None else Use.at(f"{asset_words(model.network, asset)} has `products`", origins, asset)


def _stock(model: NetworkModel) -> Use | None:
    network = model.network
    if (row := _first(network.stocks.can_hold)) is None:
        return None
    return Use.at(f"{_stock_owner(network, row)} can hold stock", network.sites.declared, int(network.stocks.site[row]))


def _window(model: NetworkModel) -> Use | None:
    orders = model.network.orders
    if (row := _first(orders.first != orders.last)) is None:
        return None
    return Use.at(f"{_order_owner(model.network, row)} is not tied to one period", orders.declared, row)


def _recipe(select: Callable[[Network], Iterator[Recipe]], has: str, model: NetworkModel) -> Use | None:
    recipe = next(select(model.network), None)
    return Use(f"{model.network.products.names[recipe.product]} has {has}", recipe.span) if recipe else None


def _alternatives(network: Network) -> Iterator[Recipe]:
    seen: Counter[int] = Counter()
    for recipe in network.recipes:
        seen[recipe.product] += 1
        if seen[recipe.product] > 1:
            yield recipe


def _nested(network: Network) -> Iterator[Recipe]:
    made = {recipe.product for recipe in network.recipes}
    return (recipe for recipe in network.recipes if not made.isdisjoint(recipe.inputs))


def _with_by_products(network: Network) -> Iterator[Recipe]:
    return (recipe for recipe in network.recipes if min(recipe.inputs.values(), default=0) < 0)


def _in_circles(network: Network) -> Iterator[Recipe]:
    members = set().union(*circles(network.recipes))
    return (recipe for recipe in network.recipes if recipe.product in members)


def _lots(model: NetworkModel) -> Use | None:
    lots = model.network.lots
    return Use.at("the model has a `lot`", lots.declared, 0) if len(lots) else None


def _under_way(model: NetworkModel) -> Use | None:
    return Use("a consignment is under way", None) if len(model.network.under_way.order) else None


def _baseline(model: NetworkModel) -> Use | None:
    return Use("the plan is held to its start", None) if model.baseline else None


def _changeovers(model: NetworkModel) -> Use | None:
    network, changeovers = model.network, model.network.changeovers
    if not len(changeovers):
        return None
    return Use.at(f"{network.sites.names[changeovers.site[0]]} has changeovers", changeovers.declared, 0)


def _expansions(model: NetworkModel) -> Use | None:
    network, expansions = model.network, model.network.expansions
    if not len(expansions):
        return None
    return Use.at(f"{asset_words(network, int(expansions.asset[0]))} has an expansion", expansions.declared, 0)


def _discount(model: NetworkModel) -> Use | None:
    horizon = model.network.horizon
    return Use("the model has a `discount`", horizon.discount_span) if horizon.discount else None


def _times_by_product(model: NetworkModel) -> Use | None:
    network, loads = model.network, model.network.loads
    if not network.has_times_by_product:
        return None
    row = int((loads.time.given & (loads.product >= 0)).argmax())
    narrowed = _for_product(network, int(loads.product[row]))
    return Use.at(f"{asset_words(network, int(loads.asset[row]))} has a `time`{narrowed}", loads.time.origins, row)


def _service(model: NetworkModel) -> Use | None:
    service = model.network.service
    return Use("the model has a `service` target", service.span) if service else None


def _variables(model: NetworkModel) -> Use | None:
    variables = model.algebra.variables
    return Use(f"the model has the variable `{variables.names[0]}`", variables.spans[0]) if len(variables) else None


def _rules(model: NetworkModel) -> Use | None:
    return next((Use(f"the model has the constraint `{rule.name}`", rule.span) for rule in model.algebra.rules), None)


def _charges(model: NetworkModel) -> Use | None:
    return next((Use(f"the model has the charge `{one.name}`", one.span) for one in model.algebra.charges), None)


def _maxima(model: NetworkModel) -> Use | None:
    uses = (Use("the model has a `max`, `min` or `abs` of amounts", one.span) for one in model.algebra.maxima)
    return next(uses, None)


def _objective(model: NetworkModel) -> Use | None:
    objective = model.algebra.objective
    return None if objective.is_least_cost else Use("the objective is not the least cost", objective.span)


def _goals(model: NetworkModel) -> Use | None:
    return next((Use("the model has a second goal", goal.span) for goal in model.algebra.later_goals), None)


def _attributes(prefix: str, table: TableName, owner: Callable[[Network, int], str]) -> dict[str, _Finder]:
    return {
        f"{prefix}.{name}": partial(_attribute, table, name, test, owner) for name, test in _tests_for(table).items()
    }


_ROUTE_FINDERS: dict[str, _Finder] = {
    f"route.{origin.word}.{destination.word}": partial(_route, origin, destination)
    for origin in SiteKind
    for destination in SiteKind
    if destination != SiteKind.SUPPLIER
}
_FINDERS: dict[str, _Finder] = {
    "periods": _periods,
    "variables": _variables,
    "rules": _rules,
    "charges": _charges,
    "objective": _objective,
    "goals": _goals,
    "maxima": _maxima,
    "warehouses": _warehouses,
    "products": _products,
    "recipes": partial(_recipe, lambda network: iter(network.recipes), "a recipe"),
    "alternative_recipes": partial(_recipe, _alternatives, "a second recipe"),
    "nested_recipes": partial(_recipe, _nested, "a recipe with a part that has a recipe"),
    "by_products": partial(_recipe, _with_by_products, "a by-product"),
    "recipe_circles": partial(_recipe, _in_circles, "a recipe that is part of a circle"),
    "changeovers": _changeovers,
    "lots": _lots,
    "under_way": _under_way,
    "baseline": _baseline,
    "expansions": _expansions,
    "discount": _discount,
    "times_by_product": _times_by_product,
    "service": _service,
    **{
        f"{kind}.{block}{name}": partial(_load_attribute, kind, bool(block), name)
        for name in _LOAD_TESTS
        for kind in _ASSET_KINDS
        for block in _BLOCKS
    },
    **_attributes("stock", "stocks", _stock_owner),
    **{f"{kind.word}.{name}": partial(_site_attribute, kind, name) for name in _SITE_TESTS for kind in SiteKind},
    "stock": _stock,
    **_attributes("order", "orders", _order_owner),
    "order.window": _window,
    **_attributes("product", "products", _product_owner),
    **_attributes("lane", "lanes", _lane_owner),
    "handling": _handling,
    "modes": _modes,
    **_ROUTE_FINDERS,
}
FEATURES = frozenset(_FINDERS)
ROUTES = frozenset(_ROUTE_FINDERS)
