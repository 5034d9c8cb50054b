"""Loops as joins: each `and` term is tested as early as its names allow, and `r.key == e` uses an index."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ptpl.base.diagnostics import ModelError, Span, fail
from ptpl.elaborate.evaluate.compiler import Compiler
from ptpl.elaborate.evaluate.equality import Comparison, Lookup
from ptpl.elaborate.evaluate.mentions import bare, mentions, steps, walk
from ptpl.elaborate.evaluate.operators import NUMBER_TYPES, ORDERINGS
from ptpl.elaborate.evaluate.table_index import column_test, rows_that_may_hold
from ptpl.elaborate.world.budget import Pace
from ptpl.elaborate.world.coercion import as_list, as_truth
from ptpl.elaborate.world.linear import Amount
from ptpl.elaborate.world.problems import with_rows
from ptpl.elaborate.world.sheets import TableValue
from ptpl.elaborate.world.values import Code, Items, Scope, Value
from ptpl.elaborate.world.world import World
from ptpl.syntax import nodes

_Test = tuple[Code, Span]


_SHORT_LIST = 8
_MIRRORED = {"==": "==", "<": ">", "<=": ">=", ">": "<", ">=": "<="}
_MOST_ANSWERS = 20_000
_STEPS_PER_KEY = 15


class _KeyIndex:
    """The keys of a list's items, as they were at one revision of the attributes that they read."""

    def __init__(self, revision: int) -> None:
        self.revision = revision
        self.is_usable = True
        self.keys: list[list[Any]] = []
        self.lookup = Lookup()
        self.answers: dict[tuple[int, ...], tuple[list[Value], list[int]]] = {}


@dataclass(eq=False)
class _IndexedTerms:
    """The terms of a `where` that an index can answer for one loop variable.

    Each compares a *key*, which mentions only that variable, with a *probe*, which does not mention it. `members` are
    the attributes that the keys read.
    """

    world: World
    name: str
    span: Span
    keys: list[Code] = field(default_factory=list)
    probes: list[Code] = field(default_factory=list)
    members: set[str] = field(default_factory=set)

    def _suits(self, values: list[Value]) -> bool:
        raise NotImplementedError

    def _question(self, items: Items, scope: Scope) -> tuple[_KeyIndex, list[Any]] | None:
        """The index and the probes' values; None where the terms must be tested as written, which reports any error."""
        revision = self.world.revision_of(self.members)
        index: _KeyIndex | None = items.lookups.get(self)
        if index is None or index.revision != revision:
            index = items.lookups[self] = _KeyIndex(revision)
        try:
            if index.is_usable and len(index.keys) < items.length:
                self._extend(index, items)
            wanted = [probe(scope) for probe in self.probes]
        except ModelError:
            return None
        return (index, wanted) if index.is_usable and self._suits(wanted) else None

    def _extend(self, index: _KeyIndex, items: Items) -> None:
        fresh = items.values[len(index.keys) : items.length]
        self.world.meter.spend(len(fresh) * len(self.keys) * _STEPS_PER_KEY, self.span)
        index.is_usable = False
        index.answers.clear()
        for item in fresh:
            keys = [key({self.name: item}) for key in self.keys]
            if not self._suits(keys):
                return
            index.keys.append(keys)
        index.is_usable = True


class Equalities(_IndexedTerms):
    """The terms `key == probe`."""

    def _suits(self, values: list[Value]) -> bool:
        return Amount not in map(type, values)

    def matching(self, items: Items, scope: Scope) -> Sequence[int] | None:
        question = self._question(items, scope)
        if question is None:
            return None
        try:
            positions = self._positions(*question)
        except ModelError:
            return None
        return positions[: bisect_left(positions, items.length)]

    def _positions(self, index: _KeyIndex, wanted: list[Value]) -> list[int]:
        """The positions of the items whose keys equal the wanted values.

        Answers are cached by the values' identities, and hold on to the values so that those stay valid.
        """
        identities = tuple(map(id, wanted))
        if identities not in index.answers:
            if len(index.answers) == _MOST_ANSWERS:
                index.answers.clear()
            for keys in index.keys[index.lookup.count :]:
                index.lookup.append(keys)
            equal = Comparison(self.world, self.span).equal
            found = [at for at in index.lookup.candidates(wanted) if all(map(equal, index.keys[at], wanted))]
            index.answers[identities] = wanted, found
        return index.answers[identities][1]


