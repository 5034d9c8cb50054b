"""Finds the models that include an open file. Alone, a part would lack the names that the rest declares."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path

from ptpl.diagnostics import ModelError, Source
from ptpl.elaborate.inputs import identity
from ptpl.files import Files
from ptpl.syntax import nodes
from ptpl.syntax.parser import parse
from ptpl.syntax.source import read_source
from ptpl.syntax.walk import walk


def with_includers(opened: Mapping[str, Source]) -> dict[str, Source]:
    """By real path: these files, each saved model that includes one of them, and so on outwards."""
    found, waiting, files = dict(opened), list(opened), Files()
    while waiting:
        part = Path(waiting.pop())
        for path in _models_near(part, files):
            with suppress(ModelError):  # a neighbour that cannot be read is no concern of this file's
                if path not in found and _includes(source := read_source(Path(path), files=files), part):
                    found[path] = source
                    waiting.append(path)
    return found


def _models_near(part: Path, files: Files) -> Iterator[str]:
    """Those in its own folder and in the one above."""
    for folder in part.parents[:2] if files.exists(part) else ():
        with suppress(OSError):
            yield from (identity(path) for path in sorted(folder.glob("*.ptpl")) if files.exists(path))


def _includes(source: Source, part: Path) -> bool:
    if part.name not in source.text:  # spares parsing nearly all
        return False
    return any(identity(Path(source.name).parent / name) == str(part) for name in _included_names(source))


def _included_names(source: Source) -> Iterator[str]:
    """Those that are written out, and not computed."""
    for node in walk(parse(source)[0]):
        match node:
            case nodes.Include(path=nodes.Text(parts=(str(name),))):
                yield name
