"""The street layer of the invented city."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from numpy.typing import NDArray

from geo_larp.demo.junctions import make_vertices, streets_in_main_part
from geo_larp.demo.land import Land
from geo_larp.demo.lanes import ALLEY_WIDTHS_M, lay_lanes
from geo_larp.demo.names import STREET_TITLES
from geo_larp.demo.roads import Road, lay_main_roads

_SHORTEST_M = 25


def make_streets(land: Land, rng: np.random.Generator) -> gpd.GeoDataFrame:
    """Lines in metres from the old town, with the columns of an export from OpenStreetMap."""
    table, ends = _lay_out(land, rng)
    vertices = make_vertices(ends, table["highway"].to_numpy(dtype=str))
    kept = _connect(table, vertices)
    return _lines(land, table, vertices[kept[vertices["street"]]], rng)


def _lay_out(land: Land, rng: np.random.Generator) -> tuple[pd.DataFrame, NDArray[np.float64]]:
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


def _connect(table: pd.DataFrame, vertices: pd.DataFrame) -> NDArray[np.bool_]:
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
