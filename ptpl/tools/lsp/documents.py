"""The open documents, and their diagnostics, which are worked out off the main loop once the typing pauses."""

from __future__ import annotations

import asyncio
import os
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from ptpl.base.diagnostics import Diagnostic, Source, Span
from ptpl.syntax.source import source_from_text
from ptpl.tools.lint.reading import Reading
from ptpl.tools.lsp.checking import Checker
from ptpl.tools.lsp.positions import Positions, name_of, uri_of

_PAUSE_SECONDS = 0.15
_SEVERITIES = {
    "error": types.DiagnosticSeverity.Error,
    "warning": types.DiagnosticSeverity.Warning,
    "note": types.DiagnosticSeverity.Information,
}


class Documents:
    def __init__(self, server: LanguageServer) -> None:
        self._server = server
        self._checker, self._worker = Checker(), ThreadPoolExecutor(max_workers=1)
        self._sources: dict[str, Source] = {}
        self._readings: Mapping[str, Reading] = {}
        self._marked: set[str] = set()
        self._pending: asyncio.Task[None] | None = None

    @property
    def positions(self) -> Positions:
        return Positions(self._server.workspace.position_codec)

    def source(self, uri: str) -> Source | None:
        return self._sources.get(uri)

    def reading(self, source: Source) -> Reading | None:
        return self._readings.get(os.path.realpath(source.name))

    def location(self, span: Span) -> types.Location:
        return types.Location(self._uri(span.source.name), self.positions.range(span))

    def update(self, uri: str) -> None:
        self._sources[uri] = source_from_text(name_of(uri), self._server.workspace.get_text_document(uri).source)
        self.check_soon()

    def close(self, uri: str) -> None:
        self._sources.pop(uri, None)
        self.check_soon()

    def check_soon(self) -> None:
        """Schedules a check after a short pause. It replaces any earlier one, whose answer is dropped."""
        if self._pending:
            self._pending.cancel()
        self._pending = asyncio.create_task(self._check())

    async def _check(self) -> None:
        await asyncio.sleep(_PAUSE_SECONDS)
        try:
            checked = await asyncio.wrap_future(self._worker.submit(self._checker.check, [*self._sources.values()]))
        except Exception as defect:  # The server must outlive it, and must not leave stale marks unexplained.
            message = f"ptpl could not check this model, which is a defect in ptpl: {defect!r}"
            self._publish([Diagnostic("error", "internal", message)])
        else:
            self._readings = checked.readings
            self._publish(checked.diagnostics)

    def _publish(self, diagnostics: Sequence[Diagnostic]) -> None:
        """Sends diagnostics to the editor: for every open document, and any other file that has or had some."""
        by_uri: dict[str, list[types.Diagnostic]] = {uri: [] for uri in (*self._marked, *self._sources)}
        for found in diagnostics:
            for span in [found.span] if found.span else [Span(source, 0, 0) for source in self._sources.values()]:
                by_uri.setdefault(self._uri(span.source.name), []).append(self._for_editor(found, span))
        self._marked = {uri for uri, marks in by_uri.items() if marks} | set(self._sources)
        for uri, marks in by_uri.items():
            self._server.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, marks))

    def _for_editor(self, found: Diagnostic, span: Span) -> types.Diagnostic:
        related = [types.DiagnosticRelatedInformation(self.location(at), message) for at, message in found.related]
        return types.Diagnostic(
            range=self.positions.range(span),
            message=f"{found.message}\nhelp: {found.help}" if found.help else found.message,
            severity=_SEVERITIES[found.severity],
            code=found.code,
            source="ptpl",
            related_information=related or None,
        )

    def _uri(self, name: str) -> str:
        """A file's URI, spelt as the editor does if the file is open."""
        path = os.path.realpath(name)
        return next((uri for uri, s in self._sources.items() if os.path.realpath(s.name) == path), None) or uri_of(name)
