"""Where the rows of a table lie: from geometry, or from columns of coordinates."""

import re

import geopandas as gpd
import numpy as np
import shapely
from numpy.typing import NDArray
from pyproj import CRS

from geo_larp.errors import InputError
from geo_larp.inputs import numbers
from geo_larp.inputs.crs import WGS84, parse_crs, settle_crs
from geo_larp.inputs.reading import Floats, Reading
from geo_larp.inputs.sheet import Cell
from geo_larp.inputs.text import plain
from geo_larp.scenario.hints import listing

Shapes = NDArray[np.object_]

_PART = r"(\d+(?:[.,]\d+)?)"
_SEXAGESIMAL = re.compile(
    rf"([-NSEW])?\s*{_PART}\s*[°o]?\s*(?:(?<=[°o ]){_PART}\s*['′’]\s*)?"
    rf"(?:(?<=['′’ ]){_PART}\s*(?:[\"”]|''|′′)\s*)?([NSEW])?"
)
_MOVED_DEGREES = 0.001
"""About 100 m."""
_OR_DELETE = "or delete the row if it is a note or a total."


def locate(reading: Reading) -> gpd.GeoSeries:
    """A point in EPSG:4326 for each row; None where it has a fault."""
    try:
        shapes, crs = _shapes(reading)
    except InputError as error:
        reading.faults += error.faults
        shapes, crs = np.full(len(reading), None), WGS84
    inside = [_point_of(reading, position, shape) for position, shape in enumerate(shapes)]
    own = gpd.GeoSeries(inside, crs=crs)
    points = own.to_crs(WGS84)
    lon, lat = points.x.to_numpy(), points.y.to_numpy()
    # Geocoders and GIS programs put what they cannot place at (0, 0).
    astray = ~((abs(lon) <= 180) & (abs(lat) <= 90)) | ((own.x == 0) & (own.y == 0)).to_numpy()
    for position in np.flatnonzero(astray & own.notna().to_numpy()).tolist():
        point = own.iloc[position]
        message = f"({point.x:.10g}, {point.y:.10g}) is not a real place in {crs.name}."
        reading.fault(position, "location", message, "Correct its coordinates.")
    lon, lat = np.where(astray, np.nan, lon), np.where(astray, np.nan, lat)
    _warn_if_rounded(reading, lon, lat)
    if reading.sheet.geometry is not None and {"lon", "lat"} <= set(reading.cells):
        _warn_if_moved(reading, lon, lat)
    return gpd.GeoSeries(np.where(astray, None, points.to_numpy()), crs=WGS84)


def _warn_if_rounded(reading: Reading, lon: Floats, lat: Floats) -> None:
    degrees = np.append(lon, lat)[np.isfinite(np.append(lon, lat))]
    if len(degrees) >= 20 and np.array_equal(degrees, degrees.round(2)):
        reading.warn(
            "All coordinates have two decimals or fewer, so places may be 700 m off.",
            "Excel saves a CSV file as it is shown: show five decimals and save it again.",
        )


def _warn_if_moved(reading: Reading, lon: Floats, lat: Floats) -> None:
    """Editing a layer's columns does not move its points, nor the other way round."""
    typed = [
        np.array([parse_degrees(cell, sides) for cell in reading.cells[name]], dtype=float)
        for name, sides in (("lon", "EW"), ("lat", "NS"))
    ]
    if moved := np.flatnonzero(np.hypot(typed[0] - lon, typed[1] - lat) > _MOVED_DEGREES).tolist():
        east, north = reading.titles["lon"], reading.titles["lat"]
        reading.warn(
            f"The geometry was used, but `{east}` and `{north}` give another place in "
            f"{reading.rows_text(moved)}.",
            f'To use them, add lon = "{east}" under [{reading.vocabulary.table}.columns].',
        )


def _shapes(reading: Reading) -> tuple[Shapes, CRS]:
    settings, geometry, file = reading.settings, reading.sheet.geometry, reading.sheet.file
    pairs = [pair for pair in (("lon", "lat"), ("x", "y")) if set(pair) <= set(reading.cells)]
    chosen = [pair for pair in pairs if set(pair) & set(settings.columns)]
    if geometry is not None and not chosen:
        return _from_geometry(reading, geometry), geometry.crs or WGS84
    in_degrees = False
    if pairs:
        projected = settings.crs is not None and parse_crs(settings.crs, file).is_projected
        pair = (chosen or pairs)[-1 if projected else 0]
        in_degrees = pair == ("lon", "lat") and not projected
        shapes = _from_coordinates(reading, *pair, in_degrees)
    elif "wkt" in reading.cells:
        shapes = _from_wkt(reading)
    elif both := next((name for name in ("lonlat", "latlon") if name in reading.cells), None):
        shapes, in_degrees = _from_pairs(reading, both), True
    else:
        _refuse_no_location(reading)
        return np.full(len(reading), None), WGS84
    implied = WGS84 if in_degrees and settings.crs is None else None
    xy = shapely.get_coordinates(shapes)
    crs, warnings = settle_crs(implied, settings.crs, xy, file, "The scenario gives no `crs`.")
    reading.warnings += warnings
    return shapes, crs


