"""The model in which a site or a lane has failed, and the one that serves what it still can."""

from dataclasses import dataclass, replace

import numpy as np

from ptpl.model.algebra import Linear, Objective, PlanQuantity
from ptpl.model.columns import Origins, Place
from ptpl.model.model import NetworkModel
from ptpl.model.network import Handling, Network
from ptpl.model.transforms import Transform, with_algebra, with_network

_OWN_STOCK = ("initial", "receipts", "safety", "final")


@dataclass(frozen=True)
class OutOfService(Transform):
    """An asset handles no product, nor do the lanes of a site. A site's stock is lost, and none is asked of it."""

    asset: int

    def only_restricts(self, model: NetworkModel) -> bool:
        """Whether every plan without the asset is also one of the whole model, at the same cost."""
        stocks = model.network.stocks
        return not any(getattr(stocks, name)[stocks.site == self.asset].any() for name in _OWN_STOCK)

    def apply(self, model: NetworkModel) -> NetworkModel:
        network = model.network
        stocks, lots = network.stocks, network.lots
        is_kept = stocks.site != self.asset
        return with_network(
            model,
            handling=self._handling(network),
            stocks=stocks.with_values(**{name: (getattr(stocks, name).values.T * is_kept).T for name in _OWN_STOCK}),
            lots=replace(lots, quantity=lots.quantity * (lots.site != self.asset)),
        )

    def _handling(self, network: Network) -> Handling:
        handling, assets = network.handling, np.arange(network.asset_count)
        origin, destination = network.ends_of(assets)
        is_out = (assets == self.asset) | (origin == self.asset) | (destination == self.asset)
        sets = np.vstack([handling.sets, np.zeros(len(network.products), dtype=np.bool_)])
        # With a place, it counts as a `products` list, which some methods decline.
        places, span = handling.origins.places, network.asset_span(self.asset)
        assert span is not None
        place = np.where(is_out, len(places), handling.origins.place)
        origins = Origins([*places, Place(span)], place, handling.origins.row)
        return Handling(sets, np.where(is_out, len(handling.sets), handling.set_of_asset), origins)


class ServingWhatItCan(Transform):
    """Lets every order be missed and drops a binding service target. The first goal is then to deliver the most."""

    def applies(self, model: NetworkModel) -> bool:
        return bool(model.network.orders.required.any()) or _has_binding_target(model.network)

    def apply(self, model: NetworkModel) -> NetworkModel:
        network, orders = model.network, model.network.orders
        wanted = np.flatnonzero(orders.required | _has_binding_target(network))
        pairs = zip(orders.customer[wanted].tolist(), orders.product[wanted].tolist(), strict=True)
        span = orders.declared.span(int(wanted[0]))
        delivered = Linear({PlanQuantity("delivered", *pair): 1.0 for pair in pairs})
        goals = [replace(goal, span=goal.span or span) for goal in model.algebra.goals]
        model = with_algebra(model, objective=Objective(delivered, True, span, label="deliver"), later_goals=goals)
        service = None if _has_binding_target(network) else network.service
        return with_network(
            model, orders=orders.with_values(penalty=np.nan_to_num(orders.penalty.values)), service=service
        )


def _has_binding_target(network: Network) -> bool:
    return network.service is not None and network.service.penalty is None and len(network.orders) > 0
