"""What `auto` does with a deadline model. Each method is imported only when its turn comes."""

from __future__ import annotations

from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from ptpl.diagnostics import Diagnostic
from ptpl.methods.conclusion import better
from ptpl.methods.method import DeclinedError
from ptpl.model.model import Model
from ptpl.model.outcome import Outcome
from ptpl.run import Run

if TYPE_CHECKING:
    from ptpl.methods.deadlines.algorithm import Algorithm
    from ptpl.methods.deadlines.shape import Shape

_SPECIAL_CASES = {  # fastest first
    "designated": "each PC has one supplier, a constant processing time and room for every order",
    "divisible": "the order sizes divide one another, no deadline can bind and every PC costs the same",
    "spo": "there is one PC, and every order is a whole number of units with a penalty",
    "identical": "all orders are of one size, and all supply reaches a PC at one time",
}
# With so few orders the MIP closes the gap sooner than further tries of the heuristic would narrow it.
_FEW_ORDERS = 60


def attempt(model: Model, run: Run) -> Outcome | None:
    """None where the general MIP is the better choice."""
    network = model.network
    if not network.has_whole_orders_on_a_clock:
        return None
    from ptpl.methods.deadlines.recognition import WITH_PARTS_AND_SERVICE, recognise

    try:
        shape = recognise(model, WITH_PARTS_AND_SERVICE)
    except DeclinedError:
        return None
    is_plain = not (network.recipes or network.service)
    for name in _SPECIAL_CASES if is_plain else ["spo"]:
        algorithm: Algorithm = import_module(f"{__package__}.{name}").ALGORITHM
        try:
            return _noted(algorithm.run_on(shape, run), f"chose `{name}`, which is exact: {_SPECIAL_CASES[name]}")
        except DeclinedError:
            continue
    return _heuristic_then_mip(shape, run) if is_plain and len(shape.pressed) else None


def _heuristic_then_mip(shape: Shape, run: Run) -> Outcome:
    from ptpl.methods.deadlines.chains import Chains
    from ptpl.methods.deadlines.lpr import MOST_ASSIGNMENTS, Heuristic
    from ptpl.methods.deadlines.strong import solve_chains

    why = "these are whole orders with deadlines, and no special case fits"
    heuristic = Heuristic(shape, run)
    outcome = heuristic.search(1 if shape.order_count <= _FEW_ORDERS else MOST_ASSIGNMENTS)
    if outcome.status in ("optimal", "infeasible") or run.must_stop:
        return _noted(outcome, f"chose `lpr`: {why}")
    exact = solve_chains(shape, Chains.of(shape), run.knowing(heuristic.bound), heuristic.schedule)
    # The MIP is named only for what it added: a proof, or a cheaper plan.
    first, second = (exact, outcome) if exact.status == "optimal" else (outcome, exact)
    return _noted(better(first, second, False, run), f"chose `lpr`, then `mip` from its plan: {why}")


def _noted(outcome: Outcome, message: str) -> Outcome:
    return replace(outcome, notes=(*outcome.notes, Diagnostic("note", "method", message)))
