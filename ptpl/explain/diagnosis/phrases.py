"""Limits in the planner's words."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ptpl.base.arrays import Ints
from ptpl.base.diagnostics import Label
from ptpl.base.wording import counted, listed
from ptpl.explain.diagnosis.kinds.kind import LimitKind
from ptpl.explain.diagnosis.limits import Limits, by_owner, owner_count, values_of
from ptpl.model.model import NetworkModel
from ptpl.model.network import Network

_MOST_NAMED = 8
_MOST_OF_ONE_KIND = 3  # where there are too many to name them all


def during(network: Network, periods: Ints) -> str:
    """` in period Jan`, ` in periods 1 to 6`, or nothing on a clock."""
    labels = [str(network.horizon.label(period)) for period in periods.tolist()]
    if len(network.horizon) == 1:
        return ""
    if len(labels) > 2 and periods[-1] - periods[0] == len(labels) - 1:
        return f" in periods {labels[0]} to {labels[-1]}"
    return f" in {'period' if len(labels) == 1 else 'periods'} {listed(labels)}"


def when(model: NetworkModel, kind: LimitKind, cells: Ints) -> str:
    """The periods of one thing's cells, if its limit can vary by period."""
    width = kind.width(model)
    return during(model.network, cells % width) if width > 1 else ""


def _described(model: NetworkModel, kind: LimitKind, row: int, cells: Ints) -> str:
    figures = [kind.figure(model, value) for value in np.unique(values_of(model, kind, cells)).tolist()]
    figure = " to ".join(dict.fromkeys(filter(None, (figures[0], figures[-1]))))
    detail = ", ".join(filter(None, (figure + when(model, kind, cells), kind.cited(model, row).table_row)))
    return f"{kind.name(model, row)} ({detail})" if detail else kind.name(model, row)


def _first_few(model: NetworkModel, limits: Limits) -> Iterator[tuple[LimitKind, int, Ints]]:
    most = _MOST_NAMED if owner_count(model, limits) <= _MOST_NAMED else _MOST_OF_ONE_KIND
    for kind, cells in limits.items():
        for row, own in islice(by_owner(model, kind, cells), most):
            yield kind, row, cells[own]


def named(model: NetworkModel, limits: Limits, word: str = "and") -> str:
    """The limits as a phrase: ``the `capacity` of Birch (40) and the constraint `contract` ``."""
    names = [_described(model, *limit) for limit in _first_few(model, limits)]
    if left_out := owner_count(model, limits) - len(names):
        names.append(counted(left_out, "more limit"))
    return listed(names, word, most=len(names))


def labels(model: NetworkModel, limits: Limits) -> list[Label]:
    """A label for each place in the model at which some of the limits are written."""
    found = {}
    for kind, row, cells in _first_few(model, limits):
        if (span := kind.cited(model, row).span) and span not in found:
            found[span] = Label(span, _described(model, kind, row, cells))
    return list(found.values())
