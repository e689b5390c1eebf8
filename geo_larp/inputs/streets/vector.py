"""Streets from a vector layer: shapefile, GeoPackage, GeoJSON, geodatabase and the like."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS, Transformer

from geo_larp.errors import Fault
from geo_larp.inputs.crs import SET_CRS, WGS84, settle_crs
from geo_larp.inputs.files import refusal
from geo_larp.inputs.layers import Layer
from geo_larp.inputs.streets.columns import OSM_ONLY, OSM_TAGS
from geo_larp.inputs.streets.model import RawStreets, name_numbers
from geo_larp.inputs.streets.vertices import Floats, Ints, Shapes, Vertices, keys_by_place


def frame_streets(frame: gpd.GeoDataFrame, crs: str | None) -> RawStreets:
    """The lines of a table in memory."""
    file = "the street table"
    if frame.active_geometry_name is None or frame.empty:
        raise refusal(file, "It holds no lines.", "Give a GeoDataFrame of street centre lines.")
    xy = np.asarray(shapely.get_coordinates(frame.geometry.to_numpy()))
    system, warnings = settle_crs(frame.crs, crs, xy, file, "It has no `crs`.")
    return layer_streets(Layer(frame.set_crs(system, allow_override=True), file, tuple(warnings)))


def layer_streets(layer: Layer) -> RawStreets:
    """The lines of a layer, joined where they have a vertex in the same place."""
    lines, feature = _single_lines(layer.table.geometry.to_numpy())
    xy, line = shapely.get_coordinates(lines, return_index=True)
    assert layer.table.crs is not None
    lonlat = to_degrees(xy, layer.table.crs)
    astray = np.unique(feature[line[np.isnan(lonlat[:, 0])]])
    if len(astray) and 2 * len(astray) > len(layer.table):
        message = f"Its coordinates lie outside their system, {layer.table.crs.name}."
        raise refusal(layer.file, message, SET_CRS)
    on_earth = ~np.isin(feature, astray)
    vertices = Vertices(lonlat, line, keys_by_place(np.nan_to_num(lonlat))).of_lines(on_earth)
    warnings = list(layer.warnings)
    if len(astray):
        message = f"The coordinates of {name_numbers('layer', astray + 1)} are not on the earth."
        warnings.append(Fault(message, "Draw these lines again.", layer.file))
    table = pd.DataFrame(layer.table.drop(columns=layer.table.geometry.name))
    return RawStreets(
        file=layer.file,
        format="layer",
        table=_with_other_tags(table.rename(columns=str).reset_index(drop=True)),
        number=np.arange(1, len(table) + 1),
        feature=feature[on_earth],
        vertices=vertices,
        in_feet="foot" in layer.table.crs.axis_info[0].unit_name.lower(),
        warnings=tuple(warnings),
    )


def to_degrees(xy: Floats, crs: CRS) -> Floats:
    """Longitude and latitude, with NaN for what is not on the earth."""
    transformer = Transformer.from_crs(crs, WGS84, always_xy=True)
    lonlat = np.column_stack(transformer.transform(xy[:, 0], xy[:, 1]))
    lonlat[~(np.abs(lonlat) <= (180, 90)).all(axis=1)] = np.nan
    return lonlat


def _single_lines(shapes: Shapes) -> tuple[Shapes, Ints]:
    """The line strings within any geometries, and the geometry that each came from."""
    feature = np.arange(len(shapes))
    while (shapely.get_type_id(shapes) >= shapely.GeometryType.MULTIPOINT).any():
        shapes, whole = shapely.get_parts(shapes, return_index=True)
        feature = feature[whole]
    is_line = shapely.get_num_points(shapes) >= 2
    return shapes[is_line], feature[is_line]


def _with_other_tags(table: pd.DataFrame) -> pd.DataFrame:
    """QGIS and GDAL pack most OSM tags, `oneway` among them, into the column `other_tags`."""
    if "other_tags" not in table:
        return table
    packed = table["other_tags"].fillna("").astype(str)
    tags = {
        tag: packed.str.extract(rf'"{re.escape(tag)}"=>"((?:[^"\\]|\\.)*)"', expand=False)
        for tag in (*OSM_TAGS, *OSM_ONLY)
        if tag not in table
    }
    found = {tag: cells for tag, cells in tags.items() if tag == "oneway" or cells.notna().any()}
    return table.assign(**{tag: cells.str.replace('\\"', '"') for tag, cells in found.items()})
