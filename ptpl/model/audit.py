"""What the checker finds out about a plan."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import Diagnostic
from ptpl.model.plan import SiteAmounts, Timeline

COST_KINDS = (
    "supply",
    "processing",
    "handling",
    "transport",
    "opening",
    "holding",
    "backlog",
    "penalty",
    "service",
    "disposal",
    "charges",
)


@dataclass(frozen=True)
class UsedLoads:
    """A row for each row of the network's `loads` and period in which it carries anything."""

    row: Ints
    period: Ints
    load: Floats
    setups: Floats  # capacity taken by set-ups and changeovers, on top of the load
    cost: Floats  # `cost` and `fixed`


@dataclass(frozen=True)
class Times:
    """Start, leaving and arrival times in a model on a clock. Sites that the plan does not use have NaN."""

    start: Floats  # by site
    leave: Floats  # by site
    flow_arrival: Floats  # by row of the plan's flows
    delivery_arrival: Floats  # by row of the plan's deliveries: when the last of it is there


@dataclass(frozen=True)
class Audit:
    violations: Sequence[Diagnostic]  # each rule that the plan breaks; none for a valid plan
    objective: float
    costs: Mapping[str, float]  # every one of COST_KINDS, then those of the other features in use; discounted
    revenue: float
    loads: UsedLoads
    opened: Ints  # every open asset
    missed: Floats  # by order
    times: Times | None  # None with periods, and where nothing has a time or a deadline
    reports: Mapping[str, float | str | bool | None]
    is_average: bool = False  # over a cycle of several periods, so that no load lies in any one tier
    shortfalls: SiteAmounts = field(default_factory=SiteAmounts)
    measured: Mapping[str, Floats] = field(default_factory=dict)  # each measure's total, by row of `loads`
    timeline: Timeline = field(default_factory=Timeline)  # of every asset that is `existing` or opens, and expansions
    paid: Mapping[str, Floats] = field(default_factory=dict)  # by period, undiscounted; not `service` and `charges`
    charges: Mapping[str, float] = field(default_factory=dict)  # the cost `charges`, by each one's name
    goals: Sequence[float] = ()  # each goal's value; the first is the `objective`
