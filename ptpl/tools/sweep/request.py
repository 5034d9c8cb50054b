"""What a sweep is asked to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ptpl.base.diagnostics import OptionError
from ptpl.base.limits import SWEEP_RUNS
from ptpl.elaborate import TracedReport

USUAL_POINTS = 8


@dataclass(frozen=True)
class Request:
    """The options of `ptpl sweep` that choose its runs. Raises OptionError for some that do not go together."""

    vary: Mapping[str, Sequence[str]] = field(default_factory=dict)  # each param's values, written as for `--set`
    scenarios: Sequence[str] = ()
    frontier: str | None = None  # a report's name, or `max:NAME`
    points: int | None = None
    without: Sequence[str] = ()  # kinds, such as `warehouses`, and names

    def __post_init__(self) -> None:
        if self.frontier is not None and self.without:
            raise OptionError("`--frontier` and `--without` are different studies; run one after the other")
        if self.points is not None and self.frontier is None:
            raise OptionError("`--points` counts the points of a frontier; add `--frontier REPORT`")
        if self.points is not None and not (isinstance(self.points, int) and 2 <= self.points <= SWEEP_RUNS.most):
            raise OptionError(f"a frontier has from 2 to {SWEEP_RUNS.most:,} points, not {self.points!r}")

    @property
    def traced(self) -> TracedReport | None:
        if self.frontier is None:
            return None
        sense, _, name = self.frontier.partition(":")
        if sense in ("min", "max") and name:
            return TracedReport(name.strip(), maximize=sense == "max")
        return TracedReport(self.frontier.strip(), maximize=False)
