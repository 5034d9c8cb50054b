"""What is decided beforehand. Futures may differ in their sites and lanes, so all of it is known by name."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ptpl.base.arrays import Floats, Ints, positions, totals
from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.formulate.bounds.derivation import SUSPECT, derive_bounds, typical_sizes
from ptpl.formulate.bounds.propagation import feasible_bounds
from ptpl.formulate.bounds.reasons import steps
from ptpl.formulate.layout import Layout
from ptpl.futures.crew import Crew
from ptpl.futures.crew.desk import Desk
from ptpl.model.algebra import indexed_name
from ptpl.model.decisions import LoadName, StatingOpenings, load_name, openable
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.model.network import SiteKind
from ptpl.model.run import Run
from ptpl.network.cells import worked
from ptpl.network.graph import MoveKind
from ptpl.network.invented_costs import invented_costs
from ptpl.program.labels import Key

SAME_EVERYWHERE = "what is decided beforehand must exist in every future; a `capacity` of 0 takes a site out of use"


@dataclass(frozen=True)
class Beforehand:
    """The entries of a design: the openings, then the committed quantities, then the committed vars."""

    assets: Mapping[LoadName, int]  # those that are committed, each with the count of its committed periods
    products: Sequence[str | None]
    periods: int
    quantities: Ints  # sorted keys: (position in `assets` × products + product) × periods + period
    variables: Sequence[Key]  # each one's name, followed by its index
    openable: Mapping[LoadName, bool] = field(default_factory=dict)  # in any future; whether it matters when
    openings: Sequence[Key] = ()  # each column's block, followed by its key

    def __len__(self) -> int:
        return len(self.openings) + len(self.quantities) + len(self.variables)

    @property
    def of_quantities(self) -> slice:
        return slice(len(self.openings), len(self.openings) + len(self.quantities))

    def quantity_names(self) -> list[tuple[LoadName, int]]:
        """Each committed quantity's asset with its product, and its period."""
        assets, shape = list(self.assets), (len(self.assets), len(self.products), self.periods)
        keys = zip(*(axis.tolist() for axis in np.unravel_index(self.quantities, shape)), strict=True) if assets else ()
        return [(assets[asset]._replace(product=self.products[product]), period) for asset, product, period in keys]

    def committed_moves(self, layout: Layout) -> tuple[Ints, Ints]:
        """The moves that make up committed quantities, each with its key, which may not be among `quantities`."""
        network, graph = layout.network, layout.graph
        if not self.assets:
            return np.zeros(0, dtype=np.int64), np.zeros(0, dtype=np.int64)
        carrying, (work, site, period) = graph.of_kind(MoveKind.CARRY), worked(network, graph)
        move, asset = np.r_[work, carrying], np.r_[site, graph.moves.asset[carrying]]
        period = np.r_[period, graph.moves.period[carrying]]
        is_committed = period < network.loads.committed[asset]
        move, period = move[is_committed], period[is_committed]
        distinct, which = np.unique(asset[is_committed], return_inverse=True)
        rank_of = {name: rank for rank, name in enumerate(self.assets)}
        rank = np.array([rank_of[load_name(network, one)] for one in distinct.tolist()], dtype=np.int64)[which]
        product = np.array([self.products.index(name) for name in network.products.names])[graph.moves.product[move]]
        return move, (rank * len(self.products) + product) * self.periods + period

    def stating_openings(self, model: NetworkModel) -> NetworkModel:
        """A future's model in which whatever can be opened in any future is a decision that its plan states."""
        return StatingOpenings(self.openable).apply(model)


class FutureSurvey(NamedTuple):
    """What the futures say of the committed quantities, and how much each one orders."""

    beforehand: Beforehand
    most: Floats  # by quantity: some best plan keeps within it; infinite where no limit of a usable size is known
    typical: Floats  # by quantity: the largest amount of its product that any future asks for
    ordered: Floats  # by future


class _Findings(NamedTuple):
    openable: Mapping[LoadName, bool]
    most: Floats
    useful: Floats  # beyond this, it would do no worse with less
    typical: Floats
    ordered: float


