"""Streets from an OpenStreetMap extract: .osm, .osm.gz, .osm.bz2 or .pbf."""

import bz2
import gzip
import zlib
from array import array
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path

import numpy as np
import osmium
import pandas as pd
from osmium.filter import KeyFilter
from osmium.io import FileBuffer
from osmium.osm import NODE, RELATION, WAY, Node, Relation, Way

from geo_larp.errors import Fault
from geo_larp.inputs import limits
from geo_larp.inputs.files import COPY_AGAIN, refusal
from geo_larp.inputs.streets.columns import OSM_ONLY, OSM_TAGS
from geo_larp.inputs.streets.model import RawStreets, counted, name_numbers
from geo_larp.inputs.streets.restrictions import Restrictions
from geo_larp.inputs.streets.vertices import Flags, Ints, Vertices

_WANTED = frozenset((*OSM_TAGS, *OSM_ONLY))
_NOWHERE = 2**31 - 1
"""osmium's coordinate for a node that is not in the file."""
_CLIP = "Clip it to the area that is served."
_CHUNK = 1 << 24


@dataclass
class _Ways:
    ids: list[int] = field(default_factory=list)
    tags: list[dict[str, str]] = field(default_factory=list)
    sizes: list[int] = field(default_factory=list)
    nodes: "array[int]" = field(default_factory=lambda: array("q"))
    """The id, x and y of each node of each way."""

    def add(self, way: Way) -> None:
        self.ids.append(way.id)
        # Counted, since osmium ends the tags with a C++ exception that costs more than they do.
        tags = islice(way.tags, len(way.tags))
        self.tags.append({key: value for key, value in tags if key in _WANTED})
        self.sizes.append(len(way.nodes))
        for node in way.nodes:
            place = node.location
            self.nodes.extend((node.ref, place.x, place.y))


def osm_streets(path: Path) -> RawStreets:
    """Every way that has a `highway` tag. Ways join where they share a node."""
    try:
        ways, restrictions, nodes = _scan(_load(path), path.name)
    except (
        RuntimeError,
        ValueError,
        OSError,
        EOFError,
        zlib.error,
        osmium.InvalidLocationError,
    ) as error:
        message = f"The file is damaged, cut short or not OpenStreetMap data ({error})."
        raise refusal(path.name, message, COPY_AGAIN) from None
    if not ways.ids:
        raise refusal(
            path.name, "It holds no way with a `highway` tag.", "Give an extract with streets."
        )
    way = np.repeat(np.arange(len(ways.ids)), ways.sizes)
    present = (np.abs(nodes[:, 1]) <= 180e7) & (np.abs(nodes[:, 2]) <= 90e7)
    if not present.any():
        message = "It holds ways but none of their nodes."
        raise refusal(path.name, message, "Export it again, with the nodes.")
    node_ids, key = np.unique(nodes[present, 0], return_inverse=True)
    starts = _starts_of_lines(way, present)
    number = np.array(ways.ids, dtype=np.int64)
    return RawStreets(
        file=path.name,
        format="osm",
        table=pd.DataFrame(ways.tags),
        number=number,
        feature=way[starts],
        vertices=Vertices(nodes[present, 1:] / 1e7, np.cumsum(starts)[present] - 1, key),
        restrictions=restrictions.table(node_ids),
        unapplied=dict(restrictions.unapplied),
        warnings=_clipped(number[np.unique(way[~present])], path.name),
    )


def _load(path: Path) -> FileBuffer:
    """The unpacked content. osmium itself cannot open every Persian path on Windows."""
    with path.open("rb") as stream:
        magic = stream.read(3)
    opener = gzip.open if magic[:2] == b"\x1f\x8b" else bz2.open if magic == b"BZh" else open
    content = bytearray()
    with opener(path, "rb") as unpacking:
        while chunk := unpacking.read(_CHUNK):
            content += chunk
            if len(content) > limits.MAX_UNPACKED_BYTES:
                most = limits.MAX_UNPACKED_BYTES / 1e6
                raise refusal(path.name, f"It holds more than {most:,.0f} MB, the limit.", _CLIP)
    return FileBuffer(content, "pbf" if b"OSMHeader" in content[:32] else "osm")


def _scan(content: FileBuffer, file: str) -> tuple[_Ways, Restrictions, Ints]:
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    # Nodes get a pass of their own, since Overpass writes them after the ways.
    with osmium.io.Reader(content, NODE) as reader:
        osmium.apply(reader, places)
    ways, restrictions = _Ways(), Restrictions()
    wanted = osmium.FileProcessor(content, WAY | RELATION).with_filter(KeyFilter("highway", "type"))
    for item in wanted.with_filter(places):
        if isinstance(item, Way) and item.visible and "highway" in item.tags:
            ways.add(item)
            if len(ways.ids) > limits.MAX_STREET_LINES:
                most = limits.MAX_STREET_LINES
                raise refusal(file, f"It has more than {most:,} streets, the limit.", _CLIP)
        elif isinstance(item, Relation):
            restrictions.add(item)
    nodes = np.array(ways.nodes, dtype=np.int64).reshape(-1, 3)
    if (unsaved := nodes[:, 0] < 0).any():
        nodes[unsaved, 1:] = _unsaved_places(content, nodes[unsaved, 0])
    return ways, restrictions, nodes


def _unsaved_places(content: FileBuffer, ids: Ints) -> list[tuple[int, int]]:
    """Editors give new nodes negative ids, which osmium's index does not hold."""
    places = {
        node.id: (node.location.x, node.location.y)
        for node in osmium.FileProcessor(content, NODE)
        if isinstance(node, Node) and node.id < 0
    }
    return [places.get(node, (_NOWHERE, _NOWHERE)) for node in ids.tolist()]


def _starts_of_lines(way: Ints, present: Flags) -> Flags:
    """A line starts with its way, and again after each missing node: a gap is never bridged."""
    after_gap = ~np.roll(present, 1)
    return np.asarray(present & (after_gap | (np.diff(way, prepend=-1) != 0)))


def _clipped(ways: Ints, file: str) -> tuple[Fault, ...]:
    if not len(ways):
        return ()
    message = (
        f"Nodes are missing from {counted(len(ways), 'street')} ({name_numbers('osm', ways)}), "
        "as at the edge of an extract. They were cut there."
    )
    return (Fault(message, "", file),)
