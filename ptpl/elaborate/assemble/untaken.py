"""Finds misspelt attributes in the branches and empty loops that a run did not enter, before a scenario enters them."""

from collections.abc import Iterable, Iterator

from ptpl.elaborate.world.world import World
from ptpl.model.schema import FIRM_ATTRIBUTES, NETWORK_ATTRIBUTES
from ptpl.syntax import nodes


def check_untaken(world: World, modules: Iterable[nodes.Module]) -> None:
    """Reports unknown attribute names in every block, run or not. Call it only after a run without errors."""
    statements = [pair for module in modules for pair in _statements(module)]
    if any(is_inner and isinstance(statement, nodes.Include) for statement, is_inner in statements):
        return  # a file that was not read may declare any field
    known = {attribute.name for attribute in (*NETWORK_ATTRIBUTES, *FIRM_ATTRIBUTES)}
    known |= {
        statement.name.text
        for statement, _ in statements
        if isinstance(statement, nodes.FieldDefinition | nodes.MeasureDefinition)
    }
    for statement, _ in statements:
        for kind, key in _keys(statement):
            if key.text not in known:
                with world.problems.recording():
                    world.attribute_at(kind, key.text, key.span)


def _statements(module: nodes.Module) -> Iterator[tuple[nodes.Node, bool]]:
    """Each statement, and whether it stands inside `if` or `for`."""
    waiting: list[tuple[nodes.Node | None, bool]] = [(statement, False) for statement in module.statements]
    while waiting:
        match waiting.pop():
            case nodes.Body(statements=statements), _:
                waiting += [(statement, True) for statement in statements]
            case nodes.For(body=body), _:
                waiting.append((body, True))
            case nodes.If(then=then, otherwise=otherwise), _:
                waiting += [(then, True), (otherwise, True)]
            case statement, is_inner if statement:
                yield statement, is_inner


def _keys(statement: nodes.Node) -> Iterator[tuple[str, nodes.Name]]:
    """The keys of a statement's block that must be attributes, each with the kind of thing that it describes."""
    if not isinstance(statement, nodes.Declaration | nodes.LaneDeclaration | nodes.Default):
        return
    kind = "lane" if isinstance(statement, nodes.LaneDeclaration) else statement.kind
    waiting: list[nodes.Node | None] = [statement.block] if kind not in ("recipe", "changeover") else []
    while waiting:
        match waiting.pop():
            case nodes.Pair(key=nodes.Name() as key):
                yield kind, key
            case nodes.Entries(entries=entries):
                waiting += entries
            case nodes.ProductBlock(block=block) | nodes.ExpansionBlock(block=block) | nodes.ForEntries(block=block):
                waiting.append(block)
            case nodes.IfEntries(then=then, otherwise=otherwise):
                waiting += [then, otherwise]
