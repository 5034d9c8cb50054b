"""All that comes before the solver's own search: rows that strengthen the program, its LP, and bounds by product."""

from contextlib import suppress
from functools import partial

from ptpl.formulations.cuts import violated_cuts
from ptpl.formulations.formulation import Formulation
from ptpl.formulations.links import Links
from ptpl.methods.mip.covers import add_covers
from ptpl.methods.mip.decomposition import PASSES_FOR_A_POINT, ByProduct
from ptpl.methods.mip.improver import Improver
from ptpl.methods.mip.strengthening import Separator, Strengthened, strengthen
from ptpl.program.solution import Solution
from ptpl.program.solvers import SolverError
from ptpl.run import Run

_SHARE_FOR_CUTS = 1 / 3  # of the time
_MANY_ROWS = 8_000  # from here on, the solver's own cuts raise the bound more slowly than single products do
_TOO_MANY_ROWS = 60_000  # to solve the LP in one piece


def prepare(formulation: Formulation, improver: Improver) -> Strengthened | None:
    """Gives the heuristics a point of the LP as early as it can, and the improver each bound."""
    program, run = formulation.program, improver.run
    improver.before_a_long_stage()
    if program.row_count > _TOO_MANY_ROWS and (products := ByProduct.of(program)):
        with suppress(SolverError):
            _bound_by_product(products, _estimated(products, improver), improver)
    if improver.is_enough or run.must_stop:
        return None
    separators = separators_for(formulation, run)
    if not separators and program.row_count <= _MANY_ROWS:
        improver.provide(None)
        return None
    cuts, relaxed = strengthen(formulation, separators, run, _SHARE_FOR_CUTS)
    improver.prove(relaxed.bound)
    improver.provide(relaxed)
    if _MANY_ROWS < program.row_count <= _TOO_MANY_ROWS and (products := ByProduct.of(program)):
        with suppress(SolverError):
            _bound_by_product(products, relaxed, improver)
    return cuts


def separators_for(formulation: Formulation, run: Run) -> dict[str, Separator]:
    """Cuts if they are asked for. Otherwise links, unless a formulation is named; covers are then added at once."""
    if run.settings.cuts:
        return {"cut": partial(violated_cuts, formulation)}
    if run.settings.formulation:
        return {}
    add_covers(formulation, run.within(run.remaining * _SHARE_FOR_CUTS / 2))
    links = Links(formulation)
    return {"link": links.violated} if len(links) else {}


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
