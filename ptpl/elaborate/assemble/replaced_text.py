"""Warns where a param is overridden with a mistyped name.

With `where s != failed`, such a name matches nothing and silently gives the base case.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Sequence

from ptpl.base.diagnostics import Diagnostic
from ptpl.base.wording import nearest
from ptpl.elaborate.declare.draft import Draft
from ptpl.elaborate.evaluate.mentions import mentions, walk
from ptpl.syntax import nodes
from ptpl.tables import fold
from ptpl.tables.names import quoted

_COMPARISONS = ("==", "!=", "in")
_SHORTEST_PART = 3
_MOST_SUGGESTIONS = 3


def check_replaced_texts(draft: Draft) -> None:
    world, replaced = draft.world, list(draft.overrides.replaced_texts())
    if not replaced:
        return
    registers = (world.sites.names, world.products.names, world.orders.names, world.modes, world.calendar.names)
    names = {name for register in registers for name in register.numbers}
    every = [node for module in draft.files_run for statement in module.statements for node in walk(statement)]
    for param, text in replaced:
        if text in names or not (uses := _comparisons(param, every)) or _means_something_else(text, uses, draft, names):
            continue
        if meant := _names_near(text, names):
            message = f"`{param}` is set to {quoted(text)}, which is the name of nothing, so it matches nothing here"
            advice = f"did you mean {' or '.join(map(quoted, meant[:_MOST_SUGGESTIONS]))}?"
            world.problems.add(Diagnostic("warning", "near-name", message, uses[0].span, advice), topic=text)


def _comparisons(param: str, every: Sequence[nodes.Node]) -> list[nodes.Binary]:
    """The comparisons that a param's value can reach: directly, through other params, or as a function's argument."""
    carriers, before = {param}, 0
    functions = {node.name.text: node for node in every if isinstance(node, nodes.FunctionDefinition)}
    while len(carriers) > before:
        before = len(carriers)
        for node in every:
            if isinstance(node, nodes.Param | nodes.Binding):
                source = node.value if isinstance(node, nodes.Param) else node.items
                carriers |= {node.name.text} if mentions(source) & carriers else set()
            elif isinstance(node, nodes.Call) and mentions(node) & carriers:
                called = (functions[name] for name in mentions(node.function) if name in functions)
                carriers |= {parameter.name.text for function in called for parameter in function.parameters}
    compared = (node for node in every if isinstance(node, nodes.Binary) and node.operator in _COMPARISONS)
    return sorted((node for node in compared if mentions(node) & carriers), key=lambda node: node.span.start)


def _means_something_else(text: str, uses: Sequence[nodes.Binary], draft: Draft, names: set[str]) -> bool:
    """Whether the text is probably not meant as a thing's name.

    That is so if it is compared only with string literals, equals one of those, or stands in a table's cell.
    """
    written = [{part for node in walk(use) if isinstance(node, nodes.Text) for part in node.parts} for use in uses]
    if any(text in texts for texts in written) or all(nodes.Text in (type(use.left), type(use.right)) for use in uses):
        return True
    cells = (cell for table in draft.sheets for column in table.columns.values() for cell in column.texts)
    return any(fold(cell) == fold(text) and cell not in names for cell in cells)


def _names_near(text: str, names: set[str]) -> list[str]:
    """The names whose spelling is nearest to the text, the shortest first."""
    by_spelling = defaultdict(list)
    for name in sorted(names, key=lambda name: (len(name), name)):
        for spelling in _spellings(name):
            by_spelling[spelling].append(name)
    found = nearest(_plain(text), by_spelling, cutoff=0.75)
    return [] if found is None else by_spelling[found]


def _spellings(name: str) -> list[str]:
    """The name, and each of its words: `Köln` is meant for `DC Köln`."""
    words = (word for word in _plain(name).split() if len(word) >= _SHORTEST_PART)
    return [*dict.fromkeys([_plain(name), *words])]


def _plain(text: str) -> str:
    """The text without case and accents, and with `oe` as `o`, so that `Koeln` matches `Köln`."""
    letters = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return re.sub("([aou])e", r"\1", letters.casefold())