@dataclass(eq=False)
class Orderings(_IndexedTerms):
    """The terms that order two numbers, such as those that find a rate card's band: `ordering(key, probe)`."""

    orderings: list[Callable[[float, float], bool]] = field(default_factory=list)

    def _suits(self, values: list[Value]) -> bool:
        return NUMBER_TYPES.issuperset(map(type, values))

    def matching(self, items: Items, scope: Scope, positions: Sequence[int]) -> Sequence[int] | None:
        question = self._question(items, scope)
        if question is None:
            return None
        keys, wanted = question[0].keys, question[1]
        self.world.meter.spend(2 * len(positions), self.span)
        for term, (holds, bound) in enumerate(zip(self.orderings, wanted, strict=True)):
            positions = [at for at in positions if holds(keys[at][term], bound)]
        return positions


@dataclass(eq=False)
class _LoopLevel:
    """One `name in items`, with the terms that can be tested once it is bound."""

    name: str
    items: Code
    span: Span
    is_independent: bool
    equalities: Equalities
    bounds: Orderings
    steps: int = 3
    tests: list[_Test] = field(default_factory=list)
    beyond_equalities: list[_Test] = field(default_factory=list)
    beyond_bounds: list[_Test] = field(default_factory=list)
    column: tuple[str, Code] | None = None  # if the first term is `name.column == probe`
    tested: int = 0  # rows that the table's own index has left to test

    def _by_table_index(self, items: Items, scope: Scope) -> list[Value] | None:
        """The rows that a table's own index leaves, for as long as that costs less than an index for this loop."""
        sheet = items.lookups.get(TableValue)
        if sheet is None or self.column is None or self.tested > items.length:
            return None
        try:
            rows = rows_that_may_hold(sheet, self.column[0], self.column[1](scope))
        except ModelError:
            return None
        self.tested += items.length if rows is None else len(rows) + _SHORT_LIST
        return None if rows is None else [items.values[at] for at in rows.tolist()]

    def candidates(self, items: Items, scope: Scope) -> tuple[Items | list[Value], list[_Test]]:
        """The items that the indexes leave, and the tests that those have yet to pass."""
        if items.length <= _SHORT_LIST or len(self.beyond_bounds) == len(self.tests):
            return items, self.tests
        if (rows := self._by_table_index(items, scope)) is not None:
            return rows, self.tests
        positions = self.equalities.matching(items, scope) if self.equalities.keys else range(items.length)
        if positions is None:
            return items, self.tests
        tests, values = self.beyond_equalities, items.values
        if self.bounds.keys and len(positions) > _SHORT_LIST:
            within = self.bounds.matching(items, scope, positions)
            if within is not None:
                positions, tests = within, self.beyond_bounds
        return [values[at] for at in positions], tests


