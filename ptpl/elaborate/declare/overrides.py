"""Replaces top-level params: by a scenario, then by the caller's values, then by `--set`."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from numbers import Real

import numpy as np

from ptpl.base import limits
from ptpl.base.diagnostics import ModelError, OptionError, Span, fail
from ptpl.base.wording import did_you_mean, listed
from ptpl.elaborate.evaluate.blocks import given_twice, key_of, misplaced
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.mentions import mentions
from ptpl.elaborate.world.display import describe, show
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.tariffs import TariffValue
from ptpl.elaborate.world.values import Items, Scope, Value, plain_number
from ptpl.model.futures import value_text
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse_expression
from ptpl.syntax.source import source_from_text

_TYPE_NAMES = {
    bool: "true or false",
    float: "a number",
    str: "text",
    Items: "a list",
    TariffValue: "a tariff or a number",
    Thing: "the name of a thing",
}


def scenario_name(node: nodes.Scenario) -> str:
    if isinstance(node.name, nodes.Name):
        return node.name.text
    if all(isinstance(part, str) for part in node.name.parts):
        return "".join(map(str, node.name.parts))
    raise fail("wrong-type", "a scenario's name cannot be computed", node.name.span)


def scenario_entries(node: nodes.Scenario) -> dict[str, nodes.Pair]:
    entries: dict[str, nodes.Pair] = {}
    for entry in node.block.entries:
        if not isinstance(entry, nodes.Pair):
            raise misplaced(entry, "a scenario, which lists `param: value`")
        if (first := entries.setdefault(key_of(entry), entry)) is not entry:
            raise given_twice(f"`{key_of(entry)}`", entry.span, first.span)
    return entries


class ParamOverrides:
    """Gives each top-level param its final value, and checks the scenarios and options that replace params."""

    def __init__(
        self, params: Mapping[str, object], texts: Mapping[str, str], scenario: str | None, compiler: Compiler
    ) -> None:
        self._params = params
        self._texts = texts
        self._compiler = compiler
        self.wanted_scenario = scenario
        self.chosen: Mapping[str, nodes.Pair] | None = None
        self.scenarios: dict[str, nodes.Scenario] = {}
        self.written: dict[str, nodes.Param] = {}
        """The top-level params in the files read so far, reached or not."""
        self.values: dict[str, Value] = {}
        self._defaults: dict[str, Value] = {}

    def settle(self, name: str, default: Value, is_tariff: bool) -> Value:
        value = self._defaults[name] = default
        model = TariffValue if is_tariff and isinstance(default, float) else _type_of(default)
        if self.chosen and name in self.chosen:
            value = self._scenario_value(self.chosen[name], default)
        if name in self._params:
            value = self._typed(name, _from_python(name, self._params[name]), model, default)
        if name in self._texts:
            value = self._typed(name, self._from_text(name, self._texts[name], model, default), model, default)
        self.values[name] = value
        return value

    def replaces(self, name: str) -> bool:
        return name in self._params or name in self._texts or name in (self.chosen or ())

    def pin(self, name: str, items: Sequence[Value]) -> Value:
        """The one value that an uncertain param is given: that of its `items` which is named, or any of their type."""
        named = self._texts.get(name, self._params.get(name))
        typical = next((item for item in items if item is not None), None)
        for item in items if isinstance(named, str) else ():
            if str(named).strip() == item_name(item):
                self.values[name] = self._defaults[name] = item
                return item
        if not isinstance(typical, Row):
            return self.settle(name, typical, is_tariff=False)
        value = self._scenario_value(self.chosen[name], typical) if named is None and self.chosen else named
        wanted = item_name(float(value) if isinstance(value, Real) else value)
        row = value if isinstance(value, Row) else next((item for item in items if item_name(item) == wanted), None)
        if row is None:
            raise OptionError(f"the param `{name}` takes a row: {listed([*map(item_name, items)], 'or', most=12)}")
        self.values[name] = self._defaults[name] = row
        return row

    def _scenario_value(self, pair: nodes.Pair, default: Value) -> Value:
        """Evaluates a scenario's entry, in which the param's own name stands for its default."""
        return self._early(pair.value, {key_of(pair): default}, depth=0)

    def _early(self, expression: nodes.Expression, scope: Scope, depth: int) -> Value:
        """Evaluates a scenario's expression, first settling any params that it uses and that have not run yet."""
        limits.NESTING.check(depth, expression.span)
        for name in sorted(mentions(expression)):
            if name in self.written and name not in self.values and name not in scope:
                if self.written[name].word == "uncertain":
                    message = f"a scenario cannot give a param above the uncertain `{name}` a value that depends on it"
                    raise fail("dependent", message, expression.span, f"declare `{name}` first")
                scope[name] = None
                default = self._early(self.written[name].value, scope, depth + 1)
                scope[name] = self.settle(name, default, self.written[name].word == "tariff")
        return self._compiler.compile(expression)(scope)

    def _from_text(self, name: str, text: str, model: type | None, default: Value) -> Value:
        text = text.strip()
        if model in (str, Thing) and not text.startswith('"'):
            return text
        if model is bool and text.lower() in ("true", "false"):
            return text.lower() == "true"
        try:
            return self._list_from_text(text, default) if isinstance(default, Items) else self._evaluated(text)
        except ModelError as error:
            if model is None:
                return text
            reason = error.diagnostics[0].message if error.diagnostics and model is not float else _number_advice(text)
            raise _refusal(name, model, f"`{text}`", reason) from None

    def _list_from_text(self, text: str, default: Items) -> Value:
        """Reads a list from `--set`. Brackets may be left out, and so may the quotes in a list of names."""
        is_bracketed = text.startswith("[") and text.endswith("]")
        if len(default) and all(isinstance(item, str | Thing) for item in default) and '"' not in text:
            return Items([part.strip() for part in (text[1:-1] if is_bracketed else text).split(",") if part.strip()])
        value = self._evaluated(f"[{text}]")
        is_one_list = isinstance(value, Items) and len(value) == 1 and isinstance(value.values[0], Items)
        return value.values[0] if isinstance(value, Items) and is_one_list else value

    def _evaluated(self, text: str) -> Value:
        return self._compiler.compile(parse_expression(source_from_text("--set", text)))({})

    def _typed(self, name: str, value: Value, model: type | None, default: Value) -> Value:
        if value is None or model is None or (model is TariffValue and isinstance(value, float)):
            return value
        if model is Thing and isinstance(value, str) and isinstance(default, Thing):
            index = default.register.find(value)
            if index is None:
                hint = did_you_mean(value, default.register.names.numbers)
                raise _refusal(name, model, describe(value), hint or f"there is no such {default.register.noun}")
            return default.register.thing(index)
        if _type_of(value) is not model:
            raise _refusal(name, model, describe(value))
        if isinstance(value, Items) and isinstance(default, Items) and set(map(_type_of, default)) == {float}:
            for item in value:
                if not isinstance(item, float | None):
                    raise OptionError(f"the param `{name}` takes a list of numbers, but this holds {describe(item)}")
        return value

    def check_scenarios(self) -> None:
        """Evaluates every scenario, chosen or not, so that a mistake in one shows before the day that it is needed."""
        world = self._compiler.world
        for node in self.scenarios.values():
            for name, pair in scenario_entries(node).items():
                with world.problems.recording():
                    if name in self._defaults:
                        self._scenario_value(pair, self._defaults[name])
                    elif name not in self.written and not world.may_lack(name, ["param"]):
                        raise _no_param(name, pair.key.span, self.written)

    def check_options(self) -> None:
        for name in (*self._params, *self._texts):
            if name not in self.written and name not in self.values:
                raise OptionError(_unknown("param", name, self.written))
        if self.wanted_scenario is not None and self.wanted_scenario not in self.scenarios:
            raise OptionError(_unknown("scenario", self.wanted_scenario, self.scenarios))

    def replaced_texts(self) -> Iterator[tuple[str, str]]:
        """Each param with each text that it was given from outside, and does not have by default."""
        for name, value in self.values.items():
            if value is not (default := self._defaults[name]):
                given, own = ([*each] if isinstance(each, Items) else [each] for each in (value, default))
                yield from ((name, text) for text in given if type(text) is str and text not in own)

    def as_python(self) -> dict[str, object]:
        return {name: to_python(value) for name, value in self.values.items()}


