"""Writes a model in the one standard style."""

from __future__ import annotations

from ptpl.base.diagnostics import InternalError, ModelError, Source
from ptpl.syntax import nodes as ast
from ptpl.syntax.formatter.document import LINE_END, Document, Group, Indent, render
from ptpl.syntax.formatter.expressions import ExpressionWriter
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


class StatementWriter(ExpressionWriter):
    def __init__(self, module: ast.Module) -> None:
        super().__init__(module)
        self._module = module

    def module(self) -> Document:
        """The layout of the whole file. Every line comes after a line end, the first included."""
        statements = self.lines(self._module.statements, self._statement, LINE_END, LINE_END)
        return [statements, self.gaps.comments_before(len(self._module.source.text)), LINE_END]

    def _statement(self, node: ast.Statement) -> Document:
        match node:
            case ast.Title(_, name):
                return self._line("model", name)
            case ast.Edition(_, number):
                return self._line("edition", number)
            case ast.Periods(_, value):
                return self._line("periods", value)
            case ast.Discount(_, rate):
                return self._line("discount", rate)
            case ast.Param(_, word, name, value, block):
                return [self._line(word, name), " =", self.value(value), self._words(block)]
            case ast.TableDefinition(_, name, file):
                return [self._line("table", name), " =", self._file(file)]
            case ast.FunctionDefinition(_, name, parameters, body):
                signature = self.sequence(
                    "()", self.gaps.closer_after((name, *parameters)[-1]), parameters, self._parameter
                )
                return [self._line("def", name), signature, " =", self.value(body)]
            case ast.FieldDefinition(_, name):
                return self._line("field", name)
            case ast.MeasureDefinition(_, name):
                return self._line("measure", name)
            case ast.Import(_, module):
                return self._line("import", module)
            case ast.Include(_, path):
                return self._line("include", path)
            case ast.Declaration(_, kind, name, block):
                return self._line(kind, name, block)
            case ast.RecipeDeclaration(_, product, mode, sites, block):
                return self._line("recipe", product, *_clause("by", mode), *_clause("at", sites), block)
            case ast.LaneDeclaration(_, origin, destination, mode, block):
                return self._line("lane", origin, "->", destination, *_clause("by", mode), block)
            case ast.ChangeoverDeclaration(_, origin, destination, sites, block):
                return self._line("changeover", origin, "->", destination, *_clause("at", sites), block)
            case ast.RowDeclarations(_, kind, file, condition, block):
                return [kind, " from", self._file(file), Group(Indent(self.where(condition))), self._words(block)]
            case ast.Default(_, kind, block):
                return self._line("default", kind, block)
            case ast.For(_, loop, body):
                return ["for ", self.loop(loop), " ", self._body(body)]
            case ast.If():
                return self.branches(node, self._body)
            case ast.ServiceBlock(_, block):
                return self._line("service", block)
            case ast.Policy(_, block):
                return self._line("policy", block)
            case ast.Scenario(_, name, block):
                return self._line("scenario", name, block)
            case ast.Var(_, name, loop, block):
                return [self._line("var", name), self._indices(loop), self._words(block)]
            case ast.Formula(_, word, name, loop, value):
                return [self._line(word, name), self._indices(loop), ":", self.value(value)]
            case ast.Goal(_, sense, value, block):
                return self._line(sense, value, block)
            case ast.Solve(_, method, block):
                return self._line("solve", *_clause("with", method), block)
            case ast.Formulate(_, word, formulation, cuts):
                return self._line(word, formulation, "with cuts" if cuts else None)
            case ast.Broken():
                return node.span.text

    def _indices(self, loop: ast.Loop | None) -> Document:
        return self.enclosed("[]", self.gaps.closer_after(loop), loop, self.loop) if loop else ""

    def _line(self, keyword: str, *parts: str | ast.Expression | ast.Entries | None) -> Document:
        return [keyword, self._words(*parts)]

    def _words(self, *parts: str | ast.Expression | ast.Entries | None) -> Document:
        """Each part that is there, after a space."""
        return [[" ", self._word(part)] for part in parts if part is not None]

    def _word(self, part: str | ast.Expression | ast.Entries) -> Document:
        if isinstance(part, str):
            return part
        return self.block(part) if isinstance(part, ast.Entries) else self.expression(part)

    def _file(self, node: ast.TableFile) -> Document:
        return self._words(node.path, *(part for clause in node.clauses for part in _clause(clause.word, clause.value)))

    def _parameter(self, node: ast.Parameter) -> Document:
        return [node.name.span.text, " =", self.value(node.default)] if node.default else node.name.span.text

    def _body(self, node: ast.Body) -> Document:
        return self.braces(node.span, node.statements, self._statement, opened=True)


def _clause(keyword: str, value: ast.Expression | None) -> list[str | ast.Expression]:
    return [keyword, value] if value else []
