"""When each site, lane and expansion is open in a plan, whether it may be so, and what that costs."""

from dataclasses import dataclass, replace

import numpy as np

from ptpl.base.arrays import Bools, Floats, Ints, positions, ranges
from ptpl.model.network import NEVER, Network
from ptpl.model.plan import BEFORE, Plan, Timeline
from ptpl.verify.movements import arrivals, departures
from ptpl.verify.rules.capacity import Throughput
from ptpl.verify.sparse import group, stacked, take
from ptpl.verify.tolerance import exceeds
from ptpl.verify.violations import Violations, cite


@dataclass(frozen=True)
class Payments:
    """What is paid for rows of `loads` in some periods."""

    row: Ints
    period: Ints
    cost: Floats


@dataclass(frozen=True)
class Openings:
    timeline: Timeline  # of all that is `existing`, in use or said to be open; sorted, with one row for each
    opening: Payments
    running: Payments
    closing: Payments

    @property
    def assets(self) -> Ints:
        """Every one that is ever open, in rising order."""
        return self.timeline.asset[(self.timeline.expansion < 0) & (self.timeline.closes > 0)]


def assets_in_use(network: Network, plan: Plan) -> tuple[Ints, Ints]:
    """The asset and the product of everything that is supplied, made, shipped, carried or received, with repeats."""
    flows, lanes = plan.flows, network.lanes
    touched = [lanes.origin[flows.lane], network.lane_asset(flows.lane), lanes.destination[flows.lane]]
    return np.concatenate([plan.made.site, *touched]), np.concatenate([plan.made.product, *[flows.product] * 3])


def _uses(network: Network, plan: Plan) -> dict[str, Throughput]:
    """All that sites and lanes do with goods, by the verb for it."""
    flows = plan.flows
    sent = Throughput(network.lanes.origin[flows.lane], flows.product, flows.period, flows.quantity)
    at_sites = {
        "makes": plan.made,
        "handles": departures(network, flows),
        "receives": arrivals(network, flows),
    }
    uses = {verb: Throughput(one.site, one.product, one.period, one.quantity) for verb, one in at_sites.items()}
    return {"ships": sent, "carries": replace(sent, asset=network.lane_asset(flows.lane)), **uses}


def _held(network: Network, plan: Plan) -> Throughput:
    """The stock for which a site must be open."""
    stock = take(plan.stock, network.keeps_stock_only_if_open[plan.stock.site] & exceeds(plan.stock.quantity, 0.0))
    return Throughput(stock.site, stock.product, stock.period, stock.quantity)


def openings(network: Network, plan: Plan) -> Openings:
    """What a plan opens. A thing that its timeline leaves out opens when it is first used, and never closes."""
    loads, last = network.loads, len(network.horizon) - 1
    uses = stacked(list(_uses(network, plan).values()))
    first_use = np.full(len(loads), NEVER)
    first_use[assets_in_use(network, plan)[0]] = first_use[plan.opened] = last
    block, held = network.nested_load(uses.asset, uses.product), _held(network, plan)
    np.minimum.at(first_use, np.r_[uses.asset, held.asset], np.r_[uses.period, held.period])
    np.minimum.at(first_use, block[block >= 0], uses.period[block >= 0])
    np.minimum.at(first_use, plan.products_opened.row, plan.products_opened.period)
    first_use[loads.existing.values > 0] = BEFORE

    asset = np.flatnonzero(first_use[: network.asset_count] < NEVER)
    implied = Timeline(asset, np.full(len(asset), -1), first_use[asset], np.full(len(asset), NEVER))
    rows = stacked([plan.timeline, implied])
    rows = take(rows, group(rows.asset, rows.expansion)[0])
    rows = replace(rows, opens=np.where(_is_existing(network, rows), BEFORE, np.maximum(rows.opens, 0)))
    timeline = _ending_with_their_things(rows)

    nested = network.asset_count + np.flatnonzero(first_use[network.asset_count :] < NEVER)
    of_products = Payments(nested, first_use[nested], loads.opening[nested, first_use[nested]])
    new, closed = take(timeline, timeline.opens >= 0), take(timeline, (timeline.closes <= last) & (rows.expansion < 0))
    runs = take(timeline, (timeline.expansion >= 0) | loads.running.given[timeline.asset])
    which, period = open_periods(network, runs)
    return Openings(
        timeline,
        stacked([_priced(network, "opening", new, new.opens), of_products]),
        _priced(network, "running", take(runs, which), period),
        Payments(closed.asset, closed.closes, np.nan_to_num(loads.closing[closed.asset, closed.closes])),
    )


def _is_existing(network: Network, rows: Timeline) -> Bools:
    return np.asarray((network.loads.existing[rows.asset] > 0) & (rows.expansion < 0))


def _ending_with_their_things(rows: Timeline) -> Timeline:
    things = take(rows, rows.expansion < 0)
    return replace(rows, closes=np.append(things.closes, NEVER)[positions(things.asset, rows.asset)])


