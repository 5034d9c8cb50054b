"""Lowers a program to a Pyomo model with one named, indexed component for each block."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import pyomo.environ as pyo
from pyomo.core.expr import LinearExpression, MonomialTermExpression

from ptpl.program.blocks import Block
from ptpl.program.labels import Key
from ptpl.program.matrix import Matrix
from ptpl.program.naming import named_groups
from ptpl.program.program import Program


class Lowered(NamedTuple):
    model: Any
    variables: list[Any]  # in the order of the program's columns


def lower(program: Program, matrix: Matrix) -> Lowered:
    """Builds the Pyomo model. `matrix` is the program's own, perhaps with other bounds or relaxed."""
    model = pyo.ConcreteModel()
    variables: list[Any] = [None] * matrix.column_count
    low = matrix.lower.tolist()
    high = matrix.upper.tolist()
    whole = matrix.integer.tolist()
    for component, members in _components(model, program.column_blocks, pyo.Var):
        for column, key in members:
            variable = variables[column] = component[key]
            variable.domain = pyo.Integers if whole[column] else pyo.Reals
            variable.bounds = _finite(low[column]), _finite(high[column])

    starts = matrix.row_starts.tolist()
    columns = matrix.column.tolist()
    values = matrix.value.tolist()
    low, high = matrix.row_lower.tolist(), matrix.row_upper.tolist()
    for component, members in _components(model, program.row_blocks, pyo.Constraint):
        for row, key in members:
            entries = slice(starts[row], starts[row + 1])
            body = _linear(values[entries], [variables[column] for column in columns[entries]])
            if low[row] == high[row]:
                component[key] = (body, low[row])
            elif math.isfinite(low[row]) or math.isfinite(high[row]):
                component[key] = (_finite(low[row]), body, _finite(high[row]))

    costly = matrix.cost.nonzero()[0].tolist()
    objective = _linear(matrix.cost[costly].tolist(), [variables[column] for column in costly]) + matrix.offset
    sense = pyo.maximize if matrix.maximize else pyo.minimize
    model.add_component(_free_name(model, "objective"), pyo.Objective(expr=objective, sense=sense))
    return Lowered(model, variables)


def _components(model: Any, blocks: Sequence[Block], kind: Any) -> Iterator[tuple[Any, list[tuple[int, Key | None]]]]:
    for name, members in named_groups(blocks).items():
        keys = [key for _, key in members]
        component = kind() if keys == [()] else kind(pyo.Set(initialize=keys, dimen=len(keys[0])))
        model.add_component(_free_name(model, name), component)
        yield component, [(position, key or None) for position, key in members]


def _free_name(model: Any, name: str) -> str:
    """The name, with underscores added until it is free: a `var` may be called `write`, as a Pyomo method is."""
    while hasattr(model, name):
        name += "_"
    return name


def _linear(coefficients: Sequence[float], variables: Sequence[Any]) -> Any:
    return LinearExpression([MonomialTermExpression(term) for term in zip(coefficients, variables, strict=True)])


def _finite(limit: float) -> float | None:
    return limit if math.isfinite(limit) else None
