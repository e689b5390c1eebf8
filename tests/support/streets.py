"""Small street files, drawn in metres east and north of a point in Tehran."""

from xml.sax.saxutils import quoteattr

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyproj import CRS, Transformer

from geo_larp.errors import InputError
from geo_larp.inputs.streets.read import read_streets
from geo_larp.inputs.tables.places import Places
from geo_larp.network.prepare import connect, load_roads
from geo_larp.network.stops.places import snap_places
from geo_larp.network.stops.snapping import Kerbs
from geo_larp.scenario.model import Scenario
from geo_larp.scenario.settings import ShiftSettings
from geo_larp.scenario.streets import StreetSettings

LOCAL = CRS("+proj=tmerc +lat_0=35.7 +lon_0=51.4 +datum=WGS84")
_TO_DEGREES = Transformer.from_crs(LOCAL, 4326, always_xy=True)
_TO_METRES = Transformer.from_crs(4326, LOCAL, always_xy=True)
BLOCK = [[(0, 0), (400, 0)], [(400, 0), (400, 300)], [(400, 300), (0, 300)], [(0, 300), (0, 0)]]
"""Four sides, anticlockwise from the south-west corner."""
TOWN = [
    [(-100, 0), (0, 0)],
    [(600, 0), (700, 0)],
    [(0, 0), (0, 200), (600, 200), (600, 0)],
    [(0, 0), (300, 0), (600, 0)],
]
"""Two dead ends, the way round between them, and a short cut."""
TOWN_ENDS = [(-100, 0), (700, 0)]
SHORT_CUT, ONE_WAY_ROUND, WAY_ROUND = 1.6, 2.0, 2.4
"""Kilometres there and back."""


def degrees(xy):
    return np.array([_TO_DEGREES.transform(x, y) for x, y in xy])


def metres(lonlat):
    return np.array([_TO_METRES.transform(lon, lat) for lon, lat in lonlat])


def rows_of_streets(count):
    """Parallel lines that run 100 m east."""
    return [[(0, 50 * row), (100, 50 * row)] for row in range(count)]


def street_frame(lines, crs=4326, **columns):
    shapes = [shapely.LineString(line) if isinstance(line, list) else line for line in lines]
    return gpd.GeoDataFrame(columns, geometry=shapes, crs=LOCAL).to_crs(crs)


def write_layer(folder, lines, file="streets.shp", crs=4326, **columns):
    pyogrio.write_dataframe(street_frame(lines, crs, **columns), folder / file)
    return folder / file


def write_osm(folder, nodes, ways, restrictions=(), file="streets.osm", node_tags=None):
    """`nodes` is {id: (x, y)}; `ways` is {id: (nodes, tags)}, residential unless tags differ;
    a restriction is (from way, via node or ("way", *ids), to way, tags)."""

    def tagged(tags):
        return "".join(f'<tag k="{k}" v={quoteattr(v)}/>' for k, v in tags.items() if v is not None)

    parts = [
        f'<node id="{node}" lon="{lon:.7f}" lat="{lat:.7f}">'
        f"{tagged((node_tags or {}).get(node, {}))}</node>"
        for node, (lon, lat) in zip(nodes, degrees(nodes.values()), strict=True)
    ]
    for way, (members, tags) in ways.items():
        refs = "".join(f'<nd ref="{node}"/>' for node in members)
        parts.append(f'<way id="{way}">{refs}{tagged({"highway": "residential", **tags})}</way>')
    for number, (source, via, target, tags) in enumerate(restrictions, start=1):
        via = via if isinstance(via, tuple) else ("node", via)
        roles = [
            ("from", "way", source),
            *(("via", via[0], n) for n in via[1:]),
            ("to", "way", target),
        ]
        members = "".join(f'<member type="{t}" ref="{n}" role="{r}"/>' for r, t, n in roles)
        parts.append(
            f'<relation id="{number}">{members}{tagged({"type": "restriction", **tags})}</relation>'
        )
    (folder / file).write_text(f'<osm version="0.6">{"".join(parts)}</osm>', encoding="utf-8")
    return folder / file