def _priced(network: Network, attribute: str, rows: Timeline, period: Ints) -> Payments:
    cost, built = np.array(network.loads.columns[attribute][rows.asset, period]), rows.expansion >= 0
    cost[built] = network.expansions.columns[attribute][rows.expansion[built], period[built]]
    return Payments(rows.asset, period, cost)


def open_periods(network: Network, rows: Timeline) -> tuple[Ints, Ints]:
    """Each row of a timeline with each period in which it is open."""
    first = np.maximum(rows.opens, 0)
    return ranges(first, np.maximum(np.minimum(rows.closes, len(network.horizon)) - first, 0))


def is_open(timeline: Timeline, asset: Ints, period: Ints) -> Bools:
    """Whether assets are open in some periods, by the timeline of `Openings`."""
    things = take(timeline, timeline.expansion < 0)
    at = positions(things.asset, asset)
    return np.asarray((np.append(things.opens, NEVER)[at] <= period) & (period < np.append(things.closes, 0)[at]))


def as_opened(network: Network, timeline: Timeline) -> Network:
    """The network with the limits that a timeline leaves: expansions added, and no reserves at a closed site."""
    if not network.has_timelines:
        return network
    stocks, expansions, built = network.stocks, network.expansions, take(timeline, timeline.expansion >= 0)
    which, period = open_periods(network, built)
    asset, expansion = built.asset[which], built.expansion[which]
    capacity, storage = np.array(network.loads.capacity.values), np.array(network.sites.storage.values)
    np.add.at(capacity, (asset, period), expansions.capacity[expansion])
    at_site = ~network.is_lane(asset)
    np.add.at(storage, (asset[at_site], period[at_site]), expansions.storage[expansion[at_site]])
    site = stocks.site[:, None]
    applies = is_open(timeline, site, np.arange(len(network.horizon))) | ~network.keeps_stock_only_if_open[site]
    return replace(
        network,
        loads=network.loads.with_values(capacity=capacity),
        sites=network.sites.with_values(storage=storage),
        stocks=stocks.with_values(safety=stocks.safety.values * applies, final=stocks.final.values * applies[:, -1]),
    )


def check_timeline(network: Network, plan: Plan, timeline: Timeline, found: Violations) -> None:
    """Checks what the plan states of opening, expanding and closing, and that it uses nothing that is closed."""
    if not len(plan.timeline.asset):
        return
    _check_statements(network, plan.timeline, found)
    built = take(timeline, timeline.expansion >= 0)
    for i, broken in found.among("timeline", ~is_open(timeline, built.asset, built.opens)):
        broken(
            f"{_subject(network, built, i, found)} is built{found.when(built.opens[i])}, "
            f"but {network.asset_name(built.asset[i])} is not open then",
            cite(network.expansions.declared, built.expansion[i]),
        )
    uses = _uses(network, plan) | {"holds": _held(network, plan)}
    rows, verb = stacked(list(uses.values())), np.repeat(list(uses), [len(one.asset) for one in uses.values()])
    closed = np.flatnonzero(~is_open(timeline, rows.asset, rows.period) & exceeds(rows.quantity, 0.0))
    closed = closed[group(rows.asset[closed], rows.period[closed])[0]]
    for i, broken in found.among("closed", np.isin(np.arange(len(verb)), closed)):
        broken(
            f"{found.asset(rows.asset[i])} {verb[i]} {found.goods(rows.quantity[i], rows.product[i])}"
            f"{found.when(rows.period[i])}, but is not open then",
            found.cite_asset(rows.asset[i]),
            "change its row of the plan's `timeline`",
        )


def _check_statements(network: Network, rows: Timeline, found: Violations) -> None:
    closes = np.minimum(rows.closes, len(network.horizon) - 1)
    is_closed, is_existing = (rows.closes < NEVER) & (rows.expansion < 0), _is_existing(network, rows)
    faults = {
        "is in the timeline twice, but opens at most once": ~np.isin(
            np.arange(len(closes)), group(rows.asset, rows.expansion)[0]
        ),
        "opens{opens}, but it is `existing`": is_existing & (rows.opens > 0),
        "closes{closes}, but has no `closing` then": is_closed & np.isnan(network.loads.closing[rows.asset, closes]),
        "closes{closes}, before it has been open": is_closed & ~is_existing & (closes <= np.maximum(rows.opens, 0)),
    }
    for fault, is_wrong in faults.items():
        for i, broken in found.among("timeline", is_wrong):
            words = fault.format(opens=found.when(rows.opens[i]), closes=found.when(closes[i]))
            broken(f"{_subject(network, rows, i, found)} {words}", found.cite_asset(rows.asset[i]))


def _subject(network: Network, rows: Timeline, i: int, found: Violations) -> str:
    thing = found.asset(rows.asset[i])
    return (
        f"the expansion {network.expansions.name_of(rows.expansion[i])} of {thing}" if rows.expansion[i] >= 0 else thing
    )
