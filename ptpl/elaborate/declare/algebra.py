"""The planner's own variables, constraints, charges, reports and objective."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from ptpl.base.diagnostics import Label, ModelError, OptionError, Span, fail
from ptpl.base.wording import did_you_mean, listed
from ptpl.elaborate.declare.reports import report_of
from ptpl.elaborate.evaluate import operators
from ptpl.elaborate.evaluate.access import VarFamily
from ptpl.elaborate.evaluate.blocks import BlockOptions, compile_options
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.equality import Comparison, Distinct
from ptpl.elaborate.evaluate.loops import Join
from ptpl.elaborate.evaluate.mentions import bare, steps
from ptpl.elaborate.world.coercion import as_name, as_number
from ptpl.elaborate.world.display import show, wrong_type
from ptpl.elaborate.world.linear import Amount, MaxTerm, Relation, Sense, TariffTerm, numbered
from ptpl.elaborate.world.problems import too_deep
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Code, Scope, Step, Value, number_text, plain_number
from ptpl.elaborate.world.world import World
from ptpl.model.algebra import (
    Algebra,
    Charge,
    IndexValue,
    Linear,
    Maximum,
    Objective,
    PlanQuantity,
    Report,
    Rule,
    Variables,
    indexed_name,
)
from ptpl.model.schema import LARGEST
from ptpl.model.tariff import Scaled
from ptpl.syntax import nodes
from ptpl.tables import CellNumber
from ptpl.tables.names import quoted

Index = tuple[IndexValue, ...]


class TracedReport(NamedTuple):
    """The report that a frontier traces. It takes the place of the goals after the first."""

    name: str
    maximize: bool


class _Variable(NamedTuple):
    name: str
    elements: Index
    lower: float
    upper: float
    integer: bool
    binary: bool
    span: Span


class _Waiting(NamedTuple):
    """A formula, to be evaluated once everything is declared."""

    node: nodes.Formula
    name: str
    elements: Index
    loop_names: Sequence[str]
    code: Code
    scope: Scope


class Formulas:
    """Collects the model's variables, formulas and objective, and evaluates them into an Algebra at the end."""

    def __init__(self, world: World) -> None:
        self._world = world
        self.traced: TracedReport | None = None
        self._variables: list[_Variable] = []
        self._committed: set[int] = set()
        self._waiting: list[_Waiting] = []
        self._goals: list[tuple[nodes.Goal, Code, Callable[[Scope], BlockOptions], Scope]] = []
        self._first: dict[tuple[str, str, Index], Span] = {}
        self._repeats: Counter[tuple[str, str, Index]] = Counter()
        self.constraint_names: set[str] = set()
        self._rules: list[Rule] = []
        self._remote: list[Rule] = []
        self._charges: list[Charge] = []
        self._reports: list[Report] = []
        self._maxima: list[Maximum] = []
        self._maximum_of: dict[MaxTerm | Hashable, PlanQuantity] = {}  # by the term itself, and by its parts
        self._with_cost = {PlanQuantity("cost")}  # and each maximum that depends on it

    def compile_var(self, compiler: Compiler, node: nodes.Var, loop_names: Sequence[str]) -> Code:
        options = compile_options(compiler, "var", node.block)
        join = Join(compiler, node.loop, 100 + steps(node.block)) if node.loop else None

        def declare(scope: Scope) -> Value:
            first, outer = len(self._variables), [scope[name] for name in loop_names]
            if join is None:
                self._add_variable(node, outer, options(scope))
                return Amount({PlanQuantity("var", first): 1.0})
            family = VarFamily(node.name.text, first, len(join.names), Distinct(Comparison(compiler.world, node.span)))
            for inner in join.run(scope):
                if family.elements.add(values := [inner[name] for name in join.names]):
                    self._add_variable(node, outer + values, options(inner))
            return family

        return declare

    def _add_variable(self, node: nodes.Var, values: Sequence[Value], options: BlockOptions) -> None:
        given, name = options.values, node.name.text
        lower = given.get("min", 0.0)
        upper = given.get("max", math.inf)
        binary = given.get("binary", False)
        if binary:
            lower, upper = max(lower, 0.0), min(upper, 1.0)
        index = self._own_index("var", name, values, node.name.span)
        if lower > upper:
            label, bounds = indexed_name(name, index), f"at least {number_text(lower)} and at most {number_text(upper)}"
            help = None if "min" in given or binary else "`min` is 0 unless you give it"
            raise fail("out-of-range", f"`{label}` cannot be {bounds}", node.span, help)
        value = {PlanQuantity("var", len(self._variables)): 1.0}
        for limit, sense in ((lower, ">="), (upper, "<=")):
            if LARGEST < abs(limit) < math.inf:
                self._remote.append(Rule(name, index, Linear(value, -limit), cast(Sense, sense), node.span))
        lower, upper = -math.inf if lower < -LARGEST else lower, math.inf if upper > LARGEST else upper
        if given.get("committed"):
            self._committed.add(len(self._variables))
        self._variables.append(
            _Variable(name, index, lower, upper, binary or given.get("integer", False), binary, node.span)
        )

    def _own_index(self, word: str, name: str, values: Sequence[Value], span: Span) -> Index:
        """A unique index for a variable or formula. A count tells apart loop passes whose values read alike."""
        index = stem = tuple(map(_index_value, values))
        while (word, name, index) in self._first:
            first = self._first[word, name, index]
            if first != span or not stem:
                message = f"there are two {word}s named `{indexed_name(name, index)}`"
                related = [Label(first, "first declared here")] if first != span else []
                raise fail("declared-twice", message, span, "give each its own name", related)
            self._repeats[word, name, stem] += 1
            index = (*stem, self._repeats[word, name, stem] + 1)
        self._first[word, name, index] = span
        return index

    def compile_formula(self, compiler: Compiler, node: nodes.Formula, loop_names: Sequence[str]) -> Step:
        label = compiler.compile(node.name)
        code = _compile_rule(compiler, node.value) if node.word == "constraint" else compiler.compile(node.value)
        join = Join(compiler, node.loop, 150 + steps(node.value)) if node.loop else None
        names = [*loop_names, *(join.names if join else ())]

        def put_off(scope: Scope) -> None:
            name = node.name.text if isinstance(node.name, nodes.Name) else str(as_name(label(scope), node.name.span))
            outer = [scope[each] for each in loop_names]
            for inner in join.run(scope) if join else [scope]:
                values = [*outer, *(inner[each] for each in names[len(outer) :])]
                index = self._own_index(node.word, name, values, node.name.span)
                self._waiting.append(_Waiting(node, name, index, names, code, dict(inner)))
            if node.word == "constraint":
                self.constraint_names.add(name)

        return put_off

    def add_goal(self, node: nodes.Goal, code: Code, options: Callable[[Scope], BlockOptions], scope: Scope) -> None:
        self._goals.append((node, code, options, dict(scope)))

    def finish(self) -> Algebra:
        problems = self._world.problems
        adders: dict[str, Callable[[_Waiting], None]]
        adders = {"constraint": self._add_rule, "charge": self._add_charge, "report": self._add_report}
        failures: Counter[Span] = Counter()
        for formula in self._waiting:
            span = formula.node.span
            try:
                if not (failures and problems.has_seen_enough(problems.failures - failures[span])):
                    adders[formula.node.word](formula)
            except (ModelError, RecursionError) as error:
                problems.record(error if isinstance(error, ModelError) else too_deep(span), formula.scope)
                failures[span] += 1
        first, *later = self._evaluated_goals() or [Objective()]
        if self.traced and not problems.has_errors:
            with problems.recording():
                later = [self._as_goal(self.traced)]
                first = replace(first, span=first.span or later[0].span, within=0.0)
        formulas = self._rules, self._charges, self._reports
        return Algebra(self._variable_columns(), *formulas, first, self._remote, later, maxima=self._maxima)

    def _as_goal(self, traced: TracedReport) -> Objective:
        reports = {indexed_name(one.name, one.elements): one for one in self._waiting if one.node.word == "report"}
        if (report := reports.get(traced.name)) is None:
            known = f"it has {listed([f'`{name}`' for name in reports])}" if reports else "add `report NAME: …`"
            raise OptionError(f"the model has no report `{traced.name}`; {did_you_mean(traced.name, reports) or known}")
        try:
            value = self._linear(report.code(report.scope), report.node.value.span)
        except ModelError as error:
            help = "a frontier needs a linear report, one that a constraint could limit"
            raise ModelError([replace(found, help=help) for found in error.diagnostics]) from None
        return Objective(value, traced.maximize, report.node.span, label=traced.name)

    def _evaluated_goals(self) -> list[Objective]:
        goals = []
        for node, code, options, scope in self._goals:
            with self._world.problems.recording(scope):
                value, given = self._linear(code(scope), node.value.span), options(scope).values
                label = " ".join([node.sense, *node.value.span.text.split()])
                if "caution" in given and "tail" not in given:
                    raise fail("misplaced-attribute", "`caution` means nothing without a `tail`", node.span)
                goals.append(Objective(value, node.sense == "maximize", node.span, label=label, **given))
        return goals

    def _variable_columns(self) -> Variables:
        columns: list[Any] = list(map(list, zip(*self._variables, strict=True))) or [[] for _ in _Variable._fields]
        names, indices, lower, upper, integer, binary, spans = columns
        bounds, flags = np.array([lower, upper], np.float64), np.array([integer, binary], np.bool_)
        return Variables(names, indices, bounds[0], bounds[1], flags[0], flags[1], spans, frozenset(self._committed))

    def _add_rule(self, formula: _Waiting) -> None:
        relation, span = formula.code(formula.scope), formula.node.value.span
        if isinstance(relation, bool):
            relation = Relation(Amount({}, 0.0 if relation else 1.0), "<=")
        if not isinstance(relation, Relation):
            raise wrong_type("a comparison with `<=`, `>=` or `==`", relation, span)
        slack = relation.difference.constant * {"<=": -1, ">=": 1, "==": 0}[relation.sense]
        if not slack > LARGEST:  # as for `<= inf`, which limits nothing
            difference = self._linear(relation.difference, span)
            self._rules.append(Rule(formula.name, formula.elements, difference, relation.sense, formula.node.span))
        elif slack < math.inf:
            terms = self._linear(Amount(relation.difference.terms), span).terms
            difference = Linear(terms, relation.difference.constant)
            self._remote.append(Rule(formula.name, formula.elements, difference, relation.sense, formula.node.span))

    def _add_charge(self, formula: _Waiting) -> None:
        span = formula.node.value.span
        amount = _as_amount(formula.code(formula.scope), span)
        quantities = {term: weight for term, weight in amount.terms.items() if not isinstance(term, TariffTerm)}
        linear = self._linear(Amount(dict(quantities.items()), amount.constant), span)
        tariffs = [
            (
                term.tariff if weight == 1 else Scaled(_finite(weight, span), term.tariff),
                self._linear(term.amount, span),
            )
            for term, weight in amount.terms.items()
            if isinstance(term, TariffTerm)
        ]
        if self._depends_on_cost([linear, *(load for _, load in tariffs)]):
            message = "a charge is part of `cost`, so it cannot depend on `cost` or `profit`"
            raise fail("circular-charge", message, span, "use `spend(…)` of the sites or lanes that it is about")
        self._charges.append(Charge(indexed_name(formula.name, formula.elements), linear, tariffs, formula.node.span))

    def _add_report(self, formula: _Waiting) -> None:
        evaluate = report_of(self._world, formula.code, formula.scope, formula.node.value.span)
        columns = [f"{name}_" if name in ("value", "repeat") else name for name in formula.loop_names]
        index = dict(zip([*columns, "repeat"], formula.elements, strict=False))
        label = indexed_name(formula.name, formula.elements)
        self._reports.append(Report(label, evaluate, formula.node.span, formula.name, index))

    def _linear(self, value: Value, span: Span) -> Linear:
        amount = _as_amount(value, span)
        site_count = len(self._world.sites)
        terms: dict[PlanQuantity, float] = {}
        for term, weight in amount.terms.items():
            if isinstance(term, TariffTerm):
                message = f"{quoted(term.span.text)} is not linear: it applies a tariff to an amount of the plan"
                raise fail("nonlinear", message, term.span, "add it to `cost` with `charge`")
            if weight and isinstance(term, MaxTerm):
                quantity = self._maximum(term)
                terms[quantity] = _finite(terms.get(quantity, 0.0) + weight, span)
            elif weight and isinstance(term, PlanQuantity):
                terms[numbered(term, site_count)] = _finite(weight, span)
        return Linear(terms, _finite(amount.constant, span))

    def _maximum(self, term: MaxTerm) -> PlanQuantity:
        """The quantity that stands for a `max`. One that is written again, as in a loop, is the same quantity."""
        if term not in self._maximum_of:
            parts = [self._linear(part, term.span) for part in term.parts]
            key = frozenset((frozenset(part.terms.items()), part.constant) for part in parts)
            if key not in self._maximum_of:
                self._maximum_of[key] = PlanQuantity("max", len(self._maxima))
                self._maxima.append(Maximum(parts, term.span))
            self._maximum_of[term] = self._maximum_of[key]
            if self._depends_on_cost(parts):
                self._with_cost.add(self._maximum_of[key])
        return self._maximum_of[term]

    def _depends_on_cost(self, amounts: Sequence[Linear]) -> bool:
        return any(not self._with_cost.isdisjoint(amount.terms) for amount in amounts)