def _no_param(name: str, span: Span, known: Iterable[str]) -> ModelError:
    help = did_you_mean(name, known) or "a scenario replaces only a top-level `param` or `tariff`"
    return fail("unknown-param", f"there is no param `{name}`", span, help)


def _unknown(noun: str, name: str, known: Mapping[str, object]) -> str:
    choices = f"it has {listed([f'`{each}`' for each in known], most=12)}" if known else "it has none"
    return f"the model has no {noun} `{name}`; {did_you_mean(str(name), known) or choices}"


def _refusal(name: str, model: type, given: str, reason: str | None = None) -> OptionError:
    takes = _TYPE_NAMES.get(model, "no value from outside the model")
    return OptionError(f"the param `{name}` takes {takes}, not {given}" + (f": {reason}" if reason else ""))


def _number_advice(text: str) -> str | None:
    if ".." in text:
        return "a sweep takes its values one by one, with commas between them"
    return "write it with a decimal point, and with no separator between thousands" if "," in text else None


def _type_of(value: Value) -> type | None:
    return None if value is None else next((kind for kind in _TYPE_NAMES if isinstance(value, kind)), type(value))


def _from_python(name: str, value: object, depth: int = 0) -> Value:
    if value is None or isinstance(value, str):
        return value and str(value)
    if isinstance(value, bool | np.bool_):
        return bool(value)
    try:
        if isinstance(value, Real | Decimal) and not math.isnan(value):
            return float(value)
        if isinstance(value, Iterable) and not isinstance(value, Mapping | bytes) and depth < limits.NESTING.most:
            return Items.checked([_from_python(name, item, depth + 1) for item in value], None)
    except (OverflowError, TypeError, ModelError):
        pass
    raise OptionError(f"the param `{name}` cannot take this {type(value).__name__}: give numbers, text, flags or lists")


def item_name(item: Value) -> str:
    """What stands for one value of an uncertain param, in a future's name and in `--set`."""
    return item.label if isinstance(item, Row) else value_text(to_python(item))


def to_python(value: Value) -> object:
    if isinstance(value, Items):
        return [to_python(item) for item in value]
    if isinstance(value, float):
        return plain_number(value)
    if isinstance(value, str):
        return str(value)
    return value if value is None or isinstance(value, bool) else show(value)
