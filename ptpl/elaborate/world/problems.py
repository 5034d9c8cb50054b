"""Collects a run's diagnostics, each mistake once."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace

from ptpl.base import limits
from ptpl.base.diagnostics import MOST_ERRORS, Diagnostic, Label, ModelError, Span
from ptpl.base.wording import did_you_mean
from ptpl.elaborate.world.budget import Abandoned
from ptpl.elaborate.world.sheets import Row
from ptpl.elaborate.world.values import Scope

_MOST_REPEATS = 10_000
_MOST_COMPARISONS = 300_000


def already_reported() -> ModelError:
    """Abandons an evaluation, quietly, because it depends on something that failed earlier."""
    return ModelError([])


def too_deep(span: Span | None) -> ModelError:
    return limits.NESTING.exceeded(span, "expressions, and the functions that they call, are nested too deeply")


class RowError(ModelError):
    """An error whose message already names the table's row."""


def with_rows(error: ModelError, scope: Scope) -> ModelError:
    """The error, naming the rows in scope that it is about."""
    rows = {name: value for name, value in scope.items() if isinstance(value, Row)}
    if not rows or isinstance(error, RowError):
        return error
    located = []
    for found in error.diagnostics:
        words = re.findall(r"\w+", found.span.text) if found.span else []
        meant = [row for name, row in rows.items() if name in words] or list(rows.values())
        located.append(replace(found, message=f"{' and '.join(row.place for row in meant)}: {found.message}"))
    return RowError(located)


class Problems:
    """A run's diagnostics. A mistake that a loop or a column repeats at one place is reported once, with a count."""

    def __init__(self) -> None:
        self._found: dict[tuple[object, ...], Diagnostic] = {}
        self._counts: dict[tuple[object, ...], int] = {}
        self._errors = 0
        self._suggested: dict[tuple[Span, str], str | None] = {}
        self._comparisons = 0
        self.failures = 0
        self._was_cut_short = False
        self.missing: set[str] = set()
        """The kinds of statement of which one failed, so that the lack of what it declares proves nothing."""

    @property
    def has_errors(self) -> bool:
        return self._errors > 0

    def add(self, found: Diagnostic, count: int = 1, topic: object = None) -> None:
        """Records a diagnostic.

        `topic` tells apart the mistakes that share a place, such as those in two columns of a table.
        """
        if found.code == "no-such-item" and self.missing:
            return
        key = (found.code, found.span, topic)
        self._counts[key] = self._counts.get(key, 0) + count
        if key not in self._found:
            self._found[key] = found
            self._errors += found.severity == "error"
            if found.severity == "error" and self._errors == MOST_ERRORS:
                raise Abandoned(Diagnostic("note", "stopped", f"stopped after {MOST_ERRORS} errors"))

    def error(
        self, code: str, message: str, span: Span | None, help: str | None = None, related: Iterable[Label] = ()
    ) -> None:
        self.add(Diagnostic("error", code, message, span, help, tuple(related)), topic=message)

    def record(self, error: ModelError, scope: Scope | None = None, count: int = 1, topic: object = None) -> None:
        self.failures += 1
        for found in (with_rows(error, scope) if scope else error).diagnostics:
            self.add(found, count, topic)

    @contextmanager
    def recording(self, scope: Scope | None = None) -> Iterator[None]:
        """Records the mistake that ends the block, if any, and goes on."""
        try:
            yield
        except ModelError as error:
            self.record(error, scope)
        except RecursionError:
            self.record(too_deep(None))

    def has_seen_enough(self, failures_before: int) -> bool:
        """Whether a loop has failed so often since it began that it may as well stop."""
        enough = self.failures - failures_before >= _MOST_REPEATS
        self._was_cut_short |= enough
        return enough

    def suggest(self, word: str, known: Collection[str], span: Span, topic: str = "") -> str | None:
        """A "did you mean" hint for a word. Searching is slow, so a mistake that repeats reuses its first answer."""
        if (span, topic) in self._suggested or self._comparisons > _MOST_COMPARISONS:
            return self._suggested.get((span, topic))
        if len(known) > _MOST_COMPARISONS // 10:
            known = [name for name in known if name[:2].casefold() == word[:2].casefold()][: _MOST_COMPARISONS // 10]
        self._comparisons += len(known)
        return self._suggested.setdefault((span, topic), did_you_mean(word[:100], known))

    def diagnostics(self) -> list[Diagnostic]:
        """Everything recorded, in the order of each file's text. An error that repeats says how often."""
        told = [
            replace(found, message=f"{found.message} (and {'at least ' * self._was_cut_short}{more:,} more like it)")
            if (more := self._counts[key] - 1) and found.severity == "error"
            else found
            for key, found in self._found.items()
        ]
        files = list(dict.fromkeys(found.span.source for found in told if found.span))
        return sorted(told, key=lambda d: (files.index(d.span.source), d.span.start) if d.span else (len(files), 0))
