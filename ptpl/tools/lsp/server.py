"""Connects the protocol's requests to their answers."""

import os
import sys

from lsprotocol import types
from pygls.lsp.server import LanguageServer

from ptpl.base.diagnostics import ModelError
from ptpl.base.version import __version__
from ptpl.syntax.formatter import format_source
from ptpl.tools.lsp.completion import completions
from ptpl.tools.lsp.cursor import Cursor
from ptpl.tools.lsp.documents import Documents
from ptpl.tools.lsp.hover import help_at
from ptpl.tools.lsp.names import Scope, tree_of
from ptpl.tools.lsp.navigation import outline, target_of

# Whole texts are sent, because pygls would count a form feed or U+2028 as a line end when it applies a change.
_server = LanguageServer("ptpl", __version__, types.TextDocumentSyncKind.Full)
_documents = Documents(_server)
_WATCHED = "**/*.{ptpl,csv,tsv,txt,xlsx,xlsm,xlsb,xls,ods,CSV,TSV,TXT,XLSX,XLSM,XLSB,XLS,ODS}"


def serve() -> None:
    """Serves on standard input and output. pygls closes its stream on leaving, so it gets a duplicate."""
    with os.fdopen(os.dup(sys.stdout.fileno()), "wb") as output:
        _server.start_io(stdout=output)


@_server.feature(types.INITIALIZED)
def _watch_files(_: types.InitializedParams) -> None:
    """Asks the editor to tell of changes to tables and included models, which it does only on request."""
    workspace = _server.client_capabilities.workspace
    if workspace and (watching := workspace.did_change_watched_files) and watching.dynamic_registration:
        options = types.DidChangeWatchedFilesRegistrationOptions([types.FileSystemWatcher(_WATCHED)])
        request = types.Registration("files", types.WORKSPACE_DID_CHANGE_WATCHED_FILES, options)
        _server.client_register_capability(types.RegistrationParams([request]))


@_server.feature(types.TEXT_DOCUMENT_DID_OPEN)
def _opened(params: types.DidOpenTextDocumentParams) -> None:
    _documents.update(params.text_document.uri)


@_server.feature(types.TEXT_DOCUMENT_DID_CHANGE)
def _changed(params: types.DidChangeTextDocumentParams) -> None:
    _documents.update(params.text_document.uri)


@_server.feature(types.TEXT_DOCUMENT_DID_CLOSE)
def _closed(params: types.DidCloseTextDocumentParams) -> None:
    _documents.close(params.text_document.uri)


@_server.feature(types.TEXT_DOCUMENT_DID_SAVE)
def _saved(_: types.DidSaveTextDocumentParams) -> None:
    _documents.check_soon()


@_server.feature(types.WORKSPACE_DID_CHANGE_WATCHED_FILES)
def _changed_on_disk(_: types.DidChangeWatchedFilesParams) -> None:
    _documents.check_soon()


@_server.feature(types.TEXT_DOCUMENT_FORMATTING)
def _format(params: types.DocumentFormattingParams) -> list[types.TextEdit] | None:
    if (source := _documents.source(params.text_document.uri)) is None:
        return None
    try:
        text = format_source(source)
    except ModelError:  # The syntax error is marked already.
        return None
    if text == source.text:
        return []
    if "\r\n" in _server.workspace.get_text_document(params.text_document.uri).source:
        text = text.replace("\n", "\r\n")
    # The range takes in the last line's end even if it has none, or an editor that adds one would leave a blank line.
    end = types.Position(len(source.text.removesuffix("\n").split("\n")), 0)
    return [types.TextEdit(types.Range(types.Position(0, 0), end), text)]


@_server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=["."]))
def _complete(params: types.CompletionParams) -> types.CompletionList | None:
    place = _place(params.text_document.uri, params.position)
    return completions(*place) if place else None


@_server.feature(types.TEXT_DOCUMENT_HOVER)
def _hover(params: types.HoverParams) -> types.Hover | None:
    place = _place(params.text_document.uri, params.position)
    if place is None or (help := help_at(*place)) is None:
        return None
    return types.Hover(types.MarkupContent(types.MarkupKind.Markdown, help), _documents.positions.range(place[0].word))


@_server.feature(types.TEXT_DOCUMENT_DEFINITION)
def _go_to_definition(params: types.DefinitionParams) -> types.Location | None:
    place = _place(params.text_document.uri, params.position)
    target = target_of(*place) if place else None
    return _documents.location(target) if target else None


@_server.feature(types.TEXT_DOCUMENT_DOCUMENT_SYMBOL)
def _outline(params: types.DocumentSymbolParams) -> list[types.DocumentSymbol] | None:
    source = _documents.source(params.text_document.uri)
    return outline(tree_of(source).statements, _documents.positions) if source else None


def _place(uri: str, position: types.Position) -> tuple[Cursor, Scope] | None:
    if (source := _documents.source(uri)) is None:
        return None
    offset = _documents.positions.offset(source, position)
    return Cursor.at(source, offset), Scope(source, offset, _documents.reading(source))
