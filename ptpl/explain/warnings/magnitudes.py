"""Numbers so far apart that a solver's tolerances could decide the answer.

Data that is large or small throughout is rescaled before solving, and a huge `capacity` never enters the program.
Every solve runs this rule, so it imports little and only takes minima and maxima.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats
from ptpl.base.diagnostics import Diagnostic, Label
from ptpl.base.wording import amount
from ptpl.explain.warnings.findings import Finding, at_entry, collapsed
from ptpl.explain.warnings.silencing import Silences
from ptpl.model.columns import Numbers, Origins, distinct_periods
from ptpl.model.model import AnyModel, NetworkModel
from ptpl.model.network import Network

CODE = "magnitude"
_WIDEST_SPREAD = 1e9
_LARGEST_WHOLE = 1e7


class _Values(NamedTuple):
    """The values of one attribute. They are multiplied by `size` to be compared with those of others."""

    name: str
    values: Floats
    origins: Origins
    size: float = 1.0


class _Extreme(NamedTuple):
    size: float
    words: str
    origins: Origins
    row: int


def magnitude_warnings(model: NetworkModel) -> list[Diagnostic]:
    """The warnings about magnitudes that go into a result, leaving out those that the model silences."""
    silences = Silences()
    heard = (found for found in risky_magnitudes(model) if not silences.cover(CODE, found.span, found.related))
    return [found.as_warning(CODE) for found in collapsed(heard)]


def risky_magnitudes(model: AnyModel | None) -> Iterator[Finding]:
    if not isinstance(model, NetworkModel):
        return
    network = model.network
    if (ordered := network.orders.quantity[network.orders.quantity > 0]).size:
        yield from _spread_of_quantities(network)
        yield from _spread_of_costs(network, float(np.median(ordered)))
        yield from _large_whole_numbers(network)
    for rule in model.algebra.rules:
        sizes = [abs(weight) for weight in rule.difference.terms.values() if weight]
        if sizes and max(sizes) > _WIDEST_SPREAD * min(sizes):
            message = f"the factors in `{rule.label}` run from {amount(min(sizes))} to {amount(max(sizes))}"
            yield Finding(f"{message}, too far apart for the solver", rule.span, "use the smallest bound that holds")


def _attributes(table: object, *names: str, size: float = 1.0) -> Iterator[_Values]:
    for name in names:
        column: Numbers = getattr(table, name)
        if column.given.any():
            yield _Values(name, column.values, column.origins, size)


def _spread_of_quantities(network: Network) -> Iterator[Finding]:
    amounts = [
        _Values("quantity", network.orders.quantity, network.orders.declared),
        *_attributes(network.stocks, "initial", "receipts", "safety", "final"),
        *_attributes(network.loads, "min", "batch"),
    ]
    limits = [*_attributes(network.loads, "capacity"), *_attributes(network.stocks, "storage")]
    help = "measure the largest in a larger unit, or round the smallest to zero"
    return _too_far_apart("quantities", [*amounts, *limits], amounts, help)


def _spread_of_costs(network: Network, typical_load: float) -> Iterator[Finding]:
    """Finds costs too far apart. They are compared per unit, a tariff or a lump sum at the load of a typical order."""
    loads = network.loads
    unit_prices = np.array([tariff.price(typical_load) / typical_load for tariff in network.tariffs] + [1.0])
    per_unit = distinct_periods(loads.cost.values) * unit_prices[distinct_periods(loads.tariff)]
    rates = [
        _Values("cost", per_unit, loads.cost.origins),
        *_attributes(network.stocks, "holding", "disposal"),
        *_attributes(network.orders, "backlog", "penalty", "price"),
    ]
    lump_sums = [
        *_attributes(loads, "fixed", "opening", "running", "closing", size=1 / typical_load),
        *_attributes(network.expansions, "opening", "running", size=1 / typical_load),
    ]
    help = "instead of a huge cost, leave out a forbidden lane, or the `penalty` of an order that must be met"
    return _too_far_apart("costs", rates, [*rates, *lump_sums], help)


def _too_far_apart(noun: str, lows: Sequence[_Values], highs: Sequence[_Values], help: str) -> Iterator[Finding]:
    low = min(_extremes(lows, largest=False), key=lambda found: found.size, default=None)
    high = max(_extremes(highs, largest=True), key=lambda found: found.size, default=None)
    if low and high and high.size > _WIDEST_SPREAD * low.size:
        span, row = low.origins.span(low.row), low.origins.table_row(low.row)
        message = f"the {noun} run from {low.words} to {high.words}, too far apart for the solver to be trusted"
        related = (Label(span, f"the smallest, in {row}" if row else "the smallest"),) if span else ()
        yield at_entry(high.origins, high.row, message, help)._replace(related=related)


def _extremes(attributes: Sequence[_Values], *, largest: bool) -> Iterator[_Extreme]:
    """The largest or the smallest magnitude of each attribute, among its values that are finite and not zero."""
    for name, values, origins, size in attributes:
        sizes = np.abs(distinct_periods(values) if values.ndim > 1 else values[:, None])
        counts = np.isfinite(sizes) & (sizes > 0)
        if counts.any():
            at = np.where(counts, sizes, 0).argmax() if largest else np.where(counts, sizes, np.inf).argmin()
            value = float(sizes.flat[at])
            yield _Extreme(value * size, f"{amount(value)} (`{name}`)", origins, int(at) // sizes.shape[1])


def _large_whole_numbers(network: Network) -> Iterator[Finding]:
    orders = network.orders
    whole = np.where(network.products.integer[orders.product], orders.quantity, 0.0)
    if whole.max() > _LARGEST_WHOLE:
        order = int(whole.argmax())
        product = network.products.names[orders.product[order]]
        message = f"{amount(whole[order])} whole units of {product} are too many for the solver to count exactly"
        yield at_entry(orders.declared, order, message, "drop `integer`, which hardly matters at this size")
