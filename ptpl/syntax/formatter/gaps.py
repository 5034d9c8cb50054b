"""Carries the author's comments and paragraph breaks over into the formatted text."""

from __future__ import annotations

import re
from collections import deque

from ptpl.syntax.formatter.document import LINE_END, Document, Trailer
from ptpl.syntax.nodes import Module, Node

_UP_TO_CLOSER = re.compile(r"(?:[\s,(]|#.*)*")


class Gaps:
    """Lays out the gaps, the places where a line may end. They must be asked for in the order of the text.

    Each takes the comments that stand before it and have no place yet, so that none can be lost.
    """

    def __init__(self, module: Module) -> None:
        self._text = module.source.text
        self._comments = deque(module.comments)

    def before(self, offset: int, usual: Document, *, first: bool = True, last: bool = True) -> Document:
        """The gap that ends at this offset: `usual`, unless it holds comments or a blank line.

        Blank lines are kept between items, but not before the `first` nor after the `last`.
        """
        comments = self.comments_before(offset, first=first)
        is_paragraph = not last and (bool(comments) or not first) and self.line_ends_before(offset) > 1
        if is_paragraph:
            return [comments, LINE_END, LINE_END]
        return [comments, LINE_END] if comments else usual

    def comments_before(self, offset: int, *, first: bool = False) -> list[Document]:
        """The comments alone, without the line end that must follow them."""
        parts: list[Document] = []
        while self.has_comment_before(offset):
            comment = self._comments.popleft()
            line_ends = self.line_ends_before(comment.start)
            if not line_ends and not parts:
                parts.append(Trailer(f"  {comment.text}"))
                continue
            parts += [LINE_END] * (2 if line_ends > 1 and (parts or not first) else 1)
            parts.append(Trailer(comment.text))
        return parts

    def has_comment_before(self, offset: int) -> bool:
        return bool(self._comments) and self._comments[0].start < offset

    def line_ends_before(self, offset: int) -> int:
        start = offset
        while start and self._text[start - 1].isspace():
            start -= 1
        return self._text.count("\n", start, offset) if start else 1

    def closer_after(self, last: Node) -> int:
        """Where the bracket closes after its last item, for brackets that are no node of their own."""
        found = _UP_TO_CLOSER.match(self._text, last.span.end)
        return found.end() if found else last.span.end
