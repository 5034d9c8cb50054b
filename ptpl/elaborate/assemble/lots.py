"""The table of lots, and what they add to the sites' `receipts`."""

import numpy as np

from ptpl.elaborate.assemble.checks import complain, first_by_place
from ptpl.elaborate.assemble.columns import column_of
from ptpl.elaborate.assemble.orders import require_given
from ptpl.elaborate.world.ledger import Facts
from ptpl.elaborate.world.world import World
from ptpl.model.network import Lots


def check_lots(world: World) -> None:
    register = world.lots
    require_given(world, register, ("site", "quantity"))
    arrives, expires = (column_of(world, register, name) for name in ("period", "expires"))
    for at, count in first_by_place(expires.origins.place, expires.values < arrives.values):
        when = (
            f"it arrives in period {world.calendar.name(int(arrives[at]))}" if arrives.given[at] else "the first period"
        )
        message = f"{register.describe(at)} expires before {when}"
        help = "correct `expires`, or skip the row with `where`" if register.row[at] else "correct `expires`"
        complain(world, "expired-lot", message, int(expires.origins.place[at]), register.row[at], help, count, "lot")


def lots_of(world: World) -> Lots:
    register = world.lots
    site, product, period = (
        column_of(world, register, name).values.astype(np.int32) for name in ("site", "product", "period")
    )
    quantity, expires = (column_of(world, register, name) for name in ("quantity", "expires"))
    declared = register.declared(world.places)
    is_on_hand, is_input = ~column_of(world, register, "period").given, np.zeros(len(site), dtype=np.bool_)
    goods = site, product, period, quantity.values
    return Lots(register.names.texts, *goods, declared, is_on_hand, is_input, columns={"expires": expires})


def as_receipts(lots: Lots) -> Facts:
    return Facts.spread(lots.site, lots.product, lots.period, lots.quantity, -1, lots.declared.place, lots.declared.row)
