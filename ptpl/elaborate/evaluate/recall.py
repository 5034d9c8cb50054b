"""Keeps a costly expression's values by what they depend on, so that a loop repeats no work."""

from collections import Counter, defaultdict
from typing import NamedTuple

from ptpl.elaborate.evaluate.mentions import walk
from ptpl.elaborate.world.linear import PLAN
from ptpl.elaborate.world.registers import Thing
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Code, Items, Scope, Value
from ptpl.elaborate.world.world import World
from ptpl.syntax import nodes

_MOST_KEPT = 1000
_SMALL = 100
_SMALL_TYPES = (float, str, bool, Row, Thing)
_UNBOUND = object()


class _Memo(NamedTuple):
    """A cached value, with the world's revision if it read the world. It holds its inputs to keep their ids valid."""

    inputs: list[Value]
    value: Value
    revision: int | None


def remembered(world: World, node: nodes.Expression, code: Code) -> Code:
    """Memoises an expression's code.

    Inputs count as the same if they are the same objects, as equal cells of a column are.
    """
    uses, kept = _uses(node), dict[tuple[int, ...], _Memo]()
    is_bulky = False

    def recall(scope: Scope) -> Value:
        nonlocal is_bulky
        if PLAN.get() is not None:
            return code(scope)
        inputs = _inputs(uses, scope)
        known = kept.get(key := tuple(map(id, inputs)))
        if known and known.revision in (None, world.revision):
            world.reads += known.revision is not None
            return known.value
        reads = world.reads
        value = code(scope)
        if is_bulky or len(kept) == _MOST_KEPT:
            kept.clear()
        is_bulky = not (_is_small(value) and all(map(_is_small, inputs)))
        kept[key] = _Memo(inputs, value, None if world.reads == reads else world.revision)
        return value

    return recall


def _uses(node: nodes.Expression) -> list[tuple[str, tuple[str, ...]]]:
    """Each name in an expression, with the members read from it if it is used only as `name.member`."""
    bare, members = Counter[str](), defaultdict[str, list[str]](list)
    for part in walk(node):
        if isinstance(part, nodes.Name):
            bare[part.text] += 1
        elif isinstance(part, nodes.Member) and isinstance(part.owner, nodes.Name):
            members[part.owner.text].append(part.name.text)
    return [(name, tuple(set(members[name])) if len(members[name]) == count else ()) for name, count in bare.items()]


def _inputs(uses: list[tuple[str, tuple[str, ...]]], scope: Scope) -> list[Value]:
    """The local values that key the cache. A row counts only by the cells used, once their columns have been read."""
    inputs: list[Value] = []
    for name, columns in uses:
        value = scope.get(name, _UNBOUND)
        if columns and type(value) is Row:
            inputs += value.known_cells(columns)
        else:
            inputs.append(value)
    return inputs


def _is_small(value: Value) -> bool:
    if type(value) is Items:
        return value.size <= _SMALL
    return value is None or value is _UNBOUND or isinstance(value, _SMALL_TYPES)
