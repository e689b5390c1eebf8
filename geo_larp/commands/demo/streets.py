"""The street layer of the invented city: its main roads, and the lanes inside each quarter."""

from collections.abc import Iterator
from itertools import pairwise

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geo_larp.commands.demo.junctions import make_vertices, streets_in_main_part
from geo_larp.commands.demo.land import Land, Points
from geo_larp.commands.demo.names import STREET_TITLES, any_word, numbered
from geo_larp.commands.demo.roads import Road, grain, lay_main_roads, rotate
from geo_larp.common.arrays import Bools, Floats, Ints

_SHORTEST_M = 25
_LOW_ARCH_M = 2.3
_SUBURBS_M = 4_000
_BAZAAR_SHARE = 0.004
"""Of the city's area."""
ALLEY_WIDTHS_M = (1.4, 1.6, 1.8, 2.2)
"""All too narrow for a van."""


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


def lay_lanes(land: Land, quarter: shapely.Polygon, rng: np.random.Generator) -> Iterator[Road]:
    """A quarter's own grid, not yet clipped: a few streets, and lanes from one to the next."""
    middle = shapely.get_coordinates(quarter.centroid)[0]
    central, hilly = float(land.centrality(middle)), float(land.hilliness(middle))
    ahead = rotate(grain(quarter)[0], _skew(central, hilly, rng))
    frame = np.array([ahead, rotate(ahead, np.pi / 2)])
    corners = (shapely.get_coordinates(quarter) - middle) @ frame.T
    (west, south), (east, north) = corners.min(axis=0) - 1, corners.max(axis=0) + 1

    def at(along: float, aside: float) -> Points:
        return np.asarray(middle + along * frame[0] + aside * frame[1])

    rows = _spaced(south, north, rng.uniform(170, 290), rng)
    word, paired = any_word(rng), rng.random() < 0.15 + 0.7 * central
    for number, row in enumerate(rows[1:-1]):
        start, end = (at(west, row), at(east, row))[:: 1 if number % 2 else -1]
        yield Road(start, end, "tertiary", any_word(rng), 9, paired and len(rows) > 3)
    spacing = rng.uniform(70, 120) * (1 - 0.35 * central + 0.3 * hilly)
    columns, count = _spaced(west, east, spacing, rng), 0
    for near, far in pairwise(rows):
        if rng.random() < 0.6:
            columns = _spaced(west, east, spacing, rng)
        for column in columns[1:-1]:
            count += 1
            yield _lane(at(column, near), at(column, far), numbered(word, count), central, rng)


def _skew(central: float, hilly: float, rng: np.random.Generator) -> float:
    """Planned quarters follow their avenues; old and steep ones often do not."""
    unplanned = rng.random() < 0.12 + 0.5 * max(central**3, hilly)
    return rng.integers(2) * np.pi / 2 + (rng.uniform(-0.7, 0.7) if unplanned else 0)


def _spaced(low: float, high: float, step: float, rng: np.random.Generator) -> Points:
    """Uneven marks from `low` to `high`, both included, about `step` apart."""
    gaps = rng.uniform(0.7, 1.3, max(1, round((high - low) / step)))
    return np.asarray(low + (high - low) * np.append(0, gaps.cumsum()) / gaps.sum())


def _lane(start: Points, end: Points, word: str, central: float, rng: np.random.Generator) -> Road:
    flip, kind, blind, reach = rng.random(4)
    if flip < 0.5:
        start, end = end, start
    if blind < 0.18:
        end = start + (end - start) * (0.4 + 0.35 * reach)
    if kind < 0.03 + 0.55 * central**4:
        return Road(start, end, "living_street", word, ALLEY_WIDTHS_M[int(4 * reach)])
    oneway = blind >= 0.18 and kind > 0.94 - 0.25 * central
    return Road(start, end, "residential", word, 4 + int(5 * reach), bool(oneway))
