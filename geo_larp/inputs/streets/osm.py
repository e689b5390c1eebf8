"""Streets from an OpenStreetMap extract: .osm, .osm.gz, .osm.bz2 or .pbf."""

import bz2
import gzip
import os
import re
import zlib
from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import osmium
import pandas as pd
from osmium.filter import IdFilter, KeyFilter
from osmium.io import File, FileBuffer
from osmium.osm import NODE, RELATION, WAY, Node, Relation, Way

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.files import limits
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal
from geo_larp.inputs.streets.access import NODE_KEYS
from geo_larp.inputs.streets.columns import OSM_TAGS
from geo_larp.inputs.streets.model import (
    RawNode,
    RawRestriction,
    RawStreets,
    counted,
    name_numbers,
    places_at,
)
from geo_larp.inputs.streets.vertices import Vertices

Kept = TypeVar("Kept")
Tags = dict[str, str]

_NOWHERE = 2**31 - 1
"""osmium's coordinate for a node that is not in the file."""
_NODE_KEYS = frozenset(NODE_KEYS)
_FERRIES = ("ferry", "shuttle_train")
_DAMAGE = (RuntimeError, ValueError, OSError, EOFError, zlib.error, osmium.InvalidLocationError)

_CLIP = "Clip it to the area that is served."
_CHUNK = 1 << 24
_MOST_KEPT_BYTES = 1 << 27
"""A small packed file is unpacked once, and not for each pass."""
_OVERLAP = 4096
_DELETED = re.compile(rb"""<(node|way|relation)\s[^<>]*\baction\s*=\s*["']delete["'][^<>]*>""")
_ID = re.compile(rb"""\sid\s*=\s*["'](-?\d+)["']""")
_ERROR = re.compile(rb"<remark>\s*([^<]*error[^<]*?)\s*</remark>", re.IGNORECASE)


@dataclass(frozen=True)
class _OsmFile:
    content: File | FileBuffer
    is_xml: bool
    deleted: frozenset[tuple[str, int]] = frozenset()
    """What an editor has marked as deleted: `n`, `w` or `r`, with the id."""


class _Way(NamedTuple):
    tags: Tags
    nodes: "array[int]"
    """The id, x and y of each node."""


class _Relation(NamedTuple):
    tags: Tags
    members: dict[tuple[str, str], tuple[int, ...]]
    """By their role and kind."""


class _Content(NamedTuple):
    ways: dict[int, _Way]
    relations: dict[int, _Relation]
    nodes: Ints
    """The `nodes` of all ways, in three columns."""
    tagged: dict[int, Tags]


