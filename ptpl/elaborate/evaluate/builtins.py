"""Every built-in name, with its signature and one line of help."""

import math
from collections.abc import Callable
from functools import partial

from ptpl.base.dates import PeriodLength
from ptpl.elaborate.evaluate import centers, date_functions, functions, network_functions
from ptpl.elaborate.evaluate.calls import Builtin, BuiltinName
from ptpl.elaborate.world.linear import Amount
from ptpl.elaborate.world.measures import MeasureValue
from ptpl.elaborate.world.problems import already_reported
from ptpl.elaborate.world.values import Value
from ptpl.elaborate.world.world import World
from ptpl.model.algebra import PlanQuantity
from ptpl.model.schema import SITES


def _things(kind: str) -> Callable[[World], Value]:
    return lambda world: world.registers[kind].listed(kind)


def _periods(world: World) -> Value:
    if "periods" in world.problems.missing:
        raise already_reported()
    return world.calendar.listed()


def _money(cost: float, revenue: float) -> Callable[[World], Value]:
    weights = {PlanQuantity("cost"): cost, PlanQuantity("revenue"): revenue}
    return lambda _: Amount({quantity: weight for quantity, weight in weights.items() if weight})


_PACES = {"days": PeriodLength(days=1), "weeks": PeriodLength(days=7), "months": PeriodLength(months=1)}
_NARROWED = ("product", "period")
_BY_MODE = (*_NARROWED, "mode")

# fmt: off
_ALL: tuple[Builtin | BuiltinName, ...] = (
    *(BuiltinName(f"{kind}s", f"the {kind}s declared so far", _things(kind))
      for kind in (*SITES, "product", "order", "lane")),
    BuiltinName("sites", "the sites of all four kinds declared so far", lambda world: world.sites.listed()),
    BuiltinName("periods", "the periods' labels", _periods),

    BuiltinName("weight", "the built-in measure, for a `load` or a `space`", lambda _: MeasureValue.named("weight"), 2),
    Builtin("sum", "sum(xs)", "the total of numbers, amounts of the plan or tariffs", functions.total, most=math.inf),
    Builtin("min", "min(a, b, …)", "the least of values, amounts of the plan or one list; of tariffs, the cheapest",
            functions.least, most=math.inf),
    Builtin("max", "max(a, b, …)", "the greatest of values, amounts of the plan or one list; of tariffs, the dearest",
            functions.greatest, most=math.inf),
    Builtin("len", "len(xs)", "how many items a list has", functions.length),
    Builtin("abs", "abs(x)", "a number, or an amount of the plan, without its sign", functions.absolute),
    Builtin("round", "round(x, digits)", "the nearest whole number, or to so many digits; halves go away from zero",
            functions.rounded, most=2),
    Builtin("ceil", "ceil(x)", "the least whole number that is x or more", functions.ceiling),
    Builtin("floor", "floor(x)", "the greatest whole number that is x or less", functions.floor),
    Builtin("sqrt", "sqrt(x)", "the square root", functions.square_root),
    Builtin("mod", "mod(a, b)", "the remainder of a divided by b, with the sign of b", functions.remainder, 2, 2),
    Builtin("unique", "unique(xs)", "the distinct values, in first-seen order", functions.unique),
    Builtin("only", "only(xs)", "the single item of a list; an error if there are more, or none", functions.only),
    Builtin("columns", "columns(table)", "a table's headers, from left to right", functions.columns, edition=2),
    *(Builtin(name, f"{name}(first, count)", f"a list of dates, a {name[:-1]} apart",
              partial(date_functions.series, pace), 2, 2, edition=2)
      for name, pace in _PACES.items()),
    Builtin("weekday", "weekday(d)", "1 for a Monday, up to 7 for a Sunday", date_functions.weekday, edition=2),
    Builtin("index", "index(t)", "a period's position, counted from 1", functions.period_index),
    Builtin("present", "present(t)", "what money that is paid in a period is worth in the first, by `discount`",
            network_functions.present, edition=2),
    Builtin("distance", "distance(a, b)", "a straight line between sites with `x`, `y`; kilometres for `lat`, `lon`",
            network_functions.distance, 2, 2),
    Builtin("centers", "centers(sites, count, weights:, beside:)", "the places nearest to the sites' demand, as rows",
            centers.centers, 2, 2, ("weights", "beside"), edition=2),
    Builtin("demand", "demand(customer, product:, period:)", "the units that a customer has ordered",
            network_functions.demand, keywords=_NARROWED),

    Builtin("flow", "flow(lane, product:, period:, mode:)", "units carried, by period of departure; also `flow(A, B)`",
            network_functions.flow, most=2, keywords=_BY_MODE),
    Builtin("made", "made(site, product:, period:, mode:)", "units supplied, made or passed on",
            network_functions.made, keywords=_BY_MODE),
    Builtin("stock", "stock(site, product:, period:)", "units in stock at the end of a period",
            network_functions.stock, keywords=_NARROWED),
    Builtin("expired", "expired(site, product:, period:)", "units that reach the end of their shelf life there",
            network_functions.expired, keywords=_NARROWED, edition=2),
    Builtin("delivered", "delivered(customer, product:, period:)", "units delivered to its orders",
            network_functions.delivered, keywords=_NARROWED),
    Builtin("opened", "opened(site or lane, period:, expansion:)", "1 if it is ever open, or is so in that period",
            network_functions.opened, keywords=("period", "expansion")),
    Builtin("spend", "spend(site or lane, period:)", "all that its load attributes cost",
            network_functions.spend, keywords=("period",)),
    BuiltinName("cost", "the plan's total cost", _money(1.0, 0.0)),
    BuiltinName("revenue", "what the delivered orders bring in", _money(0.0, 1.0)),
    BuiltinName("profit", "`revenue - cost`", _money(-1.0, 1.0)),
)
# fmt: on

BUILTINS = {builtin.name: builtin for builtin in _ALL}
