"""The families of products, and the changeovers that each site can make between them."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ptpl.base import limits
from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import did_you_mean, listed
from ptpl.elaborate.assemble.checks import complain
from ptpl.elaborate.declare.changeovers import Written
from ptpl.elaborate.world.world import World
from ptpl.model.columns import Origins
from ptpl.model.network import Changeovers, Network, Products, SiteKind, Sites
from ptpl.tables.names import quoted


def no_changeovers() -> Changeovers:
    none = np.zeros(0, dtype=np.int64)
    return Changeovers((), none, none, none, np.zeros(0), np.zeros(0), Origins.nowhere(0))


def with_changeovers(world: World, network: Network, written: Iterable[Written]) -> Network:
    """The network with its changeovers, and with each `family` and `ready` as a family's number."""
    if not world.families.texts:
        return network
    families = _Families(world, network.products)
    handled = _families_made(network, families)
    chosen: dict[tuple[int, int, int], Written] = {}
    for one in sorted(written, key=lambda one: one.site >= 0):  # one with `at` replaces one without
        before, after = (families.named(word, one.place, one.row) for word in (one.origin, one.destination))
        if min(before, after) >= 0:
            is_fit = (network.sites.kind == SiteKind.PC) & handled[:, before] & handled[:, after]
            sites = [one.site] if one.site >= 0 else np.flatnonzero(is_fit).tolist()
            chosen |= {(site, before, after): one for site in sites}
            limits.CHANGEOVERS.check(len(chosen), world.places[one.place].span)
            if not sites:
                _warn(world, one.place, "no pc handles both of these families", "name a supplier or a pc with `at`")
    keys = sorted(chosen)
    site, origin, destination = np.array(keys, dtype=np.int64).reshape(-1, 3).T
    setup, cost, place, row = np.array([chosen[key][3:] for key in keys], dtype=np.float64).reshape(-1, 4).T
    declared = Origins(world.places, place.astype(np.int32), row.astype(np.int32))
    changeovers = Changeovers(families.names, site, origin, destination, setup, cost, declared)
    named = np.zeros_like(handled)
    named[site, origin] = named[site, destination] = True
    if not world.problems.has_errors:
        _require_named(world, network, changeovers, handled & ~named & named.any(axis=1, keepdims=True))
    return replace(
        network,
        products=network.products.with_values(family=families.of_product),
        sites=network.sites.with_values(ready=_ready(world, network.sites, families, named)),
        changeovers=changeovers,
    )


class _Families:
    """The families: those that products name, and one for each product that names none."""

    def __init__(self, world: World, products: Products) -> None:
        self._world, words = world, world.families
        own = [words.find(name) if name else None for name in products.names]
        given = products.family.values.astype(np.int64).tolist()
        # A family's key is its word, or else a number of its own past all words.
        keys = [
            word if word >= 0 else len(words.texts) + at if own[at] is None else own[at]
            for at, word in enumerate(given)
        ]
        self._numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
        self.of_product = np.array([self._numbers[key] for key in keys])
        first = np.unique(self.of_product, return_index=True)[1].tolist()
        self.names = [str(words.texts[given[at]] if given[at] >= 0 else products.names[at]) for at in first]
        self._is_alone = [word < 0 for word in given]

    def named(self, word: int, place: int, row: int, *, or_product: bool = False) -> int:
        """The family that a word names, or -1 after reporting that it names none."""
        world, text = self._world, self._world.families.spelling(word)
        if word in self._numbers:
            return self._numbers[word]
        product = world.products.find(text)
        if product is not None and (or_product or self._is_alone[product]):
            return int(self.of_product[product])
        message, help = f"there is no family {quoted(text)}", did_you_mean(text, self.names)
        if product is not None:
            help = f"a changeover joins families, and that product's is {quoted(self.names[self.of_product[product]])}"
        complain(world, "unknown-family", message, place, row, help or "give some product that `family`", 1, text)
        return -1


def _families_made(network: Network, families: _Families) -> Bools:
    """By site and family: whether it handles any of the family's products."""
    sets = np.zeros((len(network.handling.sets), len(families.names)), dtype=np.bool_)
    which, product = np.nonzero(network.handling.sets)
    sets[which, families.of_product[product]] = True
    return sets[network.handling.set_of_asset[: len(network.sites)]]


def _require_named(world: World, network: Network, changeovers: Changeovers, unnamed: Bools) -> None:
    for site in np.flatnonzero(unnamed.any(axis=1)).tolist():
        names = listed([quoted(changeovers.families[family]) for family in np.flatnonzero(unnamed[site]).tolist()])
        message = f"{world.sites.describe(site)} can make {names}, which none of its changeovers names"
        help = "add the changeovers to and from it, or leave it out of the site's `products`"
        complain(world, "changeover", message, world.sites.place[site], world.sites.row[site], help, 1, "unnamed")


def _ready(world: World, sites: Sites, families: _Families, named: Bools) -> Ints:
    ready, origins = np.full(len(sites), -1), sites.ready.origins
    for site in np.flatnonzero(sites.ready.given).tolist():
        place, row = int(origins.place[site]), int(origins.row[site])
        family = families.named(int(sites.ready[site]), place, row, or_product=True)
        if not named[site].any():
            _warn(world, place, f"{world.sites.describe(site)} has no changeovers, so its `ready` has no effect", None)
        elif family >= 0 and not named[site, family]:
            message = f"{world.sites.describe(site)} is `ready` for {quoted(families.names[family])}"
            complain(
                world, "changeover", f"{message}, which none of its changeovers names", place, row, None, 1, "ready"
            )
        else:
            ready[site] = family
    return ready


def _warn(world: World, place: int, message: str, help: str | None) -> None:
    world.problems.add(Diagnostic("warning", "no-effect", message, world.places[place].span, help))