def survey(model: FuturesModel, crew: Crew, run: Run, futures: Sequence[int] = ()) -> FutureSurvey | None:
    """Reads these futures, or all. Raises ModelError for a mistake in one, and gives None if the run had to stop."""
    first = model.first
    products, periods = first.network.products.names, len(first.horizon)
    beforehand = Beforehand(_committed_assets(first), products, periods, np.zeros(0, np.int64), _committed_vars(first))
    if beforehand.assets:
        beforehand = replace(beforehand, quantities=np.unique(beforehand.committed_moves(Layout.of(first))[1]))
    if (found := crew.map(_look_at, futures or range(len(model.futures)), run, beforehand)) is None:
        return None
    is_timed: dict[LoadName, bool] = {}
    for own in {id(one.openable): one.openable for one in found}.values():  # most futures share one
        is_timed |= {name: timed or is_timed.get(name, False) for name, timed in own.items()}
    most, typical = np.min([one.most for one in found], axis=0), np.max([one.typical for one in found], axis=0)
    most = np.minimum(most, np.max([one.useful for one in found], axis=0))
    most = np.where(most <= SUSPECT * typical, most, np.inf)
    return FutureSurvey(replace(beforehand, openable=is_timed), most, typical, np.array([one.ordered for one in found]))


def _look_at(desk: Desk, future: int, run: Run, beforehand: Beforehand) -> _Findings:
    model = desk.in_future(future)
    if errors := invented_costs(model):
        raise ModelError(desk.model.futures.located(error, future) for error in errors)
    _require_same_commitments(desk.model, future, model, beforehand)
    most, useful, typical = np.zeros((3, len(beforehand.quantities)))
    if beforehand.assets:
        layout = Layout.of(model)
        move, key = beforehand.committed_moves(layout)
        quantity = positions(beforehand.quantities, key)
        move, quantity = move[quantity >= 0], quantity[quantity >= 0]
        most = totals(quantity, feasible_bounds(layout)[move], len(most))
        useful = totals(quantity, derive_bounds(layout).valid.moves[move], len(most)) if _can_trim(layout) else most
        np.maximum.at(typical, quantity, typical_sizes(layout)[layout.graph.moves.product[move]])
    names = {load_name(model.network, row): is_timed for row, is_timed in openable(model).items()}
    return _Findings(
        desk.kept("openable", future, None, lambda: names),
        most,
        useful,
        typical,
        float(model.network.orders.quantity.sum()),
    )


def _can_trim(layout: Layout) -> bool:
    """Whether a future can give up a little surplus of one committed quantity, and leave the others as they are.

    Then no best plan need commit more than some future has a use for. Goods must start at what is committed, pass
    through no recipe, and come in no steps, since those of two futures need not fit.
    """
    network = layout.network
    committed = np.flatnonzero(network.loads.committed.values[: network.asset_count])
    are_suppliers = np.isin(committed, np.flatnonzero(network.sites.kind == SiteKind.SUPPLIER)).all()
    has_steps = network.products.integer.values.any() or len(steps(layout).move)
    return bool(are_suppliers and not network.recipes and not has_steps)


def _committed_assets(model: NetworkModel) -> dict[LoadName, int]:
    network = model.network
    periods = np.minimum(network.loads.committed.values[: network.asset_count], len(network.horizon))
    return {load_name(network, asset): int(periods[asset]) for asset in np.flatnonzero(periods).tolist()}


def _committed_vars(model: NetworkModel) -> list[Key]:
    variables = model.algebra.variables
    return [(variables.names[row], *variables.indices[row]) for row in sorted(variables.committed)]


def _require_same_commitments(whole: FuturesModel, future: int, model: NetworkModel, beforehand: Beforehand) -> None:
    for name, _ in sorted(_committed_assets(model).items() ^ beforehand.assets.items(), key=str):
        raise differing(whole, future, f"{name} is not `committed` alike", name.span_in(model, whole.first))
    for key in sorted(set(_committed_vars(model)) ^ set(beforehand.variables), key=str):
        var, *index = map(str, key)
        variables = next(one.algebra.variables for one in (model, whole.first) if var in one.algebra.variables.names)
        what = f"the var `{indexed_name(var, index)}` is not `committed` alike"
        raise differing(whole, future, what, variables.spans[variables.names.index(var)])


def differing(whole: FuturesModel, future: int, what: str, span: Span | None) -> ModelError:
    return fail("futures-differ", f"{what} in {whole.futures.named([0, future])}", span, SAME_EVERYWHERE)
