"""Every attribute and option, described once.

This one description checks a model's blocks and tables, gives the network its columns, tells special methods what to
decline and diagnosis what is a limit, and feeds completion, hover and the manual.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

EDITION = 2
"""The newest edition of the language."""

LARGEST = math.nextafter(1e15, 0)
"""Solvers drop a row that holds a coefficient of 1e15."""

ValueType = Literal[
    "number", "cost", "flag", "products", "site", "customer", "product", "period", "deadline", "expiry", "family",
    "start", "measure", "first_periods", "word", "list", "anything",
]  # fmt: skip

Level = Literal["outer", "nested", "both", "product"]
"""Where it may stand: the thing's own block, a product's block within it, or either. `product` is `nested` too, except
that a model of one product may write it in the outer block."""

TableName = Literal["products", "sites", "lanes", "loads", "stocks", "orders", "lots"]

LimitType = Literal["ceiling", "floor", "switch"]
"""How an attribute rules plans out: a ceiling is eased by raising it, a floor by lowering it, a switch by removal."""


class Range(NamedTuple):
    low: float
    high: float
    wording: str
    whole: bool = False

    def holds(self, number: float) -> bool:
        return self.low <= number <= self.high and not (self.whole and number % 1 > 0)


ANY = Range(-LARGEST, LARGEST, "a finite number")
AMOUNT = Range(0, LARGEST, "a finite number, 0 or more")
POSITIVE = Range(math.ulp(0), LARGEST, "a finite number above 0")
CEILING = Range(0, math.inf, "a number, 0 or more")
COUNT = Range(1, LARGEST, "a whole number, 1 or more", whole=True)
WHOLE = Range(0, LARGEST, "a whole number, 0 or more", whole=True)
SHARE = Range(0, 1, "a share from 0 to 100%")


@dataclass(frozen=True, eq=False)
class Attribute:
    """The description of one attribute or option: its type, range, default, and where it may be written.

    `kinds` are the blocks that accept it, and `tables` the network tables with a column for it. `default` fills that
    column and changes no plan; NaN means "not given".
    """

    name: str
    kinds: tuple[str, ...]
    help: str
    type: ValueType = "number"
    range: Range = AMOUNT
    default: float = 0.0
    level: Level = "outer"
    by_period: bool = False
    tables: tuple[TableName, ...] = ()
    limit: LimitType | None = None
    affects_plans: bool = True
    words: tuple[str, ...] = ()
    edition: int = 1  # before it, a column of this name gives nothing
    nested_edition: int = 1  # before it, a value that a table repeats for each product is the thing's own
    period_edition: int = 1  # before it, a value in a table's row for one period holds for all periods
    nested_by_period: bool = True  # or else only the thing's own value may vary


SITES = ("supplier", "pc", "warehouse", "customer")
_WORKS = ("supplier", "pc", "warehouse")
_LOADED = (*_WORKS, "lane")
_TERMS = ("customer", "order")
_SHAPES = ("incremental", "all_units", "curve", "truckload")
_NAN, _INF = math.nan, math.inf


def _coordinate(name: str, help: str, range: Range) -> Attribute:
    return Attribute(name, SITES, help, range=range, default=_NAN, tables=("sites",), affects_plans=False)


# fmt: off
NETWORK_ATTRIBUTES = (
    Attribute("weight", ("product",), "what one unit adds to a lane's load and to a site's `storage`", default=1,
              tables=("products",)),
    Attribute("integer", ("product",), "whole units only", "flag", tables=("products",), limit="switch"),

    Attribute("shelf_life", ("product",), "periods after the one in which it is ready until it expires", range=WHOLE,
              default=_INF, tables=("products",), limit="ceiling", edition=2),
    Attribute("family", ("product",), "the products between which a line needs no changeover", "family", default=-1,
              tables=("products",), affects_plans=False, edition=2),
    Attribute("load", _LOADED, "the measure that its own `cost`, `capacity`, `min` and `batch` count", "measure",
              default=-1, tables=("loads",), edition=2),
    Attribute("cost", _LOADED, "a rate per unit of load, or a tariff", "cost", ANY,
              level="both", by_period=True, tables=("loads",)),
    Attribute("fixed", _LOADED, "paid in each period with any load", level="both", by_period=True, tables=("loads",)),
    Attribute("capacity", _LOADED, "the most load in a period, set-ups included", range=CEILING, default=_INF,
              level="both", by_period=True, tables=("loads",), limit="ceiling"),
    Attribute("min", _LOADED, "the load is zero or at least this",
              level="both", by_period=True, tables=("loads",), limit="floor"),
    Attribute("batch", _LOADED, "the load is a whole multiple of this", range=POSITIVE,
              level="both", by_period=True, tables=("loads",), limit="switch"),
    Attribute("usage", _LOADED, "the load that one unit makes: 1 by default, and on a lane its `weight`", default=_NAN,
              level="nested", tables=("loads",)),
    Attribute("setup", _LOADED, "capacity taken once in each period that the product runs",
              level="nested", by_period=True, tables=("loads",), limit="floor"),
    Attribute("opening", (*SITES, "lane"), "paid once, in the first period in which it is open", level="both",
              by_period=True, tables=("loads",), period_edition=2, nested_by_period=False),
    Attribute("running", _LOADED, "paid in every period in which it is open, used or not",
              by_period=True, tables=("loads",), edition=2),
    Attribute("closing", _LOADED, "lets it close, and is paid in the first period in which it is closed", default=_NAN,
              by_period=True, tables=("loads",), edition=2),
    Attribute("existing", _LOADED, "open before the first period, so it pays no `opening`", "flag",
              tables=("loads",), edition=2),
    Attribute("time", _LOADED, "from the start, when the load counts, until the goods arrive or can leave",
              level="both", tables=("sites", "lanes", "loads"), nested_edition=2),
    Attribute("ready", _WORKS[:2], "the family that it is set up for at the start, or one of its products", "family",
              default=-1, tables=("sites",), affects_plans=False, edition=2),
    Attribute("unit_time", _WORKS, "on a clock, the time that each unit of load adds", level="both", tables=("loads",)),
    Attribute("committed", _LOADED, "its quantities are the same in every future: `true`, or in the first n periods",
              "first_periods", WHOLE, tables=("loads",), affects_plans=False, edition=2),
    Attribute("products", (*SITES, "lane"), "the products that it handles", "products"),
    Attribute("max_sources", SITES[1:], "it receives from at most this many origins over the whole horizon",
              range=Range(0, _INF, "a whole number, 0 or more", whole=True), default=_INF,
              tables=("sites",), limit="ceiling"),
    _coordinate("x", "its place on a plane, for `distance`", ANY),
    _coordinate("y", "its place on a plane, for `distance`", ANY),
    _coordinate("lat", "its latitude, for `distance`", Range(-90, 90, "degrees from -90 to 90")),
    _coordinate("lon", "its longitude, for `distance`", Range(-180, 360, "degrees from -180 to 360")),

    Attribute("holding", SITES, "cost per unit in stock at the end of each period, the last included",
              level="both", by_period=True, tables=("stocks",)),
    Attribute("storage", SITES, "the most stock at the end of a period: in its `space`, or if nested, in units",
              range=CEILING, default=_INF, level="both", by_period=True, tables=("stocks", "sites"), limit="ceiling"),
    Attribute("space", SITES, "the measure that its own `storage` counts; `weight` by default", "measure", default=-1,
              tables=("sites",), edition=2),
    Attribute("initial", SITES, "stock before the first period", level="product", tables=("stocks",)),
    Attribute("receipts", SITES, "goods already on their way, free of charge",
              level="product", by_period=True, tables=("stocks",)),
    Attribute("safety", SITES, "the least stock at the end of every period",
              level="product", by_period=True, tables=("stocks",), limit="floor"),
    Attribute("final", SITES, "the least stock at the end of the last period",
              level="product", tables=("stocks",), limit="floor"),
    Attribute("cover", SITES, "stock at a period's end is at least what leaves in the next so many periods",
              level="both", by_period=True, tables=("stocks",), limit="floor", edition=2),
    Attribute("shortfall", SITES, "lets `safety`, `final` and `cover` be missed, at this cost per unit and period",
              default=_NAN, level="both", by_period=True, tables=("stocks",), edition=2),
    Attribute("disposal", SITES, "lets it discard goods, at this cost per unit", range=ANY, default=_NAN,
              level="both", by_period=True, tables=("stocks",)),

    Attribute("demand", ("customer",), "units wanted in each period", level="product", by_period=True),
    Attribute("customer", ("order",), "who ordered it", "customer", default=-1),
    Attribute("product", ("order",), "what was ordered, if there are several products", "product", default=-1),
    Attribute("quantity", ("order",), "units ordered", default=_NAN),
    Attribute("period", ("order",), "the period for which it is ordered", "period", default=-1),
    Attribute("origin", ("order",), "makes it a consignment: particular goods, which appear at this site", "site",
              default=-1, tables=("orders",), edition=2),
    Attribute("ready", ("order",), "when a consignment appears; the first period by default", "start",
              tables=("orders",), edition=2),
    Attribute("deadline", _TERMS, "the last period, or clock time, at which delivery counts", "deadline", CEILING, _INF,
              level="both", by_period=True, tables=("orders",), limit="ceiling"),
    Attribute("backlog", _TERMS, "cost per unit and period of delivering after its `period`",
              level="both", by_period=True, tables=("orders",)),
    Attribute("penalty", _TERMS, "cost per unit never delivered; without it the order must be met", default=_NAN,
              level="both", by_period=True, tables=("orders",)),
    Attribute("price", _TERMS, "revenue per unit delivered", level="both", by_period=True, tables=("orders",)),
    Attribute("whole", _TERMS, "it comes in one shipment over one lane, or is missed entirely", "flag",
              level="both", by_period=True, tables=("orders",), limit="switch"),
    Attribute("freshness", _TERMS, "the periods of life that must be left at delivery", range=WHOLE,
              level="both", by_period=True, tables=("orders",), limit="floor", edition=2),
    Attribute("site", ("lot",), "where it is, or will arrive", "site", default=-1),
    Attribute("product", ("lot",), "what it is, if there are several products", "product", default=0),
    Attribute("quantity", ("lot",), "how many units", default=_NAN),
    Attribute("period", ("lot",), "when it arrives; the first period by default", "period"),
    Attribute("expires", ("lot",), "its last period, which may lie past the horizon; without it the lot is fresh",
              "expiry", default=_NAN, tables=("lots",), limit="ceiling"),
    Attribute("capacity", ("expansion",), "what it adds to its thing's `capacity`"),
    Attribute("storage", ("expansion",), "what it adds to its site's own `storage`"),
    Attribute("opening", ("expansion",), "paid in the period in which it is built", by_period=True),
    Attribute("running", ("expansion",), "paid in every period from then until its thing closes", by_period=True),
)

FIRM_ATTRIBUTES = (
    Attribute("cost", ("supplier", "pc", "lane"), "a supplier's price, or what is paid per unit started or carried",
              by_period=True),
    Attribute("capacity", ("supplier", "pc"), "the most that it ships (supplier) or starts (firm) in a period",
              range=CEILING, default=_INF, by_period=True),
    Attribute("time", ("pc",), "whole periods to process", range=COUNT, default=1),
    Attribute("price", ("pc",), "earned per unit shipped", by_period=True),
    Attribute("payout", ("pc",), "taken out by the owners per unit shipped", by_period=True),
    Attribute("holding", ("pc",), "cost per unit in either stock at the end of a period", by_period=True),
    Attribute("initial", ("pc",), "opening stock of output"),
    Attribute("initial_input", ("pc",), "opening stock of input"),
    Attribute("receipts", ("pc",), "finished goods that arrive free", by_period=True),
    Attribute("capital", ("pc",), "opening money", range=ANY),
    Attribute("credit", ("pc",), "how far below zero its capital may go", range=CEILING, default=_INF),
    Attribute("demand", ("customer",), "what it orders in each period", by_period=True),
    Attribute("orders", ("lane",), "what the buyer orders here", by_period=True),
    Attribute("reserved", ("lane",), "how much of that the seller serves first", by_period=True),
)

OPTIONS = (
    Attribute("minimum", _SHAPES, "the least charge for any load"),
    Attribute("fixed", _SHAPES, "added to the charge for any load, after `minimum`"),
    Attribute("bump", ("all_units",), "the shipper may pay for a higher break when that is cheaper", "flag"),
    Attribute("size", ("truckload",), "the load that fills one truck", range=POSITIVE),
    Attribute("price", ("truckload",), "the price of one truck"),
    Attribute("rest", ("truckload",), "a rate or tariff for the last truck, if cheaper than `price`", "cost", ANY),

    Attribute("setup", ("changeover",), "what it takes from the period's `capacity`"),
    Attribute("cost", ("changeover",), "paid each time"),
    Attribute("target", ("service",), "the share of all ordered units to deliver", range=SHARE),
    Attribute("penalty", ("service",), "allows a shortfall of s units, at `penalty * s ^ exponent`"),
    Attribute("exponent", ("service",), "how steeply the penalty grows", range=Range(1, LARGEST, "a number, 1 or more"),
              default=1),

    Attribute("min", ("var",), "its least value; 0 by default", range=Range(-_INF, LARGEST, "a number, or -inf")),
    Attribute("max", ("var",), "its greatest value", range=Range(-LARGEST, _INF, "a number, or inf"), default=_INF),
    Attribute("integer", ("var",), "whole values only", "flag"),
    Attribute("binary", ("var",), "0 or 1 only", "flag"),
    Attribute("committed", ("var",), "it is decided beforehand, and so the same in every future", "flag", edition=2),

    Attribute("within", ("goal",), "the share of its best value by which later goals may worsen this one", edition=2),
    Attribute("tail", ("goal",), "count the mean of this worst share of the futures; 0 is the worst future",
              range=SHARE, edition=2),
    Attribute("caution", ("goal",), "the weight of the `tail` against the expected value", range=SHARE, default=1,
              edition=2),
    Attribute("probability", ("uncertain",), "a share for each value; they are equally likely by default", "list",
              edition=2),

    Attribute("rule", ("policy",), "how a solvent firm orders", "word", words=("free", "constant", "up_to_capacity")),
    Attribute("smoothing", ("policy",), "only 1 / (1 + smoothing) of a stock can be drawn in one period"),

    Attribute("gap", ("solve",), "stop once the plan is proved within this share of the best", range=SHARE),
    Attribute("time_limit", ("solve",), "stop after this many seconds", range=POSITIVE._replace(high=_INF)),
    Attribute("threads", ("solve",), "how many threads the solver may use",
              range=Range(1, 1024, "a whole number from 1 to 1,024", whole=True)),
    Attribute("max_cycle", ("solve",), "for `periodic`: the longest cycle to try", range=COUNT),
    Attribute("every_period", ("solve",), "for `periodic`: constraints, sites and lanes that are not averaged", "list"),
)
# fmt: on


def attributes_of(kind: str, among: Sequence[Attribute] = (*NETWORK_ATTRIBUTES, *OPTIONS)) -> dict[str, Attribute]:
    """The attributes that a block of this kind accepts, by name. For a `policy` model, pass FIRM_ATTRIBUTES."""
    return {attribute.name: attribute for attribute in among if kind in attribute.kinds}


def columns_of(table: TableName) -> list[Attribute]:
    return [attribute for attribute in NETWORK_ATTRIBUTES if table in attribute.tables]


def field_named(name: str) -> Attribute:
    """The attribute that `field NAME` declares."""
    return Attribute(name, (*SITES, "lane", "product", "order"), "a field of this model", "anything", by_period=True)


def measure_named(name: str) -> Attribute:
    """The attribute of products that `measure NAME` declares."""
    return Attribute(name, ("product",), "a measure of this model: how much of it one unit takes", default=_NAN)
