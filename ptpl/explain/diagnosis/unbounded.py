"""Why no plan is best: a direction in which every plan can go on improving."""

import numpy as np

from ptpl.base.arrays import Floats, Ints
from ptpl.base.diagnostics import Diagnostic, Label, Span
from ptpl.base.wording import listed
from ptpl.explain.diagnosis import kinds
from ptpl.formulate.bounds.derivation import derive_bounds
from ptpl.formulate.core import Choices, program_for
from ptpl.formulate.layout import Layout
from ptpl.formulate.rules.algebra import add_rules
from ptpl.methods.conclusion import too_large
from ptpl.model.model import NetworkModel
from ptpl.model.run import Run
from ptpl.model.transforms import OneGoal
from ptpl.network.graph import MoveKind
from ptpl.program.expressions import Expressions
from ptpl.program.matrix import Matrix
from ptpl.program.program import Program
from ptpl.program.scaling import NO_LIMIT
from ptpl.program.solving import solve

_MOST_PLACES = 5
_WHAT_GROWS = {
    MoveKind.MAKE: "the output of {}",
    MoveKind.CARRY: "the flow on {}",
    MoveKind.HOLD: "the stock at {}",
    MoveKind.DISCARD: "what {} discards",
}


def what_grows(model: NetworkModel, run: Run) -> list[Diagnostic]:
    """An error that names what can grow without limit in an unbounded model; none if no such ray is found.

    Raises ModelError if all that stops the objective is a limit too large for the solver, which took it for none.
    """
    # A ray keeps to the limit on an earlier goal wherever that limit lies.
    steps = (OneGoal(rank, dict.fromkeys(range(rank), 0.0)).apply(model) for rank in range(len(model.algebra.goals)))
    if found := next(filter(None, (_growth(step, run) for step in steps)), None):
        return [found]
    if not run.must_stop and (remote := _remote_limit(model)):
        raise too_large(*remote)
    return []


def _growth(model: NetworkModel, run: Run) -> Diagnostic | None:
    layout = Layout.of(model)
    formulation = program_for(layout, derive_bounds(layout).trial, Choices())
    add_rules(formulation.program, model.algebra.remote, formulation.quantities)
    ray = _ray(formulation.program.matrix(), run)
    if ray is None:
        return None
    own, moved = formulation.quantities.variables.at(ray), formulation.quantities.flow.at(ray) > 0
    growing = _variables(model, own) | _moves(layout, np.flatnonzero(moved))
    is_loop = moved.any() and (layout.graph.moves.kind[moved] == MoveKind.CARRY).all()
    names = listed(list(growing))
    cause = f"goods can go round a loop, and nothing limits {names}" if is_loop else f"nothing limits {names}"
    remedies = [
        "a `max`" if (own > 0).any() else "",
        "a `min`" if (own < 0).any() else "",
        "a `capacity`" if moved.any() else "",
    ]
    objective = model.algebra.objective
    labels = [Label(span, name) for span, name in {span: name for name, span in growing.items()}.items() if span]
    span = objective.span or (labels.pop(0).span if labels else None)
    message = f"the objective can {'rise' if objective.maximize else 'fall'} without end: {cause}"
    hint = f"add {listed([*filter(None, remedies), 'a constraint'], 'or')}, or check the signs of the costs"
    return Diagnostic("error", "unbounded", message, span, hint, tuple(labels[:_MOST_PLACES]))


def _remote_limit(model: NetworkModel) -> tuple[str, Span | None] | None:
    for rule in model.algebra.remote:
        return f"the limit on `{rule.label}`", rule.span
    for kind in (kinds.CAPACITY, kinds.SITE_STORAGE, kinds.STORAGE):
        values = kind.values(model)
        for row in np.flatnonzero((np.isfinite(values) & (values >= NO_LIMIT)).any(axis=1)).tolist():
            return kind.name(model, row), kind.cited(model, row).span
    return None


def _ray(matrix: Matrix, run: Run) -> Floats | None:
    """An unbounded ray: a direction that improves the objective by one and that no row or bound stops.

    It has the least 1-norm, so that it moves few columns.
    """
    program, size = Program(), matrix.column_count
    up = program.add_columns("up", size, upper=np.where(np.isinf(matrix.upper), np.inf, 0.0))
    down = program.add_columns("down", size, upper=np.where(np.isinf(matrix.lower), np.inf, 0.0))
    step = up - down
    lower, upper = (np.where(np.isinf(limit), limit, 0.0) for limit in (matrix.row_lower, matrix.row_upper))
    rows = (step[matrix.column] * matrix.value).summed(matrix.row, matrix.row_count)
    program.add_rows("kept", rows, lower=lower, upper=upper)
    program.equal("gain", (step * matrix.cost).total(), 1.0 if matrix.maximize else -1.0)
    program.objective = Expressions.stacked([up, down]).total()
    solution = solve(program, run).values
    if solution is None:
        return None
    ray = step.at(solution)
    return np.where(np.abs(ray) > 1e-9 * np.abs(ray).max(), ray, 0.0)


def _variables(model: NetworkModel, step: Floats) -> dict[str, Span | None]:
    return {
        kinds.VAR_MAX.owner(model, row) + (" from below" if step[row] < 0 else ""): model.algebra.variables.spans[row]
        for row in np.flatnonzero(step).tolist()
    }


def _moves(layout: Layout, move: Ints) -> dict[str, Span | None]:
    network, moves = layout.network, layout.graph.moves
    return {
        words.format(network.asset_name(asset)): network.asset_span(asset)
        for kind, words in _WHAT_GROWS.items()
        for asset in np.unique(moves.asset[move[moves.kind[move] == kind]]).tolist()
    }
