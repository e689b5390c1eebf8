"""Streets from an OpenStreetMap extract: .osm, .osm.gz, .osm.bz2 or .pbf."""

import zlib
from array import array
from collections.abc import Callable, Iterable
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
import osmium
import pandas as pd
from osmium.filter import IdFilter, KeyFilter
from osmium.osm import NODE, RELATION, WAY, Node, Relation, Way

from geo_larp.common.arrays import Bools, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.files.parts import COPY_AGAIN, refusal
from geo_larp.inputs.streets.barriers import NODE_KEYS
from geo_larp.inputs.streets.columns import OSM_TAGS
from geo_larp.inputs.streets.model import (
    RawNode,
    RawRestriction,
    RawStreets,
    counted,
    name_numbers,
)
from geo_larp.inputs.streets.osm_count import count_streets
from geo_larp.inputs.streets.osm_file import OsmFile, open_osm, require_few
from geo_larp.inputs.streets.vertices import Vertices

Kept = TypeVar("Kept")
Tags = dict[str, str]

_NOWHERE = 2**31 - 1
"""osmium's coordinate for a node that is not in the file."""
_FERRIES = ("ferry", "shuttle_train")
_DAMAGE = (RuntimeError, ValueError, OSError, EOFError, zlib.error, osmium.InvalidLocationError)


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
        ways, relations, nodes, tagged = _scan(open_osm(path), path.name)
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
        warnings=_clipped(number[np.unique(way[~present & is_street[way]])], path.name),
    )


def _scan(source: OsmFile, file: str) -> _Content:
    """The last version of each object. Only a plain .pbf is sure to hold no other."""
    if not source.is_xml:
        require_few(count_streets(source.content), file)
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
    require_few(len(ways), file)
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
    items: Iterable[Any], keep: Callable[[Any], Kept | None], source: OsmFile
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
    place, tags = node.location, node.tags
    is_tagged = len(tags) and any(key in tags for key in NODE_KEYS)
    return place.x, place.y, _tags(node) if is_tagged else None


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


def _clipped(ways: Ints, file: str) -> tuple[Fault, ...]:
    if not len(ways):
        return ()
    message = (
        f"Nodes are missing from {counted(len(ways), 'street')} ({name_numbers('osm', ways)}), "
        "as at the edge of an extract. They were cut there."
    )
    return (Fault(message, "", file),)
