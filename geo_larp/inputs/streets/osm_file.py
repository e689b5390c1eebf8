"""Opens an OpenStreetMap file within the limits, and notes what osmium does not tell."""

import bz2
import gzip
import os
import re
from dataclasses import dataclass
from pathlib import Path

from osmium.io import File, FileBuffer

from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import refusal

_CLIP = "Clip it to the area that is served."
_CHUNK = 1 << 24
_MOST_KEPT_BYTES = 1 << 27
"""A small packed file is unpacked once, and not for each pass."""
_OVERLAP = 4096
_DELETED = re.compile(rb"""<(node|way|relation)\s[^<>]*\baction\s*=\s*["']delete["'][^<>]*>""")
_ID = re.compile(rb"""\sid\s*=\s*["'](-?\d+)["']""")
_ERROR = re.compile(rb"<remark>\s*([^<]*error[^<]*?)\s*</remark>", re.IGNORECASE)


@dataclass(frozen=True)
class OsmFile:
    content: File | FileBuffer
    is_xml: bool
    deleted: frozenset[tuple[str, int]] = frozenset()
    """What an editor has marked as deleted: `n`, `w` or `r`, with the id."""


def open_osm(path: Path) -> OsmFile:
    """InputError for a file that is too large, or that a server ended with an error."""
    _require_small(path.stat().st_size, path.name)
    with path.open("rb") as stream:
        head = stream.read(32)
    packing = ".gz" if head[:2] == b"\x1f\x8b" else ".bz2" if head[:3] == b"BZh" else ""
    if not packing and b"OSMHeader" in head:
        return OsmFile(_on_disk(path, "pbf"), is_xml=False)
    kept, size, tail = bytearray(), 0, b""
    deleted, streets = set(), 0
    opener = gzip.open if packing == ".gz" else bz2.open if packing else open
    with opener(path, "rb") as unpacking:
        while chunk := unpacking.read(_CHUNK):
            if not size:
                head = chunk[:32]
            size += len(chunk)
            _require_small(size, path.name)
            streets += _count_streets(tail, chunk)
            require_few(streets, path.name)
            if packing and (size <= _MOST_KEPT_BYTES or b"OSMHeader" in head):
                kept += chunk
            if b"delete" in chunk or b"delete" in tail + chunk[:_OVERLAP]:
                for found in _DELETED.finditer(tail + chunk):
                    deleted |= {(chr(found[1][0]), int(n)) for n in _ID.findall(found[0])}
            tail = (tail + chunk[-_OVERLAP:])[-_OVERLAP:]
    if b"OSMHeader" in head:
        return OsmFile(FileBuffer(kept, "pbf"), is_xml=False)
    if error := _ERROR.search(tail):
        message = f'The server stopped before the end: "{error[1].decode("utf-8", "replace")}".'
        raise refusal(path.name, message, "Download it again, or a smaller area.")
    content = FileBuffer(kept, "osm") if len(kept) == size else _on_disk(path, f"osm{packing}")
    return OsmFile(content, is_xml=True, deleted=frozenset(deleted))


def require_few(streets: int, file: str) -> None:
    if streets > (most := limits.MAX_STREET_LINES):
        raise refusal(file, f"It has more than {most:,} streets, the limit.", _CLIP)


def _count_streets(before: bytes, chunk: bytes) -> int:
    """At most the `highway` tags of ways that end in a chunk of XML. Nodes have such tags too."""
    text = before + chunk
    start = text.find(b"<way", text.rfind(b"<node") + 1)
    end = text.find(b"<relation", start)
    span = max(start, len(before) - len(b'k="highway"') + 1), len(text) if end < 0 else end
    return 0 if start < 0 else text.count(b'k="highway"', *span) + text.count(b"k='highway'", *span)


def _on_disk(path: Path, kind: str) -> File | FileBuffer:
    name = str(path.absolute())
    # osmium cannot open every Persian or long path on Windows, nor a name that is not UTF-8.
    if (name.isascii() and len(name) < 250) or (os.name != "nt" and name.isprintable()):
        return File(name, kind)
    return FileBuffer(path.read_bytes(), kind)


def _require_small(size: int, file: str) -> None:
    if size > (most := limits.MAX_UNPACKED_BYTES):
        raise refusal(file, f"It holds more than {most / 1e6:,.0f} MB, the limit.", _CLIP)
