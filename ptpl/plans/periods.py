"""Lines a saved plan's periods up with a model's, whose horizon may have moved on since."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.base.limits import PERIODS
from ptpl.base.noise import clean
from ptpl.model.network import Horizon, PeriodLabel
from ptpl.plans.names import NameFinder
from ptpl.plans.saved import SavedPlan
from ptpl.tables.dates import iso_dates

_WITH_PERIODS = ("flows", "made", "stock", "deliveries", "missed")


@dataclass(frozen=True)
class Overlap:
    past: tuple[PeriodLabel, ...]  # the plan's periods before the model's first, in order
    shared: Bools  # by period of the model: whether the plan has it too

    @classmethod
    def of(cls, horizon: Horizon, saved: SavedPlan) -> Overlap:
        if horizon.on_clock:
            return cls((), np.ones(1, dtype=np.bool_))
        finder, listed = NameFinder("period", horizon.labels), saved.table("periods").texts("period")
        used = (text for name in _WITH_PERIODS for text in saved.table(name).texts("period"))
        labels = listed or [text for text in dict.fromkeys(used) if text]
        found = np.array([finder.find(label) for label in labels], dtype=np.int64)
        unknown = [label for label, position in zip(labels, found, strict=True) if position < 0]
        if listed and 0 in found:
            past: tuple[PeriodLabel, ...] = tuple(listed[: int((found == 0).argmax())])
        elif horizon.dates:
            days = {label: date.fromisoformat(iso) for label, iso in iso_dates(unknown).items()}
            past = tuple(label for label in sorted(days, key=days.__getitem__) if days[label] < horizon.dates.starts[0])
        elif isinstance(horizon.labels[0], str):
            # Only our own tables are known to be in order. In another, a strange label is more likely a slip.
            is_ours = "status" in saved.summary and 0 in found
            past = tuple(labels[: int((found >= 0).argmax())]) if is_ours else ()
        else:
            past = _numbers_before(horizon, unknown)
        shared, known = np.zeros(len(horizon), dtype=np.bool_), found[found >= 0]
        # A plan that does not list its periods is taken to begin with the model, and to end with its last row.
        shared[known if listed else np.arange(known.max(initial=0 if len(horizon) == 1 else -1) + 1)] = True
        return cls(past, shared)


def _numbers_before(horizon: Horizon, texts: list[str]) -> tuple[PeriodLabel, ...]:
    """The numbered periods from the earliest of these texts up to the first, at the pace of the first two."""
    first, *second = map(float, horizon.labels[:2])
    step = second[0] - first if second else 1.0
    steps = [(first - float(text)) / step for text in texts if text.replace(".", "", 1).isdecimal() and float(text) > 0]
    count = int(max((one for one in steps if 0 < one <= PERIODS.most and one % 1 == 0), default=0))
    return tuple(clean(first - step * back) or 0 for back in range(count, 0, -1))
