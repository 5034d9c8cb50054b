"""Every kind of limit that a planner can set."""

import math

from ptpl.explain.diagnosis.kinds.algebra import OfVariable, RightSide, WholeVariable
from ptpl.explain.diagnosis.kinds.baseline import Frozen
from ptpl.explain.diagnosis.kinds.kind import Easing, LimitKind
from ptpl.explain.diagnosis.kinds.network import (
    ColumnLimit,
    Demand,
    Flag,
    LastPeriod,
    LineChangeovers,
    LotExpiry,
    Reserve,
    ServiceTarget,
    StayingOpen,
    Surplus,
    TariffEnd,
)
from ptpl.model.schema import NETWORK_ATTRIBUTES

_EASING = {"ceiling": Easing.RISES, "floor": Easing.FALLS, "switch": Easing.GOES}
_CLASSES: dict[str, type[ColumnLimit]] = {"safety": Reserve, "final": Reserve, "cover": Reserve, "expires": LotExpiry}
_OF_COLUMNS = {
    (table, one.name): _CLASSES.get(one.name, Flag if one.type == "flag" else ColumnLimit)(
        one.name, _EASING[one.limit], math.inf if math.isnan(one.default) else one.default, table
    )
    for one in NETWORK_ATTRIBUTES
    if one.limit
    for table in one.tables
}

CAPACITY = _OF_COLUMNS["loads", "capacity"]
TARIFF_END = TariffEnd("cost", Easing.RISES, math.inf, "loads")
SITE_STORAGE = _OF_COLUMNS["sites", "storage"]
STORAGE = _OF_COLUMNS["stocks", "storage"]
SAFETY = _OF_COLUMNS["stocks", "safety"]
FINAL = _OF_COLUMNS["stocks", "final"]
SHELF_LIFE = _OF_COLUMNS["products", "shelf_life"]
FRESHNESS = _OF_COLUMNS["orders", "freshness"]
EXPIRY = _OF_COLUMNS["lots", "expires"]
CHANGEOVERS = LineChangeovers("changeovers", Easing.GOES, 0.0)
STAYING_OPEN = StayingOpen("closing", Easing.GOES, 0.0)
FROZEN = Frozen("freeze", Easing.GOES, 0.0)
SURPLUS = Surplus("disposal", Easing.RISES, math.inf)
DEMAND = Demand("demand", Easing.FALLS, math.nan)
SERVICE = ServiceTarget("target", Easing.FALLS, 0.0)
RULE = RightSide("constraint", Easing.EITHER, math.nan)
VAR_MIN = OfVariable("min", Easing.FALLS, -math.inf, "lower")
VAR_MAX = OfVariable("max", Easing.RISES, math.inf, "upper")

MIN = _OF_COLUMNS["loads", "min"]
SETUP = _OF_COLUMNS["loads", "setup"]
MAX_SOURCES = _OF_COLUMNS["sites", "max_sources"]
DEADLINE = _OF_COLUMNS["orders", "deadline"]
LAST_PERIOD = LastPeriod("deadline", Easing.RISES, math.inf, "orders")
BATCH = _OF_COLUMNS["loads", "batch"]
WHOLE = _OF_COLUMNS["orders", "whole"]
WHOLE_UNITS = _OF_COLUMNS["products", "integer"]
WHOLE_VAR = WholeVariable("integer", Easing.GOES, 0.0, "integer")

# A linear limit bounds a sum of the plan's quantities, so that a slack can measure how far it is missed.
LINEAR: tuple[LimitKind, ...] = (
    *(CAPACITY, TARIFF_END, SITE_STORAGE, STORAGE, SAFETY, FINAL),
    *(SURPLUS, SERVICE, RULE, VAR_MIN, VAR_MAX, DEMAND),
)
_TRIED_FIRST = (BATCH, MIN, SETUP, WHOLE, WHOLE_UNITS, WHOLE_VAR, MAX_SOURCES, DEADLINE, LAST_PERIOD, CHANGEOVERS)
# Any other limit in the schema is found by lifting it and eased by bisection, which takes no code of its own.
DISCRETE: tuple[LimitKind, ...] = (
    *_TRIED_FIRST,
    STAYING_OPEN,
    FROZEN,
    *(kind for kind in _OF_COLUMNS.values() if kind not in (*LINEAR, *_TRIED_FIRST)),
)