def write_osm_rows(folder, *tags):
    """One way for each set of tags, as `rows_of_streets` lays them out."""
    nodes = dict(enumerate((xy for line in rows_of_streets(len(tags)) for xy in line), start=1))
    return write_osm(
        folder, nodes, {i + 1: ([2 * i + 1, 2 * i + 2], t) for i, t in enumerate(tags)}
    )


def lines_of(path, shift=("00:00", "24:00"), **settings):
    hours = ShiftSettings(start=shift[0], end=shift[1])
    return read_streets(StreetSettings(path=path, **settings), shift=hours)


def roads_of(path, **settings):
    return load_roads(StreetSettings(path=path, **settings), use_cache=False)


def places_at(xy, file="branches.csv", **columns):
    return places_in_degrees(degrees(xy), file, **columns)


def places_in_degrees(lonlat, file="branches.csv", **columns):
    labels = {"id": [f"B{i}" for i in range(len(lonlat))], "row": np.arange(len(lonlat)) + 2}
    table = gpd.GeoDataFrame(labels | columns, geometry=shapely.points(lonlat), crs=4326)
    return Places(table, file)


def scenario_of(path, **streets):
    tables = {"branches": {"path": "branches.csv"}, "sites": {"path": "sites.csv"}}
    tables["streets"] = {"path": path, **streets}
    return Scenario(model="paper", vehicles=[{"capacity": 1}], **tables)


def network_of(path, xy, *, use_cache=False, yards=(), shift=("07:00", "15:00"), **settings):
    """The network of the branches `xy`, and after them the sites `yards`."""
    scenario = scenario_of(path, **settings)
    hours = ShiftSettings(start=shift[0], end=shift[1])
    roads = load_roads(scenario.streets, shift=hours, use_cache=use_cache)
    assert not roads.faults
    snaps = [snap_places(Kerbs(roads), places_at(xy), 500)]
    if len(yards):
        snaps.append(snap_places(Kerbs(roads), places_at(yards), 500, has_yard=True))
    return connect(scenario, roads, snaps)


def prepare_network(scenario, branches, sites, *, use_cache=True, streets=None):
    """The stages from the streets to the matrices, for places that come from no file."""
    roads = load_roads(scenario.streets, streets, shift=scenario.shift, use_cache=use_cache)
    if roads.faults:
        raise InputError(*roads.faults)
    kerbs, limit_m = Kerbs(roads), scenario.branches.max_snap_m
    snaps = snap_places(kerbs, branches, limit_m), snap_places(kerbs, sites, limit_m, has_yard=True)
    if faults := [fault for own in snaps for fault in own.faults]:
        raise InputError(*faults)
    return connect(scenario, roads, snaps)


def round_trip(path, ends=TOWN_ENDS, **settings):
    """Kilometres from a site to a branch and back."""
    km = network_of(path, ends[1:], yards=ends[:1], **settings).km
    return round(km[0, 1] + km[1, 0], 2)


def write_town(folder, tags=None, node=None, more=None, **others):
    """TOWN as an OSM file, with tags on the short cut (way 4) and on its middle (node 3)."""
    nodes = dict(
        enumerate([(-100, 0), (0, 0), (300, 0), (600, 0), (700, 0), (0, 200), (600, 200)], 1)
    )
    ways = {1: ([1, 2], {}), 2: ([4, 5], {}), 3: ([2, 6, 7, 4], {}), 4: ([2, 3, 4], tags or {})}
    more_nodes, more_ways = more or ({}, {})
    return write_osm(
        folder, nodes | more_nodes, ways | more_ways, node_tags={3: node or {}}, **others
    )


def write_town_layer(folder, file="streets.gpkg", **columns):
    """TOWN as a layer. Each column is a pair: the usual value, and that of the short cut."""
    cells = {name: [usual] * 3 + [own] for name, (usual, own) in columns.items()}
    return write_layer(folder, TOWN, file, **cells)


def said(faults):
    return "\n".join(map(str, faults))
