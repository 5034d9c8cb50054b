"""Go to definition, and the outline."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from lsprotocol.types import DocumentSymbol, SymbolKind

from ptpl.base.diagnostics import Source, Span
from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.syntax import nodes
from ptpl.syntax.walk import children
from ptpl.tools.lsp.cursor import Cursor
from ptpl.tools.lsp.names import Definition, Scope, declaration
from ptpl.tools.lsp.positions import Positions

_LONGEST_LABEL = 60
_SYMBOL_KINDS = {
    nodes.Param: SymbolKind.Constant,
    nodes.TableDefinition: SymbolKind.Array,
    nodes.FunctionDefinition: SymbolKind.Function,
    nodes.FieldDefinition: SymbolKind.Field,
    nodes.Import: SymbolKind.Module,
    nodes.Include: SymbolKind.File,
    nodes.Var: SymbolKind.Variable,
    nodes.Formula: SymbolKind.Operator,
    nodes.For: SymbolKind.Namespace,
    nodes.If: SymbolKind.Namespace,
}


def definition_at(cursor: Cursor, scope: Scope) -> Definition | None:
    if not cursor.name or cursor.is_prose:
        return None
    if cursor.owner is not None and (members := scope.members(cursor.owner)) is not None:
        return members.get(cursor.name)
    found = scope.definitions.get(cursor.name) if cursor.name in BUILTINS else scope.find(cursor.name)
    is_attribute = cursor.owner is not None or (cursor.is_leading and cursor.block not in ("recipe", "scenario"))
    return found if found and (found.kind == "field" or not is_attribute) else None


def target_of(cursor: Cursor, scope: Scope) -> Span | None:
    """Where a name is declared, or the start of the file that a string or an `import` names."""
    match scope.enclosing:
        case [*_, nodes.Include() | nodes.TableFile(), nodes.Text(parts=(str(name),))]:
            path = Path(scope.source.name).parent / name
            return Span(Source(str(path), ""), 0, 0) if os.path.isfile(path) else None  # noqa: PTH113 (never raises)
        case [*_, nodes.Text(parts=(str(name),))]:
            found = scope.find(name)
        case [*_, nodes.Import(), nodes.Name(text=name)]:
            module = scope.imported(name)
            return Span(module.source, 0, 0) if module else None
        case _:
            found = definition_at(cursor, scope)
    return found.span if found else None


def outline(statements: Sequence[nodes.Statement], positions: Positions) -> list[DocumentSymbol]:
    return [_symbol(statement, positions) for statement in statements if not isinstance(statement, nodes.Broken)]


def _symbol(statement: nodes.Statement, positions: Positions) -> DocumentSymbol:
    declared = declaration(statement)
    return DocumentSymbol(
        name=declared.name if declared else _heading(statement),
        detail=declared.kind if declared else None,
        kind=_SYMBOL_KINDS.get(type(statement), SymbolKind.Object),
        range=positions.range(statement.span),
        selection_range=positions.range(declared.span if declared else statement.span),
        children=outline(list(_inner_statements(statement)), positions) or None,
    )


def _heading(statement: nodes.Statement) -> str:
    """A statement's label in the outline: its text up to its block, as `lane Mill -> Lyon`, or up to its colon."""
    ends = [child.span.start for child in children(statement) if isinstance(child, nodes.Entries | nodes.Body)]
    end = statement.name.span.end if isinstance(statement, nodes.Formula) else min(ends, default=statement.span.end)
    words = " ".join(statement.span._replace(end=end).text.split())
    return words if len(words) <= _LONGEST_LABEL else f"{words[:_LONGEST_LABEL]}…"


def _inner_statements(statement: nodes.Statement) -> Iterator[nodes.Statement]:
    """The statements in the body of a `for`, or in all the branches of an `if`."""
    branch: nodes.Node | None = statement.body if isinstance(statement, nodes.For) else statement
    while isinstance(branch, nodes.If):
        yield from branch.then.statements
        branch = branch.otherwise
    if isinstance(branch, nodes.Body):
        yield from branch.statements
