"""From a street file and two tables of points to a network."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from geo_larp.common.arrays import Floats
from geo_larp.common.progress import SILENT, Progress
from geo_larp.compiling.jit import announce_compiling
from geo_larp.inputs.files.parts import file_digest
from geo_larp.inputs.streets.model import StreetLines
from geo_larp.inputs.streets.read import WHOLE_DAY, InMemoryStreets, read_streets
from geo_larp.network import cache
from geo_larp.network.build.repair import (
    cut_at_barriers,
    find_crossings,
    join_crossings,
    repair_gaps,
)
from geo_larp.network.build.roads import Roads
from geo_larp.network.build.stored import pack_roads, unpack_roads
from geo_larp.network.build.zones import apply_zones
from geo_larp.network.network import Network, ServiceWay
from geo_larp.network.paths.contracted_graph import Core
from geo_larp.network.paths.stop_paths import Routing
from geo_larp.network.stops.places import Snaps
from geo_larp.network.stops.required_streets import Traversal
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import ShiftSettings
from geo_larp.scenario.streets import StreetSettings


def load_roads(
    settings: StreetSettings,
    in_memory: "InMemoryStreets | None" = None,
    *,
    shift: ShiftSettings = WHOLE_DAY,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Roads:
    """Repaired streets. They can be drawn, but must not be driven if they have `faults`."""
    with progress.stage("Reading the streets") as advance:
        keys = _streets_keys(settings, shift) if use_cache and in_memory is None else ()
        for key in keys:
            if arrays := cache.load(key):
                return unpack_roads(arrays, settings, key)
        lines = read_streets(settings, in_memory, shift)
        advance(0.7)
        roads = build_roads(lines, settings)
        if keys and not roads.lines.faults:
            key = keys[lines.timed + lines.dated]
            roads = replace(roads, key=key)
            cache.store(key, pack_roads(roads))
        return roads


def build_roads(lines: StreetLines, settings: StreetSettings) -> Roads:
    """Repair gaps, find crossings, apply the zones and cut at barriers."""
    lines, repairs = repair_gaps(lines, settings.join_m)
    if settings.join_crossings:
        lines, crossings = join_crossings(lines)
    else:
        crossings = find_crossings(lines)
    lines, zones, notes = apply_zones(lines, settings.zones)
    return Roads(
        lines=cut_at_barriers(lines),
        repairs=repairs,
        zones=zones,
        zone_warnings=tuple(notes),
        crossings=crossings,
        settings=settings,
    )


def streets_digest(settings: StreetSettings) -> str:
    """The SHA-256 of the street file, together with the files of the zones if there are any."""
    digests = [file_digest(own.path) for own in (settings, *settings.zones)]
    return hashlib.sha256(" ".join(digests).encode()).hexdigest() if settings.zones else digests[0]


def connect(
    scenario: Scenario, roads: Roads, snaps: Sequence[Snaps], progress: Progress = SILENT
) -> Network:
    """Find the fastest paths between the kerbs."""
    table, ways = _points(roads, pd.concat([own.table for own in snaps], ignore_index=True))
    routing = Routing(roads, table, scenario.search.workers)
    minutes, km = _matrices(roads, routing, progress)
    lon, lat = routing.kerbs.T
    stops = table[["id", "lon", "lat", "snap_m", "street"]]
    return Network(
        minutes=minutes,
        km=km,
        ways=ways,
        stops=stops.assign(lon=lon, lat=lat, node=routing.nodes),
        warnings=(*roads.warnings, *(note for snapped in snaps for note in snapped.warnings)),
        attribution=roads.credit(scenario.streets) or None,
        snaps=tuple(snaps),
        roads=roads,
        routing=routing,
    )


def _points(
    roads: Roads, places: pd.DataFrame
) -> tuple[pd.DataFrame, dict[int, tuple[ServiceWay, ...]]]:
    """A row for each place, and then one for the second direction of each required street."""
    rows = list(range(len(places)))
    traversals: dict[int, Traversal] = {}
    ways = {}
    for row, own in enumerate(places["traversals"]):
        if own:
            points = dict(zip((row, len(rows)), own, strict=False))
            rows += [row] * (len(own) - 1)
            traversals |= points
            ways[row] = tuple(
                ServiceWay(p, t.km, t.minutes, t.backwards) for p, t in points.items()
            )
    table = places.iloc[rows].reset_index(drop=True)
    table["traversal"] = pd.Series([traversals.get(point) for point in table.index], dtype=object)
    if traversals:
        graph, at = roads.topology, list(traversals)
        edge = np.array([way.edges[0] for way in traversals.values()])
        after, share = roads.locate(edge, np.array([way.enter for way in traversals.values()]))
        street = roads.lines.table["name"].to_numpy()[graph.line[edge]]
        entries = {"piece": graph.piece[edge], "edge": edge, "after": after, "share": share}
        for name, values in (entries | {"street": street}).items():
            table.loc[at, name] = values
    return table, ways


def _matrices(roads: Roads, routing: Routing, progress: Progress) -> tuple[Floats, Floats]:
    stops = hashlib.sha256(routing.fingerprint)
    turns = roads.settings.turn_seconds.model_dump()
    key = roads.key and cache.cache_key(roads.key, stops.hexdigest(), turns)
    if key and (arrays := cache.load(key)):
        routing.core = Core(*(arrays[name] for name in Core._fields))
        return arrays["minutes"], arrays["km"]
    with (
        progress.stage("Finding fastest paths") as advance,
        announce_compiling(progress, "the path search"),
    ):
        minutes, km = routing.matrices(advance)
    if key:
        cache.store(key, {"minutes": minutes, "km": km, **routing.core._asdict()})
    return minutes, km


def _streets_keys(settings: StreetSettings, shift: ShiftSettings) -> tuple[str, str, str]:
    """The keys of streets that are always the same, that vary by the hour, and by the day too."""
    unread = {"path", "attribution", "kerb", "turn_seconds", "zones"}
    rules = settings.model_dump(mode="json", exclude=unread)
    zones = [own.model_dump(exclude={"path"}) | {"file": own.path.name} for own in settings.zones]
    parts = streets_digest(settings), settings.path.suffix.lower(), settings.kerb == "left"
    # Only where a width was asked for is a missing column of widths worth a warning.
    key = cache.cache_key(*parts, rules, settings.states("min_width_m"), zones)
    timed = cache.cache_key(key, shift.start, shift.end)
    return key, timed, cache.cache_key(timed, date.today().isoformat())
