"""What a model holds, which methods fit it, and how large its program is."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ptpl.api.problem import problem_of
from ptpl.base.arrays import Bools, Ints
from ptpl.base.diagnostics import Diagnostic, ModelError
from ptpl.base.noise import clean
from ptpl.elaborate.world.tariffs import TariffValue
from ptpl.methods.method import method_named, obstacle_to
from ptpl.model.columns import distinct_periods
from ptpl.model.model import AnyModel, FuturesModel, NetworkModel
from ptpl.model.tariff import Tariff, Truckload
from ptpl.network.tariffs.segments import has_trucks, parts_of, segments
from ptpl.program.blocks import Block
from ptpl.report.result import Row

_SECONDS_FOR_BOUNDS = 10.0  # where the data bounds no load, building the program takes a rough solve


class Explanation(NamedTuple):
    """The facts that `ptpl explain` shows, and any errors that keep the program from being built."""

    facts: Mapping[str, Any]
    errors: Sequence[Diagnostic]


def explain(model: AnyModel) -> Explanation:
    about = model.about
    errors: Sequence[Diagnostic] = ()
    try:
        program = _program(model)
    except ModelError as error:
        program, errors = None, error.diagnostics
    one = model.first if isinstance(model, FuturesModel) else model
    facts = {
        "format": 1,
        "title": about.title,
        "objective": problem_of(model).objective,
        "holds": {noun: count for noun, count in problem_of(model).counts().items() if count},
        "params": dict(about.params),
        "scenarios": list(about.scenarios),
        "files": [str(path) for path in about.inputs],
        "method": about.settings.method,
        "methods": [_method(name, model) for name in model.methods],
        "program": program,
        "tariffs": tariffs_of(one) if isinstance(one, NetworkModel) else [],
    }
    return Explanation(facts, errors)


def _method(name: str, model: AnyModel) -> Row:
    obstacle = obstacle_to(name, model)
    span = obstacle.span if obstacle else None
    return {
        "name": name,
        "summary": method_named(name).summary,
        "fits": obstacle is None,
        "reason": obstacle.reason if obstacle else None,
        "file": span.source.name if span else None,
        "line": span.line if span else None,
    }


def _program(model: AnyModel) -> Row | None:
    if obstacle_to(model.exact_method, model):
        return None
    program, formulation = problem_of(model).program(replace(model.about.settings, time_limit=_SECONDS_FOR_BOUNDS))
    matrix = program.matrix()
    return {
        "formulation": formulation,
        "variables": matrix.column_count,
        "integers": int(matrix.integer.sum()),
        "constraints": matrix.row_count,
        "nonzeros": len(matrix.value),
        "variable_blocks": _by_name(program.column_blocks, "integers", matrix.integer),
        "constraint_blocks": _by_name(program.row_blocks, "nonzeros", np.diff(matrix.row_starts)),
    }


def _by_name(blocks: Sequence[Block], figure: str, by_position: Bools | Ints) -> list[Row]:
    """The size of the blocks of each name, and the total of a figure over their members."""
    counts: Counter[str] = Counter()
    figures: Counter[str] = Counter()
    for block in blocks:
        counts[block.name] += len(block)
        figures[block.name] += int(by_position[block.positions].sum())
    return [{"name": name, "count": count, figure: figures[name]} for name, count in counts.items()]


def tariffs_of(model: NetworkModel) -> list[Row]:
    """A row for each tariff, with its linear pieces. One that loads scale, as by distance, is priced for the first."""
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


def _of_loads(model: NetworkModel) -> Iterator[tuple[Tariff, float, str, int, bool]]:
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
    """A tariff's linear pieces as rows. Trucks repeat for ever, so they are shown through the second."""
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
