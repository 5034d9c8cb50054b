"""From a model's text to its syntax tree."""

from __future__ import annotations

import gc
from collections.abc import Iterator
from contextlib import contextmanager

from ptpl.base.diagnostics import Diagnostic, ModelError, Source
from ptpl.base.limits import NESTING
from ptpl.syntax.brackets import balanced
from ptpl.syntax.builder import broken
from ptpl.syntax.lexer import tokenize
from ptpl.syntax.machine import Machine
from ptpl.syntax.mistakes import explain, never_closed
from ptpl.syntax.nesting import check_nesting
from ptpl.syntax.nodes import Expression, Module, Statement
from ptpl.syntax.recovery import Recovery, mistake_at


def parse(source: Source) -> tuple[Module, list[Diagnostic]]:
    """The tree and the syntax errors. A statement with a mistake is a Broken node; the others are whole."""
    with paused_garbage_collection():
        tokens, comments = tokenize(source)
        machine = Machine(source, balanced(source, tokens), "module")
        diagnostics = Recovery(machine).run()
        statements = tuple(_within_nesting_limit(statement, diagnostics) for statement in machine.values[-1])
    return Module(statements, source, tuple(comments)), diagnostics


def parse_expression(source: Source) -> Expression:
    """Parses text that is one expression and nothing else. Raises ModelError."""
    machine = Machine(source, balanced(source, tokenize(source)[0]), "lone_expression")
    if not machine.run():
        raise ModelError([explain(mistake_at(machine))])
    if machine.unclosed:
        raise ModelError([never_closed(machine.span_of(machine.unclosed[0]))])
    expression: Expression = machine.values[-1]
    check_nesting(expression)
    return expression


@contextmanager
def paused_garbage_collection() -> Iterator[None]:
    """Turns the garbage collector off, for work that makes many objects and next to no cycles."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _within_nesting_limit(statement: Statement, diagnostics: list[Diagnostic]) -> Statement:
    if statement.span.end - statement.span.start > NESTING.most:  # Each level takes a character at least.
        try:
            check_nesting(statement)
        except ModelError as error:
            diagnostics += error.diagnostics
            return broken(statement.span)
    return statement
