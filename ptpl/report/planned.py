"""The models and plans behind a result, for the views that need more than its rows."""

from collections.abc import Iterator
from typing import NamedTuple

from ptpl.model.model import NetworkModel
from ptpl.model.plan import Plan
from ptpl.report.result import Result


class Planned(NamedTuple):
    future: int | None
    model: NetworkModel
    plan: Plan


def planned(result: Result) -> Iterator[Planned]:
    """The plan of each future, or the only one. A result that was read or unpickled has none."""
    if isinstance(result._model, NetworkModel) and result._plan is not None:
        yield Planned(None, result._model, result._plan)
