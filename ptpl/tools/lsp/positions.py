"""Between offsets in a source and an editor's positions, which count in the encoding agreed with it."""

from dataclasses import dataclass
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path
from pygls.workspace import PositionCodec

from ptpl.base.diagnostics import Source, Span


@dataclass(frozen=True)
class Positions:
    codec: PositionCodec

    def offset(self, source: Source, position: types.Position) -> int:
        if position.line >= len(source.lines):
            return len(source.text)
        offset, units = sum(len(line) + 1 for line in source.lines[: position.line]), 0
        for character in source.lines[position.line]:
            if units >= position.character:
                break
            offset, units = offset + 1, units + self.codec.client_num_units(character)
        return offset

    def range(self, span: Span) -> types.Range:
        return types.Range(self._position(span.source, span.start), self._position(span.source, span.end))

    def _position(self, source: Source, offset: int) -> types.Position:
        line, column = source.locate(offset)
        return types.Position(line - 1, self.codec.client_num_units(source.lines[line - 1][: column - 1]))


def name_of(uri: str) -> str:
    """A document's name as a source: its path, or for a buffer that has never been saved, its URI."""
    return (uri.startswith("file:") and to_fs_path(uri)) or uri


def uri_of(name: str) -> str:
    return (Path(name).is_absolute() and from_fs_path(str(Path(name).resolve()))) or name
