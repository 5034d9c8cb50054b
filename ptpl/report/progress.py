"""A solve's progress as one line of text."""

import math

from ptpl.model.outcome import relative_gap
from ptpl.model.run import Progress
from ptpl.report.headline import percent
from ptpl.report.numbers import money
from ptpl.report.text import printable


def describe(progress: Progress, *, stopping: bool) -> str:
    _, best, bound, _ = with_finite_figures(progress)
    parts = ["stopping (Ctrl-C again quits)" if stopping else printable(progress.stage)]
    if best is not None:
        parts.append(f"best {money(best)}")
    if bound is not None:
        parts.append(f"bound {money(bound)}")
    if best is not None and bound is not None:
        parts.append(f"gap {percent(relative_gap(best, bound))}")
    return "  ".join([*parts, f"{progress.seconds:.0f} s"])


def with_finite_figures(progress: Progress) -> Progress:
    """A solver without a plan or a bound yet says infinity; this says None."""
    best, bound = (value if value is not None and math.isfinite(value) else None for value in progress[1:3])
    return progress._replace(objective=best, bound=bound)
