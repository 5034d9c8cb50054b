"""A plan for many futures in a few figures and sentences, for the terminal and the HTML report alike."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.wording import amount, counted
from ptpl.report.numbers import money
from ptpl.report.result import Result, Row

_BANDS = 12


class Band(NamedTuple):
    """The futures whose objectives lie in one range."""

    low: float
    high: float
    futures: Sequence[Row]

    @property
    def probability(self) -> float:
        return float(sum(row["probability"] for row in self.futures))


def share(value: float) -> str:
    """`12.5%`. Nothing short of all reads as 100%, and nothing but none as 0%."""
    rounded = round(100 * value, 2)
    if rounded in (0, 100) and abs(100 * value - rounded) > 1e-6:
        return "over 99.99%" if rounded else "under 0.01%"
    return f"{amount(rounded)}%"


def worst_first(result: Result) -> list[Row]:
    spread = result.spread
    return sorted(result.futures, key=lambda row: row["objective"], reverse=spread["worst"] > spread["best"])


def mean_service(futures: Sequence[Row]) -> float | None:
    served = [row for row in futures if row["service"] is not None]
    weights = [row["probability"] for row in served]
    return (
        float(np.average([row["service"] for row in served], weights=weights if any(weights) else None))
        if served
        else None
    )


def bands(result: Result) -> list[Band]:
    """A histogram of the objective, from the least to the greatest, in steps of a round size."""
    values = np.array([row["objective"] for row in result.futures], dtype=np.float64)
    rough = (np.ptp(values) or abs(values[0]) or 1.0) / _BANDS
    power = 10.0 ** np.floor(np.log10(rough))
    step = float(next(size * power for size in (1, 2, 5, 10) if size * power >= rough))
    band = np.floor(values / step).astype(np.int64)
    return [
        Band(at * step, (at + 1) * step, [result.futures[row] for row in np.flatnonzero(band == at).tolist()])
        for at in range(band.min(), band.max() + 1)
    ]


def tail_name(result: Result) -> str:
    return f"mean of the worst {share(result.spread['tail'])}"


def hedging_sentence(result: Result) -> str | None:
    """What this plan gains over one that is made for a single future."""
    if (hedging := getattr(result, "hedging", None)) is None or len(result.futures) < 2:
        return None
    alone = f"A plan made for one future alone ({hedging['name']})"
    if hedging["fails"]:
        return f"{alone} would break a rule in {counted(hedging['fails'], 'future')}. This one holds in all."
    if abs(hedging["gain"]) <= 1e-7 * abs(hedging["objective"]):
        return f"{alone} would do as well, so hedging gains nothing here."
    if hedging["gain"] < 0:
        return f"{alone} would come to {money(hedging['objective'])}; this one gives way to the later goals."
    part = f", or {share(hedging['gain'] / abs(hedging['objective']))}" if hedging["objective"] else ""
    return f"{alone} would come to {money(hedging['objective'])}. Hedging gains {money(hedging['gain'])}{part}."