def _refuse_no_location(reading: Reading) -> None:
    partners = {"lon": "lat", "lat": "lon", "x": "y", "y": "x"}
    half = next((partners[name] for name in partners if name in reading.cells), None)
    lacking = f"column `{half}`" if half else "columns `lon` and `lat`, nor `x` and `y`"
    reading.refuse(
        f"The table has no {lacking}. It has {listing(reading.sheet.header)}.",
        f"Add what is missing, or name it under [{reading.vocabulary.table}.columns], "
        f'as in {half or "lon"} = "its name".',
    )


def _from_geometry(reading: Reading, geometry: gpd.GeoSeries) -> Shapes:
    shapes = geometry.to_numpy()
    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    for position in np.flatnonzero(absent).tolist():
        reading.fault(position, "location", "It has no geometry.", "Place it, or delete it.")
    return np.where(absent, None, shapes)


def _from_wkt(reading: Reading) -> Shapes:
    shapes = shapely.from_wkt(np.array(reading.texts("wkt"), dtype=object), on_invalid="ignore")
    absent = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    for position in np.flatnonzero(absent).tolist():
        reading.bad_cell(position, "wkt", "which is no geometry", "Write POINT (51.41 35.72).")
    return np.where(absent, None, shapes)


def _from_pairs(reading: Reading, name: str) -> Shapes:
    """Both coordinates in one cell, as web maps copy them: 35.7146, 51.3950."""
    title, step = reading.titles[name], 1 if name == "lonlat" else -1
    if name == "latlon" and name not in reading.settings.columns:
        remedy = f'If not, add lonlat = "{title}" under [{reading.vocabulary.table}.columns].'
        reading.warn(f'The column "{title}" was read as latitude, then longitude.', remedy)
    shapes = np.full(len(reading), None)
    for position, text in enumerate(reading.texts(name)):
        parts = re.split(r"\s*[;،]\s*|,\s+|\s+", plain(text).strip("()[] "))
        parts = (parts if len(parts) > 1 else parts[0].split(","))[::step]
        xy = [parse_degrees(part, sides) for part, sides in zip(parts, ("EW", "NS"), strict=False)]
        # Without decimals, 35,7146 is one number.
        if len(parts) == 2 and None not in xy and not any(map(str.isdecimal, parts)):
            shapes[position] = shapely.Point(np.array(xy))
        else:
            remedy = f"Write two numbers such as 35.7146, 51.3950, {_OR_DELETE}"
            reading.bad_cell(position, name, "which is not a pair of coordinates", remedy)
    return shapes


def _from_coordinates(reading: Reading, east: str, north: str, in_degrees: bool) -> Shapes:
    x, y = (_degrees(reading, n) if in_degrees else reading.numbers(n) for n in (east, north))
    for position in range(len(reading)):
        empty = [n for n in (east, north) if numbers.is_blank(reading.cells[n][position])]
        if empty:
            titles = " and ".join(f"`{reading.titles[name]}`" for name in empty)
            message = f"{titles} {'are' if len(empty) > 1 else 'is'} empty."
            reading.fault(position, "location", message, f"Give its coordinates, {_OR_DELETE}")
    return np.where(np.isnan(x) | np.isnan(y), None, shapely.points(x, y))


def _degrees(reading: Reading, name: str) -> Floats:
    values = np.full(len(reading), np.nan)
    for position, cell in enumerate(reading.cells[name]):
        if (value := parse_degrees(cell, "EW" if name == "lon" else "NS")) is not None:
            values[position] = value
        elif not numbers.is_blank(cell):
            remedy = f"Write degrees, such as 35.7146, {_OR_DELETE}"
            reading.bad_cell(position, name, "which is not a coordinate", remedy)
    return values


def parse_degrees(cell: Cell, sides: str) -> float | None:
    """A longitude (`sides` is `EW`) or latitude (`NS`), as 35.7146 or as 35°42'52.6"N."""
    if found := numbers.readings(cell):
        return min(found.values(), key=abs)  # Degrees have no thousands.
    match = _SEXAGESIMAL.fullmatch(plain(cell)) if isinstance(cell, str) else None
    if match is None or (match[1] and match[5]):
        return None
    side = match[1] or match[5] or sides[0]
    degrees, minutes, seconds = (float((match[i] or "0").replace(",", ".")) for i in (2, 3, 4))
    if side not in f"{sides}-" or minutes >= 60 or seconds > 60:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (1 if side == sides[0] else -1)


def _point_of(
    reading: Reading, position: int, shape: shapely.Geometry | None
) -> shapely.Point | None:
    """The point itself, or one inside a building's outline, where its centre may not be."""
    if shape is None:
        return None
    dimensions = shapely.get_dimensions(shape)
    if dimensions == 2 or len(np.unique(shapely.get_coordinates(shape), axis=0)) == 1:
        return shapely.point_on_surface(shape)
    what = "a line" if dimensions == 1 else "several points"
    remedy = f"Give each {reading.vocabulary.noun} one point, or the outline of its building."
    reading.fault(position, "location", f"Its geometry is {what}.", remedy)
    return None
