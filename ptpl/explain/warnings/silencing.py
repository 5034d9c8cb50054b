"""`# ptpl: ignore CODE, CODE` comments, and the statements that they apply to."""

from __future__ import annotations

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ptpl.base.diagnostics import Label, Source, Span
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse
from ptpl.syntax.walk import walk

_DIRECTIVE = re.compile(r"#\s*ptpl:\s*ignore\b:?\s*(?P<codes>[\w-]+(?:\s*,\s*[\w-]+)*)?")
_CODE = re.compile(r"[\w-]+")


class Directive(NamedTuple):
    """One `# ptpl: ignore` comment. `line` is its own line if code stands there, or else the next line that has any."""

    span: Span
    codes: Sequence[Span]
    line: int


class Silences:
    """Tells which warnings are silenced. It parses a file only if that has a directive."""

    def __init__(self) -> None:
        self._by_file: dict[str, dict[str, set[int]]] = {}

    def cover(self, code: str, span: Span | None, related: Sequence[Label] = ()) -> bool:
        """Whether a warning is silenced at any of the places that it shows."""
        places = [place for place in (span, *(label.span for label in related)) if place]
        return any(place.line in self._lines(place.source).get(code, ()) for place in places)

    def _lines(self, source: Source) -> dict[str, set[int]]:
        if source.name not in self._by_file:
            self._by_file[source.name] = _silenced_lines(parse(source)[0]) if _DIRECTIVE.search(source.text) else {}
        return self._by_file[source.name]


def directives(module: nodes.Module) -> Iterator[Directive]:
    source = module.source
    for comment in module.comments:
        if found := _DIRECTIVE.search(source.text, comment.start, comment.end):
            words = _CODE.finditer(source.text, *found.span("codes")) if found["codes"] else ()
            codes = [Span(source, *word.span()) for word in words]
            yield Directive(Span(source, *found.span()), codes, _line_with_code(source, comment.line))


def _line_with_code(source: Source, line: int) -> int:
    while line < len(source.lines) and source.lines[line - 1].lstrip()[:1] in ("", "#"):
        line += 1
    return line


def _silenced_lines(module: nodes.Module) -> dict[str, set[int]]:
    """By warning code, the silenced lines. A directive covers all of the innermost statement on its line."""
    waiting = list(directives(module))
    lines = [directive.line for directive in waiting]
    silenced: dict[str, set[int]] = defaultdict(set)
    claimed: set[int] = set()
    statements = [node for node in walk(module) if isinstance(node, nodes.Statement)]
    for statement in reversed(statements):  # inner ones first
        first, last = statement.span.line, module.source.locate(statement.span.end)[0]
        for position in set(range(bisect_left(lines, first), bisect_right(lines, last))) - claimed:
            claimed.add(position)
            for code in waiting[position].codes:
                silenced[code.text].update(range(first, last + 1))
    return silenced
