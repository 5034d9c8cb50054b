"""Runs statements in order. A statement that fails is reported, and the next one runs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from ptpl.base import limits
from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.elaborate.declare import declarations, definitions, directives
from ptpl.elaborate.declare.draft import Frame
from ptpl.elaborate.declare.inputs import Parsed, identity
from ptpl.elaborate.declare.losses import first_word, lose
from ptpl.elaborate.declare.price_lists import note_loop
from ptpl.elaborate.evaluate.blocks import branches, chosen
from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.elaborate.evaluate.expressions import ExpressionCompiler
from ptpl.elaborate.evaluate.loops import Join
from ptpl.elaborate.evaluate.mentions import mentions, steps
from ptpl.elaborate.evaluate.namespace import ModuleValue, Namespace
from ptpl.elaborate.world.coercion import as_name
from ptpl.elaborate.world.problems import already_reported, too_deep
from ptpl.elaborate.world.values import Scope, Step
from ptpl.syntax import nodes

_DEFINITIONS = (nodes.Param, nodes.TableDefinition, nodes.FunctionDefinition, nodes.Import)
_IN_MODULES = (*_DEFINITIONS, nodes.If, nodes.Broken)
_NOT_IN_LOOPS = (
    nodes.Title,
    nodes.Edition,
    nodes.MeasureDefinition,
    nodes.Periods,
    nodes.Discount,
    nodes.Scenario,
    nodes.Policy,
    nodes.Solve,
    nodes.Formulate,
)
_NOT_WITH_POLICY = (
    nodes.RecipeDeclaration,
    nodes.ChangeoverDeclaration,
    nodes.MeasureDefinition,
    nodes.Discount,
    nodes.ServiceBlock,
    nodes.Var,
    nodes.Formula,
    nodes.Formulate,
)
_KINDS_NOT_WITH_POLICY = ("warehouse", "product", "order", "lot", "recipe", "changeover")


class CompiledBody:
    """The statements of a file, loop or branch.

    Each statement is compiled when it first runs, and so sees what was declared above it.
    """

    def __init__(self, frame: Frame, statements: Sequence[nodes.Statement]) -> None:
        self._frame, self._statements = frame, statements
        self._steps: dict[int, Step] = {}
        self._lost: set[int] = set()

    def run(self, scope: Scope) -> None:
        world = self._frame.world
        for position, statement in enumerate(self._statements):
            try:
                step = self._steps.get(position)
                if step is None:
                    step = _compile(self._frame, statement)
                    if self._frame.loop_names:
                        self._steps[position] = step
                step(scope)
            except (ModelError, RecursionError) as error:
                world.problems.record(error if isinstance(error, ModelError) else too_deep(statement.span), scope)
                if position not in self._lost:
                    self._lost.add(position)
                    lose(self._frame, statement)
            world.revision += 1


def file_body(frame: Frame, parsed: Parsed) -> CompiledBody:
    """The body of a file, ready to run. Also reports its syntax errors, and notes the names that it will declare."""
    module, syntax_errors = parsed
    for found in syntax_errors:
        frame.world.problems.add(found)
    frame.draft.files_run.append(module)
    _note_names(frame, module.statements)
    return CompiledBody(frame, module.statements)


def _note_names(frame: Frame, statements: Sequence[nodes.Statement]) -> None:
    further_down = frame.compiler.namespace.further_down
    for statement in statements:
        if isinstance(statement, nodes.Param) and not (frame.is_module or frame.loop_names):
            frame.draft.overrides.written.setdefault(statement.name.text, statement)
        is_named = (
            nodes.Param,
            nodes.TableDefinition,
            nodes.FunctionDefinition,
            nodes.Var,
            nodes.Declaration,
            nodes.MeasureDefinition,
        )
        if isinstance(statement, is_named) and isinstance(statement.name, nodes.Name):
            further_down.setdefault(statement.name.text, statement.name.span)
        if isinstance(statement, nodes.If) and not (frame.is_module or frame.loop_names):
            for param in _params_under(statement):
                frame.draft.overrides.written.setdefault(param.name.text, param)


def _params_under(branch: nodes.Statement | nodes.Body | None) -> list[nodes.Param]:
    if isinstance(branch, nodes.If):
        chain = branches(branch)
        bodies = [*(link.then for link in chain), chain[-1].otherwise]
        return [param for body in bodies for param in _params_under(body)]
    if isinstance(branch, nodes.Body):
        return [param for statement in branch.statements for param in _params_under(statement)]
    return [branch] if isinstance(branch, nodes.Param) else []


def _compile(frame: Frame, statement: nodes.Statement) -> Step:
    _check_place(frame, statement)
    return _COMPILERS[type(statement)](frame, statement)


def _check_place(frame: Frame, statement: nodes.Statement) -> None:
    kind = getattr(statement, "kind", None)
    if frame.is_module and not isinstance(statement, _IN_MODULES):
        where, help = "a module", "a module holds params, tariffs, tables and functions; use `include` for the rest"
    elif frame.loop_names and isinstance(statement, _NOT_IN_LOOPS):
        where, help = "a loop", "move it to the top level"
    elif frame.world.has_policy and (isinstance(statement, _NOT_WITH_POLICY) or kind in _KINDS_NOT_WITH_POLICY):
        where, help = "a `policy` model", "it has only suppliers, PCs, customers and lanes, and one nameless product"
    else:
        return
    raise fail(
        "misplaced-statement", f"`{kind or first_word(statement)}` has no place in {where}", statement.span, help
    )


def _sure_runs(frame: Frame, loop: nodes.Loop) -> int:
    """How many times an inner loop is sure to run in full: once for each outer pass, if it uses no local name."""
    namespace = frame.compiler.namespace
    is_steady = all(name in namespace.values or name in BUILTINS for name in mentions(loop))
    return frame.loop.sure_passes if frame.loop and is_steady and mentions(loop).isdisjoint(frame.loop_names) else 1


def _compile_for(frame: Frame, node: nodes.For) -> Step:
    problems = frame.world.problems
    runs = _sure_runs(frame, node.loop)
    join = Join(frame.compiler, node.loop, steps(node.body), runs)
    if runs > 1 and node.loop.condition is None:
        join.ranges |= {name: count for name, count in frame.ranges.items() if name not in join.names}
    note_loop(frame, node)
    body = CompiledBody(replace(frame, loop_names=(*frame.loop_names, *join.names), loop=join), node.body.statements)
    binds = any(isinstance(s, (*_DEFINITIONS, nodes.Var, nodes.If, nodes.Include)) for s in node.body.statements)

    def repeat(scope: Scope) -> None:
        failures = problems.failures
        for inner in join.run(scope):
            body.run(dict(inner) if binds else inner)
            if problems.failures != failures and problems.has_seen_enough(failures):
                raise already_reported()

    return repeat


def _compile_if(frame: Frame, node: nodes.If) -> Step:
    chain, frame = branches(node), replace(frame, loop=None)
    cases = [
        (frame.compiler.condition(branch.condition), CompiledBody(frame, branch.then.statements)) for branch in chain
    ]
    rest = chain[-1].otherwise
    otherwise = CompiledBody(frame, rest.statements if isinstance(rest, nodes.Body) else ())
    return lambda scope: chosen(cases, otherwise, scope).run(scope)


def _entered(frame: Frame, path: Path, verb: str, span: Span) -> Frame:
    """The frame for an included or imported file. Raises ModelError if the files form a cycle."""
    own = identity(path)
    if own in frame.files:
        names = [*list(frame.files.values())[list(frame.files).index(own) :], path.name]
        message = f"`{names[0]}` {verb} " + f", which {verb} ".join(f"`{name}`" for name in names[1:])
        raise fail("file-cycle", f"files go round in a cycle: {message}", span, "move what they share to a third file")
    limits.NESTING.check(len(frame.files), span)
    return replace(frame, folder=path.parent, files={**frame.files, own: path.name}, loop=None)


def _compile_include(frame: Frame, node: nodes.Include) -> Step:
    name_of = frame.compiler.compile(node.path)

    @cache
    def load(name: str) -> tuple[CompiledBody, int]:
        path = frame.folder / name
        inner = _entered(frame, path, "includes", node.span)
        parsed = frame.draft.inputs.parsed(path, node.path.span)
        return file_body(inner, parsed), 3000 + 5 * len(parsed[0].source.text)

    def include(scope: Scope) -> None:
        body, cost = load(str(as_name(name_of(scope), node.path.span)))
        frame.world.meter.spend(cost, node.span)
        body.run(scope)

    return include


def _compile_import(frame: Frame, node: nodes.Import) -> Step:
    draft, name = frame.draft, node.module.text
    path = draft.inputs.module_path(node.module, frame.folder, list(frame.files)[-1])
    inner = _entered(frame, path, "imports", node.span)
    if path not in draft.modules:
        parsed, namespace = draft.inputs.parsed(path, node.span), Namespace(draft.world)
        file_body(replace(inner, compiler=ExpressionCompiler(draft.world, namespace), loop_names=()), parsed).run({})
        draft.modules[path] = ModuleValue(name, namespace)
    module = draft.modules[path]
    if frame.compiler.namespace.values.get(name) is module:
        return lambda _: None
    return definitions.compile_binding(frame, node.module, "module", lambda _: module)


def _compile_broken(frame: Frame, node: nodes.Broken) -> Step:
    if first_word(node) == "policy":
        directives.expect_policy(frame)
    raise already_reported()


_COMPILERS: dict[type, Callable[[Frame, Any], Step]] = {
    nodes.Title: directives.compile_title,
    nodes.Edition: directives.compile_edition,
    nodes.Periods: directives.compile_periods,
    nodes.Discount: directives.compile_discount,
    nodes.Param: definitions.compile_param,
    nodes.TableDefinition: definitions.compile_table,
    nodes.FunctionDefinition: definitions.compile_function,
    nodes.FieldDefinition: declarations.compile_field,
    nodes.MeasureDefinition: declarations.compile_measure,
    nodes.Import: _compile_import,
    nodes.Include: _compile_include,
    nodes.Declaration: declarations.compile_declaration,
    nodes.RecipeDeclaration: lambda frame, node: frame.draft.recipes.compile(frame.compiler, node),
    nodes.LaneDeclaration: declarations.compile_lane,
    nodes.ChangeoverDeclaration: lambda frame, node: frame.draft.changeovers.compile(frame.compiler, node),
    nodes.RowDeclarations: declarations.compile_rows,
    nodes.Default: declarations.compile_default,
    nodes.For: _compile_for,
    nodes.If: _compile_if,
    nodes.ServiceBlock: directives.compile_service,
    nodes.Policy: directives.compile_policy,
    nodes.Scenario: directives.compile_scenario,
    nodes.Var: definitions.compile_var,
    nodes.Formula: lambda frame, node: frame.draft.formulas.compile_formula(frame.compiler, node, frame.loop_names),
    nodes.Goal: directives.compile_goal,
    nodes.Solve: directives.compile_solve,
    nodes.Formulate: directives.compile_formulate,
    nodes.Broken: _compile_broken,
}
