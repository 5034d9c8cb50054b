"""What a plan file says of when things are open, and the limits that follow for working out the rest."""

from dataclasses import replace

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.model.columns import Column, Origins
from ptpl.model.model import NetworkModel
from ptpl.model.network import NEVER
from ptpl.model.plan import Plan
from ptpl.model.transforms import with_network
from ptpl.network.openers import Openers
from ptpl.verify.rules.opening import as_opened, is_open, openings
from ptpl.verify.sparse import take


def timed_assets(model: NetworkModel) -> Ints:
    """The sites and lanes of which a plan has to say when they are open."""
    return np.flatnonzero(Openers.of(model).is_timed[: model.network.asset_count])


def stating_each_once(model: NetworkModel, plan: Plan) -> Plan:
    """The plan with each thing in its `timeline` if its timing matters, and otherwise among its `opened`."""
    timed, rows = timed_assets(model), plan.timeline
    is_telling = np.isin(rows.asset, timed) | (rows.closes < NEVER)
    return replace(plan, timeline=take(rows, is_telling), opened=np.setdiff1d(plan.opened, timed))


def with_timeline_settled(model: NetworkModel, plan: Plan, *, is_stated: bool) -> NetworkModel:
    """The model with plain limits in place of its choices of what is open when.

    They are those that the plan's timeline leaves. If none `is_stated`, every expansion may be counted on.
    """
    if not model.network.has_timelines:
        return model
    network = as_opened(model.network, timeline := openings(model.network, plan).timeline)
    capacity, storage = model.network.utmost_capacity.values, model.network.utmost_storage.values
    if is_stated:
        asset = network.loads.asset[:, None]
        is_closed = np.isin(asset, plan.timeline.asset) & ~is_open(timeline, asset, np.arange(len(network.horizon)))
        has_no_room = is_closed[: len(network.sites)] & network.keeps_stock_only_if_open[:, None]
        capacity = np.where(is_closed, 0.0, network.loads.capacity.values)
        storage = np.where(has_no_room, 0.0, network.sites.storage.values)
    loads = network.loads.with_values(capacity=capacity, opening=0.0, closing=np.nan, existing=0.0)
    return with_network(
        model,
        loads=loads.with_columns(running=Column(loads.opening.values, Origins.nowhere(len(loads)))),
        sites=network.sites.with_values(storage=storage),
        stocks=network.stocks,
        expansions=network.expansions.keeping(np.zeros(len(network.expansions), dtype=np.bool_)),
    )
