"""What the page needs to draw a network, and to let its reader choose a period, a product and a future."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from ptpl.model.network import SiteKind
from ptpl.report.grids.grid import periods_of
from ptpl.report.html.geography import CREDIT, outlines
from ptpl.report.html.placement import placed
from ptpl.report.result import Result

_MOST_IDLE_SITES = 1000
_KINDS = {kind.word: kind for kind in SiteKind}


def choices(*results: Result) -> dict[str, list[Any]]:
    """The periods, products and futures that occur in some plans."""
    rows = [row for result in results for row in chain(result.made, result.flows, result.stock, result.missed)]
    futures = {row["future"]: row for result in results for row in getattr(result, "futures", ())}
    return {
        "periods": list(dict.fromkeys(label for result in results for label in periods_of(result, result._model))),
        "products": sorted({row.get("product") for row in rows} - {None}, key=str),
        "futures": [{key: row[key] for key in ("future", "name", "probability")} for row in futures.values()],
    }


def network_map(*results: Result) -> dict[str, Any] | None:
    """The sites of some plans with their places, and the land beneath them. The page finds the lanes in `flows`."""
    volumes: dict[tuple[str, str], float] = defaultdict(float)
    for row in (row for result in results for row in result.flows):
        volumes[row["origin"], row["destination"]] += row["quantity"]
    if not any(volumes.values()):
        return None
    used = dict.fromkeys(name for lane in volumes for name in lane)
    kinds = _kinds(results, list(used))
    idle = set([name for name in kinds if name not in used][:_MOST_IDLE_SITES])
    kinds = {name: kind for name, kind in kinds.items() if name in used or name in idle}
    points, ground, note = placed(kinds, volumes, [row for result in results for row in getattr(result, "sites", ())])
    tallest = max(Counter(x for x, _ in points.values()).values())
    return {
        "sites": [(name, SiteKind(kind).word, *map(_short, points[name])) for name, kind in kinds.items()],
        "keepsShape": ground != "echelons",
        "land": outlines(np.array(list(points.values()))) if ground == "globe" else None,
        "height": min(720, 200 + 34 * tallest) if ground == "echelons" else 520 if len(kinds) < 50 else 680,
        "note": f"{note} {CREDIT if ground == 'globe' else ''}".strip(),
    }


def _short(coordinate: float) -> float:
    return float(f"{coordinate:.9g}")


def _kinds(results: Sequence[Result], used: Sequence[str]) -> dict[str, int]:
    """The kind of every site. Where a plan does not tell, as a lone table of flows does not, its lanes do."""
    flows = [row for result in results for row in result.flows]
    senders, receivers = {row["origin"] for row in flows}, {row["destination"] for row in flows}
    kinds: dict[str, int] = {}
    for result in results:
        if result._model is not None:
            kinds |= zip(result._model.sites.names, result._model.sites.kind.tolist(), strict=True)
        rows = chain(getattr(result, "sites", ()), result.opened)
        kinds |= {row["site"]: _KINDS[row["kind"]] for row in rows if row.get("site") and row.get("kind") in _KINDS}
    for name in used:
        passes_on = SiteKind.WAREHOUSE if name in receivers else SiteKind.SUPPLIER
        kinds.setdefault(name, passes_on if name in senders else SiteKind.CUSTOMER)
    return kinds
