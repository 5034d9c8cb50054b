"""Compiles a call of a built-in, of a model's function or of a tariff."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence

from ptpl.base.diagnostics import Span, fail
from ptpl.elaborate.evaluate import operators
from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.elaborate.evaluate.calls import Builtin, CallSite, Function
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.world.display import wrong_type
from ptpl.elaborate.world.tariffs import TariffValue, as_tariff
from ptpl.elaborate.world.values import Code, Scope, Value
from ptpl.syntax import nodes

_OVER_LISTS = ("sum", "min", "max", "unique")
_NO_KEYWORDS: Mapping[str, Value] = {}


def compile_call(compiler: Compiler, node: nodes.Call) -> Code:
    call = _call_site(compiler, node)
    name = node.function.text if isinstance(node.function, nodes.Name) else None
    callee = _compile_callee(compiler, node.function)
    plain = [_compile_argument(compiler, name, argument) for argument in node.arguments if not argument.name]
    named = {arg.name.text: _compile_argument(compiler, name, arg) for arg in node.arguments if arg.name}
    arguments = _in_turn(plain)
    checked: Value = None

    def invoke(scope: Scope) -> Value:
        nonlocal checked
        function = callee(scope)
        values = arguments(scope)
        keywords = {key: code(scope) for key, code in named.items()} if named else _NO_KEYWORDS
        if type(function) is Builtin:
            if function is not checked:
                function.check(call)
                checked = function
            return function.run(call, *values, **keywords) if keywords else function.run(call, *values)
        if type(function) is Function:
            return function.call(call, values, keywords)
        if isinstance(function, float) and _stands_for_tariff(compiler, node.function):
            function = as_tariff(function, node.function.span)
        if not isinstance(function, TariffValue):
            raise wrong_type("a function or a tariff", function, node.function.span)
        if len(values) != 1 or keywords:
            raise fail("arguments", "a tariff takes one argument, the load to price", node.span)
        call.world.meter.spend(4 * function.pieces, node.span)
        return operators.priced(function, values[0], call.spans[0], node.span)

    return compiler.remembered(node, invoke) if name in _OVER_LISTS and len(plain) == 1 else invoke


def _stands_for_tariff(compiler: Compiler, callee: nodes.Expression) -> bool:
    """Whether the callee is a `tariff` or a thing's `cost`, which can be called even where it is a plain rate."""
    if isinstance(callee, nodes.Member):
        return callee.name.text == "cost"
    symbol = compiler.namespace.symbols.get(callee.text) if isinstance(callee, nodes.Name) else None
    return symbol is not None and symbol.kind == "tariff"


def _in_turn(codes: Sequence[Code]) -> Callable[[Scope], Sequence[Value]]:
    """Code that evaluates a call's arguments. One or two, the usual case, are evaluated much faster without a loop."""
    match codes:
        case [only]:
            return lambda scope: (only(scope),)
        case [first, second]:
            return lambda scope: (first(scope), second(scope))
    return lambda scope: [code(scope) for code in codes]


def _call_site(compiler: Compiler, node: nodes.Call) -> CallSite:
    spans: list[Span] = []
    named_spans: dict[str, Span] = {}
    for argument in node.arguments:
        if argument.name is None:
            if named_spans:
                raise fail("arguments", "an argument without a name cannot follow one with a name", argument.span)
            spans.append(argument.value.span)
        elif argument.name.text in named_spans:
            raise fail("arguments", f"`{argument.name.text}` is given twice", argument.span)
        else:
            named_spans[argument.name.text] = argument.value.span
    return CallSite(compiler.world, node, spans, named_spans)


def _compile_callee(compiler: Compiler, node: nodes.Expression) -> Code:
    """Compiles what is called. A built-in is still found if its name was given to something that cannot be called."""
    code = compiler.quantity(node)
    builtin = BUILTINS.get(node.text) if isinstance(node, nodes.Name) else None
    if not isinstance(builtin, Builtin):
        return code
    name, symbols = builtin.name, compiler.namespace.symbols

    def choose(scope: Scope) -> Value:
        if name not in scope and name not in symbols:
            return builtin
        own = code(scope)
        return own if isinstance(own, Function | Builtin | TariffValue) else builtin

    return choose


def _compile_argument(compiler: Compiler, callee: str | None, argument: nodes.Argument) -> Code:
    value = argument.value
    if callee == "only" and isinstance(value, nodes.Comprehension):
        return compiler.comprehension(value, notes_rows=True)
    code = compiler.compile(value)
    builtin = BUILTINS.get(callee or "")
    if not (isinstance(value, nodes.Name) and isinstance(builtin, Builtin) and builtin.takes_things):
        return code
    world = compiler.world
    name = value.text
    declared = compiler.namespace.values
    is_word = argument.name is not None and argument.name.text in ("mode", "expansion")

    def thing_first(scope: Scope) -> Value:
        """Reads a bare name as a site, mode or expansion, even if a built-in or a numeric param has that name."""
        if name in scope:
            return scope[name]
        if isinstance(declared.get(name), str):
            return code(scope)
        return name if is_word else world.thing_named(name) or code(scope)

    return thing_first
