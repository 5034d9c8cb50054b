"""Broken rules, in the planner's words and at the line that states them."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from ptpl.base.arrays import Bools
from ptpl.base.diagnostics import Diagnostic, Span
from ptpl.base.wording import amount, counted
from ptpl.model.columns import Origins
from ptpl.model.network import Network, SiteKind


class Cited(NamedTuple):
    """Where a rule is written: a span of the model, and the row of the table that it read, if any."""

    span: Span | None
    table_row: str | None = None


def cite(origins: Origins, entry: int) -> Cited:
    return Cited(origins.span(entry), origins.table_row(entry))


class ReportBreach(Protocol):
    def __call__(self, message: str, rule: Cited, help: str | None = None) -> None: ...


class Violations:
    """Collects what a plan breaks. Of many breaches of one kind it keeps a few, and a count of the rest."""

    def __init__(self, network: Network, most_of_a_kind: int = 5) -> None:
        self.diagnostics: list[Diagnostic] = []
        self._network = network
        self._most = most_of_a_kind

    def add(self, code: str, message: str, rule: Cited, help: str | None = None) -> None:
        text = f"{message} ({rule.table_row})" if rule.table_row else message
        self.diagnostics.append(Diagnostic("error", code, text, rule.span, help))

    def among(self, code: str, breaches: Bools) -> Iterator[tuple[int, ReportBreach]]:
        """The positions of the breaches that are to be described, each with the function that records it."""
        found = np.flatnonzero(breaches)
        for position in found[: self._most].tolist():
            yield position, partial(self.add, code)
        if len(found) > self._most:
            self.add(code, f"the same rule is broken in {counted(len(found) - self._most, 'more place')}", Cited(None))

    def asset(self, asset: int) -> str:
        """`warehouse Lyon`, or `lane Lyon -> Paris by rail`."""
        kind = "lane" if self._network.is_lane(asset) else SiteKind(self._network.sites.kind[asset]).word
        return f"{kind} {self._network.asset_name(asset)}"

    def lane(self, lane: int) -> str:
        return self.asset(self._network.lane_asset(lane))

    def order(self, order: int) -> str:
        whose = "the demand of" if self._network.orders.names[order] is None else "order"
        return f"{whose} {self._network.order_names[order]}"

    def goods(self, quantity: float, product: int) -> str:
        """`12 of desk`, or `12` in a model without products."""
        name = self._network.products.names[product] if product >= 0 else None
        return amount(quantity) if name is None else f"{amount(quantity)} of {name}"

    def when(self, period: int) -> str:
        """` in period Jan`, or nothing on a clock."""
        label = self._network.horizon.label(period)
        return "" if label is None else f" in period {label}"

    def cite_asset(self, asset: int, attribute: Origins | None = None, entry: int | None = None) -> Cited:
        """Where an attribute of a site or lane is given, or else where the site or lane is declared."""
        network = self._network
        entry = asset if entry is None else entry
        if attribute is not None and attribute.place[entry] >= 0:
            return cite(attribute, entry)
        if network.is_lane(asset):
            return cite(network.lanes.declared, network.lane_of(asset))
        return cite(network.sites.declared, asset)

    def cite_order(self, order: int, term: Origins | None = None) -> Cited:
        """Where a term of an order is given, or else where the order is declared."""
        return cite(term if term is not None and term.place[order] >= 0 else self._network.orders.declared, order)
