"""Every kind of limit that a planner can set."""

import math

from ptpl.diagnose.kinds.algebra import OfVariable, RightSide, WholeVariable
from ptpl.diagnose.kinds.kind import Give, Kind
from ptpl.diagnose.kinds.network import Attribute, Demand, Flag, LastPeriod, Surplus, Target, TariffEnd

CAPACITY = Attribute("capacity", Give.RISES, math.inf, "loads")
TARIFF_END = TariffEnd("cost", Give.RISES, math.inf, "loads")
SITE_STORAGE = Attribute("storage", Give.RISES, math.inf, "sites")
STORAGE = Attribute("storage", Give.RISES, math.inf, "stocks")
SAFETY = Attribute("safety", Give.FALLS, 0.0, "stocks")
FINAL = Attribute("final", Give.FALLS, 0.0, "stocks")
SURPLUS = Surplus("disposal", Give.RISES, math.inf)
DEMAND = Demand("demand", Give.FALLS, math.nan)
SERVICE = Target("target", Give.FALLS, 0.0)
RULE = RightSide("constraint", Give.EITHER, math.nan)
VAR_MIN = OfVariable("min", Give.FALLS, -math.inf, "lower")
VAR_MAX = OfVariable("max", Give.RISES, math.inf, "upper")

MIN = Attribute("min", Give.FALLS, 0.0, "loads")
SETUP = Attribute("setup", Give.FALLS, 0.0, "loads")
MAX_SOURCES = Attribute("max_sources", Give.RISES, math.inf, "sites")
DEADLINE = Attribute("deadline", Give.RISES, math.inf, "orders")
LAST_PERIOD = LastPeriod("deadline", Give.RISES, math.inf, "orders")
BATCH = Attribute("batch", Give.GOES, 0.0, "loads")
WHOLE = Flag("whole", Give.GOES, 0.0, "orders")
WHOLE_UNITS = Flag("integer", Give.GOES, 0.0, "products")
WHOLE_VAR = WholeVariable("integer", Give.GOES, 0.0, "integer")

# A linear limit bounds a sum of the plan's quantities, so that a slack can measure how far it is missed.
LINEAR: tuple[Kind, ...] = (
    *(CAPACITY, TARIFF_END, SITE_STORAGE, STORAGE, SAFETY, FINAL),
    *(SURPLUS, SERVICE, RULE, VAR_MIN, VAR_MAX, DEMAND),
)
DISCRETE: tuple[Kind, ...] = (BATCH, MIN, SETUP, WHOLE, WHOLE_UNITS, WHOLE_VAR, MAX_SOURCES, DEADLINE, LAST_PERIOD)
