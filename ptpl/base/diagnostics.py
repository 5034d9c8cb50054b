"""Source locations, the errors and warnings that point at them, and ptpl's exceptions."""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Literal, NamedTuple

MOST_ERRORS = 100  # that one run reports
Severity = Literal["error", "warning", "note"]


@dataclass(frozen=True, eq=False)
class Source:
    """One file's text, without a byte order mark and with every line end turned into a line feed."""

    name: str
    text: str

    @cached_property
    def lines(self) -> list[str]:
        return self.text.split("\n")

    @cached_property
    def _line_starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.lines[:-1])]

    def locate(self, offset: int) -> tuple[int, int]:
        """The line and column of an offset, both counted from 1."""
        line = bisect_right(self._line_starts, offset)
        return line, offset - self._line_starts[line - 1] + 1

    def __repr__(self) -> str:
        return f"Source({self.name!r})"


class Span(NamedTuple):
    source: Source
    start: int
    end: int

    @property
    def line(self) -> int:
        return self.source.locate(self.start)[0]

    @property
    def column(self) -> int:
        return self.source.locate(self.start)[1]

    @property
    def text(self) -> str:
        return self.source.text[self.start : self.end]


class Label(NamedTuple):
    """A secondary location of a diagnostic, with its own message."""

    span: Span
    message: str


@dataclass(frozen=True)
class Diagnostic:
    severity: Severity
    code: str
    message: str
    span: Span | None = None
    help: str | None = None
    related: tuple[Label, ...] = ()

    def __str__(self) -> str:
        place = f"{self.span.source.name}:{self.span.line}:{self.span.column}: " if self.span else ""
        return f"{place}{self.severity}: {self.message}" + (f" ({self.help})" if self.help else "")


class ModelError(Exception):
    """Mistakes in a model or its data. `diagnostics` holds them all, with any warnings found on the way."""

    def __init__(self, diagnostics: Iterable[Diagnostic]) -> None:
        self.diagnostics = tuple(diagnostics)
        super().__init__(self.diagnostics)

    def __str__(self) -> str:
        return "\n".join(str(found) for found in self.diagnostics if found.severity == "error")


class OptionError(ValueError):
    """A mistake in how ptpl was called rather than in the model: an unknown param, scenario or solver."""


class InternalError(RuntimeError):
    """A defect in ptpl or in the solver, such as a plan that fails its own check."""


def describe_defect(problem: BaseException) -> str:
    return str(problem) if isinstance(problem, InternalError) else f"{type(problem).__name__}: {problem}"[:300]


def fail(
    code: str, message: str, span: Span | None, help: str | None = None, related: Iterable[Label] = ()
) -> ModelError:
    """One error, ready to raise."""
    return ModelError([Diagnostic("error", code, message, span, help, tuple(related))])
