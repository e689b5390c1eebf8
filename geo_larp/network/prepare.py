"""From a street file and two tables of points to a network."""

import hashlib
from collections.abc import Sequence

import pandas as pd

from geo_larp.errors import InputError
from geo_larp.inputs.digest import file_digest
from geo_larp.inputs.places import Places
from geo_larp.inputs.streets.read import GivenStreets, read_streets
from geo_larp.inputs.streets.vertices import Floats
from geo_larp.jit import announce_compiling
from geo_larp.network import cache
from geo_larp.network.gaps import repair_gaps
from geo_larp.network.network import Network
from geo_larp.network.roads import Roads
from geo_larp.network.routing import Routing
from geo_larp.network.snapping import Kerbs
from geo_larp.network.stored import pack_lines, unpack_lines
from geo_larp.network.strays import Snaps, snap_places
from geo_larp.progress import SILENT, Progress
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.streets import StreetSettings

_MOST_EDGES_UNASKED = 1_000_000
"""networkx needs about 2 GB for this many, so a larger graph is built only when it is used."""


def prepare_network(
    scenario: Scenario,
    branches: Places,
    sites: Places,
    *,
    use_cache: bool = True,
    progress: Progress = SILENT,
    streets: "GivenStreets | None" = None,
) -> Network:
    """Read the streets, put the points on them and find the fastest path between each two.

    `streets`, a GeoDataFrame of lines or an osmnx graph, stands in for the scenario's street file.
    """
    roads = load_roads(scenario.streets, streets, use_cache=use_cache, progress=progress)
    if roads.faults:
        raise InputError(*roads.faults)
    with progress.stage("Snapping branches and sites"):
        kerbs, limit_m = Kerbs(roads), scenario.branches.max_snap_m
        snaps = [snap_places(kerbs, places, limit_m) for places in (branches, sites)]
    if faults := [fault for snapped in snaps for fault in snapped.faults]:
        raise InputError(*faults)
    network = connect(scenario, roads, snaps, progress)
    if not roads.from_cache and len(network.routing.topology.tail) <= _MOST_EDGES_UNASKED:
        with progress.stage("Building the osmnx graph"):
            _ = network.graph
    return network


def load_roads(
    settings: StreetSettings,
    given: "GivenStreets | None" = None,
    *,
    use_cache: bool = True,
    progress: Progress = SILENT,
) -> Roads:
    """Repaired streets. They can be drawn, but must not be driven if they have `faults`."""
    with progress.stage("Reading the streets") as advance:
        key = _streets_key(settings) if use_cache and given is None else None
        if key and (arrays := cache.load(key)):
            return Roads(*unpack_lines(arrays, settings.path.name), key, from_cache=True)
        lines = read_streets(settings, given)
        advance(0.7)
        lines, repairs = repair_gaps(lines, settings.join_m)
        if key and not lines.faults:
            cache.store(key, pack_lines(lines, repairs))
        return Roads(lines, repairs, key)


def connect(
    scenario: Scenario, roads: Roads, snaps: Sequence[Snaps], progress: Progress = SILENT
) -> Network:
    """Split the streets at the kerbs and find the fastest paths between them."""
    table = pd.concat([snapped.table for snapped in snaps], ignore_index=True)
    routing = Routing(roads, table, scenario.search.workers)
    minutes, km = _matrices(roads, routing, progress)
    lon, lat = routing.kerbs.T
    stops = table[["id", "lon", "lat", "snap_m", "street"]]
    return Network(
        minutes=minutes,
        km=km,
        stops=stops.assign(lon=lon, lat=lat, node=routing.nodes),
        warnings=(*roads.warnings, *(note for snapped in snaps for note in snapped.warnings)),
        attribution=roads.credit(scenario.streets) or None,
        roads=roads,
        routing=routing,
    )


def _matrices(roads: Roads, routing: Routing, progress: Progress) -> tuple[Floats, Floats]:
    stops = hashlib.sha256(routing.kerbs.tobytes() + routing.nodes.tobytes()).hexdigest()
    key = roads.key and cache.cache_key(roads.key, stops)
    if key and (arrays := cache.load(key)):
        return arrays["minutes"], arrays["km"]
    with (
        progress.stage("Finding fastest paths") as advance,
        announce_compiling(progress, "the path search"),
    ):
        minutes, km = routing.router.matrices(advance)
    if key:
        cache.store(key, {"minutes": minutes, "km": km})
    return minutes, km


def _streets_key(settings: StreetSettings) -> str:
    # Whether a key was set matters too: only then is a missing width column worth a warning.
    rules = settings.model_dump(mode="json", exclude={"path", "attribution"}, exclude_unset=True)
    defaults = StreetSettings(path=settings.path).model_dump(mode="json", exclude={"path"})
    return cache.cache_key(
        file_digest(settings.path), settings.path.suffix.lower(), rules, defaults
    )
