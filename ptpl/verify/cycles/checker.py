"""One pass over a cycle: the rules of every period, then those that hold on average or once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ptpl.diagnostics import Diagnostic
from ptpl.model.algebra import Measure, Variables, indexed_name
from ptpl.model.audit import COST_KINDS, Audit, UsedLoads
from ptpl.model.model import Model
from ptpl.model.plan import Plan
from ptpl.model.settings import CycleOptions
from ptpl.verify.algebra import charges_cost, check_rules, check_variables, value_of
from ptpl.verify.checker import network_costs
from ptpl.verify.cycles import goods, head_starts
from ptpl.verify.cycles.averages import average_plan
from ptpl.verify.cycles.head_starts import HeadStart
from ptpl.verify.cycles.loads import is_listed, loads_in_period
from ptpl.verify.loads import check_capacities, measure_loads, work_done
from ptpl.verify.measures import Measures, Meter
from ptpl.verify.orders import check_service, revenue_of
from ptpl.verify.pricing import Openings, openings
from ptpl.verify.quantities import screen
from ptpl.verify.sparse import take
from ptpl.verify.tolerance import exceeds, slack
from ptpl.verify.violations import Cited, Violations
from ptpl.wording import counted, listed


@dataclass(frozen=True)
class CycleAudit:
    average: Plan
    audit: Audit  # of that average, with what any period breaks among its violations
    head_starts: Sequence[HeadStart]


class _Priced(NamedTuple):
    loads: UsedLoads
    costs: dict[str, float]
    meter: Meter


def audit_cycle(model: Model, plans: Sequence[Plan], options: CycleOptions, most_of_a_kind: int = 5) -> CycleAudit:
    """Each plan is one period of the cycle, in the terms of the one-period model."""
    network, algebra = model.network, model.algebra
    overall, *by_period = (Violations(network, most_of_a_kind) for _ in range(len(plans) + 1))
    plans = [_screened(model, plan, found) for plan, found in zip(plans, by_period, strict=True)]
    average = average_plan(plans)
    used, opened = measure_loads(network, work_done(network, average)), openings(network, average)
    periods = [_audit_period(model, options, used, opened, *pair) for pair in zip(plans, by_period, strict=True)]

    def meter(measure: Measure) -> float:
        return fmean(period.meter(measure) for period in periods)

    rules = [rule for rule in algebra.rules if rule.name not in options.every_period_rules]
    averaged = ~is_listed(network, used, options.every_period_assets)
    goods.check_average(network, average, overall)
    check_capacities(network, take(used, averaged), overall)
    check_rules(rules, meter, overall)
    _check_binaries(algebra.variables, plans, overall)

    missed = goods.missed_in(network, average)
    audit = Audit(
        violations=[
            *_by_period(by_period, most_of_a_kind),
            *(_placed("on average", one) for one in overall.diagnostics),
        ],
        objective=value_of(algebra.objective.value, meter).total,
        costs={kind: fmean(period.costs[kind] for period in periods) for kind in COST_KINDS},
        revenue=meter(Measure("revenue")),
        loads=replace(used, cost=np.mean([period.loads.cost for period in periods], axis=0)),
        opened=opened.assets,
        missed=np.where(missed > slack(network.orders.quantity), missed, 0.0),
        times=None,
        reports={report.name: report.evaluate(meter) for report in algebra.reports},
        is_average=len(plans) > 1,
    )
    needed = [
        *head_starts.of_rules(rules, [period.meter for period in periods]),
        *head_starts.of_capacities(network, [take(period.loads, averaged) for period in periods]),
        *head_starts.of_stocks(network, plans, average),
    ]
    return CycleAudit(average, audit, needed)


def _screened(model: Model, plan: Plan, found: Violations) -> Plan:
    variables = check_variables(model.algebra.variables, plan.variables, found)
    return replace(screen(model.network, plan, found).plan, variables=variables)


def _audit_period(
    model: Model, options: CycleOptions, average: UsedLoads, opened: Openings, plan: Plan, found: Violations
) -> _Priced:
    network, algebra = model.network, model.algebra
    goods.check_period(network, plan, found)
    used, missed = loads_in_period(network, plan, average, found), goods.missed_in(network, plan)
    check_capacities(network, take(used, is_listed(network, used, options.every_period_assets)), found)
    check_service(network, missed, found)

    measures, revenue = Measures(network, plan, used, opened), {"revenue": revenue_of(network, plan.deliveries)}
    costs = network_costs(network, plan, used, opened, missed)
    costs["charges"] = charges_cost(algebra.charges, measures.meter(revenue), found)
    meter = measures.meter(revenue | {"cost": sum(costs.values())})
    check_rules([rule for rule in algebra.rules if rule.name in options.every_period_rules], meter, found)
    return _Priced(used, costs, meter)


def _check_binaries(variables: Variables, plans: Sequence[Plan], found: Violations) -> None:
    values = np.array([plan.variables for plan in plans])
    for i, broken in found.among("variable", variables.binary & exceeds(values.max(axis=0), values.min(axis=0))):
        broken(
            f"`{indexed_name(variables.names[i], variables.indices[i])}` changes, but a `binary` is decided once",
            Cited(variables.spans[i]),
            "a choice that may alternate is written `{ integer: true, max: 1 }`",
        )


def _by_period(by_period: Sequence[Violations], most_of_a_kind: int) -> Iterator[Diagnostic]:
    """A breach that recurs is told once, with its periods."""
    periods: dict[Diagnostic, list[str]] = defaultdict(list)
    for number, found in enumerate(by_period, 1):
        for breach in found.diagnostics:
            periods[breach].append(str(number))
    counts: Counter[str] = Counter()
    for breach, numbers in periods.items():
        counts[breach.code] += 1
        if counts[breach.code] <= most_of_a_kind:
            yield _placed(f"in period{'s' if len(numbers) > 1 else ''} {listed(numbers)}", breach)
    for code, count in counts.items():
        if count > most_of_a_kind:
            yield Diagnostic("error", code, f"the same rule is broken in {counted(count - most_of_a_kind, 'more way')}")


def _placed(when: str, breach: Diagnostic) -> Diagnostic:
    return replace(breach, message=f"{when}, {breach.message}")
