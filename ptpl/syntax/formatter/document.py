"""Text with places where it may break, after Philip Wadler, "A prettier printer"."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

_INDENT = 2


@dataclass(slots=True)
class Break:
    """A line end if the group around it is broken, else the text `flat`. With no such text it breaks the group."""

    flat: str | None


@dataclass(slots=True)
class Trailer:
    """Text that appears only in a broken group, and does not make that group too wide: a last comma, a comment."""

    text: str


@dataclass(slots=True)
class Indent:
    contents: Document


class Group:
    """A part that goes on one line if it fits there; otherwise all its own breaks end lines."""

    __slots__ = ("contents", "must_break")

    def __init__(self, *contents: Document) -> None:
        self.contents: list[Document] = list(contents)
        self.must_break: bool = _forces_break(self.contents)


Document = str | Break | Trailer | Indent | Group | list["Document"]

SPACE = Break(" ")
NOTHING = Break("")
LINE_END = Break(None)
LAST_COMMA = Trailer(",")

_Pending = tuple[Document, int, bool]  # with its indentation, and whether its group is broken


def render(document: Document, width: int) -> str:
    lines: list[str] = []
    line = ""
    pending: list[_Pending] = [(document, 0, True)]
    while pending:
        part, indentation, broken = pending.pop()
        if isinstance(part, str):
            line += part
        elif isinstance(part, list):
            pending += [(item, indentation, broken) for item in reversed(part)]
        elif isinstance(part, Group):
            breaks = broken and (part.must_break or not _fits(part, pending, width - len(line)))
            pending.append((part.contents, indentation, breaks))
        elif isinstance(part, Indent):
            pending.append((part.contents, indentation + _INDENT, broken))
        elif isinstance(part, Trailer):
            line += part.text if broken else ""
        elif broken:
            lines.append(line.rstrip())
            line = " " * indentation
        else:
            line += part.flat or ""
    return "\n".join([*lines, line])


def _fits(group: Group, pending: list[_Pending], room: int) -> bool:
    """Whether the group fits on the line, with all that follows it up to the next possible break."""
    own = (leaf.flat or "" if isinstance(leaf, Break) else leaf for leaf in _leaves(group))
    following = (leaf for part, _, _ in reversed(pending) for leaf in _leaves("," if part is LAST_COMMA else part))
    for leaf in chain(own, following):
        if isinstance(leaf, Break):
            break
        room -= len(leaf)
        if room < 0:
            return False
    return True


def _leaves(document: Document) -> Iterator[str | Break]:
    unfinished = [iter([document])]
    while unfinished:
        part = next(unfinished[-1], None)
        if part is None:
            unfinished.pop()
        elif isinstance(part, str | Break):
            yield part
        elif isinstance(part, list):
            unfinished.append(iter(part))
        elif not isinstance(part, Trailer):
            unfinished.append(iter([part.contents]))


def _forces_break(document: Document) -> bool:
    if isinstance(document, list):
        return any(map(_forces_break, document))
    if isinstance(document, Indent):
        return _forces_break(document.contents)
    return document is LINE_END or (isinstance(document, Group) and document.must_break)
