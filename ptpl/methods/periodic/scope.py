"""The models whose one period can be repeated and averaged."""

import numpy as np

from ptpl.formulate.layout import Layout
from ptpl.methods.method import Obstacle
from ptpl.model.model import NetworkModel
from ptpl.model.tariff import Rate, Scaled, Tariff, Truckload
from ptpl.network.features import ROUTES, Use, asset_words, first_beyond, of_loads, of_sites

_DURATIONS = of_sites("time", "unit_time") | {"lane.time"}
_TIMELESS = frozenset(
    {
        *("variables", "rules", "charges", "objective", "service", "warehouses", "handling", "modes"),
        *("products", "product.weight", "product.integer"),
        *("recipes", "alternative_recipes", "nested_recipes", "by_products"),
        *("stock", "stock.holding", "stock.storage", "stock.disposal"),
        *("order.penalty", "order.price", "order.whole", "order.backlog"),
        *of_loads("cost", "tariff", "fixed", "capacity", "min", "batch", "setup", "usage", "opening"),
        *of_sites("max_sources", "storage"),
        *ROUTES,
    }
)


def obstacle(model: NetworkModel) -> Obstacle | None:
    if use := first_beyond(model, _TIMELESS | _DURATIONS) or _slow_loop(model):
        return Obstacle(f"it repeats one period with no start, end or deadline, and {use}", use.span)
    if use := _load_tariff(model) or _charge_tariff(model):
        return Obstacle(
            f"the only tariff that it takes is a `truckload` of just `size` and `price`, and {use}", use.span
        )
    return None


def _slow_loop(model: NetworkModel) -> Use | None:
    """The use of a duration where lanes form a loop, the one case in which durations matter without deadlines."""
    timed = first_beyond(model, _TIMELESS)
    if timed is None or not Layout.of(model).keeps_time:
        return None
    return timed._replace(description=f"lanes form a loop while {timed.description}")


def _load_tariff(model: NetworkModel) -> Use | None:
    network, loads = model.network, model.network.loads
    refused = [index for index, tariff in enumerate(network.tariffs) if not _is_rate_or_trucks(tariff)]
    rows = np.flatnonzero(np.isin(loads.tariff[:, 0], refused)).tolist() if refused else []
    if not rows:
        return None
    return Use.at(f"{asset_words(network, int(loads.asset[rows[0]]))} has another", loads.cost.origins, rows[0])


def _is_rate_or_trucks(tariff: Tariff) -> bool:
    if isinstance(tariff, Scaled):
        return tariff.factor >= 0 and _is_rate_or_trucks(tariff.base)
    return isinstance(tariff, Rate) or (isinstance(tariff, Truckload) and tariff.rest is None)


def _charge_tariff(model: NetworkModel) -> Use | None:
    charges = (charge for charge in model.algebra.charges if charge.tariffs)
    return next(
        (Use(f"the charge `{charge.name}` has a tariff, which is not on a load", charge.span) for charge in charges),
        None,
    )
