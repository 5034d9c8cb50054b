"""Reads from the index of a `var` or `constraint` what it is about: `trucks[Lyon, Paris, 3]` is a lane in a period."""

from collections.abc import Sequence

import numpy as np

from ptpl.arrays import Ints
from ptpl.model.algebra import IndexValue
from ptpl.model.network import Network
from ptpl.program.labels import Coordinates, Labels

Index = tuple[IndexValue, ...]


def index_labels(network: Network, indices: Sequence[Index]) -> Labels:
    return Labels(indices.__getitem__, len(indices), lambda rows: _coordinates(network, indices, rows))


def _coordinates(network: Network, indices: Sequence[Index], rows: Ints) -> Coordinates:
    """A value that names nothing in the network counts as a further site, so that `x[i, j]` still has neighbours."""
    sites = {name: site for site, name in enumerate(network.sites.names)}
    products = {name: product for product, name in enumerate(network.products.names)}
    periods = {label: period for period, label in enumerate(network.horizon.labels)}
    values = dict.fromkeys(value for index in indices for value in index)
    others = {value: len(sites) + position for position, value in enumerate(values)}

    def located(index: Index) -> tuple[int, int, int, int]:
        ends, unknown, product, period = [], [], -1, -1
        for value in index:
            if value in periods:
                period = periods[value]
            elif value in products:
                product = products[value]
            elif named := _sites_named(str(value), sites):
                ends += named
            else:
                unknown.append(others[value])
        ends = ends or unknown or [-1]
        return ends[0], ends[-1], product, period

    return Coordinates(*np.array([located(indices[row]) for row in rows.tolist()], dtype=np.int32).reshape(-1, 4).T)


def _sites_named(text: str, sites: dict[str, int]) -> list[int]:
    """A site by its name, or a lane's two ends by `Lyon -> Paris by rail`."""
    if text in sites:
        return [sites[text]]
    origin, _, rest = text.partition(" -> ")
    destination = rest if rest in sites else rest.rpartition(" by ")[0]
    return [sites[origin], sites[destination]] if origin in sites and destination in sites else []
