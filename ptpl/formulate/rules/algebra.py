"""The planner's own variables, rules and charges."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import fail
from ptpl.base.wording import amount
from ptpl.formulate.layout import Layout
from ptpl.formulate.quantities import ProgramQuantities
from ptpl.formulate.rules.pricing import LoadPrices, Pricing
from ptpl.model.algebra import Charge, IndexValue, Rule
from ptpl.model.network import Network
from ptpl.model.run import Run
from ptpl.model.settings import Settings
from ptpl.program.blocks import Role
from ptpl.program.expressions import Expressions
from ptpl.program.labels import Coordinates, Labels
from ptpl.program.program import Program
from ptpl.program.solvers import solver_for

Index = tuple[IndexValue, ...]


def add_variables(program: Program, layout: Layout) -> Expressions:
    own, first = layout.model.algebra.variables, program.column_count
    labels = index_labels(layout.network, own.indices)
    for name, rows in groupby(range(len(own)), key=own.names.__getitem__):
        row = np.array(list(rows))
        bounds = {"lower": own.lower[row], "upper": own.upper[row]}
        program.add_columns(name, len(row), **bounds, integer=own.integer[row], keys=labels[row], role=Role.VARIABLE)
    return Expressions.of(np.arange(first, program.column_count))


def add_rules(program: Program, rules: Sequence[Rule], quantities: ProgramQuantities) -> None:
    differences = quantities.of_many(program, [rule.difference for rule in rules]).merged()
    lower = np.array([-np.inf if rule.sense == "<=" else 0.0 for rule in rules])
    upper = np.array([np.inf if rule.sense == ">=" else 0.0 for rule in rules])
    labels = index_labels(quantities.layout.network, [rule.index for rule in rules])
    for name, rows in groupby(range(len(rules)), key=lambda row: rules[row].name):
        row = np.array(list(rows))
        own = differences.between(row[0], row[-1] + 1)
        program.add_rows(name, own, lower=lower[row], upper=upper[row], keys=labels[row], role=Role.RULE)


def add_charges(
    pricing: Pricing, charges: Sequence[Charge], quantities: ProgramQuantities, bounds: Floats, is_spend_exact: bool
) -> tuple[Expressions, Expressions]:
    """Adds the pricing of the charges. Returns their total cost, and the amounts that their tariffs apply to."""
    owners = [charge for charge in charges for _ in charge.tariffs]
    priced = [pair for charge in charges for pair in charge.tariffs]
    amounts = quantities.of([applied_to for _, applied_to in priced])
    cost = quantities.of([charge.linear for charge in charges]).total()
    if not priced:
        return cost, amounts
    lower, upper = pricing.program.column_bounds()
    for position in np.flatnonzero((-amounts).largest(lower, upper) > 0):
        if is_spend_exact or all(quantity.kind != "spend" for quantity in priced[position][1].terms):
            _require_never_negative(pricing.program, amounts[np.array([position])], owners[position])
    bound = np.minimum(bounds, np.maximum(amounts.largest(lower, upper), 0.0))
    labels = Labels(lambda position: (owners[position].name,), len(priced))
    terms = LoadPrices.plain([tariff for tariff, _ in priced], np.arange(len(priced)), bound, labels)
    return cost + pricing.price(amounts, terms).cost.total(), amounts


def _require_never_negative(program: Program, applied_to: Expressions, charge: Charge) -> None:
    """Raises if the LP lets a charged amount go negative, since pricing it would silently forbid such plans."""
    least = solver_for(program.matrix().relaxed().minimizing(applied_to), Settings()).solve(Run())
    if least.status == "unbounded" or (least.objective is not None and least.objective < -1e-6):
        reached = "without limit" if least.objective is None else f"to {amount(least.objective)}"
        raise fail(
            "negative-charge",
            f"the tariff in `{charge.name}` needs an amount that is never negative, but this falls {reached}",
            charge.span,
            "charge on a `var` that a constraint keeps at or above the amount, or let the tariff start at a rate of 0",
        )


def index_labels(network: Network, indices: Sequence[Index]) -> Labels:
    return Labels(indices.__getitem__, len(indices), lambda rows: _coordinates(network, indices, rows))


def _coordinates(network: Network, indices: Sequence[Index], rows: Ints) -> Coordinates:
    """Reads coordinates from index values that name sites, lanes, products or periods.

    Any other value counts as a further site, so that `x[i, j]` still has neighbours.
    """
    sites = {name: site for site, name in enumerate(network.sites.names)}
    products = {name: product for product, name in enumerate(network.products.names)}
    periods = {label: period for period, label in enumerate(network.horizon.labels)}
    values = dict.fromkeys(value for index in indices for value in index)
    others = {value: len(sites) + position for position, value in enumerate(values)}

    def located(index: Index) -> tuple[int, int, int, int]:
        ends = []
        unknown = []
        product = -1
        period = -1
        for value in index:
            if value in periods:
                period = periods[value]
            elif value in products:
                product = products[value]
            elif named := _sites_named(str(value), sites):
                ends += named
            else:
                unknown.append(others[value])
        ends = ends or unknown or [-1]
        return ends[0], ends[-1], product, period

    return Coordinates(*np.array([located(indices[row]) for row in rows.tolist()], dtype=np.int32).reshape(-1, 4).T)


def _sites_named(text: str, sites: dict[str, int]) -> list[int]:
    """A site by its name, or a lane's two ends by `Lyon -> Paris by rail`."""
    if text in sites:
        return [sites[text]]
    origin, _, rest = text.partition(" -> ")
    destination = rest if rest in sites else rest.rpartition(" by ")[0]
    return [sites[origin], sites[destination]] if origin in sites and destination in sites else []