def osm_streets(path: Path) -> RawStreets:
    """Every way that has a `highway` tag, and every ferry. Ways join where they share a node."""
    try:
        ways, relations, nodes, tagged = _scan(_open_osm(path), path.name)
    except _DAMAGE as error:
        message = f"The file is damaged, cut short or not OpenStreetMap data ({error})."
        raise refusal(path.name, message, COPY_AGAIN) from None
    is_street = np.array(["highway" in way.tags for way in ways.values()], dtype=bool)
    if not is_street.any():
        raise refusal(
            path.name, "It holds no way with a `highway` tag.", "Give an extract with streets."
        )
    way = np.repeat(np.arange(len(ways)), [len(own.nodes) // 3 for own in ways.values()])
    present = (np.abs(nodes[:, 1]) <= 180e7) & (np.abs(nodes[:, 2]) <= 90e7)
    if not present.any():
        message = "It holds ways but none of their nodes."
        raise refusal(path.name, message, "Export it again, with the nodes.")
    node_ids, one, key = np.unique(nodes[present, 0], return_index=True, return_inverse=True)
    lonlat, starts = nodes[present, 1:] / 1e7, _starts_of_lines(way, present)
    number = np.array(list(ways), dtype=np.int64)

    is_cut = (np.roll(~present, 1) & (np.roll(way, 1) == way)) | (
        np.roll(~present, -1) & (np.roll(way, -1) == way)
    )
    clipped = number[np.unique(way[~present & is_street[way]])]

    def key_of(node: int) -> int:
        at = int(np.searchsorted(node_ids, node))
        return at if at < len(node_ids) and node_ids[at] == node else -1

    return RawStreets(
        file=path.name,
        format="osm",
        table=pd.DataFrame([own.tags for own in ways.values()]),
        number=number,
        feature=way[starts],
        vertices=Vertices(lonlat, np.cumsum(starts)[present] - 1, key),
        restrictions=[_restriction(id, own, key_of) for id, own in relations.items()],
        nodes=[
            RawNode(at, node, (lonlat[one[at], 0], lonlat[one[at], 1]), tags)
            for node, tags in tagged.items()
            if (at := key_of(node)) >= 0
        ],
        warnings=_clipped(clipped, lonlat[(is_cut & is_street[way])[present]], path.name),
    )


def _scan(source: _OsmFile, file: str) -> _Content:
    """The last version of each object. Only a plain .pbf is sure to hold no other.

    Coordinates are in osmium's unit, 1e-7 degrees.
    """
    if not source.is_xml:
        # Keeping ways up to the limit would take gigabytes, and many times as long as this count.
        streets = osmium.FileProcessor(source.content, WAY).with_filter(KeyFilter("highway"))
        _require_few(sum(1 for _ in islice(streets, limits.MAX_STREET_LINES + 1)), file)
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    # Nodes get a pass of their own, since Overpass writes them after the ways.
    with osmium.io.Reader(source.content, NODE) as reader:
        versioned = source.is_xml or reader.header().has_multiple_object_versions
        if not versioned:
            osmium.apply(reader, places)

    def keep(item: Way | Relation) -> _Way | _Relation | None:
        if isinstance(item, Relation):
            return _relation(item)
        if "highway" not in item.tags and item.tags.get("route") not in _FERRIES:
            return None
        return _way(item)

    items = osmium.FileProcessor(source.content, WAY | RELATION)
    if not versioned:  # A later version may be just the one that lacks the tag.
        items = items.with_filter(KeyFilter("highway", "route", "type")).with_filter(places)
    kept = _latest(items, keep, source)
    ways = {id: own for (_, id), own in kept.items() if isinstance(own, _Way)}
    _require_few(len(ways), file)
    relations = {id: own for (_, id), own in kept.items() if isinstance(own, _Relation)}
    nodes = np.frombuffer(bytearray().join(own.nodes for own in ways.values()), dtype=np.int64)
    nodes = nodes.reshape(-1, 3)
    # Editors give new nodes negative ids, which osmium's index and filter do not hold.
    unsaved = bool((nodes[:, 0] < 0).any())
    items = osmium.FileProcessor(source.content, NODE)
    if not versioned and not unsaved:
        tagged = {node.id: _tags(node) for node in items.with_filter(KeyFilter(*NODE_KEYS))}
        return _Content(ways, relations, nodes, tagged)
    if not unsaved:
        items = items.with_filter(IdFilter(np.unique(nodes[:, 0]).tolist()))
    found = {id: own for (_, id), own in _latest(items, _node, source).items()}
    missing = (_NOWHERE, _NOWHERE, None)
    located = [found.get(node, missing)[:2] for node in nodes[:, 0].tolist()]
    nodes[:, 1:] = np.array(located, dtype=np.int64).reshape(-1, 2)
    return _Content(ways, relations, nodes, {id: own[2] for id, own in found.items() if own[2]})


def _latest(
    items: Iterable[Any], keep: Callable[[Any], Kept | None], source: _OsmFile
) -> dict[tuple[str, int], Kept]:
    """What `keep` makes of the last version of each object, unless that is deleted."""
    kept: dict[tuple[str, int], Kept] = {}
    versions: dict[tuple[str, int], int] = {}
    for item in items:
        key = item.type_str(), item.id
        if item.version > 1 or key in versions:
            if item.version < versions.get(key, 0):
                continue
            versions[key] = item.version
        value = keep(item) if item.visible and key not in source.deleted else None
        if value is None:
            kept.pop(key, None)
        else:
            kept[key] = value
    return kept


def _tags(item: Any) -> Tags:
    # Counted, since osmium ends the tags with a C++ exception that costs more than they do.
    return dict(islice(item.tags, len(item.tags)))


def _way(way: Way) -> _Way:
    nodes = array("q")
    for node in way.nodes:
        place = node.location
        nodes.extend((node.ref, place.x, place.y))
    return _Way({key: value for key, value in _tags(way).items() if key in OSM_TAGS}, nodes)


def _node(node: Node) -> tuple[int, int, Tags | None]:
    place, tags = node.location, _tags(node) if len(node.tags) else {}
    return place.x, place.y, None if _NODE_KEYS.isdisjoint(tags) else tags


def _relation(relation: Relation) -> _Relation | None:
    if (relation.tags.get("type") or "").partition(":")[0] != "restriction":
        return None
    members: dict[tuple[str, str], tuple[int, ...]] = {}
    for member in relation.members:
        role = member.role, member.type
        members[role] = (*members.get(role, ()), member.ref)
    return _Relation(_tags(relation), members)


def _restriction(id: int, relation: _Relation, key_of: Callable[[int], int]) -> RawRestriction:
    roles = (("from", "w"), ("via", "n"), ("via", "w"), ("to", "w"))
    sources, nodes, via_ways, targets = (relation.members.get(role, ()) for role in roles)
    via = key_of(nodes[0]) if len(nodes) == 1 and not via_ways else None
    return RawRestriction(id, relation.tags, sources, via, via_ways, targets)


def _starts_of_lines(way: Ints, present: Bools) -> Bools:
    """A line starts with its way, and again after each missing node: a gap is never bridged."""
    after_gap = ~np.roll(present, 1)
    return np.asarray(present & (after_gap | (np.diff(way, prepend=-1) != 0)))


def _clipped(ways: Ints, cuts: Floats, file: str) -> tuple[Fault, ...]:
    if not len(ways):
        return ()
    message = (
        f"Nodes are missing from {counted(len(ways), 'street')} ({name_numbers('osm', ways)}), "
        "as at the edge of an extract. They were cut there."
    )
    return (Fault(message, "", file, places=places_at(cuts)),)


def _open_osm(path: Path) -> _OsmFile:
    """InputError for a file that is too large, or that a server ended with an error."""
    _require_small(path.stat().st_size, path.name)
    with path.open("rb") as stream:
        head = stream.read(32)
    packing = ".gz" if head[:2] == b"\x1f\x8b" else ".bz2" if head[:3] == b"BZh" else ""
    if not packing and b"OSMHeader" in head:
        return _OsmFile(_on_disk(path, "pbf"), is_xml=False)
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
            _require_few(streets, path.name)
            if packing and (size <= _MOST_KEPT_BYTES or b"OSMHeader" in head):
                kept += chunk
            if b"delete" in chunk or b"delete" in tail + chunk[:_OVERLAP]:
                for found in _DELETED.finditer(tail + chunk):
                    deleted |= {(chr(found[1][0]), int(n)) for n in _ID.findall(found[0])}
            tail = (tail + chunk[-_OVERLAP:])[-_OVERLAP:]
    if b"OSMHeader" in head:
        return _OsmFile(FileBuffer(kept, "pbf"), is_xml=False)
    if error := _ERROR.search(tail):
        message = f'The server stopped before the end: "{error[1].decode("utf-8", "replace")}".'
        raise refusal(path.name, message, "Download it again, or a smaller area.")
    content = FileBuffer(kept, "osm") if len(kept) == size else _on_disk(path, f"osm{packing}")
    return _OsmFile(content, is_xml=True, deleted=frozenset(deleted))


def _require_few(streets: int, file: str) -> None:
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
