"""Diagnostics as people read them: the message, the lines of the model with the span marked, and what to do."""

from dataclasses import dataclass

from ptpl.base.diagnostics import Diagnostic, Span
from ptpl.report.text import encodable, printable, width

_ANSI = {"error": "1;31", "warning": "1;33", "note": "1;36", "help": "1;32", "frame": "34", "message": "1"}
_WINDOW = 100  # the most characters shown of one line
_LEAD = 30  # of which so many come before the span, where the line is cut


def render(diagnostic: Diagnostic, *, colour: bool = False, encoding: str = "utf-8") -> str:
    """A diagnostic as several lines of text, each ending in a line feed."""
    spans = [span for span in (diagnostic.span, *(label.span for label in diagnostic.related)) if span]
    gutter = max((len(str(span.line)) for span in spans), default=1)
    return "".join(f"{line}\n" for line in _Excerpt(colour, encoding, gutter).lines(diagnostic))


@dataclass(frozen=True)
class _Excerpt:
    colour: bool
    encoding: str
    gutter: int

    def lines(self, diagnostic: Diagnostic) -> list[str]:
        heading = self._paint(f"{diagnostic.severity}[{diagnostic.code}]", diagnostic.severity)
        lines = [f"{heading}: {self._paint(self._prose(diagnostic.message), 'message')}"]
        if diagnostic.span:
            lines += self._excerpt(diagnostic.span, "^", diagnostic.severity)
        for label in diagnostic.related:
            lines += self._excerpt(label.span, "-", "frame", label.message)
        if diagnostic.help:
            lines.append(f"{self._paint('help', 'help')}: {self._prose(diagnostic.help)}")
        return lines

    def _excerpt(self, span: Span, mark: str, style: str, caption: str = "") -> list[str]:
        before, marked, after = (self._safe(part.replace("\t", "    ")) for part in _window(span))
        marks = f"{mark * max(width(marked), 1)} {self._safe(caption)}".rstrip()
        return [
            f"{self._margin('', '-->')} {self._safe(span.source.name)}:{span.line}:{span.column}",
            f"{self._margin(str(span.line), ' |')} {before}{marked}{after}".rstrip(),
            f"{self._margin('', ' |')} {' ' * width(before)}{self._paint(marks, style)}",
        ]

    def _margin(self, number: str, rule: str) -> str:
        return self._paint(number.rjust(self.gutter) + rule, "frame")

    def _prose(self, text: str) -> str:
        return "\n  ".join(map(self._safe, text.split("\n")))

    def _safe(self, text: str) -> str:
        return encodable(printable(text), self.encoding)

    def _paint(self, text: str, style: str) -> str:
        return f"\x1b[{_ANSI[style]}m{text}\x1b[0m" if self.colour else text


def _window(span: Span) -> tuple[str, str, str]:
    """A span's first line as the text before, in and after it; a long line is cut down to the span's surroundings."""
    line = span.source.lines[span.line - 1]
    start = span.column - 1
    end = start + span.end - span.start
    left = 0 if min(end, len(line)) <= _WINDOW else max(0, start - _LEAD)
    right = left + _WINDOW
    before = ("..." if left else "") + line[left:start]
    after = line[end:right] + ("..." if right < len(line) else "")
    return before, line[start : min(end, right)], after
