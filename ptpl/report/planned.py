"""The models and plans behind a result, for the views that need more than its rows."""

from collections.abc import Iterator
from typing import NamedTuple

from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.model.plan import Plan
from ptpl.report.result import Result


class Planned(NamedTuple):
    future: int | None
    model: NetworkModel
    plan: Plan


def planned(result: Result) -> Iterator[Planned]:
    """The plan of each future, or the only one. A result that was read or unpickled has none."""
    model = result._model
    for future, plan in enumerate(result._plans):
        if isinstance(model, FuturesModel):
            yield Planned(future + 1, model.in_future(future), plan)
        elif isinstance(model, NetworkModel):
            yield Planned(None, model, plan)
