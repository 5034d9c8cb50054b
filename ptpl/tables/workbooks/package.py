"""The ZIP archive of a workbook, the links between its parts, and their XML."""

from __future__ import annotations

import io
import posixpath
import zipfile
from collections.abc import Callable, Mapping
from typing import IO, NamedTuple
from xml.parsers import expat

from ptpl.base.limits import PACKING, UNPACKED_BYTES
from ptpl.tables.grid import Origin

_LARGE_BYTES = 20_000_000
_USUAL_MAIN_PARTS = ("xl/workbook.xml", "xl/workbook.bin")


def walk_xml(
    stream: IO[bytes],
    on_tag: Callable[[str, dict[str, str]], None],
    on_text: Callable[[str], None],
    on_end: Callable[[str], None] | None = None,
) -> None:
    """Reports each tag, without its prefix, and each run of text. Raises ExpatError or ValueError."""

    def refuse_doctype(*_: object) -> None:
        raise ValueError("a workbook's parts have no document type")

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = lambda tag, attributes: on_tag(tag.rpartition(":")[2], attributes)
    parser.CharacterDataHandler = on_text
    if on_end:
        parser.EndElementHandler = lambda tag: on_end(tag.rpartition(":")[2])
    while block := stream.read(1 << 20):
        parser.Parse(block)
    parser.Parse(b"", True)


class XmlElement(NamedTuple):
    """An element's tag and attributes, without their prefixes, and the text that follows its opening tag."""

    tag: str
    attributes: dict[str, str]
    text: list[str]


class PartLink(NamedTuple):
    kind: str  # such as `worksheet` or `styles`
    part: str


class Package:
    """An archive that is safe to unpack. The names of its parts are in lower case."""

    def __init__(self, data: bytes, origin: Origin) -> None:
        self.data = data
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        size = sum(part.file_size for part in self._archive.infolist())
        unpacks = f"{origin.label} unpacks to {size:,} bytes, from {len(data):,}"
        UNPACKED_BYTES.check(size, origin.named_at, unpacks)
        if size > _LARGE_BYTES:
            PACKING.check(size / len(data), origin.named_at, unpacks)
        self._parts = {name.lower().replace("\\", "/"): name for name in self._archive.namelist()}

    def __contains__(self, part: str) -> bool:
        return part in self._parts

    def open(self, part: str) -> IO[bytes]:
        return self._archive.open(self._parts[part])

    def elements(self, part: str, *tags: str) -> list[XmlElement]:
        """The elements with these tags, in order."""
        found: list[XmlElement] = []
        text: list[str] = []

        def on_tag(tag: str, attributes: dict[str, str]) -> None:
            nonlocal text
            text = []
            if tag in tags:
                found.append(XmlElement(tag, {name.rpartition(":")[2]: to for name, to in attributes.items()}, text))

        walk_xml(self.open(part), on_tag, lambda piece: text.append(piece))
        return found

    def links(self, part: str) -> dict[str, PartLink]:
        """What a part refers to, by the link's id. The part "" is the package itself."""
        folder = posixpath.dirname(part)
        if (links := links_of(part)) not in self:
            return {}
        return {
            link["Id"]: PartLink(link["Type"].rpartition("/")[2], _resolved(folder, link["Target"]))
            for _, link, _ in self.elements(links, "Relationship")
        }

    def linked(self, part: str, kind: str) -> list[str]:
        return [link.part for link in self.links(part).values() if link.kind == kind and link.part in self]

    def main_part(self) -> str | None:
        return next((part for part in (*self.linked("", "officeDocument"), *_USUAL_MAIN_PARTS) if part in self), None)

    def with_parts(self, changed: Mapping[str, bytes]) -> bytes:
        """The archive with these parts added or replaced."""
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w") as archive:
            for part in {*self._parts, *changed}:
                archive.writestr(self._parts.get(part, part), changed.get(part) or self.open(part).read())
        return stream.getvalue()


def links_of(part: str) -> str:
    """The part that holds the links of another."""
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _resolved(folder: str, target: str) -> str:
    return posixpath.normpath(posixpath.join("/", folder, target.replace("\\", "/"))).lstrip("/").lower()
