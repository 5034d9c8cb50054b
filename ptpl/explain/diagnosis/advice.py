"""A mend as a sentence, and as rows of the result."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ptpl.base.wording import amount, counted, listed
from ptpl.explain.diagnosis import kinds
from ptpl.explain.diagnosis.kinds.kind import Easing
from ptpl.explain.diagnosis.limits import Change, by_owner, limit_row, owner_count, values_of
from ptpl.explain.diagnosis.mends import Mend
from ptpl.explain.diagnosis.phrases import when
from ptpl.model.model import NetworkModel

_MOST_SPELLED_OUT = 3


def advice(model: NetworkModel, mends: Sequence[Mend]) -> str:
    options = [listed([words for change in mend for words in _steps(model, change)], most=12) for mend in mends]
    is_summarised = any(len(_alike(model, change)) > _MOST_SPELLED_OUT for mend in mends for change in mend)
    where = "\n`--json` and `-o` list every change, under `mends`" if is_summarised else ""
    if len(options) == 1:
        return f"there is a plan if you {options[0]}{where}"
    return "\n- ".join(["there is a plan if you do one of these:", *options]) + where


def _steps(model: NetworkModel, change: Change) -> list[str]:
    kind, cells, values = change
    if len(alike := _alike(model, change)) > _MOST_SPELLED_OUT:
        owners = owner_count(model, {kind: cells})
        total = float(np.abs(values - values_of(model, kind, cells)).sum())
        by = f" by {amount(total)} in all" if kind in kinds.LINEAR else ""
        what = counted(owners, "demand") if kind is kinds.DEMAND else f"`{kind.word}` in {counted(owners, 'place')}"
        verb = {Easing.RISES: "raise", Easing.FALLS: "lower", Easing.EITHER: "move", Easing.GOES: "remove"}[kind.easing]
        verb = "add" if kind is kinds.STAYING_OPEN else verb
        return [f"{verb} {what}{by} (for one, {_step(model, *alike[0])})"]
    return [_step(model, *part) for part in alike]


def _alike(model: NetworkModel, change: Change) -> list[tuple[int, Change]]:
    """Splits a change into groups of one owner's cells with the same old and new value.

    It stops once there are more groups than a message spells out.
    """
    kind, cells, values = change
    pairs, parts = np.column_stack([values_of(model, kind, cells), values]), []
    for row, own in by_owner(model, kind, cells):
        distinct, which = np.unique(pairs[own], axis=0, return_inverse=True)
        same = sorted((own[which.ravel() == one] for one in range(len(distinct))), key=lambda cell: cell[0])
        parts += [(row, Change(kind, cells[one], values[one])) for one in same]
        if len(parts) > _MOST_SPELLED_OUT:
            break
    return parts


def _step(model: NetworkModel, row: int, change: Change) -> str:
    kind, cells, values = change
    old, new = float(values_of(model, kind, cells)[0]), float(values[0])
    table_row = kind.cited(model, row).table_row
    name = kind.name(model, row) + when(model, kind, cells) + (f" ({table_row})" if table_row else "")
    verb = "raise" if new > old else "lower"
    if kind is kinds.SURPLUS:
        return f"give {kind.owner(model, row)} a `disposal` for the {amount(new)} that it cannot be rid of"
    if kind is kinds.STAYING_OPEN:
        return f"give {kind.owner(model, row)} a `closing` in every period, so that it may close"
    if kind is kinds.RULE:
        return f"{verb} the right side of {name} by {amount(abs(new - old))}"
    if kind is kinds.DEMAND and not new:
        return f"drop {name}"
    if new == kind.lifted:
        return f"remove {name}"
    return f"{verb} {name} from {kind.figure(model, old)} to {kind.figure(model, new)}"


def mend_rows(model: NetworkModel, mend: Mend, option: int) -> list[dict[str, Any]]:
    horizon, rows = model.network.horizon, []
    for kind, cells, values in mend:
        for cell, *pair in zip(cells.tolist(), values_of(model, kind, cells).tolist(), values.tolist(), strict=True):
            old, new = (horizon.label(int(min(v, len(horizon) - 1))) if kind is kinds.LAST_PERIOD else v for v in pair)
            rows.append({"option": option, **limit_row(model, kind, cell), "value": old, "new_value": new})
    return rows
