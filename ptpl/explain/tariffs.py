"""Each tariff of a model as the straight pieces that it comes to."""

import math
from collections.abc import Iterator

import numpy as np

from ptpl.analysis.segments import has_trucks, parts_of, segments
from ptpl.elaborate.tariffs import TariffValue
from ptpl.lint.columns import distinct_periods
from ptpl.model.model import Model
from ptpl.model.tariff import Tariff, Truckload
from ptpl.noise import clean
from ptpl.report.result import Row


def tariffs_of(model: Model) -> list[Row]:
    """A card that loads scale, as by their distance, is priced for the first of them."""
    names = {written: name for name, written in model.about.params.items() if isinstance(written, str)}
    charged = [(tariff, charge.name) for charge in model.algebra.charges for tariff, _ in charge.tariffs]
    of_charges = [(tariff, 1.0, f"the charge {name}", 1, False) for tariff, name in dict.fromkeys(charged)]
    rows = []
    for tariff, factor, user, uses, is_scaled in (*_of_loads(model), *of_charges):
        scaled = TariffValue(tariff, pieces=0, factor=factor)
        rows.append(
            {
                "name": names.get(scaled.show()) or names.get(TariffValue(tariff, pieces=0).show()),
                "priced_for": user,
                "uses": uses,
                "scale_varies": is_scaled,
                "repeats": has_trucks(tariff),
                "pieces": _pieces(scaled.whole),
            }
        )
    return rows


def _of_loads(model: Model) -> Iterator[tuple[Tariff, float, str, int, bool]]:
    """Each tariff with its first factor and user, how many loads use it, and whether their factors differ."""
    network, loads = model.network, model.network.loads
    tariff, factor = np.broadcast_arrays(distinct_periods(loads.tariff), distinct_periods(loads.cost.values))
    row, period = np.nonzero(tariff >= 0)
    index, factor = tariff[row, period], factor[row, period]
    used, firsts, group = np.unique(index, return_index=True, return_inverse=True)
    uses = np.bincount(np.unique(group * len(loads) + row) // len(loads))
    varies = np.bincount(group, weights=factor != factor[firsts][group]) > 0
    for at, first in enumerate(firsts.tolist()):
        user = network.asset_name(loads.asset[row[first]])
        yield network.tariffs[used[at]], float(factor[first]), user, int(uses[at]), bool(varies[at])


def _pieces(tariff: Tariff) -> list[Row]:
    """Trucks repeat for ever, so they are followed through the second."""
    lines = segments(tariff, _truck_size(tariff) if has_trucks(tariff) else math.inf)
    return [
        {
            "from": clean(line.low),
            "to": clean(line.high) if math.isfinite(line.high) else None,
            "starts_at": clean(line.cost(line.low)),
            "rate": clean(line.slope),
        }
        for line in lines
        if math.isfinite(line.intercept)
    ]


def _truck_size(tariff: Tariff) -> float:
    return tariff.size if isinstance(tariff, Truckload) else min(map(_truck_size, parts_of(tariff)), default=math.inf)
