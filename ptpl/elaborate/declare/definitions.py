"""The statements that give a name to a value: params, tables, functions and vars."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from ptpl.base.diagnostics import fail
from ptpl.elaborate.declare.draft import Frame
from ptpl.elaborate.evaluate.blocks import compile_options
from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.elaborate.evaluate.calls import Function
from ptpl.elaborate.evaluate.mentions import steps, walk
from ptpl.elaborate.world.coercion import as_name
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.sheets import TableValue
from ptpl.elaborate.world.tariffs import TariffValue, as_tariff
from ptpl.elaborate.world.values import Code, Scope, Step, Value
from ptpl.syntax import nodes
from ptpl.tables import NO_HEADER, TableClauses

_STEPS_OF_A_CALL = 15


def compile_binding(frame: Frame, name: nodes.Name, kind: str, code: Code) -> Step:
    """A step that binds a name to the value of some code: at the top level, or inside `for` for one pass."""
    namespace, text = frame.compiler.namespace, name.text

    def bind_local(scope: Scope) -> None:
        if text in scope:
            raise fail("declared-twice", f"`{text}` already has a value in this loop", name.span, "use another name")
        scope[text] = code(scope)

    def bind(scope: Scope) -> None:
        namespace.claim(name, kind)
        namespace.values[text] = code(scope)

    return bind_local if frame.loop_names else bind


def _compile_uncertain(frame: Frame, node: nodes.Param) -> Step:
    draft, compiler = frame.draft, frame.compiler
    places = (("a module", frame.is_module), ("a loop", frame.loop_names), ("a `policy` model", frame.world.has_policy))
    for place in (place for place, is_there in places if is_there):
        help = "make it a `param`, and try its values with `ptpl sweep`" if frame.world.has_policy else None
        message = f"`uncertain` has no place in {place}"
        raise fail("misplaced-statement", message, node.span, help or "move it to the top level of the model")
    code, options = compiler.compile(node.value), compile_options(compiler, "uncertain", node.block)

    def evaluate(scope: Scope) -> Value:
        value = draft.uncertainties.value(node, lambda: (code(scope), options(scope)), draft.overrides)
        if isinstance(value, TariffValue):
            frame.world.storage.named_tariffs[node.name.text] = value
        return value

    return compile_binding(frame, node.name, "param", evaluate)


def compile_param(frame: Frame, node: nodes.Param) -> Step:
    if node.word == "uncertain":
        return _compile_uncertain(frame, node)
    code = frame.compiler.compile(node.value)
    name = node.name.text
    is_tariff = node.word == "tariff"
    is_replaceable = not (frame.loop_names or frame.is_module)

    def evaluate(scope: Scope) -> Value:
        value = code(scope)
        if is_replaceable:
            value = frame.draft.overrides.settle(name, value, is_tariff)
        if is_tariff:
            as_tariff(value, node.value.span, f"the tariff `{name}`")
        if is_replaceable and (is_tariff or isinstance(value, TariffValue)):
            frame.world.storage.named_tariffs[name] = value
        return value

    return compile_binding(frame, node.name, node.word, evaluate)


def compile_sheet(frame: Frame, file: nodes.TableFile) -> Callable[[Scope], TableValue]:
    draft = frame.draft
    path = frame.compiler.compile(file.path)
    clauses = [(clause, frame.compiler.compile(clause.value)) for clause in file.clauses]

    def read(scope: Scope) -> TableValue:
        name = str(as_name(path(scope), file.path.span))
        said = TableClauses(**{clause.word: _clause_value(clause, code(scope)) for clause, code in clauses})
        table = draft.inputs.table(name, frame.folder, file.span, said)
        draft.world.meter.spend(len(table), file.span)
        if table not in draft.sheets:
            draft.sheets[table] = TableValue(table, file.span)
            for note in table.notes:
                draft.world.problems.add(note, topic=note.message)
        return draft.sheets[table]

    return read


def _clause_value(clause: nodes.TableClause, value: Value) -> Any:
    span = clause.value.span
    if clause.word != "header":
        return str(as_name(value, span))
    if value is None:
        return NO_HEADER
    if not isinstance(value, float) or value < 1 or value % 1 != 0:
        raise wrong_type("a row's number, or `none`", value, span)
    return int(value)


def compile_table(frame: Frame, node: nodes.TableDefinition) -> Step:
    sheet_of = compile_sheet(frame, node.file)
    return compile_binding(frame, node.name, "table", lambda scope: sheet_of(scope).rows)


def compile_function(frame: Frame, node: nodes.FunctionDefinition) -> Step:
    name, compiler = node.name.text, frame.compiler
    parameters: dict[str, Code | None] = {}
    for parameter in node.parameters:
        if parameter.name.text in parameters:
            raise fail("declared-twice", f"`{name}` has two arguments named `{parameter.name.text}`", parameter.span)
        parameters[parameter.name.text] = compiler.compile(parameter.default) if parameter.default else None
    for call in walk(node):
        if isinstance(call, nodes.Call) and call.function == node.name and name not in parameters:
            help = "give it a name of its own" if name in BUILTINS else "functions cannot recurse; use a loop"
            raise fail("recursion", f"`{name}` calls itself", call.span, help)
    body, cost = compiler.compile(node.body), _STEPS_OF_A_CALL + steps(node)
    return compile_binding(
        frame, node.name, "function", lambda scope: Function(name, parameters, body, cost, dict(scope))
    )


def compile_var(frame: Frame, node: nodes.Var) -> Step:
    return compile_binding(
        frame, node.name, "var", frame.draft.formulas.compile_var(frame.compiler, node, frame.loop_names)
    )