class Join:
    """A compiled loop. Each pass costs `body_steps` besides its tests, and the loop is sure to be run `runs` times."""

    def __init__(self, compiler: Compiler, loop: nodes.Loop, body_steps: int, runs: int = 1) -> None:
        self._runs = runs
        self.sure_passes = 1
        """Over all its runs, as far as the first shows; 1 if a `where` or a dependent list leaves that open."""
        self.ranges: dict[str, int] = {}
        """The names that run over `a..b` whatever the others are, with how far; known once `sure_passes` is."""
        self._over_ranges = [
            isinstance(items := bare(binding.items), nodes.Binary) and items.operator == ".."
            for binding in loop.bindings
        ]
        self._world = compiler.world
        self._span = loop.span
        self._body_steps = body_steps
        self._levels: list[_LoopLevel] = []
        self.names: list[str] = []
        for binding in loop.bindings:
            name, items = binding.name.text, binding.items
            if name in self.names:
                raise fail("declared-twice", f"this loop binds `{name}` twice", binding.name.span, "rename one")
            independent = mentions(items).isdisjoint(self.names)
            indexes = Equalities(self._world, name, loop.span), Orderings(self._world, name, loop.span)
            self._levels.append(_LoopLevel(name, compiler.compile(items), items.span, independent, *indexes))
            self.names.append(name)
        self._terms: list[_Test] = []
        for term in and_terms(loop.condition):
            self._place(compiler, term)

    def _place(self, compiler: Compiler, term: nodes.Expression) -> None:
        used = mentions(term)
        level = next((level for level in reversed(self._levels) if level.name in used), self._levels[0])
        test = compiler.compile(term), term.span
        self._terms.append(test)
        if not level.tests and (found := column_test([term], level.name)):
            level.column = found[0], compiler.compile(found[1])
        level.tests.append(test)
        level.steps += steps(term)
        sign, key, probe = _key_and_probe(term, level.name) or (None, term, term)
        if sign != "==":
            level.beyond_equalities.append(test)
        if sign is None:
            level.beyond_bounds.append(test)
            return
        indexed = level.equalities if sign == "==" else level.bounds
        indexed.keys.append(compiler.compile(key))
        indexed.probes.append(compiler.compile(probe))
        indexed.members |= {node.name.text for node in walk(key) if isinstance(node, nodes.Member)}
        if sign != "==":
            level.bounds.orderings.append(ORDERINGS[sign])

    def run(self, outer: Scope) -> Iterator[Scope]:
        """The scope of each pass. It is one dict, changed in place."""
        return self._run_level(0, dict(outer), {}, in_doubt=False)

    def _run_level(self, depth: int, scope: Scope, lists: dict[int, Items], in_doubt: bool) -> Iterator[Scope]:
        """Binds one loop variable and recurses, yielding the scope of each pass that the `where` accepts.

        A term tested early may raise an error where one written before it would have refused the pass. That pass is
        then *in doubt*: it goes on, and the innermost level tests every term in the written order.
        """
        level, meter = self._levels[depth], self._world.meter
        name, is_last = level.name, depth == len(self._levels) - 1
        candidates, tests = level.candidates(self._items(depth, scope, lists), scope)
        if in_doubt and is_last:
            tests = self._terms
        body_steps = self._body_steps if is_last else 20
        count = len(candidates)
        meter.spend(count * (level.steps + (0 if tests else body_steps)), self._span)
        hidden = {name: scope[name]} if name in scope else {}
        pace = Pace(meter, count, self._span) if count > Pace.SHORT_LOOP else None
        for done, scope[name] in enumerate(candidates):
            if pace and meter.left < pace.next_check:
                pace.check(done)
            doubt = in_doubt
            if tests:
                try:
                    if not _passes(tests, scope):
                        continue
                except ModelError as error:
                    if is_last:
                        raise with_rows(error, scope) from None
                    doubt = True
                meter.spend(body_steps, self._span)
            if is_last:
                yield scope
            else:
                yield from self._run_level(depth + 1, scope, lists, doubt)
        scope.pop(name, None)
        scope.update(hidden)

    def _items(self, depth: int, scope: Scope, lists: dict[int, Items]) -> Items:
        level = self._levels[depth]
        if depth not in lists or not level.is_independent:
            is_first_time = depth not in lists
            lists[depth] = as_list(level.items(scope), level.span)
            if is_first_time and not self._terms:
                self._foresee(lists)
        return lists[depth]

    def _foresee(self, lists: dict[int, Items]) -> None:
        """Refuses at once a plain product of lists that would run out of steps."""
        passes = self._runs
        for depth, items in lists.items():
            passes *= items.length if self._levels[depth].is_independent else 0
        self._world.meter.foresee(passes * self._body_steps, self._span)
        if len(lists) == len(self._levels):
            self.sure_passes, self._runs = max(passes, 1), 1
            sure = (depth for depth in lists if passes and self._over_ranges[depth])
            self.ranges |= {self.names[depth]: lists[depth].length for depth in sure}


def _passes(tests: list[_Test], scope: Scope) -> bool:
    for test, span in tests:
        verdict = test(scope)
        if verdict is not True and (verdict is False or not as_truth(verdict, span)):
            return False
    return True


def _key_and_probe(term: nodes.Expression, name: str) -> tuple[str, nodes.Expression, nodes.Expression] | None:
    """A comparison as `key SIGN probe`, if one side mentions only this name and the other does not mention it."""
    if isinstance(term, nodes.Binary) and term.operator in _MIRRORED:
        for sign, key, probe in (
            (term.operator, term.left, term.right),
            (_MIRRORED[term.operator], term.right, term.left),
        ):
            if mentions(key) == {name} and name not in mentions(probe):
                return sign, key, probe
    return None


def and_terms(condition: nodes.Expression | None) -> list[nodes.Expression]:
    if condition is None:
        return []
    condition = bare(condition)
    if isinstance(condition, nodes.Chain) and condition.operators[0] == "and":
        return [term for operand in condition.operands for term in and_terms(operand)]
    return [condition]
