"""What a failed statement would have declared, so that its absence is not reported as a further mistake."""

import re

from ptpl.elaborate.declare.draft import Frame
from ptpl.elaborate.evaluate.mentions import walk
from ptpl.elaborate.world.catalog import NAMED_KINDS
from ptpl.syntax import nodes

_EVERYTHING = NAMED_KINDS | {"lane", "recipe", "changeover", "param", "tariff", "field", "periods", "constraint"}
_NAMING_WORDS = ("param", "uncertain", "tariff", "table", "def", "var", "import", "measure")
_HARMLESS_WORDS = (
    "model",
    "edition",
    "discount",
    "solve",
    "formulate",
    "relax",
    "service",
    "policy",
    "scenario",
    "minimize",
    "maximize",
)
_WORD_OF: dict[type, str] = {
    nodes.LaneDeclaration: "lane",
    nodes.RecipeDeclaration: "recipe",
    nodes.ChangeoverDeclaration: "changeover",
    nodes.Periods: "periods",
}


def first_word(statement: nodes.Node) -> str:
    found = re.match(r"\w+", statement.span.text)
    return found[0] if found else ""


def lose(frame: Frame, statement: nodes.Statement) -> None:
    is_compound = isinstance(statement, nodes.For | nodes.If)
    for node in walk(statement) if is_compound else [statement]:
        match node:
            case (
                nodes.Param()
                | nodes.TableDefinition()
                | nodes.FunctionDefinition()
                | nodes.Var()
                | nodes.MeasureDefinition()
            ):
                _lose_name(frame, node.name.text, hides_others=not is_compound)
            case nodes.Import():
                _lose_name(frame, node.module.text, hides_others=not is_compound)
            case nodes.FieldDefinition():
                frame.world.lost_names.add(node.name.text)
            case nodes.Declaration(kind=kind, name=nodes.Name(text=name)) if not (is_compound or frame.loop_names):
                _lose_thing(frame, kind, name)
            case nodes.Declaration() | nodes.RowDeclarations():
                _lose_kinds(frame, {node.kind})
            case nodes.Default() if node.kind in frame.world.registers:
                frame.world.lose_attributes(node.kind)
            case nodes.Formula():
                _lose_kinds(frame, {node.word})
            case nodes.Include():
                _lose_kinds(frame, _EVERYTHING)
            case nodes.Broken():
                _lose_broken(frame, node)
            case _ if type(node) in _WORD_OF:
                _lose_kinds(frame, {_WORD_OF[type(node)]})


def _lose_name(frame: Frame, name: str, hides_others: bool) -> None:
    frame.world.lost_names.add(name)
    if hides_others and not frame.loop_names:
        frame.compiler.namespace.failed.add(name)


def _lose_thing(frame: Frame, kind: str, name: str) -> None:
    frame.world.lost_names.add(name)
    frame.world.problems.missing.add("thing")
    if kind in frame.world.registers:
        frame.world.lose_attributes(kind)


def _lose_kinds(frame: Frame, kinds: frozenset[str] | set[str]) -> None:
    frame.world.problems.missing.update(kinds)
    for kind in kinds & frame.world.registers.keys():
        frame.world.lose_attributes(kind)


def _lose_broken(frame: Frame, node: nodes.Broken) -> None:
    word = first_word(node)
    if word in _HARMLESS_WORDS:
        return
    if word in ("lane", "recipe", "changeover", "periods", "constraint"):
        _lose_kinds(frame, {word})
    elif node.declares and word in _NAMING_WORDS:
        _lose_name(frame, node.declares, hides_others=True)
    elif node.declares and word != "include":
        _lose_thing(frame, word, node.declares)
    else:
        named = _EVERYTHING & set(re.findall(r"\w+", node.span.text))
        _lose_kinds(frame, named if named and word != "include" else _EVERYTHING)
