"""Each tariff that the plan uses: its curve, with the chosen loads marked on it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ptpl.base.arrays import Ints, positions
from ptpl.base.wording import amount, listed
from ptpl.model import tariff as shapes
from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.network import Network
from ptpl.report.html.figures import BLUE, ORANGE, Chart, hover, label, shown_of
from ptpl.report.numbers import money
from ptpl.report.result import Result, Row
from ptpl.report.views import load_name

_MOST_TARIFFS = 24
_MOST_LOADS = 1000
_SAMPLES = 500


def charts(result: Result, model: AnyModel | None) -> Iterator[Chart]:
    if not isinstance(model, NetworkModel) or not model.network.tariffs or not result.loads:
        return
    network = model.network
    periods = {period: position for position, period in enumerate(network.horizon.labels)}
    cells = _load_rows(network, result.loads), [periods.get(row["period"], 0) for row in result.loads]
    tariffs, scales = network.loads.tariff[cells].tolist(), network.loads.cost[cells].tolist()
    uses = defaultdict(list)
    for row, tariff, scale in zip(result.loads, tariffs, scales, strict=True):
        if tariff >= 0:
            uses[tariff].append(row | {"scale": scale})
    dearest = sorted(uses, key=lambda tariff: -sum(row["cost"] for row in uses[tariff]))[:_MOST_TARIFFS]
    are_averages = hasattr(result, "cycle")
    dots = "average loads and costs over the cycle" if are_averages else "the plan's loads"
    note = f"The dots are {dots}. {shown_of(len(dearest), len(uses), 'dearest tariffs')}"
    for tariff in dearest:
        yield _chart(network.tariffs[tariff], uses[tariff], note, are_averages)


def _load_rows(network: Network, rows: Sequence[Row]) -> Ints:
    """The row of the network's `loads` that each row of the result stands for."""

    def column(key: str, names: Sequence[str | None]) -> Ints:
        position = {name: at for at, name in enumerate(names)} | {None: -1}
        return np.array([position[row.get(key)] for row in rows])

    def lane_key(origin: Ints, destination: Ints, mode: Ints) -> Ints:
        return (origin.astype(np.int64) * len(sites) + destination) * (len(network.modes) + 1) + mode + 1

    sites, lanes = network.sites.names, network.lanes
    keys = lane_key(lanes.origin, lanes.destination, lanes.mode)
    order = np.argsort(keys)
    wanted = lane_key(column("origin", sites), column("destination", sites), column("mode", network.modes))
    asset, product = column("site", sites), column("product", network.products.names)
    asset[asset < 0] = network.lane_asset(order[positions(keys[order], wanted[asset < 0])])
    return np.where(product >= 0, network.nested_load(asset, product), asset)


def _chart(tariff: shapes.Tariff, uses: list[Row], note: str, are_averages: bool) -> Chart:
    scales = {row["scale"] for row in uses}
    scale = min(scales) if len(scales) == 1 else 1.0
    marked = sorted(uses, key=lambda row: -row["load"])[:: math.ceil(len(uses) / _MOST_LOADS)]
    loads = [row["load"] for row in marked]
    reach = max(1.2 * loads[0], min(1.2 * _last_break(tariff), 4 * loads[0]))
    grid = sorted({*np.linspace(0, reach, _SAMPLES)[1:].tolist(), *loads})

    def prices(amounts: list[float]) -> list[float | None]:
        return [scale * price if math.isfinite(price) else None for price in map(tariff.price, amounts)]

    # Full trucks in some periods and none in others cost less than the curve asks for the average load.
    paid = [row["cost"] * scale / row["scale"] for row in marked] if are_averages else prices(loads)
    marker = {"color": ORANGE, "size": 10 if len(loads) < 50 else 6, "line": {"color": "white", "width": 1}}
    traces = [
        {"mode": "lines", "x": grid, "y": prices(grid), "line": {"color": BLUE}, "hoverinfo": "x+y"},
        {"mode": "markers", "x": loads, "y": paid, "marker": marker, **hover([*map(_describe, marked)])},
    ]
    cost = "cost" if len(scales) == 1 else "cost before scaling, as by distance"
    layout = {
        axis: {"title": {"text": text}, "rangemode": "tozero"} for axis, text in (("xaxis", "load"), ("yaxis", cost))
    }
    users = listed(list(dict.fromkeys(map(load_name, uses))), most=2)
    return Chart(f"Tariff of {users}", traces, layout, note)


def _describe(row: Row) -> str:
    when = "" if row["period"] is None else f", {row['period']}"
    tier = f" ({row['tier']})" if row.get("tier") else ""
    figures = f"load {amount(row['load'])}, cost {money(row['cost'])}"
    return f"{label(load_name(row) + when)}<br>{figures}{label(tier)}"


def _last_break(tariff: shapes.Tariff) -> float:
    match tariff:
        case shapes.Incremental() | shapes.AllUnits():
            return tariff.tiers[-1].start
        case shapes.Curve():
            return tariff.points[-1].load
        case shapes.Truckload():
            return tariff.size
        case shapes.WithCharges() | shapes.Scaled():
            return _last_break(tariff.base)
        case shapes.Sum() | shapes.Least() | shapes.Most():
            return max(map(_last_break, tariff.parts))
    return 0.0
