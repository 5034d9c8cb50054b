"""The names that can be used at a place, and where each was declared."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple

from ptpl.base.diagnostics import ModelError, Source, Span
from ptpl.base.files import Files
from ptpl.elaborate.declare.inputs import Inputs, identity
from ptpl.model.model import FuturesModel, NetworkModel
from ptpl.model.network import SiteKind
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse
from ptpl.syntax.walk import children
from ptpl.tables import TableReader
from ptpl.tools.lint.reading import Reading

_KINDS = {
    nodes.TableDefinition: "table",
    nodes.FunctionDefinition: "function",
    nodes.FieldDefinition: "field",
    nodes.MeasureDefinition: "measure",
    nodes.Var: "var",
}
_LOCAL_IN_LOOPS = ("param", "tariff", "table", "function", "var")


class Definition(NamedTuple):
    """A declared name. `span` is the name where it is declared, and `statement` all that declares it."""

    name: str
    kind: str
    span: Span
    statement: Span


@lru_cache(maxsize=8)
def tree_of(source: Source) -> nodes.Module:
    return parse(source)[0]


@dataclass(frozen=True)
class Scope:
    """The names that are visible at an offset in a document.

    They come from the text as it is now, and from the latest reading of its model, which may be a few keystrokes old.
    """

    source: Source
    offset: int
    reading: Reading | None

    @property
    def module(self) -> nodes.Module:
        return tree_of(self.source)

    @property
    def has_policy(self) -> bool:
        return any(isinstance(node, nodes.Policy) for module in self._modules for node in module.statements)

    @cached_property
    def enclosing(self) -> list[nodes.Node]:
        """The nodes around the offset, outermost first."""
        path: list[nodes.Node] = []
        inside = children(self.module)
        while node := next((node for node in inside if node.span.start <= self.offset <= node.span.end), None):
            path.append(node)
            inside = children(node)
        return path

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        """The visible names that are declared in the text itself. A local name hides a top-level one."""
        found: dict[str, Definition] = {}
        for definition in (each for module in self._modules for each in _declared(module.statements)):
            found.setdefault(definition.name, definition)
        return found | {local.name: local for node in self.enclosing for local in _locals(node)}

    def find(self, name: str) -> Definition | None:
        return self.definitions.get(name) or next((thing for thing in self.things(name)), None)

    def things(self, only: str | None = None) -> Iterator[Definition]:
        """The model's sites and products, most of which come from tables and loops."""
        model = self.reading.elaboration.model if self.reading else None
        if model is None:
            return
        sites = model.sites
        one = model.first if isinstance(model, FuturesModel) else model
        for table in (sites, one.network.products) if isinstance(one, NetworkModel) else (sites,):
            for row, name in enumerate(table.names):
                if name is not None and only in (None, name) and (span := table.declared.span(row)):
                    yield Definition(name, SiteKind(sites.kind[row]).word if table is sites else "product", span, span)

    def members(self, owner: str) -> dict[str, Definition] | None:
        """What a module defines, or None if the name is not that of one."""
        module = self.imported(owner)
        return {definition.name: definition for definition in _declared(module.statements)} if module else None

    def imported(self, name: str) -> nodes.Module | None:
        definition = self.definitions.get(name)
        if definition is None or definition.kind != "module":
            return None
        importer, files = Path(definition.span.source.name), Files()
        inputs = Inputs(files, TableReader(files), {})
        try:
            path = inputs.module_path(nodes.Name(definition.span, name), importer.parent, identity(importer))
            return inputs.parsed(path, definition.span)[0]
        except ModelError:
            return None

    def columns(self) -> list[str]:
        """The column names of every table that the model reads."""
        return [name for table in (self.reading.tables if self.reading else ()) for name in table.columns]

    @property
    def _modules(self) -> list[nodes.Module]:
        """This file, and the others that make up its model; what a module defines is reached through its name."""
        read = {Path(module.source.name): module for module in (self.reading.modules if self.reading else ())}
        statements = (node for module in read.values() for node in module.statements)
        imported = {node.module.text for node in statements if isinstance(node, nodes.Import)}
        own = identity(Path(self.source.name))
        return [self.module, *(read[path] for path in read if identity(path) != own and path.stem not in imported)]


def declaration(node: nodes.Node) -> Definition | None:
    """The name that a statement declares, if it writes one out."""
    kind: str
    match node:
        case nodes.Param():
            kind, name = node.word, node.name
        case nodes.Import():
            kind, name = "module", node.module
        case nodes.TableDefinition() | nodes.FunctionDefinition() | nodes.FieldDefinition() | nodes.Var():
            kind, name = _KINDS[type(node)], node.name
        case nodes.Declaration(name=nodes.Name() as written):
            return Definition(written.text, node.kind, written.span, node.span)
        case _:
            return None
    return Definition(name.text, kind, name.span, node.span)


def _declared(statements: Iterable[nodes.Node]) -> Iterator[Definition]:
    """The names that these statements declare, also under an `if`. What a loop declares is local to it."""
    waiting = list(statements)[::-1]
    while waiting:
        node = waiting.pop()
        if isinstance(node, nodes.If | nodes.Body):
            waiting += children(node)[::-1]
        elif definition := declaration(node):
            yield definition


def _locals(node: nodes.Node) -> Iterator[Definition]:
    if isinstance(node, nodes.For):
        yield from (found for found in _declared(node.body.statements) if found.kind in _LOCAL_IN_LOOPS)
    if isinstance(node, nodes.For | nodes.ForEntries | nodes.Comprehension | nodes.Var | nodes.Formula) and node.loop:
        yield from (Definition(b.name.text, "loop variable", b.name.span, b.span) for b in node.loop.bindings)
    if isinstance(node, nodes.FunctionDefinition):
        yield from (Definition(p.name.text, "argument", p.name.span, p.span) for p in node.parameters)
