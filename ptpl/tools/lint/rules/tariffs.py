"""Tariffs that will not act as their author expects."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from ptpl.base.diagnostics import Label, Span
from ptpl.base.wording import amount
from ptpl.explain.warnings.findings import Finding, at_entry
from ptpl.formulate.bounds.propagation import feasible_bounds
from ptpl.formulate.layout import Layout, cell_limits
from ptpl.model.columns import distinct_periods
from ptpl.model.tariff import AllUnits, Incremental, Tariff, Truckload, at_break
from ptpl.network.tariffs.segments import parts_of, same_cost, segments
from ptpl.syntax import nodes
from ptpl.syntax.walk import walk
from ptpl.tools.lint.subject import Subject

Tiered = AllUnits | Incremental


def falling_tariffs(subject: Subject) -> Iterator[Finding]:
    loads, cards = subject.network.loads, _RateCards(subject)
    by_period = distinct_periods(loads.tariff)
    rows, periods = np.nonzero(by_period >= 0)
    used, firsts = np.unique(by_period[rows, periods], return_index=True)
    for index, row, period in zip(used.tolist(), rows[firsts].tolist(), periods[firsts].tolist(), strict=True):
        tariff = subject.network.tariffs[index]
        for card, mark, before, after in _drops(tariff):
            factor = float(loads.cost[row, period])
            message = (
                f"a larger load costs less: on {subject.network.asset_name(loads.asset[row])} the charge falls from "
                f"{amount(factor * before)} to {amount(factor * after)} at {amount(mark)}"
            )
            help = "a plan may take more than it needs; add `bump: true` if a smaller load may pay for the break"
            yield cards.finding(card, row, message, help)
            break


def unreachable_tiers(subject: Subject) -> Iterator[Finding]:
    """Finds tiers that no load can reach. A shared rate card is fine if any of its users can reach each tier."""
    network, shared = subject.network, defaultdict(list)
    for index, tariff in enumerate(network.tariffs):
        for card in _cards_in(tariff):
            if len(card.tiers) > 1 and not (isinstance(card, AllUnits) and card.bump):
                shared[card].append(index)
    if not shared:
        return
    most, rows = _largest_loads(subject)
    cards = _RateCards(subject)
    for card, indices in shared.items():
        index = max(indices, key=most.__getitem__)
        top = most[index]
        beyond = [tier for tier in card.tiers[1:] if tier.start > top and not at_break(top, tier.start)]
        if beyond and top > 0:
            message = f"no load can reach the tier from {amount(beyond[0].start)}: none can exceed {amount(top)}"
            yield cards.finding(card, rows[index], message, "check that the breaks are in the same unit as the load")


def _cards_in(tariff: Tariff) -> Iterator[Tiered]:
    if isinstance(tariff, Tiered):
        yield tariff
    for part in (tariff.rest,) if isinstance(tariff, Truckload) and tariff.rest else parts_of(tariff):
        yield from _cards_in(part)


def _drops(tariff: Tariff) -> Iterator[tuple[AllUnits, float, float, float]]:
    """Each break of a card without `bump` at which the whole tariff falls, with the cost before and after."""
    unbumped = [card for card in _cards_in(tariff) if isinstance(card, AllUnits) and not card.bump]
    breaks = {tier.start: card for card in unbumped for tier in card.tiers[1:]}
    for before, after in pairwise(segments(tariff, 0.0) if breaks else ()):
        old, new = before.cost(after.low), after.cost(after.low)
        if after.low in breaks and new < old and not same_cost(old, new):
            yield breaks[after.low], after.low, old, new


def _largest_loads(subject: Subject) -> tuple[list[float], list[int]]:
    """By tariff: a load that no plan exceeds under it, and a row of `loads` that has that bound."""
    layout = Layout.of(subject.model)
    load = layout.cells.loads(feasible_bounds(layout))
    load = np.minimum(load, cell_limits(layout))
    most, rows = np.zeros(len(subject.shapes)), np.zeros(len(subject.shapes), dtype=np.int64)
    np.maximum.at(most, layout.tariff, load)
    largest = np.flatnonzero(load == most[layout.tariff])[::-1]
    rows[layout.tariff[largest]] = layout.cells.row[largest]
    return most.tolist(), rows.tolist()


class _RateCards:
    """Finds where a card was written out, which is a better place for a warning than any one of its uses."""

    def __init__(self, subject: Subject) -> None:
        self._subject = subject

    @cached_property
    def _written(self) -> dict[tuple[object, ...], list[nodes.TariffShape]]:
        written: dict[tuple[object, ...], list[nodes.TariffShape]] = defaultdict(list)
        for module in self._subject.modules:
            for node in walk(module):
                if isinstance(node, nodes.TariffShape):
                    tiers = [entry for entry in node.block.entries if isinstance(entry, nodes.TierEntry)]
                    written[node.shape, *((_literal(tier.load), _literal(tier.value)) for tier in tiers)].append(node)
        return written

    def finding(self, card: Tiered, row: int, message: str, help: str) -> Finding:
        at_use = at_entry(self._subject.network.loads.cost.origins, row, message, help)
        shape = "all_units" if isinstance(card, AllUnits) else "incremental"
        written = self._written.get((shape, *((tier.start, tier.rate) for tier in card.tiers)), [])
        if len(written) != 1 or at_use.span is None or _holds(at_use.span, written[0].span):
            return at_use
        return Finding(message, written[0].span, help, (Label(at_use.span, "used here"),))


def _literal(node: nodes.Expression) -> float | None:
    return node.value if isinstance(node, nodes.Number) else None


def _holds(outer: Span, inner: Span) -> bool:
    return outer.source.name == inner.source.name and outer.line <= inner.line and inner.start < outer.end
