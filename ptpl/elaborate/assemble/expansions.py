"""The table of expansions: each thing's own, and those that its kind's `default` gives it."""

from collections.abc import Mapping

import numpy as np

from ptpl.base.arrays import Bools, Ints
from ptpl.elaborate.assemble.checks import complain, first_by_place
from ptpl.elaborate.assemble.columns import column_of
from ptpl.elaborate.world.registers import as_array
from ptpl.elaborate.world.world import World
from ptpl.model.columns import Numbers
from ptpl.model.network import Expansions, Network
from ptpl.model.schema import attributes_of
from ptpl.tables.names import quoted


def expansions_of(world: World) -> Expansions:
    register = world.expansions
    written = {name: column_of(world, register, name) for name in attributes_of("expansion")}
    is_blank = _are_blank(world, written, "capacity", "storage")  # as for a table's row that has no such expansion
    for at, count in first_by_place(
        as_array(register.place), _are_blank(world, written, "opening", "running") & ~is_blank
    ):
        message, help = f"the price of {register.describe(at)} is blank", "fill it in (0 if it is free)"
        complain(world, "blank-cost", message, register.place[at], register.row[at], help, count, "expansion")
    asset, name, entry = _given_to_assets(world)
    asset, name, entry = (column[~is_blank[entry]] for column in (asset, name, entry))
    return Expansions(
        [str(text) for text in register.words.texts],
        asset,
        name,
        register.declared(world.places).take(entry),
        columns={key: column.take(entry) for key, column in written.items()},
    )


def _given_to_assets(world: World) -> tuple[Ints, Ints, Ints]:
    """The asset, name and entry of each expansion, sorted. A thing's own replaces a default of the same name."""
    chosen: dict[tuple[int, int], int] = {}
    for entry, owner in sorted(enumerate(world.expansions.owners), key=lambda pair: not pair[1].is_default):
        first = len(world.sites) if owner.register is world.lanes else 0
        things = np.flatnonzero(as_array(owner.register.kind) == owner.thing) if owner.is_default else [owner.thing]
        chosen |= {(first + int(thing), owner.word): entry for thing in things}
    asset, name, entries = np.array([(*key, chosen[key]) for key in sorted(chosen)], dtype=np.int64).reshape(-1, 3).T
    return asset, name, entries


def _are_blank(world: World, written: Mapping[str, Numbers], *names: str) -> Bools:
    """By entry: whether some of these attributes are written, and none has a value."""
    with_blanks = [entry for entry, blanks in world.expansions.blanks.items() if not blanks.isdisjoint(names)]
    has_value = np.any([written[name].given for name in names], axis=0)
    return np.asarray(np.isin(np.arange(len(world.expansions)), with_blanks) & ~has_value)


def check_expansions(world: World, network: Network) -> None:
    """Reports each expansion that adds to a limit which its thing lacks."""
    expansions = network.expansions
    has_storage = np.r_[network.sites.storage.given, np.zeros(len(network.lanes), dtype=np.bool_)]
    for limit, is_limited in (("capacity", network.loads.capacity.given), ("storage", has_storage)):
        added = expansions.columns[limit]
        for at, count in first_by_place(added.origins.place, added.given & ~is_limited[expansions.asset]):
            asset = int(expansions.asset[at])
            thing, name = quoted(network.asset_name(asset)), quoted(expansions.name_of(at))
            message = f"the expansion {name} adds to `{limit}`, but {thing} has none of its own"
            help = f"give it a `{limit}` (0 if it has no room without the expansion)"
            if limit == "storage" and network.is_lane(asset):
                help = "a lane holds no stock"
            complain(
                world, "expansion", message, int(added.origins.place[at]), added.origins.row[at], help, count, limit
            )
