"""Help for the word under the cursor, as Markdown. The model's own text only ever stands in a code block."""

import re
from contextlib import suppress
from itertools import takewhile

from ptpl.base.diagnostics import ModelError
from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.model.schema import NETWORK_ATTRIBUTES
from ptpl.tools.lsp.cursor import Cursor
from ptpl.tools.lsp.names import Definition, Scope
from ptpl.tools.lsp.navigation import definition_at
from ptpl.tools.lsp.vocabulary import ENTRIES, SHAPES, STATEMENTS, attributes_in

_MOST_LINES = 16
_MOST_CHARACTERS = 1500
_IN_A_HEADER = ("loop variable", "argument")


def help_at(cursor: Cursor, scope: Scope) -> str | None:
    name = cursor.name
    if not name or cursor.is_prose:
        return None
    if cursor.is_leading:
        attributes = attributes_in(cursor.block, is_nested=cursor.is_nested, has_policy=scope.has_policy)
        if attribute := attributes.get(name):
            return f"`{name}`: {attribute.help}" + ("\n\nOne value, or one for each period." * attribute.by_period)
        if name in ENTRIES and cursor.block:
            return ENTRIES[name]
        if name in STATEMENTS and cursor.block not in ("recipe", "scenario"):
            return STATEMENTS[name]
    if definition := definition_at(cursor, scope):
        return _described(definition, scope)
    if cursor.owner is not None:
        helps = (f"`{name}`: {attribute.help}" for attribute in NETWORK_ATTRIBUTES if attribute.name == name)
        return next(helps, None) if cursor.owner != "row" else None
    if builtin := BUILTINS.get(name):
        return f"`{getattr(builtin, 'signature', name)}`: {builtin.help}"
    return SHAPES.get(name)


def _described(definition: Definition, scope: Scope) -> str:
    """The hover text for a declared name: its kind, its statement with the comment above that, and its value."""
    statement = definition.statement
    above = reversed(statement.source.lines[: statement.line - 1]) if definition.kind not in _IN_A_HEADER else ()
    comment = [line.strip() for line in takewhile(lambda line: line.lstrip().startswith("#"), above)][::-1]
    parts = [definition.kind, _code("\n".join([*comment[-_MOST_LINES // 2 :], statement.text]))]
    if (value := _value(definition, scope)) and not statement.text.endswith(f"= {value}"):
        parts += ["which comes to", _code(value)]
    return "\n\n".join(parts)


def _value(definition: Definition, scope: Scope) -> str | None:
    """The value of a param or tariff as text; None unless the latest reading saw this very text."""
    if scope.reading and definition.kind in ("param", "tariff"):
        elaboration = scope.reading.elaboration
        symbol = elaboration.symbols.get(definition.name)
        if (
            symbol
            and symbol.span.start == definition.span.start
            and symbol.span.source.text == definition.span.source.text
        ):
            with suppress(ModelError):
                return elaboration.show(definition.name)
    return None


def _code(text: str) -> str:
    shown = "\n".join(text[:_MOST_CHARACTERS].split("\n")[:_MOST_LINES])
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", shown)), default=0))
    return f"{fence}ptpl\n{shown}{' …' if shown != text else ''}\n{fence}"
