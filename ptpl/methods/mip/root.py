"""All that comes before the solver's own search: rows that strengthen the program, its LP, and bounds by product."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Literal

from ptpl.formulate.core import Formulation
from ptpl.formulate.strengthening.campaigns import CampaignCuts
from ptpl.formulate.strengthening.covers import add_covers
from ptpl.formulate.strengthening.cuts import violated_cuts
from ptpl.formulate.strengthening.dicuts import Dicuts
from ptpl.formulate.strengthening.links import LinkingRows
from ptpl.formulate.strengthening.setups import LONG_HORIZON
from ptpl.formulate.strengthening.walks import violated_walks
from ptpl.methods.mip.cutting import SHARE_FOR_CUTS, Separator, Strengthened, add_cuts
from ptpl.methods.mip.decomposition import PASSES_FOR_A_POINT, ByProduct
from ptpl.methods.mip.improver import Improver
from ptpl.model.run import Run
from ptpl.program.solution import Solution
from ptpl.program.solvers import SolverError

_MANY_ROWS = 8_000  # from here on, the solver's own cuts raise the bound more slowly than single products do
_TOO_MANY_ROWS = 60_000  # to solve the LP in one piece
_BARRIER_ROWS = 15_000


def prepare(formulation: Formulation, improver: Improver) -> Strengthened | None:
    """Strengthens and bounds the root, passing the improver an LP point as early as it can, and each bound."""
    program, run = formulation.program, improver.run
    improver.before_a_long_stage()
    if program.row_count > _TOO_MANY_ROWS and (products := ByProduct.of(formulation)):
        with suppress(SolverError):
            _bound_by_product(products, _estimated(products, improver), improver)
    if improver.is_enough or run.must_stop:
        return None
    separators = separators_for(formulation, run)
    if not separators and program.row_count <= _MANY_ROWS:
        improver.provide(None)
        return None
    # A schedule needs only the LP's quantities, which cuts hardly change, so it can be made while they are added.
    on_first = improver.provide if formulation.sequencing else None
    cuts, relaxed = strengthen(formulation, separators, run, SHARE_FOR_CUTS, on_first)
    improver.prove(relaxed.bound)
    improver.provide(relaxed)
    # Changeovers tie the products together, so that one alone gains nothing by being whole.
    if (
        _MANY_ROWS < program.row_count <= _TOO_MANY_ROWS
        and not formulation.sequencing
        and (products := ByProduct.of(formulation))
    ):
        with suppress(SolverError):
            _bound_by_product(products, relaxed, improver)
    return cuts


def separators_for(formulation: Formulation, run: Run) -> dict[str, Separator]:
    """The cut separators to use: polymatroid cuts if asked for, else linking rows unless a formulation is named.

    With the linking rows, it also adds cover rows and dicuts to the program at once.
    """
    if run.settings.cuts:
        return {"cut": partial(violated_cuts, formulation)}
    if run.settings.formulation:
        return {}
    with suppress(SolverError):
        add_covers(formulation, run.within(run.remaining * SHARE_FOR_CUTS / 2))
    links = LinkingRows(formulation)
    _add_dicuts(formulation, links, run)
    separators: dict[str, Separator] = {"link": links.violated} if len(links) else {}
    if sequencing := formulation.sequencing:
        separators["walk"] = partial(violated_walks, sequencing)
        separators["campaign"] = CampaignCuts(formulation, sequencing).violated
    return separators


def _add_dicuts(formulation: Formulation, links: LinkingRows, run: Run) -> None:
    """Tries them on a copy of the program, and only where no link is broken, since links are far cheaper."""
    if dicuts := Dicuts.of(formulation):
        separators: dict[str, Separator] = {"cut": lambda values: links.violated(values) or dicuts.violated(values)}
        _, relaxed = strengthen(formulation.snapshot(), separators, run, SHARE_FOR_CUTS)
        if relaxed.values is not None:
            formulation.program.at_most("dicut", dicuts.worth_keeping(relaxed.values), 0.0)


def _estimated(products: ByProduct, improver: Improver) -> Solution:
    improver.run.report("solving product by product")
    estimate = Solution("stopped")
    for passes, estimate in enumerate(products.estimates(improver.run.silent()), 1):
        improver.prove(estimate.bound)
        if passes == PASSES_FOR_A_POINT:
            improver.provide(estimate)
            improver.before_a_long_stage()
    if estimate.values is not None:
        improver.provide(estimate)
    return estimate


def _bound_by_product(products: ByProduct, relaxed: Solution, improver: Improver) -> None:
    if relaxed.duals is None:
        return
    run = improver.run
    run.report("raising the bound")
    if not improver.is_parallel:
        improver.catch_up(to_first_plan=True)
    before = run.work.done
    for count, bound in enumerate(products.bounds(relaxed.duals, run.silent()), 1):
        improver.prove(bound)
        improver.catch_up((run.work.done - before) / 2, to_first_plan=count >= 4)
        before = run.work.done
        if improver.is_enough or run.must_stop:
            return


def first_lp_method(formulation: Formulation) -> Literal["auto", "barrier"]:
    """Barrier for a large LP, on which a cold simplex is far slower, unless the horizon makes it a long chain."""
    is_wide = formulation.program.row_count > _BARRIER_ROWS and formulation.layout.graph.periods <= LONG_HORIZON
    return "barrier" if is_wide else "auto"


def strengthen(
    formulation: Formulation,
    separators: Mapping[str, Separator],
    run: Run,
    share: float = 1.0,
    on_first: Callable[[Solution], None] | None = None,
) -> tuple[Strengthened, Solution]:
    method = first_lp_method(formulation)
    return add_cuts(formulation.program, separators, run, share, lp_method=method, on_first=on_first)
