"""Streets from a vector layer: shapefile, GeoPackage, GeoJSON, geodatabase and the like."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from geo_larp.common.arrays import Bools, Floats, Ints
from geo_larp.errors import Fault
from geo_larp.inputs.files.crs import SET_CRS, WGS84, settle_crs
from geo_larp.inputs.files.parts import refusal
from geo_larp.inputs.layers.read import Layer, combined, single_parts
from geo_larp.inputs.streets import overture
from geo_larp.inputs.streets.access import NODE_KEYS
from geo_larp.inputs.streets.cells import (
    KMH,
    METRES,
    TONNES,
    code_of,
    read_cells,
    text_of,
    unit_in_name,
)
from geo_larp.inputs.streets.classes import is_for_vehicles, osm_class
from geo_larp.inputs.streets.columns import OSM_TAGS, class_columns, columns_of
from geo_larp.inputs.streets.doubts import direction_columns, shown
from geo_larp.inputs.streets.model import RawNode, RawStreets, name_numbers
from geo_larp.inputs.streets.oneway import has_meaning, holds_codes
from geo_larp.inputs.streets.vertices import Shapes, Vertices, keys_by_place
from geo_larp.scenario.hints import listing
from geo_larp.scenario.streets import StreetSettings

_PACKED = ("other_tags", "all_tags", "tags")
_PAIR = re.compile(r'"((?:[^"\\]|\\.)*)"\s*=>\s*"((?:[^"\\]|\\.)*)"')
_POINT_TAGS = OSM_TAGS | {"locked", "kerb", "opening_hours"}


def frame_streets(frame: gpd.GeoDataFrame, settings: StreetSettings) -> RawStreets:
    """The lines of a table in memory."""
    file = "the street table"
    if frame.active_geometry_name is None or frame.empty:
        raise refusal(file, "It holds no lines.", "Give a GeoDataFrame of street centre lines.")
    xy = np.asarray(shapely.get_coordinates(frame.geometry.to_numpy()))
    system, warnings = settle_crs(frame.crs, settings.crs, xy, file, "It has no `crs`.")
    layer = Layer(frame.set_crs(system, allow_override=True), file, tuple(warnings))
    return layer_streets([layer], settings)


def layer_streets(layers: Sequence[Layer], settings: StreetSettings) -> RawStreets:
    """The lines of some layers, joined where they have a vertex in the same place."""
    words: dict[str, str] = {}
    alike, two_way = _alike([_unpacked(own, settings, words) for own in layers], settings)
    layer = combined(alike)
    crs, shapes = layer.table.crs, layer.table.geometry.to_numpy()
    assert crs is not None
    source = table = pd.DataFrame(layer.table.drop(columns=layer.table.geometry.name))
    row = np.arange(len(table))
    if is_overture := overture.is_overture(table):
        table, shapes, row = overture.as_tagged(table, shapes)
    lines, feature, is_ring = _single_lines(shapes, table, settings)
    xy, line = shapely.get_coordinates(lines, return_index=True)
    lonlat = to_degrees(xy, crs)
    astray = np.unique(feature[line[np.isnan(lonlat[:, 0])]])
    if len(astray) and 2 * len(astray) > len(table):
        raise refusal(layer.file, f"Its coordinates lie outside their system, {crs.name}.", SET_CRS)
    on_earth = ~np.isin(feature, astray)
    vertices = Vertices(lonlat, line, keys_by_place(np.nan_to_num(lonlat))).of_lines(on_earth)
    if is_overture:
        vertices = overture.joined_by_connectors(source, vertices, row[feature[on_earth]])
    warnings = list(layer.warnings)
    if len(astray):
        where = name_numbers("layer", row[astray] + 1)
        message = f"The coordinates of {where} are not on the earth."
        warnings.append(Fault(message, "Draw these lines again.", layer.file))
    turns = overture.prohibited_transitions(source, vertices, row[feature[on_earth]])
    return RawStreets(
        file=layer.file,
        format="layer",
        table=table,
        number=row + 1,
        feature=feature[on_earth],
        vertices=vertices,
        restrictions=list(turns),
        nodes=_tagged_points(table, shapes, row + 1, vertices, crs),
        class_words=words,
        rings=np.unique(feature[is_ring]),
        tagged=is_overture,
        in_feet="foot" in crs.axis_info[0].unit_name.lower(),
        warnings=tuple(warnings),
        assumed={"two_way_layers": {"n": two_way}} if two_way else {},
    )


def to_degrees(xy: Floats, crs: CRS) -> Floats:
    """Longitude and latitude, with NaN for what is not on the earth."""
    transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    lonlat = np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
    lonlat[~(np.abs(lonlat) <= (180, 90)).all(axis=1)] = np.nan
    return lonlat


def _unpacked(layer: Layer, settings: StreetSettings, words: dict[str, str]) -> Layer:
    """With a column for each packed tag, and words for coded classes, which `words` collects."""
    table = layer.table.rename(columns=str).reset_index(drop=True)
    for column in _PACKED:
        if column in table:
            table = _with_tags(table, column)
    roles = columns_of(table, settings.columns, layer.file)[0] if layer.domains else {}
    for column, domain in layer.domains.items():
        known = {code_of(code): word for code, word in domain.items()}
        if column in (roles.get("class"), roles.get("status"), *class_columns(table)):
            words |= known if column == roles.get("class") else known | words
        elif (
            column != roles.get("oneway")
            or settings.oneway_codes
            or not has_meaning(known.values())
        ):
            continue
        table[column] = read_cells(table[column], partial(_word_for, known))
    return replace(layer, table=table)


def _word_for(domain: dict[str, str], text: str) -> str:
    return domain.get(code_of(text), text)


def _with_tags(table: gpd.GeoDataFrame, column: str) -> gpd.GeoDataFrame:
    """QGIS and GDAL pack most OSM tags, `oneway` among them, into one column."""
    packed = [_tags_in(cell) for cell in table[column].tolist()]
    tags = pd.DataFrame(packed, index=table.index)
    if column == "other_tags" and "oneway" not in tags:
        tags["oneway"] = None  # No street has the tag; the column is not missing.
    for name in tags:
        table[name] = table[name].astype(object).fillna(tags[name]) if name in table else tags[name]
    return table


def _tags_in(cell: object) -> dict[str, Any]:
    if isinstance(cell, str) and cell.startswith("{"):
        try:
            cell = json.loads(cell)
        except (ValueError, RecursionError):
            return {}
    elif isinstance(cell, str):
        cell = {key: value.replace('\\"', '"') for key, value in _PAIR.findall(cell)}
    return {k: v for k, v in cell.items() if k in _POINT_TAGS} if isinstance(cell, dict) else {}


def _alike(layers: list[Layer], settings: StreetSettings) -> tuple[list[Layer], int]:
    """The layers with one name for each role, and how many of them lack the others' directions.

    One's `ONE_WAY` is another's `direction`.
    """
    if len(layers) == 1:
        return layers, 0
    roles = [columns_of(layer.table, settings.columns, layer.file)[0] for layer in layers]
    names = {role: column for own in reversed(roles) for role, column in own.items()}
    units = METRES | KMH | TONNES
    alike, two_way = [], 0
    for layer, own in zip(layers, roles, strict=True):
        renamed = {column: names[role] for role, column in own.items() if column != names[role]}
        for column, name in renamed.items():
            if unit_in_name(column, units) != unit_in_name(name, units) or name in layer.table:
                message = f'"{column}" of the layer "{layer.label}" cannot be read with "{name}".'
                raise refusal(layer.file, message, "Give the columns one name and one unit.")
        notes = layer.warnings
        has_lines = (shapely.get_dimensions(layer.table.geometry.to_numpy()) > 0).any()
        if "oneway" in names and "oneway" not in own and has_lines:
            notes += (_without_directions(layer, own, names["oneway"]),)
            two_way += 1
        alike.append(replace(layer, table=layer.table.rename(columns=renamed), warnings=notes))
    return alike, two_way


def _without_directions(layer: Layer, roles: dict[str, str], name: str) -> Fault:
    """A warning for a layer that lacks the one-way column `name`, unless another could be it."""
    lack = f'The layer "{layer.label}" has no one-way column'
    unused = pd.DataFrame(layer.table.drop(columns=[layer.table.geometry.name, *roles.values()]))
    if likely := direction_columns(unused, holds_codes, from_osm="osm_id" in roles):
        raise refusal(
            layer.file,
            f"{lack}, but directions could be in {listing(likely)}.",
            f'Rename the right one to "{name}", or if there is none add an empty "{name}". They '
            f"hold:{shown(unused, likely)}",
        )
    return Fault(f"{lack}, so its cells count as empty.", "", layer.file)


def _single_lines(
    shapes: Shapes, table: pd.DataFrame, settings: StreetSettings
) -> tuple[Shapes, Ints, Bools]:
    """The line strings within any geometries, the row of each, and whether it was a polygon."""
    shapes, feature = single_parts(shapes)
    is_line = shapely.get_num_points(shapes) >= 2
    is_ring = shapely.get_type_id(shapes) == shapely.GeometryType.POLYGON
    is_ring &= ~shapely.is_empty(shapes)
    if is_ring.any():
        shapes = np.where(is_ring, shapely.get_exterior_ring(shapes), shapes)
        streets = _are_streets(
            shapes[is_ring], table.iloc[feature[is_ring]], shapes[is_line], settings
        )
        is_ring[is_ring] = streets
    kept = is_line | is_ring
    return shapes[kept], feature[kept], is_ring[kept]


def _are_streets(
    rings: Shapes, table: pd.DataFrame, lines: Shapes, settings: StreetSettings
) -> Bools:
    """Exports make a polygon of any closed way. A block or a building must stay one."""
    if not len(lines):
        return np.zeros(len(rings), dtype=bool)
    if column := columns_of(table, settings.columns, "")[0].get("class"):
        names = read_cells(table[column], lambda text: osm_class(code_of(text)))
        known = np.array([is_for_vehicles(name) for name in names])
        undecided = np.equal(names, None) & (read_cells(table[column]) != "")  # type: ignore[call-overload]
    else:
        known, undecided = np.zeros(len(rings), dtype=bool), np.ones(len(rings), dtype=bool)
    # With no class to tell, streets must end on the ring, and none may run along it.
    xy, ring = shapely.get_coordinates(rings, return_index=True)
    side = np.flatnonzero(np.diff(ring) == 0)
    middles, near = (xy[side] + xy[side + 1]) / 2, 0.01 * np.hypot(*(xy[side + 1] - xy[side]).T)
    along = shapely.STRtree(lines).query(shapely.points(middles), "dwithin", near)[0]
    ends = shapely.STRtree(shapely.boundary(lines)).query(rings, "intersects")[0]
    met, lined = (np.isin(np.arange(len(rings)), some) for some in (ends, ring[side[along]]))
    return np.asarray(known | (undecided & met & ~lined))


def _tagged_points(
    table: pd.DataFrame, shapes: Shapes, number: Ints, vertices: Vertices, crs: CRS
) -> list[RawNode]:
    """Points among the features that are barriers on a vertex."""
    keys = [key for key in NODE_KEYS if key in table]
    is_point = (shapely.get_type_id(shapes) == shapely.GeometryType.POINT) & ~shapely.is_empty(
        shapes
    )
    rows = np.flatnonzero(is_point & table[keys].notna().any(axis=1).to_numpy())
    if not len(rows):
        return []
    lonlat = np.nan_to_num(to_degrees(np.asarray(shapely.get_coordinates(shapes[rows])), crs))
    places = keys_by_place(np.vstack([lonlat, vertices.lonlat]))
    key_at = dict(zip(places[len(rows) :].tolist(), vertices.key.tolist(), strict=True))
    cells = table.iloc[rows].to_dict("records")
    return [
        RawNode(
            key_at[place],
            int(own),
            (lon, lat),
            {str(k): t for k, v in row.items() if (t := text_of(v))},
        )
        for place, own, (lon, lat), row in zip(
            places.tolist(), number[rows], lonlat, cells, strict=False
        )
        if place in key_at
    ]
