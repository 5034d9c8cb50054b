"""What can be typed at the cursor."""

import re
from collections.abc import Iterable, Iterator, Mapping
from itertools import chain, islice

from lsprotocol.types import CompletionItem, CompletionItemKind, CompletionList

from ptpl.base.files import STDLIB
from ptpl.elaborate.evaluate.builtins import BUILTINS
from ptpl.model.schema import NETWORK_ATTRIBUTES, SITES
from ptpl.model.settings import FORMULATIONS, METHODS
from ptpl.tools.lsp.cursor import Cursor
from ptpl.tools.lsp.names import Definition, Scope
from ptpl.tools.lsp.vocabulary import ENTRIES, SHAPES, STATEMENTS, attributes_in

_MOST_THINGS = 200
_THINGS = (*SITES, "lane", "product", "order")
_KINDS = {"function": CompletionItemKind.Function, "module": CompletionItemKind.Module}


def completions(cursor: Cursor, scope: Scope) -> CompletionList:
    """The completions at the cursor. If some names were left out, the list is incomplete, so the editor asks again."""
    if cursor.is_prose:
        return CompletionList(is_incomplete=False, items=[])
    if (items := _fixed_choices(cursor, scope)) is not None:
        return CompletionList(is_incomplete=False, items=list(items))
    typed = cursor.word.text[: scope.offset - cursor.word.start].casefold()
    fitting = (t for t in scope.things() if t.name.casefold().startswith(typed) and t.name not in scope.definitions)
    things = list(islice(fitting, _MOST_THINGS))
    builtins = {name: builtin.help for name, builtin in BUILTINS.items() if name not in scope.definitions}
    loop_names = {name: "loop variable" for name in cursor.loop_names if name not in scope.definitions}
    items = chain(
        _words(loop_names, CompletionItemKind.Variable),
        _named([*scope.definitions.values(), *things]),
        _words(builtins, CompletionItemKind.Function),
        _words(SHAPES),
    )
    return CompletionList(is_incomplete=len(things) == _MOST_THINGS, items=list(items))


def _fixed_choices(cursor: Cursor, scope: Scope) -> Iterable[CompletionItem] | None:
    """The completions where only certain words fit, such as keys or methods; None where any value may stand."""
    if cursor.owner is not None:
        return _members(cursor.owner, scope)
    if cursor.is_leading:
        return _keys(cursor, scope) if cursor.block else _words(STATEMENTS)
    choices: Iterable[str]
    match cursor.before:
        case ["solve", "with"]:
            choices = METHODS
        case ["formulate" | "relax"]:
            choices = FORMULATIONS
        case ["default"]:
            choices = _THINGS
        case ["import"]:
            choices = sorted(path.stem for path in STDLIB.glob("*.ptpl"))
        case _:
            return None
    return _words(dict.fromkeys(choices, ""))


def _keys(cursor: Cursor, scope: Scope) -> Iterable[CompletionItem] | None:
    if cursor.block == "recipe":
        return None
    kinds = ("param", "tariff") if cursor.block == "scenario" else ("field",) if cursor.block in _THINGS else ()
    own = {found.name: found.kind for found in scope.definitions.values() if found.kind in kinds}
    attributes = attributes_in(cursor.block, is_nested=cursor.is_nested, has_policy=scope.has_policy)
    keys = {name: attribute.help for name, attribute in attributes.items()} | own
    pairs = (
        CompletionItem(name, kind=CompletionItemKind.Property, detail=help, insert_text=f"{name}: ")
        for name, help in keys.items()
    )
    return chain(pairs, _words(ENTRIES if "closing" in attributes else {}))


def _members(owner: str, scope: Scope) -> Iterator[CompletionItem]:
    """The completions after `owner.`: a module's names, or else all that a row or a thing can have."""
    if (members := scope.members(owner)) is not None:
        return _named(members.values())
    known = dict.fromkeys(scope.columns(), "a column")
    if owner != "row":
        known |= dict.fromkeys(("name", "origin", "destination", "mode"), "")
        known |= {attribute.name: attribute.help for attribute in NETWORK_ATTRIBUTES}
        known |= {found.name: "field" for found in scope.definitions.values() if found.kind == "field"}
    return _words(known, CompletionItemKind.Property)


def _words(helps: Mapping[str, str], kind: CompletionItemKind = CompletionItemKind.Keyword) -> Iterator[CompletionItem]:
    return (CompletionItem(word, kind=kind, detail=help or None) for word, help in helps.items())


def _named(definitions: Iterable[Definition]) -> Iterator[CompletionItem]:
    for name, kind, _, _ in definitions:
        quoted = None if name.isidentifier() else '"{}"'.format(re.sub(r'["\\{]', r"\\\g<0>", name))
        yield CompletionItem(name, kind=_KINDS.get(kind, CompletionItemKind.Variable), detail=kind, insert_text=quoted)