def _compile_rule(compiler: Compiler, value: nodes.Expression) -> Code:
    """Compiles a constraint's expression.

    A comparison gives a Relation even between plain numbers, so that a message can say by how much it fails.
    """
    node = bare(value)
    if not (isinstance(node, nodes.Binary) and node.operator in ("<=", ">=", "==")):
        return compiler.compile(node)
    left = compiler.quantity(node.left)
    right = compiler.quantity(node.right)
    meter = compiler.world.meter
    return lambda scope: operators.related(left(scope), right(scope), node, meter)


def _as_amount(value: Value, span: Span) -> Amount:
    return value if isinstance(value, Amount) else Amount({}, as_number(value, span))


def _finite(number: float, span: Span) -> float:
    if not abs(number) <= LARGEST:
        message = "this has a number that is infinite, or 1e15 or more"
        raise fail("out-of-range", message, span, "solvers cannot work with such numbers; use larger units")
    return float(number)


def _index_value(value: Value) -> IndexValue:
    if isinstance(value, float):
        number = plain_number(value)
        is_plain = math.isfinite(value) and not (isinstance(value, CellNumber) and value.text != str(number))
        return number if is_plain else number_text(value)
    if isinstance(value, Thing | Row):
        return value.label
    return str(value) if isinstance(value, str) else " ".join(show(value).split())[:100]
