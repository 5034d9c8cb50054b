"""One pass over a cycle: the rules of every period, then those that hold on average or once."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence, Set
from dataclasses import dataclass, replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import amount, counted, listed
from ptpl.model.algebra import PlanQuantity, PlanValues, Variables, indexed_name
from ptpl.model.audit import COST_KINDS, Audit, UsedLoads
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network
from ptpl.model.plan import Plan, SiteAmounts
from ptpl.model.settings import CycleOptions
from ptpl.verify.checker import network_costs, paid_by_period
from ptpl.verify.cycles import head_starts
from ptpl.verify.cycles.averages import average_plan, is_averaged
from ptpl.verify.cycles.head_starts import HeadStart
from ptpl.verify.movements import Movements, movements
from ptpl.verify.quantities import PlanQuantities
from ptpl.verify.routes import check_products, check_recipes
from ptpl.verify.rules.algebra import charge_costs, check_rules, check_variables, value_of
from ptpl.verify.rules.balance import check_balances
from ptpl.verify.rules.capacity import check_capacities, check_lot_sizes, describe_load, measure_loads, work_done
from ptpl.verify.rules.opening import Openings, openings
from ptpl.verify.rules.orders import check_orders, revenue_of
from ptpl.verify.rules.pricing import price_loads
from ptpl.verify.rules.service import check_service
from ptpl.verify.rules.sources import check_sources
from ptpl.verify.rules.stock import check_disposal, check_stock
from ptpl.verify.screening import screen
from ptpl.verify.sparse import columns, sums_at, take
from ptpl.verify.tolerance import exceeds, slack
from ptpl.verify.violations import Cited, Violations, cite


@dataclass(frozen=True)
class CycleAudit:
    average: Plan
    audit: Audit  # of that average, with what any period breaks among its violations
    head_starts: Sequence[HeadStart]


class _PricedPeriod(NamedTuple):
    loads: UsedLoads
    costs: dict[str, float]
    charges: dict[str, float]
    meter: PlanValues


def audit_cycle(
    model: NetworkModel, plans: Sequence[Plan], options: CycleOptions, most_of_a_kind: int = 5
) -> CycleAudit:
    """Checks and prices a cycle. Each plan is one period of the cycle, in the terms of the one-period model."""
    network, algebra = model.network, model.algebra
    overall, *by_period = (Violations(network, most_of_a_kind) for _ in range(len(plans) + 1))
    plans = [_screened(model, plan, found) for plan, found in zip(plans, by_period, strict=True)]
    average = average_plan(plans)
    used, opened = measure_loads(network, work_done(network, average)), openings(network, average)
    periods = [_audit_period(model, options, used, opened, *pair) for pair in zip(plans, by_period, strict=True)]

    def meter(quantity: PlanQuantity) -> float:
        return fmean(period.meter(quantity) for period in periods)

    rules = [rule for rule in algebra.rules if rule.name not in options.every_period_rules]
    averaged = ~is_listed(network, used, options.every_period_assets)
    check_average(network, average, overall)
    check_capacities(network, take(used, averaged), overall)
    check_rules(rules, meter, overall)
    _check_binaries(algebra.variables, plans, overall)

    missed = missed_in(network, average)
    audit = Audit(
        violations=[
            *_by_period(by_period, most_of_a_kind),
            *(_placed("on average", one) for one in overall.diagnostics),
        ],
        objective=value_of(algebra.objective.value, meter).total,
        costs={kind: fmean(period.costs[kind] for period in periods) for kind in COST_KINDS},
        revenue=meter(PlanQuantity("revenue")),
        loads=replace(used, cost=np.mean([period.loads.cost for period in periods], axis=0)),
        opened=opened.assets,
        missed=np.where(missed > slack(network.orders.quantity), missed, 0.0),
        times=None,
        reports={report.name: report.evaluate(meter) for report in algebra.reports},
        charges={name: fmean(period.charges[name] for period in periods) for name in periods[0].charges},
        is_average=len(plans) > 1,
    )
    needed = [
        *head_starts.of_rules(rules, [period.meter for period in periods]),
        *head_starts.of_capacities(network, [take(period.loads, averaged) for period in periods]),
        *head_starts.of_stocks(network, plans, average),
    ]
    return CycleAudit(average, audit, needed)


def _screened(model: NetworkModel, plan: Plan, found: Violations) -> Plan:
    variables = check_variables(model.algebra.variables, plan.variables, found)
    return replace(screen(model.network, plan, found).plan, variables=variables)


def _audit_period(
    model: NetworkModel, options: CycleOptions, average: UsedLoads, opened: Openings, plan: Plan, found: Violations
) -> _PricedPeriod:
    network, algebra = model.network, model.algebra
    check_period(network, plan, found)
    used, missed = loads_in_period(network, plan, average, found), missed_in(network, plan)
    check_capacities(network, take(used, is_listed(network, used, options.every_period_assets)), found)
    check_service(network, missed, found)

    quantities, revenue = PlanQuantities(network, plan, used, opened), {"revenue": revenue_of(network, plan.deliveries)}
    costs = network_costs(network, paid_by_period(network, plan, used, opened, missed), missed)
    charges = charge_costs(algebra.charges, quantities.meter(revenue), found)
    costs["charges"] = sum(charges.values(), 0.0)
    meter = quantities.meter(revenue | {"cost": sum(costs.values())})
    check_rules([rule for rule in algebra.rules if rule.name in options.every_period_rules], meter, found)
    return _PricedPeriod(used, costs, charges, meter)


def _check_binaries(variables: Variables, plans: Sequence[Plan], found: Violations) -> None:
    values = np.array([plan.variables for plan in plans])
    for i, broken in found.among("variable", variables.binary & exceeds(values.max(axis=0), values.min(axis=0))):
        broken(
            f"`{indexed_name(variables.names[i], variables.indices[i])}` changes, but a `binary` is decided once",
            Cited(variables.spans[i]),
            "a choice that may alternate is written `{ integer: true, max: 1 }`",
        )


def _by_period(by_period: Sequence[Violations], most_of_a_kind: int) -> Iterator[Diagnostic]:
    """The violations of all periods. One that recurs is reported once, with the periods in which it does."""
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


def check_period(network: Network, plan: Plan, found: Violations) -> None:
    orders = network.orders
    check_products(network, plan, found)
    check_recipes(network, plan.made, found)
    _check_balances(network, plan, found, averaged=False)
    check_stock(network, plan.stock, found)
    check_disposal(network, plan.disposed, found)
    _check_orders(network, plan, ~is_averaged(network, orders.customer, orders.product) | orders.whole.values, found)


def check_average(network: Network, average: Plan, found: Violations) -> None:
    """Checks the rules that need hold only on average: `max_sources`, and the balances and orders of storable goods.

    A `whole` order is whole on average only if every period serves it in the same way.
    """
    orders = network.orders
    check_sources(network, average.flows, found)
    _check_balances(network, average, found, averaged=True)
    _check_orders(network, average, is_averaged(network, orders.customer, orders.product) | orders.whole.values, found)


def missed_in(network: Network, plan: Plan) -> Floats:
    """By order: the quantity not delivered. It is negative where one period makes up for another."""
    orders, deliveries = network.orders, plan.deliveries
    return orders.quantity - np.bincount(deliveries.order, deliveries.quantity, len(orders))


def _check_balances(network: Network, plan: Plan, found: Violations, *, averaged: bool) -> None:
    def part(amounts: SiteAmounts) -> SiteAmounts:
        return take(amounts, is_averaged(network, amounts.site, amounts.product) == averaged)

    moves = Movements(**{name: part(amounts) for name, amounts in columns(movements(network, plan)).items()})
    check_balances(network, replace(plan, stock=part(plan.stock), disposed=part(plan.disposed)), moves, found)


def _check_orders(network: Network, plan: Plan, wanted: Bools, found: Violations) -> None:
    orders = replace(network.orders, quantity=np.where(wanted, network.orders.quantity, 0.0))
    deliveries = take(plan.deliveries, wanted[plan.deliveries.order])
    check_orders(replace(network, orders=orders), replace(plan, deliveries=deliveries), found)


def loads_in_period(network: Network, plan: Plan, average: UsedLoads, found: Violations) -> UsedLoads:
    """One period's loads, checked and priced. A load that the cycle uses pays its `fixed` even while idle."""
    own, loads = measure_loads(network, work_done(network, plan)), network.loads
    used = price_loads(network, replace(average, load=sums_at(own.row, own.load, average.row)), found)
    check_lot_sizes(network, used, found)
    is_idle, least = (average.load > 0) & (used.load <= 0), loads.min[used.row, used.period]
    for i, broken in found.among("min", is_idle & (least > 0)):
        broken(
            f"{describe_load(network, used, i, found)}, but it runs in this cycle and its `min` is {amount(least[i])}",
            cite(loads.min.origins, used.row[i]),
        )
    return replace(used, cost=used.cost + np.where(is_idle, loads.fixed[used.row, used.period], 0.0))


def is_listed(network: Network, used: UsedLoads, assets: Set[int]) -> Bools:
    return np.isin(network.loads.asset[used.row], list(assets))
