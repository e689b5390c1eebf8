"""The street layer of the invented city."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geo_larp.commands.demo.junctions import make_vertices, streets_in_main_part
from geo_larp.commands.demo.land import Land
from geo_larp.commands.demo.lanes import ALLEY_WIDTHS_M, lay_lanes
from geo_larp.commands.demo.names import STREET_TITLES
from geo_larp.commands.demo.roads import Road, lay_main_roads
from geo_larp.common.arrays import Bools, Floats, Ints

_SHORTEST_M = 25
_LOW_ARCH_M = 2.3
_SUBURBS_M = 4_000
_BAZAAR_SHARE = 0.004
"""Of the city's area."""


def make_streets(land: Land, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Lines in metres from the old town, with the columns of an export from OpenStreetMap."""
    table, ends = _lay_out(land, rng)
    vertices = make_vertices(ends, table["highway"].to_numpy(dtype=str))
    kept = _connect(table, vertices)
    lines = _lines(land, table, vertices[kept[vertices["street"]]], rng)
    return _with_signs(lines.assign(layer=_layers(lines)), rng.spawn(1)[0])


def make_zones(land: Land) -> gpd.GeoDataFrame:
    """The bazaar in the old town, where traffic is slow."""
    radius = np.sqrt(_BAZAAR_SHARE * land.outline.area / np.pi)
    outline = shapely.Point(0, 0).buffer(max(radius, 250), quad_segs=3)
    return gpd.GeoDataFrame({"name": ["بازار"]}, geometry=[outline])


def _layers(lines: gpd.GeoDataFrame) -> Ints:
    """0 on the ground, and for each flyover the lowest level that no flyover across it has."""
    layer = np.zeros(len(lines), dtype=np.int64)
    raised = np.flatnonzero(lines["bridge"] == "yes")
    shapes = lines.geometry.to_numpy()[raised]
    one, other = raised[shapely.STRtree(shapes).query(shapes, "intersects")]
    for line in raised:
        taken = set(layer[other[one == line]].tolist())
        layer[line] = min(set(range(1, len(taken) + 2)) - taken)
    return layer


def _with_signs(lines: gpd.GeoDataFrame, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Some lanes are for access only, and a few in the suburbs pass under a low arch."""
    draw = np.where(lines["highway"] == "residential", rng.random(len(lines)), 1)
    arched = (draw >= 0.04) & (draw < 0.05) & (lines.distance(shapely.Point(0, 0)) > _SUBURBS_M)
    return lines.assign(
        access=np.where(draw < 0.04, "destination", ""),
        maxheight=np.where(arched, _LOW_ARCH_M, np.nan),
    )


def _lay_out(land: Land, rng: np.random.Generator) -> tuple[pd.DataFrame, Floats]:
    """Every street, cut to where it may run: its columns, and its two ends."""
    roads, quarters = lay_main_roads(land, rng)
    built_up = land.outline.difference(land.green)
    anywhere, outskirts = land.outline.buffer(5_000), land.outline.buffer(900).buffer(-840)
    rooms = [
        {"primary": outskirts, "secondary": built_up}.get(road.highway, anywhere) for road in roads
    ]
    for quarter in quarters:
        lanes = list(lay_lanes(land, quarter, rng))
        roads += lanes
        rooms += [quarter.intersection(built_up)] * len(lanes)
    lines = np.asarray(shapely.linestrings([(road.start, road.end) for road in roads]))
    parts, source = shapely.get_parts(_clip(lines, np.array(rooms)), return_index=True)
    long = shapely.length(parts) > _SHORTEST_M
    ends = [shapely.get_coordinates(shapely.get_point(parts[long], end)) for end in (0, -1)]
    return _table([roads[position] for position in source[long]]), np.stack(ends, axis=1)


def _clip(lines: NDArray[np.object_], rooms: NDArray[np.object_]) -> NDArray[np.object_]:
    shapely.prepare(rooms)
    cut = ~shapely.contains(rooms, lines)
    clipped = lines.copy()
    clipped[cut] = shapely.intersection(lines[cut], rooms[cut])
    return clipped


def _table(roads: list[Road]) -> pd.DataFrame:
    columns = ("highway", "word", "width_m", "oneway")
    return pd.DataFrame({name: [getattr(road, name) for road in roads] for name in columns})


def _connect(table: pd.DataFrame, vertices: pd.DataFrame) -> Bools:
    """Mend `table` so that a van can get to and from every wide street; say which to keep."""
    everything = np.ones(len(table), dtype=bool)
    wide = table["width_m"].to_numpy() > max(ALLEY_WIDTHS_M)
    drivable = streets_in_main_part(vertices, wide, ~everything)
    table.loc[wide & ~drivable, ["highway", "width_m"]] = "living_street", max(ALLEY_WIDTHS_M)
    table["oneway"] &= streets_in_main_part(vertices, drivable, table["oneway"].to_numpy())
    return streets_in_main_part(vertices, everything, ~everything)


def _lines(
    land: Land, table: pd.DataFrame, vertices: pd.DataFrame, rng: np.random.Generator
) -> gpd.GeoDataFrame:
    """One line for each street, or for each of its stretches on and off a flyover."""
    street, bridge = vertices["street"].to_numpy(), vertices["bridge"].to_numpy()
    xy = land.bend(vertices[["x", "y"]].to_numpy()).round(2)
    starts = np.flatnonzero(street[:-1] == street[1:])
    opens = np.append(True, (np.diff(street[starts]) != 0) | np.diff(bridge[starts]))
    line = np.cumsum(opens) - 1
    closes = np.append(opens[1:], True)
    order = np.argsort(np.append(line, line[closes]), kind="stable")
    points = np.append(starts, starts[closes] + 1)[order]
    owners = np.append(line, line[closes])[order]
    shapes = np.asarray(shapely.linestrings(xy[points], indices=owners))
    rows = table.iloc[street[starts[opens]]].reset_index(drop=True)
    # As in real data, some one-way streets are drawn against their traffic.
    against = rows["oneway"].to_numpy() & (rng.random(len(rows)) < 0.1)
    columns = {
        "name": (rows["highway"].map(STREET_TITLES) + " " + rows["word"]).fillna(""),
        "highway": rows["highway"],
        "oneway": np.select([against, rows["oneway"]], ["-1", "yes"], "no"),
        "width": rows["width_m"].astype(float),
        "bridge": np.where(bridge[starts[opens]], "yes", "no"),
    }
    return gpd.GeoDataFrame(columns, geometry=np.where(against, shapely.reverse(shapes), shapes))
