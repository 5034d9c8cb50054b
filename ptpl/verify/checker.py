"""One pass over every family of rules."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Bools, Floats
from ptpl.model.audit import COST_KINDS, Audit, Times, UsedLoads
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network
from ptpl.model.plan import Plan
from ptpl.verify.movements import movements
from ptpl.verify.quantities import PlanQuantities
from ptpl.verify.routes import check_routes
from ptpl.verify.rules.algebra import charge_costs, check_rules, check_variables, value_of
from ptpl.verify.rules.balance import check_balances
from ptpl.verify.rules.baseline import check_baseline
from ptpl.verify.rules.capacity import check_capacities, check_lot_sizes, measure_loads, totals_by_measure, work_done
from ptpl.verify.rules.changeovers import changeover_cost, check_changeovers, with_changeover_times
from ptpl.verify.rules.clock import check_clock, keeps_time
from ptpl.verify.rules.consignments import check_consignments, without_consignments
from ptpl.verify.rules.maxima import with_maxima
from ptpl.verify.rules.opening import Openings, as_opened, check_timeline, openings
from ptpl.verify.rules.orders import backlog_cost, check_orders, penalty_cost, revenue_of
from ptpl.verify.rules.pricing import costs_by_kind, price_loads
from ptpl.verify.rules.reserves import check_cover, shortfall_cost, shortfalls_of
from ptpl.verify.rules.service import check_service, service_cost
from ptpl.verify.rules.shelf_life import check_ages
from ptpl.verify.rules.sources import check_sources
from ptpl.verify.rules.stock import check_disposal, check_stock, disposal_cost, holding_cost
from ptpl.verify.screening import Screened, screen
from ptpl.verify.sparse import by_period, stacked
from ptpl.verify.violations import Violations


def audit(model: NetworkModel, plan: Plan, most_of_a_kind: int = 5) -> Audit:
    """Tests a plan against every rule of the model, and prices it whether or not it keeps them."""
    network, algebra = model.network, model.algebra
    found = Violations(network, most_of_a_kind)
    screened = screen(network, plan, found)
    plan = replace(screened.plan, variables=check_variables(algebra.variables, plan.variables, found))

    check_consignments(network, plan, found)
    others = without_consignments(network, plan)
    check_routes(network, others, found)
    check_sources(network, plan.flows, found)
    opened = openings(network, plan)
    check_timeline(network, plan, opened.timeline, found)
    network = as_opened(network, opened.timeline)
    moves, work = movements(network, others), work_done(network, plan)
    check_balances(network, others, moves, found)
    check_ages(network, others, moves, found)
    check_stock(network, plan.stock, found)
    check_cover(network, plan, found)
    check_changeovers(network, plan, found)
    check_disposal(network, plan.disposed, found)
    used = price_loads(network, with_changeover_times(network, plan.changeovers, measure_loads(network, work)), found)
    check_capacities(network, used, found)
    check_lot_sizes(network, used, found)
    missed = check_orders(network, plan, found)
    check_service(network, missed, found)
    times = _by_given_rows(check_clock(network, plan, used, found), screened) if keeps_time(network) else None

    quantities = PlanQuantities(network, plan, used, opened)
    revenue = revenue_of(network, plan.deliveries)
    paid = paid_by_period(network, plan, used, opened, missed)
    shortfalls = shortfalls_of(network, plan)
    if network.stocks.shortfall.given.any():
        paid["shortfall"] = shortfall_cost(network, shortfalls)
    if len(network.changeovers):
        paid["changeover"] = changeover_cost(network, plan.changeovers)
    if model.baseline:
        paid |= check_baseline(network, model.baseline, plan, found)
    costs = network_costs(network, paid, missed)
    charges = charge_costs(algebra.charges, with_maxima(algebra.maxima, quantities.meter({"revenue": revenue})), found)
    costs["charges"] = sum(charges.values(), 0.0)
    meter = with_maxima(algebra.maxima, quantities.meter({"revenue": revenue, "cost": sum(costs.values())}))
    check_rules(algebra.rules, meter, found)
    return Audit(
        violations=found.diagnostics,
        objective=value_of(algebra.objective.value, meter).total,
        costs={kind: costs[kind] for kind in (*COST_KINDS, *costs)},
        revenue=revenue,
        loads=used,
        opened=opened.assets,
        missed=missed,
        times=times,
        reports={report.name: report.evaluate(meter) for report in algebra.reports},
        shortfalls=shortfalls,
        charges=charges,
        goals=[value_of(goal.value, meter).total for goal in algebra.goals],
        measured=totals_by_measure(network, work, used),
        timeline=opened.timeline,
        paid=paid,
    )


def network_costs(network: Network, paid: Mapping[str, Floats], missed: Floats) -> dict[str, float]:
    """The present value of all that is `paid` by period, and the fine for `service`."""
    present = network.horizon.present
    return {kind: float(costs @ present) for kind, costs in paid.items()} | {"service": service_cost(network, missed)}


def paid_by_period(
    network: Network, plan: Plan, used: UsedLoads, opened: Openings, missed: Floats
) -> dict[str, Floats]:
    """What sites, lanes, stock and orders cost in each period, by kind."""
    upkeep = {"running": opened.running, "closing": opened.closing} if network.has_timelines else {}
    return costs_by_kind(network, used) | {
        **{
            kind: by_period(network, one.period, one.cost)
            for kind, one in ({"opening": opened.opening} | upkeep).items()
        },
        "holding": holding_cost(network, plan.stock),
        "backlog": backlog_cost(network, plan.deliveries),
        "penalty": penalty_cost(network, missed),
        "disposal": disposal_cost(network, stacked([plan.disposed, plan.expired])),
    }


def _by_given_rows(times: Times, screened: Screened) -> Times:
    def spread(values: Floats, kept: Bools) -> Floats:
        by_row = np.full(len(kept), np.nan)
        by_row[kept] = values
        return by_row

    return replace(
        times,
        flow_arrival=spread(times.flow_arrival, screened.kept_flows),
        delivery_arrival=spread(times.delivery_arrival, screened.kept_deliveries),
    )
