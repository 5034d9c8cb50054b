"""Writes a model in the one standard style."""

from __future__ import annotations

from ptpl.diagnostics import InternalError, ModelError, Source
from ptpl.syntax.formatter.document import render
from ptpl.syntax.formatter.statements import StatementWriter
from ptpl.syntax.nodes import Module
from ptpl.syntax.parser import parse, paused_garbage_collection
from ptpl.syntax.walk import same_tree

__all__ = ["format_source"]

WIDTH = 120


def format_source(source: Source) -> str:
    """The formatted text. Raises ModelError on a syntax error, and never returns text that means something else."""
    with paused_garbage_collection():
        module, mistakes = parse(source)
        if mistakes:
            raise ModelError(mistakes)
        text = render(StatementWriter(module).module(), WIDTH).lstrip()
        if text != source.text and not _says_the_same(module, Source(source.name, text)):
            raise InternalError(f"formatting would change the meaning of `{source.name}`, so it was left as it is")
    return text


def _says_the_same(original: Module, formatted: Source) -> bool:
    module, mistakes = parse(formatted)
    return not mistakes and same_tree(original, module) and _comments(original) == _comments(module)


def _comments(module: Module) -> list[str]:
    return [comment.text.rstrip() for comment in module.comments]
