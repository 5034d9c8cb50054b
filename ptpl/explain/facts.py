"""What a model holds, which methods fit it, and how large its program is."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ptpl.arrays import Bools, Ints
from ptpl.diagnostics import Diagnostic, ModelError
from ptpl.explain.tariffs import tariffs_of
from ptpl.methods.programs import program_of
from ptpl.methods.registry import method_named, methods_for, obstacle_to
from ptpl.model.model import AnyModel, Model, PolicyModel
from ptpl.model.network import SiteKind
from ptpl.program.blocks import Block
from ptpl.report.result import Row

_SECONDS_FOR_BOUNDS = 10.0  # where the data bounds no load, building the program takes a rough solve


class Explanation(NamedTuple):
    """`errors` are those that keep the program from being built."""

    facts: Mapping[str, Any]
    errors: Sequence[Diagnostic]


def explain(model: AnyModel) -> Explanation:
    about = model.about
    errors: Sequence[Diagnostic] = ()
    try:
        program = _program(model)
    except ModelError as error:
        program, errors = None, error.diagnostics
    facts = {
        "format": 1,
        "title": about.title,
        "objective": _objective(model),
        "holds": {noun: count for noun, count in _counts(model).items() if count},
        "params": dict(about.params),
        "scenarios": list(about.scenarios),
        "files": [str(path) for path in about.inputs],
        "method": about.settings.method,
        "methods": [_method(name, model) for name in methods_for(model)],
        "program": program,
        "tariffs": tariffs_of(model) if isinstance(model, Model) else [],
    }
    return Explanation(facts, errors)


def _objective(model: AnyModel) -> str:
    if isinstance(model, PolicyModel):
        return "maximize capital"
    objective = model.algebra.objective
    return " ".join(objective.span.text.split()) if objective.span else "minimize cost"


def _counts(model: AnyModel) -> dict[str, int]:
    if isinstance(model, PolicyModel):
        firms = model.firms
        kinds = {f"{kind.word}s": int(np.count_nonzero(firms.parties.kind == kind)) for kind in SiteKind}
        return {"periods": len(firms.horizon.labels), **kinds, "lanes": len(firms.links)}
    network, algebra = model.network, model.algebra
    return {
        "periods": len(network.horizon.labels),
        "products": sum(name is not None for name in network.products.names),
        "recipes": len(network.recipes),
        **{f"{kind.word}s": int(np.count_nonzero(network.sites.kind == kind)) for kind in SiteKind},
        "lanes": len(network.lanes),
        "orders": len(network.orders),
        "vars": len(algebra.variables),
        "constraints": len(algebra.rules),
        "charges": len(algebra.charges),
        "reports": len(algebra.reports),
    }


def _method(name: str, model: AnyModel) -> Row:
    obstacle = obstacle_to(name, model)
    span = obstacle.span if obstacle else None
    return {
        "name": name,
        "summary": method_named(name).summary,
        "fits": obstacle is None,
        "reason": obstacle.reason if obstacle else None,
        "file": span.source.name if span else None,
        "line": span.line if span else None,
    }


def _program(model: AnyModel) -> Row | None:
    if isinstance(model, PolicyModel) and obstacle_to("policy", model):
        return None
    program, formulation = program_of(model, replace(model.about.settings, time_limit=_SECONDS_FOR_BOUNDS))
    matrix = program.matrix()
    return {
        "formulation": formulation,
        "variables": matrix.column_count,
        "integers": int(matrix.integer.sum()),
        "constraints": matrix.row_count,
        "nonzeros": len(matrix.value),
        "variable_blocks": _by_name(program.column_blocks, "integers", matrix.integer),
        "constraint_blocks": _by_name(program.row_blocks, "nonzeros", np.diff(matrix.row_starts)),
    }


def _by_name(blocks: Sequence[Block], figure: str, by_position: Bools | Ints) -> list[Row]:
    """The size of the blocks of each name, and the total of a figure over their members."""
    counts: Counter[str] = Counter()
    figures: Counter[str] = Counter()
    for block in blocks:
        counts[block.name] += len(block)
        figures[block.name] += int(by_position[block.positions].sum())
    return [{"name": name, "count": count, figure: figures[name]} for name, count in counts.items()]
